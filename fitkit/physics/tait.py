"""The Tammann–Tait equation for liquids.

    ρ = ρ0(T) / [1 − C ln((B(T) + p)/(B(T) + p0))]

Throughout, `b` is B(T) in Pa, `c` is the constant C, which has no unit, and `pressure` is in Pa.
"""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import ArrayOrFloat, positive

REFERENCE_PRESSURE = 1e5  # p0, in Pa


def volume_ratio(b: Array, c: ArrayOrFloat, pressure: Array) -> Array:
    """ρ0/ρ = 1 − C ln((B + p)/(B + p0)); NaN unless it, B + p and B + p0 are all positive.

    Example:
        Where B + p is twice B + p0, it is 1 − C ln 2:

        >>> print(f"{volume_ratio(49.9e6, 0.1, 50.1e6):.6f}")
        0.930685
    """
    pressure_ratio = positive(b + pressure) / positive(b + REFERENCE_PRESSURE)
    return positive(1 - c * np.log(pressure_ratio))


def compressibility(b: Array, c: ArrayOrFloat, pressure: Array) -> Array:
    """The isothermal compressibility κ = C / [(B + p) ρ0/ρ], in 1/Pa."""
    return np.asarray(c / ((b + pressure) * volume_ratio(b, c, pressure)))


def expansivity(
    reference_expansivity: Array, b: Array, b_slope: Array, c: ArrayOrFloat, pressure: Array
) -> Array:
    """The isobaric expansivity α = α0 + κ (dB/dT) (p − p0)/(B + p0), in 1/K.

    Args:
        reference_expansivity: α0 = −d ln ρ0/dT, in 1/K.
        b: B, in Pa.
        b_slope: dB/dT, in Pa/K.
        c: C.
        pressure: In Pa.
    """
    load = (pressure - REFERENCE_PRESSURE) / (b + REFERENCE_PRESSURE)
    return np.asarray(reference_expansivity + b_slope * load * compressibility(b, c, pressure))
