"""The bootstrap, over residuals or over whole sources."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.progress import progress
from fitkit.fitting.estimate import Estimate, estimate
from fitkit.fitting.levels import MAD_TO_SD, Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import examine
from fitkit.fitting.uncertainty.covariance import coverage_factor

BLOCK_POINTS = (
    16_000  # replicates × points refitted at once: small enough to stay in the processor's cache
)
LAST_STEP = 0.02  # standard errors; the error left after taking such a step is smaller by orders
ITERATIONS = 12
TRIAL = 40  # replicates after which a bootstrap that mostly fails is given up


@dataclass(frozen=True)
class Replicates:
    """The free parameters of each replicate that converged. `sources` is 0 for a bootstrap over residuals."""

    samples: Array
    failed: int
    sources: int

    def intervals(self, fit: Estimate, level: float, dof: Array) -> Array:
        """Percentile intervals (p, 2), widened as t widens a normal one: a small sample spreads too little."""
        if self.sources:
            widen = np.sqrt(self.sources / (self.sources - 1)) * coverage_factor(
                level, self.sources - 1
            )
        else:
            widen = np.array([coverage_factor(level, value) for value in dof])
        ends = np.quantile(
            self.samples, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull"
        )
        ends = fit.x + (ends - fit.x) * widen / coverage_factor(level, np.inf)
        return np.asarray(ends).clip(fit.problem.lower, fit.problem.upper).T


def bootstrap(
    fit: Estimate, residuals: Residuals, count: int, by_source: bool, random: np.random.Generator
) -> Replicates:
    problem = fit.problem
    sources = (
        list(rows_by_label(np.concatenate([block.source for block in problem.blocks])).values())
        if by_source
        else []
    )
    source_of = np.empty(problem.points, int)
    for number, rows in enumerate(sources):
        source_of[rows] = number
    around = None if by_source else (problem.predict(fit.x), _pool(fit, residuals))
    size = max(1, min(BLOCK_POINTS // problem.points, 200 if fit.least_squares else 1))
    samples = np.full((count, len(fit.x)), np.nan)
    done = failed = 0
    with progress("Bootstrap", count) as advance, np.errstate(all="ignore"):
        while done < count and not (done >= TRIAL and failed > done / 2):
            block = samples[done : done + size]
            targets = _draw(problem, fit.x, around, len(block), random)
            weights = None
            if by_source:
                weights = random.multinomial(
                    len(sources), np.full(len(sources), 1 / len(sources)), len(block)
                )
                weights = weights[:, source_of]
            if fit.least_squares:
                block[:] = _refit_together(fit, residuals, targets, weights)
            for row in np.flatnonzero(np.isnan(block[:, 0])):
                block[row] = _refit_alone(
                    fit, residuals, targets[row], None if weights is None else weights[row]
                )
            done, failed = done + len(block), failed + int(np.isnan(block[:, 0]).sum())
            advance(done)
    return Replicates(samples[~np.isnan(samples[:, 0])], failed, len(sources))


def _pool(fit: Estimate, residuals: Residuals) -> Array:
    """Errors to draw from, in units of each point's sigma."""
    if fit.plan.objective == "aad":
        # The fit passes through as many points as it has parameters; their zeros are no errors.
        return residuals.random[np.argsort(np.abs(residuals.random))[residuals.svd.rank :]]
    pool = residuals.standardised()
    pool = pool[~np.isnan(pool)]
    if fit.plan.objective == "huber":
        # Outliers must not set the scale, which an estimated level has got right already.
        estimated = fit.levels is not None and fit.levels.estimated.all()
        return pool if estimated else np.asarray(pool / (MAD_TO_SD * np.median(np.abs(pool)) or 1))
    return np.asarray((pool - pool.mean()) / (pool.std() or 1))


def _draw(
    problem: Problem,
    x: Array,
    around: tuple[Array, Array] | None,
    count: int,
    random: np.random.Generator,
) -> Array:
    """New targets (count, m): redrawn priors and, given fitted values and a pool of errors, redrawn points."""
    targets = np.tile(problem.targets, (count, 1))
    centre = problem.targets[problem.points :]
    if around:
        fitted, pool = around
        centre = problem.full(x)[problem.priors]
        targets[:, : problem.points] = fitted - problem.noise.sigma * random.choice(
            pool, (count, problem.points)
        )
        for offset in problem.noise.offsets:
            targets[:, offset.rows] += (
                random.standard_normal((count, len(offset.effects))) @ offset.effects
            )
    spread = problem.settings.prior_sd[problem.priors]
    targets[:, problem.points :] = centre + spread * random.standard_normal((count, len(spread)))
    return targets


def _refit_together(
    fit: Estimate, start: Residuals, targets: Array, weights: Array | None
) -> Array:
    """Gauss–Newton on a block of replicates, in whitened coordinates. NaN for any that needs more care."""
    problem, basis = fit.problem, start.svd.factor
    shift = problem.targets - targets
    residuals = start.whitened + np.hstack(
        [
            problem.noise.whiten(shift[:, : problem.points]),
            shift[:, problem.points :] / problem.settings.prior_sd[problem.priors],
        ]
    )
    if weights is not None:
        weights = np.hstack([weights, np.ones((len(weights), len(problem.priors)))])
    x, solved = np.tile(fit.x, (len(targets), 1)), np.full((len(targets), len(fit.x)), np.nan)
    active, jacobian = np.arange(len(targets)), start.svd.left.T
    for iteration in range(ITERATIONS):
        weighted = jacobian if weights is None else jacobian * weights[active, None, :]
        gradient, normal = weighted @ residuals[..., None], weighted @ jacobian.swapaxes(-1, -2)
        normal = np.broadcast_to(normal, (len(active), *normal.shape[-2:]))
        sound = np.isfinite(gradient).all(axis=(1, 2)) & np.isfinite(normal).all(axis=(1, 2))
        sound[sound] = np.linalg.det(normal[sound]) > 1e-9
        step = -np.linalg.solve(normal[sound], gradient[sound])[..., 0]
        x, active = x[sound] + step @ basis.T, active[sound]
        inside = np.all((problem.lower <= x) & (x <= problem.upper), axis=1)
        finished = inside & (
            problem.linear.all() or (iteration > 0) & (np.linalg.norm(step, axis=1) < LAST_STEP)
        )
        solved[active[finished]] = x[finished]
        x, active = x[inside & ~finished], active[inside & ~finished]
        if not len(active):
            break
        residuals, jacobian = replace(problem, targets=targets[active]).linearise(x)
        jacobian = basis.T @ jacobian
    return solved


def _refit_alone(fit: Estimate, start: Residuals, targets: Array, weights: Array | None) -> Array:
    """One replicate by the whole of the fit's own method."""
    problem = fit.problem
    blocks = []
    for block, rows in zip(problem.blocks, problem.block_rows, strict=True):
        block = replace(block, measured=targets[rows])
        if weights is None:
            blocks.append(block)
            continue
        # A source drawn twice stands for two sources, each with an offset of its own.
        for copy in range(weights[rows].max()):
            drawn = block.take(weights[rows] > copy)
            blocks.append(replace(drawn, source=np.char.add(drawn.source.astype(str), f" {copy}")))
    means = problem.settings.prior_mean.copy()
    means[problem.priors] = targets[problem.points :]
    failure = np.full(len(fit.x), np.nan)
    try:
        similar = Problem.build(
            problem.model,
            blocks,
            replace(problem.settings, prior_mean=means),
            problem.residual_kind,
        )
        refit = estimate(similar, fit.plan, fit.x)
    except InputError:
        return failure
    if refit.solution.failure:
        return failure
    if weights is not None:
        local = examine(similar, refit.x)
        if local is None or len(local.svd.null) > len(start.svd.null):
            return failure
    return refit.x
