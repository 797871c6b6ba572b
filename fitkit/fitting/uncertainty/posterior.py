"""The posterior density of the free parameters, and of the variances that are not stated.

It is given in coordinates z that are nearly independent unit Gaussians, with the best fit at
z = 0: first the whitened parameters, and then the logarithms of the inferred noise levels.
Parameters are uniform between their bounds unless they have a prior, and a noise level has
Jeffreys' prior, 1/level. The sources' offsets are integrated out.
"""

from abc import ABC, abstractmethod

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.uncertainty import restricted
from fitkit.fitting.uncertainty.budget import Budget

WIDEST = 20  # the largest ln(level / fitted level) of a fit with a spread between sources
BATCH_POINTS = 200_000  # positions × points that are evaluated at once


class Posterior(ABC):
    """A density for the sampler. Get one from `posterior_of`.

    Attributes:
        size: The number of coordinates.
    """

    def __init__(self, fit: Estimate, budget: Budget) -> None:
        self._fit = fit
        assert fit.residuals is not None
        self._svd = fit.residuals.svd
        self._budget = budget
        # Of a level, which is the square root of a variance.
        log_stderr = np.sqrt(np.diag(budget.looseness)[:-1].clip(0, 2)) / 2
        self._inferred = np.flatnonzero(log_stderr)
        self._log_stderr = log_stderr[self._inferred]
        self.size = self._svd.rank + len(self._inferred)

    def split(self, z: Array) -> tuple[Array, Array]:
        """For each row of z: the free parameters, and each component's ln(level / fitted level)."""
        rank = self._svd.rank
        log_ratio = np.zeros((len(z), len(self._budget.parts) - 1))
        log_ratio[:, self._inferred] = z[:, rank:] * self._log_stderr
        shift = self._shift(z[:, :rank], log_ratio)
        return self._fit.x + shift @ self._svd.factor.T, log_ratio

    def by_name(self, x: Array, log_ratio: Array) -> dict[str, Array]:
        """The draws of each free parameter and inferred level, from what `split` gives."""
        problem = self._fit.problem
        names = [f"noise ({group.name or 'factor on u'})" for group in problem.noise.groups]
        levels = list(self._budget.levels.values)
        for spread in self._budget.known_spreads:
            names.append(f"spread ({spread.quantity})")
            levels.append(spread.size)
        draws = dict(zip(problem.names, x.T, strict=True))
        for index in self._inferred:
            draws[names[index]] = levels[index] * np.exp(log_ratio[:, index])
        return draws

    def __call__(self, z: Array) -> Array:
        """The logarithm of the density at each row of z, up to a constant."""
        problem = self._fit.problem
        batch_size = max(1, BATCH_POINTS // problem.points)
        batches = []
        with np.errstate(all="ignore"):
            for start in range(0, len(z), batch_size):
                x, log_ratio = self.split(z[start : start + batch_size])
                deviance = self._deviance(x, log_ratio)
                inside = np.all((problem.lower <= x) & (x <= problem.upper), axis=1)
                batches.append(np.where(inside & np.isfinite(deviance), -0.5 * deviance, -np.inf))
        return np.concatenate(batches)

    @abstractmethod
    def _shift(self, z: Array, log_ratio: Array) -> Array:
        """The whitened parameters. Measuring them in units of the noise undoes a funnel."""

    @abstractmethod
    def _deviance(self, x: Array, log_ratio: Array) -> Array:
        """−2 ln(density), with the Jacobian of `_shift`."""


def posterior_of(fit: Estimate, budget: Budget) -> Posterior:
    """The posterior of a least-squares fit with this budget."""
    if budget.exceeds_weights:
        return _GivenEstimate(fit, budget)
    return _GivenData(fit, budget)


class _GivenData(Posterior):
    """The usual posterior, for a fit whose weights hold every component of the noise."""

    @property
    def _one_level_scales_all(self) -> bool:
        return len(self._inferred) == 1 and not self._fit.problem.levels_matter

    def _shift(self, z: Array, log_ratio: Array) -> Array:
        return z * np.exp(log_ratio) if self._one_level_scales_all else z

    def _deviance(self, x: Array, log_ratio: Array) -> Array:
        problem = self._fit.problem
        deviance = problem.noise.deviance(problem.predict(x) - problem.measured, log_ratio)
        if self._one_level_scales_all:
            deviance -= 2 * self._svd.rank * log_ratio[:, 0]
        if len(problem.priors):
            deviance += np.sum(problem.prior_residuals(x) ** 2, axis=1)
        return deviance


class _GivenEstimate(Posterior):
    """The posterior given the weighted fit, whose weights leave out errors that points share.

    The usual one would lie about other coefficients than those reported. Here the part of the
    residuals that the parameters can remove has the sandwich covariance (after Müller, 2013), and
    the variances have their restricted likelihood.
    """

    def _covariance(self, log_ratio: Array) -> Array:
        parts = self._budget.parts_by_looseness
        log_ratio = log_ratio.clip(-WIDEST, WIDEST)
        return np.asarray(np.tensordot(np.exp(2 * log_ratio), parts[:-1], 1) + parts[-1])

    def _axes(self, log_ratio: Array) -> tuple[Array, Array]:
        """The standard deviations along the covariance's axes, and those axes as columns."""
        variances, axes = np.linalg.eigh(self._covariance(log_ratio))
        return np.sqrt(np.maximum(variances, 1e-15 * variances[:, -1:])), axes

    def _shift(self, z: Array, log_ratio: Array) -> Array:
        sizes, axes = self._axes(log_ratio)
        along = sizes * np.einsum("wij,wi->wj", axes, z)
        return np.asarray(np.einsum("wij,wj->wi", axes, along))

    def _deviance(self, x: Array, log_ratio: Array) -> Array:
        problem, net = self._fit.problem, self._budget.residuals
        predicted = problem.predict(x)
        removable = problem.residuals_of(x, predicted) @ self._svd.left
        sizes, axes = self._axes(log_ratio)
        scaled = np.einsum("wij,wi->wj", axes, removable) / sizes
        # The rest of the residuals changes only where the model is not linear.
        whitened = net.problem.residuals_of(x, predicted)
        rest = np.sum((whitened - whitened @ net.svd.left @ net.svd.left.T) ** 2, axis=1)
        # The determinant of the covariance cancels against the Jacobian.
        return np.asarray(np.sum(scaled**2, axis=1) + rest + self._of_variances(log_ratio))

    def _of_variances(self, log_ratio: Array) -> Array:
        """A spread t has Jeffreys' prior on t² + (the error of a source's mean)²."""
        estimate = self._budget.variances
        if estimate is None:  # each level has the likelihood of its sum of squares
            logs = 2 * log_ratio[:, self._inferred]
            dof = 2 / np.diag(self._budget.looseness)[self._inferred]
            return np.asarray((np.exp(-logs) + logs) @ dof)
        groups = estimate.likelihood.groups
        variances = estimate.values * np.exp(2 * log_ratio)
        lowest = np.where(np.arange(variances.shape[1]) < groups, restricted.LEAST_VARIANCE, 0)
        possible = variances.clip(lowest, restricted.MOST_SPREAD)
        deviance = estimate.likelihood.deviance(possible)
        spreads = possible[:, self._inferred[self._inferred >= groups]]
        mean_variance = np.mean(estimate.values[:groups])
        deviance += 2 * np.sum(np.log1p(mean_variance / spreads), axis=1)
        inside = np.all((variances == possible) & (np.abs(log_ratio) < WIDEST), axis=1)
        return np.where(inside, deviance, np.inf)
