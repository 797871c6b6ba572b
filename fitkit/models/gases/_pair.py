"""What the models with a temperature-dependent σ and ε/k share."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import linear_fit, span
from fitkit.models.base import Evaluator, Model, Output, Parameter, Values, value_of
from fitkit.models.gases import _molecules as molecules
from fitkit.physics.constants import ANGSTROM
from fitkit.physics.numerics import horner, positive

SIGMA = Quantity("sigma", "σ", "m", "Å", 1 / ANGSTROM)
EPSILON = Quantity.plain("epsilon", "K", "ε/k")
SIGMA_TOLERANCE, EPSILON_TOLERANCE = 0.02, 0.1

# σ in m, ε/k in K and all values ↦ an output, its derivatives with respect to ln σ and ln T*, and then those with
# respect to any parameters that follow the two polynomials.
Slopes = Callable[[Array, Array, Mapping[str, Array]], Sequence[Array]]


def per_kelvin(unit: str, power: int) -> str:
    """The unit of the coefficient of T^power in a polynomial for a quantity in `unit`."""
    if unit == "K":
        return ("K", "1")[power] if power < 2 else per_kelvin("1", power - 1)
    return unit if power == 0 else f"{unit}/K" if power == 1 else f"{unit}/K^{power}"


class PairModel(Model):
    """A subclass gives `at`, and `slopes` for those outputs whose derivatives it knows."""

    class Options(Section):
        sigma_degree: int = Field(0, ge=0, le=6, description="The degree of the polynomial σ(T).")
        epsilon_degree: int = Field(
            0, ge=0, le=6, description="The degree of the polynomial ε/k(T)."
        )

    def setup(self) -> None:
        self._series = {
            name: [f"{name}{i}" for i in range(degree + 1)]
            for name, degree in (
                ("sigma", self.options.sigma_degree),
                ("epsilon", self.options.epsilon_degree),
            )
        }
        self.parameters = [
            Parameter(
                name,
                per_kelvin(quantity.shown_unit, i),
                description=f"coefficient of T^{i} in {quantity.symbol}(T)",
                symbol=f"{quantity.symbol[0]}_{i}",
                series=quantity.name,
                power=i,
                at_zero=molecules.SIGMA_AT_ZERO if quantity is SIGMA else molecules.EPSILON_AT_ZERO,
                of_potential=True,
            )
            for quantity in (SIGMA, EPSILON)
            for i, name in enumerate(self._series[quantity.name])
        ]
        varying = any(len(names) > 1 for names in self._series.values())
        self.outputs = {
            quantity.name: Output(
                ("temperature",), quantity, fittable=False, tolerance=tolerance, plotted=varying
            )
            for quantity, tolerance in ((SIGMA, SIGMA_TOLERANCE), (EPSILON, EPSILON_TOLERANCE))
        }

    def at(
        self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State
    ) -> Array:
        """An output of temperature, given σ (m) and ε/k (K) at the states' temperatures."""
        raise NotImplementedError

    def slopes(self, output: str, state: State) -> Slopes | None:
        return None

    def pair(self, values: Mapping[str, Array], temperature: Array) -> tuple[Array, Array]:
        """σ in m and ε/k in K; NaN where a polynomial is not positive."""
        sigma, epsilon = (
            horner([values[name] for name in names], temperature) for names in self._series.values()
        )
        return positive(sigma) * ANGSTROM, positive(epsilon)

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        with np.errstate(all="ignore"):
            sigma, epsilon = self.pair(values, state["temperature"])
            if output in self._series:
                return sigma if output == "sigma" else epsilon
            return self.at(output, sigma, epsilon, values, state)

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        plain, slopes = super().bind(output, state), self.slopes(output, state)
        if slopes is None:
            return plain
        temperature = state["temperature"]
        middle, end = len(self._series["sigma"]), sum(map(len, self._series.values()))
        powers = temperature ** np.arange(max(middle, end - middle))[:, None]

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            values = {name: theta[..., index, None] for index, name in enumerate(self.names)}
            with np.errstate(all="ignore"):
                sigma, epsilon = self.pair(values, temperature)
                value, by_sigma, by_t_star, *others = slopes(sigma, epsilon, values)
            jacobian = np.empty((*theta.shape, len(temperature)))
            np.multiply(
                (by_sigma * (ANGSTROM / sigma))[..., None, :],
                powers[:middle],
                out=jacobian[..., :middle, :],
            )
            np.multiply(
                (by_t_star / -epsilon)[..., None, :],
                powers[: end - middle],
                out=jacobian[..., middle:end, :],
            )
            for row, other in enumerate(others, end):
                jacobian[..., row, :] = other
            return value, jacobian

        return Evaluator(plain.value, with_jacobian)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """Polynomials as near to a typical molecule's constants as their held terms allow."""
        low, high = span(observations) or (300.0, 300.0)
        temperature = np.linspace(low, high, 20)
        start = {item.name: item.value for item in self.parameters if item.value is not None}
        typical = molecules.typical_pair(self.fluid)
        for names, constant in zip(self._series.values(), typical, strict=True):
            if names[0] in held or any(held.get(name) for name in names):
                powers = temperature ** np.arange(len(names))[:, None]
                start |= linear_fit(names, powers, np.full(len(temperature), constant), held)
            else:
                start |= dict.fromkeys(names, 0.0) | {names[0]: constant}
        return start

    def scan_ranges(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        # For polar gases the lowest minimum lies near T* = 0.1.
        epsilon = molecules.scanned_epsilon(observations, coldest=0.055)
        return {"sigma0": molecules.SCANNED_SIGMA, "epsilon0": epsilon}

    def polynomial(self, name: str) -> tuple[str, molecules.Part, list[str]]:
        """For a limit on "sigma" (Å) or "epsilon" (K): its label, its function and its terms."""
        terms = self._series[name]
        if len(terms) == 1:
            return terms[0], value_of(terms[0]), terms

        def value(values: Mapping[str, Array], state: State) -> Array:
            return horner([values[term] for term in terms], state["temperature"])

        return f"{self.quantity(name).symbol}(T)", value, terms
