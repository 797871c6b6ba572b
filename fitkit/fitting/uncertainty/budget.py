"""The uncertainty budget of a fit: what each variance component adds to the parameters' errors.

The parameters are those of the weighted fit, whose error is H e for errors e in the data. With
their covariance V, the sum of the components, that of the parameters is the sandwich H V Hᵀ.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Levels, Residuals
from fitkit.fitting.uncertainty.between import Spread, Variances, estimate_spreads
from fitkit.fitting.uncertainty.pure_values import pure_effects

# The variance of each robust estimate over that of least squares, on Gaussian offsets.
INEFFICIENCY = {"squares": 1.0, "huber": 1 / 0.95, "aad": np.pi / 2}
# The share of the offsets that show in the residuals whose size counts as known. In simulations,
# with all of it sources of unequal weight cover under 92 %, and with none most cover over 98 %.
SEEN_AS_KNOWN = 0.8


@dataclass(frozen=True)
class Budget:
    """The components of a fit's error: its groups, any spreads, and last all that is stated.

    Attributes:
        parts: (components, rank, rank): the covariance from each, of the whitened parameters.
        looseness: The covariance of the logarithms of the components' sizes, as variances.
        residuals: The residuals net of the sources' offsets. Their noise has every component.
        levels: The noise levels within sources.
        spreads: One for each property that has several sources, if they were asked for.
        variances: Their estimate; None unless some spread is above zero.
        seen: For each of `of_spreads`, the part that counts as known since the residuals show it.
        pure: The `pure_effects` of a derived excess property. They are in the part of its group.
    """

    parts: Array
    looseness: Array
    residuals: Residuals
    levels: Levels
    spreads: list[Spread]
    variances: Variances | None = None
    seen: Array | None = None
    pure: Array | None = None

    @property
    def exceeds_weights(self) -> bool:
        """Whether it has components that the weights of the fit leave out."""
        return self.variances is not None or self.pure is not None

    @cached_property
    def parts_by_looseness(self) -> Array:
        """The `parts`, with what is `seen` counted as known.

        Offsets that show in the residuals have set the estimate of their spread, so they cannot
        be larger than it allows. Only the others call for Student's t.
        """
        parts = self.parts.copy()
        if self.seen is not None:
            parts[len(self.levels.values) : -1] -= self.seen
            parts[-1] += self.seen.sum(axis=0)
        return parts

    @property
    def known_spreads(self) -> list[Spread]:
        """The spreads that the data can show. With `variances`, each is a component."""
        return [spread for spread in self.spreads if not np.isnan(spread.size)]

    @property
    def of_spreads(self) -> Array:
        """Those of `parts` that come from the spreads between sources."""
        return self.parts[len(self.levels.values) : -1]


def budget_of(fit: Estimate, residuals: Residuals, between_sources: bool) -> Budget:
    """The budget of a converged fit, with the spreads between its sources if they are wanted."""
    budget = _of_points_and_sources(fit, residuals, between_sources)
    if any(block.pure_values for block in fit.problem.blocks):
        return _with_pure_values(budget, fit, residuals)
    return budget


def _with_pure_values(budget: Budget, fit: Estimate, residuals: Residuals) -> Budget:
    """The budget with the errors of the pure liquids, which scale with the points' noise level."""
    noise = fit.problem.noise
    if len(noise.groups) == 1 and budget.variances is None and budget.levels.estimated[0]:
        budget = _net_of_pure_values(budget, fit)
    effects = pure_effects(budget.residuals.problem)
    moves = residuals.influence @ (effects / noise.sigma).T
    parts = budget.parts.copy()
    group = np.bincount(noise.group_of[effects.any(axis=0)]).argmax()
    parts[group] += INEFFICIENCY[fit.plan.objective] * moves @ moves.T
    return replace(budget, parts=parts, pure=effects)


def _net_of_pure_values(budget: Budget, fit: Estimate) -> Budget:
    """The one level, less the scatter that the pure values' errors leave in the residuals.

    With R the projector onto the residuals and V their covariance, the sum of squares has the
    mean tr(RV), and tr(RV)²/tr(RVRV) degrees of freedom (Satterthwaite, 1946).
    """
    residuals, level, dof = budget.residuals, budget.levels.values[0], budget.levels.dof[0]
    problem = residuals.problem
    whitened = problem.noise.whiten(pure_effects(problem))
    absorbed = whitened @ residuals.svd.left[: problem.points]
    left = whitened @ whitened.T - absorbed @ absorbed.T
    mean = dof + np.trace(left)
    share = dof / mean
    if problem.noise.groups[0].stated and fit.plan.scale == "auto":
        share = max(share, 1 / level**2)
    parts = budget.parts.copy()
    parts[0] *= share
    values = np.array([level * np.sqrt(share)])
    return replace(
        budget,
        parts=parts,
        looseness=np.diag([2 * (mean + np.trace(left) + np.sum(left**2)) / mean**2, 0.0]),
        residuals=Residuals.at(problem.with_levels(values), fit.x),
        levels=replace(budget.levels, values=values),
    )


def _of_points_and_sources(fit: Estimate, residuals: Residuals, between_sources: bool) -> Budget:
    assert fit.levels is not None
    noise = fit.problem.noise
    spreads, variances = estimate_spreads(fit, residuals) if between_sources else ([], None)
    if variances is None:
        *of_groups, stated = _parts_of_fit(residuals, noise.share)
        looseness = 2 * fit.levels.estimated / np.maximum(fit.levels.dof, 1e-3)
        parts = np.array([*of_groups, stated])
        return Budget(parts, np.diag([*looseness, 0.0]), residuals, fit.levels, spreads)

    groups = len(noise.groups)
    *of_groups, stated = _parts_of_fit(residuals, np.ones(fit.problem.points))
    if fit.plan.objective == "squares":  # a robust fit has its own formula for the random part
        of_groups = list(variances.values[:groups, None, None] * of_groups)
    net = variances.net_residuals(fit)
    of_spreads = []
    seen = []
    for effect in variances.effects:
        moves = noise.sources.sums(residuals.influence * (effect / noise.sigma))
        of_spreads.append(INEFFICIENCY[fit.plan.objective] * moves @ moves.T)
        whitened = net.problem.noise.whiten(effect * moves[:, noise.sources.index])
        absorbed = whitened @ net.svd.left[: fit.problem.points]
        seen.append(whitened @ whitened.T - absorbed @ absorbed.T)
    within = fit.levels.values * np.sqrt(variances.values[:groups])
    is_rescaled = ~np.isclose(within, 1) & (fit.plan.scale != "stated")
    estimated = variances.estimated[:groups] | is_rescaled | ~noise.stated_groups
    return Budget(
        parts=np.array([*of_groups, *of_spreads, stated]),
        looseness=np.pad(variances.looseness, (0, 1)),
        residuals=net,
        levels=Levels(np.where(estimated, within, 1.0), estimated, net.dof),
        spreads=spreads,
        variances=variances,
        seen=SEEN_AS_KNOWN * np.array(seen),
    )


def root_of(covariance: Array) -> Array:
    """L, where L Lᵀ is a covariance of whitened parameters."""
    sizes, directions = np.linalg.eigh(covariance)
    return np.asarray(directions * np.sqrt(sizes.clip(0))[..., None, :])


def _parts_of_fit(residuals: Residuals, share: Array) -> list[Array]:
    """The fit's own covariance, I, split into a `share` of each group's points and the rest."""
    influence = residuals.influence
    parts = []
    for member in residuals.problem.noise.members.T:
        parts.append((influence * (member * share)) @ influence.T)
    return [*parts, np.eye(len(influence)) - np.sum(parts, axis=0)]
