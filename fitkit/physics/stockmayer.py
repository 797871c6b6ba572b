"""The second virial coefficient of Lennard-Jones molecules with a point dipole.

    u/ε = 4 (x⁻¹² − x⁻⁶) − m (2 cos θ1 cos θ2 − sin θ1 sin θ2 cos φ)/x³,   m = μ²/(4π ε0 ε σ³)

Expanding exp(−u/kT) in both attractions, and averaging over the orientations, gives

    B* = −(1/4) Σ_k g_k (m/T*)^2k Σ_j Γ((2j + 2k − 1)/4) (4/T*)^((2j − 2k + 1)/4) / j!
    g_k = ∫ (1 + 3c²)^k dc / (2k + 1)!,   c from 0 to 1
"""

import math
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.constants import BOLTZMANN
from fitkit.physics.numerics import ArrayOrFloat, power_series, terms_needed, within

# μ²/(4π ε0 k) in K m³, for a dipole of one debye, whose square over 4π ε0 is 10⁻⁴⁹ J m³.
DIPOLE_STRENGTH = 1e-49 / BOLTZMANN
# B is computed up to this m, and while the well of two aligned dipoles is at most so many kT deep.
STRONGEST = 100.0
DEEPEST = 25.0
HALF_POWERS = 2 * math.ceil(terms_needed(np.array(DEEPEST)))  # of 1/T*, which that takes
DIPOLE_POWERS = HALF_POWERS // 3 + 1


def reduced_dipole(dipole: ArrayOrFloat, sigma: Array, epsilon: Array) -> Array:
    """m, from μ in debye, σ in m and ε/k in K.

    Example:
        >>> print(f"{reduced_dipole(1.0, np.array(1e-10), np.array(1.0)):.2f}")
        7242.97
    """
    return np.asarray(DIPOLE_STRENGTH * dipole * dipole / (epsilon * sigma * sigma * sigma))


def second_virial(t_star: Array, m: Array) -> Array:
    """B*, as a series in the square root of 1/T*.

    Example:
        >>> print(f"{second_virial(np.array([1.0]), np.array([3.0]))[0]:.8f}")
        -12.15200379
    """
    m = within(m, 0, STRONGEST)
    depth = within((1 + m * (2 + 0.03 * m)) / t_star, 0, DEEPEST)  # at least that of the well
    root = np.where(np.isnan(depth), np.nan, 1 / np.sqrt(t_star))

    def coefficient(half_power: Array) -> Array:
        rows = _coefficients()[half_power.ravel(), : half_power.max() // 3 + 1]
        even_powers = np.polynomial.polynomial.polyvander(m * m, rows.shape[1] - 1)
        return np.asarray(np.tensordot(rows, even_powers, axes=(1, -1)))

    higher = power_series(coefficient, root, 2 * terms_needed(depth))
    return np.asarray(np.sqrt(root) * (_coefficients()[0, 0] + higher))


@cache
def orientation_means() -> list[float]:
    """g_k for each k. Integration by parts gives each integral from the one before."""
    integral = 1.0
    means = [1.0]
    for k in range(1, DIPOLE_POWERS):
        integral = (4**k + 2 * k * integral) / (2 * k + 1)
        means.append(integral / math.factorial(2 * k + 1))
    return means


@cache
def _coefficients() -> Array:
    """Entry (j + 3k, k) multiplies m^2k / T*^((2j + 6k + 1)/4)."""
    table = np.zeros((HALF_POWERS + 1, DIPOLE_POWERS))
    for k, mean in enumerate(orientation_means()):
        for j in range(HALF_POWERS + 1 - 3 * k):
            gamma = math.gamma((2 * j + 2 * k - 1) / 4)
            table[j + 3 * k, k] = -mean / 4 * gamma * 2 ** (j - k + 0.5) / math.factorial(j)
    return table
