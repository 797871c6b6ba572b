"""A finished run or comparison as plain data. Everything that is shown is drawn from this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.exhibits import Exhibit
from fitkit.results.job import EDITED, Job
from fitkit.results.points import Points

FORMAT = 1


@dataclass(frozen=True)
class Record:
    """`result` is result.json. `exhibits` are the tables and plots that need the model to be worked out.

    `samples` are MCMC draws by name, and `trace` a few walkers' paths, each (steps, walkers).
    """

    result: dict[str, Any]
    points: Points
    job: Job
    exhibits: Sequence[Exhibit] = ()
    samples: Mapping[str, Array] = field(default_factory=dict)
    trace: Mapping[str, Array] = field(default_factory=dict)

    @property
    def is_fitted(self) -> bool:
        """Whether any parameter was free."""
        return any(entry["vary"] for entry in self.result["parameters"].values())

    @property
    def theta(self) -> Array:
        """The values of all parameters, in the model's order."""
        return np.array([entry["value"] for entry in self.result["parameters"].values()], float)

    def is_same_fit(self, other: "Record") -> bool:
        """Whether both are fits of one model, with the same held values, that ended on one curve."""
        if not self.is_fitted or self._setting() != other._setting():
            return False
        ours, theirs = self.points, other.points
        if not np.array_equal(ours.measured, theirs.measured):
            return False
        if not self.result["converged"]:
            return True
        scatter = np.nanmean(np.abs(ours.calculated - ours.measured))
        return bool(np.allclose(ours.calculated, theirs.calculated, 1e-9, 0.01 * scatter, True))

    def _setting(self) -> tuple[Any, ...]:
        parameters = self.result["parameters"]
        held = {name: entry["value"] for name, entry in parameters.items() if not entry["vary"]}
        return self.result["model"], self.result["options"], self.result["failure"], held

    def changed_inputs(self) -> list[str]:
        """The input files that are no longer those that were fitted."""
        recorded = self.result["provenance"]["inputs"]
        return [path for path, now in self.job.hashes().items() if now != recorded[path]]


@dataclass(frozen=True)
class ComparisonRecord:
    """`result` is comparison.json. `points` holds each candidate's compared points, row for row, best first."""

    result: dict[str, Any]
    points: Mapping[str, Points]


def edit_warnings(result: Mapping[str, Any]) -> list[dict[str, str]]:
    """The `edited-run` entries among the warnings of a run's or a comparison's `result`."""
    return [item for item in result["warnings"] if item["code"] == EDITED]


def plain(value: Any, keep_non_finite: bool = False) -> Any:
    """Data as strict JSON holds it: no numpy types, and None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, keep_non_finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, keep_non_finite) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return None if isinstance(value, float) and not (keep_non_finite or math.isfinite(value)) else value
