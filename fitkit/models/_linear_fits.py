"""Linear least squares, with which models find their starting values."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array, row_lengths
from fitkit.models.base import Values


def powers_of(x: Array, count: int) -> Array:
    """1, x, x², ...: what the coefficients of a polynomial multiply; shape (count, n)."""
    powers: Array = x ** np.arange(count)[:, None]
    return powers


def linear_fit(names: Sequence[str], terms: Array, target: Array, held: Values) -> dict[str, float]:
    """The coefficients that bring Σ coefficient × term nearest to a target.

    Args:
        names: The coefficients' names.
        terms: What each coefficient multiplies; shape (len(names), n).
        target: Shape (n,). Points where it is not finite are left out.
        held: Coefficients that keep their given values.

    Returns:
        A value for every name. The free ones are zero if no point is usable.
    """
    values = np.array([held.get(name, 0.0) for name in names])
    free = np.array([name not in held for name in names], dtype=bool)
    remainder = target - values @ terms
    usable = np.isfinite(remainder)
    if free.any() and usable.any():
        design = terms[free]
        if not usable.all():
            design = design[:, usable]
        # The powers of T differ by many orders of magnitude, so each term is scaled to length 1.
        lengths = row_lengths(design)
        scaled_values = np.linalg.lstsq(design.T / lengths, remainder[usable], rcond=1e-13)[0]
        values[free] = scaled_values / lengths
    return dict(zip(names, values.tolist(), strict=True))
