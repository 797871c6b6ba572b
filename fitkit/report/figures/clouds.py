"""The points of a figure: which share a legend entry, and which are drawn."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.exhibits import PlotSeries
from fitkit.report.facts import NOT_FITTED
from fitkit.report.figures import looks
from fitkit.report.figures.looks import Look
from fitkit.report.wording import counted
from fitkit.results.points import EXCLUDED, FITTED, Points

MOST_POINTS = 4000
_GRID_SIZES = (110, 70, 45, 30, 20)  # cells along each axis, for thinning
# Entries of the legend.
STATED_LABEL = "± stated uncertainty"
EXCLUDED_LABEL = "excluded points"
_OTHERS_LABEL = "other sources"


@dataclass(frozen=True)
class PointCloud:
    """The points of one property.

    Attributes:
        points: All of them.
        groups: The rows of each legend entry, by its label.
        looks: The look of each legend entry, by its label.
        line_label: Gives the legend entry of a model's line, from its own label.
    """

    points: Points
    groups: Mapping[str, Array]
    looks: Mapping[str, Look]
    line_label: Callable[[str], str] = str

    @property
    def is_uniform(self) -> bool:
        """Whether the points that count are of one source, and all fitted or all not."""
        kept = self.points.status != EXCLUDED
        return len(set(zip(self.points.source[kept], self.points.status[kept], strict=True))) == 1

    def series(self, x: Array, y: Array, bars: Array | None = None) -> list[PlotSeries]:
        """A series for each legend entry that has a point to show.

        Args:
            x: The abscissa of every point.
            y: The ordinate of every point.
            bars: The half-length of every point's error bar.
        """
        shown = self._on_scale(x, y)
        groups = {}
        for label, rows in self.groups.items():
            if shown[rows].any():
                groups[label] = rows[shown[rows]]

        series = []
        for label, rows in _thinned(groups, x, y).items():
            spread = None if bars is None else bars[rows].tolist()
            series.append(PlotSeries(label, x[rows].tolist(), y[rows].tolist(), spread=spread))
        return series

    def _on_scale(self, x: Array, y: Array) -> Array:
        """A mask without the excluded points far outside the others, which would flatten them."""
        shown: Array = np.isfinite(x) & np.isfinite(y)
        kept = shown & (self.points.status != EXCLUDED)
        if not kept.any():
            return shown
        for values in (x, y):
            reach = np.ptp(values[kept]) or np.inf
            shown &= values >= values[kept].min() - reach
            shown &= values <= values[kept].max() + reach
        return shown

    def remarks(self, drawn: Sequence[PlotSeries]) -> list[str]:
        """Sentences for the caption on the points that were not drawn."""
        sentences = []
        failed = int(np.sum((self.points.status != EXCLUDED) & np.isnan(self.points.deviation)))
        if failed:
            sentences.append(f"The model could not compute {counted(failed, 'point')}.")

        drawn_counts = {series.label: len(series.x) for series in drawn if series.style == "points"}
        excluded_count = len(self.groups.get(EXCLUDED_LABEL, ()))
        off_scale = excluded_count - drawn_counts.get(EXCLUDED_LABEL, 0)
        if len(self.points) > MOST_POINTS:
            sentences.append(
                "Points that would overlap are thinned, keeping the extremes: "
                f"{sum(drawn_counts.values()):,} of {len(self.points):,} are drawn."
            )
        elif off_scale:
            sentences.append(f"Off the scale: {counted(off_scale, 'excluded point')}.")
        return sentences


def source_clouds(points: Points, earlier: Sequence[str] = ()) -> dict[str, PointCloud]:
    """The points of each property of a run, with a legend entry for each source.

    A source's look goes by its place in the whole run, and so is the same in every figure.
    `earlier` are sources that take the first places, as those of other runs in the figure do.
    """
    sources = dict.fromkeys([*earlier, *points.source.tolist()])
    places = {source: place for place, source in enumerate(sources)}
    any_fitted = FITTED in points.status
    clouds = {}
    for quantity, rows in rows_by_label(points.quantity).items():
        clouds[quantity] = _source_cloud(points.take(rows), places, any_fitted)
    return clouds


def _source_cloud(points: Points, places: Mapping[str, int], any_fitted: bool) -> PointCloud:
    excluded = points.status == EXCLUDED
    groups = {}
    group_looks = {
        EXCLUDED_LABEL: looks.LEFT_OUT,
        _OTHERS_LABEL: looks.OTHERS,
        STATED_LABEL: looks.GUIDE,
    }
    without_marker = []
    for source, all_rows in rows_by_label(points.source).items():
        rows = all_rows[~excluded[all_rows]]
        if places[source] >= looks.MOST_MARKERS:
            without_marker.append(rows)
            continue
        label = source
        if any_fitted:
            label += _fitted_remark(points.status[rows] == FITTED)
        groups[label] = rows
        group_looks[label] = looks.numbered_look(places[source])

    if without_marker:
        groups[_OTHERS_LABEL] = np.concatenate(without_marker)
    if excluded.any():
        groups[EXCLUDED_LABEL] = np.flatnonzero(excluded)
    return PointCloud(points, groups, group_looks)


def _fitted_remark(fitted: Array) -> str:
    if fitted.all():
        return ""
    if fitted.any():
        return " (partly fitted)"
    return NOT_FITTED


def candidate_cloud(
    points_by_candidate: Mapping[str, Points], candidate_looks: Mapping[str, looks.Look]
) -> PointCloud:
    """The points of a comparison, once for each candidate."""
    each = list(points_by_candidate.values())
    count = len(each[0])
    repeated = each[0].take(np.tile(np.arange(count), len(each)))
    deviation = np.concatenate([points.deviation for points in each])

    groups = {}
    for rank, name in enumerate(points_by_candidate):
        groups[name] = rank * count + np.arange(count)
    group_looks = {**candidate_looks, STATED_LABEL: looks.GUIDE}
    return PointCloud(replace(repeated, deviation=deviation), groups, group_looks)


def _thinned(groups: Mapping[str, Array], x: Array, y: Array) -> Mapping[str, Array]:
    """One point of a group in each cell of a grid, and its extremes.

    So crowds go, and every lone point stays. The grid grows coarser until few enough are left.
    """
    if _count_rows(groups) <= MOST_POINTS:
        return groups
    all_rows = np.concatenate(list(groups.values()))
    across = _from_zero_to_one(x, all_rows)
    up = _from_zero_to_one(y, all_rows)
    for size in _GRID_SIZES:
        kept = {}
        for label, rows in groups.items():
            cells = (across[rows] * size).astype(int) * (size + 1) + (up[rows] * size).astype(int)
            _, first_in_cell = np.unique(cells, return_index=True)
            extremes = [x[rows].argmin(), x[rows].argmax(), y[rows].argmin(), y[rows].argmax()]
            kept[label] = rows[np.union1d(first_in_cell, extremes)]
        if _count_rows(kept) <= MOST_POINTS:
            break
    return kept


def _count_rows(groups: Mapping[str, Array]) -> int:
    return sum(map(len, groups.values()))


def _from_zero_to_one(values: Array, rows: Array) -> Array:
    """All values, scaled so that those at `rows` run from 0 to 1."""
    extent = np.ptp(values[rows]) or 1
    return np.asarray((values - values[rows].min()) / extent)
