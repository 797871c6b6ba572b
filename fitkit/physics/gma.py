"""The Goharshadi–Morsali–Abbaspour equation of state for liquids, as Sharafi and Mousavi use it.

    (2Z − 1) Vm³ = A(T) + B(T) ρ,   that is   B ρ⁵ + A ρ⁴ + ρ = 2p/(RT)
    A(T) = A0 − 2 A1/(RT) + 2 A2 ln(T)/R,   and B(T) likewise

Throughout, `temperature` is in K, `pressure` in atm and `density` in mol/L. `a` is A(T) in
(L/mol)³, and `b` is B(T) in (L/mol)⁴. The examples are for R245fa at 300 K and 100 atm.
"""

import numpy as np

from fitkit.core.arrays import Array

R = 0.082057366  # L atm/(mol K)
# Newton's method converges quadratically, so after a relative step this small the error is
# round-off.
_LAST_STEP = 3e-9


def temperature_terms(temperature: Array) -> Array:
    """1, −2/(RT) and 2 ln(T)/R, with shape (3, n): what A0, A1, A2 and B0, B1, B2 multiply.

    Example:
        >>> a = np.array([0.69793, 2.398290, -3.902163e-3]) @ temperature_terms(300.0)
        >>> print(f"{a:.8f}")
        -0.03939293
    """
    return np.array(
        [np.ones_like(temperature), -2 / (R * temperature), 2 * np.log(temperature) / R]
    )


def drive(temperature: Array, pressure: Array) -> Array:
    """2p/(RT) in mol/L, the right-hand side of the quintic."""
    return np.asarray(2 * pressure / (R * temperature))


def linear_form(temperature: Array, pressure: Array, density: Array) -> Array:
    """(2Z − 1) Vm³ in (L/mol)³, which is linear in the density along an isotherm."""
    return np.asarray((drive(temperature, pressure) - density) / (density * density) ** 2)


def stiffness(a: Array, b: Array, density: Array) -> Array:
    """∂(2p/RT)/∂ρ = 5Bρ⁴ + 4Aρ³ + 1, which has no unit and is positive in a stable fluid."""
    return np.asarray((5 * b * density + 4 * a) * (density * density * density) + 1)


def compressibility(a: Array, b: Array, temperature: Array, density: Array) -> Array:
    """The isothermal compressibility κ = 2 / [RT (ρ + 4Aρ⁴ + 5Bρ⁵)], in 1/atm.

    Example:
        >>> print(f"{compressibility(-0.03939293, 0.003864017, 300.0, 10.145445):.4e}")
        1.9465e-04
    """
    return np.asarray(2 / (R * temperature * density * stiffness(a, b, density)))


def internal_pressure(
    a1: Array, a2: Array, b1: Array, b2: Array, temperature: Array, density: Array
) -> Array:
    """p_int = (A1 + A2 T) ρ⁴ + (B1 + B2 T) ρ⁵, in atm.

    Example:
        >>> constants = 2.398290, -3.902163e-3, -1.734614e-1, 2.621600e-4
        >>> print(f"{internal_pressure(*constants, 300.0, 10.145445):.2f}")
        2815.16
    """
    return np.asarray(
        (a1 + a2 * temperature + (b1 + b2 * temperature) * density) * (density * density) ** 2
    )


def liquid_density(a: Array, b: Array, target: Array, near: Array | None = None) -> Array:
    """The densest root of B ρ⁵ + A ρ⁴ + ρ = 2p/(RT) with ∂p/∂ρ > 0, in mol/L.

    Below the pressure at which the liquid branch ends there is still a root, with Z near 1/2. It
    describes no fluid, so the answer there is NaN.

    Args:
        a: A(T).
        b: B(T).
        target: 2p/(RT), from `drive`.
        near: A guess at the density. It only shortens the search.

    Example:
        >>> a, b = np.array([-0.03939293]), np.array([0.003864017])
        >>> print(f"{liquid_density(a, b, drive(300.0, 100.0))[0]:.4f}")
        10.1454
    """
    with np.errstate(all="ignore"):
        if np.iscomplexobj(a) or np.iscomplexobj(b) or np.iscomplexobj(target):
            # One Newton step from the real root carries a complex step through.
            root = liquid_density(a.real, b.real, target.real, near)
            return np.asarray(root - _excess(a, b, target, root) / stiffness(a, b, root))
        if near is None:
            return _search(a, b, target)
        root = _newton(a, b, target, near, most_steps=6)
        # Where the quintic is rising and convex for good, no root lies further up.
        densest = (b > 0) & (b * root > -0.6 * a)
        if not densest.all():
            doubtful = ~densest
            a, b, target, _ = np.broadcast_arrays(a, b, target, root)
            root[doubtful] = _search(a[doubtful], b[doubtful], target[doubtful])
        return root


def _excess(a: Array, b: Array, target: Array, density: Array) -> Array:
    """B ρ⁵ + A ρ⁴ + ρ − target."""
    return np.asarray(((b * density + a) * (density * density * density) + 1) * density - target)


def _newton(a: Array, b: Array, target: Array, start: Array, most_steps: int) -> Array:
    """A positive root with ∂p/∂ρ > 0, or NaN where the steps reach none.

    This is the inner loop of every fit, so it forms `_excess` and `stiffness` together and in
    place.
    """
    density, step, slope, scratch = np.empty((4, *np.broadcast(a, b, target, start).shape))
    density[...] = start
    for count in range(most_steps):
        np.multiply(density, density, out=scratch)
        scratch *= density  # ρ³
        np.multiply(b, density, out=slope)
        np.add(slope, a, out=step)
        step *= scratch  # Bρ⁴ + Aρ³
        slope *= scratch  # Bρ⁴
        slope += np.multiply(step, 4, out=scratch)
        slope += 1  # the stiffness
        step += 1
        step *= density
        step -= target  # the excess
        step /= slope
        density -= step
        if count >= 2:
            density[(slope <= 0) | (density <= 0)] = np.nan
            moving = np.abs(step, out=step) > np.multiply(density, _LAST_STEP, out=scratch)
            if not moving.any():
                return np.asarray(density)
    return np.where(moving, np.nan, density)


def _search(a: Array, b: Array, target: Array) -> Array:
    """Newton's method, from the side on which it nears the wanted root without overshooting."""
    # Unless A and B differ in sign, the quintic is convex from 0 on, or is never convex.
    without_inflection = np.where(b > 0, 0.0, np.inf)
    inflection = np.where(a * b < 0, -0.6 * a / b, without_inflection)
    has_loop = (b > 0) & (stiffness(a, b, inflection) < 0)
    convex_at_root = has_loop | (_excess(a, b, target, inflection) < 0)

    above_every_root = inflection / 0.6 + np.abs(target / b) ** 0.2
    start_for_positive_b = np.where(convex_at_root, above_every_root, 0.0)
    start_otherwise = np.where(a > 0, np.minimum(inflection, target), 0.0)
    start = np.where(b > 0, start_for_positive_b, start_otherwise)

    root = _newton(a, b, target, start, most_steps=200)
    off_liquid_branch = has_loop & (root < inflection)
    return np.where(off_liquid_branch, np.nan, root)
