"""The square-well potential."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.models.base import Parameter, Values
from fitkit.models.gases._potential_model import PotentialModel
from fitkit.physics.lennard_jones import COLDEST


class SquareWell(PotentialModel):
    """Hard spheres of diameter σ in a well of depth ε, which reaches to λ σ."""

    name = "square-well"
    summary = "Second virial coefficient from hard spheres with a square well."
    reference = "The square-well potential"
    potential_name = "square-well"
    printed = (
        (
            "u/ε = ∞ below x = 1,  −1 up to x = λ = width,  and 0 beyond",
            r"u/\varepsilon = \infty\ (x < 1),\quad -1\ (1 \leq x < \lambda),\quad "
            r"0\ (x \geq \lambda)",
        ),
    )
    shape = Parameter(
        "width",
        value=1.5,
        min=1.0,
        max=3.0,
        description="the distance at which the well ends, over σ",
        symbol="λ",
        tolerance=0.2,
        of_potential=True,
    )
    scanned_shape = (1.01, 3.0)

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against r/σ."""
        return np.select([x < 1, x < values["width"]], [np.inf, -1.0], 0.0)

    def virial_lines(self) -> list[str]:
        """B*, which has a closed form."""
        return [f"B_star = 1 - (width^3 - 1) * (exp(1 / within(T_star, {COLDEST}, 1e300)) - 1)"]
