"""Virial coefficients of the Lennard-Jones fluid: B = b0 B*(T*) and C = b0² C*(T*).

The equations are those that Mashal and Al-Rahia use, with the misprint in their B* corrected.
"""

import math
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.constants import AVOGADRO
from fitkit.physics.numerics import ArrayOrFloat, Curve, horner
from fitkit.physics.potentials import bisect, lennard_jones

COLDEST = 0.05  # the lowest T* at which B is computed
TERMS = 160  # of its series, which that takes


def covolume(sigma: ArrayOrFloat) -> Array:
    """b0 = (2/3) π N_A σ³ in m³/mol, the second virial coefficient of hard spheres; σ is in m."""
    return np.asarray(2 / 3 * np.pi * AVOGADRO * sigma * sigma * sigma)


@cache
def second_virial(power: int = 3) -> Curve:
    """B* = B/b0 as a function of T*, from 0.05 to 10,000.

        B* = Σ β_j T*^(−(2j+1)/4),   β_j = −2^(j+1/2) Γ((2j − 1)/4)/(4 j!)

    This is Mie's series with n = 12. Another `power` s gives its F(s).

    Example:
        >>> print(f"{second_virial()(1.0):.9f}")
        -2.538081336
    """
    beta = []
    for j in range(TERMS):
        gamma = math.gamma((6 * j - power) / 12)
        beta.append(-(2 ** (j + power / 6)) * gamma * power / (12 * math.factorial(j)))

    def series(t_star: Array) -> Array:
        return np.asarray(horner(beta, t_star**-0.5) * t_star ** (-power / 12))

    return Curve(series, COLDEST, 1e4, pieces=2048)


@cache
def third_virial() -> Curve:
    """C* = C/b0² as a function of T*, from 0.2 to 1000, with no three-body forces.

        C = −(N_A²/3) ∫∫ f12 f13 f23,   f = exp(−u/kT) − 1

    This is one integral over the cube of the Fourier transform of the Mayer function f.

    Example:
        >>> print(f"{third_virial()(2.0):.5f}")
        0.43707
    """
    r_step = 0.0125
    k_step = 0.2
    r = np.arange(1, 800) * r_step
    k = np.arange(1, 750) * k_step
    to_fourier = 4 * np.pi * r_step * r[:, None] * np.sin(np.outer(r, k)) / k

    def integral(t_star: Array) -> Array:
        transform = np.expm1(-lennard_jones(r) / t_star[:, None]) @ to_fourier
        triangles = (transform * transform * transform) @ (k * k) * k_step / (2 * np.pi**2)
        return np.asarray(-triangles / 3 / (2 * np.pi / 3) ** 2)

    return Curve(integral, 0.2, 1000.0, pieces=384)


@cache
def boyle_temperature() -> float:
    """The T* at which B* is zero.

    Example:
        >>> print(f"{boyle_temperature():.6f}")
        3.417928
    """
    return float(bisect(second_virial(), np.array(3.0), np.array(4.0)))


def critical_estimate(critical_temperature: float, critical_density: float) -> tuple[float, float]:
    """σ in m and ε/k in K, from the critical temperature in K and density in mol/m³.

    Example:
        R134a, whose critical density is 515 kg/m³:

        >>> sigma, epsilon = critical_estimate(374.25, 515 / 0.10203)
        >>> print(f"{sigma * 1e10:.2f} Å, {epsilon:.4f} K")
        4.90 Å, 288.1725 K
    """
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
    """The Lorentz–Berthelot rules for an unlike pair: σ12 = (σ1 + σ2)/2 and ε12 = √(ε1 ε2).

    Args:
        first: σ and ε/k of one fluid, in any units.
        second: Those of the other, in the same units.
    """
    first_sigma, first_epsilon = first
    second_sigma, second_epsilon = second
    return (first_sigma + second_sigma) / 2, np.sqrt(first_epsilon * second_epsilon)
