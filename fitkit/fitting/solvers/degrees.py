"""Fitting polynomials that enter nonlinearly, such as σ(T), by raising their degrees in steps."""

from itertools import product

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.descent import Descent, descend
from fitkit.fitting.solvers.paths import (
    FIRST_STEPS,
    MOST_STEPS,
    USUAL_STEPS,
    DescentPath,
    descend_from,
    other_minima,
)
from fitkit.fitting.solvers.search import find_valleys
from fitkit.fitting.solvers.starts import Starts

RAISED_VALLEYS = 2  # of the fit with constants, from which polynomials are raised
FINEST_DATA = 1e-5  # relative; on computed values, polynomials chase smaller deviations without end


def raised_paths(problem: Problem, starts: Starts) -> list[DescentPath]:
    """The paths from the best few fits with constants in place of the polynomials."""
    own_start = starts.points(problem)[-1]
    low = ~problem.raised
    constants = problem.varying(low, own_start)
    floors = _minima(constants, starts.of_some(low)) or [own_start[low]]
    paths = []
    for floor in floors[:RAISED_VALLEYS]:
        start = own_start.copy()
        start[low] = floor
        descent = _by_degrees(problem, start)
        if descent is None:
            continue
        paths.append(DescentPath(start, descent))
        if descent.converged:  # all degrees at once may lead to another minimum
            paths += descend_from(problem, [start], USUAL_STEPS)
    return paths


def _minima(problem: Problem, starts: Starts) -> list[Array]:
    """The lowest point that the search leads to, and then its other minima."""
    paths = descend_from(problem, find_valleys(problem, starts).floors, FIRST_STEPS)
    if not paths:
        return []
    lowest = min(paths, key=lambda path: path.cost).x
    others = [other.x for other in other_minima(problem, lowest, paths)]
    return [lowest, *others]


def _by_degrees(problem: Problem, start: Array) -> Descent | None:
    """Fit each set of degrees from the best below it, so that a higher one cannot end worse."""
    powers = _powers(problem)
    least_scatter = FINEST_DATA * rms(problem.measured / problem.noise.sigma)
    costs: dict[tuple[int, ...], float] = {}
    reached: dict[tuple[int, ...], Array] = {}
    descent = None
    choices = [range(top + 1) for top in powers.max(axis=1)]
    for degrees in product(*choices):
        keep = np.all(powers <= np.array(degrees)[:, None], axis=0)
        below = [lower for lower in _one_lower(degrees) if lower in reached]
        if below:
            best_below = min(below, key=lambda lower: costs[lower])
            x = reached[best_below].copy()
        else:
            x = problem.clip(np.where(keep, start, 0.0))
        descent = descend(problem.varying(keep, x), x[keep], MOST_STEPS, least_scatter)
        if descent:
            x[keep] = descent.local.x
            costs[degrees] = descent.local.cost
            reached[degrees] = x
    return descent


def _powers(problem: Problem) -> Array:
    """(raised polynomials, free parameters): the power of each term, and 0 outside its own row."""
    parameters = problem.free_parameters
    names = dict.fromkeys(parameters[index].series for index in np.flatnonzero(problem.raised))
    powers = np.zeros((len(names), len(parameters)), int)
    for row, series in enumerate(names):
        for column, parameter in enumerate(parameters):
            if parameter.series == series:
                powers[row, column] = parameter.power
    return powers


def _one_lower(degrees: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The degrees with each polynomial in turn lowered by one."""
    return [tuple(np.subtract(degrees, unit)) for unit in np.eye(len(degrees), dtype=int)]
