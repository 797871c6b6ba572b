"""Where a liquid's isotherms of α, and of κ, meet against pressure (Sharafi and Mousavi)."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from fitkit.core.arrays import Array, evenly
from fitkit.core.exhibits import Cell, Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.models._pooling import input_range
from fitkit.models.base import Fitted, Model
from fitkit.models.liquids._shared import MOST_ISOTHERMS_DRAWN
from fitkit.physics.constants import MEGAPASCAL

_SEARCHED_PRESSURE = 1000 * MEGAPASCAL  # the search goes at least this high
_SEARCHED_POINTS = 800
_MOST_POINTS = 200  # drawn on one curve


@dataclass(frozen=True)
class _IsothermFamily:
    """A model's isotherms of one quantity.

    Attributes:
        quantity: The expansivity or the compressibility.
        temperature: One for each isotherm, in K.
        pressure: The grid that they share, in Pa.
        curves: A row for each isotherm, in the quantity's shown unit.
    """

    quantity: Quantity
    temperature: Array
    pressure: Array
    curves: Array


@dataclass(frozen=True)
class _Intersection:
    """Where a family of isotherms comes closest to one point.

    Attributes:
        pressure: Where that is, in Pa.
        value: The mean of the isotherms there.
        spread: Their relative standard deviation there, in %.
        crossings: The lowest pressure in MPa at which each pair crosses, for the pairs that do.
        pairs: How many pairs of isotherms there are.
        most_cross: Whether more than half the pairs cross.
    """

    pressure: float
    value: float
    spread: float
    crossings: Array
    pairs: int
    most_cross: bool


def intersection_exhibits(model: Model, fitted: Fitted, measured_isotherms: Array) -> list[Exhibit]:
    """A table of where the isotherms of α, and of κ, come closest to one point, and their plots.

    Args:
        model: An equation of state that gives both quantities.
        fitted: Its fit. Data that span less than 1 K get no exhibits.
        measured_isotherms: The temperatures of the data's isotherms, in K. If there are fewer
            than three, five are spread over the range of the data.
    """
    temperature_range = input_range(fitted.observations, "temperature")
    pressure_range = input_range(fitted.observations, "pressure")
    if not temperature_range or not pressure_range:
        return []
    coldest, hottest = temperature_range
    if hottest - coldest < 1:
        return []
    temperature = measured_isotherms[evenly(len(measured_isotherms), MOST_ISOTHERMS_DRAWN)]
    if len(temperature) < 3:
        temperature = np.linspace(coldest, hottest, 5)
    data_start, data_end = pressure_range
    search_start = np.clip(data_start, 0.1 * MEGAPASCAL, 100 * MEGAPASCAL)
    search_end = max(_SEARCHED_PRESSURE, data_end)
    pressure = np.geomspace(search_start, search_end, _SEARCHED_POINTS)

    rows = []
    plots = []
    for name in ("expansivity", "compressibility"):
        family = _isotherm_family(model, fitted, QUANTITIES[name], temperature, pressure)
        intersection = _find_intersection(family)
        if intersection is None:
            continue
        rows.append(_table_row(family.quantity, intersection))
        plot = _family_plot(family, intersection, data_end)
        if plot.series:
            plots.append(plot)
    if not rows:
        return []
    return [_intersection_table(rows, search_end, data_end), *plots]


def _isotherm_family(
    model: Model, fitted: Fitted, quantity: Quantity, temperature: Array, pressure: Array
) -> _IsothermFamily:
    state = {
        "temperature": np.repeat(temperature, len(pressure)),
        "pressure": np.tile(pressure, len(temperature)),
    }
    theta = np.array([fitted.values[name] for name in model.names])
    values = model.bind(quantity.name, state).value(theta)
    curves = values.reshape(len(temperature), -1) * quantity.shown_factor
    return _IsothermFamily(quantity, temperature, pressure, curves)


def _find_intersection(family: _IsothermFamily) -> _Intersection | None:
    """The point of least spread; None if there is no pressure at which every isotherm exists."""
    curves = family.curves
    spread = 100 * curves.std(axis=0) / np.abs(curves.mean(axis=0))
    if np.isnan(spread).all():
        return None
    crossings = _first_crossings(family) / MEGAPASCAL
    pairs = len(curves) * (len(curves) - 1) // 2
    most_cross = 2 * crossings.size > pairs
    penalised = spread.copy()
    if most_cross:
        # At very high pressure any isotherms run together, which is not the meeting that is sought.
        penalised[family.pressure > 1.1 * MEGAPASCAL * crossings.max()] += 1e9
    closest = int(np.nanargmin(penalised))
    return _Intersection(
        pressure=float(family.pressure[closest]),
        value=float(curves[:, closest].mean()),
        spread=float(spread[closest]),
        crossings=crossings,
        pairs=pairs,
        most_cross=most_cross,
    )


def _first_crossings(family: _IsothermFamily) -> Array:
    """The lowest pressure in Pa at which each pair of isotherms crosses, for the pairs that do."""
    pressure = family.pressure
    crossings = []
    for first, second in combinations(family.curves, 2):
        gap = first - second
        sign_changes = np.flatnonzero(gap[:-1] * gap[1:] < 0)
        if sign_changes.size:
            i = sign_changes[0]
            step = pressure[i + 1] - pressure[i]
            crossings.append(pressure[i] + step * gap[i] / (gap[i] - gap[i + 1]))
    return np.array(crossings)


def _table_row(quantity: Quantity, intersection: _Intersection) -> list[Cell]:
    crossings = intersection.crossings
    first_crossing = last_crossing = None
    if crossings.size:
        first_crossing = float(crossings.min())
        last_crossing = float(crossings.max())
    return [
        f"{quantity.symbol} in {quantity.shown_unit}",
        intersection.pressure / MEGAPASCAL,
        intersection.value,
        intersection.spread,
        f"{crossings.size} of {intersection.pairs}",
        first_crossing,
        last_crossing,
    ]


def _intersection_table(rows: list[list[Cell]], search_end: float, data_end: float) -> ReportTable:
    columns = [
        ReportColumn(Label("property")),
        ReportColumn(Label("closest at", "MPa"), ".1f"),
        ReportColumn(Label("mean value"), ".4g"),
        ReportColumn(Label("spread", "%"), ".2f"),
        ReportColumn(Label("pairs that cross")),
        ReportColumn(Label("first crossing", "MPa"), ".1f"),
        ReportColumn(Label("last crossing", "MPa"), ".1f"),
    ]
    notes = [
        "The spread is the relative standard deviation among the isotherms, "
        "at the pressure where it is least.",
        f"The search ends at {search_end / MEGAPASCAL:.0f} MPa. "
        f"The data end at {data_end / MEGAPASCAL:.1f} MPa, "
        "and anything above that is an extrapolation.",
    ]
    title = "Where the isotherms of α, and of κ, come closest to one point"
    return ReportTable("common-intersection", title, columns, rows, notes)


def _family_plot(family: _IsothermFamily, intersection: _Intersection, data_end: float) -> Plot:
    """The isotherms over the data's pressures, and on past their intersection if they have one."""
    quantity = family.quantity
    plot_end = data_end
    marks = []
    if intersection.most_cross:
        plot_end = max(data_end, 1.3 * intersection.pressure)
        x = (intersection.pressure / MEGAPASCAL,)
        marks.append(PlotSeries("intersection", x, (intersection.value,)))
    title = f"Isotherms of the {quantity.name} from the equation"
    if plot_end > data_end:
        title += ", dashed beyond the pressures of the data"
    return Plot(
        name=f"{quantity.name}-isotherms",
        title=title,
        x=Label.of(QUANTITIES["pressure"]),
        y=Label.of(quantity),
        series=_isotherm_series(family, data_end, plot_end) + marks,
    )


def _isotherm_series(family: _IsothermFamily, data_end: float, plot_end: float) -> list[PlotSeries]:
    """Each isotherm, solid up to `data_end` and dashed from there to `plot_end`, both in Pa."""
    pressure = family.pressure
    # Towards the end of the liquid branch the curves diverge, which would flatten the rest.
    at_data_end = family.curves[:, np.abs(pressure - data_end).argmin()]
    ceiling = 2.5 * np.fmax.reduce(at_data_end)
    stretches: dict[Literal["line", "dashed"], Array] = {
        "line": pressure <= data_end,
        "dashed": (pressure > data_end) & (pressure <= plot_end),
    }
    series = []
    for temperature, curve in zip(family.temperature, family.curves, strict=True):
        for style, in_stretch in stretches.items():
            visible = np.flatnonzero(in_stretch & (curve < ceiling))
            drawn = visible[evenly(len(visible), _MOST_POINTS)]
            if len(drawn):
                x = (pressure[drawn] / MEGAPASCAL).tolist()
                y = curve[drawn].tolist()
                series.append(PlotSeries(f"{temperature:.0f} K", x, y, style))
    return series
