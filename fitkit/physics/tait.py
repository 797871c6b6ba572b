"""The Tammann–Tait equation: ρ = ρ0(T) / [1 − C ln((B(T) + p)/(B(T) + p0))]."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import Number, positive

REFERENCE_PRESSURE = 1e5


def volume_ratio(b: Array, c: Number, pressure: Array) -> Array:
    """ρ0/ρ."""
    return positive(1 - c * np.log(positive(b + pressure) / positive(b + REFERENCE_PRESSURE)))


def compressibility(b: Array, c: Number, pressure: Array) -> Array:
    return np.asarray(c / ((b + pressure) * volume_ratio(b, c, pressure)))


def expansivity(
    reference_expansivity: Array, b: Array, b_slope: Array, c: Number, pressure: Array
) -> Array:
    """`reference_expansivity` is −d ln ρ0/dT and `b_slope` is dB/dT."""
    load = (pressure - REFERENCE_PRESSURE) / (b + REFERENCE_PRESSURE)
    return np.asarray(reference_expansivity + b_slope * load * compressibility(b, c, pressure))
