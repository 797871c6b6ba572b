"""What the residuals say about a fit, in plain words."""

from collections.abc import Iterator, Mapping

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.checks.outliers import confirm_after_aad, outlying
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.models.base import Model

POOR_CHI_SQUARE = 3  # per degree of freedom
ROUND_OFF = 1e-9  # relative deviations below this say nothing about the data


def at_bound(fit: Estimate) -> Array:
    return np.asarray((fit.x == fit.problem.lower) | (fit.x == fit.problem.upper))


def bound_notices(fit: Estimate, intervals: Mapping[str, Array]) -> Iterator[Notice]:
    problem, stopped = fit.problem, at_bound(fit)
    for index in np.flatnonzero(stopped):
        yield Notice(
            "at-bound",
            f"{problem.names[index]} stopped at its bound of {fit.x[index]:g}, so it has no standard error. "
            'Widen the bound, hold the parameter, or use the "profile" method for a one-sided interval.',
        )
    if fit.solution.edge:
        yield Notice(
            "at-bound",
            f"This is not a least-squares minimum: a closer fit would leave {problem.model.name} no solution for "
            f"{problem.locations(np.array(fit.solution.edge), 12)}, as happens near a critical point, so it "
            "is held back, and its errors are rough. Narrow the range with `where`, or exclude those lines.",
        )
    if fit.solution.corner:
        message = (
            f"χ² has a corner at this {fit.solution.corner}, as when a break lies on a data point. "
            'Its standard error is rough; add "profile" to uncertainty.methods.'
        )
        yield Notice("corner", message, warning=False)
    if (ends := intervals.get("covariance")) is not None:
        crossing = ((ends[:, 0] < problem.lower) | (ends[:, 1] > problem.upper)) & ~stopped
        if crossing.any():
            names = listed(np.array(problem.names)[crossing])
            message = f'The covariance interval of {names} reaches past a bound; "profile" and "mcmc" respect bounds.'
            yield Notice("near-bound", message, warning=False)


def poor_aad(model: Model, name: str, failed: int, aad_percent: float) -> Iterator[Notice]:
    usual = model.outputs[name].poor_aad
    if usual and aad_percent > usual:
        yield Notice(
            "poor-fit",
            f"The deviations in {name} average {aad_percent:.3g} %, and {model.name} should stay under {usual:g} %. "
            "Check the units, the fluid, and that the points are in the phase and range that the model is for.",
        )
    if failed:
        yield Notice(
            "not-computed",
            f"The model gives no {name} for {failed} points; they are counted, but are not in the "
            "statistics. deviations.csv lists them.",
        )


def residual_notices(fit: Estimate, residuals: Residuals) -> Iterator[Notice]:
    yield from _against_stated(fit, residuals)
    problem, standardised = fit.problem, residuals.standardised()
    quantity_of = np.repeat(
        [block.quantity for block in problem.blocks], [len(block) for block in problem.blocks]
    )
    outliers, noise = [], problem.noise
    stated = np.array([group.stated for group in noise.groups])[noise.group_of]
    within_stated = stated & (np.abs(residuals.random) * noise.levels[noise.group_of] < 2)
    for name in dict.fromkeys(block.quantity for block in problem.blocks):
        blocks = [block for block in problem.blocks if block.quantity == name]
        rows = np.flatnonzero(quantity_of == name)
        usable = ~np.isnan(standardised[rows])
        rows, values = rows[usable], standardised[rows][usable]
        dof = float(residuals.freedom[rows].sum())
        if dof < 2.5 or rms(values * problem.noise.sigma[rows]) <= ROUND_OFF * rms(
            problem.measured[rows]
        ):
            continue
        inputs = [
            np.concatenate([b.state[key] for b in blocks])[usable]
            for key in problem.model.outputs[name].inputs
        ]
        computed = all(block.origin == "computed" for block in blocks)
        smooth = computed or _follows_a_pattern(values, inputs)
        if smooth and len(fit.x):
            why = (
                "are computed values, which have no random error"
                if computed
                else "deviate in a pattern, not at random"
            )
            message = f"The points of {name} {why}: the error bars describe the model's misfit, not measurement."
            yield Notice("systematic-deviations", message, warning=False)
        # Misfit has long tails at the edges of the range, which are no fault of those points.
        far = outlying(values, dof, 5 if computed else 1.5 if smooth else 1)
        outliers += list(rows[far & ~within_stated[rows]])
    if outliers and fit.plan.objective == "aad":
        suspects = np.isin(np.arange(problem.points), outliers)
        outliers = list(np.flatnonzero(confirm_after_aad(residuals, suspects)))
    if outliers:
        outliers.sort(key=lambda row: -abs(standardised[row]))
        count = f"{len(outliers)} points lie" if len(outliers) > 1 else "1 point lies"
        yield Notice(
            "outliers",
            f"{count} far outside the scatter, worst first: {problem.locations(np.array(outliers), 100)}. "
            'None was removed. Check them; then use `exclude`, or objective = "huber".',
        )


def _against_stated(fit: Estimate, residuals: Residuals) -> Iterator[Notice]:
    noise = fit.problem.noise
    for group, level in zip(noise.groups, noise.levels, strict=True):
        dof = float(residuals.freedom[group.rows].sum())
        if not group.stated or dof < 0.5:
            continue
        ratio = (
            float(np.sum((level * residuals.random[group.rows]) ** 2 / noise.weight[group.rows]))
            / dof
        )
        if ratio > POOR_CHI_SQUARE:
            from scipy.special import chdtrc

            if chdtrc(dof, ratio * dof) < 1e-3:
                yield Notice(
                    "poor-fit",
                    f"The scatter is {np.sqrt(ratio):.3g} times the stated uncertainty (χ²/dof = {ratio:.4g}): u is "
                    "too small for the scatter, or the model does not describe the data. Look at the deviation figure.",
                )


def _follows_a_pattern(values: Array, inputs: list[Array]) -> bool:
    """Whether neighbours, in the file or along an input, have deviations of one sign more often than chance allows."""
    signs = np.sign(values - np.median(values))
    orders = [
        np.arange(len(values)),
        *([np.lexsort(inputs), np.lexsort(inputs[::-1])] if inputs else []),
    ]
    agreement = max(np.mean(signs[order][1:] * signs[order][:-1]) for order in orders)
    return bool(agreement > max(0.3, 3 / np.sqrt(len(values))))
