"""The covariance of the parameters, and carrying it into predictions."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.problem import Decomposition, Problem
from fitkit.models.base import Model

UNDETERMINED = 1e-6  # the part of a gradient that may lie along directions that the data do not see


def coverage_factor(level: float, dof: float) -> float:
    """Student's t for a two-sided interval; the normal quantile at infinite `dof`."""
    if np.isinf(dof):
        return -NormalDist().inv_cdf((1 - level) / 2)
    from scipy.special import stdtrit

    return -float(stdtrit(dof, (1 - level) / 2))


@dataclass(frozen=True)
class Covariance:
    """Over all P parameters, kept as a factor because the matrix itself loses half the digits.

    The covariance is `factor` `factor`ᵀ from this fit plus `held` `held`ᵀ from values taken from another. `null`
    holds the directions that the data do not determine, in parameters multiplied by `scale`. `dof` is each
    parameter's degrees of freedom, infinite where the noise is stated.
    """

    factor: Array
    held: Array
    null: Array
    scale: Array
    dof: Array

    @classmethod
    def of(cls, problem: Problem, svd: Decomposition) -> Self:
        size = len(problem.theta)
        factor, null, scale = (
            np.zeros((size, svd.rank)),
            np.zeros((len(svd.null), size)),
            np.ones(size),
        )
        factor[problem.free], null[:, problem.free], scale[problem.free] = (
            svd.factor,
            svd.null,
            svd.scale,
        )
        return cls(factor, np.zeros((size, 0)), null, scale, np.full(size, np.inf))

    @classmethod
    def given(cls, held: Array) -> Self:
        """Nothing was fitted, but the values came with an uncertainty."""
        size = len(held)
        return cls(
            np.zeros((size, 0)), held, np.zeros((0, size)), np.ones(size), np.full(size, np.inf)
        )

    @property
    def total(self) -> Array:
        return np.hstack([self.factor, self.held])

    @property
    def undetermined(self) -> Array:
        return np.asarray(np.linalg.norm(self.null, axis=0) > UNDETERMINED)

    @property
    def stderr(self) -> Array:
        return np.where(self.undetermined, np.nan, np.linalg.norm(self.factor, axis=1))

    def propagate(
        self, model: Model, theta: Array, output: str, state: State
    ) -> tuple[Array, Array]:
        """An output and its standard error, which is NaN where the data do not determine it."""
        columns = np.flatnonzero(self.total.any(axis=1) | self.undetermined)
        with np.errstate(all="ignore"):
            evaluator = model.bind(output, state)
            if not len(columns):
                values = evaluator.value(theta)
                return values, np.full(len(values), np.nan)
            values, gradient = Differentiator(evaluator)(theta, columns)
            scaled = gradient / self.scale[columns, None]
            unseen = np.linalg.norm(self.null[:, columns] @ scaled, axis=0)
            unknown = (unseen > UNDETERMINED * np.linalg.norm(scaled, axis=0)) | ~np.isfinite(
                values
            )
            return values, np.where(
                unknown, np.nan, np.linalg.norm(self.total[columns].T @ gradient, axis=0)
            )

    def stored(self) -> dict[str, Any]:
        return {
            key: getattr(self, key).tolist() for key in ("factor", "held", "null", "scale", "dof")
        }

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        factor, held, null, scale = (
            np.array(stored[key], float) for key in ("factor", "held", "null", "scale")
        )
        dof = np.array([np.inf if value is None else value for value in stored["dof"]])
        return cls(factor, held, null.reshape(-1, len(scale)), scale, dof)


def _interpolates(fit: Estimate, residuals: Residuals) -> bool:
    """Whether there are no more distinct points than parameters. A row that is merely repeated shows no scatter."""
    problem, rank = fit.problem, residuals.svd.rank
    if residuals.dof[0] < 1e-3:
        return True
    if np.abs(residuals.random * problem.noise.sigma).max() > 1e-6 * np.abs(problem.measured).max():
        return False
    rows = (
        np.column_stack(
            [
                block.measured,
                *(block.state[name] for name in problem.model.outputs[block.quantity].inputs),
            ]
        )
        for block in problem.blocks
    )
    return len({tuple(row) for each in rows for row in each.tolist()}) + len(problem.priors) <= rank


def covariance_of(fit: Estimate, residuals: Residuals, held: Array) -> Covariance | None:
    """None where there is no scatter from which to judge the noise. `held` is the factor of the held values."""
    problem, svd, levels = fit.problem, residuals.svd, fit.levels
    if levels is None or (
        levels.estimated.all() and len(levels.dof) == 1 and _interpolates(fit, residuals)
    ):
        return None
    covariance = Covariance.of(problem, svd)
    # Welch–Satterthwaite: only the part of a variance that rests on an estimated level is itself uncertain.
    effects = (svd.factor @ residuals.influence) ** 2
    variance = np.maximum(np.sum(svd.factor**2, axis=1), 1e-300)
    shares = residuals.by_group(effects) / variance[:, None]
    with np.errstate(divide="ignore"):
        covariance.dof[problem.free] = 1 / (
            shares**2 @ (levels.estimated / np.maximum(levels.dof, 1e-3))
        )
    if held.size:
        # The free parameters make up for part of an error in the held ones.
        columns = np.flatnonzero(held.any(axis=1))
        shifts = held[columns].T @ problem.linearise(fit.x, columns)[1]
        held = held.copy()
        held[problem.free] = svd.step(shifts).T
    return replace(covariance, held=held)
