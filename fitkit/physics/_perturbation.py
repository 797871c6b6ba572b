"""The perturbation terms of the Sutherland fluid, as Chebyshev series in the packing fraction η.

    A1 = −12 η I_γ,   A2 = −6 η K ∂(η I_2γ)/∂η,   Z1 = η ∂A1/∂η,   Z2 = η ∂A2/∂η

K is the compressibility of hard spheres (Barker and Henderson, 1967). The series are exact to
round-off, and make derivatives cheap.
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from fitkit.core.arrays import Array
from fitkit.physics.hard_spheres import DENSEST, Form, moments, packed

STEEPEST = 200.0  # the largest γ that is computed
_TERMS = 32
_COMPLEX_STEP = 1e-30

# The rows of the series. All but the moment I_γ are divided by η, and BY_ETA means by ln η.
MOMENT, A1, A2, Z1, Z2, Z1_BY_ETA, Z2_BY_ETA, Z1_BY_GAMMA, Z2_BY_GAMMA = range(9)


def allowed_exponent(gamma: Array) -> Array:
    """γ, with NaN where it is too steep, or is 3 or less so that the energy diverges."""
    return np.where((gamma.real > 3) & (gamma.real <= STEEPEST), gamma, np.nan)


def evaluate(eta: Array, gamma: Array, form: Form, first: int, last: int) -> Array:
    """The rows from `first` to `last` inclusive, summed at η, with shape (rows, ..., n)."""
    one_real_gamma = not gamma.imag.any() and (gamma == gamma.flat[0]).all()
    if one_real_gamma:
        series = _cached_series(float(gamma.flat[0].real), form)
    else:
        series = _series(gamma, form)
    polynomials = np.moveaxis(_chebyshev_polynomials(eta), 0, -2)
    return np.moveaxis(series[..., first : last + 1, :] @ polynomials, -2, 0)


def _chebyshev_polynomials(eta: Array) -> Array:
    """T_k(y) by their recurrence, with shape (terms, ..., n); y is η mapped onto [−1, 1]."""
    twice_y = packed(eta) * (4 / DENSEST) - 2
    polynomials = np.empty((_TERMS, *twice_y.shape), twice_y.dtype)
    polynomials[0] = 1
    polynomials[1] = twice_y / 2
    for k in range(2, _TERMS):
        np.multiply(polynomials[k - 1], twice_y, out=polynomials[k])
        polynomials[k] -= polynomials[k - 2]
    return polynomials


@lru_cache(maxsize=8)
def _cached_series(gamma: float, form: Form) -> Array:
    return _series(np.array([gamma]), form)


def _series(gamma: Array, form: Form) -> Array:
    """The Chebyshev coefficients, with shape (..., rows, terms)."""
    eta, to_series, to_slopes, moment_of = _grid(form)
    gamma = allowed_exponent(gamma)
    is_complex = np.iscomplexobj(gamma)
    if not is_complex:
        gamma = gamma + 1j * _COMPLEX_STEP  # for the derivatives by γ

    def product_slope(values: Array) -> Array:
        """∂(η f)/∂η, from the values of f at the nodes."""
        return np.asarray(values + eta * (values @ to_slopes))

    hard_compressibility = (1 - eta) ** 4 / (1 + 4 * eta + 4 * eta**2 - 4 * eta**3 + eta**4)
    moment = moment_of(gamma)
    a1 = -12 * moment
    a2 = -6 * hard_compressibility * product_slope(moment_of(2 * gamma))
    z1 = product_slope(a1)
    z2 = product_slope(a2)
    by_eta = [product_slope(z1), product_slope(z2)]
    by_gamma = [z1.imag / _COMPLEX_STEP, z2.imag / _COMPLEX_STEP]
    rows = np.stack([moment, a1, a2, z1, z2, *by_eta, *by_gamma], axis=-2)
    if not is_complex:
        rows = rows.real
    return np.asarray(rows @ to_series)


@cache
def _grid(form: Form) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
    """Nodes in η, the matrices that turn values there into a series and into slopes, and I_n."""
    nodes = chebyshev.chebpts1(_TERMS)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1)).T
    slopes = chebyshev.chebval(nodes, chebyshev.chebder(np.eye(_TERMS))) * 2 / DENSEST
    eta = (nodes + 1) * DENSEST / 2
    return eta, to_series, to_series @ slopes, moments(eta, form)
