"""Minima at which the slope of χ² jumps, as where the break of a formula lies on a data point."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.descent import refit_others

CORNER_PRECISION = 1e-10  # relative


def corner_along(problem: Problem, x: Array, index: int) -> Array | None:
    """The minimum near x that is a corner in x[index]; None if there is no such one.

    Steps in that parameter are halved until neither side gains, with the others refitted.
    """
    x, settled = refit_others(problem, x, index, x[index])
    size = abs(x[index]) or 1.0
    step = 1e-3 * size
    for _ in range(100):
        if not settled:
            return None
        if step < CORNER_PRECISION * size:
            return x if _slope_jumps(problem, x, index, 1e3 * step) else None
        below = refit_others(problem, x, index, x[index] - step)
        above = refit_others(problem, x, index, x[index] + step)
        better, better_settled = min(below, above, key=lambda side: problem.cost(side[0]))
        inside = problem.lower[index] <= better[index] <= problem.upper[index]
        if inside and problem.cost(better) < problem.cost(x):
            x = better
            settled = better_settled
        else:
            step /= 2
    return None


def _slope_jumps(problem: Problem, x: Array, index: int, step: float) -> bool:
    """Whether χ² falls up to x and rises beyond it, with slopes of the model that differ."""
    offset = step * np.eye(len(x))[index]
    residuals, jacobian = problem.linearise(np.array([x - offset, x + offset]))
    below, above = jacobian[:, index]
    jumps = np.linalg.norm(above - below) > 1e-3 * np.linalg.norm(above + below)
    return bool(jumps and below @ residuals[0] < 0 < above @ residuals[1])
