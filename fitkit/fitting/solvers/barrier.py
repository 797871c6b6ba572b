"""Fits whose minimum lies where the model is about to lose its solution for some point.

An equation of state does this near the critical point: the best curve would take a point's liquid
root away. No ordinary minimum exists there, so the fit is held just inside by a barrier that is
weakened in steps, for as long as a minimum can be found.
"""

from dataclasses import dataclass, fields, replace
from types import EllipsisType

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local, bounded_move, examine
from fitkit.fitting.solvers.descent import descend
from fitkit.fitting.solvers.endings import Solution
from fitkit.models.base import Evaluator

STRENGTHS = (10, 10, 3, 1, 0.3, 0.1)  # of the barrier, in units of the scatter
SETTLED = 1e-3  # standard errors
NEAR = 1.0  # the barrier's value from which a point counts as being at the edge


@dataclass(frozen=True)
class _Fenced(Problem):
    """The problem with one more residual for each point that has a barrier.

    Attributes:
        strength: The factor of those residuals.
        kept: A mask of the residuals that count; by default all do.
    """

    strength: float = 1.0
    kept: Array | EllipsisType = ...

    def residuals(self, x: Array) -> Array:
        parts = [super().residuals(x)]
        for barrier in _barriers(self):
            parts.append(self.strength * barrier.value(self.full(x)))
        return np.concatenate(parts)[self.kept]

    def linearise(self, x: Array, columns: Array | None = None) -> tuple[Array, Array]:
        residuals, jacobian = super().linearise(x)
        for barrier in _barriers(self):
            heights, slopes = Differentiator(barrier, trusted=True)(self.full(x), self.free)
            residuals = np.concatenate([residuals, self.strength * heights])
            jacobian = np.hstack([jacobian, self.strength * slopes])
        return residuals[self.kept], jacobian[:, self.kept]


def solve_inside_barrier(problem: Problem, x: Array) -> Solution | None:
    """The best parameters inside the edge, from the start x; None if the edge is no obstacle."""
    if not _barriers(problem):
        return None
    settled = None
    for strength in STRENGTHS:
        fenced = _fence(problem, x, strength)
        if fenced is None:
            return None
        local = _backtrack(fenced, x)
        if local is None:
            continue
        x = local.x
        if local.within(SETTLED) and np.isfinite(problem.cost(x)):
            settled = x
    if settled is None:
        return None

    ordinary = _minimum_without_barrier(problem, x)
    if ordinary is not None:
        return Solution(ordinary)
    heights = _heights(problem, x)
    if heights.max() > NEAR:
        return Solution(settled, edge=tuple(np.flatnonzero(heights > NEAR).tolist()))
    return None


def _barriers(problem: Problem) -> list[Evaluator]:
    barriers = []
    for output in problem.outputs:
        if output.evaluator.barrier:
            barriers.append(Evaluator(output.evaluator.barrier))
    return barriers


def _fence(problem: Problem, x: Array, strength: float) -> _Fenced | None:
    """The problem with a barrier of so many times the scatter; None if no point has a value.

    A point with no solution at x is left out, until the barrier of its neighbours gives it one.
    """
    residuals = problem.residuals(x)
    finite = np.isfinite(residuals)
    if not finite.any():
        return None
    parts = {field.name: getattr(problem, field.name) for field in fields(problem)}
    fenced = _Fenced(**parts, strength=strength * rms(residuals[finite]))
    return replace(fenced, kept=np.isfinite(fenced.residuals(x)))


def _minimum_without_barrier(problem: Problem, x: Array) -> Array | None:
    local = _backtrack(problem, x)
    if local is None:
        return None
    descent = descend(problem, local.x, 30)
    if descent and descent.converged:
        return descent.local.x
    return None


def _heights(problem: Problem, x: Array) -> Array:
    """The barrier's value at each point; 0 where there is none."""
    heights = np.zeros(problem.points)
    for output, rows in zip(problem.outputs, problem.block_rows, strict=True):
        if output.evaluator.barrier:
            heights[rows] = output.evaluator.barrier(problem.full(x))
    return heights


def _backtrack(problem: Problem, x: Array) -> Local | None:
    """Gauss–Newton steps, shortened until they gain.

    They keep to the valley, where damped ones turn into the edge.
    """
    local = examine(problem, x)
    for _ in range(200):
        if local is None or local.within(SETTLED):
            break
        better = _shortened_step(problem, local)
        if better is None:
            break
        local = examine(problem, better)
    return local


def _shortened_step(problem: Problem, local: Local) -> Array | None:
    step = local.step()
    for halvings in range(20):
        trial = bounded_move(problem, local.x, step / 2**halvings)
        if problem.cost(trial) < local.cost:
            return trial
    return None
