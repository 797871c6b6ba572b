"""Every point of a run with its deviation, and statistics over them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, State, median, rms, zero_for_nan
from fitkit.results.result import GroupScores, Scores

FITTED = "fitted"
SCORED = "scored"  # only compared with the model
EXCLUDED = "excluded"


@dataclass(frozen=True)
class Points:
    """Arrays with one entry for each point. NaN is unknown or not computed.

    `measured`, `calculated` and `state` are in the shown units of the result's `quantities`.
    `deviation` and the stated standard `uncertainty` are in the unit of the property's statistics.
    `status` is FITTED, SCORED or EXCLUDED.
    """

    quantity: Array
    source: Array
    file: Array
    line: Array
    status: Array
    measured: Array
    calculated: Array
    deviation: Array
    uncertainty: Array
    state: State

    def __len__(self) -> int:
        return len(self.quantity)

    def columns(self) -> dict[str, Array]:
        """Every array but those of the state, by name."""
        names = [field.name for field in fields(self) if field.name != "state"]
        return {name: getattr(self, name) for name in names}

    def take(self, rows: Array) -> Self:
        """The points at an index array or a mask."""
        columns = {name: values[rows] for name, values in self.columns().items()}
        state = {name: values[rows] for name, values in self.state.items()}
        return type(self)(**columns, state=state)

    def headline(self) -> Array:
        """A mask of the points behind each property's overall statistics.

        Those are the fitted points, or the scored ones of a property that was not fitted.
        """
        fitted = self.status == FITTED
        of_fitted_property = np.isin(self.quantity, list(set(self.quantity[fitted])))
        return np.asarray(fitted | ((self.status == SCORED) & ~of_fitted_property))

    def stated_uncertainty(self) -> float:
        """The typical one, in the unit of the deviations; 0 if most points state none."""
        return median(zero_for_nan(self.uncertainty))

    def uncertainty_exceeds_values(self, unit: str) -> bool:
        """Whether that is larger than the values, which suggests a slip. `unit` is its own."""
        return self.stated_uncertainty() > (100 if unit == "%" else rms(self.measured))

    def summary(self) -> GroupScores:
        """The statistics, whether the points were fitted, and the range of their state."""
        kept = self.status != EXCLUDED
        ranges = {}
        for name, values in self.state.items():
            known = values[kept & np.isfinite(values)]
            if len(known):
                ranges[name] = [float(known.min()), float(known.max())]
        return GroupScores(**dict(self.statistics()), fitted=FITTED in self.status, range=ranges)

    def statistics(self) -> Scores:
        """The statistics of the deviations. The points must be of one property."""
        kept = self.status != EXCLUDED
        deviations = self.deviation[kept & np.isfinite(self.deviation)]
        failed = int(kept.sum()) - len(deviations)
        excluded = int((~kept).sum())
        if not len(deviations):
            return Scores(
                n=0, failed=failed, excluded=excluded, aad=None, bias=None, rms=None, max=None
            )
        sizes = np.abs(deviations)
        return Scores(
            n=len(deviations),
            failed=failed,
            excluded=excluded,
            aad=float(sizes.mean()),
            bias=float(deviations.mean()),
            rms=rms(deviations),
            max=float(sizes.max()),
        )
