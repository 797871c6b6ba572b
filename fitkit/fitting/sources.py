"""Which source each point comes from, and sums over the points of each."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.observations import Observations


class Sources:
    """The k sources of n points, numbered when first needed.

    A source counts once for each property that it has measured, as its errors in two properties
    are taken to be independent.
    """

    def __init__(self, blocks: Sequence[Observations] = ()) -> None:
        self._blocks = blocks

    @cached_property
    def rows(self) -> dict[tuple[str, str], Array]:
        """The places of each source's points, by its property and its name."""
        blocks = self._blocks
        labels = np.concatenate([block.source for block in blocks])
        rows = {}
        for quantity in dict.fromkeys(block.quantity for block in blocks):
            of_property = rows_of_property(blocks, quantity)
            for name, chosen in rows_by_label(labels[of_property]).items():
                rows[quantity, str(name)] = of_property[chosen]
        return rows

    @cached_property
    def counts(self) -> Array:
        """The number of points of each source."""
        return np.array([len(rows) for rows in self.rows.values()])

    @cached_property
    def _order(self) -> Array:
        return np.concatenate(list(self.rows.values()))

    @cached_property
    def index(self) -> Array:
        """The number of each point's source."""
        index = np.empty(len(self._order), int)
        index[self._order] = np.repeat(np.arange(len(self.counts)), self.counts)
        return index

    def of(self, quantity: str) -> Array:
        """A mask of the sources of a property."""
        return np.array([measured == quantity for measured, _ in self.rows])

    def sums(self, values: Array) -> Array:
        """Each source's sum (..., k) of a value for each point (..., n)."""
        starts = np.cumsum(self.counts) - self.counts
        return np.add.reduceat(values.take(self._order, axis=-1), starts, axis=-1)

    def products(self, left: Array, right: Array) -> Array:
        """Each source's scalar products (..., a, b, k) of rows (..., a, n) and rows (..., b, n)."""
        each = [self.sums(row[..., None, :] * right) for row in np.moveaxis(left, -2, 0)]
        return np.stack(each, axis=-3)


def rows_of_property(blocks: Sequence[Observations], quantity: str) -> Array:
    """The places of a property's points among those of all blocks."""
    is_own = [block.quantity == quantity for block in blocks]
    return np.flatnonzero(np.repeat(is_own, [len(block) for block in blocks]))
