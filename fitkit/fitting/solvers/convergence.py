"""Whether a point is a minimum, judged from the residuals and the Jacobian and not from any optimizer's flag."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Decomposition, Problem, row_lengths

ROUND_OFF_MARGIN = 100


@dataclass(frozen=True)
class Local:
    """The problem linearised at x, over the parameters that no bound stops."""

    x: Array
    residuals: Array
    jacobian: Array
    movable: Array
    svd: Decomposition
    round_off: float

    @cached_property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def dof(self) -> int:
        """The degrees of freedom, or 1 if there are none."""
        return max(len(self.residuals) - self.svd.rank, 1)

    @cached_property
    def scatter(self) -> float:
        return math.sqrt(self.cost / self.dof)

    @cached_property
    def remaining(self) -> float:
        """The length of the part of the residual that a step could remove: zero at a minimum."""
        along = self.residuals @ self.svd.left
        return math.sqrt(along @ along)

    def within(self, standard_errors: float) -> bool:
        """Whether the minimum of the linearised problem is this near, or hidden by round-off."""
        return self.remaining <= max(
            standard_errors * self.scatter, ROUND_OFF_MARGIN * self.round_off
        )

    def is_at(self, other: Array) -> bool:
        """Whether other parameters are these, but for a small part of a standard error."""
        return self._negligible((other - self.x) @ self.jacobian)

    def has_residuals(self, residuals: Array) -> bool:
        """Whether the residuals of other parameters are these, so that both give one curve."""
        return self._negligible(residuals - self.residuals)

    def _negligible(self, change: Array) -> bool:
        allowed = 0.05 * self.scatter + 10 * ROUND_OFF_MARGIN * self.round_off
        return bool(np.linalg.norm(change) <= allowed)

    def step(self) -> Array:
        step = np.zeros(len(self.x))
        step[self.movable] = self.svd.step(self.residuals)
        return step


def examine(problem: Problem, x: Array) -> Local | None:
    """None where the model or its derivatives are not finite."""
    residuals, jacobian = problem.linearise(x)
    round_off = problem.round_off(x, jacobian)
    lengths = row_lengths(jacobian)
    if not math.isfinite(residuals @ residuals + round_off + lengths.sum()):
        return None
    if not problem.bounded:
        svd = Decomposition(jacobian, problem.rank_tolerance, lengths)
        return Local(x, residuals, jacobian, np.ones(len(x), bool), svd, round_off)
    outward = (x >= problem.upper).astype(float) - (x <= problem.lower)
    movable = outward * (jacobian @ residuals) >= 0
    while True:
        svd = Decomposition(jacobian[movable], problem.rank_tolerance)
        local = Local(x, residuals, jacobian, movable, svd, round_off)
        blocked = np.flatnonzero(outward * local.step() > 0)
        if not len(blocked):
            return local
        movable[blocked[0]] = False


def bounded_move(problem: Problem, x: Array, step: Array) -> Array:
    """x + step, cut short at the first bound on the way. Clipping each parameter alone would leave a narrow valley."""
    target: Array = x + step
    if not problem.bounded:
        return target
    limit: Array = np.clip(target, problem.lower, problem.upper)
    crossing = (limit != target) & (limit != x)
    if not crossing.any():
        return limit
    fractions = np.where(crossing, (limit - x) / np.where(crossing, step, 1), np.inf)
    moved: Array = np.clip(x + fractions.min() * step, problem.lower, problem.upper)
    moved[fractions.argmin()] = limit[fractions.argmin()]
    return moved
