"""The Goharshadi–Morsali–Abbaspour equation of state for liquids, in L, atm, mol and K.

(2Z − 1) Vm³ = A(T) + B(T) ρ, which is B ρ⁵ + A ρ⁴ + ρ = 2p/(RT).
"""

import numpy as np

from fitkit.core.arrays import Array

R = 0.082057366
# Newton's method converges quadratically, so after a relative step this small the error is round-off.
_LAST_STEP = 3e-9


def temperature_terms(temperature: Array) -> Array:
    """The three functions of T that A0, A1, A2 multiply to give A(T), and B0, B1, B2 to give B(T); shape (3, n)."""
    return np.array(
        [np.ones_like(temperature), -2 / (R * temperature), 2 * np.log(temperature) / R]
    )


def drive(temperature: Array, pressure: Array) -> Array:
    """2p/(RT), the right-hand side of the quintic."""
    return np.asarray(2 * pressure / (R * temperature))


def linear_form(temperature: Array, pressure: Array, density: Array) -> Array:
    """(2Z − 1) Vm³."""
    return np.asarray((drive(temperature, pressure) - density) / (density * density) ** 2)


def stiffness(a: Array, b: Array, density: Array) -> Array:
    """∂(2p/RT)/∂ρ."""
    return np.asarray((5 * b * density + 4 * a) * (density * density * density) + 1)


def compressibility(a: Array, b: Array, temperature: Array, density: Array) -> Array:
    return np.asarray(2 / (R * temperature * density * stiffness(a, b, density)))


def internal_pressure(
    a1: Array, a2: Array, b1: Array, b2: Array, temperature: Array, density: Array
) -> Array:
    return np.asarray(
        (a1 + a2 * temperature + (b1 + b2 * temperature) * density) * (density * density) ** 2
    )


def liquid_density(a: Array, b: Array, target: Array, near: Array | None = None) -> Array:
    """The densest root of B ρ⁵ + A ρ⁴ + ρ = target with ∂p/∂ρ > 0. `near` only shortens the search.

    Below the pressure at which the liquid branch ends there is still a root, with Z near 1/2. It describes no
    fluid, so the answer there is NaN.
    """
    with np.errstate(all="ignore"):
        if np.iscomplexobj(a) or np.iscomplexobj(b) or np.iscomplexobj(target):
            root = liquid_density(a.real, b.real, target.real, near)
            return np.asarray(root - _excess(a, b, target, root) / stiffness(a, b, root))
        if near is None:
            return _search(a, b, target)
        root = _newton(a, b, target, near, 6)
        # Where the quintic is rising and convex for good, no root lies further up.
        settled = (b > 0) & (b * root > -0.6 * a)
        if not settled.all():
            root[~settled] = _search(
                *(np.broadcast_to(each, root.shape)[~settled] for each in (a, b, target))
            )
        return root


def _excess(a: Array, b: Array, target: Array, density: Array) -> Array:
    return np.asarray(((b * density + a) * (density * density * density) + 1) * density - target)


def _newton(a: Array, b: Array, target: Array, start: Array, most: int) -> Array:
    """A positive root with ∂p/∂ρ > 0, or NaN where `most` steps reach none.

    This is the inner loop of every fit, so it forms `_excess` and `stiffness` together and in place.
    """
    density, step, slope, cube = np.empty((4, *np.broadcast(a, b, target, start).shape))
    density[...] = start
    for count in range(most):
        np.multiply(density, density, out=cube)
        cube *= density
        np.multiply(b, density, out=slope)
        np.add(slope, a, out=step)
        step *= cube
        slope *= cube
        slope += np.multiply(step, 4, out=cube)
        slope += 1
        step += 1
        step *= density
        step -= target
        step /= slope
        density -= step
        if count >= 2:
            density[(slope <= 0) | (density <= 0)] = np.nan
            moving = np.abs(step, out=step) > np.multiply(density, _LAST_STEP, out=cube)
            if not moving.any():
                return np.asarray(density)
    return np.where(moving, np.nan, density)


def _search(a: Array, b: Array, target: Array) -> Array:
    """Newton's method, from the side on which it approaches the wanted root without overshooting."""
    inflection = np.where(a * b < 0, -0.6 * a / b, np.where(b > 0, 0.0, np.inf))
    has_loop = (b > 0) & (stiffness(a, b, inflection) < 0)
    convex = has_loop | (_excess(a, b, target, inflection) < 0)
    above = inflection / 0.6 + np.abs(target / b) ** 0.2
    start = np.where(
        b > 0, np.where(convex, above, 0.0), np.where(a > 0, np.minimum(inflection, target), 0.0)
    )
    root = _newton(a, b, target, start, 200)
    return np.where(has_loop & (root < inflection), np.nan, root)
