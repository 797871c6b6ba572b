"""Fits whose minimum lies where the model is about to lose its solution for some point.

An equation of state does this near the critical point: the best curve would take a point's liquid root away. No
ordinary minimum exists there, so the fit is held just inside by a barrier that is weakened in steps, for as long as
a minimum can be found.
"""

from dataclasses import dataclass, fields, replace
from types import EllipsisType

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local, bounded_move, examine
from fitkit.fitting.solvers.descent import descend
from fitkit.models.base import Evaluator

STRENGTHS = (10, 10, 3, 1, 0.3, 0.1)  # of the barrier, in units of the scatter
SETTLED = 1e-3  # standard errors
NEAR = 1.0  # the barrier's value from which a point counts as being at the edge


@dataclass(frozen=True)
class _Fenced(Problem):
    """The problem with one more residual for each point that has a barrier, and only the `kept` residuals."""

    strength: float = 1.0
    kept: Array | EllipsisType = ...

    def _barriers(self) -> list[Evaluator]:
        return [
            Evaluator(output.evaluator.barrier)
            for output in self.outputs
            if output.evaluator.barrier
        ]

    def residuals(self, x: Array) -> Array:
        extra = [self.strength * barrier.value(self.full(x)) for barrier in self._barriers()]
        return np.concatenate([super().residuals(x), *extra])[self.kept]

    def linearise(self, x: Array, columns: Array | None = None) -> tuple[Array, Array]:
        extra = [
            Differentiator(barrier, trusted=True)(self.full(x), self.free)
            for barrier in self._barriers()
        ]
        residuals, jacobian = super().linearise(x)
        residuals = np.concatenate([residuals, *(self.strength * values for values, _ in extra)])
        jacobian = np.hstack([jacobian, *(self.strength * slopes for _, slopes in extra)])
        return residuals[self.kept], jacobian[:, self.kept]


def along_edge(problem: Problem, x: Array) -> tuple[Array, tuple[int, ...]] | None:
    """The best parameters inside the edge, and the points at it; None if the edge is not the obstacle.

    A point with no solution at the start is left out only until the barrier of its neighbours has given it one.
    """
    if not any(output.evaluator.barrier for output in problem.outputs):
        return None
    settled, parts = None, {field.name: getattr(problem, field.name) for field in fields(problem)}
    for strength in STRENGTHS:
        residuals = problem.residuals(x)
        if not np.isfinite(residuals).any():
            return None
        fenced = _Fenced(**parts, strength=strength * rms(residuals[np.isfinite(residuals)]))
        if local := _backtrack(replace(fenced, kept=np.isfinite(fenced.residuals(x))), x):
            x = local.x
            settled = x if local.within(SETTLED) and np.isfinite(problem.cost(x)) else settled
    if settled is None:
        return None
    if (
        (local := _backtrack(problem, x))
        and (free := descend(problem, local.x, 30))
        and free.converged
    ):
        return free.local.x, ()
    heights = np.zeros(problem.points)
    for output, rows in zip(problem.outputs, problem.block_rows, strict=True):
        if output.evaluator.barrier:
            heights[rows] = output.evaluator.barrier(problem.full(x))
    return (
        (settled, tuple(np.flatnonzero(heights > NEAR).tolist())) if heights.max() > NEAR else None
    )


def _backtrack(problem: Problem, x: Array) -> Local | None:
    """Gauss–Newton steps, shortened until they gain. They keep to the valley, where damped ones turn into the edge."""
    local = examine(problem, x)
    for _ in range(200):
        if local is None or local.within(SETTLED):
            break
        trials = (
            bounded_move(problem, local.x, local.step() / 2**halvings) for halvings in range(20)
        )
        better = next((trial for trial in trials if problem.cost(trial) < local.cost), None)
        if better is None:
            break
        local = examine(problem, better)
    return local
