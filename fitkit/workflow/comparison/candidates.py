"""Lining up the points of several runs, row for row."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.notices import Notice
from fitkit.models.base import Model
from fitkit.results.points import FITTED, Points
from fitkit.results.record import Record


@dataclass(frozen=True)
class Candidate:
    """One run in a comparison.

    Attributes:
        name: Its name in the ranking.
        record: The run.
        rows: The compared points among the run's own.
        points: Those points, with units and deviations defined as the first candidate's are.
        held_out: Their deviations from refits that did not see them, if those succeeded.
        model: The run's model.
        is_set: Whether it stands for a given potential, whatever is fitted for that.
    """

    name: str
    record: Record
    rows: Array
    points: Points
    held_out: Array | None = None
    model: Model | None = None
    is_set: bool = False

    @property
    def refitted(self) -> bool:
        """Whether its values come from a fit to these data, and were not given."""
        return bool(self.free) and not self.is_set

    @property
    def is_physical(self) -> bool:
        """Whether its values are within its model's physical limits."""
        return not self.record.findings.warnings_of("impossible-values", "implausible-parameters")

    @property
    def is_sound(self) -> bool:
        """Whether its held values are used as they were fitted, so that it can be judged."""
        return not self.record.findings.warnings_of("mismatched-values")

    @property
    def free(self) -> int:
        """The number of fitted parameters."""
        return len(self.record.findings.free_names)

    @property
    def aad(self) -> float:
        """The average absolute deviation on the compared points."""
        return float(np.abs(self.points.deviation).mean())


@dataclass(frozen=True)
class Yardstick:
    """The ranked property, and the run whose units and sign of deviations all others take."""

    quantity: str
    first: Record

    @property
    def unit(self) -> str:
        """The unit of the deviations."""
        return self.first.findings.statistics[self.quantity].unit

    def rescored(self, points: Points, calculated: Array, record: Record) -> Points:
        """The first run's `points` with another run's `calculated`, given in that run's unit."""
        ours = self.first.findings.quantities[self.quantity].shown_factor
        theirs = record.findings.quantities[self.quantity].shown_factor
        calculated = calculated * ours / theirs
        deviation = calculated - points.measured
        if self.first.findings.deviation == "exp-calc":
            deviation = -deviation
        if self.unit == "%":
            deviation = deviation * (100 / points.measured)
        return replace(points, calculated=calculated, deviation=deviation)


def align(
    records: Mapping[str, Record], yardstick: Yardstick, in_fit: Mapping[str, Array]
) -> tuple[list[Candidate], list[Notice]]:
    """The candidates on the points that all have and can compute, and warnings of the rest.

    `in_fit` marks, for each run, the points of the datasets that do not have `fit = false`.
    """
    rows, notices = _common_rows(records, yardstick.quantity, in_fit)
    finite = [np.isfinite(records[name].points.calculated[own]) for name, own in rows.items()]
    computed = np.all(finite, axis=0)
    if not computed.any():
        raise InputError("There is no point that every candidate can compute.")
    if not computed.all():
        lost = np.sum(~computed)
        message = f"{lost} points that some candidate cannot compute are left out for all."
        notices.append(Notice("points-differ", message))
    common = yardstick.first.points.take(next(iter(rows.values()))[computed])
    candidates = []
    for name, record in records.items():
        own = record.points.take(rows[name][computed])
        points = yardstick.rescored(replace(common, status=own.status), own.calculated, record)
        candidates.append(Candidate(name, record, rows[name][computed], points))
    return candidates, notices


def _common_rows(
    records: Mapping[str, Record], quantity: str, in_fit: Mapping[str, Array]
) -> tuple[dict[str, Array], list[Notice]]:
    """For each run, the rows of the points that all runs have, in one order."""
    inputs = list(next(iter(records.values())).points.state)
    for record in records.values():
        inputs = [name for name in inputs if name in record.findings.inputs[quantity]]
    masks = {}
    for name, record in records.items():
        masks[name] = (record.points.quantity == quantity) & record.points.headline()
    if any(FITTED in records[name].points.status[mask] for name, mask in masks.items()):
        # Given values are scored on all points, and are to be compared on those of the refit.
        for name, mask in masks.items():
            masks[name] = mask & in_fit[name] if (mask & in_fit[name]).any() else mask
    indexes = {name: _row_index(records[name], masks[name], quantity, inputs) for name in masks}
    common = list(next(iter(indexes.values())))
    for index in indexes.values():
        common = [point for point in common if point in index]
    most = max(map(len, indexes.values()))
    counts = ", ".join(f"{name} has {len(index)}" for name, index in indexes.items())
    if len(common) < most / 2:
        hint = "Compare them on the same data."
        fluids = dict.fromkeys(record.findings.fluid or "" for record in records.values())
        if "mole_fraction" in inputs and len(fluids) > 1:
            hint = f"They are of {' and of '.join(fluids)}. "
            hint += "Give them the same components, in the same order."
        raise InputError(
            f"The candidates' points differ: {counts}, and {len(common)} are common.",
            hint=hint,
        )
    notices = []
    if len(common) < most:
        message = f"The points differ ({counts}); only the {len(common)} in common are compared."
        notices.append(Notice("points-differ", message))
    rows = {name: np.array([index[point] for point in common]) for name, index in indexes.items()}
    return rows, notices


def _row_index(
    record: Record, mask: Array, quantity: str, inputs: list[str]
) -> dict[tuple[float, ...], int]:
    """Each point's row, by its values in SI and by how many equal points came before it."""
    points, shown = record.points, record.findings.quantities
    rows = np.flatnonzero(mask)
    columns = [points.measured[rows] / shown[quantity].shown_factor]
    columns += [points.state[name][rows] / shown[name].shown_factor for name in inputs]
    # Single precision hides the round-off of unit conversions.
    rounded = np.array(columns, np.float32).T.tolist()
    index = {}
    seen: Counter[tuple[float, ...]] = Counter()
    for row, values in zip(rows.tolist(), map(tuple, rounded), strict=True):
        seen[values] += 1
        index[*values, seen[values]] = row
    return index
