"""Least absolute deviations, by a sequence of linear programs in a trust region."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Decomposition, Problem
from fitkit.fitting.solvers.endings import Solution, no_answer

CONVERGED = 1e-9  # the fraction of the objective that a further step promises to remove


def solve_absolute(problem: Problem, x: Array) -> Solution:
    reach = 1.0
    for _ in range(300):
        residuals, jacobian = problem.linearise(x)
        if not np.isfinite(residuals.sum() + jacobian.sum()):
            return Solution(x, no_answer(problem, x))
        total = np.abs(residuals).sum()
        floor = CONVERGED * total + 100 * problem.round_off(x, jacobian) * np.sqrt(len(residuals))
        if total <= floor:
            return Solution(x)
        step = _best_step(problem, x, residuals, jacobian, reach)
        if step is None:
            break
        promised = total - np.abs(residuals + step @ jacobian).sum()
        if promised <= floor:
            return Solution(x)
        trial = _within_bounds(problem, x + step, step)
        gain = total - np.abs(problem.residuals(trial)).sum()
        x = trial if gain > 0 else x
        reach = min(2 * reach, 1.0) if gain > 0.5 * promised else reach / 4
    return Solution(
        x, 'the sum of absolute deviations did not reach a minimum. Try objective = "huber".'
    )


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
