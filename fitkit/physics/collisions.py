"""Reduced collision integrals Ω^(l,s)* of any spherical potential, by quadrature."""

import math
from functools import cache

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.numerics import Curve, gauss_legendre
from fitkit.physics.potentials import Potential, bisect

LOWEST, HIGHEST = 0.1, 1000.0
_LOG_STEP = 0.06
_ENERGIES = np.exp(np.arange(math.log(LOWEST / 100), math.log(HIGHEST * 30), _LOG_STEP))


@cache
def collision_integral(potential: Potential, l: int, s: int) -> Curve:  # noqa: E741
    """Ω^(l,s)* against T*, from 0.1 to 1000, for u/ε given as a function of r/σ with at most one well.

    Ω* = ∫ Q_l(E) exp(−E/kT) E^(s+1) dE / [(s + 1)! (kT)^(s+2) π σ²], summed evenly in ln E.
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
    """cos χ, and the weight 2 b db, for each energy (rows) and impact parameter b (columns).

    χ diverges at the b that leads to an orbit, so the range of b is cut there and the nodes crowd towards the cut.
    """
    energy = _ENERGIES[:, None]

    def squared_impact(turning_point: Array) -> Array:
        return np.asarray(turning_point**2 * (1 - potential(turning_point) / energy))

    orbit = _orbit_radius(potential)[:, None]
    cut = np.sqrt(np.maximum(squared_impact(orbit), 0))
    t, weight = gauss_legendre(96)
    near, near_weight = cut * (1 - t**3), cut * 3 * t**2 * weight
    t, weight = gauss_legendre(40)
    stretch = t**2 / (1 - t) / 4
    far, far_weight = cut + orbit * stretch, orbit * stretch * (2 / t + 1 / (1 - t)) * weight
    impact = np.hstack([near, far])

    inside = impact < cut
    low, high = np.where(inside, 0.05, orbit), np.where(inside, orbit, 2 * (impact + orbit))
    turning_point = bisect(lambda r: squared_impact(r) - impact**2, low, high)
    angles = [
        _deflection(potential, *row) for row in zip(_ENERGIES, turning_point, orbit, strict=True)
    ]
    return np.cos(angles), 2 * impact * np.hstack([near_weight, far_weight])


def _orbit_radius(potential: Potential) -> Array:
    """The radius at which u + r u′/2 = E; above the highest energy that can orbit, the radius of that last orbit."""
    r = np.geomspace(1, 30, 20000)
    u = potential(r)
    orbit_energy = u + r * np.gradient(u, r) / 2
    last = int(np.argmax(orbit_energy))
    if orbit_energy[last] <= _ENERGIES[0]:
        return np.full(len(_ENERGIES), 1.5)
    return np.asarray(np.interp(-_ENERGIES, -orbit_energy[last:], r[last:]))


@cache
def _path_nodes() -> tuple[Array, Array]:
    return gauss_legendre(32)


def _deflection(potential: Potential, energy: float, turning_point: Array, orbit: Array) -> Array:
    """χ. Putting r = r0/sin φ removes the singularity at r0; the path is cut at the orbit, where it lingers."""
    t, weight = _path_nodes()
    r0 = turning_point[:, None]
    cut = np.arcsin(np.minimum(r0 / orbit, 0.97))
    angle = np.hstack([cut * t, cut + (np.pi / 2 - cut) * t])
    weights = np.hstack([cut * weight, (np.pi / 2 - cut) * weight])
    sine = np.sin(angle)
    squared_ratio = np.maximum(1 - potential(r0) / energy, 0)
    radial = np.maximum(1 - squared_ratio * sine**2 - potential(r0 / sine) / energy, 1e-30)
    return np.asarray(
        np.pi - 2 * (np.sqrt(squared_ratio * (1 - sine**2) / radial) * weights).sum(axis=1)
    )
