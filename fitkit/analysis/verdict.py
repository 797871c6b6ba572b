"""Whether one candidate's deviations are really smaller than another's."""

from dataclasses import dataclass

import numpy as np

from fitkit.analysis.cross_validation import Groups
from fitkit.arrays import Array
from fitkit.uncertainty.covariance import coverage_factor

LEVEL = 0.95
NEGLIGIBLE = 0.05  # of the smaller AAD


@dataclass(frozen=True)
class Difference:
    """The second candidate's AAD less the first's, with its interval and the least difference that would matter."""

    value: float
    low: float
    high: float
    negligible: float

    @property
    def real(self) -> bool:
        """Even the interval's near end must favour the first by half of what matters."""
        return bool(self.low > self.negligible / 2 and self.value > self.negligible)


def difference(first: Array, second: Array, groups: Groups, resolution: float) -> Difference:
    """A paired t interval on the logarithm of the ratio of the AADs, in which each group counts once.

    A group's points share their errors. On the ratio, one group that a candidate fits very badly does not widen the
    interval down to zero, as it would on the difference. `resolution` is a difference that no measurement could show.
    """
    one, two = (np.abs(deviations) + resolution + np.finfo(float).tiny for deviations in (first, second))
    sizes = np.bincount(groups.labels)
    totals, count = np.bincount(groups.labels, two / two.sum() - one / one.sum()), int(np.count_nonzero(sizes))
    half = np.inf
    if count > 1:
        # Dividing by one less each group's share keeps a large group from hiding its own error.
        half = coverage_factor(LEVEL, count - 1) * np.sqrt(np.sum(totals**2 / (1 - sizes / len(one))))
    value, low, high = (float(two.mean() * np.exp(shift) - one.mean()) for shift in (0, -half, half))
    return Difference(value, low, high, max(NEGLIGIBLE * float(np.abs(first).mean()), resolution))
