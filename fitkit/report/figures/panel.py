"""Drawing one plot on one pair of axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fitkit.core.arrays import Array
from fitkit.core.exhibits import Plot, PlotSeries
from fitkit.report.figures.canvas import lettering
from fitkit.report.figures.looks import GUIDE, Look
from fitkit.report.labels import heading

LineProperties = dict[str, Any]  # the keyword arguments of matplotlib's Line2D

RASTERISED_FROM = 1500  # points in a panel
_FULL_MARKER_SIZE = 3.8  # pt
_MARKER_SCALE = {"D": 0.85, "*": 1.3}  # so that all shapes look as large


def draw_panel(axes: Axes, plot: Plot, looks: Mapping[str, Look]) -> None:
    """Draw a plot with its axis titles. `looks` holds the look of each series, by its label."""
    point_count = sum(len(series.x) for series in plot.series if series.style == "points")
    crowded = point_count >= RASTERISED_FROM
    marker_size = _marker_size(point_count)
    marks_lines = _marks_lines(plot)
    if plot.zero_line:
        axes.axhline(0, color="black", linewidth=0.6, zorder=2.6 if crowded else 1)

    for series in plot.series:
        look = looks[series.label]
        marked_line = marks_lines and series.style == "line"
        axes.plot(
            np.array(series.x, float),
            np.array(series.y, float),
            rasterized=crowded and series.style == "points",
            markevery=len(series.x) if marked_line else None,  # one marker, at its start
            **_line_properties(series, look, marker_size, marked_line),
        )
        if series.spread:
            _draw_spread(axes, series, look.colour, crowded)

    _limit_height(axes, plot)
    axes.locator_params(nbins=8, steps=[1, 2, 5, 10])
    axes.set_xlabel(lettering(heading(plot.x)), labelpad=2)
    axes.set_ylabel(lettering(heading(plot.y)), labelpad=3)


def add_legend_entries(
    entries: dict[str, LineProperties], plot: Plot, looks: Mapping[str, Look]
) -> None:
    """Add a plot's series to `entries`, by label. Points and a line with one label share one."""
    solid = _labels_in_style(plot, "line")
    marks_lines = _marks_lines(plot)
    for series in plot.series:
        if not series.label or (series.style == "dashed" and series.label in solid):
            continue
        marked_line = marks_lines and series.style == "line"
        entry = entries.setdefault(series.label, {})
        entry |= _line_properties(series, looks[series.label], _FULL_MARKER_SIZE, marked_line)
        if series.style == "points" and series.label in solid:
            entry["linestyle"] = "-"


def _labels_in_style(plot: Plot, style: str) -> set[str]:
    return {series.label for series in plot.series if series.style == style}


def _marks_lines(plot: Plot) -> bool:
    """Whether solid lines need markers to differ, since dashes have a meaning of their own."""
    return len(_labels_in_style(plot, "line")) > 1 and bool(_labels_in_style(plot, "dashed"))


def _marker_size(point_count: int) -> float:
    if point_count < 200:
        return _FULL_MARKER_SIZE
    if point_count < RASTERISED_FROM:
        return 3.2
    return 2.2


def _line_properties(
    series: PlotSeries, look: Look, marker_size: float, marked_line: bool
) -> LineProperties:
    properties: LineProperties = {"color": look.colour}
    if series.style == "points" or marked_line:
        properties["marker"] = look.marker
        properties["fillstyle"] = look.fill
        properties["markersize"] = marker_size * _MARKER_SCALE.get(look.marker, 1)
    if series.style == "points":
        properties["linestyle"] = "none"
        properties["zorder"] = look.layer
        return properties

    dashes = GUIDE.dashes if series.style == "dashed" else look.dashes
    properties["linestyle"] = (0, dashes) if dashes else "-"
    crowded = marker_size < 3
    properties["zorder"] = 2.5 if crowded else 1.9  # a crowd of points would hide a line below it
    return properties


def _draw_spread(axes: Axes, series: PlotSeries, colour: str, rasterised: bool) -> None:
    """The band of a line, or the error bars of points."""
    x = np.array(series.x, float)
    y = np.array(series.y, float)
    spread = np.array(series.spread, float)
    if series.style != "points":
        axes.fill_between(x, y - spread, y + spread, color=colour, alpha=0.2, linewidth=0)
        return
    # All bars are one line, which a NaN breaks after each.
    gaps = np.full(len(x), np.nan)
    bars = np.column_stack([y - spread, y + spread, gaps]).ravel()
    axes.plot(
        np.repeat(x, 3),
        bars,
        color=colour,
        linewidth=0.4,
        alpha=0.45,
        zorder=1.5,
        rasterized=rasterised,
    )


def _limit_height(axes: Axes, plot: Plot) -> None:
    """Bars and bands may leave the frame: a few huge ones must not flatten the curves."""
    all_y = [0.0] if plot.zero_line else []
    all_spreads: list[float] = []
    for series in plot.series:
        all_y.extend(series.y)
        all_spreads.extend(series.spread or [])
    y = _finite(all_y)
    spreads = _finite(all_spreads)
    if not len(y) or not len(spreads):
        return

    share = 0.3 if _labels_in_style(plot, "points") else 2
    reach = max(share * np.ptp(y), 2 * np.median(spreads))
    low, high = axes.get_ylim()
    if reach > 0:
        axes.set_ylim(max(low, y.min() - reach), min(high, y.max() + reach))


def _finite(values: list[float]) -> Array:
    array = np.array(values, float)
    return np.asarray(array[np.isfinite(array)])
