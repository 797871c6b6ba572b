"""Variance components by restricted maximum likelihood (Patterson and Thompson, 1971).

The model is taken as linear about the fit. The points enter only through sums for each source, so
one pass over them serves every trial.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.noise import Noise, integrate_out

# The range of a group's variance, over that in the fit. Less would be lost to round-off.
LEAST_VARIANCE = 1e-8
MOST_VARIANCE = 1e8
MOST_SPREAD = 1e30  # a spread's variance, over that of a source's mean
BATCH_NUMBERS = 2_000_000  # that are held at once
GRADIENT_STEP = 1e-3  # in the logarithm of a variance
CURVATURE_STEP = 0.02  # the same


class RestrictedLikelihood:
    """The likelihood of the variances: one for each group of points, and then one for each spread.

    A group's variance is a factor on that which the fit gave its points. A spread's is a factor on
    its squared effects. Stated systematic errors and priors stay as they are.

    Args:
        noise: That of the fit.
        spreads: (spreads, n): the effects of each, in units of sigma.
        columns: (rank + 1, m): the slopes by the whitened parameters, and last the residuals. They
            are in units of sigma for the n points, and whitened for the priors that follow them.
    """

    def __init__(self, noise: Noise, spreads: Array, columns: Array) -> None:
        points = len(noise.weight)
        effects = np.vstack([noise.effects, spreads])
        of_points = columns[:, :points]
        self.groups = len(noise.groups)
        self._stated_causes = len(noise.effects)
        self._counts = noise.members.sum(axis=0)
        self._of_priors = columns[:, points:] @ columns[:, points:].T
        totals = []
        by_source = []
        for member in noise.members.T:
            totals.append((of_points * member) @ of_points.T)
            among = noise.sources.products(effects * member, effects)
            with_columns = noise.sources.products(effects * member, of_points)
            by_source.append(np.concatenate([among, with_columns], axis=1))
        self._totals = np.array(totals)
        self._by_source = np.array(by_source)

    def deviance(self, variances: Array) -> Array:
        """−2 ln(likelihood) up to a constant, for each row of variances."""
        size = max(1, BATCH_NUMBERS // self._by_source[0].size)
        starts = range(0, len(variances), size)
        return np.concatenate([self._deviance(variances[at : at + size]) for at in starts])

    def _deviance(self, variances: Array) -> Array:
        of_groups = variances[:, : self.groups]
        stated = np.ones((len(variances), self._stated_causes))
        sizes = np.hstack([stated, np.sqrt(variances[:, self.groups :])])
        products = np.tensordot(1 / of_groups, self._by_source, 1)
        products *= sizes[:, :, None, None]
        products[:, :, : sizes.shape[1]] *= sizes[:, None, :, None]
        log_determinant, explained = integrate_out(products)

        normal = np.tensordot(1 / of_groups, self._totals, 1) + self._of_priors
        normal -= np.sum(explained @ explained.swapaxes(-1, -2), axis=1)
        of_parameters = np.linalg.slogdet(normal[:, :-1, :-1]).logabsdet
        # The ratio of these two determinants is what the best parameters leave of χ².
        chi_square = np.exp(np.linalg.slogdet(normal).logabsdet - of_parameters)
        log_determinant += np.log(of_groups) @ self._counts
        return np.asarray(chi_square + log_determinant + of_parameters)

    def maximum(self, lowest: Array, highest: Array) -> tuple[Array, float]:
        """The likeliest variances within some bounds, and their deviance."""
        from scipy.optimize import minimize

        # A spread is searched as ln(1 + variance), which reaches zero and still spans decades.
        added = (np.arange(len(lowest)) >= self.groups).astype(float)
        low, high = np.log(lowest + added), np.log(highest + added)
        # About one standard error in each, which evens out the curvatures.
        unit = np.ones(len(lowest))
        unit[: self.groups] = 1 / np.sqrt(self._counts)

        def deviance_at(logs: Array) -> Array:
            return self.deviance(np.maximum(np.exp(logs) - added, 0))

        trials = _coarse_grid(added > 0, max(low.max(), 0.0)).clip(low, high)
        deviances = deviance_at(trials)
        start = np.nanargmin(deviances)

        def value_and_gradient(position: Array) -> tuple[float, Array]:
            logs = position * unit
            steps = GRADIENT_STEP * np.eye(len(logs))
            above = logs + steps
            below = np.where(added > 0, np.maximum(logs - steps, 0), logs - steps)
            found = deviance_at(np.vstack([logs, above, below]))
            rises = np.subtract(*np.split(found[1:], 2))
            return found[0] - deviances[start], rises / np.diag(above - below) * unit

        found = minimize(
            value_and_gradient,
            trials[start] / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([low / unit, high / unit]),
            options={"ftol": 1e-14, "gtol": 1e-6},
        )
        variances = np.exp(found.x * unit) - added
        variances = np.where(found.x <= low / unit, lowest, variances)
        return variances, float(found.fun + deviances[start])

    def information(self, variances: Array, chosen: Sequence[int]) -> Array:
        """The observed information on the logarithms of the variances at the chosen places."""
        steps = CURVATURE_STEP * np.eye(len(variances))[list(chosen)]
        corners = []
        for one, other in product(steps, repeat=2):
            corners += [one + other, one - other, other - one, -one - other]
        found = self.deviance(variances * np.exp(corners)).reshape(len(steps), len(steps), 4)
        return np.asarray(found @ [1, -1, -1, 1] / (8 * CURVATURE_STEP**2))


def _coarse_grid(is_spread: Array, least_noise: float) -> Array:
    """Starts for the search, as the likelihood of a few sources can have two maxima.

    `least_noise` is the logarithm of a group's variance, where that must exceed the fit's.
    """
    of_groups = np.linspace(np.log(LEAST_VARIANCE), 0, 19)
    of_spreads = np.append(np.arange(0.0, 15.0), least_noise + np.arange(16.0, 26.0, 2))
    return np.array([np.where(is_spread, *pair) for pair in product(of_spreads, of_groups)])
