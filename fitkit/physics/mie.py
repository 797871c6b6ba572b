"""The second virial coefficient and the viscosity of the Mie n-6 fluid, for any n from 7 to 50.

The exponent `n` has the shape (..., 1), and T* broadcasts with it to (..., number of states).
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from fitkit.core.arrays import Array
from fitkit.physics import collisions
from fitkit.physics.lennard_jones import COLDEST
from fitkit.physics.numerics import log_gamma, power_series, terms_needed, within
from fitkit.physics.potentials import mie_prefactor

SOFTEST = 7.0
HARDEST = 50.0
VISCOSITY_TABLE = Path(__file__).with_name("mie_viscosity.json")


def second_virial(t_star: Array, n: Array) -> Array:
    """B* = F(3), with C the potential's prefactor.

        F(s) = s ∫ (1 − exp(−u/kT)) x^(s−1) dx
             = −(s/n) Σ Γ((6j − s)/n) (C/T*)^(((n − 6) j + s)/n) / j!,   j from 0

    Example:
        >>> print(f"{second_virial(np.array([2.0]), np.array([9.0]))[0]:.8f}")
        -1.04508297
    """
    n = within(n, SOFTEST, HARDEST)
    t_star = within(t_star, COLDEST, np.inf)
    prefactor = mie_prefactor(n)
    step = 1 - 6 / n
    log_t_star = np.log(t_star)

    def coefficient(j: Array) -> Array:
        log_size = log_gamma((6 * j - 3) / n) - log_gamma(j + 1.0)
        return np.asarray(np.exp(log_size + j * step * np.log(prefactor)))

    counts = terms_needed(1 / t_star) / step.real
    attraction = power_series(coefficient, np.exp(-step * log_t_star), counts)
    repulsion = np.exp(log_gamma(1 - 3 / n))
    scale = np.exp(3 / n * (np.log(prefactor) - log_t_star))
    return np.asarray(scale * (repulsion - 3 / n * attraction))


def viscosity_factor(t_star: Array, n: Array) -> Array:
    """[1 + (3/196)(8E* − 7)²] / Ω22*, the factor on the viscosity of rigid spheres.

    The quadrature takes too long to repeat for each n of a fit. So its logarithm is stored as a
    Chebyshev series in 1/n and ln T*, which scripts/make_mie_table.py writes.

    Example:
        For n = 12, Ω22* is 1.593 and E* is 0.872:

        >>> print(f"{1 / viscosity_factor(np.array([1.0]), np.array([12.0]))[0]:.3f}")
        1.593
    """
    along_n, along_t_star = chebyshev_places(t_star, n)
    in_t_star = chebyshev.chebval(along_n, _viscosity_coefficients())
    return np.asarray(np.exp(chebyshev.chebval(along_t_star, in_t_star, tensor=False)))


def chebyshev_places(t_star: Array, n: Array) -> tuple[Array, Array]:
    """1/n and ln T*, each scaled to run from −1 to 1; NaN outside their ranges."""
    softness = 1 / within(n, SOFTEST, HARDEST)
    share_of_n = (softness - 1 / HARDEST) / (1 / SOFTEST - 1 / HARDEST)
    ratio = within(t_star, collisions.LOWEST, collisions.HIGHEST) / collisions.LOWEST
    share_of_t_star = np.log(ratio) / np.log(collisions.HIGHEST / collisions.LOWEST)
    return 2 * share_of_n - 1, 2 * share_of_t_star - 1


@cache
def _viscosity_coefficients() -> Array:
    return np.array(json.loads(VISCOSITY_TABLE.read_text("utf-8"))["coefficients"])
