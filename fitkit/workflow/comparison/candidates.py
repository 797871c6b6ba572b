"""Lining up the points of several runs, row for row."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.notices import Notice
from fitkit.results.points import Points
from fitkit.results.record import Record


@dataclass(frozen=True)
class Candidate:
    name: str
    record: Record
    rows: Array
    points: Points
    held_out: Array | None = None

    @property
    def free(self) -> int:
        return sum(entry["vary"] for entry in self.record.result["parameters"].values())

    def drew(self, *codes: str) -> bool:
        """Whether its run has a warning with one of these codes."""
        return any(item["code"] in codes for item in self.record.result["warnings"])

    @property
    def aad(self) -> float:
        return float(np.abs(self.points.deviation).mean())


def aligned(
    records: Mapping[str, Record], quantity: str, unit: str, sign: int, notices: list[Notice]
) -> list[Candidate]:
    """The points that every candidate has and can compute, in one order, with deviations defined as the first's are."""
    shared = [
        key
        for key in next(iter(records.values())).points.state
        if all(key in run.result["inputs"][quantity] for run in records.values())
    ]
    index = {name: _row_index(record, quantity, shared) for name, record in records.items()}
    keys = [key for key in next(iter(index.values())) if all(key in own for own in index.values())]
    counts = ", ".join(f"{name} has {len(own)}" for name, own in index.items())
    if len(keys) < max(map(len, index.values())) / 2:
        raise InputError(
            f"The candidates' points differ: {counts}, and {len(keys)} are common. Compare them on the same data."
        )
    if any(len(own) > len(keys) for own in index.values()):
        notices.append(
            Notice("points-differ", f"The points differ ({counts}); only the {len(keys)} in common are compared.")
        )
    rows = {name: np.array([own[key] for key in keys]) for name, own in index.items()}
    computed = np.all([np.isfinite(records[name].points.calculated[own]) for name, own in rows.items()], axis=0)
    if not computed.any():
        raise InputError("There is no point that every candidate can compute.")
    if not computed.all():
        notices.append(
            Notice(
                "points-differ", f"{np.sum(~computed)} points that some candidate cannot compute are left out for all."
            )
        )
    reference, candidates = next(iter(records.values())), []
    common = reference.points.take(next(iter(rows.values()))[computed])
    for name, record in records.items():
        own = record.points.take(rows[name][computed])
        calculated = own.calculated * shown_factor(reference.result, quantity) / shown_factor(record.result, quantity)
        points = replace(
            common, status=own.status, calculated=calculated, deviation=deviation_of(calculated, common, unit, sign)
        )
        candidates.append(Candidate(name, record, rows[name][computed], points))
    return candidates


def shown_factor(result: Mapping[str, Any], name: str) -> float:
    return float(result["quantities"][name]["shown_factor"])


def deviation_of(calculated: Array, points: Points, unit: str, sign: int) -> Array:
    return np.asarray(sign * (calculated - points.measured) * (100 / points.measured if unit == "%" else 1))


def _row_index(record: Record, quantity: str, inputs: list[str]) -> dict[tuple[Any, ...], int]:
    """Each point's row, by its values in SI and by how many equal points came before it."""
    points, index = record.points, {}
    seen: Counter[tuple[float, ...]] = Counter()
    rows = np.flatnonzero((points.quantity == quantity) & points.headline())
    columns = [points.measured[rows] / shown_factor(record.result, quantity)]
    columns += [points.state[name][rows] / shown_factor(record.result, name) for name in inputs]
    for row, values in zip(rows.tolist(), np.array(columns, np.float32).T.tolist(), strict=True):
        seen[tuple(values)] += 1
        index[*values, seen[tuple(values)]] = row
    return index
