"""What models do with observations: pool them and fit linear terms to them."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.observations import Observations
from fitkit.models.base import Values


def pooled(observations: Sequence[Observations], quantity: str, *inputs: str) -> list[Array]:
    """The inputs and then the measured values of one property, from every dataset, without the excluded points."""
    chosen = [
        each
        for each in observations
        if each.quantity == quantity and set(inputs) <= set(each.state)
    ]
    if not chosen:
        return [np.empty(0)] * (len(inputs) + 1)
    columns = [[*(each.state[name] for name in inputs), each.measured] for each in chosen]
    kept = ~np.concatenate([each.excluded for each in chosen])
    return [np.concatenate(parts)[kept] for parts in zip(*columns, strict=True)]


def span(
    observations: Sequence[Observations], name: str = "temperature"
) -> tuple[float, float] | None:
    """The range of one input over all points that have it."""
    values = np.concatenate(
        [[], *(each.state[name][~each.excluded] for each in observations if name in each.state)]
    )
    return (float(values.min()), float(values.max())) if len(values) else None


def linear_fit(names: Sequence[str], terms: Array, target: Array, held: Values) -> dict[str, float]:
    """Values for all `names` that bring Σ value × term nearest to the target, given those that are held."""
    values = np.array([held.get(name, 0.0) for name in names])
    free = np.array([name not in held for name in names], dtype=bool)
    rest = target - values @ terms
    usable = np.isfinite(rest)
    if free.any() and usable.any():
        design = terms[free] if usable.all() else terms[free][:, usable]
        scale = np.sqrt(np.einsum("ij,ij->i", design, design))
        scale[scale == 0] = 1
        values[free] = np.linalg.lstsq(design.T / scale, rest[usable], rcond=1e-13)[0] / scale
    return dict(zip(names, values.tolist(), strict=True))
