"""The Mie n-6 potential."""

from collections.abc import Mapping

import numpy as np

from fitkit.core.arrays import Array
from fitkit.models.base import Parameter, Values
from fitkit.models.gases._potential_model import PotentialModel, mie_series
from fitkit.physics import mie, potentials
from fitkit.physics.lennard_jones import COLDEST
from fitkit.physics.numerics import terms_needed


class Mie(PotentialModel):
    """Lennard-Jones with any steepness n of the repulsion. At n = 12 the two are the same."""

    name = "mie"
    summary = "Second virial coefficient and dilute viscosity from the Mie n-6 potential."
    reference = "The Mie n-6 potential"
    potential_name = "Mie"
    properties = ("second_virial", "viscosity")
    printed = (
        (
            "u/ε = C (x^−n − x^−6),  C = [n/(n − 6)] (n/6)^(6/(n − 6))",
            r"u/\varepsilon = C\,(x^{-n} - x^{-6}),\quad "
            r"C = \frac{n}{n - 6}\left(\frac{n}{6}\right)^{6/(n - 6)}",
        ),
    )
    shape = Parameter(
        "n",
        value=12.0,
        min=mie.SOFTEST,
        max=mie.HARDEST,
        description="exponent of the repulsion",
        symbol="n",
        tolerance=0.3,
        of_potential=True,
    )
    scanned_shape = (9.0, mie.HARDEST)

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against r/σ."""
        return potentials.mie(values["n"])(x)

    def virial_lines(self) -> list[str]:
        """B*, with as many terms as the softest potential needs at the lowest T*."""
        terms = int(terms_needed(np.array(1 / COLDEST)) / (1 - 6 / mie.SOFTEST))
        return [
            "C = n / (n - 6) * (n / 6)^(6 / (n - 6))",
            f"z = C / within(T_star, {COLDEST}, 1e300)",
            mie_series("B_star", 3, "n", terms),
        ]

    def reduced(self, output: str, t_star: Array, values: Mapping[str, Array]) -> Array:
        """B*, or the factor on the viscosity of rigid spheres."""
        if output == "viscosity":
            return mie.viscosity_factor(t_star, values["n"])
        return mie.second_virial(t_star, values["n"])
