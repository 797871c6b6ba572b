"""Virial coefficients and viscosity from a Lennard-Jones potential whose σ and ε/k may depend on temperature."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Cell, Exhibit, Label, ReportColumn, ReportTable
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import span
from fitkit.models.base import Fitted, Limit, Model, Output, molar_mass_constant
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._blend import Blend
from fitkit.models.gases._pair import EPSILON, SIGMA, PairModel, Slopes
from fitkit.physics import lennard_jones, potentials, transport
from fitkit.physics.collisions import HIGHEST, LOWEST
from fitkit.physics.constants import ANGSTROM
from fitkit.physics.numerics import Curve, positive

_TEMPERATURE = ("temperature",)
_SIGMA_POWERS = {"second_virial": 3, "third_virial": 6, "viscosity": -2}
_REDUCED = {"reduced_second_virial": "B*", "reduced_third_virial": "C*", "omega22": "Ω22*"}


class LennardJones(PairModel):
    name = "lennard-jones"
    summary = "Second and third virial coefficients and dilute viscosity from polynomials σ(T) and ε/k(T)."
    reference = "Mashal and Al-Rahia"
    remedy = (
        "One property cannot fix both σ and ε/k over a narrow range, nor both as functions of T. Fit a second property "
        "(viscosity, the third virial coefficient) jointly, give a prior, or lower any degree above 0."
    )
    potential = "Lennard-Jones"
    equations = (
        "σ(T) = Σ sigma_i T^i,  ε/k(T) = Σ epsilon_i T^i,  T* = T/(ε/k)",
        "B = b0 B*(T*),  C = b0² C*(T*),  b0 = (2/3) π N_A σ³",
        "η = (5/16) √(m k T/π) [1 + (3/196)(8E* − 7)²] / (σ² Ω22*)",
    )
    latex = (
        r"\sigma(T) = \sum_i \sigma_i T^i,\quad \varepsilon(T)/k = \sum_i \varepsilon_i T^i,\quad T^* = kT/\varepsilon",
        r"B = b_0 B^*(T^*),\quad C = b_0^2 C^*(T^*),\quad b_0 = \frac{2}{3}\pi N_\mathrm{A}\sigma^3",
        r"\eta = \frac{5}{16}\sqrt{\frac{mkT}{\pi}}\,\frac{1 + \frac{3}{196}(8E^* - 7)^2}{\sigma^2\,\Omega^{(2,2)*}}",
    )

    def setup(self) -> None:
        super().setup()
        outputs = {
            "second_virial": Output(_TEMPERATURE),
            "third_virial": Output(_TEMPERATURE),
            "viscosity": Output(_TEMPERATURE, regime="dilute", poor_aad=5.0),
            **self.outputs,
        }
        for name, symbol in _REDUCED.items():
            outputs[name] = Output(
                ("reduced_temperature",), Quantity.plain(name, "1", symbol), fittable=False
            )
        single = []
        # A polynomial ε/k(T) says nothing about a Boyle temperature far from its data; `exhibits` seeks one among them.
        if self.options.epsilon_degree == 0:
            single.append(Quantity.plain("boyle_temperature", "K", "T_B"))
        if self._critical_estimate():
            single += [
                replace(each, name=f"{each.name}_from_critical_point") for each in (SIGMA, EPSILON)
            ]
        self.outputs = outputs | {each.name: Output((), each, fittable=False) for each in single}

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        if output == "boyle_temperature":
            return lennard_jones.boyle_temperature() * positive(values["epsilon0"])
        if output.endswith("_from_critical_point") and (estimate := self._critical_estimate()):
            return np.array(estimate[output.startswith("epsilon")])
        if output in _REDUCED:
            return self._curve(output.removeprefix("reduced_"))(state["reduced_temperature"])
        return super().predict(output, values, state)

    def at(
        self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State
    ) -> Array:
        temperature = state["temperature"]
        return np.asarray(
            self._scale(output, sigma, temperature) * self._curve(output)(temperature / epsilon)
        )

    def slopes(self, output: str, state: State) -> Slopes | None:
        if output not in _SIGMA_POWERS:
            return None

        def slopes(sigma: Array, epsilon: Array, _: Mapping[str, Array]) -> Sequence[Array]:
            scale = self._scale(output, sigma, state["temperature"])
            reduced, slope = self._curve(output).with_slope(state["temperature"] / epsilon)
            value = scale * reduced
            return value, _SIGMA_POWERS[output] * value, scale * slope

        return slopes

    def _scale(self, output: str, sigma: Array, temperature: Array) -> Array:
        if output == "viscosity":
            return transport.rigid_viscosity(temperature, self.constant("molar_mass"), sigma)
        covolume = lennard_jones.covolume(sigma)
        return covolume if output == "second_virial" else covolume * covolume

    @staticmethod
    def _curve(output: str) -> Curve:
        if output.endswith("virial"):
            return (
                lennard_jones.second_virial()
                if output == "second_virial"
                else lennard_jones.third_virial()
            )
        collisions = transport.collisions_of(potentials.lennard_jones)
        return collisions.viscosity if output == "viscosity" else collisions.omega22

    def _critical_estimate(self) -> tuple[float, float] | None:
        temperature, density = self.fluid.critical_temperature, self.fluid.critical_density
        return (
            lennard_jones.critical_estimate(temperature, density)
            if temperature and density
            else None
        )

    def blend(self, other: Model) -> Model:
        if not isinstance(other, LennardJones):
            raise InputError(
                f"A blend needs two fluids of the model {self.name}, and the second is {other.name}."
            )
        return Blend(self, other)

    def constants(self) -> Mapping[str, str]:
        return molar_mass_constant(self.fluid)

    def limits(self) -> Sequence[Limit]:
        fluid, epsilon = self.fluid, self.polynomial("epsilon")
        virials, viscosity = ("second_virial", "third_virial"), ("viscosity",)
        return [
            molecules.sigma_limit(fluid, *self.polynomial("sigma")),
            molecules.epsilon_limit(fluid, *epsilon),
            molecules.reduced_temperature_limit(epsilon[1], (LOWEST, HIGHEST), "Ω22*", viscosity),
            *molecules.classical_limits(fluid, molecules.QUANTUM_IN_VIRIALS, virials),
            *molecules.classical_limits(fluid, molecules.QUANTUM_IN_TRANSPORT, viscosity),
        ]

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        rows: list[list[Cell]] = []
        if boyle := self._boyle_temperature(fitted):
            rows.append(["Boyle temperature", boyle, "K"])
        if estimate := self._critical_estimate():
            rows.append(["σ from the critical point, b₀ = 0.75 Vc", estimate[0] / ANGSTROM, "Å"])
            rows.append(["ε/k from the critical point, 0.77 Tc", estimate[1], "K"])
        columns = [
            ReportColumn(Label("quantity")),
            ReportColumn(Label("value"), ".5g"),
            ReportColumn(Label("unit")),
        ]
        return [ReportTable("derived", "Derived values", columns, rows)] if rows else []

    def _boyle_temperature(self, fitted: Fitted) -> float | None:
        """Where B turns positive; if ε/k depends on T, only within the range of the data."""
        values = {name: np.asarray(value) for name, value in fitted.values.items()}
        if self.options.epsilon_degree == 0:
            return float(self.predict("boyle_temperature", values, {}))
        if not (limits := span(fitted.observations)):
            return None

        def virial(temperature: Array) -> Array:
            return self.predict("second_virial", values, {"temperature": temperature})

        low, high = map(np.array, limits)
        return (
            float(potentials.bisect(virial, low, high)) if virial(low) < 0 < virial(high) else None
        )
