"""Least absolute deviations, by a sequence of linear programs in a trust region."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Decomposition, Problem
from fitkit.fitting.solvers.domain import bounded_at_edge, lost_nearby, points_at_edge
from fitkit.fitting.solvers.endings import Solution, no_answer, on_edge, stopped_by_edge

CONVERGED = 1e-9  # the fraction of the objective that a further step promises to remove
MOST_STEPS = 300
MOST_BENDS = 4
FLOOR_WEIGHT = 100.0
NO_MINIMUM = 'the sum of absolute deviations did not reach a minimum. Try objective = "huber".'


def solve_absolute(problem: Problem, x: Array) -> Solution:
    """The least sum of absolute residuals near x, inside the model's domain or on its edge."""
    bounded = problem
    solution, lost = _descend_within_bounds(problem, x)
    for _ in range(len(x)):  # one edge may lead to another
        narrower = bounded_at_edge(bounded, solution.x) if len(lost) else None
        if narrower is None:
            break
        bounded = narrower
        start = np.clip(solution.x, bounded.lower, bounded.upper)
        solution, lost = _descend_within_bounds(bounded, start)
    if len(lost):
        return Solution(solution.x, stopped_by_edge(problem, lost))
    if solution.failure or bounded is problem:
        return solution
    edge = points_at_edge(problem, bounded, solution.x)
    if edge is None:
        return Solution(solution.x, NO_MINIMUM)
    return on_edge(problem, solution.x, edge)


def _descend_within_bounds(problem: Problem, x: Array) -> tuple[Solution, Array]:
    """Where the steps end, and the points whose loss of a value has cut them short, if any."""
    reach = 1.0
    no_points = np.empty(0, int)
    lost = no_points
    for _ in range(MOST_STEPS):
        residuals, jacobian = problem.linearise(x)
        if not np.isfinite(residuals.sum() + jacobian.sum()):
            return Solution(x, no_answer(problem, x)), lost
        total = np.abs(residuals).sum()
        floor = CONVERGED * total + 100 * problem.round_off(x, jacobian) * np.sqrt(len(residuals))
        if total <= floor:
            return Solution(x), no_points
        step = _best_step(problem, x, residuals, jacobian, reach)
        if step is None:
            break
        promised = total - np.abs(residuals + step @ jacobian).sum()
        if promised <= floor:
            # Steps that an edge has made short promise little, however far the minimum is.
            return Solution(x), _lost_by_longer_step(problem, x, residuals, jacobian, reach, floor)
        trial = _within_bounds(problem, x + step, step)
        gain = total - np.abs(problem.residuals(trial)).sum()
        if gain < 0.75 * promised:
            trial = _bend(problem, trial, residuals + step @ jacobian)
            gain = total - np.abs(problem.residuals(trial)).sum()
        if gain > 0:
            x = trial
        reach = min(2 * reach, 1.0) if gain > 0.5 * promised else reach / 4
    return Solution(x, NO_MINIMUM), np.flatnonzero(lost_nearby(problem, x).any(axis=(0, 1)))


def _bend(problem: Problem, trial: Array, expected: Array) -> Array:
    """Take a trial back to the floor of a curved valley, which a straight step leaves at once.

    This is a second-order correction: Gauss–Newton steps towards the `expected` residuals. They
    hold fast to those that the linear program has set to zero, since the floor runs where they are.
    """
    on_floor = np.abs(expected) < 1e-6 * np.abs(expected).mean()
    weights = np.where(on_floor, FLOOR_WEIGHT, 1.0)
    movable = (problem.lower < trial) & (trial < problem.upper)
    best = trial
    least = np.abs(problem.residuals(trial)).sum()
    for _ in range(MOST_BENDS):
        found, jacobian = problem.linearise(trial)
        if not np.isfinite(found.sum() + jacobian.sum()) or not movable.any():
            break
        svd = Decomposition(jacobian[movable] * weights, problem.rank_tolerance)
        trial = trial.copy()
        trial[movable] += svd.step((found - expected) * weights)
        trial = np.clip(trial, problem.lower, problem.upper)
        total = np.abs(problem.residuals(trial)).sum()
        if total < least:
            best, least = trial, total
    return best


def _lost_by_longer_step(
    problem: Problem, x: Array, residuals: Array, jacobian: Array, reach: float, floor: float
) -> Array:
    """The points that lose their value in a somewhat longer step, if that promises a gain."""
    step = _best_step(problem, x, residuals, jacobian, 100 * reach) if reach < 0.01 else None
    if step is None or np.abs(residuals).sum() - np.abs(residuals + step @ jacobian).sum() <= floor:
        return np.empty(0, int)
    return np.flatnonzero(~np.isfinite(problem.predict(_within_bounds(problem, x + step, step))))


def _within_bounds(problem: Problem, x: Array, step: Array) -> Array:
    """The linear program meets a bound only to its own tolerance."""
    for bound in (problem.lower, problem.upper):
        x = np.where(np.abs(x - bound) < 1e-9 * np.abs(step), bound, x)
    return np.clip(x, problem.lower, problem.upper)


def _best_step(
    problem: Problem, x: Array, residuals: Array, jacobian: Array, reach: float
) -> Array | None:
    """Minimises Σ|r + Q z| subject to G z ≤ h, through the dual, which has only one equation for each parameter."""
    from scipy.optimize import linprog

    size = np.abs(residuals).mean()
    svd = Decomposition(jacobian, problem.rank_tolerance)
    if not svd.rank:
        return np.zeros(len(x))
    basis = svd.factor * size
    lengths = np.maximum(np.linalg.norm(basis, axis=1), np.finfo(float).tiny)
    sides = np.vstack([np.eye(svd.rank), basis / lengths[:, None]])
    box = np.full(svd.rank, reach * len(residuals))
    limits = np.concatenate(
        [box, (problem.upper - x) / lengths, box, (x - problem.lower) / lengths]
    )
    finite = np.isfinite(limits)
    dual = linprog(
        np.concatenate([-residuals / size, limits[finite]]),
        A_eq=np.hstack([svd.left.T, np.vstack([sides, -sides])[finite].T]),
        b_eq=np.zeros(svd.rank),
        bounds=[(-1, 1)] * len(residuals) + [(0, None)] * int(finite.sum()),
        method="highs-ipm" if len(residuals) > 5000 else "highs-ds",
    )
    return basis @ dual.eqlin.marginals if dual.success else None
