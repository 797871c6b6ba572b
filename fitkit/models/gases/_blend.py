"""A binary mixture of two Lennard-Jones fluids, by the Lorentz–Berthelot rules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid
from fitkit.core.quantities import QUANTITIES
from fitkit.models.base import Model, Output
from fitkit.models.gases._pair import EPSILON, SIGMA, PairModel
from fitkit.physics.lennard_jones import lorentz_berthelot


class Blend(Model):
    name = "lennard-jones-blend"
    equations = ("σ12 = (σ1 + σ2)/2,  ε12 = √(ε1 ε2)", "B = x² B11 + 2x(1 − x) B12 + (1 − x)² B22")

    def __init__(self, first: PairModel, second: PairModel) -> None:
        self._parts = {"_1": first, "_2": second}
        super().__init__(
            fluid=Fluid(" + ".join(part.fluid.name for part in (first, second) if part.fluid.name))
        )

    def setup(self) -> None:
        self.parameters = [
            replace(parameter, name=parameter.name + suffix, series=parameter.series + suffix)
            for suffix, part in self._parts.items()
            for parameter in part.parameters
        ]
        cross = (
            replace(QUANTITIES["second_virial"], name="cross_second_virial", symbol="B_12"),
            replace(SIGMA, name="cross_sigma", symbol="σ_12"),
            replace(EPSILON, name="cross_epsilon", symbol="ε_12"),
        )
        self.outputs = {
            "second_virial": Output(("temperature", "mole_fraction"), fittable=False),
            **{
                quantity.name: Output(("temperature",), quantity, fittable=False)
                for quantity in cross
            },
        }

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        first, second = (
            part.pair({name: values[name + suffix] for name in part.names}, state["temperature"])
            for suffix, part in self._parts.items()
        )
        cross = lorentz_berthelot(first, second)
        if output in ("cross_sigma", "cross_epsilon"):
            return cross[output == "cross_epsilon"]
        b11, b12, b22 = (
            self._parts["_1"].at("second_virial", *pair, {}, state)
            for pair in (first, cross, second)
        )
        if output == "cross_second_virial":
            return b12
        x = state["mole_fraction"]
        x = np.where((x >= 0) & (x <= 1), x, np.nan)
        return np.asarray(x * x * b11 + 2 * x * (1 - x) * b12 + (1 - x) ** 2 * b22)
