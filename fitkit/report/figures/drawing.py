"""Drawing plots at a journal's column width, with the legend below, where it covers nothing."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Plot, PlotSeries
from fitkit.report.figures import looks
from fitkit.report.figures.canvas import (
    COLUMN,
    DPI,
    METADATA,
    PAGE,
    journal_style,
    lettering,
    new_figure,
    saved,
)
from fitkit.report.figures.looks import Look
from fitkit.report.text import heading

RASTERISED_FROM = 1500  # points in a panel
# In inches.
_ALONE, _STACKED = 2.2, 1.7  # the height of a panel's frame
_BELOW, _ABOVE, _RIGHT, _EDGE = 0.38, 0.08, 0.13, 0.04
_LETTER, _HANDLE = 0.058, 0.42  # in the legend


def _series_looks(panels: Sequence[Plot], given: Mapping[str, Look]) -> dict[str, Look]:
    """Lines differ by their dashes; where dashes have a meaning of their own, or there are markers, by markers."""
    series = [
        one for panel in panels for one in panel.series if one.label and one.label not in given
    ]
    labels = dict.fromkeys(one.label for one in series)
    dashed = {one.label for one in series if one.style == "dashed"}
    marked = {one.label for one in series if one.style == "points"}
    found = {"": looks.MODEL}
    for number, label in enumerate(labels):
        look = looks.look(number)
        found[label] = replace(look, dashes=()) if dashed or label in marked else look
    return found | dict(given)


def _style(series: PlotSeries, look: Look, size: float, marked_line: bool) -> dict[str, Any]:
    style: dict[str, Any] = {"color": look.colour}
    if series.style == "points" or marked_line:
        style |= {
            "marker": look.marker,
            "fillstyle": look.fill,
            "markersize": size * {"D": 0.85, "*": 1.3}.get(look.marker, 1),
        }
    if series.style == "points":
        return style | {"linestyle": "none", "zorder": look.layer}
    dashes = looks.GUIDE.dashes if series.style == "dashed" else look.dashes
    return style | {"linestyle": (0, dashes) if dashes else "-", "zorder": 2.5 if size < 3 else 1.9}


def _draw_spread(axes: Axes, series: PlotSeries, colour: str, rasterised: bool) -> None:
    x, y, spread = (np.array(values, float) for values in (series.x, series.y, series.spread))
    if series.style == "points":
        bars = np.column_stack([y - spread, y + spread, np.full(len(x), np.nan)]).ravel()
        axes.plot(
            np.repeat(x, 3),
            bars,
            color=colour,
            linewidth=0.4,
            alpha=0.45,
            zorder=1.5,
            rasterized=rasterised,
        )
    else:
        axes.fill_between(x, y - spread, y + spread, color=colour, alpha=0.2, linewidth=0)


def _limit_height(axes: Axes, plot: Plot) -> None:
    """Bars and bands may leave the frame: a few huge ones must not flatten the curves."""
    y = np.concatenate([[0.0] * plot.zero_line, *(np.array(one.y, float) for one in plot.series)])
    spreads = np.concatenate(
        [[], *(np.array(one.spread, float) for one in plot.series if one.spread)]
    )
    if len(y := y[np.isfinite(y)]) and len(spreads := spreads[np.isfinite(spreads)]):
        share = 0.3 if any(one.style == "points" for one in plot.series) else 2
        reach, (low, high) = max(share * np.ptp(y), 2 * np.median(spreads)), axes.get_ylim()
        if reach > 0:
            axes.set_ylim(max(low, y.min() - reach), min(high, y.max() + reach))


def _draw_panel(
    axes: Axes, plot: Plot, styles: Mapping[str, Look], handles: dict[str, dict[str, Any]]
) -> None:
    """Adds the style of each legend entry to `handles`."""
    count = sum(len(one.x) for one in plot.series if one.style == "points")
    size, rasterised = (
        3.8 if count < 200 else 3.2 if count < RASTERISED_FROM else 2.2,
        count >= RASTERISED_FROM,
    )
    solid, dashed = (
        {one.label for one in plot.series if one.style == style} for style in ("line", "dashed")
    )
    if plot.zero_line:
        axes.axhline(0, color="black", linewidth=0.6, zorder=2.6 if rasterised else 1)
    for series in plot.series:
        look, marked_line = (
            styles[series.label],
            series.style == "line" and len(solid) > 1 and bool(dashed),
        )
        style = _style(series, look, size, marked_line)
        x, y = np.array(series.x, float), np.array(series.y, float)
        axes.plot(
            x,
            y,
            rasterized=rasterised and series.style == "points",
            markevery=len(x) if marked_line else None,
            **style,
        )
        if series.spread:
            _draw_spread(axes, series, look.colour, rasterised)
        if series.label and not (series.style == "dashed" and series.label in solid):
            entry = handles.setdefault(series.label, {})
            entry |= _style(series, look, 3.8, marked_line)
            if series.style == "points" and series.label in solid:
                entry["linestyle"] = "-"
    _limit_height(axes, plot)
    axes.locator_params(nbins=8, steps=[1, 2, 5, 10])
    axes.set_xlabel(lettering(heading(plot.x)), labelpad=2)
    axes.set_ylabel(lettering(heading(plot.y)), labelpad=3)
    # An explicit position spares matplotlib from measuring the axes on every draw.
    axes.set_title(lettering(plot.title), y=1, pad=3, color="#B00020")


def _wrapped(label: str, length: int) -> list[str]:
    """A break must not part a dollar sign from its escape."""
    lines = textwrap.wrap(
        lettering(label).replace(r"\$", "$"), length, max_lines=4, placeholder="…"
    )
    return [line.replace("$", r"\$") for line in lines] or [""]


def _add_legends(figure: Figure, handles: Mapping[str, dict[str, Any]], width: float) -> float:
    """Symbols above lines, each in as many columns as fit. Returns their height."""
    height = _EDGE
    symbols = {label: style for label, style in handles.items() if style["linestyle"] == "none"}
    curves = {label: style for label, style in handles.items() if label not in symbols}
    for own in filter(None, [handles] if len(handles) <= 3 else [curves, symbols]):
        texts = [_wrapped(label, 48 if len(own) < 8 else 23) for label in own]
        lined = any(style["linestyle"] != "none" for style in own.values())
        entry = (
            _LETTER * max(len(line) for lines in texts for line in lines)
            + _HANDLE
            - 0.17 * (not lined)
        )
        for columns in range(max(1, min(len(own), int(width / entry + 0.5))), 0, -1):
            legend = figure.legend(
                [Line2D([], [], **style) for style in own.values()],
                ["\n".join(lines) for lines in texts],
                loc="lower center",
                bbox_to_anchor=(width / 2, height),
                bbox_transform=figure.dpi_scale_trans,
                ncols=columns,
                handlelength=2.6 if lined else 1,
            )
            box = legend.get_window_extent()
            if box.width / DPI <= width or columns == 1:
                break
            legend.remove()
        height += box.height / DPI
    return height


def draw(panels: Sequence[Plot], given: Mapping[str, Look] | None = None) -> Figure:
    """Within `journal_style`. Margins are measured once here: a layout engine would draw everything twice a file."""
    columns = 1 if len(panels) <= 3 else 2
    width, frame = (COLUMN, PAGE)[columns - 1], _ALONE if len(panels) == 1 else _STACKED
    figure, styles = new_figure(width, frame), _series_looks(panels, given or {})
    all_axes = [figure.add_axes((0, 0, 1, 1)) for _ in panels]
    handles: dict[str, dict[str, Any]] = {}
    for axes, plot in zip(all_axes, panels, strict=True):
        _draw_panel(axes, plot, styles, handles)
    ticks = (
        max(text.get_window_extent().width for axes in all_axes for text in axes.get_yticklabels())
        / DPI
    )
    left = ticks + 0.3
    headed = any(
        plot.title or axes.yaxis.get_major_formatter().get_offset()
        for axes, plot in zip(all_axes, panels, strict=True)
    )
    step = frame + _BELOW + _ABOVE + 0.1 * headed
    height = _add_legends(figure, handles, width) + step * -(-len(panels) // columns)
    figure.set_size_inches(width, height)
    for number, axes in enumerate(all_axes):
        row, column = divmod(number, columns)
        x, y, across = (
            column * width / columns + left,
            height - (row + 1) * step + _BELOW,
            width / columns - left - _RIGHT,
        )
        axes.set_position((x / width, y / height, across / width, frame / height))
        axes.yaxis.set_label_coords(-(ticks + 0.09) / across, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.19 / frame)
        for label, room in ((axes.yaxis.label, frame + 0.12), (axes.xaxis.label, across)):
            if (length := max(label.get_window_extent().size) / DPI) > room:
                label.set_fontsize(max(5, 8 * room / length))
    return figure


def figure_for(plots: Sequence[Plot], path: Path) -> bytes:
    """One figure with a panel for each plot, in the format that the path ends in."""
    format = path.suffix.lower().removeprefix(".")
    if format not in METADATA:
        raise InputError(
            f"{path}: its ending names no figure format. End it in one of {listed(f'.{name}' for name in METADATA)}."
        )
    if not plots:
        raise InputError(
            f"There is nothing to draw in {path}: no output depends on the range that was given."
        )
    with journal_style():
        return saved(draw([replace(plot, title="") for plot in plots]), format)
