"""Finding the parameters that run to zero or to infinity as χ² falls."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local
from fitkit.fitting.solvers.descent import refit_others
from fitkit.models.base import Parameter

# Changes of χ², in units of the variance of one point.
NO_RISE = 0.01  # of no statistical meaning
NOT_HIGHER = 1e-6  # within the precision of a refit

# The factors by which a parameter is multiplied in turn.
TOWARDS_INFINITY = [10.0] * 2
BACK_FROM_INFINITY = [0.1] * 4 + [1e-2] * 8
TOWARDS_ZERO = [0.1] * 2
BACK_FROM_ZERO = [10.0] * 4 + [1e2] * 20


@dataclass(frozen=True)
class Runaway:
    """A parameter that can be pushed by orders of magnitude one way at no cost, and not the other.

    Attributes:
        parameter: Which it is.
        limit: "zero", "infinity" or "minus infinity". It is empty where χ² is not seen to fall
            that way, or the parameter's own value belies it.
    """

    parameter: Parameter
    limit: str

    def describe(self) -> str:
        """Where it runs, and what that means."""
        name = self.parameter.name
        if self.limit == "zero":
            meaning = self.parameter.at_zero or "the data show nothing of its effect"
            return f"{name} runs to zero ({meaning})"
        meaning = self.parameter.at_infinity or "the data show only the model's limiting form"
        return f"{name} runs to {self.limit}, without limit ({meaning})"


def find_runaways(problem: Problem, local: Local, suspects: Array) -> list[Runaway]:
    """The free parameters that run off from `local`, among those that the mask `suspects` marks."""
    runaways = []
    for index in np.flatnonzero(suspects & local.movable & (local.x != 0)).tolist():
        limit = _limit_of(problem, local, index)
        if limit is not None:
            runaways.append(Runaway(problem.free_parameters[index], limit))
    return runaways


def describe_runaways(runaways: list[Runaway]) -> str:
    """Where the parameters run, in words; only those are named whose direction is certain."""
    return listed(runaway.describe() for runaway in runaways if runaway.limit)


def _limit_of(problem: Problem, local: Local, index: int) -> str | None:
    """The `limit` of a parameter as a runaway, or None if it is not one.

    Far along a valley a refit can fail by round-off, which looks like a rise of χ². So a rise one
    way does not prove that χ² falls the other way, and that is checked apart.
    """
    value = local.x[index]
    larger = _grown_without_limit(problem, local, index)
    if larger is not None:
        if abs(value) <= 1 or _has_risen(problem, local, larger, NOT_HIGHER):
            return ""
        return "infinity" if value > 0 else "minus infinity"
    smaller = _vanished(problem, local, index)
    if smaller is None:
        return None
    if abs(value) >= 1 or _has_risen(problem, local, smaller, NOT_HIGHER):
        return ""
    return "zero"


def _grown_without_limit(problem: Problem, local: Local, index: int) -> Array | None:
    """The best point with a far larger parameter, if that costs nothing and a smaller one does."""
    larger = _pushed(problem, local, index, TOWARDS_INFINITY)
    if larger is None or _pushed(problem, local, index, BACK_FROM_INFINITY) is not None:
        return None
    return larger


def _vanished(problem: Problem, local: Local, index: int) -> Array | None:
    """The best point with a far smaller parameter, if that costs nothing and a larger one does."""
    smaller = _pushed(problem, local, index, TOWARDS_ZERO)
    if smaller is None:
        return None
    mirrored = smaller.copy()
    mirrored[index] *= -1
    if np.isfinite(problem.cost(mirrored)):  # zero is then a value like any other
        return None
    if _pushed(problem, local, index, BACK_FROM_ZERO) is not None:
        return None
    return smaller


def _pushed(problem: Problem, local: Local, index: int, factors: list[float]) -> Array | None:
    """Multiply a parameter by each factor in turn, and refit the others; None once χ² rises."""
    x = local.x
    for factor in factors:
        value = x[index] * factor
        if not problem.lower[index] <= value <= problem.upper[index]:
            return None
        x, _ = refit_others(problem, x, index, value)
        if _has_risen(problem, local, x, NO_RISE):
            return None
    return x


def _has_risen(problem: Problem, local: Local, x: Array, variances: float) -> bool:
    return problem.cost(x) > local.cost + variances * local.scatter**2 + local.unresolved**2
