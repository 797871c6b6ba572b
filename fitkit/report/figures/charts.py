"""What each figure of a run or a comparison shows, as plain data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.exhibits import Label, Plot, PlotSeries
from fitkit.report import wording
from fitkit.report.figures import looks
from fitkit.report.figures.looks import Look
from fitkit.report.text import prose, rich, subscripted
from fitkit.report.wording import Result, counted, label_of
from fitkit.results.points import EXCLUDED, FITTED, Points
from fitkit.results.record import ComparisonRecord, Record

MOST_POINTS, MOST_PANELS = 4000, 3
_EXCLUDED, _STATED, _OTHERS = "excluded points", "± stated uncertainty", "other sources"


@dataclass(frozen=True)
class Chart:
    """One figure. `looks` holds those of the series whose look is not the next in turn."""

    name: str
    caption: str
    panels: Sequence[Plot]
    looks: Mapping[str, Look] = field(default_factory=dict)


@dataclass(frozen=True)
class _Cloud:
    """Points of one property, and the rows of each legend entry."""

    points: Points
    groups: Mapping[str, Array]
    looks: Mapping[str, Look]

    def series(self, x: Array, y: Array, spread: Array | None = None) -> list[PlotSeries]:
        """An excluded point far outside the others is left out, since it would flatten them."""
        shown = np.isfinite(x) & np.isfinite(y)
        if (kept := shown & (self.points.status != EXCLUDED)).any():
            for values in (x, y):
                reach = np.ptp(values[kept]) or np.inf
                shown &= (values >= values[kept].min() - reach) & (
                    values <= values[kept].max() + reach
                )
        groups = {
            label: rows[shown[rows]] for label, rows in self.groups.items() if shown[rows].any()
        }
        return [
            PlotSeries(
                label,
                x[rows].tolist(),
                y[rows].tolist(),
                spread=None if spread is None else spread[rows].tolist(),
            )
            for label, rows in _thinned(groups, x, y).items()
        ]

    def remarks(self, drawn: Sequence[PlotSeries]) -> str:
        """On the points that a panel does not show."""
        failed = int(np.sum((self.points.status != EXCLUDED) & np.isnan(self.points.deviation)))
        marks = {one.label: len(one.x) for one in drawn if one.style == "points"}
        text = f" The model could not compute {counted(failed, 'point')}." * bool(failed)
        if len(self.points) > MOST_POINTS:
            count = f"{sum(marks.values()):,} of {len(self.points):,}"
            return f"{text} Points that would overlap are thinned, keeping the extremes: {count} are drawn."
        hidden = len(self.groups.get(_EXCLUDED, ())) - marks.get(_EXCLUDED, 0)
        return text + f" Off the scale: {counted(hidden, 'excluded point')}." * bool(hidden)


def _thinned(groups: Mapping[str, Array], x: Array, y: Array) -> Mapping[str, Array]:
    """One point of a group in each cell of a grid, and its extremes: crowds go, and every lone point stays."""
    if sum(map(len, groups.values())) <= MOST_POINTS:
        return groups
    every = np.concatenate(list(groups.values()))
    across, up = (
        (values - values[every].min()) / (np.ptp(values[every]) or 1) for values in (x, y)
    )
    for cells in (110, 70, 45, 30, 20):
        kept = {}
        for label, rows in groups.items():
            cell = (across[rows] * cells).astype(int) * (cells + 1) + (up[rows] * cells).astype(int)
            ends = [pick(values[rows]) for values in (x, y) for pick in (np.argmin, np.argmax)]
            kept[label] = rows[np.union1d(np.unique(cell, return_index=True)[1], ends)]
        if sum(map(len, kept.values())) <= MOST_POINTS:
            break
    return kept


def _clouds(points: Points) -> Iterator[tuple[str, _Cloud]]:
    """A source's look goes by its place in the whole run, and so is the same in every figure."""
    places = {source: place for place, source in enumerate(dict.fromkeys(points.source.tolist()))}
    any_fitted = FITTED in points.status
    for name, members in rows_by_label(points.quantity).items():
        own, styles = (
            points.take(members),
            {_EXCLUDED: looks.LEFT_OUT, _OTHERS: looks.OTHERS, _STATED: looks.GUIDE},
        )
        excluded, groups, others = own.status == EXCLUDED, {}, []
        for source, rows in rows_by_label(own.source).items():
            rows = rows[~excluded[rows]]
            fitted = own.status[rows] == FITTED
            if places[source] >= looks.MOST_MARKERS:
                others.append(rows)
                continue
            label = source + (
                ""
                if fitted.all() or not any_fitted
                else " (partly fitted)"
                if fitted.any()
                else " (not fitted)"
            )
            groups[label], styles[label] = rows, looks.look(places[source])
        groups |= {_OTHERS: np.concatenate(others)} if others else {}
        yield (
            name,
            _Cloud(
                own,
                groups | ({_EXCLUDED: np.flatnonzero(excluded)} if excluded.any() else {}),
                styles,
            ),
        )


def _abscissas(result: Result, inputs: Sequence[str], points: Points) -> dict[Label, Array]:
    """The inputs that vary; beside temperature alone, the pressure or density if the data give it."""

    def varies(name: str) -> bool:
        values = points.state.get(name, np.empty(0))
        return bool(len(values) and np.isfinite(values).all() and np.ptp(values) > 0)

    names = list(filter(varies, inputs))
    names += list(filter(varies, ("pressure", "density")))[:1] if names == ["temperature"] else []
    found = {
        label_of(result, name): points.state[name] for name in names[:MOST_PANELS] or inputs[:1]
    }
    return found or {Label("line of the file"): points.line.astype(float)}


def _deviations(
    result: Result, name: str, unit: str, inputs: Sequence[str], cloud: _Cloud
) -> Chart:
    points, definition = cloud.points, wording.deviation(result, name, unit)
    ordinate = (
        Label(definition)
        if unit == "%"
        else Label(rich("(", definition, ")") if unit.strip("1") else definition, unit)
    )
    known = points.uncertainty[np.isfinite(points.uncertainty)]
    uniform = len(known) == len(points) and np.ptp(known) <= 0.02 * known.max()
    bars = points.uncertainty if len(known) and not uniform else None
    panels = []
    for abscissa, x in _abscissas(result, inputs, points).items():
        series = cloud.series(x, points.deviation, bars)
        for height in (known.mean(), -known.mean()) if uniform else ():
            series.append(PlotSeries(_STATED, [x.min(), x.max()], [height, height], "dashed"))
        panels.append(Plot("", "", abscissa, ordinate, series, zero_line=True))
    caption = f"Deviations in {wording.in_words(result, name)}"
    caption += (
        f" of {wording.subject(result)}."
        if "model" in result
        else " of each candidate, on the same points."
    )
    caption += " Dashed lines are the stated standard uncertainty." * bool(uniform)
    caption += " Bars are the stated standard uncertainties." * (bars is not None)
    return Chart(
        f"deviations-{name}", caption + cloud.remarks(panels[0].series), panels, cloud.looks
    )


def _fit(result: Result, name: str, cloud: _Cloud, curves: Plot | None) -> Chart:
    points, label = cloud.points, label_of(result, name)
    caption = f"Data of {wording.in_words(result, name)} (symbols) and {wording.subject(result)}. "
    if curves:
        across = next(key for key in result["inputs"][name] if label_of(result, key) == curves.x)
        lines = [replace(line, label=line.label or "model") for line in curves.series]
        styles = {
            line.label: looks.ordered_look(number, len(lines)) if len(lines) > 1 else looks.MODEL
            for number, line in enumerate(lines)
        }
        plot = replace(
            curves, title="", series=[*cloud.series(points.state[across], points.measured), *lines]
        )
        return Chart(
            f"fit-{name}",
            f"{caption}{curves.title}.{cloud.remarks(plot.series)}",
            [plot],
            {**styles, **cloud.looks},
        )
    series = cloud.series(points.measured, points.calculated)
    ends = (
        [pick(value for one in series for value in one.x) for pick in (min, max)] if series else []
    )
    x, y = (subscripted(label, word) for word in ("exp", "calc"))
    plot = Plot("", "", x, y, [*series, PlotSeries("calc = exp", ends, ends, "line")])
    caption += f"Calculated values are set against those of the data.{cloud.remarks(series)}"
    return Chart(f"fit-{name}", caption, [plot], {"calc = exp": looks.MODEL, **cloud.looks})


def run_charts(record: Record) -> Iterator[Chart]:
    """Each property's fit and deviations, then the model's own plots."""
    result, plots = (
        record.result,
        {one.name: one for one in record.exhibits if isinstance(one, Plot)},
    )
    for name, cloud in _clouds(record.points):
        yield _flagged(result, _fit(result, name, cloud, plots.pop(f"fit-{name}", None)))
        yield _flagged(
            result,
            _deviations(
                result, name, result["statistics"][name]["unit"], result["inputs"][name], cloud
            ),
        )
    for plot in plots.values():
        yield Chart(plot.name, prose(plot.title.rstrip(".") + "."), [replace(plot, title="")])


def _flagged(result: Result, chart: Chart) -> Chart:
    """A figure travels without its caption, so that of a failed fit says so itself."""
    if result["converged"]:
        return chart
    panels = [replace(chart.panels[0], title="NOT CONVERGED"), *chart.panels[1:]]
    return replace(chart, caption=f"NOT CONVERGED. {chart.caption}", panels=panels)


def comparison_chart(comparison: ComparisonRecord) -> Chart:
    result, parts = comparison.result, list(comparison.points.values())
    count = len(parts[0])
    points = replace(
        parts[0].take(np.tile(np.arange(count), len(parts))),
        deviation=np.concatenate([one.deviation for one in parts]),
    )
    groups = {
        name: number * count + np.arange(count) for number, name in enumerate(comparison.points)
    }
    best_on_top = {
        name: replace(looks.look(rank), layer=2.4 - rank / 1000) for rank, name in enumerate(groups)
    }
    cloud = _Cloud(points, groups, best_on_top | {_STATED: looks.GUIDE})
    return _deviations(result, result["quantity"], result["unit"], result["inputs"], cloud)
