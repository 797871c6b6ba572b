"""Reduced collision integrals Ω^(l,s)* of any spherical potential, by quadrature.

    χ(E, b) = π − 2b ∫ r⁻² [1 − b²/r² − u(r)/E]^(−1/2) dr,   from the turning point r0 to ∞
    Q_l(E)  = 2π [1 − (1 + (−1)^l)/(2(1 + l))]⁻¹ ∫ (1 − cos^l χ) b db

χ is the deflection at energy E and impact parameter b, and Q_l a cross-section (Hirschfelder,
Curtiss and Bird, 1954). Lengths are in units of σ, and energies in units of ε.
"""

import math
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import Curve, gauss_legendre
from fitkit.physics.potentials import Potential, bisect

# The range of T* that is tabulated.
LOWEST = 0.1
HIGHEST = 1000.0
_LOG_STEP = 0.06
_ENERGIES = np.exp(np.arange(math.log(LOWEST / 100), math.log(HIGHEST * 30), _LOG_STEP))


@cache
def collision_integral(potential: Potential, l: int, s: int) -> Curve:  # noqa: E741
    """The collision integral Ω^(l,s)*, which is 1 for rigid spheres of diameter σ.

        Ω* = ∫ Q_l(E) exp(−E/kT) E^(s+1) dE / [(s + 1)! (kT)^(s+2) π σ²]

    The integral is summed evenly in ln E.

    Args:
        potential: u/ε as a function of r/σ, with at most one well.
        l: The order of the cross-section: 1 for diffusion, 2 for viscosity and conductivity.
        s: The order of the thermal average.

    Returns:
        Ω* as a function of T*, from 0.1 to 1000.

    Example:
        >>> omega22 = collision_integral(lambda x: 4 * (x**-12 - x**-6), 2, 2)
        >>> print(f"{omega22(1.0):.3f}")
        1.593
    """
    cosine, area = _deflections(potential)
    rigid_sphere = 1 - (1 + (-1) ** l) / (2 * (1 + l))
    cross_section = ((1 - cosine**l) * area).sum(axis=1) / rigid_sphere

    def thermal_average(t_star: Array) -> Array:
        weights = cross_section * _ENERGIES ** (s + 2) * _LOG_STEP / math.factorial(s + 1)
        return np.asarray(
            np.exp(-np.minimum(_ENERGIES / t_star[:, None], 300)) @ weights / t_star ** (s + 2)
        )

    return Curve(thermal_average, LOWEST, HIGHEST, pieces=256)


@cache
def _deflections(potential: Potential) -> tuple[Array, Array]:
    """cos χ, and the weight 2 b db, for each energy (rows) and impact parameter b (columns)."""
    energies = _ENERGIES[:, None]

    def squared_impact(turning_point: Array) -> Array:
        return np.asarray(turning_point**2 * (1 - potential(turning_point) / energies))

    orbits = _orbit_radius(potential)[:, None]
    orbit_impact = np.sqrt(np.maximum(squared_impact(orbits), 0))
    impact, weights = _impact_nodes(orbit_impact, orbits)

    turns_inside_orbit = impact < orbit_impact
    low = np.where(turns_inside_orbit, 0.05, orbits)
    high = np.where(turns_inside_orbit, orbits, 2 * (impact + orbits))
    turning_points = bisect(lambda r: squared_impact(r) - impact**2, low, high)
    angles = []
    for energy, turning_point, orbit in zip(_ENERGIES, turning_points, orbits, strict=True):
        angles.append(_deflection(potential, energy, turning_point, orbit))
    return np.cos(angles), 2 * impact * weights


def _impact_nodes(orbit_impact: Array, orbits: Array) -> tuple[Array, Array]:
    """Nodes and weights for an integral over b from 0 to ∞, with a row for each energy.

    χ diverges at the b that leads to an orbit, so the range is cut there and the nodes crowd
    towards the cut.
    """
    t, weights = gauss_legendre(96)
    near = orbit_impact * (1 - t**3)
    near_weights = orbit_impact * 3 * t**2 * weights

    t, weights = gauss_legendre(40)
    stretch = t**2 / (1 - t) / 4
    far = orbit_impact + orbits * stretch
    far_weights = orbits * stretch * (2 / t + 1 / (1 - t)) * weights
    return np.hstack([near, far]), np.hstack([near_weights, far_weights])


def _orbit_radius(potential: Potential) -> Array:
    """For each energy, the radius at which u + r u′/2 = E.

    Above the highest energy that can orbit, it is the radius of that last orbit.
    """
    r = np.geomspace(1, 30, 20000)
    u = potential(r)
    orbit_energy = u + r * np.gradient(u, r) / 2
    last = int(np.argmax(orbit_energy))
    if orbit_energy[last] <= _ENERGIES[0]:  # nothing orbits, so any cut will do
        return np.full(len(_ENERGIES), 1.5)
    return np.asarray(np.interp(-_ENERGIES, -orbit_energy[last:], r[last:]))


@cache
def _path_nodes() -> tuple[Array, Array]:
    return gauss_legendre(32)


def _deflection(potential: Potential, energy: float, turning_point: Array, orbit: Array) -> Array:
    """χ at one energy, for each turning point r0.

    Putting r = r0/sin φ removes the singularity at r0. The path is cut at the orbit, where it
    lingers.
    """
    t, unit_weights = _path_nodes()
    r0 = turning_point[:, None]
    cut = np.arcsin(np.minimum(r0 / orbit, 0.97))
    phi = np.hstack([cut * t, cut + (np.pi / 2 - cut) * t])
    weights = np.hstack([cut * unit_weights, (np.pi / 2 - cut) * unit_weights])
    sine = np.sin(phi)
    squared_ratio = np.maximum(1 - potential(r0) / energy, 0)  # (b/r0)²
    radial = np.maximum(1 - squared_ratio * sine**2 - potential(r0 / sine) / energy, 1e-30)
    integrand = np.sqrt(squared_ratio * (1 - sine**2) / radial)
    return np.asarray(np.pi - 2 * (integrand * weights).sum(axis=1))
