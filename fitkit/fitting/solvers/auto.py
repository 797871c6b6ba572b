"""The `auto` optimizer: search for the valleys of χ², polish them, and rank the minima."""

from dataclasses import dataclass, field

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.barrier import solve_inside_barrier
from fitkit.fitting.solvers.degrees import raised_paths
from fitkit.fitting.solvers.descent import Descent, descend
from fitkit.fitting.solvers.endings import Solution, judge, no_answer
from fitkit.fitting.solvers.paths import (
    FIRST_STEPS,
    MOST_STEPS,
    USUAL_STEPS,
    DescentPath,
    descend_from,
    lowest_path,
    other_minima,
    regular_paths,
)
from fitkit.fitting.solvers.search import find_valleys, valleys_across_zero
from fitkit.fitting.solvers.starts import Starts
from fitkit.models.base import is_built_in

ABOUT_AS_WELL = 6.0  # a rise of χ², in units of the variance of one point
NEAR_DATA = 0.1  # of the values; up to here a fit of logarithms is a fair guide to χ²


@dataclass(frozen=True)
class Minima:
    """What the search found.

    Attributes:
        best: The lowest minimum, or the reason why there is none.
        start: The point from which `best` was reached.
        others: The other minima, lowest first.
        beyond: A point that is lower than `best`, but no minimum.
        unsearched: Why the scan had to be left out, if it had.
    """

    best: Solution
    start: Array
    others: list[Solution] = field(default_factory=list)
    beyond: Solution | None = None
    unsearched: str = ""


def solve(problem: Problem) -> Minima:
    """Find the minima of χ², from the user's start, the model's and a search."""
    starts = Starts.of(problem)
    paths, from_user, unsearched = _all_paths(problem, starts)
    lowest = lowest_path(problem, paths, starts, from_user)

    if lowest is None or not lowest.descent.converged:
        own_start = starts.points(problem)[-1]
        inside = solve_inside_barrier(problem, own_start)
        if inside:
            return Minima(inside, own_start)
    if lowest is None:
        first_start = starts.points(problem)[0]
        return Minima(Solution(first_start, no_answer(problem, first_start)), first_start)

    best = judge(problem, _finished(problem, lowest.descent))
    start = lowest.start
    beyond = None
    if best.failure:
        if not unsearched:
            paths += _minima_across_zero(problem, starts, best.x)
        failed_cost = problem.cost(best.x)
        stand_in = lowest_path(problem, regular_paths(paths), starts, from_user)
        if stand_in and _nearly_as_low(stand_in, failed_cost):
            if failed_cost < stand_in.cost:
                beyond = best
            best = judge(problem, stand_in.descent)
            start = stand_in.start
    return Minima(best, start, other_minima(problem, best.x, paths), beyond, unsearched)


def resume(problem: Problem, start: Array) -> Solution:
    """The minimum near a start that is known to be good."""
    descent = descend(problem, start)
    if descent is None or not descent.converged:
        inside = solve_inside_barrier(problem, start)
        if inside:
            return inside
    if descent is None:
        return Solution(start, no_answer(problem, start))
    return judge(problem, descent)


def _all_paths(
    problem: Problem, starts: Starts
) -> tuple[list[DescentPath], DescentPath | None, str]:
    """Every path; that from the user's start, if any; and why there was no search, if so."""
    points = starts.points(problem)
    searched, is_dense, unsearched = _searched_paths(problem, starts)
    if is_dense and starts.are_unknown(problem) and _end_well(problem, searched):
        # A descent from made-up values could only crawl to a valley that the scan has seen.
        return searched, None, unsearched
    if problem.raised.any() and searched and not searched[0].descent.converged:
        points = points[:-1]  # all degrees at once would only wander along the same flat valley
    paths = descend_from(problem, points, USUAL_STEPS)
    from_user = None
    if paths and np.isfinite(starts.given).any():
        from_user = paths[0]
    paths += searched
    if not paths and np.isfinite(starts.own).any():
        # The model's own start has no value, so it only says what sizes to try.
        unknown = np.full(len(starts.own), np.nan)
        guesses = Starts(starts.points(problem)[0], unknown, starts.ranges)
        paths, _, unsearched = _searched_paths(problem, guesses)
    return paths, from_user, unsearched


def _end_well(problem: Problem, paths: list[DescentPath]) -> bool:
    """Whether the lowest path ends at a regular minimum whose curve follows the data."""
    if not paths:
        return False
    lowest = min(paths, key=lambda path: path.cost)
    return lowest.descent.regular and lowest.cost < NEAR_DATA**2 * problem.data_squared


def _searched_paths(problem: Problem, starts: Starts) -> tuple[list[DescentPath], bool, str]:
    """A descent in each valley of the scan; whether that was dense; and why there was none."""
    try:
        if problem.raised.any():
            return raised_paths(problem, starts), False, ""
        floors, is_dense = find_valleys(problem, starts)
        return descend_from(problem, floors, FIRST_STEPS), is_dense, ""
    except Exception as error:
        if not _may_raise(problem, error):
            raise
        return [], False, f"{type(error).__name__}: {error}"


def _minima_across_zero(problem: Problem, starts: Starts, x: Array) -> list[DescentPath]:
    """The paths that reach a minimum with one parameter of the other sign than in x."""
    try:
        valleys = valleys_across_zero(problem, starts, x)
        return regular_paths(descend_from(problem, valleys, MOST_STEPS))
    except Exception as error:
        if not _may_raise(problem, error):
            raise
        return []


def _may_raise(problem: Problem, error: Exception) -> bool:
    """A user's model may raise at values far from any that its author had in mind."""
    return not is_built_in(problem.model) and not isinstance(error, InputError)


def _finished(problem: Problem, descent: Descent) -> Descent:
    """The descent, taken further if it had only run out of steps."""
    if descent.converged or descent.stalled:
        return descent
    return descend(problem, descent.local.x, MOST_STEPS) or descent


def _nearly_as_low(path: DescentPath, lowest_cost: float) -> bool:
    """Whether a true minimum is worth returning, although χ² falls further elsewhere."""
    variance = lowest_cost / path.descent.local.dof
    return path.cost < max(2 * lowest_cost, lowest_cost + ABOUT_AS_WELL * variance)
