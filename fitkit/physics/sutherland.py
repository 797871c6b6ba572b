"""The Sutherland fluid: hard spheres of diameter σ, with u = −ε (r/σ)^(−γ) beyond the core.

The theory is that of Barker and Henderson (1967), to second order and in its local-compressibility
form, as Matinifard and Nikoofard use it:

    A/NkT = (4η − 3η²)/(1 − η)² + A1/T* + A2/T*²
    A1 = −12 η I_γ,   A2 = −6 η K ∂(η I_2γ)/∂η
    K = (1 − η)⁴ / (1 + 4η + 4η² − 4η³ + η⁴)

Throughout, `eta` is the packing fraction η, and `form` chooses the g(x) of `hard_spheres`. The
exponent `gamma` has the shape (..., 1), and η and T* broadcast with it to (..., n). Nothing has a
unit unless one is given. The examples are at the reduced density 0.5, where η = π/12.
"""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics import _perturbation as terms
from fitkit.physics.hard_spheres import Form, contact_value
from fitkit.physics.lennard_jones import covolume
from fitkit.physics.numerics import ArrayOrFloat, terms_needed

STEEPEST = terms.STEEPEST
COLDEST = 0.02  # the lowest T* at which B is computed


def packing_fraction(density: ArrayOrFloat, sigma: ArrayOrFloat) -> Array:
    """η = π N_A ρ σ³/6, with the density in mol/m³ and σ in m."""
    return np.asarray(covolume(sigma) * density / 4)


def moment(eta: Array, gamma: Array, form: Form) -> Array:
    """I_γ = ∫ g(x) x^(2−γ) dx, from 1 to ∞."""
    return np.asarray(terms.evaluate(eta, gamma, form, terms.MOMENT, terms.MOMENT)[0])


def helmholtz_energy(eta: Array, t_star: Array, gamma: Array, form: Form) -> Array:
    """The residual Helmholtz energy, A/NkT = (4η − 3η²)/(1 − η)² + A1/T* + A2/T*².

    Example:
        >>> eta, gamma = np.array([np.pi / 12]), np.array([6.0])
        >>> print(f"{helmholtz_energy(eta, 2.0, gamma, 'first-shell')[0]:.6f}")
        0.806639
    """
    a1, a2 = terms.evaluate(eta, gamma, form, terms.A1, terms.A2)
    hard_core = (4 - 3 * eta) / (1 - eta) ** 2
    return np.asarray(eta * (hard_core + (a1 + a2 / t_star) / t_star))


def internal_energy(eta: Array, t_star: Array, gamma: Array, form: Form) -> Array:
    """The residual internal energy, U/NkT = A1/T* + 2 A2/T*².

    Example:
        >>> eta, gamma = np.array([np.pi / 12]), np.array([6.0])
        >>> print(f"{internal_energy(eta, 2.0, gamma, 'first-shell')[0]:.6f}")
        -0.753183
    """
    a1, a2 = terms.evaluate(eta, gamma, form, terms.A1, terms.A2)
    return np.asarray(eta * (a1 + 2 * a2 / t_star) / t_star)


def compressibility_factor(eta: Array, t_star: Array, gamma: Array, form: Form) -> Array:
    """Z = 1 + η ∂(A/NkT)/∂η.

    Example:
        >>> eta, gamma = np.array([np.pi / 12]), np.array([6.0])
        >>> print(f"{compressibility_factor(eta, 2.0, gamma, 'first-shell')[0]:.6f}")
        2.319565
    """
    z1, z2 = terms.evaluate(eta, gamma, form, terms.Z1, terms.Z2)
    return _z_from_terms(eta, t_star, z1, z2)


def compressibility_slopes(
    eta: Array, t_star: Array, gamma: Array, form: Form
) -> tuple[Array, Array, Array, Array]:
    """Z, and its derivatives with respect to ln η, ln T* and γ. Real arguments only."""
    rows = terms.evaluate(eta, gamma, form, terms.Z1, terms.Z2_BY_GAMMA)
    z1, z2, z1_by_eta, z2_by_eta, z1_by_gamma, z2_by_gamma = rows
    scale = eta / t_star
    void_squared = (1 - eta) ** 2
    hard_core_by_eta = eta * (4 + eta * (4 - 2 * eta)) / (void_squared * void_squared)
    by_eta = hard_core_by_eta + scale * (z1_by_eta + z2_by_eta / t_star)
    by_temperature = -scale * (z1 + 2 * z2 / t_star)
    by_gamma = scale * (z1_by_gamma + z2_by_gamma / t_star)
    return _z_from_terms(eta, t_star, z1, z2), by_eta, by_temperature, by_gamma


def _z_from_terms(eta: Array, t_star: Array, z1: Array, z2: Array) -> Array:
    void = 1 - eta
    hard_core = (4 - 2 * eta) / (void * void * void)
    return np.asarray(1 + eta * (hard_core + (z1 + z2 / t_star) / t_star))


def second_virial(t_star: Array, gamma: Array) -> tuple[Array, Array, Array]:
    """The exact second virial coefficient, B/b0 = 1 − Σ 3/((nγ − 3) n! T*ⁿ) from n = 1.

    Returns:
        B/b0, and its derivatives with respect to ln T* and γ. They are NaN below T* = 0.02.

    Example:
        >>> virial, _, _ = second_virial(np.array([2.0]), np.array([6.0]))
        >>> print(f"{virial[0]:.7f}")
        0.4537636
    """
    beta = 1 / np.where(t_star.real >= COLDEST, t_star, np.nan)
    # The terms peak near n = β, so the coldest state sets how many are needed.
    n = np.arange(1, int(terms_needed(np.fmax.reduce(beta.real, axis=None, initial=0.0))))
    weight = 3 / (n * terms.allowed_exponent(gamma) - 3)
    factorials = np.cumprod(n, dtype=float)
    coefficients = np.stack([weight, weight * n, weight * weight * n / 3], axis=-2) / factorials

    powers = np.empty((len(n), *beta.shape), beta.dtype)
    powers[0] = beta
    for k in range(1, len(n)):
        np.multiply(powers[k - 1], beta, out=powers[k])
    sums = coefficients @ np.moveaxis(powers, 0, -2)
    attraction, by_temperature, by_gamma = np.moveaxis(sums, -2, 0)
    return 1 - attraction, by_temperature, by_gamma


def first_order_virial(eta: Array, t_star: Array, gamma: Array, form: Form, mended: bool) -> Array:
    """The density-dependent B/b0 = −6 I_γ/T* of Matinifard and Nikoofard.

    That leaves out the hard core. `mended` adds its share, g(1).
    """
    return np.asarray(_core_share(eta, mended) - 6 * moment(eta, gamma, form) / t_star)


def effective_parameters(
    virial: Array,
    temperature: Array,
    sigma: ArrayOrFloat,
    eta: Array,
    gamma: Array,
    form: Form,
    mended: bool,
) -> tuple[Array, Array]:
    """The effective σ and ε/k of Matinifard and Nikoofard.

    ε_eff is the ε at which `first_order_virial` gives this B, and σ_eff = σ (1 − ε_eff/(5kT)).

    Args:
        virial: B, in m³/mol.
        temperature: In K.
        sigma: The diameter of the core, in m.
        eta: The packing fraction at which I_γ is taken.
        gamma: The exponent of the attraction.
        form: Which g(x) to use.
        mended: Whether B includes the hard core's share.

    Returns:
        σ_eff in m, and ε_eff/k in K.

    Example:
        Argon at 200 K, where B = −48 cm³/mol:

        >>> eta, gamma = np.array([np.pi / 12]), np.array([6.0])
        >>> sigma, epsilon = effective_parameters(
        ...     -48e-6, 200.0, 3.76e-10, eta, gamma, "first-shell", mended=False
        ... )
        >>> print(f"{sigma[0] * 1e10:.5f} Å, {epsilon[0]:.3f} K")
        3.56485 Å, 51.902 K
    """
    attraction = _core_share(eta, mended) - virial / covolume(sigma)
    depth = attraction / (6 * moment(eta, gamma, form))  # ε_eff/kT
    return sigma * (1 - depth / 5), depth * temperature


def _core_share(eta: Array, mended: bool) -> ArrayOrFloat:
    """The hard core's part of B/b0."""
    return contact_value(eta) if mended else 0.0
