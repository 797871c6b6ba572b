"""The spread between sources, estimated from the residuals of a fit that does not know of it."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import MAD_TO_SD, ROUND_OFF, Residuals
from fitkit.fitting.noise import Noise, Shared
from fitkit.fitting.problem import Problem
from fitkit.fitting.sources import rows_of_property
from fitkit.fitting.uncertainty import restricted
from fitkit.fitting.uncertainty.restricted import RestrictedLikelihood
from fitkit.fitting.weighting import errors_are_relative

NO_GAIN = 1e-6  # of the deviance: the data then say nothing for a spread
# Sources that agree give a spread so much evidence in 1 % of fits (Self and Liang, 1987).
BEYOND_CHANCE = 5.41
VISIBLE = 1e-3  # the share of some source's squared offset that no parameter can make up for
SAME_DIRECTION = 1e-6  # the angle within which the parameters make up for a common offset
# Near zero, an estimated variance has next to no degrees of freedom. This floor lets an interval
# widen gradually as a spread appears, and not at a stroke.
LEAST_DOF = 0.25
OUTLYING = 3.5  # robust standard deviations from a source's median


@dataclass(frozen=True)
class Spread:
    """How far the sources of one property differ, beyond what they state.

    Attributes:
        quantity: The property.
        sources: The number of its sources.
        relative: Whether a source's offset is a share of the value.
        size: The standard deviation of the offsets, as that share or in SI. It is NaN where the
            data cannot show it.
        evidence: How much the deviance rises without it.
    """

    quantity: str
    sources: int
    relative: bool
    size: float = np.nan
    evidence: float = 0.0


@dataclass(frozen=True)
class Variances:
    """The estimated variance components: the fit's groups, and then the spreads.

    Attributes:
        likelihood: Their likelihood.
        values: Its maximum, in the units that it describes.
        estimated: A mask of those that rest on the data, and not on a stated u or a limit.
        looseness: The covariance of their logarithms.
        effects: (spreads, n): what one standard offset adds to the values, in SI.
        quantities: The property of each spread.
        differences: The calculated less the measured values that they were estimated from.
    """

    likelihood: RestrictedLikelihood
    values: Array
    estimated: Array
    looseness: Array
    effects: Array
    quantities: list[str]
    differences: Array

    def net_residuals(self, fit: Estimate) -> Residuals:
        """The residuals under all components, about the curve that allows for the offsets."""
        noise = fit.problem.noise
        shared = list(noise.shared)
        for quantity, effect in zip(self.quantities, self.effects, strict=True):
            if effect.any():
                shared.append(Shared(quantity, effect[None], stated=False))
        weight = noise.weight / self.values[noise.group_of]
        problem = fit.problem.with_noise(replace(noise, weight=weight, shared=tuple(shared)))
        whitened, jacobian = problem.linearise(fit.x)
        whitened[: problem.points] = problem.noise.whiten(self.differences)
        of_parameters = Decomposition(jacobian, problem.rank_tolerance)
        svd = _with_common_offsets(problem, of_parameters, self.effects)
        return Residuals(problem, whitened - svd.left @ (whitened @ svd.left), svd)


def estimate_spreads(fit: Estimate, residuals: Residuals) -> tuple[list[Spread], Variances | None]:
    """The spread of each property that has several sources; and the variances, unless all agree."""
    problem = fit.problem
    sigma = problem.noise.sigma
    spreads = _unknown_spreads(fit)
    if not spreads:
        return [], None
    curve, slopes = problem.values_and_slopes(fit.x)
    differences = curve - problem.measured
    if not fit.least_squares and not fit.by_procedure:
        differences = _without_outliers(fit, differences / sigma) * sigma

    units = {}  # for each spread that can show: the size that equals the error of a source's mean
    patterns = []
    for spread in spreads:
        rows = rows_of_property(problem.blocks, spread.quantity)
        pattern = np.zeros(problem.points)
        pattern[rows] = curve[rows] if spread.relative else 1.0
        is_exact = rms(differences[rows]) <= ROUND_OFF * rms(problem.measured[rows])
        if not is_exact and _can_show(fit, residuals, spread, pattern):
            weights = problem.noise.sources.sums((pattern / sigma) ** 2)
            units[spread.quantity] = 1 / np.sqrt(np.median(weights[weights > 0]))
            patterns.append(pattern * units[spread.quantity])
    if not units:
        return spreads, None

    svd = _with_common_offsets(problem, residuals.svd, np.array(patterns))
    columns = np.vstack([svd.left.T, residuals.whitened])
    all_slopes = np.vstack([residuals.svd.factor.T @ slopes, patterns])
    columns[:-1, : problem.points] = svd.factor.T @ all_slopes / sigma
    columns[-1, : problem.points] = differences / sigma
    likelihood = RestrictedLikelihood(problem.noise, patterns / sigma, columns)
    lowest, highest = _limits(fit, rms(differences / sigma), len(units))
    needed = [_evidence_needed(problem.noise, quantity) for quantity in units]
    values, evidence = _maximum(likelihood, lowest, highest, needed)
    sizes = np.sqrt(values[likelihood.groups :])
    for index, spread in enumerate(spreads):
        if spread.quantity in units:
            place = list(units).index(spread.quantity)
            size = float(sizes[place] * units[spread.quantity])
            spreads[index] = replace(spread, size=size, evidence=float(evidence[place]))
    if not sizes.any():
        return spreads, None
    estimated = values > lowest
    looseness = _looseness(likelihood, values, estimated)
    effects = sizes[:, None] * patterns
    found = Variances(likelihood, values, estimated, looseness, effects, list(units), differences)
    return spreads, found


def _with_common_offsets(problem: Problem, svd: Decomposition, patterns: Array) -> Decomposition:
    """The decomposition for the whitened parameters, and an offset of all sources in each pattern.

    Only the differences between sources count as their spread. Where a model can nearly make up
    for a common offset, a slight misfit would otherwise be read as a huge one.
    """
    common = np.pad(problem.noise.whiten(patterns), [(0, 0), (0, len(problem.priors))])
    return Decomposition(np.vstack([svd.left.T, common]), SAME_DIRECTION)


def _unknown_spreads(fit: Estimate) -> list[Spread]:
    problem = fit.problem
    spreads = []
    for quantity in dict.fromkeys(block.quantity for block in problem.blocks):
        count = int(problem.noise.sources.of(quantity).sum())
        if count > 1:
            rows = rows_of_property(problem.blocks, quantity)
            usual = problem.model.quantity(quantity).relative
            relative = errors_are_relative(problem.noise, problem.measured, rows, usual)
            spreads.append(Spread(quantity, count, relative))
    return spreads


def _can_show(fit: Estimate, residuals: Residuals, spread: Spread, pattern: Array) -> bool:
    """Whether offsets of this pattern can be told from the scatter, and from the parameters."""
    noise = fit.problem.noise
    sources = noise.sources
    lone_points = np.all(sources.counts[sources.of(spread.quantity)] == 1)
    is_stated = noise.stated_points[pattern != 0].all() and fit.plan.scale != "scatter"
    if lone_points and not is_stated:
        return False
    whitened = noise.whiten(pattern)
    svd = _with_common_offsets(fit.problem, residuals.svd, pattern[None])
    absorbed = np.sum(sources.sums(svd.left[: len(pattern)].T * whitened) ** 2, axis=0)
    return bool(np.any(absorbed < (1 - VISIBLE) * sources.sums(whitened**2)))


def _without_outliers(fit: Estimate, scaled: Array) -> Array:
    """Residuals drawn in to their source's bulk, so that a robust fit's spread is robust too."""
    noise = fit.problem.noise
    medians = np.array([np.median(scaled[rows]) for rows in noise.sources.rows.values()])
    centres = medians[noise.sources.index]
    within = scaled - centres
    for group in noise.groups:
        sizes = np.abs(within[group.rows])
        if sizes.any():
            # A source's middle point is at its median whatever the scatter is.
            limit = OUTLYING * MAD_TO_SD * np.median(sizes[sizes > 0])
            within[group.rows] = within[group.rows].clip(-limit, limit)
    return np.asarray(centres + within)


def _limits(fit: Estimate, scatter: float, spreads: int) -> tuple[Array, Array]:
    """The lowest and highest variances. A stated u is rescaled only as `scale` allows.

    A u far below the whole `scatter`, which is in units of sigma, would be lost to round-off.
    """
    noise = fit.problem.noise
    lowest = np.full(len(noise.groups), restricted.LEAST_VARIANCE * max(scatter, 1) ** 2)
    highest = np.maximum(lowest, restricted.MOST_VARIANCE)
    stated = noise.stated_groups
    if fit.plan.scale != "scatter":
        lowest[stated] = np.maximum(lowest, 1 / noise.levels**2)[stated]
    # Where each source gives one point, all that exceeds the stated u is the spread.
    are_lone = np.all(noise.sources.counts[noise.sources.index[noise.stated_points]] == 1)
    if fit.plan.scale == "stated" or (are_lone and fit.plan.scale != "scatter"):
        highest[stated] = lowest[stated]
    most_spread = np.full(spreads, restricted.MOST_SPREAD)
    return np.append(lowest, np.zeros(spreads)), np.append(highest, most_spread)


def _evidence_needed(noise: Noise, quantity: str) -> float:
    """Systematic errors that are stated, and large enough to show, stand until refuted."""
    over_error_of_mean = noise.sources.sums(np.sum(noise.effects**2, axis=0))
    most_are_stated = np.median(over_error_of_mean[noise.sources.of(quantity)]) > 1
    return BEYOND_CHANCE if most_are_stated else NO_GAIN


def _maximum(
    likelihood: RestrictedLikelihood, lowest: Array, highest: Array, needed: list[float]
) -> tuple[Array, Array]:
    """The likeliest variances, less any spread without the `needed` evidence; and that of each."""
    values, deviance = likelihood.maximum(lowest, highest)
    highest = highest.copy()
    evidence = np.zeros(len(values))
    for place, least_gain in enumerate(needed, likelihood.groups):
        if values[place] == 0:
            continue
        without = np.where(np.arange(len(values)) == place, 0.0, highest)
        other_values, other_deviance = likelihood.maximum(lowest, without)
        if other_deviance - deviance > least_gain:
            evidence[place] = other_deviance - deviance
        else:
            values, deviance, highest = other_values, other_deviance, without
    return values, evidence[likelihood.groups :]


def _looseness(likelihood: RestrictedLikelihood, values: Array, estimated: Array) -> Array:
    """The inverse of the information. With ν degrees of freedom, a logarithm's variance is 2/ν."""
    places = np.flatnonzero(estimated)
    sizes, directions = np.linalg.eigh(likelihood.information(values, places.tolist()))
    looseness = np.zeros((len(values), len(values)))
    looseness[np.ix_(places, places)] = directions / np.maximum(sizes, LEAST_DOF / 2) @ directions.T
    return looseness
