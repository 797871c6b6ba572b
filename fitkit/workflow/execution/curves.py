"""The tables and plots of a run that need its model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fitkit.core.arrays import Array, State, evenly, isotherms
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.quantities import Quantity
from fitkit.models.base import Fitted, Model
from fitkit.results.points import EXCLUDED, Points

MOST_CURVES = 12
_CURVE_POINTS, _ISOTHERM_POINTS, _TABLE_STEPS = 120, 40, 12
# Shares of an input's range within which points count as one isotherm, tried from the tightest.
_TOLERANCES = (0.004, 0.02)


def exhibits_of(model: Model, fitted: Fitted, points: Points, result: dict[str, Any], figures: bool) -> list[Exhibit]:
    """The plot `fit-QUANTITY` holds curves alone; the report adds the points, or without it draws a parity plot."""
    curves = _Curves(fitted, result)
    exhibits: list[Exhibit] = []
    for name in result["statistics"] if figures else ():
        own = (points.quantity == name) & (points.status != EXCLUDED)
        exhibits += curves.fit(name, {key: points.state[key][own] for key in model.outputs[name].inputs})
    for name, output in model.outputs.items():
        if output.plotted and len(output.inputs) == 1 and output.inputs[0] in result["range"]:
            exhibits += curves.function(name, output.inputs[0], figures)
    return exhibits + [one for one in model.exhibits(fitted) if figures or isinstance(one, ReportTable)]


class _Curves:
    """Everything here is in shown units."""

    def __init__(self, fitted: Fitted, result: Mapping[str, Any]) -> None:
        self.fitted, self.ranges, self.level = fitted, result["range"], f"{100 * result['level']:g} %"
        self.shown = {name: Quantity(**entry) for name, entry in result["quantities"].items()}

    def line(self, name: str, across: str, state: State, label: str = "") -> PlotSeries:
        factor = self.shown[name].shown_factor
        value, band = self.fitted.band(name, {key: one / self.shown[key].shown_factor for key, one in state.items()})
        spread = None if band is None or not np.any(band > 0) else (band * factor).tolist()
        return PlotSeries(label, state[across].tolist(), (value * factor).tolist(), "line", spread)

    def plot(self, stem: str, title: str, name: str, across: str, lines: list[PlotSeries]) -> Plot:
        if any(line.spread for line in lines):
            title += f"; the {self.level} confidence band is shaded, and may be thinner than the line"
        return Plot(stem, title, Label.of(self.shown[across]), Label.of(self.shown[name]), lines)

    def fit(self, name: str, state: State) -> Iterator[Plot]:
        varied = [key for key, values in state.items() if len(values) and np.ptp(values) > 0]
        if len(varied) == 1:
            grid = {key: np.linspace(values.min(), values.max(), _CURVE_POINTS) for key, values in state.items()}
            yield self.plot(f"fit-{name}", "The line is the model", name, varied[0], [self.line(name, varied[0], grid)])
        if len(varied) != 2:
            return
        varied.sort(key=lambda key: self.shown[key].shown_unit != "K")
        for family, across in (varied, varied[::-1]):
            # With many more lines than are drawn, most points would have none, and a parity plot says more.
            if 0 < len(groups := _families(state[family], state[across])) <= 2 * MOST_CURVES:
                shown, lines = self.shown[family], []
                for rows in (groups[index] for index in evenly(len(groups), MOST_CURVES)):
                    grid = {key: np.full(_ISOTHERM_POINTS, values[rows].mean()) for key, values in state.items()}
                    grid[across] = np.linspace(state[across][rows].min(), state[across][rows].max(), _ISOTHERM_POINTS)
                    value = f"{grid[family][0]:.5g}"
                    label = (
                        f"{value} {shown.shown_unit}" if shown.shown_unit.strip("1") else f"{shown.symbol} = {value}"
                    )
                    lines.append(self.line(name, across, grid, label))
                some = f"{len(lines)} of the {len(groups)} " if len(lines) < len(groups) else "the "
                kind = "isotherms" if shown.shown_unit == "K" else f"values of {shown.name}"
                yield self.plot(f"fit-{name}", f"Lines are the model at {some}{kind} of the data", name, across, lines)
                return

    def function(self, name: str, across: str, figures: bool) -> Iterator[Exhibit]:
        x, y = self.shown[across], self.shown[name]
        low, high = (end * x.shown_factor for end in self.ranges[across])
        title, line = (
            f"{y.symbol} of the model against {x.symbol}",
            self.line(name, across, {across: _round_steps(low, high)}),
        )
        columns, cells = [ReportColumn(Label.of(x), ".6g"), ReportColumn(Label.of(y), "#.6g")], [line.x, line.y]
        notes = []
        if line.spread:
            columns.append(ReportColumn(Label(f"U({y.symbol})", y.shown_unit, symbol=True), "#.2g"))
            cells.append(line.spread)
            notes.append(f"U is the half-width of the {self.level} confidence interval.")
        yield ReportTable(name, title, columns, np.transpose(cells).tolist(), notes)
        if figures and high > low:
            grid = {across: np.linspace(low, high, _CURVE_POINTS)}
            yield self.plot(name, title, name, across, [self.line(name, across, grid)])


def _families(held: Array, swept: Array) -> list[Array]:
    """The groups of points along which `held` is nearly constant; none unless most points lie on such lines."""
    for tolerance in _TOLERANCES:
        groups = [rows for rows in isotherms(held, tolerance * np.ptp(held)) if np.ptp(swept[rows]) > 0]
        covered = sum(len(rows) for rows in groups if len(rows) > 2) / len(held)
        if covered > 0.7 and sum(np.ptp(held[rows]) for rows in groups) < 0.3 * np.ptp(held):
            return groups
    return []


def _round_steps(low: float, high: float) -> Array:
    """Round values within a range."""
    if high <= low:
        return np.array([low])
    least = (high - low) / _TABLE_STEPS
    step = next(size for factor in (1, 2, 5, 10) if (size := factor * 10 ** np.floor(np.log10(least))) >= least)
    return np.asarray(step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1))
