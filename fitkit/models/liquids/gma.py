"""The GMA equation of state for liquids."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import linear_fit
from fitkit.models.base import (
    Evaluator,
    Fitted,
    Model,
    Output,
    Parameter,
    Procedure,
    Values,
    molar_mass_constant,
)
from fitkit.models.liquids import _gma_study as study
from fitkit.models.liquids._shared import STATE, liquid_outputs, starting_densities
from fitkit.physics import gma
from fitkit.physics.constants import ATMOSPHERE, LITRE


def _constants(letter: str, power: int) -> list[Parameter]:
    higher = f"L^{power + 1} atm"
    units = (f"L^{power}/mol^{power}", f"{higher}/mol^{power + 1}", f"{higher}/(mol^{power + 1} K)")
    roles = ("constant term", "coefficient of −2/(RT)", "coefficient of 2 ln(T)/R")
    return [
        Parameter(
            f"{letter}{i}", unit, description=f"{role} in {letter}(T)", symbol=f"{letter}_{i}"
        )
        for i, (unit, role) in enumerate(zip(units, roles, strict=True))
    ]


class Gma(Model):
    name = "gma"
    summary = "Liquid density, expansivity and compressibility from the six-constant GMA equation of state."
    reference = "Goharshadi, Morsali and Abbaspour's equation, as applied to refrigerants by Sharafi and Mousavi"
    remedy = "Give densities on at least three isotherms, each over a range of pressures, or hold some constants."
    parameters = (*_constants("A", 3), *_constants("B", 4))
    equations = (
        "(2Z − 1) Vm³ = A(T) + B(T) ρ",
        "A(T) = A0 − 2 A1/(RT) + 2 A2 ln(T)/R",
        "B(T) = B0 − 2 B1/(RT) + 2 B2 ln(T)/R",
    )
    latex = (
        r"(2Z - 1)\,V_\mathrm{m}^3 = A(T) + B(T)\,\rho",
        r"A(T) = A_0 - \frac{2A_1}{RT} + \frac{2A_2\ln T}{R}",
        r"B(T) = B_0 - \frac{2B_1}{RT} + \frac{2B_2\ln T}{R}",
    )

    class Options(Section):
        study: bool = Field(
            False, description="Add the isotherm lines, A(T), B(T), and the isotherms of α and κ."
        )
        isotherm_tolerance: float = Field(
            0.5, ge=0, description="Points within this many K form one isotherm."
        )

    def setup(self) -> None:
        def function(name: str, power: int) -> Output:
            quantity = Quantity(
                name, name, f"m^{3 * power}/mol^{power}", f"L^{power}/mol^{power}", LITRE**-power
            )
            return Output(("temperature",), quantity, fittable=False, plotted=self.options.study)

        self.outputs = {
            **liquid_outputs(poor_aad=2.0, tolerance=0.5),
            "internal_pressure": Output(STATE, regime="liquid"),
            "A": function("A", 3),
            "B": function("B", 4),
        }

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        temperature = state["temperature"]
        terms = gma.temperature_terms(temperature)
        a, b = (
            np.asarray(sum(values[f"{letter}{i}"] * terms[i] for i in range(3))) for letter in "AB"
        )
        if output in ("A", "B"):
            return np.asarray(a * LITRE**3 if output == "A" else b * LITRE**4)
        pressure = state["pressure"] / ATMOSPHERE
        density = gma.liquid_density(a, b, gma.drive(temperature, pressure))
        internal = gma.internal_pressure(
            values["A1"], values["A2"], values["B1"], values["B2"], temperature, density
        )
        compressibility = gma.compressibility(a, b, temperature, density)
        results: dict[str, Array] = {
            "density": density / LITRE,
            "internal_pressure": internal * ATMOSPHERE,
            "compressibility": compressibility / ATMOSPHERE,
            "expansivity": compressibility * (internal + pressure) / temperature,
        }
        return results[output]

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        if output != "density":
            return super().bind(output, state)
        terms = gma.temperature_terms(state["temperature"])
        target = gma.drive(state["temperature"], state["pressure"] / ATMOSPHERE)
        guess = None if near is None else near * LITRE

        def solve(theta: Array) -> tuple[Array, Array, Array]:
            a, b = theta[..., :3] @ terms, theta[..., 3:] @ terms
            return a, b, gma.liquid_density(a, b, target, guess)

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            a, b, density = solve(theta)
            by_a = (density * density) ** 2 / (-LITRE * gma.stiffness(a, b, density))
            jacobian = np.empty((*theta.shape, len(target)), by_a.dtype)
            np.multiply(by_a[..., None, :], terms, out=jacobian[..., :3, :])
            np.multiply((by_a * density)[..., None, :], terms, out=jacobian[..., 3:, :])
            return density / LITRE, jacobian

        # The stiffness falls to zero where the liquid branch ends.
        return Evaluator(
            lambda theta: solve(theta)[2] / LITRE,
            with_jacobian,
            lambda theta: 1 / gma.stiffness(*solve(theta)),
        )

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """The equation is linear in its constants once the measured densities are put into it."""
        temperature, pressure, density = starting_densities(observations, self.fluid)
        density = density * LITRE
        terms = gma.temperature_terms(temperature)
        target = gma.linear_form(temperature, pressure / ATMOSPHERE, density)
        return linear_fit(self.names, np.vstack([terms, terms * density]), target, held)

    def procedures(self) -> Mapping[str, Procedure]:
        return {"two-stage": self._two_stage}

    def _two_stage(self, observations: Sequence[Observations], held: Values) -> Values:
        """A straight line for each isotherm, then the constants from the lines' intercepts and slopes."""
        lines = study.isotherm_lines(observations, self.options.isotherm_tolerance)
        needed = max(
            sum(name not in held for name in names) for names in (self.names[:3], self.names[3:])
        )
        if len(lines) < max(needed, 1):
            raise InputError(
                f"The two-stage method needs {max(needed, 1)} isotherms with three or more densities each, and the "
                f"data have {len(lines)}. Raise isotherm_tolerance under [model] (now "
                f'{self.options.isotherm_tolerance:g} K), or use method = "auto", which needs no isotherms.'
            )
        terms = gma.temperature_terms(np.array([line.temperature for line in lines]))
        return {
            **linear_fit(self.names[:3], terms, np.array([line.a for line in lines]), held),
            **linear_fit(self.names[3:], terms, np.array([line.b for line in lines]), held),
        }

    def constants(self) -> Mapping[str, str]:
        return {"R": f"{gma.R} L atm/(mol K)", **molar_mass_constant(self.fluid)}

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        if not self.options.study:
            return ()
        lines = study.isotherm_lines(fitted.observations, self.options.isotherm_tolerance)
        return [*study.line_exhibits(lines), *study.crossing_exhibits(self, fitted, lines)]
