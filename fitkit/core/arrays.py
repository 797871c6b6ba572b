"""Array types, and small functions on arrays that every layer needs."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Not only float64: complex numbers pass through predictions to give exact derivatives.
Array = NDArray[Any]
State = Mapping[str, Array]


def rows_by_label(labels: Array) -> dict[Any, Array]:
    """The positions of each distinct label, in order of first appearance."""
    listed = labels.tolist()
    if len(set(listed)) == 1:
        return {listed[0]: np.arange(len(listed))}
    rows: dict[Any, list[int]] = {}
    for row, label in enumerate(listed):
        rows.setdefault(label, []).append(row)
    return {label: np.array(found) for label, found in rows.items()}


def read_only(values: Array) -> Array:
    """The same array, guarded against changes, as one that a cache hands out must be."""
    values.flags.writeable = False
    return values


@lru_cache(maxsize=256)
def geometric(low: float, high: float, count: int) -> Array:
    """`np.geomspace`, which is slow, kept for the next call."""
    return read_only(np.geomspace(low, high, count))


def median(values: Array) -> float:
    """As `np.median`, which takes ten times as long for a few values."""
    rising = np.sort(values)
    if not len(rising) or np.isnan(rising[-1]):
        return math.nan
    return float((rising[len(rising) // 2] + rising[(len(rising) - 1) // 2]) / 2)


def zero_for_nan(values: Array | float) -> Array:
    """As `np.nan_to_num`, which is slow even where there is nothing to replace."""
    return np.asarray(values if np.isfinite(values).all() else np.nan_to_num(values))


def rms(values: Array) -> float:
    """The root mean square."""
    squares = np.square(values)
    return math.sqrt(squares.sum() / squares.size) if squares.size else math.nan


def row_lengths(rows: Array) -> Array:
    """The length of each row of an array (..., m), or 1 for a row of zeros: safe to divide by."""
    lengths = np.sqrt(np.vecdot(rows, rows))
    return np.asarray(lengths + (lengths == 0))


def first_finite(*choices: Array | float) -> Array:
    """For each entry, the first choice that is finite there; NaN where none is."""
    result: Array = np.asarray(np.nan)
    for choice in reversed(choices):
        result = np.where(np.isfinite(choice), choice, result)
    return result


def evenly(count: int, most: int) -> Array:
    """At most `most` indices below `count`, evenly spread, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def isotherms(temperature: Array, tolerance: float) -> list[Array]:
    """Group points by temperature.

    Args:
        temperature: Of each point, in K.
        tolerance: How far a point may lie above the coldest of its group, in K.

    Returns:
        The indices of each group, by rising temperature.
    """
    order = np.argsort(temperature, kind="stable")
    rising = temperature[order]
    groups = []
    first = 0
    while first < len(order):
        end = int(np.searchsorted(rising, rising[first] + tolerance, side="right"))
        groups.append(order[first:end])
        first = end
    return groups


def families(held: Array, swept: Array) -> list[Array]:
    """The groups along which `held` is nearly constant; none unless most points lie on them."""
    for share in (0.004, 0.02):  # of the range, within which points count as one group
        groups = isotherms(held, share * np.ptp(held))
        groups = [rows for rows in groups if np.ptp(swept[rows]) > 0]
        covered = sum(len(rows) for rows in groups if len(rows) > 2)
        total_width = sum(np.ptp(held[rows]) for rows in groups)
        if covered / len(held) > 0.7 and total_width < 0.3 * np.ptp(held):
            return groups
    return []
