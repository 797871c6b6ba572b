"""The search for the valleys of χ², which serves every model and formula.

It finds the parameters that enter linearly, scans the others, and solves for the linear ones at
each step. The lowest point of each valley is then a start for the local solver.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fitkit.core.arrays import Array, first_finite, read_only
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.separable import (
    LinearPart,
    find_linear_part,
    least_squares_steps,
    solve_linear_part,
)
from fitkit.fitting.solvers.starts import Starts
from fitkit.fitting.solvers.trials import TrialValues

# Trials for one scanned parameter, for two, and for more.
TRIALS_IN_DECLARED_RANGES = (96, 400, 1500)
TRIALS_FROM_DATA = (1000, 2500, 4000)
SCAN_BUDGET = 200_000  # trials × points; a larger dataset is scanned on a sample
FEWEST_POINTS = 60
PROBES = 16  # sets of parameters at which the model is tested for linearity
PROBE_DRAWS = 256  # from which they are chosen
PROBE_POINTS = 24  # of the data, for that test
RANKED_TRIALS = 500  # the best ones, among which valleys are told apart
FOLLOWED_VALLEYS = 48
FOLLOWED_POINTS = 80
FOLLOWING_STEPS = 25
POLISHED_VALLEYS = 5
TRIALS_ACROSS_ZERO = 200  # for each parameter
VALLEYS_ACROSS_ZERO = 2


class Valleys(NamedTuple):
    """What a scan found.

    Attributes:
        floors: A point in each of the lowest few valleys of χ², best first.
        is_dense: Whether at most one parameter had to be scanned, so that the trials lay close.
    """

    floors: list[Array]
    is_dense: bool = False


def find_valleys(problem: Problem, starts: Starts) -> Valleys:
    """Scan for the valleys of χ².

    A parameter for which the model has a start, and declares no range, is not scanned.
    """
    declared = starts.has_range(problem)
    unknown = declared | np.isnan(starts.own)
    if not (unknown & ~problem.linear).any():
        return Valleys([])
    part = _linear_part(problem.sample(PROBE_POINTS), starts, unknown)
    scanned = unknown & ~part.solved
    all_declared = bool(declared[scanned].all())
    count = _trial_count(int(scanned.sum()), all_declared)
    sample = problem.sample(max(SCAN_BUDGET // count, FEWEST_POINTS))

    points, places = _draw(problem, starts, _base(problem, starts, part), scanned, count)
    points, costs = solve_linear_part(sample, part, points)
    points = points[_valley_floors(places, costs)]
    if len(points) > POLISHED_VALLEYS:
        if all_declared:  # a physical model is smooth, and few points show the way down
            sample = sample.sample(FOLLOWED_POINTS)
        points = _follow(sample, part, points)
        points = _distinct(sample, points, starts, by_curve=not all_declared)
    return Valleys(list(points[:POLISHED_VALLEYS]), is_dense=len(places) <= 1)


def valleys_across_zero(problem: Problem, starts: Starts, x: Array) -> list[Array]:
    """A point in each of the lowest few valleys in which a parameter has the other sign than in x.

    As an exponent passes through zero, its factors pass through infinity. No descent can follow
    that, although χ² may go on falling to a minimum on the other side.
    """
    unknown = np.isnan(starts.own) & ~starts.has_range(problem)
    if not (unknown & ~problem.linear).any():
        return []
    part = _linear_part(problem.sample(PROBE_POINTS), starts, unknown)
    sample = problem.sample(SCAN_BUDGET // TRIALS_ACROSS_ZERO // len(x))
    base = np.where(part.solved, _base(problem, starts, part), x)
    floors = []
    trials = TrialValues(problem, TRIALS_ACROSS_ZERO)
    for index in np.flatnonzero(unknown & ~part.solved).tolist():
        values = trials.of(index, None, -x[index])
        values = values[values * x[index] < 0]
        if not len(values):
            continue
        points = np.tile(base, (len(values), 1))
        points[:, index] = values
        points, costs = solve_linear_part(sample, part, points)
        if np.isfinite(costs.min()):
            floors.append(points[costs.argmin()])
    if not floors:
        return []
    return list(_follow(sample, part, np.array(floors))[:VALLEYS_ACROSS_ZERO])


def _trial_count(scanned: int, all_declared: bool) -> int:
    """How many trials so many scanned parameters get, with or without declared ranges."""
    if not scanned:
        return 1
    counts = TRIALS_IN_DECLARED_RANGES if all_declared else TRIALS_FROM_DATA
    return counts[min(scanned, len(counts)) - 1]


def _base(problem: Problem, starts: Starts, part: LinearPart) -> Array:
    """The model's own start, with neutral values where it has none."""
    neutral = np.where(part.factors, 1.0, 0.0)
    return problem.clip(first_finite(starts.own, neutral))


def _draw(
    problem: Problem, starts: Starts, base: Array, chosen: Array, count: int
) -> tuple[Array, Array]:
    """A Latin hypercube over the chosen parameters: its points, and their `_places`."""
    points = np.tile(base, (count, 1))
    places = _places(int(chosen.sum()), count)
    trials = TrialValues(problem, count)
    guesses = first_finite(starts.given, problem.settings.prior_mean[problem.free], starts.own)
    for order, index in zip(places, np.flatnonzero(chosen).tolist(), strict=True):
        span = starts.ranges.get(problem.names[index])
        points[:, index] = trials.of(index, span, guesses[index])[order]
    return points, places


@lru_cache(maxsize=32)
def _places(dimensions: int, count: int) -> Array:
    """(dimensions, count): the place of each trial along each axis, from 0 to count − 1."""
    random = np.random.default_rng(0)
    orders = [random.permutation(count) for _ in range(dimensions)]
    return read_only(np.array(orders, int).reshape(dimensions, count))


def _linear_part(problem: Problem, starts: Starts, unknown: Array) -> LinearPart:
    """Probe the model at random points where its values are of a workable size."""
    known = starts.points(problem)
    drawn, _ = _draw(problem, starts, known[-1], unknown, PROBE_DRAWS)
    # Small values keep an exponential of many terms from overflowing.
    drawn[1::2, np.isnan(starts.own)] *= 1e-4
    points = np.vstack([*known, problem.clip(drawn)])
    sizes = np.abs(problem.predict(points)).max(axis=1)
    probes = points[(sizes > 1e-100) & (sizes < 1e100)][:PROBES]
    return find_linear_part(problem, probes)


def _valley_floors(places: Array, costs: Array) -> Array:
    """The trials that have no better neighbour, best first."""
    ranked = np.argsort(costs, kind="stable")[:RANKED_TRIALS]
    ranked = ranked[np.isfinite(costs[ranked])]
    if len(ranked) < 2:
        return ranked
    count = len(costs)
    reach = 0.5 * count * (3 / count) ** (1 / len(places))
    # Only the trials that are near along the first axis need be looked at.
    width = int(np.ceil(reach)) - 1
    ranks = np.arange(len(ranked))
    rank_at = np.full(count + 2 * width, len(ranked))
    rank_at[places[0, ranked] + width] = ranks
    neighbours = rank_at[places[0, ranked, None] + np.arange(2 * width + 1)]
    worse, columns = np.nonzero(neighbours < ranks[:, None])
    better = neighbours[worse, columns]
    is_near = np.ones(len(worse), bool)
    for axis in places[1:, ranked]:
        is_near &= np.abs(axis[worse] - axis[better]) < reach
    is_floor = np.ones(len(ranked), bool)
    is_floor[worse[is_near]] = False
    return np.asarray(ranked[is_floor][:FOLLOWED_VALLEYS])


def _follow(problem: Problem, part: LinearPart, points: Array) -> Array:
    """Take all points down their valleys together, so that the floors can be ranked."""
    costs = problem.costs(points)
    damping = np.full(len(points), 1e-3)
    moving = np.arange(len(points))
    points = points.copy()
    for _ in range(FOLLOWING_STEPS):
        residuals, jacobian = problem.linearise(points[moving])
        dampings = np.where(part.solved, 0.0, damping[moving, None])
        steps = least_squares_steps(residuals, jacobian, dampings)
        trials, trial_costs = _better_of_solved(problem, part, problem.clip(points[moving] + steps))
        gains = costs[moving] - trial_costs
        better = gains > 0
        points[moving[better]] = trials[better]
        costs[moving[better]] = trial_costs[better]
        damping[moving] *= np.where(better, 0.1, 10)
        moving = moving[(np.abs(gains) > 1e-7 * costs[moving]) & (damping[moving] < 1e5)]
        if not len(moving):
            break
    return points[np.argsort(costs, kind="stable")]


def _better_of_solved(problem: Problem, part: LinearPart, points: Array) -> tuple[Array, Array]:
    """The points, each with its linear part solved for if that lowers χ²; and their χ²."""
    solved, solved_costs = solve_linear_part(problem, part, points)
    costs = problem.costs(points)
    better = solved_costs < costs
    return np.where(better[:, None], solved, points), np.minimum(costs, solved_costs)


def _distinct(problem: Problem, points: Array, starts: Starts, by_curve: bool) -> Array:
    """One point for each valley. With `by_curve`, points that give one curve count as one."""
    residuals = problem.residuals(points)
    floor = 1e-7 * np.linalg.norm(problem.measured / problem.noise.sigma)
    left = np.arange(len(points))
    kept: list[Array] = []
    while len(left) and len(kept) < POLISHED_VALLEYS:
        best = left[0]
        if by_curve:
            apart = np.linalg.norm(residuals[left] - residuals[best], axis=1)
            same = apart <= 0.02 * np.linalg.norm(residuals[best]) + floor
            twins = points[left[same]]
            kept.append(twins[preferred(problem, twins, starts)])
        else:
            same = np.isclose(points[left], points[best], rtol=0.02, atol=0).all(axis=1)
            kept.append(points[left[same]][0])
        left = left[~same]
    return np.array(kept)


def preferred(problem: Problem, points: Array, starts: Starts) -> int:
    """The index of the one to take, among several x (`points`) that fit equally well.

    A curve that runs smoothly between the data beats one that swings, as an alias of a period
    does. Of the smooth ones, that nearest to the start is taken.
    """
    if len(points) == 1:
        return 0
    swings = _swings(problem, points)
    smooth = swings <= 1.5 * swings.min() + 1e-9 * np.abs(problem.measured).max()
    start = starts.points(problem)[0]
    scale = np.where(start == 0, 1, np.abs(start))
    distances = np.abs(np.arcsinh(points / scale) - np.arcsinh(start / scale)).sum(axis=1)
    return int(np.argmin(np.where(smooth, distances, np.inf)))


def _swings(problem: Problem, points: Array) -> Array:
    """How far each point's curve strays from straight lines between neighbouring data."""
    share = 0.382  # of the way to the next point; no short period divides it
    theta = problem.full(points)
    largest = np.zeros(len(points))
    for block, output in zip(problem.blocks, problem.outputs, strict=True):
        inputs = problem.model.outputs[block.quantity].inputs
        if len(block) < 2 or not inputs:
            continue
        order = np.lexsort([block.state[name] for name in inputs])
        here = order[:-1]
        following = order[1:]
        between = {}
        for name, values in block.state.items():
            between[name] = (1 - share) * values[here] + share * values[following]
        at_data = output.evaluator.value(theta)
        straight = (1 - share) * at_data[:, here] + share * at_data[:, following]
        curve = problem.model.bind(block.quantity, between).value(theta)
        largest = np.maximum(largest, np.abs(curve - straight).max(axis=1))
    return np.asarray(np.nan_to_num(largest, nan=np.inf, posinf=np.inf))
