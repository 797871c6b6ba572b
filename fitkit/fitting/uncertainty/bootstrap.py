"""The bootstrap (Efron, 1979), over residuals or over whole sources."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.progress import progress
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import MAD_TO_SD, Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.uncertainty.budget import Budget
from fitkit.fitting.uncertainty.covariance import coverage_factor, coverage_factors
from fitkit.fitting.uncertainty.refits import refit_alone, refit_together

# Replicates × points that are refitted at once: small enough to stay in the processor's cache.
BATCH_POINTS = 16_000
LARGEST_BATCH = 200  # replicates
TRIAL = 40  # replicates after which a bootstrap that mostly fails is given up


@dataclass(frozen=True)
class Replicates:
    """The outcome of a bootstrap.

    Attributes:
        samples: The free parameters, with a row for each replicate that converged.
        failed: The number of replicates that did not.
        sources: The number of sources drawn from; 0 for a bootstrap over residuals.
    """

    samples: Array
    failed: int
    sources: int

    def intervals(self, fit: Estimate, level: float, dof: Array) -> Array:
        """Percentile intervals (p, 2), within the parameters' bounds.

        A small sample spreads too little, so they are widened as Student's t widens a normal
        interval.

        Args:
            fit: The fit to the real data.
            level: The confidence level, such as 0.95.
            dof: Each free parameter's degrees of freedom.
        """
        if self.sources:
            source_dof = self.sources - 1
            factor = np.sqrt(self.sources / source_dof) * coverage_factor(level, source_dof)
        else:
            factor = coverage_factors(level, dof)
        probabilities = [(1 - level) / 2, (1 + level) / 2]
        ends = np.quantile(self.samples, probabilities, axis=0, method="weibull")
        widened = fit.x + (ends - fit.x) * factor / coverage_factor(level, np.inf)
        return np.asarray(widened).clip(fit.problem.lower, fit.problem.upper).T


def bootstrap(
    fit: Estimate, budget: Budget, count: int, by_source: bool, random: np.random.Generator
) -> Replicates:
    """Refit many imitations of the data.

    Args:
        fit: The fit to the real data.
        budget: The components of its error, from which new errors are drawn.
        count: The number of replicates.
        by_source: Whether to redraw whole sources, rather than the points' errors.
        random: The source of the draws.
    """
    problem, residuals = fit.problem, fit.residuals
    assert residuals is not None
    resampler = _SourceResampler(problem) if by_source else _ResidualResampler(fit, budget)
    batch_size = 1
    if fit.least_squares:
        batch_size = max(1, min(BATCH_POINTS // problem.points, LARGEST_BATCH))

    samples = np.full((count, len(fit.x)), np.nan)
    done = 0
    failed = 0
    with progress("Bootstrap", count) as advance, np.errstate(all="ignore"):
        while done < count:
            size = min(batch_size, count - done)
            targets, copies = resampler.draw(size, random)
            batch = _refit(fit, residuals, targets, copies)
            samples[done : done + size] = batch
            done += size
            failed += int(np.isnan(batch[:, 0]).sum())
            advance(done)
            if done >= TRIAL and failed > done / 2:
                break
    converged = ~np.isnan(samples[:, 0])
    return Replicates(samples[converged], failed, resampler.sources)


def rows_by_source(problem: Problem) -> list[Array]:
    """The positions of each source's points."""
    labels = np.concatenate([block.source for block in problem.blocks])
    return list(rows_by_label(labels).values())


def _refit(fit: Estimate, residuals: Residuals, targets: Array, copies: Array | None) -> Array:
    """The free parameters of a batch of replicates; NaN for those that fail."""
    batch = np.full((len(targets), len(fit.x)), np.nan)
    if fit.least_squares:
        batch[:] = refit_together(fit, residuals, targets, copies)
    for row in np.flatnonzero(np.isnan(batch[:, 0])):
        own_copies = None if copies is None else copies[row]
        batch[row] = refit_alone(fit, residuals, targets[row], own_copies)
    return batch


class _ResidualResampler:
    """Imitates the data by adding redrawn errors, random and shared, to the fitted curve."""

    sources = 0

    def __init__(self, fit: Estimate, budget: Budget) -> None:
        self.problem = fit.problem
        self.curve = fit.problem.predict(fit.x)
        self.prior_centres = fit.theta[fit.problem.priors]
        self.noise = budget.residuals.problem.noise
        self.pure = budget.pure
        self.errors = _error_pool(fit, budget.residuals)

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, None]:
        """New targets (count, m), in which every point counts once."""
        points = self.curve + self.noise.draw(count, self.errors, random)
        if self.pure is not None:
            points += random.standard_normal((count, len(self.pure))) @ self.pure
        priors = _draw_priors(self.problem, self.prior_centres, count, random)
        return np.hstack([points, priors]), None


class _SourceResampler:
    """Imitates the data by drawing whole sources, with replacement."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        rows_of_sources = rows_by_source(problem)
        self.sources = len(rows_of_sources)
        self.source_of = np.empty(problem.points, int)
        for number, rows in enumerate(rows_of_sources):
            self.source_of[rows] = number

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Targets (count, m) with new priors, and how often each point is drawn (count, n)."""
        problem = self.problem
        points = np.tile(problem.measured, (count, 1))
        priors = _draw_priors(problem, problem.targets[problem.points :], count, random)
        chances = np.full(self.sources, 1 / self.sources)
        times_drawn = random.multinomial(self.sources, chances, count)
        return np.hstack([points, priors]), times_drawn[:, self.source_of]


def _draw_priors(
    problem: Problem, centres: Array, count: int, random: np.random.Generator
) -> Array:
    """New means for the priors, each of which counts as one more measurement."""
    spread = problem.settings.prior_sd[problem.priors]
    return np.asarray(centres + spread * random.standard_normal((count, len(spread))))


def _error_pool(fit: Estimate, residuals: Residuals) -> Array:
    """Errors to draw from, in units of each point's sigma."""
    if fit.plan.objective == "aad":
        # The fit passes through as many points as it has parameters; their zeros are no errors.
        by_size = np.argsort(np.abs(residuals.random))
        return residuals.random[by_size[residuals.svd.rank :]]
    pool = residuals.standardised()
    pool = pool[~np.isnan(pool)]
    if not len(pool):  # the offsets take up all scatter, and are far larger than these errors
        return np.array([-1.0, 1.0])
    if fit.plan.objective == "huber":
        # Outliers must not set the scale, which an estimated level has got right already.
        if fit.levels is not None and fit.levels.estimated.all():
            return pool
        robust_scatter = MAD_TO_SD * np.median(np.abs(pool))
        return np.asarray(pool / (robust_scatter or 1))
    return np.asarray((pool - pool.mean()) / (pool.std() or 1))
