"""The points of all datasets taken together, without those that are excluded."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.observations import Observations


def pooled_points(observations: Sequence[Observations], quantity: str, *inputs: str) -> list[Array]:
    """An array for each of `inputs`, and then the measured values of one property, in SI.

    The arrays are empty if no block has the property with all these inputs.
    """
    blocks = []
    for block in observations:
        if block.quantity == quantity and set(inputs) <= set(block.state):
            blocks.append(block)
    if not blocks:
        return [np.empty(0)] * (len(inputs) + 1)
    kept = ~np.concatenate([block.excluded for block in blocks])
    columns = []
    for name in inputs:
        values = np.concatenate([block.state[name] for block in blocks])
        columns.append(values[kept])
    measured = np.concatenate([block.measured for block in blocks])
    return [*columns, measured[kept]]


def input_range(observations: Sequence[Observations], name: str) -> tuple[float, float] | None:
    """The least and the greatest value of one input, in SI; None if no point has it."""
    parts = [np.empty(0)]
    for block in observations:
        if name in block.state:
            parts.append(block.state[name][~block.excluded])
    values = np.concatenate(parts)
    if not len(values):
        return None
    return float(values.min()), float(values.max())
