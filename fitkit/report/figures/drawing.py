"""Setting plots as the panels of one figure, at a journal's column width."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Plot, PlotSeries
from fitkit.report.figures.canvas import (
    COLUMN_WIDTH,
    METADATA,
    PAGE_WIDTH,
    figure_bytes,
    journal_style,
    new_figure,
)
from fitkit.report.figures.grid import Grid
from fitkit.report.figures.legend import add_legends
from fitkit.report.figures.looks import MODEL, Look, numbered_look
from fitkit.report.figures.panel import LineProperties, add_legend_entries, draw_panel

_MOST_IN_ONE_COLUMN = 3  # panels


def format_of(path: Path) -> str:
    """The format of figure that a path ends in."""
    format = path.suffix.lower().removeprefix(".")
    if format not in METADATA:
        suffixes = [f".{name}" for name in METADATA]
        raise InputError(
            "its ending names no figure format.",
            place=str(path),
            hint=f"End it in one of {listed(suffixes)}.",
        )
    return format


def figure_for(plots: Sequence[Plot], path: Path) -> bytes:
    """One figure with a panel for each plot, in the format that the path ends in."""
    format = format_of(path)
    if not plots:
        raise InputError(
            f"There is nothing to draw in {path}: no output depends on the range that was given."
        )
    untitled = [replace(plot, title="") for plot in plots]
    with journal_style():
        return figure_bytes(draw(untitled), format)


def draw(
    panels: Sequence[Plot],
    given_looks: Mapping[str, Look] | None = None,
    columns: int | None = None,
    shared: bool = False,
) -> Figure:
    """Draw a figure with its legend. Call this within `journal_style`.

    Margins are measured once here: a layout engine would draw everything twice for each file.

    Args:
        panels: The plots, row by row.
        given_looks: Looks by the label of their series. Other series take the next in turn.
        columns: How many of a journal's columns it fills: 1 or 2. By default 1 for a few panels.
        shared: Whether panels share the axes that have the same title.
    """
    columns = columns or (1 if len(panels) <= _MOST_IN_ONE_COLUMN else 2)
    figure = new_figure(COLUMN_WIDTH if columns == 1 else PAGE_WIDTH, 1)
    looks = _series_looks(panels, given_looks or {})
    entries: dict[str, LineProperties] = {}
    for plot in panels:
        draw_panel(figure.add_axes((0, 0, 1, 1)), plot, looks)
        add_legend_entries(entries, plot, looks)
    entries = dict(sorted(entries.items(), key=lambda entry: looks[entry[0]].rank))

    across = min(columns, len(panels))
    if columns == 2 and shared and len(panels) not in (1, 2, 4):
        across = 3
    grid = Grid(figure, panels, across)
    if shared:
        grid.share_axes()
    grid.arrange(foot=add_legends(figure, entries, figure.get_figwidth()))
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
