"""The covariance of the parameters, and carrying it into predictions."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from fitkit.core.arrays import Array, State, zero_for_nan
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.uncertainty.budget import Budget, root_of
from fitkit.models.base import Evaluator, Model, is_built_in

UNDETERMINED = 1e-6  # the part of a gradient that may lie along directions that the data do not see


def coverage_factors(level: float, dof: Array) -> Array:
    """The half-widths of two-sided intervals, in standard errors.

    Args:
        level: The confidence level, such as 0.95.
        dof: The degrees of freedom of Student's t. Infinity gives the normal quantile.
    """
    tail = (1 - level) / 2
    factors = np.full(dof.shape, -NormalDist().inv_cdf(tail))
    finite = ~np.isinf(dof)
    if finite.any():
        from scipy.special import stdtrit

        distinct, places = np.unique(dof[finite], return_inverse=True)  # stdtrit is slow
        factors[finite] = -stdtrit(distinct, tail)[places]
    return factors


def coverage_factor(level: float, dof: float) -> float:
    """One of `coverage_factors`."""
    return float(coverage_factors(level, np.array([dof]))[0])


@dataclass(frozen=True)
class Propagated:
    """An output at n states, in SI.

    Attributes:
        values: Its values.
        stderr: Their standard errors to first order. One is NaN where the data do not determine
            the value, or no parameter has an error.
        variances: (components, n): what each of the covariance's `parts` adds to their squares.
    """

    values: Array
    stderr: Array
    variances: Array


@dataclass(frozen=True)
class Covariance:
    """The covariance of all P of a model's parameters, in their own units.

    It is kept as factors, because the matrix itself loses half the digits.

    Attributes:
        factor: F (P, rank), where F Fᵀ is the covariance from this fit.
        held: H (P, k), where H Hᵀ is that from values which were taken from another fit.
        null: A row for each direction that the data do not determine, in parameters that are
            multiplied by `scale`.
        scale: The size of each parameter's effect on the residuals.
        dof: Each parameter's degrees of freedom; infinite where the noise is stated.
        parts: (components, P, k): the factor from each variance component. The last is that of
            all whose size is taken as known, held values among them; `with_held_dof` puts those
            after it.
        looseness: The covariance of the logarithms of the components' variances.
    """

    factor: Array
    held: Array
    null: Array
    scale: Array
    dof: Array
    parts: Array
    looseness: Array

    @classmethod
    def of(cls, problem: Problem, svd: Decomposition) -> Self:
        """(JᵀJ)⁻¹, from the decomposition of the Jacobian J, with the noise taken as known."""
        size = len(problem.theta)
        factor = np.zeros((size, svd.rank))
        factor[problem.free] = svd.factor
        null = np.zeros((len(svd.null), size))
        null[:, problem.free] = svd.null
        scale = np.ones(size)
        scale[problem.free] = svd.scale
        known = cls.given(np.zeros((size, 0)))
        return replace(known, factor=factor, null=null, scale=scale, parts=factor[None])

    @classmethod
    def given(cls, held: Array) -> Self:
        """The covariance where nothing was fitted, but the values came with the factor `held`."""
        size = len(held)
        return cls(
            factor=np.zeros((size, 0)),
            held=held,
            null=np.zeros((0, size)),
            scale=np.ones(size),
            dof=np.full(size, np.inf),
            parts=held[None],
            looseness=np.zeros((1, 1)),
        )

    @property
    def total(self) -> Array:
        """The factor of the whole covariance, from this fit and from the held values."""
        return np.hstack([self.factor, self.held])

    @property
    def undetermined(self) -> Array:
        """True for each parameter that can move with no effect on the fit."""
        return np.asarray(np.linalg.norm(self.null, axis=0) > UNDETERMINED)

    @property
    def stderr(self) -> Array:
        """The standard errors with held values taken as exact; NaN where undetermined."""
        return np.where(self.undetermined, np.nan, np.linalg.norm(self.factor, axis=1))

    def propagate(self, model: Model, theta: Array, output: str, state: State) -> Propagated:
        """An output's values at some states, with their errors."""
        with np.errstate(all="ignore"):
            # Our own code is tested to carry a complex step, but a formula may be anything.
            trusted = is_built_in(model) and not model.any_columns and model.unlinked is model
            return self.propagate_through(model.bind(output, state), theta, trusted)

    def propagate_through(
        self, evaluator: Evaluator, theta: Array, trusted: bool = False
    ) -> Propagated:
        """The values of any function of theta, with their errors; see `Differentiator`."""
        uncertain = np.flatnonzero(self.total.any(axis=1) | self.undetermined)
        with np.errstate(all="ignore"):
            if not len(uncertain):
                values = evaluator.value(theta)
                variances = np.zeros((len(self.parts), len(values)))
                return Propagated(values, np.full(len(values), np.nan), variances)
            values, gradient = Differentiator(evaluator, trusted)(theta, uncertain)
            stderr = np.linalg.norm(self.total[uncertain].T @ gradient, axis=0)
            variances = np.sum((self.parts[:, uncertain].swapaxes(1, 2) @ gradient) ** 2, axis=1)

            scaled = gradient / self.scale[uncertain, None]
            unseen = np.linalg.norm(self.null[:, uncertain] @ scaled, axis=0)
            undetermined = unseen > UNDETERMINED * np.linalg.norm(scaled, axis=0)
            stderr = np.where(undetermined | ~np.isfinite(values), np.nan, stderr)
            return Propagated(values, stderr, variances)

    def half_width(self, level: float, found: Propagated) -> Array:
        """That of each value's interval at a confidence level, by its own degrees of freedom."""
        least = self.dof.min(initial=1.0)
        dof = np.maximum(effective_dof(found.variances, self.looseness), least)
        return np.asarray(coverage_factors(level, dof) * found.stderr)

    def with_held_dof(self, dof: float) -> Self:
        """The same, with the held values as a component that has these degrees of freedom."""
        count = self.held.shape[1]
        if np.isinf(dof) or not count:
            return self
        parts = np.concatenate([self.parts, np.zeros(self.parts[:1].shape)])
        parts[-1, :, -count:] = self.held
        parts[-2, :, -count:] = 0
        looseness = np.pad(self.looseness, (0, 1))
        looseness[-1, -1] = 2 / dof
        is_held = self.held.any(axis=1) & ~self.factor.any(axis=1)
        return replace(self, parts=parts, looseness=looseness, dof=np.where(is_held, dof, self.dof))

    def joined(self, other: Self) -> Self:
        """The covariance of this fit's parameters and then those of an independent one."""
        from scipy.linalg import block_diag

        parts = [block_diag(part, 0 * other.parts[0]) for part in self.parts]
        parts += [block_diag(0 * self.parts[0], part) for part in other.parts]
        return type(self)(
            factor=block_diag(self.factor, other.factor),
            held=block_diag(self.held, other.held),
            null=block_diag(self.null, other.null),
            scale=np.concatenate([self.scale, other.scale]),
            dof=np.concatenate([self.dof, other.dof]),
            parts=np.array(parts),
            looseness=block_diag(self.looseness, other.looseness),
        )

    def stored(self) -> dict[str, Any]:
        """The arrays as lists, by name, for result.json."""
        return {
            "factor": self.factor.tolist(),
            "held": self.held.tolist(),
            "null": self.null.tolist(),
            "scale": self.scale.tolist(),
            "dof": self.dof.tolist(),
            "parts": self.parts.tolist(),
            "looseness": self.looseness.tolist(),
        }

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `stored`. JSON has no infinity, so such a `dof` comes back as None."""
        scale = np.array(stored["scale"], float)
        factor = np.array(stored["factor"], float)
        held = np.array(stored["held"], float)
        dof = np.array([np.inf if value is None else value for value in stored["dof"]])
        # Before revision 3, all was one component with the fewest degrees of freedom.
        parts = stored.get("parts") or [np.hstack([factor, held])]
        looseness = stored.get("looseness") or [[2 / dof.min(initial=np.inf)]]
        return cls(
            factor=factor,
            held=held,
            null=np.array(stored["null"], float).reshape(-1, len(scale)),
            scale=scale,
            dof=dof,
            parts=np.array(parts, float),
            looseness=np.array(looseness, float),
        )


def has_scatter(fit: Estimate, residuals: Residuals) -> bool:
    """Whether there is anything from which to judge the noise."""
    assert fit.levels is not None
    if fit.problem.shifts and fit.problem.noise.fixed.all():  # the inputs' stated errors will do
        return True
    rests_on_scatter = len(fit.levels.dof) == 1 and fit.levels.estimated.all()
    return not (rests_on_scatter and _interpolates(fit.problem, residuals))


def covariance_of(fit: Estimate, residuals: Residuals, budget: Budget, held: Array) -> Covariance:
    """A fit's covariance.

    Args:
        fit: The fit.
        residuals: Its residuals.
        budget: The components of its error.
        held: The factor (P, k) of the covariance of values that were taken from another fit.
    """
    problem = fit.problem
    covariance = Covariance.of(problem, residuals.svd)
    parts = covariance.factor @ root_of(budget.parts_by_looseness)
    dof = effective_dof(np.sum(parts**2, axis=2), budget.looseness)
    if budget.exceeds_weights:
        factor = covariance.factor @ root_of(budget.parts.sum(axis=0))
        covariance = replace(covariance, factor=factor)
        dof = np.maximum(dof, 1.0)  # that of two sources
    if held.size:
        # The free parameters make up for part of an error in the held ones.
        uncertain = np.flatnonzero(held.any(axis=1))
        _, jacobian = problem.linearise(fit.x, uncertain)
        shifts = held[uncertain].T @ jacobian
        held = held.copy()
        held[problem.free] = residuals.svd.step(shifts).T
    from_held = np.zeros((len(parts), *held.shape))
    from_held[-1] = held
    parts = np.concatenate([parts, from_held], axis=2)
    return replace(covariance, held=held, dof=dof, parts=parts, looseness=budget.looseness)


def effective_dof(variances: Array, looseness: Array) -> Array:
    """The degrees of freedom of sums of variances (components, n), after Satterthwaite (1946).

    Only the part of a variance that rests on an estimated component is itself uncertain.
    """
    with np.errstate(all="ignore"):
        shares = zero_for_nan(variances / variances.sum(axis=0))
        return np.asarray(2 / np.abs(np.sum(shares * (looseness @ shares), axis=0)))


def _interpolates(problem: Problem, residuals: Residuals) -> bool:
    """Whether there are no more distinct points than parameters.

    A row that is merely repeated shows no scatter.
    """
    if residuals.dof[0] < 1e-3:
        return True
    largest_deviation = np.abs(residuals.random * problem.noise.sigma).max()
    if largest_deviation > 1e-6 * np.abs(problem.measured).max():
        return False
    distinct: set[tuple[float, ...]] = set()
    for block in problem.blocks:
        inputs = [block.state[name] for name in problem.model.outputs[block.quantity].inputs]
        for row in np.column_stack([block.measured, *inputs]).tolist():
            distinct.add(tuple(row))
    return len(distinct) + len(problem.priors) <= residuals.svd.rank
