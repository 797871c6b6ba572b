"""The edge of a formula's domain, beyond which it has no real value for some point.

Where one parameter alone sets the edge, as Tc does in (1 − T/Tc)^1.5, the edge is a bound like
any other, and a solver can move along it.
"""

from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Problem

NEAR = 1e-6  # the relative change of a parameter within which an edge counts as met
MARGIN = 1e-14  # relative; nearer to the edge, round-off can take a derivative across it
SAME_VALUE = 1e-6  # of the largest value: the most that keeping this margin may change one


def lost_nearby(problem: Problem, x: Array) -> Array:
    """Which points lose their value when one parameter is moved a little, within its bounds.

    Returns:
        A mask of shape (2, free parameters, points): for a move down, and for a move up.
    """
    return np.asarray(~np.isfinite(problem.predict(_neighbours(problem, x))))


def bounded_at_edge(problem: Problem, x: Array) -> Problem | None:
    """The problem with a bound at each edge that x has met.

    It is None if x has met none, or one that cannot be made a bound.
    """
    lost = lost_nearby(problem, x)
    if not lost.any() or _is_set_by_several(lost):
        return None
    neighbours = _neighbours(problem, x)
    bounds = np.array([problem.settings.lower, problem.settings.upper])
    for side, index in np.argwhere(lost.any(axis=-1)):
        bound = _bound_between(problem, x, neighbours[side, index], index)
        if bound is None:
            return None
        bounds[side, problem.free[index]] = bound
    return replace(problem, settings=replace(problem.settings, lower=bounds[0], upper=bounds[1]))


def points_at_edge(problem: Problem, bounded: Problem, x: Array) -> tuple[int, ...] | None:
    """The points whose edge holds back a minimum of the `bounded` problem; none if it is inside.

    It is None if x is on a bound that has turned out not to be the edge. It is then no minimum.
    """
    on_lower = (x == bounded.lower) & (x != problem.lower)
    on_upper = (x == bounded.upper) & (x != problem.upper)
    stopped = np.array([on_lower, on_upper])
    lost = lost_nearby(problem, x)
    if _is_set_by_several(lost) or not lost[stopped].any(axis=-1).all():
        return None
    return tuple(np.flatnonzero(lost[stopped].any(axis=0)).tolist())


def names_at_edge(problem: Problem, x: Array) -> tuple[str, ...]:
    """The parameters that cannot move both ways from x without losing a point's value."""
    stopped = lost_nearby(problem, x).any(axis=(0, 2))
    return tuple(problem.names[index] for index in np.flatnonzero(stopped))


def just_inside(problem: Problem, x: Array) -> Array | None:
    """A point a little way in from the edge at which x stands; None if it stands at none."""
    if not np.isfinite(problem.cost(x)):
        return None
    lost_below, lost_above = np.asarray(lost_nearby(problem, x).any(axis=-1))
    inward = lost_below.astype(float) - lost_above
    if not inward.any():
        return None
    return problem.clip(x + inward * NEAR * np.abs(x))


def _neighbours(problem: Problem, x: Array) -> Array:
    moves = np.diag(NEAR * np.abs(x))
    return problem.clip(np.array([x - moves, x + moves]))


def _is_set_by_several(lost: Array) -> bool:
    return bool(np.any(lost.sum(axis=(0, 1)) > 1))


def _bound_between(problem: Problem, inside: Array, outside: Array, index: int) -> float | None:
    """A value just inside the edge, by bisection; None where the model is too steep there."""
    inward = np.sign(inside[index] - outside[index])
    for _ in range(40):
        middle = (inside + outside) / 2
        if np.isfinite(problem.predict(middle)).all():
            inside = middle
        else:
            outside = middle
    bound = inside.copy()
    bound[index] += inward * MARGIN * abs(inside[index])
    at_edge = problem.predict(inside)
    change = np.abs(problem.predict(bound) - at_edge).max()
    if not change <= SAME_VALUE * np.abs(at_edge).max():
        return None
    return float(bound[index])
