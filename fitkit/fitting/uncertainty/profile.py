"""Profile intervals: how far one parameter can move, with the others refitted, before χ² rises.

The method is that of Bates and Watts (1988). Here a *rise* is the square root of the increase in
χ². For a linear model, that is the distance from the best value in standard errors.
"""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.progress import progress
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.following import at_curve
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.descent import descend
from fitkit.fitting.uncertainty.covariance import Covariance, coverage_factor

FAR = 1e7  # standard errors, beyond which an interval counts as open
PRECISION = 1e-7  # of the threshold
MOST_TRIALS = 300  # for one end
MOST_REFIT_STEPS = 300
MOST_TURNS = 100  # of the parameters and the inputs' shifts, in one refit


def profile_intervals(fit: Estimate, covariance: Covariance, level: float) -> Array:
    """The low and high end for each free parameter (p, 2), at a confidence level such as 0.95.

    An end is infinite where it is open, and NaN where the search failed. The noise is already
    scaled, so a rise of Student's t is the F test where that scale came from the scatter. χ² does
    not know of a spread between sources, so the threshold grows as that has made the standard
    error grow (Rao and Scott, 1981).
    """
    problem = fit.problem
    assert fit.residuals is not None
    of_chi_square = Covariance.of(problem, fit.residuals.svd)
    ends = np.column_stack([problem.lower, problem.upper]).astype(float)
    with progress("Profiles", len(problem.free)) as advance, np.errstate(all="ignore"):
        for index, position in enumerate(problem.free):
            if not covariance.undetermined[position]:
                threshold = coverage_factor(level, covariance.dof[position])
                threshold *= covariance.stderr[position] / of_chi_square.stderr[position]
                profile = _Profile(fit, of_chi_square, index, threshold)
                ends[index] = [profile.find_end(side=-1), profile.find_end(side=1)]
            advance(index + 1)
    return ends


@dataclass(frozen=True)
class _ProfilePoint:
    """A value of the profiled parameter, all the free ones there, and the rise.

    The rise is infinite where the refit failed.
    """

    value: float
    x: Array
    rise: float


class _Profile:
    """The rise as a function of the free parameter `index`, and where it meets the threshold."""

    def __init__(self, fit: Estimate, covariance: Covariance, index: int, threshold: float) -> None:
        self.problem = fit.problem
        self.index = index
        self.threshold = threshold
        self.best = _ProfilePoint(fit.x[index], fit.x, 0.0)
        self.best_cost = fit.problem.cost(fit.x)
        self.others = np.arange(len(fit.x)) != index
        factor = covariance.factor[fit.problem.free]
        self.stderr = float(np.linalg.norm(factor[index]))
        # How all the free parameters follow this one, near the best fit.
        self.first_slope = factor @ factor[index] / self.stderr**2

    def find_end(self, side: int) -> float:
        """The low end for a side of −1, and the high one for +1.

        The search steps outwards until it passes the threshold, and then narrows that bracket.
        """
        lower = self.problem.lower[self.index]
        upper = self.problem.upper[self.index]
        bound = float(lower if side < 0 else upper)
        inner = self.best
        outer = None
        slope = self.first_slope
        step = 0.5 * self.threshold * self.stderr
        for number in range(MOST_TRIALS):
            if outer is None:
                value = float(np.clip(inner.value + side * step, lower, upper))
            else:
                value = self._between(inner, outer, bisect=number % 4 == 0)
            if value == inner.value:
                break
            trial = self._refit_at(value, guess=inner.x + slope * (value - inner.value))
            if abs(trial.rise - self.threshold) < PRECISION * self.threshold:
                return value
            if trial.rise > self.threshold:
                outer = trial
            elif abs(value - self.best.value) > FAR * self.stderr:
                return bound
            else:
                step = self._next_step(inner, trial)
                slope = self._next_slope(inner, trial, slope)
                inner = trial
            if outer is not None and abs(outer.value - inner.value) < 1e-9 * self.stderr:
                break
        if inner.value == bound or abs(inner.rise - self.threshold) < 0.01:
            return float(inner.value)
        # A bracket that closes on a jump has met a failed refit, not the end of the interval.
        return np.nan

    def _refit_at(self, value: float, guess: Array) -> _ProfilePoint:
        problem = self.problem
        x = problem.clip(guess)
        x[self.index] = value
        cost = np.inf
        for _ in range(MOST_TURNS):
            if self.others.any():
                descent = descend(problem.varying(self.others, x), x[self.others], MOST_REFIT_STEPS)
                if descent is None or not (descent.converged or descent.stalled):
                    break
                x[self.others] = descent.local.x
            problem = self._with_nearest_inputs(problem, x)
            before, cost = cost, problem.cost(x)
            if not problem.shifts or not abs(cost - before) > PRECISION * self.threshold**2:
                return _ProfilePoint(value, x, float(np.sqrt(max(cost - self.best_cost, 0))))
        return _ProfilePoint(value, x, np.inf)

    def _with_nearest_inputs(self, problem: Problem, x: Array) -> Problem:
        """In an orthogonal regression the shifts are refitted too."""
        if not problem.shifts:
            return problem
        moved = at_curve(problem, x)
        return moved.with_noise(replace(moved.noise, shared=problem.noise.shared))

    def _between(self, inner: _ProfilePoint, outer: _ProfilePoint, bisect: bool) -> float:
        """False position, with a bisection now and then so that both ends of the bracket move."""
        fraction = 0.5
        if np.isfinite(outer.rise) and not bisect:
            fraction = (self.threshold - inner.rise) / (outer.rise - inner.rise)
        return inner.value + fraction * (outer.value - inner.value)

    def _next_step(self, previous: _ProfilePoint, latest: _ProfilePoint) -> float:
        """A little past where the rise seems to meet the threshold, at 0.1 to 3 times the last."""
        moved = abs(latest.value - previous.value)
        to_go = np.inf
        if latest.rise > previous.rise:
            to_go = 1.05 * moved * (self.threshold - latest.rise) / (latest.rise - previous.rise)
        return min(3 * moved, max(to_go, 0.1 * moved))

    def _next_slope(self, previous: _ProfilePoint, latest: _ProfilePoint, slope: Array) -> Array:
        """How the parameters followed over the last step, unless that was too short to tell."""
        change = latest.value - previous.value
        if abs(change) > 1e-3 * self.stderr:
            return np.asarray((latest.x - previous.x) / change)
        return slope
