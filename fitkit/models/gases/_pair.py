"""What the models with a temperature-dependent σ and ε/k share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import linear_fit, powers_of
from fitkit.models._pooling import input_range
from fitkit.models.base import (
    Evaluator,
    LimitedValue,
    Model,
    Output,
    PairPotential,
    Parameter,
    Values,
    value_of,
    values_by_name,
)
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._dilute_equation import polynomial_text
from fitkit.models.gases._molecules import EPSILON, SIGMA
from fitkit.physics.constants import ANGSTROM, AVOGADRO
from fitkit.physics.numerics import horner, positive

# Takes σ in m, ε/k in K and all the values. Gives an output, its derivatives with respect to ln σ
# and ln T*, and then those with respect to any parameters that follow the two polynomials.
PairSlopes = Callable[[Array, Array, Mapping[str, Array]], Sequence[Array]]

# The units of the coefficients of T⁰ to T⁶.
_SIGMA_UNITS = ("Å", "Å/K", "Å/K^2", "Å/K^3", "Å/K^4", "Å/K^5", "Å/K^6")
_EPSILON_UNITS = ("K", "1", "1/K", "1/K^2", "1/K^3", "1/K^4", "1/K^5")


class PairModel(Model):
    """A pair potential with σ(T) = Σ sigma_i T^i in Å and ε/k(T) = Σ epsilon_i T^i in K.

    A subclass gives `reduced_potential`, `virial_lines`, `predict_from_pair`, and `slopes` for the
    outputs whose derivatives it knows. Its own parameters follow those of the two polynomials.
    """

    curve_remark = ""

    class Options(Section):
        """The degrees of the two polynomials."""

        sigma_degree: int = Field(0, ge=0, le=6, description="The degree of the polynomial σ(T).")
        epsilon_degree: int = Field(
            0, ge=0, le=6, description="The degree of the polynomial ε/k(T)."
        )

    def setup(self) -> None:
        """Declare the coefficients of the two polynomials, and σ(T) and ε/k(T) as outputs."""
        sigma_units = _SIGMA_UNITS[: self.options.sigma_degree + 1]
        epsilon_units = _EPSILON_UNITS[: self.options.epsilon_degree + 1]
        sigmas = _coefficients(SIGMA, sigma_units, molecules.SIGMA_AT_ZERO)
        epsilons = _coefficients(EPSILON, epsilon_units, molecules.EPSILON_AT_ZERO)
        epsilons[0] = replace(epsilons[0], equivalents=molecules.EPSILON_EQUIVALENTS)
        self.parameters = [*sigmas, *epsilons]
        self._sigma_names = [parameter.name for parameter in sigmas]
        self._epsilon_names = [parameter.name for parameter in epsilons]
        varies = len(sigmas) > 1 or len(epsilons) > 1
        self.outputs = {
            "sigma": _polynomial_output(SIGMA, molecules.SIGMA_TOLERANCE, plotted=varies),
            "epsilon": _polynomial_output(EPSILON, molecules.EPSILON_TOLERANCE, plotted=varies),
        }

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against x = r/σ; infinite within a hard core."""
        raise NotImplementedError

    def virial_lines(self) -> list[str]:
        """Lines that end in B_star = B/b0. They may use T_star, sigma in m and epsilon in K."""
        raise NotImplementedError

    def pair_potential(self) -> PairPotential:
        """The constant terms of the two polynomials, and the curve."""
        curve = self.reduced_potential
        return PairPotential(self.name, "sigma0", "epsilon0", curve, remark=self.curve_remark)

    def equation_of(self, output: str) -> Equation | None:
        """The second virial coefficient."""
        if output != "second_virial":
            return None
        pair = [
            "T = temperature",
            f"sigma = {ANGSTROM!r} * positive({polynomial_text(self._sigma_names, 'T')})",
            f"epsilon = positive({polynomial_text(self._epsilon_names, 'T')})",
            "T_star = T / epsilon",
        ]
        scaled = [f"N_A = {AVOGADRO!r}", "second_virial = 2 / 3 * pi * N_A * sigma^3 * B_star"]
        return Equation.parse([*pair, *self.virial_lines(), *scaled])

    def why_no_equation(self, output: str) -> str:
        """Only B has a series."""
        return "it comes from a quadrature, and only this model's B(T) has a series"

    def predict_from_pair(
        self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State
    ) -> Array:
        """As `predict`, given σ in m and ε/k in K at the temperatures of the states."""
        raise NotImplementedError

    def slopes(self, output: str, state: State) -> PairSlopes | None:
        """A function for an output and its derivatives at these states, if they are known."""
        return None

    def pair(self, values: Mapping[str, Array], temperature: Array) -> tuple[Array, Array]:
        """σ in m and ε/k in K; NaN where a polynomial is not positive."""
        sigma = _polynomial_at(self._sigma_names, values, temperature)
        epsilon = _polynomial_at(self._epsilon_names, values, temperature)
        return positive(sigma) * ANGSTROM, positive(epsilon)

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """σ in m, ε/k in K, or an output that follows from them."""
        with np.errstate(all="ignore"):
            sigma, epsilon = self.pair(values, state["temperature"])
            if output == "sigma":
                return sigma
            if output == "epsilon":
                return epsilon
            return self.predict_from_pair(output, sigma, epsilon, values, state)

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """An evaluator, with derivatives by the chain rule if the output has `slopes`."""
        plain = super().bind(output, state)
        slopes = self.slopes(output, state)
        if slopes is None:
            return plain
        temperature = state["temperature"]
        sigma_count = len(self._sigma_names)
        epsilon_count = len(self._epsilon_names)
        sigma_rows = slice(0, sigma_count)
        epsilon_rows = slice(sigma_count, sigma_count + epsilon_count)
        powers = powers_of(temperature, max(sigma_count, epsilon_count))
        sigma_powers = powers[:sigma_count]
        epsilon_powers = powers[:epsilon_count]

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            values = values_by_name(self.names, theta)
            with np.errstate(all="ignore"):
                sigma, epsilon = self.pair(values, temperature)
                value, by_ln_sigma, by_ln_t_star, *by_others = slopes(sigma, epsilon, values)
            by_sigma = by_ln_sigma * (ANGSTROM / sigma)
            by_epsilon = by_ln_t_star / -epsilon
            jacobian = np.empty((*theta.shape, len(temperature)))
            np.multiply(by_sigma[..., None, :], sigma_powers, out=jacobian[..., sigma_rows, :])
            np.multiply(
                by_epsilon[..., None, :], epsilon_powers, out=jacobian[..., epsilon_rows, :]
            )
            for row, by_other in enumerate(by_others, start=epsilon_rows.stop):
                jacobian[..., row, :] = by_other
            return value, jacobian

        return Evaluator(plain.value, with_jacobian)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """Polynomials as near to a typical molecule's constants as their held terms allow."""
        coldest, hottest = input_range(observations, "temperature") or (300.0, 300.0)
        temperature = np.linspace(coldest, hottest, 20)
        start = {item.name: item.value for item in self.parameters if item.value is not None}
        sigma = molecules.typical_sigma(self.fluid)
        epsilon = molecules.typical_epsilon(self.fluid)
        start |= _nearest_to_constant(self._sigma_names, sigma, temperature, held)
        start |= _nearest_to_constant(self._epsilon_names, epsilon, temperature, held)
        return start

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """The ranges of a constant σ in Å and a constant ε/k in K."""
        # For polar gases the lowest minimum lies near T* = 0.1.
        epsilon_range = molecules.scanned_epsilon(observations, lowest_t_star=0.055)
        return {"sigma0": molecules.SCANNED_SIGMA, "epsilon0": epsilon_range}

    def limited_polynomial(self, quantity: Quantity) -> tuple[str, LimitedValue, list[str]]:
        """What a limit needs of a polynomial.

        Args:
            quantity: `SIGMA` or `EPSILON`.

        Returns:
            Its label, the function that computes it in Å or in K, and its coefficients' names.
        """
        names = self._sigma_names if quantity is SIGMA else self._epsilon_names
        if len(names) == 1:
            return names[0], value_of(names[0]), names

        def value(values: Mapping[str, Array], state: State) -> Array:
            return _polynomial_at(names, values, state["temperature"])

        return f"{quantity.symbol}(T)", value, names


def _coefficients(quantity: Quantity, units: Sequence[str], at_zero: str) -> list[Parameter]:
    """The parameters of a polynomial in T, one for each unit."""
    letter = quantity.symbol[0]
    coefficients = []
    for power, unit in enumerate(units):
        coefficient = Parameter(
            f"{quantity.name}{power}",
            unit,
            description=f"coefficient of T^{power} in {quantity.symbol}(T)",
            symbol=f"{letter}_{power}",
            series=quantity.name,
            power=power,
            at_zero=at_zero,
            of_potential=True,
        )
        coefficients.append(coefficient)
    return coefficients


def _polynomial_output(quantity: Quantity, tolerance: float, plotted: bool) -> Output:
    return Output(("temperature",), quantity, fittable=False, tolerance=tolerance, plotted=plotted)


def _polynomial_at(names: Sequence[str], values: Mapping[str, Array], temperature: Array) -> Array:
    return horner([values[name] for name in names], temperature)


def _nearest_to_constant(
    names: Sequence[str], constant: float, temperature: Array, held: Values
) -> dict[str, float]:
    """The coefficients of the polynomial that stays nearest to a constant at these temperatures."""
    if names[0] in held or any(held.get(name) for name in names):
        powers = powers_of(temperature, len(names))
        return linear_fit(names, powers, np.full(len(temperature), constant), held)
    coefficients = dict.fromkeys(names, 0.0)
    coefficients[names[0]] = constant
    return coefficients
