"""What the models share whose every property is a scale, set by σ, times a function of T*."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.observations import Observations
from fitkit.models.base import Limit, Output, Parameter, molar_mass_constant
from fitkit.models.gases._collision_options import E_STAR, VISCOSITY
from fitkit.models.gases._limits import (
    QUANTUM_IN_TRANSPORT,
    QUANTUM_IN_VIRIALS,
    classical_limits,
    epsilon_limit,
    reduced_temperature_limit,
    sigma_limit,
)
from fitkit.models.gases._molecules import EPSILON, SIGMA
from fitkit.models.gases._pair import PairModel
from fitkit.physics import transport
from fitkit.physics.collisions import HIGHEST, LOWEST
from fitkit.physics.lennard_jones import covolume

_OUTPUTS = {
    "second_virial": Output(("temperature",)),
    "third_virial": Output(("temperature",)),
    "viscosity": Output(("temperature",), regime="dilute", poor_aad=5.0),
}

# As text and as LaTeX.
_POLYNOMIALS = (
    "σ(T) = Σ sigma_i T^i,  ε/k(T) = Σ epsilon_i T^i,  T* = T/(ε/k)",
    r"\sigma(T) = \sum_i \sigma_i T^i,\quad "
    r"\varepsilon(T)/k = \sum_i \varepsilon_i T^i,\quad T^* = kT/\varepsilon",
)
_SECOND_VIRIAL = (
    "B = 2π N_A σ³ ∫ (1 − ⟨exp(−u/kT)⟩) x² dx,  x = r/σ",
    r"B = 2\pi N_\mathrm{A}\sigma^3\int_0^\infty"
    r"\left(1 - \langle e^{-u/kT}\rangle\right)x^2\,dx,\quad x = r/\sigma",
)


class PotentialModel(PairModel):
    """A dilute gas with a pair potential: B = b0 B*(T*), and perhaps C and the viscosity.

    A further potential is a subclass with a `name`, `printed`, `reduced_potential`,
    `virial_lines` and, if it has a third parameter, `shape` and `scanned_shape`. It overrides
    `reduced` to compute B* faster than those lines do, or to give more `properties`.

    Attributes:
        properties: What it gives.
        printed: Its own equations, each as text and as LaTeX.
        shape: The third parameter. Its value is a start.
        scanned_shape: The range in which the search tries it.
    """

    properties: ClassVar[tuple[str, ...]] = ("second_virial",)
    printed: ClassVar[tuple[tuple[str, str], ...]]
    shape: Parameter | None = None
    scanned_shape: ClassVar[tuple[float, float]]
    remedy = (
        "B(T) fixes three constants only over a wide range of temperatures. Hold the third, "
        "give a prior, or lower any degree above 0."
    )

    def setup(self) -> None:
        """Add the third parameter to the two polynomials, and declare the properties."""
        super().setup()
        if self.shape:
            self.parameters = [*self.parameters, self.shape]
        self.outputs = {name: _OUTPUTS[name] for name in self.properties} | dict(self.outputs)
        lines = [_POLYNOMIALS, *self.printed]
        if self.shape:
            lines.append(_SECOND_VIRIAL)
        if "viscosity" in self.properties:
            lines += [VISCOSITY, E_STAR]
        self.equations = [text for text, _ in lines]
        self.latex = [latex for _, latex in lines]

    def reduced(self, output: str, t_star: Array, values: Mapping[str, Array]) -> Array:
        """B/b0, C/b0², or the viscosity over that of rigid spheres.

        Args:
            output: One of `properties`.
            t_star: T/(ε/k).
            values: The parameters, and also "sigma" in m and "epsilon" in K at each state.
        """
        return np.asarray(self._reduced_virial({**values, "T_star": t_star}))

    @cached_property
    def _reduced_virial(self) -> Equation:
        return Equation.parse(self.virial_lines())

    def predict_from_pair(
        self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State
    ) -> Array:
        """B, C or η in molar SI, given σ in m and ε/k in K."""
        temperature = state["temperature"]
        with_pair = {**values, "sigma": sigma, "epsilon": epsilon}
        reduced = self.reduced(output, temperature / epsilon, with_pair)
        return np.asarray(self.scale(output, sigma, temperature) * reduced)

    def scale(self, output: str, sigma: Array, temperature: Array) -> Array:
        """What `reduced` is multiplied by: b0, b0², or the viscosity of rigid spheres."""
        if output == "viscosity":
            return transport.rigid_viscosity(temperature, self.constant("molar_mass"), sigma)
        b0 = covolume(sigma)
        if output == "second_virial":
            return b0
        return b0 * b0

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """The ranges of a constant σ and ε/k, and of the third parameter."""
        ranges = dict(super().ranges_to_scan(observations))
        if self.shape:
            ranges[self.shape.name] = self.scanned_shape
        return ranges

    def constants(self) -> Mapping[str, str]:
        """The molar mass, if the viscosity needs it."""
        if "viscosity" in self.properties:
            return molar_mass_constant(self.fluid)
        return {}

    def physical_limits(self) -> Sequence[Limit]:
        """σ and ε/k must be a molecule's, T* within the table of Ω22*, and the gas classical."""
        sigma = sigma_limit(self.fluid, *self.limited_polynomial(SIGMA))
        epsilon = epsilon_limit(self.fluid, *self.limited_polynomial(EPSILON))
        return [
            sigma,
            epsilon,
            reduced_temperature_limit(epsilon.value, (LOWEST, HIGHEST), "Ω22*", ["viscosity"]),
            *classical_limits(self.fluid, QUANTUM_IN_VIRIALS, ["second_virial", "third_virial"]),
            *classical_limits(self.fluid, QUANTUM_IN_TRANSPORT, ["viscosity"]),
        ]


def mie_series(name: str, power: int, n: str, terms: int) -> str:
    """The line that defines F(power) of `physics.mie`, from z = C/T* and an exponent `n`."""
    log_term = f"lgamma((6 * j - {power}) / {n}) - lgamma(j + 1) + j * (1 - 6 / {n}) * ln(z)"
    series = f"exp(lgamma(1 - {power} / {n})) - {power} / {n} * sum(j, 1, {terms}, exp({log_term}))"
    return f"{name} = z^({power} / {n}) * ({series})"
