"""The Sutherland fluid by second-order Barker–Henderson theory, in the local-compressibility form.

    A/NkT = (4η − 3η²)/(1 − η)² + A1/T* + A2/T*²,   A1 = −12 η I_γ,   A2 = −6 η K ∂(η I_2γ)/∂η

A1 and A2 are held as Chebyshev series in η, exact to round-off, which makes their derivatives cheap. γ has the shape
(..., 1), and η and T* broadcast with it to (..., n).
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from fitkit.core.arrays import Array
from fitkit.physics.hard_spheres import DENSEST, Form, contact_value, moments, packed
from fitkit.physics.lennard_jones import covolume
from fitkit.physics.numerics import Number

STEEPEST = 200.0
_TERMS = 32
_STEP = 1e-30
# The rows of `_series`. All but the first are divided by η.
_MOMENT, _A1, _A2, _Z1, _Z2, _Z1_BY_ETA, _Z2_BY_ETA, _Z1_BY_GAMMA, _Z2_BY_GAMMA = range(9)


def packing_fraction(density: Number, sigma: Number) -> Array:
    return np.asarray(covolume(sigma) * density / 4)


def moment(eta: Array, gamma: Array, form: Form) -> Array:
    """I_γ."""
    return np.asarray(_evaluate(eta, gamma, form, _MOMENT, _MOMENT)[0])


def helmholtz_energy(eta: Array, t_star: Array, gamma: Array, form: Form) -> Array:
    """Residual A/NkT."""
    first, second = _evaluate(eta, gamma, form, _A1, _A2)
    return np.asarray(eta * ((4 - 3 * eta) / (1 - eta) ** 2 + (first + second / t_star) / t_star))


def internal_energy(eta: Array, t_star: Array, gamma: Array, form: Form) -> Array:
    """Residual U/NkT."""
    first, second = _evaluate(eta, gamma, form, _A1, _A2)
    return np.asarray(eta * (first + 2 * second / t_star) / t_star)


def compressibility_factor(eta: Array, t_star: Array, gamma: Array, form: Form) -> Array:
    """Z = 1 + η ∂(A/NkT)/∂η."""
    return _assemble_z(eta, t_star, *_evaluate(eta, gamma, form, _Z1, _Z2))


def compressibility_slopes(
    eta: Array, t_star: Array, gamma: Array, form: Form
) -> tuple[Array, Array, Array, Array]:
    """Z, and its derivatives with respect to ln η, ln T* and γ. Real arguments only."""
    z1, z2, z1_by_eta, z2_by_eta, z1_by_gamma, z2_by_gamma = _evaluate(
        eta, gamma, form, _Z1, _Z2_BY_GAMMA
    )
    scale, void = eta / t_star, (1 - eta) ** 2
    by_eta = eta * (4 + eta * (4 - 2 * eta)) / (void * void) + scale * (
        z1_by_eta + z2_by_eta / t_star
    )
    by_temperature = -scale * (z1 + 2 * z2 / t_star)
    return (
        _assemble_z(eta, t_star, z1, z2),
        by_eta,
        by_temperature,
        scale * (z1_by_gamma + z2_by_gamma / t_star),
    )


def second_virial(t_star: Array, gamma: Array) -> tuple[Array, Array, Array]:
    """B/b0 = 1 − Σ 3/((nγ − 3) n! T*ⁿ), which is exact, and its derivatives with respect to ln T* and γ."""
    beta = 1 / np.where(t_star.real >= 0.02, t_star, np.nan)
    coldest = float(np.fmax.reduce(beta.real, axis=None, initial=0.0))
    n = np.arange(1, int(14 + coldest + 9 * coldest**0.5))
    weight = 3 / (n * _allowed(gamma) - 3)
    coefficients = np.stack([weight, weight * n, weight * weight * n / 3], axis=-2) / np.cumprod(
        n, dtype=float
    )
    powers = np.empty((len(n), *beta.shape), beta.dtype)
    powers[0] = beta
    for k in range(1, len(n)):
        np.multiply(powers[k - 1], beta, out=powers[k])
    total, by_temperature, by_gamma = np.moveaxis(coefficients @ np.moveaxis(powers, 0, -2), -2, 0)
    return 1 - total, by_temperature, by_gamma


def first_order_virial(eta: Array, t_star: Array, gamma: Array, form: Form, mended: bool) -> Array:
    """The density-dependent B/b0 = −6 I_γ/T*. `mended` adds the hard core's share, g(1)."""
    return np.asarray(mended * contact_value(eta) - 6 * moment(eta, gamma, form) / t_star)


def effective_parameters(
    virial: Array,
    temperature: Array,
    sigma: Number,
    eta: Array,
    gamma: Array,
    form: Form,
    mended: bool,
) -> tuple[Array, Array]:
    """σ_eff and ε_eff/k: the ε at which `first_order_virial` gives this B, and σ (1 − ε/(5kT))."""
    depth = (mended * contact_value(eta) - virial / covolume(sigma)) / (
        6 * moment(eta, gamma, form)
    )
    return sigma * (1 - depth / 5), depth * temperature


def _assemble_z(eta: Array, t_star: Array, first: Array, second: Array) -> Array:
    void = 1 - eta
    return np.asarray(
        1 + eta * ((4 - 2 * eta) / (void * void * void) + (first + second / t_star) / t_star)
    )


def _allowed(gamma: Array) -> Array:
    return np.where((gamma.real > 3) & (gamma.real <= STEEPEST), gamma, np.nan)


def _evaluate(eta: Array, gamma: Array, form: Form, first: int, last: int) -> Array:
    """Rows `first` to `last` of the series, summed at η."""
    shared = not gamma.imag.any() and (gamma == gamma.flat[0]).all()
    series = _shared_series(float(gamma.flat[0].real), form) if shared else _series(gamma, form)
    twice = packed(eta) * (4 / DENSEST) - 2
    basis = np.empty((_TERMS, *twice.shape), twice.dtype)
    basis[0], basis[1] = 1, twice / 2
    for k in range(2, _TERMS):
        np.multiply(basis[k - 1], twice, out=basis[k])
        basis[k] -= basis[k - 2]
    return np.moveaxis(series[..., first : last + 1, :] @ np.moveaxis(basis, 0, -2), -2, 0)


@lru_cache(maxsize=8)
def _shared_series(gamma: float, form: Form) -> Array:
    return _series(np.array([gamma]), form)


def _series(gamma: Array, form: Form) -> Array:
    """Chebyshev coefficients of shape (..., rows, terms)."""
    eta, to_series, derivative, moment_of = _grid(form)
    gamma = _allowed(gamma)
    stepped = gamma if np.iscomplexobj(gamma) else gamma + 1j * _STEP

    def grown(values: Array) -> Array:
        """∂(η f)/∂η."""
        return np.asarray(values + eta * (values @ derivative))

    hard_compressibility = (1 - eta) ** 4 / (1 + 4 * eta + 4 * eta**2 - 4 * eta**3 + eta**4)
    first = moment_of(stepped)
    a1, a2 = -12 * first, -6 * hard_compressibility * grown(moment_of(2 * stepped))
    z1, z2 = grown(a1), grown(a2)
    rows = np.stack(
        [first, a1, a2, z1, z2, grown(z1), grown(z2), z1.imag / _STEP, z2.imag / _STEP], axis=-2
    )
    return np.asarray((rows if np.iscomplexobj(gamma) else rows.real) @ to_series)


@cache
def _grid(form: Form) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
    """Nodes in η, the matrices that turn values there into a series and into slopes, and I_n there."""
    nodes = chebyshev.chebpts1(_TERMS)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1)).T
    slopes = chebyshev.chebval(nodes, chebyshev.chebder(np.eye(_TERMS))) * 2 / DENSEST
    eta = (nodes + 1) * DENSEST / 2
    return eta, to_series, to_series @ slopes, moments(eta, form)
