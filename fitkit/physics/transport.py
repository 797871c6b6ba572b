"""The viscosity and translational conductivity of a dilute gas.

This is Chapman–Enskog theory to second order, as Nasiripour and Hosseinnejad use it. Each property
is its value for rigid spheres times a function of T* that depends on the potential.
"""

from functools import cache, cached_property

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.collisions import HIGHEST, LOWEST, collision_integral
from fitkit.physics.constants import AVOGADRO, BOLTZMANN
from fitkit.physics.numerics import ArrayOrFloat, Curve, horner
from fitkit.physics.potentials import Potential

# ln Ω22* in powers of ln T*, by Najafi et al. for an Aziz-type potential.
CORRELATION = (4.369e-1, -4.505e-1, 5.326e-2, 3.519e-2, -1.751e-2, 2.772e-3, -1.529e-4)
CORRELATION_RANGE = (0.5, 200.0)  # the T* between which it is trusted


class Collisions:
    """What transport needs of a potential, as functions of T* with no unit.

    Args:
        potential: u/ε against r/σ; or None, for the correlation of Najafi et al.

    Attributes:
        omega22: The collision integral Ω22*.

    Example:
        >>> print(f"{Collisions(None).omega22(1.0):.6f}")
        1.547901
    """

    def __init__(self, potential: Potential | None) -> None:
        if potential:
            self.omega22 = collision_integral(potential, 2, 2)
        else:
            self.omega22 = Curve(_correlated_omega22, LOWEST, HIGHEST, pieces=256)

    def ratio(self, t_star: ArrayOrFloat) -> Array:
        """E* = Ω23*/Ω22* = 1 + (1/4) d ln Ω22*/d ln T*."""
        omega, slope = self.omega22.with_slope(t_star)
        return np.asarray(1 + slope / (4 * omega))

    @cached_property
    def conductivity(self) -> Curve:
        """The factor on `rigid_conductivity`, [1 + (8E* − 7)²/42] / Ω22*."""
        return self._second_order(1 / 42)

    @cached_property
    def viscosity(self) -> Curve:
        """The factor on `rigid_viscosity`, [1 + (3/196)(8E* − 7)²] / Ω22*."""
        return self._second_order(3 / 196)

    def _second_order(self, weight: float) -> Curve:
        def factor(t_star: Array) -> Array:
            correction = 1 + weight * (8 * self.ratio(t_star) - 7) ** 2
            return np.asarray(correction / self.omega22(t_star))

        return Curve(factor, LOWEST, HIGHEST, pieces=512)


@cache
def collisions_of(potential: Potential | None) -> Collisions:
    """The `Collisions` of a potential, computed once in a process."""
    return Collisions(potential)


def rigid_viscosity(temperature: Array, molar_mass: float, sigma: ArrayOrFloat) -> Array:
    """The viscosity of rigid spheres, η = (5/16) √(m k T/π)/σ², in Pa s.

    Args:
        temperature: In K.
        molar_mass: In kg/mol.
        sigma: The diameter, in m.

    Example:
        Argon at 300 K, as a Lennard-Jones gas with σ = 3.4 Å and ε/k = 120 K:

        >>> from fitkit.physics.potentials import lennard_jones
        >>> factor = collisions_of(lennard_jones).viscosity(300 / 120)
        >>> print(f"{1e6 * factor * rigid_viscosity(300, 0.039948, 3.4e-10):.2f} µPa s")
        23.18 µPa s
    """
    molecular_mass = molar_mass / AVOGADRO
    return np.asarray(5 / 16 * np.sqrt(molecular_mass * BOLTZMANN * temperature / np.pi) / sigma**2)


def rigid_conductivity(temperature: Array, molar_mass: float, sigma: ArrayOrFloat) -> Array:
    """The conductivity of rigid spheres, λ = (75/64) k √(kT/(π m))/σ², in W/(m K).

    The arguments are those of `rigid_viscosity`.

    Example:
        The translational conductivity of R123 at 300 K, with σ = 5.909 Å and ε/k = 275.1 K:

        >>> factor = collisions_of(None).conductivity(300 / 275.1)
        >>> print(f"{factor * rigid_conductivity(300, 0.152931, 5.909e-10):.6e}")
        2.242663e-03
    """
    viscosity = rigid_viscosity(temperature, molar_mass, sigma)
    return 15 / 4 * BOLTZMANN * AVOGADRO / molar_mass * viscosity


def _correlated_omega22(t_star: Array) -> Array:
    return np.asarray(np.exp(horner(CORRELATION, np.log(t_star))))
