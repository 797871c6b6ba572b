"""Profile intervals: how far one parameter can move, with the others refitted, before χ² rises too much."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.progress import progress
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.solvers.descent import descend
from fitkit.fitting.uncertainty.covariance import Covariance, coverage_factor

FAR = 1e7  # standard errors, beyond which an interval counts as open
PRECISION = 1e-7  # of the threshold


def profile_intervals(fit: Estimate, covariance: Covariance, level: float) -> Array:
    """Intervals (p, 2). An end is infinite where it is open, and NaN where the search failed.

    The noise is already scaled, so a rise of t² is the F test where that scale came from the scatter.
    """
    free = fit.problem.free
    ends = np.empty((len(free), 2))
    with progress("Profiles", len(free)) as advance, np.errstate(all="ignore"):
        for index, position in enumerate(free):
            threshold = coverage_factor(level, covariance.dof[position])
            ends[index] = [_end(fit, covariance, index, side, threshold) for side in (-1, 1)]
            advance(index + 1)
    return ends


def _end(fit: Estimate, covariance: Covariance, index: int, side: int, threshold: float) -> float:
    problem = fit.problem
    factor, others = covariance.factor[problem.free], np.arange(len(fit.x)) != index
    stderr = float(np.linalg.norm(factor[index]))
    bound = float((problem.lower if side < 0 else problem.upper)[index])
    if covariance.undetermined[problem.free[index]]:
        return bound
    best = problem.cost(fit.x)

    def rise(guess: Array, value: float) -> tuple[float, Array]:
        """The square root of the rise in χ² with the parameter at a value, and where the others go."""
        x = np.clip(guess, problem.lower, problem.upper)
        x[index] = value
        if others.any():
            descent = descend(problem.varying(others, x), x[others], 300)
            if descent is None or not (descent.converged or descent.stalled):
                return np.inf, x
            x[others] = descent.local.x
        return float(np.sqrt(max(problem.cost(x) - best, 0))), x

    inner, inner_rise, slope = fit.x, 0.0, factor @ factor[index] / stderr**2
    outer, outer_rise, step = np.nan, np.inf, 0.5 * threshold * stderr
    for iteration in range(300):
        if np.isnan(outer):
            value = float(
                np.clip(inner[index] + side * step, problem.lower[index], problem.upper[index])
            )
        else:
            # False position, with a bisection now and then so that both ends of the bracket move.
            secant = np.isfinite(outer_rise) and iteration % 4
            fraction = (threshold - inner_rise) / (outer_rise - inner_rise) if secant else 0.5
            value = inner[index] + fraction * (outer - inner[index])
        if value == inner[index]:
            break
        found, x = rise(inner + slope * (value - inner[index]), value)
        if abs(found - threshold) < PRECISION * threshold:
            return value
        if found > threshold:
            outer, outer_rise = value, found
        else:
            if abs(value - fit.x[index]) > FAR * stderr:
                return bound
            moved = abs(value - inner[index])
            to_go = (
                1.05 * moved * (threshold - found) / (found - inner_rise)
                if found > inner_rise
                else np.inf
            )
            step = min(3 * moved, max(to_go, 0.1 * moved))
            slope = (x - inner) / (value - inner[index]) if moved > 1e-3 * stderr else slope
            inner, inner_rise = x, found
        if abs(outer - inner[index]) < 1e-9 * stderr:
            break
    # A bracket that closes on a jump has met a failed refit, not the end of the interval.
    return (
        float(inner[index])
        if inner[index] == bound or abs(inner_rise - threshold) < 0.01
        else np.nan
    )
