"""What the two conductivity models share: λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ), and the dilute viscosity."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from fitkit.arrays import Array, State, evenly
from fitkit.data.observations import Observations
from fitkit.messages import Notice, listed
from fitkit.models._pair import EPSILON_TOLERANCE, SIGMA_TOLERANCE
from fitkit.models._points import linear_fit, pooled, span
from fitkit.models.base import Evaluator, Fitted, Model, Output, Parameter, Values, molar_mass_constant
from fitkit.physics import potentials, transport
from fitkit.physics.constants import ANGSTROM, AVOGADRO
from fitkit.physics.lennard_jones import critical_estimate
from fitkit.physics.numerics import horner, positive
from fitkit.quantities import Quantity
from fitkit.schema import Section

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
            "correlation", description="Ω22* from the correlation of Najafi et al., or by quadrature for a potential."
        )
        mie_exponent: float = Field(12.0, ge=7, le=50, description="The n of the Mie n-6 potential.")

    def dilute_parameters(self, degree: int, fitted: bool) -> list[Parameter]:
        self._internal = [f"a{i}" for i in range(degree + 1)]
        sigma, epsilon = self._critical_estimate() or (None, None)
        return [
            *(
                Parameter(
                    name,
                    "W/(m K)" if i == 0 else f"W/(m K^{i + 1})",
                    value=None if fitted else 0.0,
                    vary=fitted,
                    description=f"coefficient of T^{i} in λ_int",
                    symbol=f"a_{i}",
                    linear=fitted,
                    series="a",
                    power=i,
                )
                for i, name in enumerate(self._internal)
            ),
            Parameter("sigma", "Å", sigma, False, 0, description="diameter", symbol="σ", tolerance=SIGMA_TOLERANCE),
            Parameter(
                "epsilon", "K", epsilon, False, 0, description="well depth", symbol="ε/k", tolerance=EPSILON_TOLERANCE
            ),
        ]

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

    def _kinetic(self, output: str, sigma: Array, epsilon: Array, temperature: Array) -> tuple[Array, Array]:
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
            scale = AVOGADRO * (sigma[..., None] * ANGSTROM) ** 3 * positive(epsilon[..., None]) ** -powers
        return np.asarray(scale * (state["density"] * state["temperature"] ** powers))

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        if output != "conductivity":
            return super().bind(output, state)
        temperature, count = state["temperature"], len(self.t_star_powers)
        powers = temperature ** np.arange(len(self._internal))[:, None]

        def potential_terms(pair: Array) -> tuple[Array, ...]:
            sigma, epsilon = pair[..., :1], pair[..., 1:]
            return *self._kinetic(output, sigma, epsilon, temperature), self._density_terms(sigma, epsilon, state)

        @lru_cache(maxsize=1)
        def shared_terms(sigma: float, epsilon: float) -> tuple[Array, ...]:
            return potential_terms(np.array([sigma, epsilon]))

        def parts(theta: Array) -> tuple[Array, ...]:
            """σ and ε/k are usually held, and then what depends on them is computed once."""
            pair = theta[..., -2:]
            first = pair.reshape(-1, 2)[0].real
            kinetic, slope, terms = shared_terms(*first.tolist()) if (pair == first).all() else potential_terms(pair)
            return kinetic + theta[..., count:-2] @ powers, kinetic, slope, terms

        def summed(coefficients: Array, terms: Array) -> Array:
            return np.asarray(
                coefficients @ terms if terms.ndim == 2 else (coefficients[..., None, :] @ terms)[..., 0, :]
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
                by_t_star = by_t_star * factor + dilute * summed(theta[..., :count] * self.t_star_powers, terms)
                np.multiply(dilute[..., None, :], terms, out=jacobian[..., :count, :])
            np.multiply(factor[..., None, :], powers, out=jacobian[..., count:-2, :])
            jacobian[..., -2, :], jacobian[..., -1, :] = by_sigma / theta[..., -2:-1], by_t_star / -theta[..., -1:]
            return dilute * factor, jacobian

        return Evaluator(value, with_jacobian)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """σ and ε/k from the viscosity where there is any; the a's and the b's then follow from linear fits."""
        start = self._start_pair(observations, held)
        sigma, epsilon = np.array([start["sigma"]]), np.array([start["epsilon"]])
        inputs = self.outputs["conductivity"].inputs
        *columns, measured = pooled(observations, "conductivity", *inputs)
        state = dict(zip(inputs, columns, strict=True))
        kinetic = self._kinetic("conductivity", sigma, epsilon, columns[0])[0]
        powers = columns[0] ** np.arange(len(self._internal))[:, None]
        internal = linear_fit(self._internal, powers / measured, 1 - kinetic / measured, held)
        share = (kinetic + np.array(list(internal.values())) @ powers) / measured
        terms = self._density_terms(sigma, epsilon, state)
        return start | internal | linear_fit(self.names[: len(terms)], terms * share, 1 - share, held)

    def _start_pair(self, observations: Sequence[Observations], held: Values) -> dict[str, float]:
        sigma, epsilon = self._critical_estimate() or (4.5, 250.0)
        temperature, viscosity = (x[evenly(len(x), 60)] for x in pooled(observations, "viscosity", "temperature"))
        if len(temperature):
            # Ω22* from the correlation has no meaning at the lowest T*, where it would offer a false optimum.
            depths = np.geomspace(temperature.max() / 100, temperature.min() / 0.35, 60)
            depths = np.array([held["epsilon"]]) if "epsilon" in held else depths
            logs = np.log(self._kinetic("viscosity", np.ones(1), depths[:, None], temperature)[0] / viscosity) / 2
            centres = np.full(len(depths), np.log(held["sigma"])) if "sigma" in held else logs.mean(axis=1)
            misfit = ((logs - centres[:, None]) ** 2).sum(axis=1)
            if np.isfinite(misfit).any():
                best = np.nanargmin(misfit)
                sigma, epsilon = float(np.exp(centres[best])), float(depths[best])
        return {"sigma": held.get("sigma", sigma), "epsilon": held.get("epsilon", epsilon)}

    def _critical_estimate(self) -> tuple[float, float] | None:
        if not (self.fluid.critical_temperature and self.fluid.critical_density):
            return None
        sigma, epsilon = critical_estimate(self.fluid.critical_temperature, self.fluid.critical_density)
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
        for name, unit, (least, most) in (("sigma", "Å", (2, 15)), ("epsilon", "K", (4, 4000))):
            if not least <= (value := fitted.values[name]) <= most:
                message = f"{name} = {value:g} {unit} is outside what molecules have, {least} to {most} {unit}."
                notices.append(Notice("impossible-values", f"{message} A number with no unit is in {unit}."))
        estimates = zip(("sigma", "epsilon"), self._critical_estimate() or (), ("Å", "K"), strict=False)
        if used := [f"{name} = {value:g} {unit}" for name, value, unit in estimates if fitted.values[name] == value]:
            message = (
                f"Estimated from the critical point (b0 = 0.75 Vc, ε/k = 0.77 Tc): {' and '.join(used)}. The other "
                "coefficients hold only with these values. To use your own, give them under [parameters]."
            )
            notices.append(Notice("estimated-potential", message, warning=False))
        if self.options.collision_integral == "correlation" and (limits := span(fitted.observations)):
            low, high = (limit / fitted.values["epsilon"] for limit in limits)
            trusted = transport.CORRELATION_RANGE
            if low < trusted[0] or high > trusted[1]:
                message = (
                    f"The data span T* = {low:.3g} to {high:.3g}, and the correlation for Ω22* holds from "
                    f'{trusted[0]:g} to {trusted[1]:g}. To compute it, set collision_integral = "hfd-b" under [model].'
                )
                notices.append(Notice("model-range", message))
        return notices
