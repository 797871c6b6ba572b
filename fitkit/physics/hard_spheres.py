"""The hard-sphere fluid in the Percus–Yevick approximation, as solved by Wertheim (1963).

The Laplace transform of x g(x) is

    G(s) = s L/(12ηL + P eˢ)
    L(s) = (1 + η/2) s + 1 + 2η
    P(s) = (1 − η)² s³ + 6η(1 − η) s² + 18η² s − 12η(1 + 2η)

Throughout, `eta` is the packing fraction η and `x` a distance in diameters; nothing has a unit.
The `form` "first-shell" sets g = 1 from x = 2 on, as Matinifard and Nikoofard do, and "full" keeps
every shell. The examples are at the reduced density 0.5, where η = π/12.
"""

import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import ArrayOrFloat, gauss_legendre, horner

Form = Literal["first-shell", "full"]

DENSEST = 0.7  # the largest η that is computed
LARGEST_WAVENUMBER = 200.0
_TAYLOR_TERMS = 64
_FACTORIALS = [float(math.factorial(k)) for k in range(_TAYLOR_TERMS)]
_LAST_SHELL = 100


def packed(eta: ArrayOrFloat) -> Array:
    """η, with NaN outside the range that is computed. Real hard spheres freeze at 0.49."""
    real = np.asarray(eta).real
    return np.where((real >= 0) & (real <= DENSEST), eta, np.nan)


def contact_value(eta: ArrayOrFloat) -> Array:
    """g(1) = (1 + η/2)/(1 − η)².

    Example:
        >>> print(f"{contact_value(np.pi / 12):.6f}")
        2.075273
    """
    return np.asarray((1 + eta / 2) / (1 - eta) ** 2)


def radial_distribution(eta: ArrayOrFloat, x: ArrayOrFloat, form: Form) -> Array:
    """The radial distribution function g(x), which is zero inside the core.

    Example:
        >>> print(f"{radial_distribution(np.pi / 12, 1.5, 'full'):.6f}")
        0.983825
    """
    eta = packed(eta)
    x = np.asarray(x)
    shells = 1
    if form != "first-shell":
        shells = int(np.clip(np.nanmax(x), 1, _LAST_SHELL))
    g: Array = np.where(x < 1, 0.0, 1.0) + 0 * eta  # η lends its shape and its NaNs
    for start, taylor in enumerate(_shell_series(eta, shells), start=1):
        in_shell = (x >= start) & (x < start + 1)
        clipped = np.clip(x, start, start + 1)
        g = np.where(in_shell, horner(taylor, clipped - start) / clipped, g)
    return g


def _shell_series(eta: Array, shells: int) -> Iterator[list[Array]]:
    """The Taylor coefficients of x g(x) at x = 1, 2, ... in turn.

    With D = d/dx, x g = L(D) D w, where P(D) w(x) = −12η L(D) w(x − 1) and w″ jumps to 1/(1 − η)²
    at x = 1. Stepping through this delay equation needs no complex roots of P, and stays accurate
    far out, where sums over residues cancel.
    """
    # The coefficients of L and P.
    l0 = 1 + 2 * eta
    l1 = 1 + eta / 2
    p0 = -12 * eta * l0
    p1 = 18 * eta**2
    p2 = 6 * eta * (1 - eta)
    p3 = (1 - eta) ** 2

    # w[k] is the kth derivative of w at the start of a shell.
    previous_w = [0 * eta] * (_TAYLOR_TERMS + 1)
    w = [0 * eta, 0 * eta, 1 / p3]
    for shell in range(shells):
        if shell > 0:
            previous_w = w
            w = [_at_end_of_shell(previous_w, order) for order in range(3)]
        taylor = []
        for k, factorial in enumerate(_FACTORIALS):
            delayed = 12 * eta * (l1 * previous_w[k + 1] + l0 * previous_w[k])
            w.append(-(delayed + p2 * w[k + 2] + p1 * w[k + 1] + p0 * w[k]) / p3)
            taylor.append((l1 * w[k + 2] + l0 * w[k + 1]) / factorial)
        yield taylor


def _at_end_of_shell(w: list[Array], order: int) -> Array:
    """A derivative of w one diameter further out, by its Taylor series."""
    terms = [w[order + k] / factorial for k, factorial in enumerate(_FACTORIALS)]
    return np.asarray(sum(terms))


def structure_factor(eta: ArrayOrFloat, k: ArrayOrFloat, form: Form) -> Array:
    """S(k) = 1 + 24η ∫ (g − 1) [sin(kx)/(kx)] x² dx, with k in units of 1/σ, up to 200.

    Example:
        >>> print(f"{structure_factor(np.pi / 12, 7.0, 'first-shell'):.6f}")
        1.251157
    """
    eta = packed(eta)
    k = np.where(np.abs(k) <= LARGEST_WAVENUMBER, k, np.nan)
    x, weights = gauss_legendre(96)

    def transform(values: Array, distances: Array) -> Array:
        """24η ∫ f [sin(kx)/(kx)] x² dx over one diameter, from the values of f at the nodes."""
        terms = values * np.sinc(k[..., None] * distances / np.pi) * distances**2 * weights
        return np.asarray(24 * eta * terms.sum(axis=-1))

    if form == "first-shell":
        core = transform(np.ones(1), x)
        shell = transform(radial_distribution(eta[..., None], 1 + x, form) - 1, 1 + x)
        return np.asarray(1 - core + shell)
    # 1/(1 − ρ c(k)) equals 1 − 24η Im G(ik)/k, and loses no digits as k → 0.
    return np.asarray(1 / (1 + transform(-_direct_correlation(eta[..., None], x), x)))


def _direct_correlation(eta: Array, x: Array) -> Array:
    """c(x) inside the core; it is zero outside."""
    numerator = (1 + 2 * eta) ** 2 * (1 + eta * x**3 / 2) - 6 * eta * (1 + eta / 2) ** 2 * x
    return np.asarray(-numerator / (1 - eta) ** 4)


def moments(eta: Array, form: Form) -> Callable[[Array], Array]:
    """I_n = ∫ g(x) x^(2−n) dx from 1 to ∞, as a function of n > 3.

    Returns:
        A function that takes n with shape (..., 1), and gives I_n with shape (..., len(eta)).

    Example:
        >>> moment = moments(np.array([np.pi / 12]), "full")
        >>> print(f"{moment(np.array([6.0]))[0]:.6f}")
        0.460259
    """
    if form == "first-shell":
        return _first_shell_moments(eta)
    return _full_moments(eta)


def _first_shell_moments(eta: Array) -> Callable[[Array], Array]:
    """g = 1 gives 1/(n − 3), to which the first shell adds the integral of its g − 1."""
    x, weights = gauss_legendre(64)
    excess = (radial_distribution(eta, 1 + x[:, None], "first-shell") - 1) * weights[:, None]

    def moment(n: Array) -> Array:
        return np.asarray(1 / (n - 3) + np.exp((2 - n) * np.log1p(x)) @ excess)

    return moment


def _full_moments(eta: Array) -> Callable[[Array], Array]:
    """I_n = ∫ G(s) s^(n−2) ds/Γ(n − 1), summed evenly in ln s.

    The part of G that remains at η = 0 gives 1/(n − 3).
    """
    log_s = np.arange(-16, 7, 0.05)
    s = np.exp(log_s)
    excess = _shifted_transform(eta, s[:, None]) - ((1 + s) / s**2)[:, None]

    def moment(n: Array) -> Array:
        exponent = (n - 1) * log_s - s
        weights = np.exp(exponent - exponent.real.max(axis=-1, keepdims=True))
        # The sum of the weights stands for Γ(n − 1).
        return np.asarray(1 / (n - 3) + weights @ excess / weights.sum(axis=-1, keepdims=True))

    return moment


def _shifted_transform(eta: Array, s: Array) -> Array:
    """G(s) eˢ, with the terms of its denominator that cancel as s → 0 taken out."""
    series = horner([(-1) ** k / math.factorial(k) for k in range(3, 22)], np.minimum(s, 1))
    remainder = np.where(s < 1, series, (np.exp(-s) - 1 + s - s * s / 2) / s**3)
    linear = (1 + eta / 2) * s + 1 + 2 * eta
    return np.asarray(linear / (s * s * ((1 + 2 * eta) ** 2 + 12 * eta * linear * remainder)))
