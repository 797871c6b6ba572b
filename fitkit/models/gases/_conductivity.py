"""What the two conductivity models share: λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ), and the dilute viscosity."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import linear_fit, pooled
from fitkit.models.base import (
    Evaluator,
    Fitted,
    Limit,
    Model,
    Output,
    Parameter,
    Values,
    molar_mass_constant,
    value_of,
)
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._pair import EPSILON_TOLERANCE, SIGMA_TOLERANCE
from fitkit.physics import potentials, transport
from fitkit.physics.collisions import HIGHEST, LOWEST
from fitkit.physics.constants import ANGSTROM, AVOGADRO
from fitkit.physics.lennard_jones import critical_estimate
from fitkit.physics.numerics import horner, positive

DILUTE_EQUATIONS = (
    "λ_tr = (75/64) k √(kT/(π m)) [1 + (8E* − 7)²/42] / (σ² Ω22*),  T* = T/(ε/k)",
    "E* = 1 + (1/4) d ln Ω22*/d ln T*",
    "λ_int = Σ a_i T^i",
)
DILUTE_LATEX = (
    r"\lambda_\mathrm{tr} = \frac{75}{64}k\sqrt{\frac{kT}{\pi m}}\,"
    r"\frac{1 + (8E^* - 7)^2/42}{\sigma^2\,\Omega^{(2,2)*}(T^*)},\quad T^* = kT/\varepsilon",
    r"E^* = 1 + \frac{1}{4}\,\frac{\mathrm{d}\ln\Omega^{(2,2)*}}{\mathrm{d}\ln T^*}",
    r"\lambda_\mathrm{int} = \sum_i a_i T^i",
)

# In kg/mol: helium-3, helium, neon, argon, krypton, xenon.
NOBLE_GAS_MASSES = np.array([3.016, 4.0026, 20.180, 39.948, 83.798, 131.293]) * 1e-3
MOST_INTERNAL = 50.0  # λ_int/λ_tr; Eucken's relation gives about 25 for the largest molecules

_OF_POTENTIAL = Parameter("", vary=False, min=0, of_potential=True)
_SIGMA = replace(
    _OF_POTENTIAL,
    name="sigma",
    unit="Å",
    description="diameter",
    symbol="σ",
    tolerance=SIGMA_TOLERANCE,
    at_zero=molecules.SIGMA_AT_ZERO,
    at_infinity="λ_tr vanishes, and the polynomial λ_int takes its place",
)
_EPSILON = replace(
    _OF_POTENTIAL,
    name="epsilon",
    unit="K",
    description="well depth",
    symbol="ε/k",
    tolerance=EPSILON_TOLERANCE,
    at_zero=molecules.EPSILON_AT_ZERO,
)


def conductivity_part(name: str, symbol: str, plotted: bool = False) -> Output:
    quantity = Quantity(name, symbol, "W/(m K)", "mW/(m K)", 1e3)
    return Output(("temperature",), quantity, fittable=False, plotted=plotted)


def reduced_function(name: str, symbol: str) -> Output:
    return Output(("reduced_temperature",), Quantity.plain(name, "1", symbol), fittable=False)


class ConductivityModel(Model):
    """The parameters are the b's, if any, then the a's, σ and ε/k."""

    reference = "Nasiripour and Hosseinnejad"
    shared_options = ("collision_integral", "mie_exponent")
    # b_i multiplies T* to the power t_star_powers[i].
    t_star_powers: Sequence[float] = ()

    class Options(Section):
        collision_integral: Literal["correlation", "lennard-jones", "mie", "hfd-b"] = Field(
            "correlation",
            description="Ω22* from the correlation of Najafi et al., or by quadrature for a potential.",
        )
        mie_exponent: float = Field(
            12.0, ge=7, le=50, description="The n of the Mie n-6 potential."
        )

    def dilute_parameters(self, degree: int, fitted: bool) -> list[Parameter]:
        self._internal = [f"a{i}" for i in range(degree + 1)]
        self.potential = self._potential_name()
        sigma, epsilon = self._critical_estimate() or (None, None)
        return [
            *(
                Parameter(
                    name,
                    "W/(m K)" if i == 0 else f"W/(m K^{i + 1})",
                    value=None if fitted and not self.monatomic else 0.0,
                    vary=fitted,
                    description=f"coefficient of T^{i} in λ_int",
                    symbol=f"a_{i}",
                    linear=fitted,
                    series="a",
                    power=i,
                )
                for i, name in enumerate(self._internal)
            ),
            replace(_SIGMA, value=sigma),
            replace(_EPSILON, value=epsilon),
        ]

    def _potential_name(self) -> str:
        choice, exponent = self.options.collision_integral, self.options.mie_exponent
        if choice == "lennard-jones" or (choice == "mie" and exponent == 12):
            return "Lennard-Jones"
        names = {"correlation": "Aziz-type", "mie": f"Mie {exponent:g}-6", "hfd-b": "HFD-B"}
        return names[choice]

    def dilute_outputs(self, plotted: bool) -> dict[str, Output]:
        return {
            "viscosity": Output(("temperature",), regime="dilute", poor_aad=5.0),
            "lambda_tr": conductivity_part("lambda_tr", "λ_tr"),
            "lambda_int": conductivity_part("lambda_int", "λ_int", plotted),
            "omega22": reduced_function("omega22", "Ω22*"),
            "omega_ratio": reduced_function("omega_ratio", "E*"),
        }

    @property
    def collisions(self) -> transport.Collisions:
        choices = {
            "lennard-jones": potentials.lennard_jones,
            "mie": potentials.mie(self.options.mie_exponent),
            "hfd-b": potentials.hfd_b,
        }
        return transport.collisions_of(choices.get(self.options.collision_integral))

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        if output in ("omega22", "omega_ratio"):
            function = self.collisions.omega22 if output == "omega22" else self.collisions.ratio
            return function(state["reduced_temperature"])
        temperature = state["temperature"]
        internal = horner([values[name] for name in self._internal], temperature)
        if output == "lambda_int":
            return internal
        kinetic = self._kinetic(output, values["sigma"], values["epsilon"], temperature)[0]
        return kinetic if output in ("viscosity", "lambda_tr") else np.asarray(kinetic + internal)

    def _kinetic(
        self, output: str, sigma: Array, epsilon: Array, temperature: Array
    ) -> tuple[Array, Array]:
        """The viscosity or else λ_tr, and its derivative with respect to ln T*."""
        rigid = transport.rigid_viscosity if output == "viscosity" else transport.rigid_conductivity
        curve = self.collisions.viscosity if output == "viscosity" else self.collisions.conductivity
        with np.errstate(invalid="ignore"):
            scale = rigid(temperature, self.constant("molar_mass"), positive(sigma) * ANGSTROM)
            reduced, slope = curve.with_slope(temperature / positive(epsilon))
        return scale * reduced, scale * slope

    def _density_terms(self, sigma: Array, epsilon: Array, state: State) -> Array:
        """What each b multiplies in N_A σ³ B_λ* ρ; shape (..., number of b's, n)."""
        if not self.t_star_powers:
            return np.empty((0, len(state["temperature"])))
        powers = np.array(self.t_star_powers)[:, None]
        with np.errstate(invalid="ignore"):
            scale = (
                AVOGADRO
                * (sigma[..., None] * ANGSTROM) ** 3
                * positive(epsilon[..., None]) ** -powers
            )
        return np.asarray(scale * (state["density"] * state["temperature"] ** powers))

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        if output != "conductivity":
            return super().bind(output, state)
        temperature, count = state["temperature"], len(self.t_star_powers)
        powers = temperature ** np.arange(len(self._internal))[:, None]

        def potential_terms(pair: Array) -> tuple[Array, ...]:
            sigma, epsilon = pair[..., :1], pair[..., 1:]
            return *self._kinetic(output, sigma, epsilon, temperature), self._density_terms(
                sigma, epsilon, state
            )

        @lru_cache(maxsize=1)
        def shared_terms(sigma: float, epsilon: float) -> tuple[Array, ...]:
            return potential_terms(np.array([sigma, epsilon]))

        def parts(theta: Array) -> tuple[Array, ...]:
            """σ and ε/k are usually held, and then what depends on them is computed once."""
            pair = theta[..., -2:]
            first = pair.reshape(-1, 2)[0].real
            kinetic, slope, terms = (
                shared_terms(*first.tolist()) if (pair == first).all() else potential_terms(pair)
            )
            return kinetic + theta[..., count:-2] @ powers, kinetic, slope, terms

        def summed(coefficients: Array, terms: Array) -> Array:
            return np.asarray(
                coefficients @ terms
                if terms.ndim == 2
                else (coefficients[..., None, :] @ terms)[..., 0, :]
            )

        def value(theta: Array) -> Array:
            dilute, _, _, terms = parts(theta)
            return dilute * (1 + summed(theta[..., :count], terms)) if count else dilute

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            dilute, kinetic, slope, terms = parts(theta)
            factor: Array = np.ones(1)
            by_sigma, by_t_star = -2 * kinetic, slope
            jacobian = np.empty((*theta.shape, len(temperature)))
            if count:
                excess = summed(theta[..., :count], terms)
                factor = 1 + excess
                by_sigma = by_sigma * factor + 3 * dilute * excess
                by_t_star = by_t_star * factor + dilute * summed(
                    theta[..., :count] * self.t_star_powers, terms
                )
                np.multiply(dilute[..., None, :], terms, out=jacobian[..., :count, :])
            np.multiply(factor[..., None, :], powers, out=jacobian[..., count:-2, :])
            jacobian[..., -2, :], jacobian[..., -1, :] = (
                by_sigma / theta[..., -2:-1],
                by_t_star / -theta[..., -1:],
            )
            return dilute * factor, jacobian

        return Evaluator(value, with_jacobian)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """A typical σ and ε/k, unless they are held; the a's and the b's follow from linear fits."""
        typical = molecules.typical_pair(self.fluid)
        start = {"sigma": held.get("sigma", typical[0]), "epsilon": held.get("epsilon", typical[1])}
        sigma, epsilon = np.array([start["sigma"]]), np.array([start["epsilon"]])
        inputs = self.outputs["conductivity"].inputs
        *columns, measured = pooled(observations, "conductivity", *inputs)
        state = dict(zip(inputs, columns, strict=True))
        kinetic = self._kinetic("conductivity", sigma, epsilon, columns[0])[0]
        powers = columns[0] ** np.arange(len(self._internal))[:, None]
        internal = linear_fit(self._internal, powers / measured, 1 - kinetic / measured, held)
        share = (kinetic + np.array(list(internal.values())) @ powers) / measured
        terms = self._density_terms(sigma, epsilon, state)
        return (
            start | internal | linear_fit(self.names[: len(terms)], terms * share, 1 - share, held)
        )

    def scan_ranges(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        # Ω22* from the correlation has no meaning at the lowest T*, where it offers a false optimum.
        coldest = 0.35 if self.options.collision_integral == "correlation" else 1.1 * LOWEST
        epsilon = molecules.scanned_epsilon(observations, coldest)
        return {"sigma": molecules.SCANNED_SIGMA, "epsilon": epsilon}

    def limits(self) -> Sequence[Limit]:
        fluid, epsilon = self.fluid, value_of("epsilon")
        kinetic = ("conductivity", "dilute_conductivity", "lambda_tr", "viscosity")
        ends, what, advice = (LOWEST, HIGHEST), "Ω22*", ""
        if self.options.collision_integral == "correlation":
            ends, what = transport.CORRELATION_RANGE, "the correlation for Ω22*"
            advice = 'To compute it, set collision_integral = "hfd-b" under [model].'
        of_states = molecules.reduced_temperature_limit(epsilon, ends, what, kinetic, advice)
        as_input = replace(
            of_states,
            value=value_of("reduced_temperature"),
            inputs=("reduced_temperature",),
            outputs=("omega22", "omega_ratio"),
        )
        return [
            molecules.sigma_limit(fluid, "sigma", value_of("sigma"), ["sigma"]),
            molecules.epsilon_limit(fluid, "epsilon", epsilon, ["epsilon"]),
            self._internal_limit(),
            of_states,
            as_input,
            *molecules.classical_limits(fluid, molecules.QUANTUM_IN_TRANSPORT, kinetic),
        ]

    def _internal_limit(self) -> Limit:
        def share(values: Mapping[str, Array], state: State) -> Array:
            internal = self.predict("lambda_int", values, state)
            return np.asarray(internal / self.predict("lambda_tr", values, state))

        limit = Limit(
            "λ_int/λ_tr",
            "",
            0.0,
            MOST_INTERNAL,
            share,
            "what internal energy can carry",
            "A σ that is too small makes λ_tr exceed the whole conductivity, and the polynomial "
            "holds only at the temperatures of its fit.",
            parameters=tuple(self._internal),
            inputs=("temperature",),
            outputs=("conductivity", "dilute_conductivity", "lambda_int"),
        )
        if not self.monatomic:
            return limit
        return replace(
            limit,
            high=0.0,
            reason="what a monatomic gas has",
            advice="It has no internal energy, so λ_int only hides the errors of σ and ε/k. "
            "Set degree = 0 under [model], and a0 = { value = 0, vary = false } under [parameters].",
        )

    @property
    def monatomic(self) -> bool:
        """Whether the molar mass is that of a noble gas."""
        mass = self.fluid.molar_mass or 0.0
        return bool(np.isclose(NOBLE_GAS_MASSES, mass, rtol=5e-4, atol=0).any())

    def _critical_estimate(self) -> tuple[float, float] | None:
        if not (self.fluid.critical_temperature and self.fluid.critical_density):
            return None
        sigma, epsilon = critical_estimate(
            self.fluid.critical_temperature, self.fluid.critical_density
        )
        return round(sigma / ANGSTROM, 4), round(epsilon, 2)

    def constants(self) -> Mapping[str, str]:
        choice = self.options.collision_integral
        integral = {
            "correlation": f"exp Σ c_i (ln T*)^i with c_0.. = {listed(transport.CORRELATION)} (Najafi et al.)",
            "mie": f"quadrature, Mie {self.options.mie_exponent:g}-6",
        }.get(choice, f"quadrature, {choice}")
        return {**molar_mass_constant(self.fluid), "Ω22*": integral}

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        notices = []
        estimates = zip(
            ("sigma", "epsilon"), self._critical_estimate() or (), ("Å", "K"), strict=False
        )
        if used := [
            f"{name} = {value:g} {unit}"
            for name, value, unit in estimates
            if fitted.values[name] == value
        ]:
            message = (
                f"Estimated from the critical point (b0 = 0.75 Vc, ε/k = 0.77 Tc): {' and '.join(used)}. The other "
                "coefficients hold only with these values. To use your own, give them under [parameters]."
            )
            notices.append(Notice("estimated-potential", message, warning=False))
        return notices
