"""The Percus–Yevick hard-sphere fluid at packing fraction η, with distances x in diameters.

G(s) = s L/(12ηL + P eˢ) is the Laplace transform of x g(x), where L(s) = (1 + η/2) s + 1 + 2η and
P(s) = (1 − η)² s³ + 6η(1 − η) s² + 18η² s − 12η(1 + 2η). The "first-shell" form sets g = 1 from x = 2 on.
"""

import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import Number, gauss_legendre, horner

Form = Literal["first-shell", "full"]

DENSEST = 0.7
LARGEST_WAVENUMBER = 200.0
_TAYLOR_TERMS = 64
_LAST_SHELL = 100


def packed(eta: Number) -> Array:
    """η, with NaN outside the range that is computed. Real hard spheres freeze at 0.49."""
    real = np.asarray(eta).real
    return np.where((real >= 0) & (real <= DENSEST), eta, np.nan)


def contact_value(eta: Number) -> Array:
    """g(1)."""
    return np.asarray((1 + eta / 2) / (1 - eta) ** 2)


def radial_distribution(eta: Number, x: Number, form: Form) -> Array:
    """g(x), zero inside the core."""
    eta, x = packed(eta), np.asarray(x)
    result: Array = np.where(x < 1, 0.0, 1.0) + 0 * eta
    last = 1 if form == "first-shell" else int(np.clip(np.nanmax(x), 1, _LAST_SHELL))
    for shell, taylor in zip(range(1, last + 1), _shells(eta), strict=False):
        within = np.clip(x, shell, shell + 1)
        result = np.where(
            (x >= shell) & (x < shell + 1), horner(taylor, within - shell) / within, result
        )
    return result


def _shells(eta: Array) -> Iterator[list[Array]]:
    """The Taylor coefficients of x g(x) at the start of each shell in turn.

    x g = L(D) D w, where P(D) w(x) = −12η L(D) w(x − 1) and w″ jumps to 1/(1 − η)² at x = 1. Stepping through this
    delay equation needs no complex roots of P, and stays accurate far out, where sums over residues cancel.
    """
    l0, l1 = 1 + 2 * eta, 1 + eta / 2
    p0, p1, p2, p3 = -12 * eta * l0, 18 * eta**2, 6 * eta * (1 - eta), (1 - eta) ** 2
    factorials = [float(math.factorial(k)) for k in range(_TAYLOR_TERMS)]
    previous, w = [0 * eta] * (_TAYLOR_TERMS + 1), [0 * eta, 0 * eta, 1 / p3]
    while True:
        for k in range(_TAYLOR_TERMS):
            delayed = 12 * eta * (l1 * previous[k + 1] + l0 * previous[k])
            w.append(-(delayed + p2 * w[k + 2] + p1 * w[k + 1] + p0 * w[k]) / p3)
        yield [
            (l1 * w[k + 2] + l0 * w[k + 1]) / factorial for k, factorial in enumerate(factorials)
        ]
        previous, w = (
            w,
            [sum(w[order + k] / f for k, f in enumerate(factorials)) for order in range(3)],
        )


def structure_factor(eta: Number, k: Number, form: Form) -> Array:
    """S(k) = 1 + 24η ∫ (g − 1) [sin(kx)/(kx)] x² dx, with k in units of 1/σ."""
    eta = packed(eta)
    k = np.where(np.abs(k) <= LARGEST_WAVENUMBER, k, np.nan)
    x, weights = gauss_legendre(96)

    def transform(function: Array, at: Array) -> Array:
        return np.asarray(
            24
            * eta
            * (function * np.sinc(k[..., None] * at / np.pi) * at**2 * weights).sum(axis=-1)
        )

    each = eta[..., None]
    if form == "first-shell":
        shell = radial_distribution(each, 1 + x, form) - 1
        return np.asarray(1 - transform(np.ones(1), x) + transform(shell, 1 + x))
    # 1/(1 − ρ c(k)) equals 1 − 24η Im G(ik)/k, and loses no digits as k → 0.
    minus_c = ((1 + 2 * each) ** 2 * (1 + each * x**3 / 2) - 6 * each * (1 + each / 2) ** 2 * x) / (
        1 - each
    ) ** 4
    return np.asarray(1 / (1 + transform(minus_c, x)))


def moments(eta: Array, form: Form) -> Callable[[Array], Array]:
    """I_n = ∫ g(x) x^(2−n) dx from 1 on, as a function of n > 3: shape (..., 1) gives (..., len(eta))."""
    if form == "first-shell":
        x, weights = gauss_legendre(64)
        excess = (radial_distribution(eta, 1 + x[:, None], form) - 1) * weights[:, None]
        return lambda n: 1 / (n - 3) + np.exp((2 - n) * np.log1p(x)) @ excess

    # I_n = ∫ G(s) s^(n−2) ds/Γ(n − 1), summed evenly in ln s. The part of G that remains at η = 0 gives 1/(n − 3).
    log_s = np.arange(-16, 7, 0.05)
    s = np.exp(log_s)
    excess = _shifted_transform(eta, s[:, None]) - ((1 + s) / s**2)[:, None]

    def moment(n: Array) -> Array:
        exponent = (n - 1) * log_s - s
        gamma_density = np.exp(exponent - exponent.real.max(axis=-1, keepdims=True))
        return np.asarray(
            1 / (n - 3) + gamma_density @ excess / gamma_density.sum(axis=-1, keepdims=True)
        )

    return moment


def _shifted_transform(eta: Array, s: Array) -> Array:
    """G(s) eˢ, with the terms of its denominator that cancel as s → 0 taken out."""
    series = horner([(-1) ** k / math.factorial(k) for k in range(3, 22)], np.minimum(s, 1))
    remainder = np.where(s < 1, series, (np.exp(-s) - 1 + s - s * s / 2) / s**3)
    linear = (1 + eta / 2) * s + 1 + 2 * eta
    return np.asarray(linear / (s * s * ((1 + 2 * eta) ** 2 + 12 * eta * linear * remainder)))
