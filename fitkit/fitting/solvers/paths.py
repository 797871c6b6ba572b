"""Descents from several starts: which is the lowest, and which end at different minima."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.descent import Descent, descend
from fitkit.fitting.solvers.domain import just_inside
from fitkit.fitting.solvers.endings import Solution, judge
from fitkit.fitting.solvers.search import preferred
from fitkit.fitting.solvers.starts import Starts

FIRST_STEPS = 100  # for each valley; only the lowest gets more
USUAL_STEPS = 1000
MOST_STEPS = 3000


@dataclass(frozen=True)
class DescentPath:
    """A descent, and the free parameters from which it started."""

    start: Array
    descent: Descent

    @property
    def x(self) -> Array:
        """The free parameters at its end."""
        return self.descent.local.x

    @property
    def cost(self) -> float:
        """χ² at its end."""
        return self.descent.local.cost


def descend_from(problem: Problem, starts: list[Array], steps: int) -> list[DescentPath]:
    """A path of at most so many steps from each start at which the model has an answer."""
    paths = []
    for start in starts:
        descent = descend(problem, start, steps)
        # Exactly on the edge of its domain, a formula can have values but no slopes.
        inside = just_inside(problem, start) if descent is None else None
        if inside is not None:
            start = inside
            descent = descend(problem, start, steps)
        if descent:
            paths.append(DescentPath(start, descent))
    return paths


def regular_paths(paths: list[DescentPath]) -> list[DescentPath]:
    """The paths that end at a minimum which fixes every parameter, in their order."""
    return [path for path in paths if path.descent.regular]


def lowest_path(
    problem: Problem, paths: list[DescentPath], starts: Starts, from_user: DescentPath | None
) -> DescentPath | None:
    """The path that ends lowest, or None if there are none.

    Of equally low paths a converged one wins, and then `from_user`, that from the user's start.
    """
    if not paths:
        return None
    lowest = min(paths, key=lambda path: path.cost)
    margin = 1e-7 * lowest.cost + lowest.descent.local.unresolved**2
    tied = [path for path in paths if path.cost <= lowest.cost + margin and path.descent.converged]
    if not tied:
        return lowest
    if any(path is from_user for path in tied):
        return from_user
    first = tied[0].descent.local
    if all(first.is_at(path.x) for path in tied):
        return tied[0]
    ends = np.array([path.x for path in tied])
    return tied[preferred(problem, ends, starts)]


def other_minima(problem: Problem, best: Array, paths: list[DescentPath]) -> list[Solution]:
    """The distinct regular minima of the paths besides that at `best`, lowest first."""
    seen = [best]
    others = []
    for path in sorted(regular_paths(paths), key=lambda path: path.cost):
        local = path.descent.local
        if any(local.is_at(x) for x in seen):
            continue
        same_curve = any(local.has_residuals(problem.residuals(x)) for x in seen)
        if same_curve and only_curve_counts(problem):
            continue
        seen.append(local.x)
        others.append(judge(problem, path.descent))
    return others


def only_curve_counts(problem: Problem) -> bool:
    """Whether two minima that give one curve, as by swapping two terms of a formula, are one.

    Parameters with a declared range have a meaning, so there different values are different
    answers.
    """
    ranges = problem.model.ranges_to_scan(problem.blocks)
    return not any(name in ranges for name in problem.names)
