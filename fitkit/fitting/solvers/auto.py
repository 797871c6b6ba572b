"""The `auto` optimizer: search for the valleys of χ², polish them, and rank the minima."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.core.errors import InputError
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.barrier import along_edge
from fitkit.fitting.solvers.descent import Descent, descend
from fitkit.fitting.solvers.endings import Solution, judge, no_answer
from fitkit.fitting.solvers.search import Starts, find_valleys, preferred, valleys_across_zero

FIRST_STEPS = 100  # for each valley; only the lowest gets more
MOST_STEPS = 3000
RAISED_VALLEYS = 2  # of the fit with constants, from which polynomials are raised
FINEST_DATA = 1e-5  # relative; on computed values, polynomials chase smaller deviations without end
ABOUT_AS_WELL = 6.0  # a rise of χ², in units of the variance of one point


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


@dataclass(frozen=True)
class _Path:
    start: Array
    descent: Descent

    @property
    def cost(self) -> float:
        return self.descent.local.cost


def solve(problem: Problem) -> Minima:
    """Find the minima of χ², from the user's start, the model's and a search."""
    starts = Starts.of(problem)
    points = starts.points(problem)
    searched, unsearched = _searched_paths(problem, starts)
    if problem.raised.any() and searched and not searched[0].descent.converged:
        points = points[:-1]  # all degrees at once would only wander along the same flat valley
    paths = _descents(problem, points, 1000)
    from_user = paths[0] if paths and np.isfinite(starts.given).any() else None
    paths += searched
    if not paths and np.isfinite(starts.own).any():
        # The model's own start has no value, so it only says what sizes to try.
        guesses = Starts(starts.points(problem)[0], np.full(len(starts.own), np.nan), starts.ranges)
        paths, unsearched = _searched_paths(problem, guesses)
    lowest = _lowest(problem, paths, starts, from_user)

    fallback = starts.points(problem)
    inside = _inside_edge(problem, fallback[-1], lowest.descent if lowest else None)
    if inside:
        return Minima(inside, fallback[-1])
    if lowest is None:
        return Minima(Solution(fallback[0], no_answer(problem, fallback[0])), fallback[0])

    best, start, beyond = judge(problem, _finished(problem, lowest.descent)), lowest.start, None
    if best.failure and not unsearched:
        paths += _minima_across_zero(problem, starts, best.x)
    regular = [path for path in paths if path.descent.regular]
    stand_in = _lowest(problem, regular, starts, from_user) if best.failure else None
    if stand_in and _nearly_as_low(stand_in, problem.cost(best.x)):
        beyond = best if problem.cost(best.x) < stand_in.cost else None
        best, start = judge(problem, stand_in.descent), stand_in.start
    others = _other_minima(problem, best.x, regular)
    return Minima(best, start, others, beyond, unsearched)


def resume(problem: Problem, start: Array) -> Solution:
    """The minimum near a start that is known to be good."""
    descent = descend(problem, start)
    inside = _inside_edge(problem, start, descent)
    if inside:
        return inside
    return judge(problem, descent) if descent else Solution(start, no_answer(problem, start))


def _inside_edge(problem: Problem, start: Array, descent: Descent | None) -> Solution | None:
    if descent and descent.converged:
        return None
    inside = along_edge(problem, start)
    return Solution(inside[0], edge=inside[1]) if inside else None


def _descents(problem: Problem, starts: list[Array], steps: int) -> list[_Path]:
    paths = []
    for start in starts:
        descent = descend(problem, start, steps)
        if descent:
            paths.append(_Path(start, descent))
    return paths


def _searched_paths(problem: Problem, starts: Starts) -> tuple[list[_Path], str]:
    """A descent in each valley that the search finds, or else why there was no search."""
    try:
        if problem.raised.any():
            return _raised_paths(problem, starts), ""
        return _descents(problem, find_valleys(problem, starts), FIRST_STEPS), ""
    except Exception as error:
        if not _may_raise(problem, error):
            raise
        return [], f"{type(error).__name__}: {error}"


def _minima_across_zero(problem: Problem, starts: Starts, x: Array) -> list[_Path]:
    """The paths that reach a minimum with one parameter of the other sign than in x."""
    try:
        paths = _descents(problem, valleys_across_zero(problem, starts, x), MOST_STEPS)
    except Exception as error:
        if not _may_raise(problem, error):
            raise
        return []
    return [path for path in paths if path.descent.regular]


def _may_raise(problem: Problem, error: Exception) -> bool:
    """A user's model may raise at values far from any that its author had in mind."""
    built_in = type(problem.model).__module__.startswith("fitkit.models")
    return not built_in and not isinstance(error, InputError)


def _raised_paths(problem: Problem, starts: Starts) -> list[_Path]:
    """Search with constants in place of the polynomials, and then raise their degrees."""
    start, low = starts.points(problem)[-1], ~problem.raised
    constants, their_starts = problem.varying(low, start), starts.of_some(low)
    valleys = find_valleys(constants, their_starts)
    found = sorted(_descents(constants, valleys, FIRST_STEPS), key=lambda path: path.cost)
    floors = [start[low]]
    if found:
        lowest = found[0].descent.local.x
        regular = [path for path in found if path.descent.regular]
        floors = [lowest]
        floors += [other.x for other in _other_minima(constants, lowest, regular)]
    paths = []
    for floor in floors[:RAISED_VALLEYS]:
        first = start.copy()
        first[low] = floor
        descent = _by_degrees(problem, first)
        if descent:
            paths.append(_Path(first, descent))
        if descent and descent.converged:  # all degrees at once may lead to another minimum
            paths += _descents(problem, [first], 1000)
    return paths


def _by_degrees(problem: Problem, start: Array) -> Descent | None:
    """Fit each pair of degrees from the best below it, so that a higher one cannot end worse."""
    parameters = [problem.model.parameters[index] for index in problem.free]
    all_series = dict.fromkeys(parameters[index].series for index in np.flatnonzero(problem.raised))
    powers = np.zeros((len(all_series), len(parameters)), int)
    for row, series in enumerate(all_series):
        powers[row] = [item.power * (item.series == series) for item in parameters]
    least_scatter = FINEST_DATA * rms(problem.measured / problem.noise.sigma)
    reached: dict[tuple[int, ...], tuple[float, Array]] = {}
    descent = None
    for degrees in product(*(range(top + 1) for top in powers.max(axis=1))):
        keep = np.all(powers <= np.array(degrees)[:, None], axis=0)
        one_lower = [tuple(np.subtract(degrees, unit)) for unit in np.eye(len(degrees), dtype=int)]
        below = [reached[key] for key in one_lower if key in reached]
        x = np.clip(np.where(keep, start, 0.0), problem.lower, problem.upper)
        if below:
            x = min(below, key=lambda item: item[0])[1].copy()
        descent = descend(problem.varying(keep, x), x[keep], MOST_STEPS, least_scatter)
        if descent:
            x[keep] = descent.local.x
            reached[degrees] = descent.local.cost, x
    return descent


def _lowest(
    problem: Problem, paths: list[_Path], starts: Starts, from_user: _Path | None
) -> _Path | None:
    """Of equally low paths, a converged one wins, and then that from the user's start."""
    if not paths:
        return None
    lowest = min(paths, key=lambda path: path.cost)
    margin = 1e-7 * lowest.cost + (100 * lowest.descent.local.round_off) ** 2
    tied = [path for path in paths if path.cost <= lowest.cost + margin]
    tied = [path for path in tied if path.descent.converged] or [lowest]
    if any(path is from_user for path in tied):
        return from_user
    first = tied[0].descent.local
    if all(first.is_at(path.descent.local.x) for path in tied):
        return tied[0]
    ends = np.array([path.descent.local.x for path in tied])
    return tied[preferred(problem, ends, starts)]


def _finished(problem: Problem, descent: Descent) -> Descent:
    if descent.converged or descent.stalled:
        return descent
    return descend(problem, descent.local.x, MOST_STEPS) or descent


def _nearly_as_low(path: _Path, lowest_cost: float) -> bool:
    """Whether a true minimum is worth returning, although χ² falls further elsewhere."""
    variance = lowest_cost / path.descent.local.dof
    return path.cost < max(2 * lowest_cost, lowest_cost + ABOUT_AS_WELL * variance)


def only_curve_counts(problem: Problem) -> bool:
    """Whether two minima that give one curve, as by swapping two terms of a formula, are one.

    Parameters with a declared range have a meaning, so there different values are different
    answers.
    """
    ranges = problem.model.scan_ranges(problem.blocks)
    return not any(name in ranges for name in problem.names)


def _other_minima(problem: Problem, best: Array, paths: list[_Path]) -> list[Solution]:
    """The distinct minima besides the best, lowest first."""
    seen = [best]
    others = []
    for path in sorted(paths, key=lambda path: path.cost):
        local = path.descent.local
        if any(local.is_at(x) for x in seen):
            continue
        same_curve = any(local.has_residuals(problem.residuals(x)) for x in seen)
        if same_curve and only_curve_counts(problem):
            continue
        seen.append(local.x)
        others.append(judge(problem, path.descent))
    return others
