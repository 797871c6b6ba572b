"""The posterior density of the free parameters, and of the noise levels that are not stated."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Levels, kept_weights

BATCH_POINTS = 200_000  # positions × points that are evaluated at once


class Posterior:
    """The posterior, in coordinates z that are nearly independent unit Gaussians.

    z holds the whitened parameters, and then the logarithms of the inferred noise levels.
    Parameters are uniform between their bounds unless they have a prior, and a noise level has
    Jeffreys' prior, 1/level. The sources' offsets are integrated out.

    Args:
        fit: The best fit, which lies at z = 0.
        levels: Its noise levels. Those that were estimated are inferred.
        basis: The factor (p, rank) of the free parameters' covariance.

    Attributes:
        size: The number of coordinates.
    """

    def __init__(self, fit: Estimate, levels: Levels, basis: Array) -> None:
        noise = fit.problem.noise
        self._problem = fit.problem
        self._best_x = fit.x
        self._basis = basis
        self._rank = basis.shape[1]
        self._inferred = np.flatnonzero(levels.estimated)
        self._log_level_stderr = 1 / np.sqrt(2 * np.maximum(levels.dof[self._inferred], 1))
        self._group_weights = kept_weights(fit.problem)
        # Where one inferred level scales every error, the parameters are measured in units of it,
        # which undoes a funnel.
        one_inferred_level = len(self._inferred) == len(noise.groups) == 1
        self._scales_with_level = one_inferred_level and not fit.problem.levels_matter
        self._levels_scale_all_noise = not noise.offsets and not noise.fixed.any()
        self.size = self._rank + len(self._inferred)

    def split(self, z: Array) -> tuple[Array, Array]:
        """For each row of z: the free parameters, and each group's ln(level / fitted level)."""
        log_ratio = np.zeros((len(z), len(self._problem.noise.groups)))
        log_ratio[:, self._inferred] = z[:, self._rank :] * self._log_level_stderr
        shift = z[:, : self._rank]
        if self._scales_with_level:
            shift = shift * np.exp(log_ratio)
        return self._best_x + shift @ self._basis.T, log_ratio

    def by_name(self, x: Array, log_ratio: Array) -> dict[str, Array]:
        """The draws of each free parameter and inferred noise level, from what `split` gives."""
        noise = self._problem.noise
        draws = dict(zip(self._problem.names, x.T, strict=True))
        for index in self._inferred:
            name = noise.groups[index].name or "factor on u"
            draws[f"noise ({name})"] = noise.levels[index] * np.exp(log_ratio[:, index])
        return draws

    def __call__(self, z: Array) -> Array:
        """The logarithm of the density at each row of z, up to a constant."""
        batch_size = max(1, BATCH_POINTS // self._problem.points)
        batches = []
        with np.errstate(all="ignore"):
            for start in range(0, len(z), batch_size):
                batches.append(self._log_density(z[start : start + batch_size]))
        return np.concatenate(batches)

    def _log_density(self, z: Array) -> Array:
        problem = self._problem
        x, log_ratio = self.split(z)
        scaled = (problem.predict(x) - problem.measured) / problem.noise.sigma
        if self._levels_scale_all_noise:
            deviance = self._deviance_by_group(scaled, log_ratio)
        else:
            deviance = self._deviance_by_point(scaled, log_ratio)
        if self._scales_with_level:
            deviance -= 2 * self._rank * log_ratio[:, 0]  # the Jacobian of that change of units
        if len(problem.priors):
            deviance += np.sum(problem.prior_residuals(x) ** 2, axis=1)
        inside = np.all((problem.lower <= x) & (x <= problem.upper), axis=1)
        return np.where(inside & np.isfinite(deviance), -0.5 * deviance, -np.inf)

    def _deviance_by_group(self, scaled: Array, log_ratio: Array) -> Array:
        """−2 ln(likelihood), from deviations in units of the fitted sigmas, for simple noise."""
        members = self._problem.noise.members
        chi_square = np.sum(scaled**2 @ members * np.exp(-2 * log_ratio), axis=1)
        log_determinant = 2 * log_ratio @ (members.sum(axis=0) * self._group_weights)
        return np.asarray(chi_square + log_determinant)

    def _deviance_by_point(self, scaled: Array, log_ratio: Array) -> Array:
        """The same where points share errors, or have a variance that no level scales."""
        noise = self._problem.noise
        precision = noise.sigma**2 / noise.variance(noise.levels * np.exp(log_ratio))
        log_variance = -self._group_weights[noise.group_of] * np.log(precision)
        deviance: Array = np.sum(scaled**2 * precision + log_variance, axis=1)
        for offset in noise.offsets:  # by Woodbury's identity
            effects = offset.effects / noise.sigma[offset.rows]
            weighted = effects * precision[:, None, offset.rows]
            offset_precision = np.eye(len(effects)) + weighted @ effects.T
            pull = weighted @ scaled[:, offset.rows, None]
            explained = np.sum(pull * np.linalg.solve(offset_precision, pull), axis=(1, 2))
            deviance += np.linalg.slogdet(offset_precision).logabsdet - explained
        return deviance
