"""The covariance of the parameters, and carrying it into predictions."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Levels, Residuals
from fitkit.fitting.problem import Problem
from fitkit.models.base import Model

UNDETERMINED = 1e-6  # the part of a gradient that may lie along directions that the data do not see


def coverage_factor(level: float, dof: float) -> float:
    """The half-width of a two-sided interval, in standard errors.

    Args:
        level: The confidence level, such as 0.95.
        dof: The degrees of freedom of Student's t. Infinity gives the normal quantile.
    """
    tail = (1 - level) / 2
    if np.isinf(dof):
        return -NormalDist().inv_cdf(tail)
    from scipy.special import stdtrit

    return -float(stdtrit(dof, tail))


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
    """

    factor: Array
    held: Array
    null: Array
    scale: Array
    dof: Array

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
        return cls(factor, np.zeros((size, 0)), null, scale, np.full(size, np.inf))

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

    def propagate(
        self, model: Model, theta: Array, output: str, state: State
    ) -> tuple[Array, Array]:
        """An output's values at some states, and their standard errors to first order, in SI.

        An error is NaN where the data do not determine the value, or no parameter has an error.
        """
        uncertain = np.flatnonzero(self.total.any(axis=1) | self.undetermined)
        with np.errstate(all="ignore"):
            evaluator = model.bind(output, state)
            if not len(uncertain):
                values = evaluator.value(theta)
                return values, np.full(len(values), np.nan)
            values, gradient = Differentiator(evaluator)(theta, uncertain)
            stderr = np.linalg.norm(self.total[uncertain].T @ gradient, axis=0)

            scaled = gradient / self.scale[uncertain, None]
            unseen = np.linalg.norm(self.null[:, uncertain] @ scaled, axis=0)
            undetermined = unseen > UNDETERMINED * np.linalg.norm(scaled, axis=0)
            return values, np.where(undetermined | ~np.isfinite(values), np.nan, stderr)

    def stored(self) -> dict[str, Any]:
        """The arrays as lists, by name, for result.json."""
        return {
            "factor": self.factor.tolist(),
            "held": self.held.tolist(),
            "null": self.null.tolist(),
            "scale": self.scale.tolist(),
            "dof": self.dof.tolist(),
        }

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `stored`. JSON has no infinity, so such a `dof` comes back as None."""
        scale = np.array(stored["scale"], float)
        return cls(
            factor=np.array(stored["factor"], float),
            held=np.array(stored["held"], float),
            null=np.array(stored["null"], float).reshape(-1, len(scale)),
            scale=scale,
            dof=np.array([np.inf if value is None else value for value in stored["dof"]]),
        )


def covariance_of(fit: Estimate, residuals: Residuals, held: Array) -> Covariance | None:
    """A fit's covariance; None where there is no scatter from which to judge the noise.

    Args:
        fit: The fit.
        residuals: Its residuals.
        held: The factor (P, k) of the covariance of values that were taken from another fit.
    """
    problem = fit.problem
    if fit.levels is None:
        return None
    rests_on_scatter = len(fit.levels.dof) == 1 and fit.levels.estimated.all()
    if rests_on_scatter and _interpolates(problem, residuals):
        return None
    covariance = Covariance.of(problem, residuals.svd)
    covariance.dof[problem.free] = _effective_dof(residuals, fit.levels)
    if held.size:
        # The free parameters make up for part of an error in the held ones.
        uncertain = np.flatnonzero(held.any(axis=1))
        _, jacobian = problem.linearise(fit.x, uncertain)
        shifts = held[uncertain].T @ jacobian
        held = held.copy()
        held[problem.free] = residuals.svd.step(shifts).T
    return replace(covariance, held=held)


def _effective_dof(residuals: Residuals, levels: Levels) -> Array:
    """Each free parameter's degrees of freedom, after Satterthwaite (1946) and Welch (1947).

    Only the part of a variance that rests on an estimated level is itself uncertain.
    """
    factor = residuals.svd.factor
    from_each_point = (factor @ residuals.influence) ** 2
    variance = np.maximum(np.sum(factor**2, axis=1), 1e-300)
    shares = residuals.by_group(from_each_point) / variance[:, None]
    inverse_dof = levels.estimated / np.maximum(levels.dof, 1e-3)
    with np.errstate(divide="ignore"):
        return np.asarray(1 / (shares**2 @ inverse_dof))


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
