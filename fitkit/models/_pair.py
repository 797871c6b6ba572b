"""What the models with a temperature-dependent σ and ε/k share."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from fitkit.arrays import Array, State, evenly
from fitkit.data.observations import Observations
from fitkit.models._points import linear_fit, pooled
from fitkit.models.base import Evaluator, Model, Output, Parameter, Values
from fitkit.physics.constants import ANGSTROM
from fitkit.physics.numerics import horner, positive
from fitkit.quantities import Quantity
from fitkit.schema import Section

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

    # The power of σ to which an output is proportional, where it is.
    sigma_powers: ClassVar[Mapping[str, int]]

    class Options(Section):
        sigma_degree: int = Field(0, ge=0, le=6, description="The degree of the polynomial σ(T).")
        epsilon_degree: int = Field(0, ge=0, le=6, description="The degree of the polynomial ε/k(T).")

    def setup(self) -> None:
        self._series = {
            name: [f"{name}{i}" for i in range(degree + 1)]
            for name, degree in (("sigma", self.options.sigma_degree), ("epsilon", self.options.epsilon_degree))
        }
        self.parameters = [
            Parameter(
                name,
                per_kelvin(quantity.shown_unit, i),
                description=f"coefficient of T^{i} in {quantity.symbol}(T)",
                symbol=f"{quantity.symbol[0]}_{i}",
                series=quantity.name,
                power=i,
            )
            for quantity in (SIGMA, EPSILON)
            for i, name in enumerate(self._series[quantity.name])
        ]
        varying = any(len(names) > 1 for names in self._series.values())
        self.outputs = {
            quantity.name: Output(("temperature",), quantity, fittable=False, tolerance=tolerance, plotted=varying)
            for quantity, tolerance in ((SIGMA, SIGMA_TOLERANCE), (EPSILON, EPSILON_TOLERANCE))
        }

    def at(self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State) -> Array:
        """An output of temperature, given σ (m) and ε/k (K) at the states' temperatures."""
        raise NotImplementedError

    def slopes(self, output: str, state: State) -> Slopes | None:
        return None

    def pair(self, values: Mapping[str, Array], temperature: Array) -> tuple[Array, Array]:
        """σ in m and ε/k in K; NaN where a polynomial is not positive."""
        sigma, epsilon = (horner([values[name] for name in names], temperature) for names in self._series.values())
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
            np.multiply((by_sigma * (ANGSTROM / sigma))[..., None, :], powers[:middle], out=jacobian[..., :middle, :])
            np.multiply((by_t_star / -epsilon)[..., None, :], powers[: end - middle], out=jacobian[..., middle:end, :])
            for row, other in enumerate(others, end):
                jacobian[..., row, :] = other
            return value, jacobian

        return Evaluator(plain.value, with_jacobian)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """The best constant σ and ε/k: on a grid over all that molecules have, and then on a finer one."""
        samples = {}
        for name, output in self.outputs.items():
            *inputs, measured = pooled(observations, name, *output.inputs)
            if len(measured):
                rows = np.argsort(inputs[0])[evenly(len(measured), 40)]
                samples[name] = {key: x[rows] for key, x in zip(output.inputs, inputs, strict=True)}, measured[rows]
        if not samples:
            return {}
        known = {parameter.name: parameter.value for parameter in self.parameters if parameter.value} | dict(held)
        sigma, epsilon = np.geomspace(1.5, 12, 28), np.geomspace(4, 4000, 36)
        with np.errstate(all="ignore"):
            for _ in range(2):
                best = self._best_constants(samples, sigma, epsilon, known)
                sigma, epsilon = (
                    centre * (grid[1] / grid[0]) ** np.linspace(-1.5, 1.5, 13)
                    for centre, grid in zip(best, (sigma, epsilon), strict=True)
                )
        temperature = np.concatenate([state["temperature"] for state, _ in samples.values()])
        start: dict[str, float] = {}
        for names, constant in zip(self._series.values(), best, strict=True):
            if names[0] in held or any(held.get(name) for name in names):
                powers = temperature ** np.arange(len(names))[:, None]
                start |= linear_fit(names, powers, np.full(len(temperature), constant), held)
            else:
                start |= dict.fromkeys(names, 0.0) | {names[0]: constant}
        return start

    def _best_constants(
        self, samples: Mapping[str, tuple[State, Array]], sigmas: Array, epsilons: Array, known: Values
    ) -> tuple[float, float]:
        """A polynomial that is wholly known keeps its values, and its grid counts for nothing."""
        values = {name: np.array([known.get(name, 0.0)]) for name in self.names}
        fixed = [all(name in known for name in names) for names in self._series.values()]

        def calculated(name: str, sigma: Array, epsilon: Array) -> Array:
            state = samples[name][0]
            own = self.pair(values, state["temperature"])
            sigma, epsilon = np.where(fixed[0], own[0], sigma * ANGSTROM), np.where(fixed[1], own[1], epsilon)
            return self.at(name, sigma, epsilon, values, state)

        sigma, epsilon = sigmas[:, None, None], epsilons[:, None]
        if not fixed[0] and set(samples) <= set(self.sigma_powers):
            # The valley in (σ, ε) is too narrow for a grid, but here the best σ for each ε follows directly.
            candidates = []
            for name, (_, measured) in samples.items():
                shape = calculated(name, np.ones(1), epsilon)
                factor = (shape @ measured) / (shape * shape).sum(axis=-1)
                candidates.append(np.clip(positive(factor) ** (1 / self.sigma_powers[name]), 1.5, 30))
            sigma = np.array(candidates)[..., None]
        # Summed logarithms weigh each property by its own scatter.
        cost = np.zeros((len(sigma), len(epsilon)))
        for name, (_, measured) in samples.items():
            scale = measured if self.quantity(name).relative else 1.0
            squares = (((calculated(name, sigma, epsilon) - measured) / scale) ** 2).sum(axis=-1)
            cost = cost + len(measured) * np.log(squares + 1e-6 * np.sum((measured / scale) ** 2))
        row, column = np.unravel_index(np.argmin(np.nan_to_num(cost, nan=np.inf)), cost.shape)
        found = np.broadcast_to(sigma[..., 0], cost.shape)[row, column]
        return float(np.nan_to_num(found, nan=4.0)), float(epsilons[column])
