"""Chapman–Enskog viscosity and translational conductivity of a dilute gas, to second order."""

from functools import cache, cached_property

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.collisions import HIGHEST, LOWEST, collision_integral
from fitkit.physics.constants import AVOGADRO, BOLTZMANN
from fitkit.physics.numerics import Curve, Number, horner
from fitkit.physics.potentials import Potential

# ln Ω22* in powers of ln T*, by Najafi et al. for an Aziz-type potential.
CORRELATION = (4.369e-1, -4.505e-1, 5.326e-2, 3.519e-2, -1.751e-2, 2.772e-3, -1.529e-4)
CORRELATION_RANGE = (0.5, 200.0)


class Collisions:
    """What transport needs of a potential, against T*. With no potential, Ω22* comes from the correlation."""

    def __init__(self, potential: Potential | None) -> None:
        self.omega22 = (
            collision_integral(potential, 2, 2)
            if potential
            else Curve(
                lambda t_star: np.exp(horner(CORRELATION, np.log(t_star))),
                LOWEST,
                HIGHEST,
                pieces=256,
            )
        )

    def ratio(self, t_star: Number) -> Array:
        """E* = Ω23*/Ω22* = 1 + (1/4) d ln Ω22*/d ln T*."""
        omega, slope = self.omega22.with_slope(t_star)
        return np.asarray(1 + slope / (4 * omega))

    @cached_property
    def conductivity(self) -> Curve:
        """[1 + (8E* − 7)²/42] / Ω22*."""
        return self._second_order(1 / 42)

    @cached_property
    def viscosity(self) -> Curve:
        """[1 + (3/196)(8E* − 7)²] / Ω22*."""
        return self._second_order(3 / 196)

    def _second_order(self, weight: float) -> Curve:
        return Curve(
            lambda t: (1 + weight * (8 * self.ratio(t) - 7) ** 2) / self.omega22(t),
            LOWEST,
            HIGHEST,
            512,
        )


collisions_of = cache(Collisions)


def rigid_viscosity(temperature: Array, molar_mass: float, sigma: Number) -> Array:
    """(5/16) √(m k T/π)/σ², which `Collisions.viscosity` multiplies."""
    return np.asarray(
        5 / 16 * np.sqrt(molar_mass / AVOGADRO * BOLTZMANN * temperature / np.pi) / sigma**2
    )


def rigid_conductivity(temperature: Array, molar_mass: float, sigma: Number) -> Array:
    """(75/64) k √(kT/(π m))/σ², which `Collisions.conductivity` multiplies."""
    return (
        15 / 4 * BOLTZMANN * AVOGADRO / molar_mass * rigid_viscosity(temperature, molar_mass, sigma)
    )
