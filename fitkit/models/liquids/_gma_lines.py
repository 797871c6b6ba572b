"""The straight isotherms of the GMA equation, as Sharafi and Mousavi tabulate and draw them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, evenly, isotherms
from fitkit.core.exhibits import Cell, Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.models._pooling import pooled_points
from fitkit.models.liquids._shared import INPUTS, MOST_ISOTHERMS_DRAWN
from fitkit.physics import gma
from fitkit.physics.constants import ATMOSPHERE, LITRE

_MOST_ROWS = 200
_MOST_POINTS = 60  # drawn on one line


@dataclass(frozen=True)
class IsothermLine:
    """The least-squares line (2Z − 1) Vm³ = a + b ρ through the points of one isotherm.

    Attributes:
        temperature: The mean of the points, in K.
        a: The intercept, in L³/mol³.
        b: The slope, in L⁴/mol⁴.
        r_squared: The coefficient of determination.
        density: ρ of each point, in mol/L.
        ordinate: (2Z − 1) Vm³ of each point, in L³/mol³.
    """

    temperature: float
    a: float
    b: float
    r_squared: float
    density: Array
    ordinate: Array


def isotherm_lines(observations: Sequence[Observations], tolerance: float) -> list[IsothermLine]:
    """A line for every isotherm that has three or more densities, not all at one pressure.

    Args:
        observations: The data, of which only the densities are used.
        tolerance: Points within this many K form one isotherm.
    """
    temperature, pressure, density = pooled_points(observations, "density", *INPUTS)
    density = density * LITRE
    ordinate = gma.linear_form(temperature, pressure / ATMOSPHERE, density)
    lines = []
    for rows in isotherms(temperature, tolerance):
        if len(rows) < 3 or np.ptp(density[rows]) == 0 or np.ptp(pressure[rows]) == 0:
            continue
        lines.append(_fit_line(temperature[rows].mean(), density[rows], ordinate[rows]))
    return lines


def line_exhibits(lines: Sequence[IsothermLine]) -> list[Exhibit]:
    """The table and the plot of the lines, if there are any."""
    if not lines:
        return []
    return [_line_table(lines), _line_plot(lines)]


def _fit_line(temperature: float, density: Array, ordinate: Array) -> IsothermLine:
    dx = density - density.mean()
    dy = ordinate - ordinate.mean()
    slope = (dx @ dy) / (dx @ dx)
    intercept = ordinate.mean() - slope * density.mean()
    r_squared = slope * (dx @ dy) / (dy @ dy)
    return IsothermLine(
        float(temperature), float(intercept), float(slope), float(r_squared), density, ordinate
    )


def _line_table(lines: Sequence[IsothermLine]) -> ReportTable:
    columns = [
        ReportColumn(Label("T", "K", symbol=True), ".2f"),
        ReportColumn(Label("n", symbol=True), "d"),
        ReportColumn(Label("A", "L^3/mol^3", symbol=True), ".6e"),
        ReportColumn(Label("B", "L^4/mol^4", symbol=True), ".6e"),
        ReportColumn(Label("R²"), ".6f"),
    ]
    rows: list[list[Cell]] = []
    for index in evenly(len(lines), _MOST_ROWS):
        line = lines[index]
        rows.append([line.temperature, len(line.density), line.a, line.b, line.r_squared])
    notes = []
    if len(rows) < len(lines):
        notes.append(f"{len(rows)} of {len(lines)} isotherms are listed.")
    title = "Intercept A and slope B of (2Z − 1)Vₘ³ against ρ on each isotherm"
    return ReportTable("isotherm-lines", title, columns, rows, notes)


def _line_plot(lines: Sequence[IsothermLine]) -> Plot:
    series = []
    for index in evenly(len(lines), MOST_ISOTHERMS_DRAWN):
        line = lines[index]
        label = f"{line.temperature:.0f} K"
        drawn = evenly(len(line.density), _MOST_POINTS)
        points = PlotSeries(label, line.density[drawn].tolist(), line.ordinate[drawn].tolist())
        ends = np.array([line.density.min(), line.density.max()])
        straight = PlotSeries(label, ends.tolist(), (line.a + line.b * ends).tolist(), "line")
        series += [points, straight]
    return Plot(
        name="isotherm-lines",
        title="(2Z − 1)Vₘ³ against density, with a straight line for each isotherm",
        x=Label.of(QUANTITIES["density"]),
        y=Label("(2Z − 1)Vₘ³", "L^3/mol^3"),
        series=series,
    )
