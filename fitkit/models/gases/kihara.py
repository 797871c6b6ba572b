"""Kihara's potential, with a spherical core."""

from collections.abc import Mapping

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.equation.equation import Equation
from fitkit.models.base import Parameter, Values
from fitkit.models.gases._potential_model import PotentialModel, mie_series
from fitkit.physics import lennard_jones, potentials

_POWERS = (1, 2, 3)
_FROM_MOMENTS = (
    "B_star = core^3 + 3 * core^2 * (1 - core) * F1 + 3 * core * (1 - core)^2 * F2"
    " + (1 - core)^3 * F3"
)
_B_STAR = Equation.parse([_FROM_MOMENTS])


class Kihara(PotentialModel):
    """Lennard-Jones between the surfaces of two hard cores, each of diameter g σ."""

    name = "kihara"
    summary = "Second virial coefficient from Kihara's potential: Lennard-Jones with a hard core."
    reference = "Kihara's potential with a spherical core"
    potential_name = "Kihara"
    printed = (
        (
            "u/ε = 4 (y^12 − y^6),  y = (1 − g)/(x − g);  u = ∞ below x = g = core",
            r"u/\varepsilon = 4\,(y^{12} - y^6),\quad y = \frac{1 - g}{x - g};\quad "
            r"u = \infty\ \mathrm{for}\ x \leq g",
        ),
    )
    shape = Parameter(
        "core",
        value=0.1,
        min=0.0,
        max=0.8,
        description="the diameter of the hard core over σ",
        symbol="g",
        of_potential=True,
    )
    scanned_shape = (0.02, 0.8)

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against r/σ."""
        core = values["core"]
        gap = np.maximum(x - core, 1e-9) / (1 - core)
        return potentials.lennard_jones(gap)

    def virial_lines(self) -> list[str]:
        """B*, from three series of the Lennard-Jones potential."""
        moments = [mie_series(f"F{power}", power, "12", lennard_jones.TERMS) for power in _POWERS]
        return [f"z = 4 / within(T_star, {lennard_jones.COLDEST}, 1e4)", *moments, _FROM_MOMENTS]

    def reduced(self, output: str, t_star: Array, values: Mapping[str, Array]) -> Array:
        """B*, with the three series read from tables."""
        moments = {f"F{power}": lennard_jones.second_virial(power)(t_star) for power in _POWERS}
        return np.asarray(_B_STAR({**values, **moments}))

    def constants(self) -> Mapping[str, str]:
        """Papers give the size and the core in several ways, so this says which is meant."""
        return {
            "σ": "the distance between the centres at which u = 0",
            "g": "the core's diameter (not its radius) over σ",
        }
