"""The viscosity of a moderately dense gas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.exhibits import Exhibit
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.models.base import (
    Fitted,
    Limit,
    Model,
    Output,
    PairPotential,
    Values,
    molar_mass_constant,
    value_of,
)
from fitkit.models.gases import _collision_options as collision_options
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._collision_options import E_STAR
from fitkit.models.gases._conductivity import NEEDS_QUADRATURE, dilute_viscosity
from fitkit.models.gases._dilute_equation import dilute_equation
from fitkit.models.gases._dilute_gas import potential_parameters
from fitkit.models.gases._initial_density import DensitySeries, SeriesOptions, chosen_powers
from fitkit.models.gases._limits import (
    QUANTUM_IN_TRANSPORT,
    classical_limits,
    epsilon_limit,
    sigma_limit,
)
from fitkit.physics.constants import ANGSTROM, AVOGADRO
from fitkit.physics.numerics import positive

_DILUTE_VISCOSITY = replace(QUANTITIES["viscosity"], name="dilute_viscosity", symbol="η_0")
_FROM_KINETIC_THEORY = ("viscosity", "dilute_viscosity")


class BEta(Model):
    """The viscosity's initial dependence on density, up to about 2 mol/L.

    The Rainwater–Friend form, with T* = T/(ε/k):

        η    = η° (1 + N_A σ³ B_η* ρ)
        B_η* = Σ b_i T*^(−i)

    η is in Pa s and ρ in mol/m³; the b's have no unit. η° is that of `LambdaInt`. Since nothing
    else can adjust it, σ in Å and ε/k in K are fitted too.
    """

    name = "b-eta"
    summary = "A moderately dense gas: the dilute viscosity times 1 + N_A σ³ B_η*(T*) ρ."
    reference = "The Rainwater–Friend form"
    remedy = (
        "Lower the degree, add isotherms that reach higher densities, or hold σ and ε/k "
        "at the values of a fit to the dilute gas (hold_from)."
    )
    simplification = "hold sigma and epsilon, which need several densities"
    shared_options = ("collision_integral", "mie_exponent")

    class Options(SeriesOptions):
        """The collision integral, and the powers of T* in B_η*."""

    def setup(self) -> None:
        """Declare a b for each power of T*, and then σ and ε/k."""
        self._series = DensitySeries("viscosity", "η", "eta", chosen_powers(self.options))
        pair = potential_parameters(self.fluid)
        fitted_pair = [replace(each, value=None, vary=True, at_infinity="") for each in pair]
        self.parameters = [*self._series.parameters(), *fitted_pair]
        self.potential_name = collision_options.potential_name(self.options)
        self.outputs = {
            "viscosity": Output(("temperature", "density"), regime="gas", poor_aad=5.0),
            "dilute_viscosity": Output(("temperature",), _DILUTE_VISCOSITY, fittable=False),
            self._series.output: molecules.reduced_output(self._series.output, "B_η*"),
        }
        series_text, series_latex = self._series.written()
        self.equations = (
            "η = η° (1 + N_A σ³ B_η* ρ)",
            series_text,
            "η° = (5/16) √(m k T/π) [1 + (3/196)(8E* − 7)²] / (σ² Ω22*),  T* = T/(ε/k)",
            E_STAR[0],
        )
        self.latex = (
            r"\eta = \eta^\circ (1 + N_\mathrm{A}\sigma^3 B_\eta^*\rho)",
            series_latex,
            r"\eta^\circ = \frac{5}{16}\sqrt{\frac{mkT}{\pi}}\,"
            r"\frac{1 + 3(8E^* - 7)^2/196}{\sigma^2\,\Omega^{(2,2)*}(T^*)},\quad "
            r"T^* = kT/\varepsilon",
            E_STAR[1],
        )

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """The viscosity or its dilute limit in Pa s, or B_η*."""
        if output == self._series.output:
            return np.asarray(self._series.of_reduced_temperature()({**state, **values}))
        collisions = collision_options.chosen_collisions(self.options)
        mass = self.constant("molar_mass")
        pair = values["sigma"], values["epsilon"]
        dilute = dilute_viscosity(collisions, mass, *pair, state["temperature"])
        if output == "dilute_viscosity":
            return dilute
        return np.asarray(dilute * self._factor(values, state))

    def _factor(self, values: Mapping[str, Array], state: State) -> Array:
        """η/η°."""
        t_star = state["temperature"] / positive(values["epsilon"])
        reduced = self._series.series({**values, "T_star": t_star})
        volume = AVOGADRO * (values["sigma"] * ANGSTROM) ** 3
        return np.asarray(1 + volume * reduced * state["density"])

    def equation_of(self, output: str) -> Equation | None:
        """B_η*; and the viscosities, unless Ω22* comes from a quadrature."""
        if output == self._series.output:
            return self._series.of_reduced_temperature()
        if self.options.collision_integral != "correlation":
            return None
        dilute = dilute_equation(self.constant("molar_mass"), ["0"]).giving("viscosity")
        return self._series.applied_to(dilute) if output == "viscosity" else dilute

    def why_no_equation(self, output: str) -> str:
        """The quadrature, and the option that avoids it."""
        return NEEDS_QUADRATURE

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """A dilute gas of typical molecules."""
        sigma, epsilon = molecules.typical_sigma(self.fluid), molecules.typical_epsilon(self.fluid)
        return dict.fromkeys(self._series.names, 0.0) | {"sigma": sigma, "epsilon": epsilon}

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """The ranges of σ in Å and ε/k in K."""
        return collision_options.scanned_ranges(self.options, observations)

    def physical_limits(self) -> Sequence[Limit]:
        """σ and ε/k must be a molecule's, T* where Ω22* holds, and the gas not too dense."""
        return [
            sigma_limit(self.fluid, "sigma", value_of("sigma"), ["sigma"]),
            epsilon_limit(self.fluid, "epsilon", value_of("epsilon"), ["epsilon"]),
            collision_options.omega22_limit(self.options, _FROM_KINETIC_THEORY),
            *classical_limits(self.fluid, QUANTUM_IN_TRANSPORT, _FROM_KINETIC_THEORY),
            self._series.limit(self._factor),
        ]

    def pair_potential(self) -> PairPotential:
        """The potential behind Ω22*."""
        return collision_options.pair_potential(self.options)

    def constants(self) -> Mapping[str, str]:
        """The molar mass, and where Ω22* comes from."""
        omega22 = collision_options.describe_omega22(self.options)
        return {**molar_mass_constant(self.fluid), "Ω22*": omega22}

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """A table of B_η* over the temperatures of the data, and a plot if they vary."""
        return self._series.exhibits(fitted)
