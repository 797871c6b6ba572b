"""Finding the parameters that enter linearly, and solving for them at many points at once.

This is the variable projection of Golub and Pereyra (1973), extended to models whose logarithm
is linear. Arrays of points have the shape (points, free parameters).
"""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, geometric
from fitkit.fitting.problem import Problem, costs_of

# The relative change of a slope that still counts as none.
SAME_EXACT_SLOPE = 1e-8
SAME_SLOPE_BY_DIFFERENCES = 1e-4
RIDGE = 1e-13  # keeps the normal equations solvable where two parameters do the same


@dataclass(frozen=True)
class LinearPart:
    """Masks over the free parameters.

    The model is linear in those marked `direct`. Its logarithm is linear in the `exponents`,
    such as n in xⁿ, and in the logarithms of the `factors`, such as σ in σ³.
    """

    direct: Array
    exponents: Array
    factors: Array

    @property
    def logarithmic(self) -> Array:
        """The parameters that are solved for after taking logarithms."""
        return np.asarray(self.exponents | self.factors)

    @property
    def solved(self) -> Array:
        """The parameters that need no scan."""
        return np.asarray(self.direct | self.logarithmic)


def find_linear_part(problem: Problem, probes: Array) -> LinearPart:
    """The largest group of parameters that can be solved for, found from the model's slopes.

    A model is linear in a group if moving one member changes the slope of none.

    Args:
        problem: The fit.
        probes: Varied points at which the model has values.
    """
    count = probes.shape[1]
    nothing = np.zeros(count, bool)
    if not len(probes):
        return LinearPart(problem.linear, nothing, nothing)
    # For each probe: the probe itself, and then the probe with each parameter moved in turn.
    shares = geometric(0.01, 1, len(probes))[:, None]
    steps = np.where(probes == 0, 1e-7, shares * probes)
    moves = np.vstack([np.zeros(count), np.eye(count)])
    points = probes[:, None, :] + steps[:, None, :] * moves
    values, slopes = problem.values_and_slopes(points)
    tolerance = SAME_EXACT_SLOPE if problem.exact_derivatives else SAME_SLOPE_BY_DIFFERENCES

    direct = _independent_group(_changed(slopes, tolerance), problem.linear)

    log_slopes = slopes / values[..., None, :]
    as_exponent = _changed(log_slopes, tolerance)
    as_factor = _changed(log_slopes * points[..., None], tolerance)
    is_factor = as_exponent.diagonal() & ~as_factor.diagonal()
    logarithmic = _independent_group(np.where(is_factor, as_factor, as_exponent), nothing)
    if logarithmic.sum() <= direct.sum():
        return LinearPart(direct, nothing, nothing)
    return LinearPart(direct & logarithmic, logarithmic & ~is_factor, logarithmic & is_factor)


def _changed(slopes: Array, tolerance: float) -> Array:
    """Entry (j, k) says whether moving parameter j changed the slope by parameter k."""
    before = slopes[:, :1]
    after = slopes[:, 1:]
    change = np.abs(after - before).max(axis=-1)
    return np.asarray((change > tolerance * np.abs(before).max(axis=-1)).any(axis=0))


def _independent_group(changed: Array, known: Array) -> Array:
    """The `known` parameters, with every further one that changes no slope in the group."""
    coupled = changed | changed.T
    group = known.copy()
    for index in np.argsort(coupled.sum(axis=1), kind="stable"):
        if not coupled[index, index] and not coupled[index, group].any():
            group[index] = True
    return group


def solve_linear_part(problem: Problem, part: LinearPart, points: Array) -> tuple[Array, Array]:
    """The points, each with the best values of the linear part for its other parameters; and χ²."""
    if part.direct.any():
        points, _ = _gauss_newton_step(problem, part.direct, points)
    if not part.logarithmic.any():
        return points, problem.costs(points)
    points = _fit_logarithms(problem, part, points)
    # The fit of logarithms only approximates the weights; this step uses the real ones.
    corrected, costs = _gauss_newton_step(problem, part.logarithmic, points)
    corrected_costs = problem.costs(corrected)
    better = corrected_costs < costs
    return np.where(better[:, None], corrected, points), np.minimum(corrected_costs, costs)


def _gauss_newton_step(problem: Problem, chosen: Array, points: Array) -> tuple[Array, Array]:
    """The points after a step in the chosen parameters, and their χ² before it."""
    residuals, jacobian = problem.linearise(points, problem.free[chosen])
    moved = points.copy()
    moved[:, chosen] += least_squares_steps(residuals, jacobian)
    return problem.clip(moved), costs_of(residuals)


def _fit_logarithms(problem: Problem, part: LinearPart, points: Array) -> Array:
    """Solve for the exponents and factors, by a linear fit of ln(calculated/measured) to 0."""
    chosen = part.logarithmic
    is_factor = part.factors[chosen]
    current = points[:, chosen]
    values, slopes = problem.values_and_slopes(points, problem.free[chosen])
    ratio = values / problem.measured
    usable = np.isfinite(ratio) & (ratio > 0)
    weights = np.abs(problem.measured) / problem.noise.sigma
    log_slopes = slopes * (weights / values)[:, None, :]
    log_slopes[:, is_factor] *= current[:, is_factor, None]
    log_residuals = weights * np.log(np.where(usable, ratio, 1))
    log_slopes.swapaxes(1, 2)[~usable] = 0
    steps = least_squares_steps(log_residuals, log_slopes)
    moved = points.copy()
    moved[:, chosen] = np.where(is_factor, current * np.exp(steps), current + steps)
    return problem.clip(moved)


def least_squares_steps(residuals: Array, jacobian: Array, damping: Array | float = 0.0) -> Array:
    """The Levenberg–Marquardt step at each point; NaN where the model has no answer.

    Args:
        residuals: Of shape (points, rows).
        jacobian: Of shape (points, parameters, rows).
        damping: For each point and parameter, as a share of that parameter's own curvature.
    """
    normal = jacobian @ jacobian.swapaxes(1, 2)
    lengths = np.sqrt(normal.diagonal(axis1=1, axis2=2))
    lengths += lengths == 0
    normal /= lengths[:, :, None] * lengths[:, None, :]
    gradient = jacobian @ residuals[..., None] / lengths[..., None]
    lost = ~np.isfinite(np.einsum("tij->t", normal) + np.einsum("tij->t", gradient))
    normal[lost] = 0
    diagonal = np.arange(lengths.shape[1])
    normal[:, diagonal, diagonal] += RIDGE + damping
    steps = -np.linalg.solve(normal, gradient)[..., 0] / lengths
    steps[lost] = np.nan
    return np.asarray(steps)
