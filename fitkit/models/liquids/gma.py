"""The GMA equation of state for liquids."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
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
from fitkit.models.liquids._equations import gma_equation
from fitkit.models.liquids._gma_lines import isotherm_lines, line_exhibits
from fitkit.models.liquids._intersections import intersection_exhibits
from fitkit.models.liquids._shared import INPUTS, liquid_outputs, starting_densities
from fitkit.physics import gma
from fitkit.physics.constants import ATMOSPHERE, LITRE

_A_NAMES = ("A0", "A1", "A2")
_B_NAMES = ("B0", "B1", "B2")
_ROLES = ("constant term", "coefficient of −2/(RT)", "coefficient of 2 ln(T)/R")

_A = Quantity("A", "A", "m^9/mol^3", "L^3/mol^3", LITRE**-3)
_B = Quantity("B", "B", "m^12/mol^4", "L^4/mol^4", LITRE**-4)


def _coefficient(letter: str, index: int, unit: str) -> Parameter:
    description = f"{_ROLES[index]} in {letter}(T)"
    return Parameter(f"{letter}{index}", unit, description=description, symbol=f"{letter}_{index}")


class Gma(Model):
    """The equation of Goharshadi, Morsali and Abbaspour, as Sharafi and Mousavi use it.

        (2Z − 1) Vm³ = A(T) + B(T) ρ,   that is   B ρ⁵ + A ρ⁴ + ρ = 2p/(RT)
        A(T) = A0 − 2 A1/(RT) + 2 A2 ln(T)/R
        B(T) = B0 − 2 B1/(RT) + 2 B2 ln(T)/R

    The six constants are in L, atm, mol and K, with R = 0.082057366. The density is the densest
    root with ∂p/∂ρ > 0. The equation holds for liquids only, and has no ideal-gas limit.
    """

    name = "gma"
    summary = (
        "Liquid density, expansivity and compressibility from the six-constant GMA equation of "
        "state."
    )
    reference = (
        "Goharshadi, Morsali and Abbaspour's equation, as applied to refrigerants by Sharafi and "
        "Mousavi"
    )
    remedy = (
        "Give densities on at least three isotherms, each over a range of pressures, "
        "or hold some constants."
    )
    parameters = (
        _coefficient("A", 0, "L^3/mol^3"),
        _coefficient("A", 1, "L^4 atm/mol^4"),
        _coefficient("A", 2, "L^4 atm/(mol^4 K)"),
        _coefficient("B", 0, "L^4/mol^4"),
        _coefficient("B", 1, "L^5 atm/mol^5"),
        _coefficient("B", 2, "L^5 atm/(mol^5 K)"),
    )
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
        """Whether to add the exhibits of the study, and what counts as one isotherm."""

        study: bool = Field(
            False, description="Add the isotherm lines, A(T), B(T), and the isotherms of α and κ."
        )
        isotherm_tolerance: float = Field(
            0.5, ge=0, description="Points within this many K form one isotherm."
        )

    def setup(self) -> None:
        """Declare the liquid's properties, and A(T) and B(T), which a study plots."""
        self.outputs = {
            **liquid_outputs(poor_aad=2.0, tolerance=0.5),
            "internal_pressure": Output(INPUTS, regime="liquid"),
            "A": Output(("temperature",), _A, fittable=False, plotted=self.options.study),
            "B": Output(("temperature",), _B, fittable=False, plotted=self.options.study),
        }

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """An output in molar SI. The steps on the way are in L, atm, mol and K."""
        temperature = state["temperature"]
        terms = gma.temperature_terms(temperature)
        a = values["A0"] * terms[0] + values["A1"] * terms[1] + values["A2"] * terms[2]
        b = values["B0"] * terms[0] + values["B1"] * terms[1] + values["B2"] * terms[2]
        if output == "A":
            return np.asarray(a * LITRE**3)
        if output == "B":
            return np.asarray(b * LITRE**4)

        pressure = state["pressure"] / ATMOSPHERE
        density = gma.liquid_density(a, b, gma.drive(temperature, pressure))
        if output == "density":
            return density / LITRE
        compressibility = gma.compressibility(a, b, temperature, density)
        if output == "compressibility":
            return compressibility / ATMOSPHERE
        internal_pressure = gma.internal_pressure(
            values["A1"], values["A2"], values["B1"], values["B2"], temperature, density
        )
        if output == "internal_pressure":
            return internal_pressure * ATMOSPHERE
        expansivity = compressibility * (internal_pressure + pressure) / temperature
        return np.asarray(expansivity)

    def equation_of(self, output: str) -> Equation | None:
        """The density, its slopes and the internal pressure."""
        if not self.outputs[output].fittable:
            return None
        return gma_equation().giving(output)

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """For the density, an evaluator with derivatives, whose root search starts at `near`."""
        if output != "density":
            return super().bind(output, state)
        terms = gma.temperature_terms(state["temperature"])
        target = gma.drive(state["temperature"], state["pressure"] / ATMOSPHERE)
        guess = None if near is None else near * LITRE

        def solve(theta: Array) -> tuple[Array, Array, Array]:
            """A(T), B(T) and the density, in L and mol."""
            a = theta[..., :3] @ terms
            b = theta[..., 3:] @ terms
            return a, b, gma.liquid_density(a, b, target, guess)

        def value(theta: Array) -> Array:
            _, _, density = solve(theta)
            return density / LITRE

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            a, b, density = solve(theta)
            # Differentiating the quintic gives ∂ρ/∂A = −ρ⁴/stiffness, and ∂ρ/∂B = ρ ∂ρ/∂A.
            by_a = (density * density) ** 2 / (-LITRE * gma.stiffness(a, b, density))
            by_b = by_a * density
            jacobian = np.empty((*theta.shape, len(target)), by_a.dtype)
            np.multiply(by_a[..., None, :], terms, out=jacobian[..., :3, :])
            np.multiply(by_b[..., None, :], terms, out=jacobian[..., 3:, :])
            return density / LITRE, jacobian

        def barrier(theta: Array) -> Array:
            # The stiffness falls to zero where the liquid branch ends.
            a, b, density = solve(theta)
            return 1 / gma.stiffness(a, b, density)

        return Evaluator(value, with_jacobian, barrier)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """A linear fit: with the measured densities in it, the equation is linear in all six."""
        temperature, pressure, density = starting_densities(observations, self.fluid)
        density = density * LITRE
        a_terms = gma.temperature_terms(temperature)
        b_terms = a_terms * density
        target = gma.linear_form(temperature, pressure / ATMOSPHERE, density)
        return linear_fit(self.names, np.vstack([a_terms, b_terms]), target, held)

    def procedures(self) -> Mapping[str, Procedure]:
        """The two-stage method of Sharafi and Mousavi."""
        return {"two-stage": self._two_stage}

    def constants(self) -> Mapping[str, str]:
        """R in the units of the six constants, and the molar mass."""
        return {"R": f"{gma.R} L atm/(mol K)", **molar_mass_constant(self.fluid)}

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """For a study: the straight isotherms, and where the isotherms of α and of κ meet."""
        if not self.options.study:
            return ()
        lines = isotherm_lines(fitted.observations, self.options.isotherm_tolerance)
        temperatures = np.array([line.temperature for line in lines])
        return [*line_exhibits(lines), *intersection_exhibits(self, fitted, temperatures)]

    def _two_stage(self, observations: Sequence[Observations], held: Values) -> Values:
        """A straight line for each isotherm, then the constants from the intercepts and slopes."""
        tolerance = self.options.isotherm_tolerance
        lines = isotherm_lines(observations, tolerance)
        free_in_a = set(_A_NAMES) - set(held)
        free_in_b = set(_B_NAMES) - set(held)
        needed = max(len(free_in_a), len(free_in_b), 1)
        if len(lines) < needed:
            raise InputError(
                f"The two-stage method needs {needed} isotherms with three or more densities "
                f"each, and the data have {len(lines)}.",
                key=["model.isotherm_tolerance", "optimizer.method"],
                hint=f"Raise isotherm_tolerance under [model] (now {tolerance:g} K), "
                'or use method = "auto", which needs no isotherms.',
            )
        terms = gma.temperature_terms(np.array([line.temperature for line in lines]))
        intercepts = np.array([line.a for line in lines])
        slopes = np.array([line.b for line in lines])
        a_values = linear_fit(_A_NAMES, terms, intercepts, held)
        b_values = linear_fit(_B_NAMES, terms, slopes, held)
        return a_values | b_values
