"""Refitting the replicates of a bootstrap: many at once where that works, else one by one.

A replicate is given by its `targets`, which are its measured values and then its priors' means,
and by `copies`, the number of times that each point was drawn. `copies` is None where every point
counts once.
"""

from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.fitting.estimate import Estimate, estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import examine

LAST_STEP = 0.02  # standard errors; the error left after taking such a step is smaller by orders
ITERATIONS = 12
SINGULAR = 1e-9  # the determinant of a normal matrix, which is 1 for the real data


def refit_together(fit: Estimate, start: Residuals, targets: Array, copies: Array | None) -> Array:
    """Least-squares fits of a batch of replicates, by Gauss–Newton steps in whitened coordinates.

    Args:
        fit: The fit to the real data, from which each replicate starts.
        start: Its residuals.
        targets: With shape (replicates, m).
        copies: With shape (replicates, n).

    Returns:
        The free parameters (replicates, p); NaN for any replicate that needs more care.
    """
    problem = fit.problem
    basis = start.svd.factor
    residuals = _first_residuals(problem, start, targets)
    jacobian = start.svd.left.T
    weights = None
    if copies is not None:
        weights = np.hstack([copies, np.ones((len(copies), len(problem.priors)))])

    solved = np.full((len(targets), len(fit.x)), np.nan)
    active = np.arange(len(targets))  # the replicates that are still being fitted
    x = np.tile(fit.x, (len(targets), 1))
    for iteration in range(ITERATIONS):
        active_weights = None if weights is None else weights[active]
        solvable, step = _gauss_newton_steps(residuals, jacobian, active_weights)
        active = active[solvable]
        x = x[solvable] + step @ basis.T

        inside = np.all((problem.lower <= x) & (x <= problem.upper), axis=1)
        if problem.is_linear:
            finished = inside
        elif iteration == 0:
            finished = np.zeros(len(x), bool)
        else:
            finished = inside & (np.linalg.norm(step, axis=1) < LAST_STEP)
        solved[active[finished]] = x[finished]

        active = active[inside & ~finished]
        x = x[inside & ~finished]
        if not len(active):
            break
        residuals, jacobian = replace(problem, targets=targets[active]).linearise(x)
        jacobian = basis.T @ jacobian
    return solved


def _first_residuals(problem: Problem, start: Residuals, targets: Array) -> Array:
    """Each replicate's whitened residuals at the real fit, found without evaluating the model."""
    shift = problem.targets - targets
    of_points = problem.noise.whiten(shift[:, : problem.points])
    of_priors = shift[:, problem.points :] / problem.settings.prior_sd[problem.priors]
    return np.asarray(start.whitened + np.hstack([of_points, of_priors]))


def _gauss_newton_steps(
    residuals: Array, jacobian: Array, weights: Array | None
) -> tuple[Array, Array]:
    """Which replicates have solvable normal equations, and the steps of those.

    The Jacobian is either one for all (rank, m), or one for each (replicates, rank, m).
    """
    weighted = jacobian if weights is None else jacobian * weights[:, None, :]
    gradient = weighted @ residuals[..., None]
    normal = weighted @ jacobian.swapaxes(-1, -2)
    normal = np.broadcast_to(normal, (len(residuals), *normal.shape[-2:]))
    finite = np.isfinite(gradient).all(axis=(1, 2)) & np.isfinite(normal).all(axis=(1, 2))
    solvable = finite.copy()
    solvable[finite] = np.linalg.det(normal[finite]) > SINGULAR
    return solvable, -np.linalg.solve(normal[solvable], gradient[solvable])[..., 0]


def refit_alone(fit: Estimate, start: Residuals, targets: Array, copies: Array | None) -> Array:
    """The free parameters of one replicate, by the whole of the fit's own method; NaN on failure.

    The arguments are those of `refit_together`, without their axis of replicates.
    """
    problem = fit.problem
    blocks = _replicate_blocks(problem, targets, copies)
    prior_mean = problem.settings.prior_mean.copy()
    prior_mean[problem.priors] = targets[problem.points :]
    settings = replace(problem.settings, prior_mean=prior_mean)
    failure = np.full(len(fit.x), np.nan)
    try:
        if problem.shifts and copies is None:
            # The drawn errors hold those of the inputs, which must not be moved a second time.
            replicate = replace(problem, blocks=tuple(blocks), targets=targets, frozen=True)
        else:
            replicate = Problem.build(problem.model, blocks, settings, problem.residual_kind)
            replicate = replace(replicate, orthogonal=problem.orthogonal)
        refit = estimate(replicate, fit.plan, fit.x)
    except InputError:
        return failure
    if refit.solution.failure:
        return failure
    if copies is not None:
        # The sources that were drawn may determine fewer parameters than all of them do.
        local = examine(replicate, refit.x)
        if local is None or len(local.svd.null) > len(start.svd.null):
            return failure
    return refit.x


def _replicate_blocks(problem: Problem, targets: Array, copies: Array | None) -> list[Observations]:
    blocks = []
    for real_block, rows in zip(problem.blocks, problem.block_rows, strict=True):
        block = replace(real_block, measured=targets[rows])
        if copies is None:
            blocks.append(block)
            continue
        # A source drawn twice stands for two sources, each with an offset of its own.
        for copy in range(copies[rows].max()):
            drawn = block.take(copies[rows] > copy)
            renamed = np.char.add(drawn.source.astype(str), f" {copy}")
            blocks.append(replace(drawn, source=renamed))
    return blocks
