"""A finished run or comparison as plain data. Everything that is shown is drawn from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.exhibits import Exhibit, Plot
from fitkit.core.later import Later
from fitkit.results.job import Job
from fitkit.results.plane_map import PlaneMap
from fitkit.results.points import Points
from fitkit.results.ranking import Ranking
from fitkit.results.result import Findings, Result


@dataclass(frozen=True)
class Record:
    """Everything that a run's folder is made from.

    Attributes:
        job: The config and its files.
        points: Every point, with its deviation.
        findings: The part of `result` that is known as soon as the fit ends.
        later_result: Gives `result`.
        later_exhibits: Gives `exhibits`.
        samples: MCMC draws, by name.
        trace: The paths of a few MCMC walkers by name, each of shape (steps, walkers).
    """

    job: Job
    points: Points
    findings: Findings
    later_result: Later[Result]
    later_exhibits: Later[Sequence[Exhibit]]
    samples: Mapping[str, Array] = field(default_factory=dict)
    trace: Mapping[str, Array] = field(default_factory=dict)

    @property
    def result(self) -> Result:
        """What result.json holds."""
        return self.later_result.value

    @property
    def exhibits(self) -> Sequence[Exhibit]:
        """The tables and plots that it takes the model to work out."""
        return self.later_exhibits.value

    @property
    def theta(self) -> Array:
        """The values of all parameters, in the model's order."""
        return np.array([entry.value for entry in self.findings.parameters.values()], float)

    def changed_inputs(self) -> list[str]:
        """The input files that are no longer those that were fitted."""
        recorded = self.result.provenance.inputs
        return [path for path, now in self.job.hashes().items() if now != recorded[path]]

    def is_same_fit(self, other: "Record") -> bool:
        """Whether both fit one model, with the same held values, and ended on one curve."""
        if not self.findings.free_names or self._setting() != other._setting():
            return False
        ours = self.points.take(np.argsort(self.points.measured, kind="stable"))
        theirs = other.points.take(np.argsort(other.points.measured, kind="stable"))
        if not np.array_equal(ours.measured, theirs.measured):
            return False
        if not self.findings.converged:
            return True
        allowed = 0.01 * np.nanmean(np.abs(ours.calculated - ours.measured))
        return np.allclose(ours.calculated, theirs.calculated, 1e-9, allowed, equal_nan=True)

    def _setting(self) -> tuple[object, ...]:
        findings = self.findings
        held = {name: entry.value for name, entry in findings.parameters.items() if not entry.vary}
        # One formula can be spelled in many ways, so its curve decides.
        options = findings.options | {"formula": None}
        return findings.model, options, len(findings.free_names), findings.failure, held


@dataclass(frozen=True)
class ComparisonRecord:
    """A ranking, with what its figures are drawn from.

    Attributes:
        result: What comparison.json holds.
        points: By property, each candidate's compared points, row for row, best first.
        plane: The map of σ and ε/k, if the candidates have pair potentials.
        potentials: Their curves u(r).
    """

    result: Ranking
    points: Mapping[str, Mapping[str, Points]]
    plane: Later[PlaneMap | None]
    potentials: Plot | None
