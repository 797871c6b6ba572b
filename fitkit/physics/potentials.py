"""Spherical pair potentials u/ε as functions of r/σ, where σ is the distance at which u is zero."""

from collections.abc import Callable
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import Number

Potential = Callable[[Array], Array]


def lennard_jones(x: Array) -> Array:
    attraction = 1 / (x * x * x) ** 2
    return np.asarray(4 * attraction * (attraction - 1))


@cache
def mie(n: float) -> Potential:
    """The n-6 potential. One n gives one function, so that what is computed from it can be kept."""
    depth = n / (n - 6) * (n / 6) ** (6 / (n - 6))
    return lambda x: depth * (x**-n - x**-6.0)


def sutherland(x: Array, gamma: Number) -> Array:
    """NaN inside the hard core."""
    return np.asarray(-np.exp(-gamma * np.log(np.where(x >= 1, x, np.nan))))


def hfd_b(x: Array) -> Array:
    """Aziz and Slaman's potential for argon."""
    return _hfd_b_by_minimum(x * hfd_b_zero())


@cache
def hfd_b_zero() -> float:
    """σ/r_m, where r_m is the distance of the minimum."""
    low, high = np.array(0.8), np.array(1.0)
    return float(bisect(lambda x: -_hfd_b_by_minimum(x), low, high))


def bisect(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where a function passes from negative to positive between `low` and `high`."""
    for _ in range(60):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high


def _hfd_b_by_minimum(x: Array) -> Array:
    damping = np.exp(-(np.maximum(1.36 / x - 1, 0) ** 2))
    y = 1 / (x * x)
    dispersion = y * y * y * (1.10785136 + y * (0.56072459 + y * 0.34602794))
    return np.asarray(
        226210.716 * np.exp(-10.77874743 * x - 1.8122004 * x * x) - damping * dispersion
    )
