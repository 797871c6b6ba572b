"""The posterior density of the free parameters and of the noise levels that are not stated."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Levels, kept_weights

BLOCK_POINTS = 200_000


class Posterior:
    """In coordinates that are nearly independent unit Gaussians: whitened parameters, then log noise levels.

    Parameters are uniform between their bounds unless they have a prior; a noise level has Jeffreys' 1/level.
    The sources' offsets are integrated out.
    """

    def __init__(self, fit: Estimate, levels: Levels, basis: Array) -> None:
        self.fit, self.problem, self.basis = fit, fit.problem, basis
        self.inferred = np.flatnonzero(levels.estimated)
        self.level_scale = 1 / np.sqrt(2 * np.maximum(levels.dof[self.inferred], 1))
        self.size = basis.shape[1] + len(self.inferred)
        noise = self.problem.noise
        self.tempering = kept_weights(self.problem)
        # Where one inferred level scales every error, parameters are measured in units of it, which undoes a funnel.
        self.scaling = float(len(self.inferred) == len(noise.groups) == 1 and not fit.mixed)
        self.separable = not noise.offsets and not noise.fixed.any()

    def split(self, z: Array) -> tuple[Array, Array]:
        """The parameters, and the logarithm of each group's level over its fitted one."""
        log_ratio = np.zeros((len(z), len(self.problem.noise.groups)))
        log_ratio[:, self.inferred] = z[:, self.basis.shape[1] :] * self.level_scale
        shift = z[:, : self.basis.shape[1]] * np.exp(self.scaling * log_ratio[:, :1])
        return self.fit.x + shift @ self.basis.T, log_ratio

    def __call__(self, z: Array) -> Array:
        size = max(1, BLOCK_POINTS // self.problem.points)
        with np.errstate(all="ignore"):
            return np.concatenate(
                [self._log_density(z[start : start + size]) for start in range(0, len(z), size)]
            )

    def _log_density(self, z: Array) -> Array:
        problem, noise = self.problem, self.problem.noise
        x, log_ratio = self.split(z)
        scaled = (problem.predict(x) - problem.measured) / noise.sigma
        if self.separable:
            deviance = np.sum(scaled**2 @ noise.members * np.exp(-2 * log_ratio), axis=1)
            deviance += 2 * log_ratio @ (noise.members.sum(axis=0) * self.tempering)
        else:
            precision = noise.sigma**2 / noise.variance(noise.levels * np.exp(log_ratio))
            deviance = np.sum(
                scaled**2 * precision - self.tempering[noise.group_of] * np.log(precision), axis=1
            )
            for offset in noise.offsets:  # Woodbury's identity
                effects = offset.effects / noise.sigma[offset.rows]
                weighted = effects * precision[:, None, offset.rows]
                inner = np.eye(len(effects)) + weighted @ effects.T
                pull = weighted @ scaled[:, offset.rows, None]
                deviance += np.linalg.slogdet(inner)[1] - np.sum(
                    pull * np.linalg.solve(inner, pull), axis=(1, 2)
                )
        deviance -= 2 * self.scaling * self.basis.shape[1] * log_ratio[:, 0]
        if len(problem.priors):
            deviance += np.sum(problem.prior_residuals(x) ** 2, axis=1)
        allowed = np.isfinite(deviance) & np.all(
            (problem.lower <= x) & (x <= problem.upper), axis=1
        )
        return np.where(allowed, -0.5 * deviance, -np.inf)
