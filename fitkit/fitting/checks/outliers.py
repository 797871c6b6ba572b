"""Finding the points that lie far outside the scatter of the others."""

import numpy as np

from fitkit.core.arrays import Array, median
from fitkit.fitting.levels import MAD_TO_SD, Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.uncertainty.covariance import coverage_factor

FALSE_ALARM = 0.01  # the chance that sound data draw an outlier warning
# Of the median absolute deviation on Gaussian noise (Rousseeuw and Croux, 1993).
MAD_EFFICIENCY = 0.37


def outlying(values: Array, dof: float, leniency: float) -> Array:
    """Mark the values that fail either of two tests.

    One is against the scatter without the point, which suits few points. The other is against the
    median, which many outliers cannot mask.

    Args:
        values: Least-squares residuals of equal variance.
        dof: Their degrees of freedom.
        leniency: A factor on both limits.
    """
    level = _level_for_each(len(values))
    squares_of_others = np.maximum(np.mean(values**2) * dof - values**2, 0)
    scatter_of_others = np.sqrt(squares_of_others / (dof - 1))
    far_from_others = (
        np.abs(values) > leniency * coverage_factor(level, dof - 1) * scatter_of_others
    )

    from_median = np.abs(values - median(values))
    robust_scatter = MAD_TO_SD * median(from_median)
    if robust_scatter == 0:
        return np.asarray(far_from_others)
    limit = leniency * coverage_factor(level, MAD_EFFICIENCY * dof) * robust_scatter
    return np.asarray(far_from_others | (from_median > limit))


def confirm_after_aad(residuals: Residuals, suspects: Array) -> Array:
    """Mark those suspects of a least-absolute fit that are outliers.

    Such a fit passes through as many points as it has parameters and leaves the others further
    out than least squares would, so `outlying` suspects too many. It also ignores stated
    uncertainties. So each suspect is tested again, against a least-squares fit of the other points
    and against its own u.

    Args:
        residuals: Those of the least-absolute fit.
        suspects: True for each point that `outlying` marks.
    """
    problem = residuals.problem
    errors, freedom = _refit_without(residuals, suspects)
    in_stated_units = np.abs(residuals.random) * problem.noise.sigma / _stated_uncertainty(problem)
    confirmed = np.zeros(problem.points, bool)
    for group in problem.noise.groups:
        tested = group.rows[suspects[group.rows]]
        others = group.rows[~suspects[group.rows]]
        dof = float(freedom[others].sum())
        if not len(tested) or dof < 0.5:
            continue
        level = _level_for_each(len(group.rows))
        scatter = np.sqrt(np.sum(errors[others] ** 2) / dof)
        limit = coverage_factor(level, dof) * scatter * np.sqrt(freedom[tested])
        stated_limit = coverage_factor(level, np.inf) * _understatement(in_stated_units[others])
        within_stated = in_stated_units[tested] < stated_limit
        confirmed[tested] = (np.abs(errors[tested]) > limit) & ~within_stated
    return confirmed


def _level_for_each(count: int) -> float:
    """The confidence level for one of `count` points in one of two tests (Bonferroni's bound)."""
    return 1 - FALSE_ALARM / 2 / count


def _refit_without(residuals: Residuals, left_out: Array) -> tuple[Array, Array]:
    """Every point's residual from a linearised least-squares fit, and its expected square."""
    jacobian = residuals.influence.T
    solver = np.linalg.pinv(jacobian[~left_out], rcond=1e-8)
    errors = residuals.random - jacobian @ (solver @ residuals.random[~left_out])
    curve_variance = np.sum(jacobian @ (solver @ solver.T) * jacobian, axis=1)
    # The curve follows a fitted point, while its own error adds to that of a point left out.
    return errors, np.where(left_out, 1 + curve_variance, 1 - curve_variance)


def _stated_uncertainty(problem: Problem) -> Array:
    """The u of each measured value, in SI; NaN where it is missing or zero."""
    stated = np.full(problem.points, np.nan)
    for block, rows in zip(problem.blocks, problem.block_rows, strict=True):
        stated[rows] = block.uncertainty.get(block.quantity, np.nan)
    return np.where(stated > 0, stated, np.nan)


def _understatement(in_stated_units: Array) -> float:
    """The factor, at least 1, by which deviations given in units of their u exceed it."""
    known = in_stated_units[~np.isnan(in_stated_units)]
    if not len(known):
        return 1.0
    return max(1.0, MAD_TO_SD * median(known))
