"""Setting plots as the panels of one figure, at a journal's column width."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Plot, PlotSeries
from fitkit.report.figures.canvas import (
    COLUMN_WIDTH,
    DPI,
    METADATA,
    PAGE_WIDTH,
    figure_bytes,
    journal_style,
    new_figure,
)
from fitkit.report.figures.legend import add_legends
from fitkit.report.figures.looks import MODEL, Look, numbered_look
from fitkit.report.figures.panel import LineProperties, add_legend_entries, draw_panel

_MOST_IN_ONE_COLUMN = 3  # panels
# In inches: the height of a panel's frame, and the room around it.
_FRAME_ALONE = 2.2
_FRAME_STACKED = 1.7
_BELOW = 0.38
_ABOVE = 0.08
_HEADING = 0.1
_LEFT_OF_TICKS = 0.3
_RIGHT = 0.13


def figure_for(plots: Sequence[Plot], path: Path) -> bytes:
    """One figure with a panel for each plot, in the format that the path ends in."""
    format = path.suffix.lower().removeprefix(".")
    if format not in METADATA:
        suffixes = [f".{name}" for name in METADATA]
        raise InputError(
            "its ending names no figure format.",
            place=str(path),
            hint=f"End it in one of {listed(suffixes)}.",
        )
    if not plots:
        raise InputError(
            f"There is nothing to draw in {path}: no output depends on the range that was given."
        )
    untitled = [replace(plot, title="") for plot in plots]
    with journal_style():
        return figure_bytes(draw(untitled), format)


def draw(panels: Sequence[Plot], given_looks: Mapping[str, Look] | None = None) -> Figure:
    """Draw a figure with its legend. Call this within `journal_style`.

    Margins are measured once here: a layout engine would draw everything twice for each file.

    Args:
        panels: The plots, row by row.
        given_looks: Looks by the label of their series. Other series take the next in turn.
    """
    if len(panels) <= _MOST_IN_ONE_COLUMN:
        column_count = 1
        width = COLUMN_WIDTH
    else:
        column_count = 2
        width = PAGE_WIDTH
    frame_height = _FRAME_ALONE if len(panels) == 1 else _FRAME_STACKED
    figure = new_figure(width, frame_height)
    looks = _series_looks(panels, given_looks or {})
    entries: dict[str, LineProperties] = {}
    for plot in panels:
        draw_panel(figure.add_axes((0, 0, 1, 1)), plot, looks)
        add_legend_entries(entries, plot, looks)

    tick_width = _widest_tick_label(figure)
    left = tick_width + _LEFT_OF_TICKS
    frame_width = width / column_count - left - _RIGHT
    row_height = frame_height + _BELOW + _ABOVE
    if any(map(_has_heading, figure.axes, panels)):
        row_height += _HEADING
    row_count = math.ceil(len(panels) / column_count)
    height = add_legends(figure, entries, width) + row_height * row_count
    figure.set_size_inches(width, height)

    for number, axes in enumerate(figure.axes):
        row, column = divmod(number, column_count)
        x = column * width / column_count + left
        y = height - (row + 1) * row_height + _BELOW
        axes.set_position((x / width, y / height, frame_width / width, frame_height / height))
        axes.yaxis.set_label_coords(-(tick_width + 0.09) / frame_width, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.19 / frame_height)
        _shrink_to_fit(axes.yaxis.label, frame_height + 0.12)
        _shrink_to_fit(axes.xaxis.label, frame_width)
    return figure


def _series_looks(panels: Sequence[Plot], given: Mapping[str, Look]) -> dict[str, Look]:
    """The look of every label.

    Lines differ by their dashes. Where dashes have a meaning of their own, or there are markers,
    they differ by markers.
    """
    remaining: list[PlotSeries] = []
    for plot in panels:
        remaining += [series for series in plot.series if series.label not in ("", *given)]
    labels = dict.fromkeys(series.label for series in remaining)
    marked = {series.label for series in remaining if series.style == "points"}
    any_dashed = any(series.style == "dashed" for series in remaining)

    looks = {"": MODEL}
    for number, label in enumerate(labels):
        look = numbered_look(number)
        if any_dashed or label in marked:
            look = replace(look, dashes=())
        looks[label] = look
    return looks | dict(given)


def _widest_tick_label(figure: Figure) -> float:
    """The width of the widest number on any vertical axis, in inches."""
    widths = []
    for axes in figure.axes:
        for label in axes.get_yticklabels():
            widths.append(label.get_window_extent().width)
    return max(widths) / DPI


def _has_heading(axes: Axes, plot: Plot) -> bool:
    """Whether a title, or the power of ten of the vertical axis, stands above the frame."""
    return bool(plot.title or axes.yaxis.get_major_formatter().get_offset())


def _shrink_to_fit(label: Text, room: float) -> None:
    """Reduce an axis title from 8 pt, to no less than 5, if it is longer than `room` inches."""
    length = max(label.get_window_extent().size) / DPI
    if length > room:
        label.set_fontsize(max(5, 8 * room / length))
