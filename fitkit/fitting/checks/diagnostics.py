"""What a fit's bounds and residuals say about it, in plain words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, median, rms
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.checks.outliers import confirm_after_aad, outlying
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import ROUND_OFF, Residuals
from fitkit.fitting.problem import Problem
from fitkit.models.base import Model

POOR_CHI_SQUARE = 3  # per degree of freedom
POOR_BY_CHANCE = 1e-3  # a high χ² that is likelier than this is let pass


def at_bound(fit: Estimate) -> Array:
    """True for each free parameter that stopped at a bound, or at the edge of the domain."""
    at_edge = np.isin(fit.problem.names, fit.solution.edge_parameters)
    return np.asarray(_at_given_bound(fit) | at_edge)


def _at_given_bound(fit: Estimate) -> Array:
    return np.asarray((fit.x == fit.problem.lower) | (fit.x == fit.problem.upper))


def _describe_edge(fit: Estimate) -> str:
    places = fit.problem.locations(np.array(fit.solution.edge), 12)
    names = listed(fit.solution.edge_parameters)
    if names:
        return (
            f"{names} stopped where the model is about to lose its real value for {places}, and "
            "has no standard error. This is the best fit on that edge, and the other errors are "
            f"rough. Hold {names} at a known value, or exclude such lines."
        )
    return (
        f"This is not a least-squares minimum: a closer fit would leave {fit.problem.model.name} "
        f"no solution for {places}, as happens near a critical point, so it is held back, and "
        "its errors are rough. Narrow the range with `where`, or exclude those lines."
    )


def bound_notices(fit: Estimate, intervals: Mapping[str, Array]) -> Iterator[Notice]:
    """Notices of a fit that ends at or near a bound, at the model's limit, or in a corner of χ².

    Args:
        fit: A fit that converged.
        intervals: By method, the low and high end for each free parameter.
    """
    problem = fit.problem
    stopped = at_bound(fit)
    for index in np.flatnonzero(_at_given_bound(fit)):
        message = (
            f"{problem.names[index]} stopped at its bound of {fit.x[index]:g}, so it has no "
            'standard error. Widen the bound, hold the parameter, or use the "profile" method for '
            "a one-sided interval."
        )
        yield Notice("at-bound", message)
    if fit.solution.edge:
        yield Notice("at-bound", _describe_edge(fit))
    if fit.solution.corner:
        message = (
            f"χ² has a corner at this {fit.solution.corner}, as when a break lies on a data point. "
            'Its standard error is rough; add "profile" to uncertainty.methods.'
        )
        yield Notice("corner", message, warning=False)
    if "covariance" in intervals:
        low, high = intervals["covariance"].T
        crossing = ((low < problem.lower) | (high > problem.upper)) & ~stopped
        if crossing.any():
            names = listed(np.array(problem.names)[crossing])
            message = (
                f"The covariance interval of {names} reaches past a bound; "
                '"profile" and "mcmc" respect bounds.'
            )
            yield Notice("near-bound", message, warning=False)


def aad_notices(model: Model, name: str, failed: int, aad_percent: float) -> Iterator[Notice]:
    """Warnings of an AAD far above the model's usual one, and of points with no computed value.

    Args:
        model: The model, which says what AAD is poor.
        name: The property.
        failed: The number of its points for which the model gives no value.
        aad_percent: The average absolute deviation of the others.
    """
    limit = model.outputs[name].poor_aad
    if limit and aad_percent > limit:
        message = (
            f"The deviations in {name} average {aad_percent:.3g} %, and {model.name} should stay "
            f"under {limit:g} %. Check the units, the fluid, and that the points are in the phase "
            "and range that the model is for."
        )
        yield Notice("poor-fit", message)
    if failed:
        message = (
            f"The model gives no {name} for {failed} points; they are counted, but are not in the "
            "statistics. deviations.csv lists them."
        )
        yield Notice("not-computed", message)


@dataclass(frozen=True)
class _PropertyScatter:
    """How the points of one property lie about the curve.

    Attributes:
        name: The property.
        rows: Its points, without those that the fit is bound to pass through.
        values: Their standardised residuals.
        dof: The degrees of freedom of those.
        computed: Whether the points are computed values, not measurements.
        patterned: Whether they deviate in a pattern, as computed values are taken to do.
    """

    name: str
    rows: Array
    values: Array
    dof: float
    computed: bool
    patterned: bool

    @property
    def leniency(self) -> float:
        """A factor on the limits for outliers.

        Misfit has long tails at the edges of the range, which are no fault of those points.
        """
        if self.computed:
            return 5
        return 1.5 if self.patterned else 1


def residual_notices(fit: Estimate, residuals: Residuals, net: Residuals) -> Iterator[Notice]:
    """Notices of more scatter than was stated, of deviations in a pattern, and of outliers.

    Args:
        fit: The fit.
        residuals: Its residuals.
        net: The same without the sources' offsets, which are no fault of the model or of u.
    """
    yield from _excess_scatter_notices(net.problem, net)
    scatters = list(_scatters(net.problem, net))
    for scatter in scatters:
        if scatter.patterned and len(fit.x):
            yield _pattern_notice(scatter)
    judged = net
    if net is not residuals and not fit.least_squares:  # its `net` has the outliers drawn in
        judged = _about_source_medians(residuals)
        scatters = list(_scatters(fit.problem, judged))
    outliers = _find_outliers(fit, judged, scatters)
    if outliers:
        count = f"{len(outliers)} points lie" if len(outliers) > 1 else "1 point lies"
        places = fit.problem.locations(np.array(outliers), 100)
        message = (
            f"{count} far outside the scatter, worst first: {places}. "
            'None was removed. Check them; then use `exclude`, or objective = "huber".'
        )
        yield Notice("outliers", message)


def _excess_scatter_notices(problem: Problem, residuals: Residuals) -> Iterator[Notice]:
    noise = problem.noise
    for group, level in zip(noise.groups, noise.levels, strict=True):
        dof = float(residuals.freedom[group.rows].sum())
        if not group.stated or dof < 0.5:
            continue
        squares = (level * residuals.random[group.rows]) ** 2 / noise.weight[group.rows]
        reduced = float(np.sum(squares)) / dof
        if reduced > POOR_CHI_SQUARE and _chance_of(reduced, dof) < POOR_BY_CHANCE:
            message = (
                f"The scatter is {np.sqrt(reduced):.3g} times the stated uncertainty "
                f"(χ²/dof = {reduced:.4g}): u is too small for the scatter, or the model does not "
                "describe the data. Look at the deviation figure."
            )
            yield Notice("poor-fit", message)


def _chance_of(reduced_chi_square: float, dof: float) -> float:
    """The probability of so high a χ²/dof, if the stated uncertainties are right."""
    from scipy.special import chdtrc

    return float(chdtrc(dof, reduced_chi_square * dof))


def _scatters(problem: Problem, residuals: Residuals) -> Iterator[_PropertyScatter]:
    """The scatter of each property that has enough of it to judge."""
    standardised = residuals.standardised()
    block_names = [block.quantity for block in problem.blocks]
    name_of_row = np.repeat(block_names, [len(block) for block in problem.blocks])
    for name in dict.fromkeys(block_names):
        all_rows = np.flatnonzero(name_of_row == name)
        usable = ~np.isnan(standardised[all_rows])
        rows = all_rows[usable]
        values = standardised[rows]
        dof = float(residuals.freedom[rows].sum())
        if dof < 2.5:
            continue
        if rms(values * problem.noise.sigma[rows]) <= ROUND_OFF * rms(problem.measured[rows]):
            continue
        blocks = [block for block in problem.blocks if block.quantity == name]
        inputs = []
        for key in problem.model.outputs[name].inputs:
            inputs.append(np.concatenate([block.state[key] for block in blocks])[usable])
        computed = all(block.origin == "computed" for block in blocks)
        patterned = computed or _follows_a_pattern(values, inputs)
        yield _PropertyScatter(name, rows, values, dof, computed, patterned)


def _about_source_medians(residuals: Residuals) -> Residuals:
    """The residuals about the median of each source that has enough points to show one."""
    whitened = residuals.whitened.copy()
    for rows in residuals.problem.noise.sources.rows.values():
        if len(rows) > 2:
            whitened[rows] -= median(whitened[rows])
    return Residuals(residuals.problem, whitened, residuals.svd)


def _follows_a_pattern(values: Array, inputs: list[Array]) -> bool:
    """Whether neighbours, in the file or along an input, share a sign more often than by chance."""
    signs = np.sign(values - median(values))
    orders = [np.arange(len(values))]
    if inputs:
        orders += [np.lexsort(inputs), np.lexsort(inputs[::-1])]
    agreement = max(np.mean(signs[order][1:] * signs[order][:-1]) for order in orders)
    return bool(agreement > max(0.3, 3 / np.sqrt(len(values))))


def _pattern_notice(scatter: _PropertyScatter) -> Notice:
    why = "deviate in a pattern, not at random"
    if scatter.computed:
        why = "are computed values, which have no random error"
    message = (
        f"The points of {scatter.name} {why}: the error bars describe the model's misfit, "
        "not measurement."
    )
    return Notice("systematic-deviations", message, warning=False)


def _find_outliers(
    fit: Estimate, residuals: Residuals, scatters: list[_PropertyScatter]
) -> list[int]:
    """The rows of the outliers, worst first. A point within twice its stated u is never one."""
    noise = residuals.problem.noise
    far = np.zeros(fit.problem.points, bool)
    for scatter in scatters:
        far[scatter.rows] = outlying(scatter.values, scatter.dof, scatter.leniency)
    as_stated = fit.problem.noise.sigma / noise.levels[noise.group_of]
    in_stated_units = np.abs(residuals.random) * noise.sigma / as_stated
    far &= ~(noise.stated_points & (in_stated_units < 2))
    if fit.plan.objective == "aad" and far.any():
        far = confirm_after_aad(residuals, far)
    sizes = np.abs(residuals.standardised())
    return sorted(np.flatnonzero(far).tolist(), key=lambda row: -sizes[row])
