"""Spherical pair potentials u/ε, as functions of x = r/σ.

ε is the depth of the well, and σ the distance at which u is zero.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import ArrayOrFloat

Potential = Callable[[Array], Array]


def lennard_jones(x: Array) -> Array:
    """The Lennard-Jones potential, u/ε = 4 (x⁻¹² − x⁻⁶).

    Example:
        >>> print(f"{lennard_jones(np.array(2 ** (1 / 6))):.6f}")  # the bottom of the well
        -1.000000
    """
    attraction = 1 / (x * x * x) ** 2
    return np.asarray(4 * attraction * (attraction - 1))


@cache
def mie(n: float) -> Potential:
    """Mie's n-6 potential, u/ε = [n/(n − 6)] (n/6)^(6/(n − 6)) (x⁻ⁿ − x⁻⁶).

    One n gives one function, so that what is computed from it can be kept.
    """
    prefactor = mie_prefactor(n)

    def potential(x: Array) -> Array:
        return np.asarray(prefactor * (x**-n - x**-6.0))

    return potential


def mie_prefactor(n: ArrayOrFloat) -> Array:
    """The C in u/ε = C (x⁻ⁿ − x⁻⁶), which makes the well as deep as ε."""
    return np.asarray(n / (n - 6) * (n / 6) ** (6 / (n - 6)))


def sutherland(x: Array, gamma: ArrayOrFloat) -> Array:
    """Sutherland's potential, u/ε = −x^(−γ) from x = 1 on; NaN inside the hard core."""
    outside_core = np.where(x >= 1, x, np.nan)
    return np.asarray(-np.exp(-gamma * np.log(outside_core)))


def hfd_b(x: Array) -> Array:
    """The HFD-B potential for argon of Aziz and Slaman (1986).

        u/ε = A exp(−αy + βy²) − F (c6/y⁶ + c8/y⁸ + c10/y¹⁰)

    Here y = r/r_m, where r_m is the distance of the minimum. The damping F is exp(−(D/y − 1)²)
    below y = D, and 1 above.
    """
    return _hfd_b_by_minimum(x * hfd_b_zero())


@cache
def hfd_b_zero() -> float:
    """σ/r_m of `hfd_b`.

    Example:
        >>> print(f"{3.7565 * hfd_b_zero():.4f} Å")  # σ of argon, from its r_m
        3.3528 Å
    """
    return float(bisect(lambda y: -_hfd_b_by_minimum(y), np.array(0.8), np.array(1.0)))


def bisect(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where a function passes from negative to positive between `low` and `high`."""
    for _ in range(60):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low = np.where(above, low, middle)
        high = np.where(above, middle, high)
    return high


def _hfd_b_by_minimum(y: Array) -> Array:
    """u/ε against y = r/r_m."""
    repulsion = 226210.716 * np.exp(-10.77874743 * y - 1.8122004 * y * y)
    damping = np.exp(-(np.maximum(1.36 / y - 1, 0) ** 2))
    z = 1 / (y * y)
    dispersion = z * z * z * (1.10785136 + z * (0.56072459 + z * 0.34602794))
    return np.asarray(repulsion - damping * dispersion)
