"""The tables and plots of a run that need its model."""

import numpy as np

from fitkit.core.arrays import Array, State, evenly, families, isotherms
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.mixtures import EXCESS_PROPERTIES, ISOTHERM_WIDTH
from fitkit.models.base import Fitted, Model
from fitkit.report.facts import NO_UNIT, percent
from fitkit.results.points import EXCLUDED, Points
from fitkit.results.result import Findings

MOST_CURVES = 12
_CURVE_POINTS = 120
_ISOTHERM_POINTS = 40
_TABLE_STEPS = 12


def exhibits_of(
    model: Model, fitted: Fitted, points: Points, findings: Findings, figures: bool
) -> list[Exhibit]:
    """The fitted curves, the model's functions with their bands, and the model's own exhibits.

    The plot `fit-QUANTITY` holds curves alone. The report adds the points, or draws a parity plot
    where there is no such plot. Without `figures`, only tables are made.
    """
    curves = _Curves(fitted, findings, model)
    exhibits: list[Exhibit] = []
    if figures:
        for name, inputs in findings.inputs.items():
            rows = (points.quantity == name) & (points.status != EXCLUDED)
            exhibits += curves.fit_plots(name, {key: points.state[key][rows] for key in inputs})
    for name, output in model.outputs.items():
        if output.plotted and len(output.inputs) == 1 and output.inputs[0] in findings.range:
            exhibits += curves.function(name, output.inputs[0], figures)
    for exhibit in model.exhibits(fitted):
        if figures or isinstance(exhibit, ReportTable):
            exhibits.append(exhibit)
    return exhibits


class _Curves:
    """Everything here is in shown units. `across` names the input on the x axis."""

    def __init__(self, fitted: Fitted, findings: Findings, model: Model) -> None:
        self.group_input = model.group_input
        self.group_labels = model.quantity(model.group_input).labels if model.group_input else ()
        self.is_of_mixture = model.needs().of_mixture
        self.is_excess = bool(EXCESS_PROPERTIES.keys() & model.outputs)
        self.fitted = fitted
        self.ranges = findings.range
        self.level = percent(findings.level)
        self.shown = {name: entry.as_quantity() for name, entry in findings.quantities.items()}

    def fit_plots(self, name: str, state: State) -> list[Plot]:
        """A property's curve over the states of its data, or its isotherms, or nothing."""
        if self.is_of_mixture and set(state) <= {"temperature", "mole_fraction"}:
            plots = self._against_composition(name, state)
            if plots:
                return plots
        varied = [key for key, values in state.items() if len(values) and np.ptp(values) > 0]
        if len(varied) == 1 and varied != [self.group_input]:
            grid = {key: _spanning(values, _CURVE_POINTS) for key, values in state.items()}
            line = self._line(name, varied[0], grid)
            return [self._plot(f"fit-{name}", "The line is the model", name, varied[0], [line])]
        if len(varied) != 2:
            return []
        varied.sort(key=lambda key: (key != self.group_input, self.shown[key].shown_unit != "K"))
        for family, across in (varied, varied[::-1]):
            groups = families(state[family], state[across])
            # With many more lines than are drawn, most points would have none.
            if 0 < len(groups) <= 2 * MOST_CURVES:
                return [self._family_plot(name, state, family, across, groups)]
        return []

    def _against_composition(self, name: str, state: State) -> list[Plot]:
        """A mixture's isotherms against x1; none unless most points lie on a few."""
        x1 = state["mole_fraction"]
        groups = isotherms(state.get("temperature", np.zeros(len(x1))), ISOTHERM_WIDTH)
        groups = [rows for rows in groups if np.ptp(x1[rows]) > 0]
        if len(groups) > 2 * MOST_CURVES or sum(map(len, groups)) <= len(x1) / 2:
            return []
        ends = np.array(self.ranges["mole_fraction"]) if self.is_excess else None
        if len(groups) > 1:
            return [self._family_plot(name, state, "temperature", "mole_fraction", groups, ends)]
        grid = {key: np.full(_CURVE_POINTS, state[key][groups[0]].mean()) for key in state}
        grid["mole_fraction"] = _spanning(x1 if ends is None else ends, _CURVE_POINTS)
        line = self._line(name, "mole_fraction", grid)
        return [self._plot(f"fit-{name}", "The line is the model", name, "mole_fraction", [line])]

    def _family_plot(
        self,
        name: str,
        state: State,
        family: str,
        across: str,
        groups: list[Array],
        ends: Array | None = None,
    ) -> Plot:
        held = self.shown[family]
        lines = []
        for index in evenly(len(groups), MOST_CURVES):
            rows = groups[index]
            grid = {key: np.full(_ISOTHERM_POINTS, state[key][rows].mean()) for key in state}
            grid[across] = _spanning(
                state[across][rows] if ends is None else ends, _ISOTHERM_POINTS
            )
            value = f"{grid[family][0]:.5g}"
            label = f"{value} {held.shown_unit}"
            if held.shown_unit in NO_UNIT:
                label = f"{held.symbol} = {value}"
            if family == self.group_input:
                label = self.group_labels[round(grid[family][0]) - 1]
            lines.append(self._line(name, across, grid, label))
        which = "the isotherms" if held.shown_unit == "K" else f"the values of {held.name}"
        if family == self.group_input:
            which = "the groups"
        if len(lines) < len(groups):
            which = f"{len(lines)} of the {len(groups)} {which.removeprefix('the ')}"
        title = f"Lines are the model at {which} of the data"
        return self._plot(f"fit-{name}", title, name, across, lines)

    def function(self, name: str, across: str, figures: bool) -> list[Exhibit]:
        """A table of one of the model's functions at round values and, with `figures`, its plot."""
        x, y = self.shown[across], self.shown[name]
        low, high = (end * x.shown_factor for end in self.ranges[across])
        title = f"{y.symbol} of the model against {x.symbol}"
        line = self._line(name, across, {across: _round_steps(low, high)})
        columns = [ReportColumn(Label.of(x), ".6g"), ReportColumn(Label.of(y), "#.6g")]
        cells = [line.x, line.y]
        notes = []
        if line.spread:
            columns.append(ReportColumn(Label(f"U({y.symbol})", y.shown_unit, symbol=True), "#.2g"))
            cells.append(line.spread)
            notes.append(f"U is the half-width of the {self.level} confidence interval.")
        rows = np.transpose(cells).tolist()
        exhibits: list[Exhibit] = [ReportTable(name, title, columns, rows, notes)]
        if figures and high > low:
            fine = self._line(name, across, {across: np.linspace(low, high, _CURVE_POINTS)})
            exhibits.append(self._plot(name, title, name, across, [fine]))
        return exhibits

    def _line(self, name: str, across: str, state: State, label: str = "") -> PlotSeries:
        inside = {key: values / self.shown[key].shown_factor for key, values in state.items()}
        values, band = self.fitted.band(name, inside)
        factor = self.shown[name].shown_factor
        spread = None
        if band is not None and np.any(band > 0):
            spread = (band * factor).tolist()
        return PlotSeries(label, state[across].tolist(), (values * factor).tolist(), "line", spread)

    def _plot(self, stem: str, title: str, name: str, across: str, lines: list[PlotSeries]) -> Plot:
        if any(line.spread for line in lines):
            title += (
                f"; the {self.level} confidence band is shaded, and may be thinner than the line"
            )
        return Plot(stem, title, Label.of(self.shown[across]), Label.of(self.shown[name]), lines)


def _spanning(values: Array, count: int) -> Array:
    return np.asarray(np.linspace(values.min(), values.max(), count))


def _round_steps(low: float, high: float) -> Array:
    """Round values within a range."""
    if high <= low:
        return np.array([low])
    least = (high - low) / _TABLE_STEPS
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    step = steps[steps >= least][0]
    first, last = np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9)
    return np.asarray(step * np.arange(first, last + 1))
