"""What the two conductivity models share: the dilute gas's conductivity and viscosity."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.models._linear_fits import linear_fit, powers_of
from fitkit.models._pooling import pooled_points
from fitkit.models.base import (
    Evaluator,
    Fitted,
    Limit,
    Model,
    PairPotential,
    Values,
    molar_mass_constant,
    value_of,
)
from fitkit.models.gases import _collision_options as collision_options
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._conductivity_evaluator import ConductivityEvaluator, density_terms
from fitkit.models.gases._dilute_equation import DILUTE_STEPS, dilute_equation
from fitkit.models.gases._dilute_gas import (
    internal_coefficients,
    is_monatomic,
    potential_parameters,
)
from fitkit.models.gases._limits import (
    QUANTUM_IN_TRANSPORT,
    classical_limits,
    epsilon_limit,
    sigma_limit,
)
from fitkit.physics import transport
from fitkit.physics.constants import ANGSTROM
from fitkit.physics.numerics import horner, positive

NEEDS_QUADRATURE = 'its Ω22* comes from a quadrature; collision_integral = "correlation" needs none'
_MOST_INTERNAL = 50.0  # λ_int/λ_tr; Eucken's relation gives about 25 for the largest molecules
_FROM_KINETIC_THEORY = ("conductivity", "dilute_conductivity", "lambda_tr", "viscosity")


class ConductivityModel(Model):
    """λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ), after Nasiripour and Hosseinnejad.

    The parameters are the b's of B_λ*, if any, then the a's of λ_int, σ and ε/k.

    Attributes:
        t_star_powers: The power of T* that each b multiplies; none for a dilute gas.
    """

    reference = "Nasiripour and Hosseinnejad"
    shared_options = ("collision_integral", "mie_exponent")
    t_star_powers: Sequence[float] = ()

    class Options(collision_options.CollisionOptions):
        """The choice of collision integral."""

    def setup_dilute_gas(self, degree: int, fitted: bool) -> None:
        """Name the potential, and declare the a's, σ and ε/k.

        Args:
            degree: The degree of the polynomial λ_int(T).
            fitted: Whether the a's are fitted, and not held.
        """
        internal = internal_coefficients(self.fluid, degree, fitted)
        self._a_names = [parameter.name for parameter in internal]
        self.parameters = [*internal, *potential_parameters(self.fluid)]
        self.potential_name = collision_options.potential_name(self.options)

    @property
    def collisions(self) -> transport.Collisions:
        """The chosen Ω22*, and the functions of T* that follow from it."""
        return collision_options.chosen_collisions(self.options)

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """An output of the dilute gas, in SI."""
        if output == "omega22":
            return self.collisions.omega22(state["reduced_temperature"])
        if output == "omega_ratio":
            return self.collisions.ratio(state["reduced_temperature"])
        temperature = state["temperature"]
        if output == "viscosity":
            pair = values["sigma"], values["epsilon"]
            mass = self.constant("molar_mass")
            return dilute_viscosity(self.collisions, mass, *pair, temperature)
        lambda_int = horner([values[name] for name in self._a_names], temperature)
        if output == "lambda_int":
            return lambda_int
        lambda_tr, _ = self._translational(values["sigma"], values["epsilon"], temperature)
        if output == "lambda_tr":
            return lambda_tr
        return np.asarray(lambda_tr + lambda_int)

    @cached_property
    def dilute_gas(self) -> Equation | None:
        """The steps of `dilute_equation`; None where Ω22* comes from a quadrature."""
        if self.options.collision_integral != "correlation":
            return None
        return dilute_equation(self.constant("molar_mass"), self._a_names)

    def equation_of(self, output: str) -> Equation | None:
        """An output of the dilute gas. A subclass adds what depends on the density."""
        if output == "conductivity" and not self.t_star_powers:
            output = "dilute_conductivity"
        if self.dilute_gas is None or output not in DILUTE_STEPS:
            return None
        return self.dilute_gas.giving(output)

    def why_no_equation(self, output: str) -> str:
        """The quadrature, and the option that avoids it."""
        return NEEDS_QUADRATURE

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """For the conductivity, an evaluator with derivatives."""
        if output != "conductivity":
            return super().bind(output, state)
        conductivity = ConductivityEvaluator(
            self._translational, self.t_star_powers, len(self._a_names), state
        )
        return Evaluator(conductivity.value, conductivity.with_jacobian)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """A typical σ and ε/k, unless they are held; then the a's and the b's by linear fits."""
        pair = {
            "sigma": held.get("sigma", molecules.typical_sigma(self.fluid)),
            "epsilon": held.get("epsilon", molecules.typical_epsilon(self.fluid)),
        }
        sigma = np.array([pair["sigma"]])
        epsilon = np.array([pair["epsilon"]])
        inputs = self.outputs["conductivity"].inputs
        *columns, measured = pooled_points(observations, "conductivity", *inputs)
        state = dict(zip(inputs, columns, strict=True))

        # Both fits are divided through by the measured λ, so they minimise relative deviations.
        lambda_tr, _ = self._translational(sigma, epsilon, state["temperature"])
        powers = powers_of(state["temperature"], len(self._a_names))
        a_values = linear_fit(self._a_names, powers / measured, 1 - lambda_tr / measured, held)

        lambda_int = np.array(list(a_values.values())) @ powers
        dilute_share = (lambda_tr + lambda_int) / measured
        b_terms = density_terms(sigma, epsilon, self.t_star_powers, state) * dilute_share
        b_names = self.names[: len(self.t_star_powers)]
        b_values = linear_fit(b_names, b_terms, 1 - dilute_share, held)
        return pair | a_values | b_values

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """The ranges of σ in Å and ε/k in K."""
        return collision_options.scanned_ranges(self.options, observations)

    def physical_limits(self) -> Sequence[Limit]:
        """σ, ε/k and λ_int must be a molecule's, T* where Ω22* holds, and the gas classical."""
        t_star_computed = collision_options.omega22_limit(self.options, _FROM_KINETIC_THEORY)
        t_star_given = replace(
            t_star_computed,
            value=value_of("reduced_temperature"),
            inputs=("reduced_temperature",),
            outputs=("omega22", "omega_ratio"),
        )
        return [
            sigma_limit(self.fluid, "sigma", value_of("sigma"), ["sigma"]),
            epsilon_limit(self.fluid, "epsilon", value_of("epsilon"), ["epsilon"]),
            self._internal_limit(),
            t_star_computed,
            t_star_given,
            *classical_limits(self.fluid, QUANTUM_IN_TRANSPORT, _FROM_KINETIC_THEORY),
        ]

    def pair_potential(self) -> PairPotential:
        """The potential behind Ω22*. λ_int goes with it, and is zero in a monatomic gas."""
        return replace(
            collision_options.pair_potential(self.options),
            companions=dict.fromkeys(self._a_names, 0.0 if is_monatomic(self.fluid) else None),
            companion_property="conductivity",
        )

    def constants(self) -> Mapping[str, str]:
        """The molar mass, and where Ω22* comes from."""
        omega22 = collision_options.describe_omega22(self.options)
        return {**molar_mass_constant(self.fluid), "Ω22*": omega22}

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """A note if σ or ε/k is still the estimate from the critical point."""
        estimates = []
        for parameter in potential_parameters(self.fluid):
            if fitted.values[parameter.name] == parameter.value:
                estimates.append(f"{parameter.name} = {parameter.value:g} {parameter.unit}")
        if not estimates:
            return []
        message = (
            "Estimated from the critical point (b0 = 0.75 Vc, ε/k = 0.77 Tc): "
            f"{' and '.join(estimates)}. The other coefficients hold only with these values. "
            "To use your own, give them under [parameters]."
        )
        return [Notice("estimated-potential", message, warning=False)]

    def _translational(
        self, sigma: Array, epsilon: Array, temperature: Array
    ) -> tuple[Array, Array]:
        """λ_tr in W/(m K), and its derivative with respect to ln T*. σ is in Å."""
        curve = self.collisions.conductivity
        mass = self.constant("molar_mass")
        with np.errstate(invalid="ignore"):
            rigid = transport.rigid_conductivity(temperature, mass, positive(sigma) * ANGSTROM)
            reduced, slope = curve.with_slope(temperature / positive(epsilon))
        return rigid * reduced, rigid * slope

    def _internal_limit(self) -> Limit:
        """What λ_int/λ_tr can be."""

        def ratio(values: Mapping[str, Array], state: State) -> Array:
            lambda_int = self.predict("lambda_int", values, state)
            lambda_tr = self.predict("lambda_tr", values, state)
            return np.asarray(lambda_int / lambda_tr)

        if is_monatomic(self.fluid):
            high = 0.0
            reason = "what a monatomic gas has"
            advice = (
                "It has no internal energy, so λ_int only hides the errors of σ and ε/k. Set "
                "degree = 0 under [model], and a0 = { value = 0, vary = false } under [parameters]."
            )
        else:
            high = _MOST_INTERNAL
            reason = "what internal energy can carry"
            advice = (
                "A σ that is too small makes λ_tr exceed the whole conductivity, and the "
                "polynomial holds only at the temperatures of its fit."
            )
        return Limit(
            label="λ_int/λ_tr",
            unit="",
            low=0.0,
            high=high,
            value=ratio,
            reason=reason,
            advice=advice,
            parameters=tuple(self._a_names),
            inputs=("temperature",),
            outputs=("conductivity", "dilute_conductivity", "lambda_int"),
        )


def dilute_viscosity(
    collisions: transport.Collisions, mass: float, sigma: Array, epsilon: Array, temperature: Array
) -> Array:
    """η of the dilute gas, in Pa s. The molar `mass` is in kg/mol, and σ in Å."""
    with np.errstate(invalid="ignore"):
        rigid = transport.rigid_viscosity(temperature, mass, positive(sigma) * ANGSTROM)
        reduced = collisions.viscosity(temperature / positive(epsilon))
    return np.asarray(rigid * reduced)
