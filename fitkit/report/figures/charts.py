"""What each figure of a run or a comparison shows, as plain data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.exhibits import Label, Plot, PlotSeries
from fitkit.report import facts, wording
from fitkit.report.figures.canvas import FAILED
from fitkit.report.figures.clouds import STATED_LABEL, PointCloud, candidate_cloud, source_clouds
from fitkit.report.figures.isotherms import Isotherms, Palette
from fitkit.report.figures.looks import MODEL, Look, numbered_look, ordered_look
from fitkit.report.labels import subscripted
from fitkit.report.text import joined, prose, rich
from fitkit.results.points import Points
from fitkit.results.ranking import Ranking
from fitkit.results.record import ComparisonRecord, Record
from fitkit.results.result import Result

MOST_PANELS = 3
_MOST_CLOSE = 4  # candidates in the panel of the closest
_FAR_WORSE = 5  # times the AAD
_PARITY_LABEL = "calc = exp"
_UNIFORM_WITHIN = 0.02  # uncertainties that differ by less than this share are drawn as one


@dataclass(frozen=True)
class Chart:
    """One figure.

    Attributes:
        name: The stem of its files.
        subject: The start of its caption, which says what is shown.
        panels: Its plots.
        looks: Those of the series whose look is not the next in turn, by label.
        remarks: The further sentences of its caption.
        shared: Whether its panels share their axes.
    """

    name: str
    subject: str
    panels: Sequence[Plot]
    looks: Mapping[str, Look] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    shared: bool = False

    @property
    def caption(self) -> str:
        """The text below it."""
        return joined(" ", [self.subject, *self.remarks])


def run_charts(record: Record) -> Iterator[Chart]:
    """Each property's fit and deviations, then the model's own plots."""
    result = record.result
    for quantity, cloud in source_clouds(record.points).items():
        isotherms = Isotherms.of(result, quantity, cloud)
        if isotherms:
            cloud = Palette([isotherms]).coloured(cloud, isotherms)
        yield _flagged_if_failed(result, fit_chart(record, quantity, cloud))

        unit = result.statistics[quantity].unit
        inputs = result.measured_inputs(quantity)
        deviations = deviation_chart(result, quantity, unit, inputs, cloud)
        yield _flagged_if_failed(result, deviations)

    yield from model_charts(record)


def model_charts(record: Record) -> list[Chart]:
    """The model's own plots, such as that of σ(T)."""
    fits = [f"fit-{quantity}" for quantity in record.result.statistics]
    charts = []
    for plot in record.exhibits:
        if isinstance(plot, Plot) and plot.name not in fits:
            caption = prose(plot.title.rstrip(".") + ".")
            charts.append(Chart(plot.name, caption, [replace(plot, title="")]))
    return charts


def comparison_charts(comparison: ComparisonRecord) -> list[Chart]:
    """For each property, the deviations of every candidate; and then their potentials."""
    ranking = comparison.result
    looks = candidate_looks(ranking)
    charts = []
    for quantity, entry in ranking.properties.items():
        cloud = candidate_cloud(comparison.points[quantity], looks)
        chart = deviation_chart(ranking, quantity, entry.unit, entry.inputs, cloud)
        close = _close_to_best(ranking, quantity)
        if close and len(chart.panels) == 1:
            series = [each for each in chart.panels[0].series if each.label in close]
            panels = [*chart.panels, replace(chart.panels[0], series=series)]
            remarks = [*chart.remarks, "The lower panel shows only the closest candidates."]
            chart = replace(chart, panels=panels, remarks=remarks)
        charts.append(chart)
    curves = comparison.potentials
    if curves:
        for line in curves.series:  # a label may have a remark in brackets after the name
            looks.setdefault(line.label, looks.get(line.label.rpartition(" (")[0], MODEL))
        charts.append(Chart(curves.name, curves.title, [replace(curves, title="")], looks))
    return charts


def _close_to_best(ranking: Ranking, quantity: str) -> list[str]:
    """The closest few candidates, if far worse ones would flatten their deviations."""
    aads = {}
    for candidate, aad in zip(ranking.ranking, facts.aads_in(ranking, quantity), strict=True):
        if aad is not None:
            aads[candidate.name] = aad
    closest = sorted(aads, key=aads.__getitem__)[:_MOST_CLOSE]
    flattened = [name for name in closest if _FAR_WORSE * aads[name] < max(aads.values())]
    return flattened if len(aads) > _MOST_CLOSE else []


def candidate_looks(ranking: Ranking) -> dict[str, Look]:
    """Each candidate's look, which is the same in every figure. The better lie on top."""
    looks = {}
    for rank, candidate in enumerate(ranking.ranking):
        looks[candidate.name] = replace(numbered_look(rank), layer=2.4 - rank / 1000)
    return looks


def _flagged_if_failed(result: Result, chart: Chart) -> Chart:
    """A figure travels without its caption, so that of a failed fit says so itself."""
    if result.converged:
        return chart
    panels = [replace(chart.panels[0], title=FAILED), *chart.panels[1:]]
    return replace(chart, subject=f"{FAILED}. {chart.subject}", panels=panels)


def fit_chart(record: Record, quantity: str, cloud: PointCloud) -> Chart:
    """The data on the model's curves, or a parity plot."""
    result = record.result
    caption = f"Data of {wording.in_words(result, quantity)} (symbols)"
    caption += f" and {wording.subject(result)}."
    name = f"fit-{quantity}"
    for curves in record.exhibits:
        if isinstance(curves, Plot) and curves.name == name:
            plot, looks = _curve_plot(result, quantity, cloud, curves)
            remarks = [f"{curves.title}.", *cloud.remarks(plot.series)]
            return Chart(name, caption, [plot], {**looks, **cloud.looks}, remarks)
    plot = _parity_plot(result, quantity, cloud)
    remarks = ["Calculated values are set against those of the data.", *cloud.remarks(plot.series)]
    return Chart(name, caption, [plot], {_PARITY_LABEL: MODEL, **cloud.looks}, remarks)


def _curve_plot(
    result: Result, quantity: str, cloud: PointCloud, curves: Plot
) -> tuple[Plot, dict[str, Look]]:
    inputs = result.inputs[quantity]
    input_labels = [wording.label_of(result, name) for name in inputs]
    abscissa = inputs[input_labels.index(curves.x)]
    data = cloud.series(cloud.points.state[abscissa], cloud.points.measured)

    lines = [replace(line, label=cloud.line_label(line.label) or "model") for line in curves.series]
    looks = {}
    for number, line in enumerate(lines):
        looks[line.label] = ordered_look(number, len(lines)) if len(lines) > 1 else MODEL
    return replace(curves, title="", series=data + lines), looks


def _parity_plot(result: Result, quantity: str, cloud: PointCloud) -> Plot:
    """Calculated against measured values, for data that lie on no curves."""
    data = cloud.series(cloud.points.measured, cloud.points.calculated)
    ends = []
    if data:
        lowest = min(min(series.x) for series in data)
        highest = max(max(series.x) for series in data)
        ends = [lowest, highest]
    diagonal = PlotSeries(_PARITY_LABEL, ends, ends, "line")
    label = wording.label_of(result, quantity)
    return Plot("", "", subscripted(label, "exp"), subscripted(label, "calc"), [*data, diagonal])


def deviation_chart(
    result: Result | Ranking, quantity: str, unit: str, inputs: Sequence[str], cloud: PointCloud
) -> Chart:
    """The deviations, in `unit`, against each input that varies."""
    points = cloud.points
    caption = f"Deviations in {wording.in_words(result, quantity)}"
    if isinstance(result, Ranking):
        caption += " of each candidate, on the same points."
    else:
        caption += f" of {wording.subject(result)}."

    stated = points.uncertainty[np.isfinite(points.uncertainty)]
    guide_heights = []
    bars = None
    remarks = []
    if len(stated) == len(points) and np.ptp(stated) <= _UNIFORM_WITHIN * stated.max():
        guide_heights = [stated.mean(), -stated.mean()]
        remarks.append("Dashed lines are the stated standard uncertainty.")
    elif len(stated):
        bars = points.uncertainty
        remarks.append("Bars are the stated standard uncertainties.")

    ordinate = _deviation_label(result, quantity, unit)
    panels = []
    for abscissa, x in _abscissas(result, inputs, points).items():
        series = cloud.series(x, points.deviation, bars)
        for height in guide_heights:
            series.append(PlotSeries(STATED_LABEL, [x.min(), x.max()], [height, height], "dashed"))
        panels.append(Plot("", "", abscissa, ordinate, series, zero_line=True))
    remarks += cloud.remarks(panels[0].series)
    return Chart(f"deviations-{quantity}", caption, panels, cloud.looks, remarks)


def _deviation_label(result: Result | Ranking, quantity: str, unit: str) -> Label:
    formula = wording.deviation_formula(result, quantity, unit)
    if unit == "%":  # the formula has the factor of 100
        return Label(formula)
    if unit in facts.NO_UNIT:
        return Label(formula, unit)
    return Label(rich("(", formula, ")"), unit)


def _abscissas(
    result: Result | Ranking, inputs: Sequence[str], points: Points
) -> dict[Label, Array]:
    """The inputs that vary, and beside temperature alone a pressure or density in the data."""
    if not inputs:
        return {Label("line of the file"): points.line.astype(float)}
    names = [name for name in inputs if _varies(points, name)]
    if not names:
        names.append(inputs[0])
    elif names == ["temperature"] and _varies(points, "pressure"):
        names.append("pressure")
    elif names == ["temperature"] and _varies(points, "density"):
        names.append("density")
    return {wording.label_of(result, name): points.state[name] for name in names[:MOST_PANELS]}


def _varies(points: Points, name: str) -> bool:
    """Whether a quantity is known at every point, and not the same at all."""
    values = points.state.get(name, np.empty(0))
    return bool(len(values) and np.isfinite(values).all() and np.ptp(values) > 0)
