"""Whether a point is a minimum, judged by residuals and Jacobian and not by an optimizer's flag.

The measure is the relative offset of Bates and Watts (1981), in standard errors.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array, row_lengths
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.problem import Problem

ROUND_OFF_MARGIN = 100


@dataclass(frozen=True)
class Local:
    """The problem linearised at a point.

    Attributes:
        x: The free parameters there.
        residuals: The whitened residuals (m).
        jacobian: Their derivatives (p, m).
        movable: A mask of the parameters that no bound stops.
        svd: The decomposition of the Jacobian's rows for those.
        round_off: The length of the residual vector that rounding can account for.
    """

    x: Array
    residuals: Array
    jacobian: Array
    movable: Array
    svd: Decomposition
    round_off: float

    @cached_property
    def cost(self) -> float:
        """χ²."""
        return float(self.residuals @ self.residuals)

    @property
    def dof(self) -> int:
        """The degrees of freedom, or 1 if there are none."""
        return max(len(self.residuals) - self.svd.rank, 1)

    @cached_property
    def scatter(self) -> float:
        """√(χ²/dof). A step of one standard error changes the residual vector by this length."""
        return math.sqrt(self.cost / self.dof)

    @property
    def unresolved(self) -> float:
        """The length below which a change of the residual vector may be only round-off."""
        return ROUND_OFF_MARGIN * self.round_off

    @cached_property
    def remaining(self) -> float:
        """The length of the part of the residual that a step could remove: zero at a minimum."""
        along = self.residuals @ self.svd.left
        return math.sqrt(along @ along)

    def within(self, standard_errors: float) -> bool:
        """Whether the minimum of the linearised problem is this near, or hidden by round-off."""
        return self.remaining <= max(standard_errors * self.scatter, self.unresolved)

    def is_at(self, other: Array) -> bool:
        """Whether other parameters are these, but for a small part of a standard error."""
        return self._negligible((other - self.x) @ self.jacobian)

    def has_residuals(self, residuals: Array) -> bool:
        """Whether the residuals of other parameters are these, so that both give one curve."""
        return self._negligible(residuals - self.residuals)

    def _negligible(self, change: Array) -> bool:
        allowed = 0.05 * self.scatter + 10 * self.unresolved
        return bool(np.linalg.norm(change) <= allowed)

    def step(self) -> Array:
        """The Gauss–Newton step; zero for a parameter that a bound stops."""
        step = np.zeros(len(self.x))
        step[self.movable] = self.svd.step(self.residuals)
        return step


def examine(problem: Problem, x: Array) -> Local | None:
    """The problem linearised at x; None where the model or its derivatives are not finite."""
    residuals, jacobian = problem.linearise(x)
    round_off = problem.round_off(x, jacobian)
    lengths = row_lengths(jacobian)
    if not math.isfinite(residuals @ residuals + round_off + lengths.sum()):
        return None
    if not problem.bounded:
        svd = Decomposition(jacobian, problem.rank_tolerance, lengths)
        return Local(x, residuals, jacobian, np.ones(len(x), bool), svd, round_off)

    # 1 on an upper bound, and −1 on a lower one.
    outward = (x >= problem.upper).astype(float) - (x <= problem.lower)
    # A bound stops a parameter if χ² falls outward, or if the step would take it outward.
    movable = outward * (jacobian @ residuals) >= 0
    while True:
        svd = Decomposition(jacobian[movable], problem.rank_tolerance)
        local = Local(x, residuals, jacobian, movable, svd, round_off)
        blocked = np.flatnonzero(outward * local.step() > 0)
        if not len(blocked):
            return local
        movable[blocked[0]] = False


def bounded_move(problem: Problem, x: Array, step: Array) -> Array:
    """x + step, cut short at the first bound on the way.

    Clipping each parameter alone would leave a narrow valley.
    """
    target: Array = x + step
    if not problem.bounded:
        return target
    limit = problem.clip(target)
    crossing = (limit != target) & (limit != x)
    if not crossing.any():
        return limit
    fractions = np.full(len(x), np.inf)
    fractions[crossing] = (limit - x)[crossing] / step[crossing]
    first = fractions.argmin()
    moved = problem.clip(x + fractions[first] * step)
    moved[first] = limit[first]  # exactly on the bound, whatever the round-off
    return moved
