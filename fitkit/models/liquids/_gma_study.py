"""The tables and figures of a GMA study: straight isotherms, and the point where isotherms of α and κ meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fitkit.core.arrays import Array, evenly, isotherms
from fitkit.core.exhibits import Cell, Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.models._linear_fits import pooled, span
from fitkit.models.base import Fitted, Model
from fitkit.models.liquids._shared import STATE
from fitkit.physics import gma
from fitkit.physics.constants import ATMOSPHERE, LITRE, MEGAPASCAL

_MOST_ROWS, _MOST_CURVES, _MOST_POINTS = 200, 10, 60
_SEARCHED_PRESSURE = 1000 * MEGAPASCAL


@dataclass(frozen=True)
class Line:
    """(2Z − 1) Vm³ = a + b ρ through the points of one isotherm, in L and mol."""

    temperature: float
    a: float
    b: float
    r_squared: float
    density: Array
    ordinate: Array


def isotherm_lines(observations: Sequence[Observations], tolerance: float) -> list[Line]:
    """A line for every isotherm that has three or more densities, not all at one pressure."""
    temperature, pressure, density = pooled(observations, "density", *STATE)
    density = density * LITRE
    ordinate = gma.linear_form(temperature, pressure / ATMOSPHERE, density)
    lines = []
    for rows in isotherms(temperature, tolerance):
        if len(rows) < 3 or np.ptp(density[rows]) == 0 or np.ptp(pressure[rows]) == 0:
            continue
        x, y = density[rows], ordinate[rows]
        dx, dy = x - x.mean(), y - y.mean()
        slope = dx @ dy / (dx @ dx)
        r_squared = slope * (dx @ dy) / (dy @ dy)
        lines.append(
            Line(temperature[rows].mean(), y.mean() - slope * x.mean(), slope, r_squared, x, y)
        )
    return lines


def line_exhibits(lines: Sequence[Line]) -> list[Exhibit]:
    if not lines:
        return []
    columns = [
        ReportColumn(Label("T", "K", symbol=True), ".2f"),
        ReportColumn(Label("n", symbol=True), "d"),
        ReportColumn(Label("A", "L^3/mol^3", symbol=True), ".6e"),
        ReportColumn(Label("B", "L^4/mol^4", symbol=True), ".6e"),
        ReportColumn(Label("R²"), ".6f"),
    ]
    shown = [lines[i] for i in evenly(len(lines), _MOST_ROWS)]
    rows = [
        [float(x.temperature), len(x.density), float(x.a), float(x.b), float(x.r_squared)]
        for x in shown
    ]
    notes = (
        [f"{len(shown)} of {len(lines)} isotherms are listed."] if len(shown) < len(lines) else []
    )
    series = []
    for line in (lines[i] for i in evenly(len(lines), _MOST_CURVES)):
        label, points = f"{line.temperature:.0f} K", evenly(len(line.density), _MOST_POINTS)
        ends = np.array([line.density.min(), line.density.max()])
        series.append(
            PlotSeries(label, line.density[points].tolist(), line.ordinate[points].tolist())
        )
        series.append(PlotSeries(label, ends.tolist(), (line.a + line.b * ends).tolist(), "line"))
    axes = Label.of(QUANTITIES["density"]), Label("(2Z − 1)Vₘ³", "L^3/mol^3")
    return [
        ReportTable(
            "isotherm-lines",
            "Intercept A and slope B of (2Z − 1)Vₘ³ against ρ on each isotherm",
            columns,
            rows,
            notes,
        ),
        Plot(
            "isotherm-lines",
            "(2Z − 1)Vₘ³ against density, with a straight line for each isotherm",
            *axes,
            series,
        ),
    ]


def crossing_exhibits(model: Model, fitted: Fitted, lines: Sequence[Line]) -> list[Exhibit]:
    """The model's isotherms of α and κ against pressure, and where each family comes closest to one point."""
    temperatures, pressures = span(fitted.observations), span(fitted.observations, "pressure")
    if not temperatures or not pressures or temperatures[1] - temperatures[0] < 1:
        return []
    measured = np.array([lines[i].temperature for i in evenly(len(lines), _MOST_CURVES)])
    chosen = measured if len(measured) >= 3 else np.linspace(*temperatures, 5)
    grid = np.geomspace(np.clip(pressures[0], 1e5, 1e8), max(_SEARCHED_PRESSURE, pressures[1]), 800)
    state = {"temperature": np.repeat(chosen, len(grid)), "pressure": np.tile(grid, len(chosen))}
    theta = np.array([fitted.values[name] for name in model.names])
    plots, rows = [], []
    for quantity in (QUANTITIES["expansivity"], QUANTITIES["compressibility"]):
        curves = (
            model.bind(quantity.name, state).value(theta).reshape(len(chosen), -1)
            * quantity.shown_factor
        )
        spread = 100 * curves.std(axis=0) / np.abs(curves.mean(axis=0))
        if np.isnan(spread).all():
            continue
        crossings, pairs = (
            _crossings(grid, curves) / MEGAPASCAL,
            len(chosen) * (len(chosen) - 1) // 2,
        )
        meet = 2 * crossings.size > pairs
        # At very high pressure any isotherms run together, which is not the meeting that is sought.
        beyond = meet & (grid > 1.1 * MEGAPASCAL * crossings.max(initial=0))
        closest = int(np.nanargmin(spread + 1e9 * beyond))
        point = float(grid[closest] / MEGAPASCAL), float(curves[:, closest].mean())
        ends: list[Cell] = (
            [float(crossings.min()), float(crossings.max())] if crossings.size else [None, None]
        )
        label = f"{quantity.symbol} in {quantity.shown_unit}"
        rows.append([label, *point, float(spread[closest]), f"{crossings.size} of {pairs}", *ends])
        reach = max(pressures[1], 1.3 * grid[closest]) if meet else pressures[1]
        series = _isotherm_series(chosen, grid, curves, pressures[1], reach)
        series += [PlotSeries("intersection", point[:1], point[1:])] if meet else []
        title = f"Isotherms of the {quantity.name} from the equation"
        title += ", dashed beyond the pressures of the data" if reach > pressures[1] else ""
        axes = Label.of(QUANTITIES["pressure"]), Label.of(quantity)
        plots += [Plot(f"{quantity.name}-isotherms", title, *axes, series)] if series else []
    columns = [
        ReportColumn(Label("property")),
        ReportColumn(Label("closest at", "MPa"), ".1f"),
        ReportColumn(Label("mean value"), ".4g"),
        ReportColumn(Label("spread", "%"), ".2f"),
        ReportColumn(Label("pairs that cross")),
        *(ReportColumn(Label(text, "MPa"), ".1f") for text in ("first crossing", "last crossing")),
    ]
    notes = [
        "The spread is the relative standard deviation among the isotherms, at the pressure where it is least.",
        f"The search ends at {grid[-1] / MEGAPASCAL:.0f} MPa. The data end at {pressures[1] / MEGAPASCAL:.1f} MPa, "
        "and anything above that is an extrapolation.",
    ]
    title = "Where the isotherms of α, and of κ, come closest to one point"
    return [ReportTable("common-intersection", title, columns, rows, notes), *plots] if rows else []


def _isotherm_series(
    temperatures: Array, grid: Array, curves: Array, last: float, reach: float
) -> list[PlotSeries]:
    """Solid up to the data's `last` pressure, and dashed from there to `reach`."""
    # Towards the end of the liquid branch the curves diverge, which would flatten the rest of the figure.
    ceiling = 2.5 * np.fmax.reduce(curves[:, np.abs(grid - last).argmin()])
    series = []
    for temperature, curve in zip(temperatures, curves, strict=True):
        for dashed in (False, True):
            kept = np.flatnonzero(((grid > last) == dashed) & (grid <= reach) & (curve < ceiling))
            if len(kept := kept[evenly(len(kept), 200)]):
                x, y = (grid[kept] / MEGAPASCAL).tolist(), curve[kept].tolist()
                series.append(
                    PlotSeries(f"{temperature:.0f} K", x, y, "dashed" if dashed else "line")
                )
    return series


def _crossings(grid: Array, curves: Array) -> Array:
    """The lowest pressure at which each pair of curves crosses, for the pairs that do."""
    found = []
    for first, second in combinations(curves, 2):
        gap = first - second
        for i in np.flatnonzero(gap[:-1] * gap[1:] < 0)[:1]:
            found.append(grid[i] + (grid[i + 1] - grid[i]) * gap[i] / (gap[i] - gap[i + 1]))
    return np.array(found)
