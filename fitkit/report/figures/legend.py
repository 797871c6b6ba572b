"""The legend, below the panels, where it covers nothing. All lengths are in inches."""

import textwrap
from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fitkit.report.figures.canvas import DPI, lettering
from fitkit.report.figures.panel import LineProperties

_BOTTOM_MARGIN = 0.04
_LETTER_WIDTH = 0.058
_HANDLE_WIDTH = 0.42  # of the sample of a line, with the gaps beside it
_MARKER_SAVING = 0.17  # how much narrower the sample of a marker is


def add_legends(figure: Figure, entries: Mapping[str, LineProperties], width: float) -> float:
    """Add the entries at the foot of a figure. Of more than three, symbols go above lines.

    Args:
        figure: The figure, which need not have its final height yet.
        entries: How each is drawn, by its label.
        width: That of the figure.

    Returns:
        The height that they take.
    """
    groups = [entries]
    if len(entries) > 3:
        lines = {label: entry for label, entry in entries.items() if _has_line(entry)}
        symbols = {label: entry for label, entry in entries.items() if not _has_line(entry)}
        groups = [lines, symbols]
    height = _BOTTOM_MARGIN
    for group in groups:
        if group:
            height += _add_legend(figure, group, width, bottom=height)
    return height


def _has_line(entry: LineProperties) -> bool:
    return bool(entry["linestyle"] != "none")


def _add_legend(
    figure: Figure, entries: Mapping[str, LineProperties], width: float, bottom: float
) -> float:
    """Add one legend in as many columns as fit, and give its height."""
    line_length = 48 if len(entries) < 8 else 23
    texts = [wrapped_label(label, line_length) for label in entries]
    has_lines = any(map(_has_line, entries.values()))
    longest_line = max(map(len, "\n".join(texts).split("\n")))
    entry_width = _LETTER_WIDTH * longest_line + _HANDLE_WIDTH
    if not has_lines:
        entry_width -= _MARKER_SAVING

    column_count = max(1, min(len(entries), int(width / entry_width + 0.5)))
    while True:
        legend = figure.legend(
            [Line2D([], [], **entry) for entry in entries.values()],
            texts,
            loc="lower center",
            bbox_to_anchor=(width / 2, bottom),
            bbox_transform=figure.dpi_scale_trans,
            ncols=column_count,
            handlelength=2.6 if has_lines else 1,
        )
        box = legend.get_window_extent()
        if box.width / DPI <= width or column_count == 1:
            return box.height / DPI
        legend.remove()
        column_count -= 1


def wrapped_label(label: str, line_length: int) -> str:
    """A label on at most four lines. A break must not part a dollar sign from its escape."""
    unescaped = lettering(label).replace(r"\$", "$")
    wrapped = textwrap.fill(unescaped, line_length, max_lines=4, placeholder="…")
    return wrapped.replace("$", r"\$")
