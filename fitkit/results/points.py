"""Every point of a run with its deviation, and statistics over them."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from fitkit.core.arrays import Array, State, rms

FITTED, SCORED, EXCLUDED = "fitted", "scored", "excluded"


@dataclass(frozen=True)
class Points:
    """One entry a point. Values are in the `shown_unit` of the result's `quantities`; NaN is unknown or not computed.

    `deviation` and the stated standard `uncertainty` are in the unit of the property's statistics. `status` is
    FITTED, SCORED (only compared with the model) or EXCLUDED.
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
        """All but the state."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "state"}

    def take(self, rows: Array) -> Self:
        state = {name: values[rows] for name, values in self.state.items()}
        return type(self)(**{name: values[rows] for name, values in self.columns().items()}, state=state)

    def headline(self) -> Array:
        """The mask of the points behind each property's overall statistics: the fitted, or if none, the scored."""
        fitted = self.status == FITTED
        return np.asarray(fitted | ((self.status == SCORED) & ~np.isin(self.quantity, list({*self.quantity[fitted]}))))

    def summary(self) -> dict[str, Any]:
        """The statistics, whether the points were fitted, and the ranges of their state."""
        kept = self.status != EXCLUDED
        known = {name: values[kept & np.isfinite(values)] for name, values in self.state.items()}
        ranges = {name: [float(values.min()), float(values.max())] for name, values in known.items() if len(values)}
        return self.statistics() | {"fitted": FITTED in self.status, "range": ranges}

    def statistics(self) -> dict[str, Any]:
        """Of one property's points. `n` counts those in the statistics, `failed` and `excluded` those left out."""
        kept = self.status != EXCLUDED
        found = self.deviation[kept & np.isfinite(self.deviation)]
        counts = {"n": len(found), "failed": int(kept.sum()) - len(found), "excluded": int((~kept).sum())}
        if not len(found):
            return counts | dict.fromkeys(("aad", "bias", "rms", "max"))
        size = np.abs(found)
        return counts | {
            "aad": float(size.mean()),
            "bias": float(found.mean()),
            "rms": rms(found),
            "max": float(size.max()),
        }
