"""Least absolute deviations, by a sequence of linear programs in a trust region."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import ROUND_OFF_MARGIN
from fitkit.fitting.solvers.domain import bounded_at_edge, lost_nearby, points_at_edge
from fitkit.fitting.solvers.endings import Solution, no_answer, on_edge, stopped_by_edge

CONVERGED = 1e-9  # the fraction of the objective that a further step promises to remove
NO_GAIN = 1e-3  # of the mean absolute residual
MOST_STEPS = 300
MOST_RESTARTS = 4
MOST_BENDS = 4
FLOOR_WEIGHT = 100.0  # of a residual that is zero along a valley, against the others
NO_MINIMUM = 'the sum of absolute deviations did not reach a minimum. Try objective = "huber".'


@dataclass(frozen=True)
class _Linearised:
    """The problem linearised at x. A step's `reach` is a share of the sum of absolute residuals."""

    problem: Problem
    x: Array
    residuals: Array
    jacobian: Array

    @classmethod
    def at(cls, problem: Problem, x: Array) -> Self:
        return cls(problem, x, *problem.linearise(x))

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.residuals.sum() + self.jacobian.sum()))

    @property
    def total(self) -> float:
        return float(np.abs(self.residuals).sum())

    @property
    def least_gain(self) -> float:
        """The gain below which a step is not worth taking."""
        round_off = ROUND_OFF_MARGIN * self.problem.round_off(self.x, self.jacobian)
        return float(CONVERGED * self.total + round_off * np.sqrt(len(self.residuals)))

    @property
    def notable_gain(self) -> float:
        """The gain from which a point is clearly no minimum."""
        return self.least_gain + NO_GAIN * self.total / len(self.residuals)

    def expected(self, step: Array) -> Array:
        return np.asarray(self.residuals + step @ self.jacobian)

    def promised(self, step: Array) -> float:
        return float(self.total - np.abs(self.expected(step)).sum())


def solve_absolute(problem: Problem, x: Array) -> Solution:
    """The least sum of absolute residuals near x, inside the model's domain or on its edge.

    Steps can become short at a minimum, but also at an edge, at a corner or in a valley that is
    sharply curved. So where a longer step still promises a gain, the fit is started again.
    """
    bounded = problem
    for _ in range(MOST_RESTARTS):
        solution, hindered = _take_steps(bounded, x)
        x = solution.x
        if not hindered:
            return _with_edge(problem, bounded, solution)
        narrower = bounded_at_edge(bounded, x)
        if narrower:
            bounded = narrower
            x = bounded.clip(x)
            continue
        lost = np.flatnonzero(lost_nearby(bounded, x).any(axis=(0, 1)))
        if len(lost):
            return Solution(x, stopped_by_edge(problem, lost))
        lower = _lower_with_one_held(bounded, x)
        if lower is None:
            return _with_edge(problem, bounded, solution)
        x = lower
    return Solution(x, NO_MINIMUM)


def _with_edge(problem: Problem, bounded: Problem, solution: Solution) -> Solution:
    """A solution of the problem that is `bounded` at its edges, as one of the problem itself."""
    if solution.failure or bounded is problem:
        return solution
    edge = points_at_edge(problem, bounded, solution.x)
    if edge is None:
        return Solution(solution.x, NO_MINIMUM)
    return on_edge(problem, solution.x, edge)


def _lower_with_one_held(problem: Problem, x: Array) -> Array | None:
    """A clearly lower point that is reached with one nonlinear parameter held, if there is one."""
    if len(x) == 1:
        return None
    here = _Linearised.at(problem, x)
    best = None
    least = here.total - here.notable_gain
    for index in np.flatnonzero(~problem.linear):
        others = np.arange(len(x)) != index
        solution, _ = _take_steps(problem.varying(others, x), x[others])
        moved = x.copy()
        moved[others] = solution.x
        total = _total(problem, moved)
        if total < least:
            best = moved
            least = total
    return best


def _take_steps(problem: Problem, x: Array) -> tuple[Solution, bool]:
    """Where the steps end, and whether they were hindered while a gain was still in sight."""
    reach = 1.0
    for _ in range(MOST_STEPS):
        here = _Linearised.at(problem, x)
        if not here.finite:
            return Solution(x, no_answer(problem, x)), False
        if here.total <= here.least_gain:
            return Solution(x), False
        step = _best_step(here, reach)
        if step is None:
            return Solution(x, NO_MINIMUM), False
        promised = here.promised(step)
        if promised <= here.least_gain:
            return Solution(x), _longer_step_gains(here, reach)
        trial = _within_bounds(problem, x + step, step)
        gain = here.total - _total(problem, trial)
        if gain < 0.75 * promised:
            trial = _bend(problem, trial, here.expected(step))
            gain = here.total - _total(problem, trial)
        if gain > 0:
            x = trial
        reach = min(2 * reach, 1.0) if gain > 0.5 * promised else reach / 4
    return Solution(x, NO_MINIMUM), _Linearised.at(problem, x).finite


def _longer_step_gains(here: _Linearised, reach: float) -> bool:
    """Whether a step of about one standard error, and longer than `reach`, promises a gain."""
    standard_error = 1 / len(here.residuals)
    if reach >= standard_error:
        return False
    step = _best_step(here, standard_error)
    return step is not None and here.promised(step) > here.notable_gain


def _total(problem: Problem, x: Array) -> float:
    return float(np.abs(problem.residuals(x)).sum())


def _bend(problem: Problem, trial: Array, expected: Array) -> Array:
    """Take a trial back to the floor of a curved valley, which a straight step leaves at once.

    This is a second-order correction: Gauss–Newton steps towards the `expected` residuals. They
    hold fast to those that the linear program has set to zero, since the floor runs where they are.
    """
    on_floor = np.abs(expected) < 1e-6 * np.abs(expected).mean()
    weights = np.where(on_floor, FLOOR_WEIGHT, 1.0)
    movable = (problem.lower < trial) & (trial < problem.upper)
    best = trial
    least = _total(problem, trial)
    for _ in range(MOST_BENDS):
        there = _Linearised.at(problem, trial)
        if not there.finite or not movable.any():
            break
        svd = Decomposition(there.jacobian[movable] * weights, problem.rank_tolerance)
        trial = trial.copy()
        trial[movable] += svd.step((there.residuals - expected) * weights)
        trial = problem.clip(trial)
        total = _total(problem, trial)
        if total < least:
            best = trial
            least = total
    return best


def _within_bounds(problem: Problem, x: Array, step: Array) -> Array:
    """The linear program meets a bound only to its own tolerance."""
    for bound in (problem.lower, problem.upper):
        x = np.where(np.abs(x - bound) < 1e-9 * np.abs(step), bound, x)
    return problem.clip(x)


def _best_step(here: _Linearised, reach: float) -> Array | None:
    """The step that promises most within the reach and the bounds; None if the program fails.

    In coordinates z with an orthonormal Jacobian Q, it minimises Σ|r + Q z| subject to G z ≤ h.
    The dual is solved, because that has only one equation for each parameter.
    """
    from scipy.optimize import linprog

    problem = here.problem
    count = len(here.residuals)
    size = np.abs(here.residuals).mean()
    svd = Decomposition(here.jacobian, problem.rank_tolerance)
    if not svd.rank:
        return np.zeros(len(here.x))
    basis = svd.factor * size
    lengths = np.maximum(np.linalg.norm(basis, axis=1), np.finfo(float).tiny)

    # The rows of G and h: the trust region and the bounds, from above and then from below.
    sides = np.vstack([np.eye(svd.rank), basis / lengths[:, None]])
    box = np.full(svd.rank, reach * count)
    room_above = (problem.upper - here.x) / lengths
    room_below = (here.x - problem.lower) / lengths
    limits = np.concatenate([box, room_above, box, room_below])
    finite = np.isfinite(limits)

    dual = linprog(
        np.concatenate([-here.residuals / size, limits[finite]]),
        A_eq=np.hstack([svd.left.T, np.vstack([sides, -sides])[finite].T]),
        b_eq=np.zeros(svd.rank),
        bounds=[(-1, 1)] * count + [(0, None)] * int(finite.sum()),
        method="highs-ipm" if count > 5000 else "highs-ds",
    )
    if not dual.success:
        return None
    return np.asarray(basis @ dual.eqlin.marginals)
