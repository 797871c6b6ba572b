"""The tables and figures of a GMA study: straight isotherms, and the point where isotherms of α and κ meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fitkit.arrays import Array, evenly, isotherms
from fitkit.data.observations import Observations
from fitkit.exhibits import Cell, Column, Exhibit, Label, Plot, Series, Table
from fitkit.models._liquid import STATE
from fitkit.models._points import pooled, span
from fitkit.models.base import Fitted, Model
from fitkit.physics import gma
from fitkit.physics.constants import ATMOSPHERE, LITRE, MEGAPASCAL
from fitkit.quantities import QUANTITIES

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
        lines.append(Line(temperature[rows].mean(), y.mean() - slope * x.mean(), slope, r_squared, x, y))
    return lines


def line_exhibits(lines: Sequence[Line]) -> list[Exhibit]:
    if not lines:
        return []
    columns = [
        Column(Label("T", "K", symbol=True), ".2f"),
        Column(Label("n", symbol=True), "d"),
        Column(Label("A", "L^3/mol^3", symbol=True), ".6e"),
        Column(Label("B", "L^4/mol^4", symbol=True), ".6e"),
        Column(Label("R²"), ".6f"),
    ]
    shown = [lines[i] for i in evenly(len(lines), _MOST_ROWS)]
    rows = [[float(x.temperature), len(x.density), float(x.a), float(x.b), float(x.r_squared)] for x in shown]
    notes = [f"{len(shown)} of {len(lines)} isotherms are listed."] if len(shown) < len(lines) else []
    series = []
    for line in (lines[i] for i in evenly(len(lines), _MOST_CURVES)):
        label, points = f"{line.temperature:.0f} K", evenly(len(line.density), _MOST_POINTS)
        ends = np.array([line.density.min(), line.density.max()])
        series.append(Series(label, line.density[points].tolist(), line.ordinate[points].tolist()))
        series.append(Series(label, ends.tolist(), (line.a + line.b * ends).tolist(), "line"))
    axes = Label.of(QUANTITIES["density"]), Label("(2Z − 1)Vₘ³", "L^3/mol^3")
    return [
        Table(
            "isotherm-lines", "Intercept A and slope B of (2Z − 1)Vₘ³ against ρ on each isotherm", columns, rows, notes
        ),
        Plot("isotherm-lines", "(2Z − 1)Vₘ³ against density, with a straight line for each isotherm", *axes, series),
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
    plots: list[Exhibit] = []
    rows: list[list[Cell]] = []
    for name in ("expansivity", "compressibility"):
        quantity = QUANTITIES[name]
        curves = model.bind(name, state).value(theta).reshape(len(chosen), -1) * quantity.shown_factor
        # Towards the end of the liquid branch both diverge, which would flatten the rest of the figure.
        ceiling = 8 * np.fmin.reduce(curves[:, np.searchsorted(grid, pressures[0])], initial=np.inf)
        crossings = _crossings(grid, curves)
        row: list[Cell] = [None] * 5
        reach, marks = pressures[1], []
        if crossings.size:
            middle = float(np.median(crossings))
            values = np.array([np.interp(middle, grid, curve) for curve in curves])
            value, spread = float(np.nanmean(values)), float(np.nanstd(values) / abs(np.nanmean(values)))
            row = [*(float(p) / MEGAPASCAL for p in (middle, crossings.min(), crossings.max())), value, 100 * spread]
            reach, marks = max(reach, 1.3 * middle), [Series("intersection", [middle / MEGAPASCAL], [value])]
        pairs = len(chosen) * (len(chosen) - 1) // 2
        rows.append([f"{quantity.symbol} in {quantity.shown_unit}", f"{crossings.size} of {pairs}", *row])
        series = []
        for temperature, curve in zip(chosen, curves, strict=True):
            for inside, style in ((grid <= pressures[1], "line"), (grid >= pressures[1], "dashed")):
                kept = np.flatnonzero(inside & (grid <= reach) & (curve < ceiling))
                if len(kept := kept[evenly(len(kept), 120)]):
                    x, y = (grid[kept] / MEGAPASCAL).tolist(), curve[kept].tolist()
                    series.append(Series(f"{temperature:.0f} K", x, y, "line" if style == "line" else "dashed"))
        title = f"Isotherms of the {name} from the equation, dashed beyond the pressures of the data"
        axes = Label.of(QUANTITIES["pressure"]), Label.of(quantity)
        plots += [Plot(f"{name}-isotherms", title, *axes, [*series, *marks])] if series else []
    columns = [
        Column(Label("property")),
        Column(Label("pairs that cross")),
        *(Column(Label(text, "MPa"), ".1f") for text in ("median p", "lowest p", "highest p")),
        Column(Label("mean value"), ".4g"),
        Column(Label("spread", "%"), ".2f"),
    ]
    notes = [
        "The spread is the standard deviation among the isotherms at the median pressure of their crossings.",
        f"Crossings were sought up to {grid[-1] / MEGAPASCAL:.0f} MPa. The data end at "
        f"{pressures[1] / MEGAPASCAL:.1f} MPa, and any crossing above that is an extrapolation.",
    ]
    return [Table("common-intersection", "Where the isotherms of α, and of κ, meet", columns, rows, notes), *plots]


def _crossings(grid: Array, curves: Array) -> Array:
    """The lowest pressure at which each pair of curves crosses, for the pairs that do."""
    found = []
    for first, second in combinations(curves, 2):
        gap = first - second
        for i in np.flatnonzero(gap[:-1] * gap[1:] < 0)[:1]:
            found.append(grid[i] + (grid[i + 1] - grid[i]) * gap[i] / (gap[i] - gap[i + 1]))
    return np.array(found)
