"""A binary mixture of two Lennard-Jones fluids, by the Lorentz–Berthelot rules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid
from fitkit.core.quantities import QUANTITIES
from fitkit.models.base import Model, Output, Parameter
from fitkit.models.gases._molecules import EPSILON, SIGMA
from fitkit.models.gases._pair import PairModel
from fitkit.physics.lennard_jones import lorentz_berthelot

_CROSS_VIRIAL = replace(QUANTITIES["second_virial"], name="cross_second_virial", symbol="B_12")
_CROSS_SIGMA = replace(SIGMA, name="cross_sigma", symbol="σ_12")
_CROSS_EPSILON = replace(EPSILON, name="cross_epsilon", symbol="ε_12")


class Blend(Model):
    """The second virial coefficient of a binary mixture, by the Lorentz–Berthelot rules.

        σ12 = (σ1 + σ2)/2,   ε12 = √(ε1 ε2)
        B   = x² B11 + 2x(1 − x) B12 + (1 − x)² B22

    x is the mole fraction of the first fluid. The parameters are those of the two fluids, in Å
    and K, with "_1" and "_2" after their names. A blend is only predicted, never fitted.
    """

    name = "lennard-jones-blend"
    equations = ("σ12 = (σ1 + σ2)/2,  ε12 = √(ε1 ε2)", "B = x² B11 + 2x(1 − x) B12 + (1 − x)² B22")

    def __init__(self, first: PairModel, second: PairModel) -> None:
        self._first = first
        self._second = second
        fluid_names = [model.fluid.name for model in (first, second) if model.fluid.name]
        super().__init__(fluid=Fluid(" + ".join(fluid_names)))

    def setup(self) -> None:
        """Declare both fluids' parameters, the mixture's B, and B, σ and ε/k of the unlike pair."""
        self.parameters = _suffixed(self._first, "_1") + _suffixed(self._second, "_2")
        self.outputs = {
            "second_virial": Output(("temperature", "mole_fraction"), fittable=False),
            "cross_second_virial": Output(("temperature",), _CROSS_VIRIAL, fittable=False),
            "cross_sigma": Output(("temperature",), _CROSS_SIGMA, fittable=False),
            "cross_epsilon": Output(("temperature",), _CROSS_EPSILON, fittable=False),
        }

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """An output in molar SI. B is NaN at a mole fraction outside 0 to 1."""
        pair_11 = _like_pair(self._first, "_1", values, state)
        pair_22 = _like_pair(self._second, "_2", values, state)
        sigma_12, epsilon_12 = lorentz_berthelot(pair_11, pair_22)
        if output == "cross_sigma":
            return sigma_12
        if output == "cross_epsilon":
            return epsilon_12
        b12 = self._second_virial((sigma_12, epsilon_12), state)
        if output == "cross_second_virial":
            return b12
        b11 = self._second_virial(pair_11, state)
        b22 = self._second_virial(pair_22, state)
        x = state["mole_fraction"]
        x = np.where((x >= 0) & (x <= 1), x, np.nan)
        return np.asarray(x * x * b11 + 2 * x * (1 - x) * b12 + (1 - x) ** 2 * b22)

    def _second_virial(self, pair: tuple[Array, Array], state: State) -> Array:
        # Given σ and ε/k, nothing in B belongs to one fluid, so either model would do.
        sigma, epsilon = pair
        return self._first.predict_from_pair("second_virial", sigma, epsilon, {}, state)


def _suffixed(model: PairModel, suffix: str) -> list[Parameter]:
    """One fluid's parameters, under the names that they have in the blend."""
    parameters = []
    for own in model.parameters:
        parameters.append(replace(own, name=own.name + suffix, series=own.series + suffix))
    return parameters


def _like_pair(
    model: PairModel, suffix: str, values: Mapping[str, Array], state: State
) -> tuple[Array, Array]:
    """σ in m and ε/k in K of one fluid, from the blend's values."""
    own_values = {name: values[name + suffix] for name in model.names}
    return model.pair(own_values, state["temperature"])
