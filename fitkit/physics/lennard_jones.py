"""Virial coefficients of the Lennard-Jones fluid: B = b0 B*(T*) and C = b0² C*(T*)."""

import math
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.constants import AVOGADRO
from fitkit.physics.numerics import Curve, Number, horner
from fitkit.physics.potentials import bisect, lennard_jones


def covolume(sigma: Number) -> Array:
    """b0 = (2/3) π N_A σ³, the second virial coefficient of hard spheres."""
    return np.asarray(2 / 3 * np.pi * AVOGADRO * sigma * sigma * sigma)


@cache
def second_virial() -> Curve:
    """B* = Σ β_j T*^(−(2j+1)/4), with β_j = −2^(j+1/2) Γ((2j−1)/4)/(4 j!), from T* = 0.05 to 10,000."""
    beta = [
        -(2 ** (j + 0.5)) * math.gamma((2 * j - 1) / 4) / (4 * math.factorial(j))
        for j in range(160)
    ]
    return Curve(lambda t_star: horner(beta, t_star**-0.5) * t_star**-0.25, 0.05, 1e4, pieces=2048)


@cache
def third_virial() -> Curve:
    """C* from T* = 0.2 to 1000, as an integral over the cube of the Mayer function's Fourier transform."""
    r_step, k_step = 0.0125, 0.2
    r, k = np.arange(1, 800) * r_step, np.arange(1, 750) * k_step
    transform = 4 * np.pi * r_step * r[:, None] * np.sin(np.outer(r, k)) / k

    def integral(t_star: Array) -> Array:
        mayer = np.expm1(-lennard_jones(r) / t_star[:, None]) @ transform
        triangles = (mayer * mayer * mayer) @ (k * k) * k_step / (2 * np.pi**2)
        return np.asarray(-triangles / 3 / (2 * np.pi / 3) ** 2)

    return Curve(integral, 0.2, 1000.0, pieces=384)


@cache
def boyle_temperature() -> float:
    """The T* at which B* is zero."""
    return float(bisect(second_virial(), np.array(3.0), np.array(4.0)))


def critical_estimate(critical_temperature: float, critical_density: float) -> tuple[float, float]:
    """σ and ε/k from b0 = 0.75 Vc and ε/k = 0.77 Tc."""
    return critical_sigma(critical_density), critical_epsilon(critical_temperature)


def critical_sigma(critical_density: float) -> float:
    """σ in m from b0 = 0.75 Vc, with the density in mol/m³."""
    return float((0.75 / critical_density / covolume(1.0)) ** (1 / 3))


def critical_epsilon(critical_temperature: float) -> float:
    """ε/k = 0.77 Tc, in K."""
    return 0.77 * critical_temperature


def lorentz_berthelot(
    first: tuple[Array, Array], second: tuple[Array, Array]
) -> tuple[Array, Array]:
    """σ and ε/k of an unlike pair, from those of the two like pairs."""
    return (first[0] + second[0]) / 2, np.sqrt(first[1] * second[1])
