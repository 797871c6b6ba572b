"""Virial coefficients and viscosity from a Lennard-Jones potential with σ(T) and ε/k(T)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Cell, Exhibit, Label, ReportColumn, ReportTable
from fitkit.core.quantities import Quantity
from fitkit.models._pooling import input_range
from fitkit.models.base import Fitted, Model, Output, Values
from fitkit.models.gases._blend import Blend
from fitkit.models.gases._molecules import EPSILON, SIGMA, pair_from_critical_point, reduced_output
from fitkit.models.gases._pair import PairSlopes
from fitkit.models.gases._potential_model import PotentialModel, mie_series
from fitkit.physics import lennard_jones, potentials, transport
from fitkit.physics.constants import ANGSTROM
from fitkit.physics.numerics import Curve, positive

# The power of σ to which each property is proportional, at a given T*.
_SIGMA_POWERS = {"second_virial": 3, "third_virial": 6, "viscosity": -2}
_REDUCED_SYMBOLS = {"reduced_second_virial": "B*", "reduced_third_virial": "C*", "omega22": "Ω22*"}

_BOYLE_TEMPERATURE = Quantity.plain("boyle_temperature", "K", "T_B")
_CRITICAL_SIGMA = replace(SIGMA, name="sigma_from_critical_point")
_CRITICAL_EPSILON = replace(EPSILON, name="epsilon_from_critical_point")


class LennardJones(PotentialModel):
    """A Lennard-Jones gas whose σ and ε/k are polynomials in T, after Mashal and Al-Rahia.

        σ(T) = Σ sigma_i T^i,   ε/k(T) = Σ epsilon_i T^i,   T* = T/(ε/k)
        B = b0 B*(T*),   C = b0² C*(T*),   b0 = (2/3) π N_A σ³
        η = (5/16) √(m k T/π) [1 + (3/196)(8E* − 7)²] / (σ² Ω22*)

    The polynomials give σ in Å and ε/k in K, with T in K. The virial coefficients B and C come
    out in m³/mol and m⁶/mol², and the viscosity η of the dilute gas in Pa s.
    """

    name = "lennard-jones"
    summary = (
        "Second and third virial coefficients and dilute viscosity from polynomials σ(T) and "
        "ε/k(T)."
    )
    reference = "Mashal and Al-Rahia"
    remedy = (
        "One property cannot fix both σ and ε/k over a narrow range, nor both as functions of T. "
        "Fit a second property (viscosity, the third virial coefficient) jointly, give a prior, "
        "or lower any degree above 0."
    )
    potential_name = "Lennard-Jones"
    properties = tuple(_SIGMA_POWERS)
    printed = (
        (
            "B = b0 B*(T*),  C = b0² C*(T*),  b0 = (2/3) π N_A σ³",
            r"B = b_0 B^*(T^*),\quad C = b_0^2 C^*(T^*),\quad "
            r"b_0 = \frac{2}{3}\pi N_\mathrm{A}\sigma^3",
        ),
    )

    def setup(self) -> None:
        """Add the reduced forms of the properties, and the single derived values."""
        super().setup()
        outputs = dict(self.outputs)
        for name, symbol in _REDUCED_SYMBOLS.items():
            outputs[name] = reduced_output(name, symbol)
        # A polynomial ε/k(T) says nothing about a Boyle temperature far from its data;
        # `exhibits` seeks one among them.
        if self.options.epsilon_degree == 0:
            outputs["boyle_temperature"] = Output((), _BOYLE_TEMPERATURE, fittable=False)
        if pair_from_critical_point(self.fluid):
            for quantity in (_CRITICAL_SIGMA, _CRITICAL_EPSILON):
                outputs[quantity.name] = Output((), quantity, fittable=False)
        self.outputs = outputs

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """An output in molar SI. Those that depend on T go on to `predict_from_pair`."""
        if output == "boyle_temperature":
            return lennard_jones.boyle_temperature() * positive(values["epsilon0"])
        if output in _REDUCED_SYMBOLS:
            curve = _reduced_curve(output.removeprefix("reduced_"))
            return curve(state["reduced_temperature"])
        if output.endswith("_from_critical_point"):
            sigma, epsilon = lennard_jones.critical_estimate(
                self.constant("critical_temperature"), self.constant("critical_density")
            )
            return np.array(sigma if output == _CRITICAL_SIGMA.name else epsilon)
        return super().predict(output, values, state)

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against r/σ."""
        return potentials.lennard_jones(x)

    def virial_lines(self) -> list[str]:
        """The series for B*."""
        series = mie_series("B_star", 3, "12", lennard_jones.TERMS)
        return [f"z = 4 / within(T_star, {lennard_jones.COLDEST}, 1e4)", series]

    def reduced(self, output: str, t_star: Array, values: Mapping[str, Array]) -> Array:
        """B*, C* or the factor on the viscosity of rigid spheres, from a table."""
        return _reduced_curve(output)(t_star)

    def slopes(self, output: str, state: State) -> PairSlopes | None:
        """For B, C and η: the value, and its derivatives with respect to ln σ and ln T*."""
        if output not in _SIGMA_POWERS:
            return None

        def with_slopes(sigma: Array, epsilon: Array, _: Mapping[str, Array]) -> Sequence[Array]:
            temperature = state["temperature"]
            scale = self.scale(output, sigma, temperature)
            reduced, reduced_slope = _reduced_curve(output).with_slope(temperature / epsilon)
            value = scale * reduced
            return value, _SIGMA_POWERS[output] * value, scale * reduced_slope

        return with_slopes

    def blend(self, other: Model) -> Model:
        """The mixture with another Lennard-Jones fluid, by the Lorentz–Berthelot rules."""
        if not isinstance(other, LennardJones):
            raise InputError(
                f"A blend needs two fluids of the model {self.name}, "
                f"and the second is {other.name}."
            )
        return Blend(self, other)

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """A table of the Boyle temperature, and of σ and ε/k from the critical point."""
        rows: list[list[Cell]] = []
        boyle_temperature = self._boyle_temperature(fitted)
        if boyle_temperature:
            rows.append(["Boyle temperature", boyle_temperature, "K"])
        estimate = pair_from_critical_point(self.fluid)
        if estimate:
            sigma, epsilon = estimate
            rows.append(["σ from the critical point, b₀ = 0.75 Vc", sigma / ANGSTROM, "Å"])
            rows.append(["ε/k from the critical point, 0.77 Tc", epsilon, "K"])
        if not rows:
            return []
        columns = [
            ReportColumn(Label("quantity")),
            ReportColumn(Label("value"), ".5g"),
            ReportColumn(Label("unit")),
        ]
        return [ReportTable("derived", "Derived values", columns, rows)]

    def _boyle_temperature(self, fitted: Fitted) -> float | None:
        """Where B turns positive, in K; if ε/k depends on T, only within the range of the data."""
        values = {name: np.asarray(value) for name, value in fitted.values.items()}
        if self.options.epsilon_degree == 0:
            return float(self.predict("boyle_temperature", values, {}))
        temperature_range = input_range(fitted.observations, "temperature")
        if not temperature_range:
            return None

        def virial(temperature: Array) -> Array:
            return self.predict("second_virial", values, {"temperature": temperature})

        coldest = np.array(temperature_range[0])
        hottest = np.array(temperature_range[1])
        if virial(coldest) < 0 < virial(hottest):
            return float(potentials.bisect(virial, coldest, hottest))
        return None


def _reduced_curve(name: str) -> Curve:
    """The function of T* behind "second_virial", "third_virial", "viscosity" or "omega22"."""
    if name == "second_virial":
        return lennard_jones.second_virial()
    if name == "third_virial":
        return lennard_jones.third_virial()
    collisions = transport.collisions_of(potentials.lennard_jones)
    if name == "viscosity":
        return collisions.viscosity
    return collisions.omega22
