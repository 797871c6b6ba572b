"""The Sutherland fluid, with an effective σ and ε/k that may depend on temperature."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from fitkit.core.arrays import Array, State
from fitkit.core.exhibits import Exhibit
from fitkit.core.notices import Notice
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.models._linear_fits import pooled
from fitkit.models.base import Fitted, Limit, Output, Parameter
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases import _sutherland_study as study
from fitkit.models.gases._pair import PairModel, Slopes
from fitkit.physics import hard_spheres, potentials, sutherland
from fitkit.physics.constants import GAS_CONSTANT
from fitkit.physics.lennard_jones import covolume

_STATE = ("temperature", "density")
_FREEZING = 0.494


class Sutherland(PairModel):
    name = "sutherland"
    summary = "Z, B and the residual energies of hard spheres with an r^−γ attraction, by perturbation theory."
    reference = "Second-order Barker–Henderson theory, as applied to the noble gases by Matinifard and Nikoofard"
    remedy = "Add Z over a range of densities at each temperature, hold gamma, or lower any degree above 0."
    potential = "Sutherland"
    equations = (
        "σ(T) = Σ sigma_i T^i,  ε/k(T) = Σ epsilon_i T^i,  T* = T/(ε/k),  η = π N_A ρ σ³/6",
        "A/NkT = (4η − 3η²)/(1 − η)² − 12 η I_γ/T* − 6 η K ∂(η I_2γ)/∂η /T*²",
        "I_n = ∫ g(x) x^(2−n) dx,  K = (1 − η)⁴/(1 + 4η + 4η² − 4η³ + η⁴)",
        "Z = 1 + η ∂(A/NkT)/∂η",
        "B = (2/3) π N_A σ³ [1 − Σ 3/((nγ − 3) n! T*^n)]",
    )
    latex = (
        r"\sigma(T) = \sum_i \sigma_i T^i,\quad \varepsilon(T)/k = \sum_i \varepsilon_i T^i,\quad "
        r"T^* = kT/\varepsilon,\quad \eta = \pi N_\mathrm{A}\rho\sigma^3/6",
        r"\frac{A}{NkT} = \frac{4\eta - 3\eta^2}{(1 - \eta)^2} - \frac{12\eta I_\gamma}{T^*}"
        r" - \frac{6\eta K}{T^{*2}}\frac{\partial(\eta I_{2\gamma})}{\partial\eta}",
        r"I_n = \int_1^\infty g(x)\,x^{2-n}\,dx,\quad K = \frac{(1 - \eta)^4}{1 + 4\eta + 4\eta^2 - 4\eta^3 + \eta^4}",
        r"Z = 1 + \eta\,\frac{\partial(A/NkT)}{\partial\eta}",
        r"B = \frac{2}{3}\pi N_\mathrm{A}\sigma^3\left[1 - \sum_{n\geq 1}\frac{3}{(n\gamma - 3)\,n!\,T^{*n}}\right]",
    )

    class Options(PairModel.Options):
        rdf: hard_spheres.Form = Field(
            "first-shell",
            description="The Percus–Yevick g(x): cut off at x = 2 (first-shell), or whole (full).",
        )
        study: bool = Field(
            False,
            description="Add u(x), g(x), S(k), the reduced properties, ε_eff(T) and σ_eff(T).",
        )
        study_sigma: float | None = Field(
            None,
            gt=0,
            description="The σ in Å from which ε_eff and σ_eff are derived; by default the model's σ(T).",
        )
        study_density: Annotated[float, Field(ge=0, le=1.3)] = Field(
            0.0, description="The reduced density ρ* at which ε_eff and σ_eff are derived."
        )

    def setup(self) -> None:
        super().setup()
        gamma = Parameter(
            "gamma", "", 6.0, False, 3.0, sutherland.STEEPEST, "exponent of the attraction", "γ"
        )
        self.parameters = [*self.parameters, replace(gamma, tolerance=0.2, of_potential=True)]
        virial = QUANTITIES["second_virial"]
        functions = {
            Quantity.plain("helmholtz_energy", "J/mol", "A"): _STATE,
            replace(virial, name="density_dependent_virial", symbol="B_ρ"): _STATE,
            replace(virial, name="mended_density_dependent_virial", symbol="B_mended"): _STATE,
            Quantity.plain("reduced_potential", "1", "u/ε"): ("x",),
            Quantity.plain("radial_distribution", "1", "g"): (*_STATE, "x"),
            Quantity.plain("structure_factor", "1", "S"): (*_STATE, "k"),
        }
        self.outputs = {
            "compressibility_factor": Output(_STATE, poor_aad=15.0),
            "second_virial": Output(("temperature",)),
            "internal_energy": Output(_STATE),
            **self.outputs,
            **{
                quantity.name: Output(inputs, quantity, fittable=False)
                for quantity, inputs in functions.items()
            },
        }

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        if output == "reduced_potential":
            return potentials.sutherland(state["x"], values["gamma"])
        return super().predict(output, values, state)

    def at(
        self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State
    ) -> Array:
        temperature, gamma, form = state["temperature"], values["gamma"], self.options.rdf
        t_star = temperature / epsilon
        if output == "second_virial":
            return np.asarray(covolume(sigma) * sutherland.second_virial(t_star, gamma)[0])
        eta = sutherland.packing_fraction(state["density"], sigma)
        if output == "compressibility_factor":
            return sutherland.compressibility_factor(eta, t_star, gamma, form)
        if output == "radial_distribution":
            return hard_spheres.radial_distribution(eta, state["x"], form)
        if output == "structure_factor":
            return hard_spheres.structure_factor(eta, state["k"], form)
        if output.endswith("density_dependent_virial"):
            reduced = sutherland.first_order_virial(
                eta, t_star, gamma, form, mended=output.startswith("mended")
            )
            return np.asarray(covolume(sigma) * reduced)
        energy = (
            sutherland.internal_energy
            if output == "internal_energy"
            else sutherland.helmholtz_energy
        )
        return np.asarray(GAS_CONSTANT * temperature * energy(eta, t_star, gamma, form))

    def slopes(self, output: str, state: State) -> Slopes | None:
        def of_virial(sigma: Array, epsilon: Array, values: Mapping[str, Array]) -> Sequence[Array]:
            reduced = sutherland.second_virial(state["temperature"] / epsilon, values["gamma"])
            value, by_t_star, by_gamma = (covolume(sigma) * each for each in reduced)
            return value, 3 * value, by_t_star, by_gamma

        def of_z(sigma: Array, epsilon: Array, values: Mapping[str, Array]) -> Sequence[Array]:
            eta, t_star = (
                sutherland.packing_fraction(state["density"], sigma),
                state["temperature"] / epsilon,
            )
            value, by_eta, *rest = sutherland.compressibility_slopes(
                eta, t_star, values["gamma"], self.options.rdf
            )
            return value, 3 * by_eta, *rest

        return {"second_virial": of_virial, "compressibility_factor": of_z}.get(output)

    def constants(self) -> Mapping[str, str]:
        return {"g(x)": f"Percus–Yevick, {self.options.rdf}"}

    def limits(self) -> Sequence[Limit]:
        def packing(values: Mapping[str, Array], state: State) -> Array:
            sigma = self.pair(values, state["temperature"])[0]
            return sutherland.packing_fraction(state["density"], sigma)

        reason = "where hard spheres are a fluid"
        advice = "Leave out the densest points, or use a smaller σ."
        properties = list(self.needs().properties)
        return [
            molecules.sigma_limit(self.fluid, *self.polynomial("sigma")),
            # This well is narrow, and so is some three times as deep as a Lennard-Jones one.
            molecules.epsilon_limit(None, *self.polynomial("epsilon")),
            Limit("The packing fraction", "", 0, _FREEZING, packing, reason, advice, inputs=_STATE),
            *molecules.classical_limits(self.fluid, molecules.QUANTUM_IN_VIRIALS, properties),
        ]

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        values = {name: np.array([value]) for name, value in fitted.values.items()}
        used = [each for each in fitted.observations if each.fit]
        temperature, _, _ = pooled(used, "compressibility_factor", *_STATE)
        if not len(temperature):
            return []
        notices = []
        temperature, _ = pooled(used, "second_virial", "temperature")
        if (
            len(temperature)
            and (coldest := np.min(temperature / self.pair(values, temperature)[1])) < 1
        ):
            exact = float(sutherland.second_virial(np.array([coldest]), values["gamma"])[0][0])
            gamma = fitted.values["gamma"]
            limit = 1 - 3 / ((gamma - 3) * coldest) - 1.5 / ((2 * gamma - 3) * coldest**2)
            message = (
                f"B is the exact series, while Z at low density holds only its first two terms. They part below "
                f"T* = 1: at the coldest B (T* = {coldest:.2f}), B/b0 is {exact:.3f} against {limit:.3f}."
            )
            notices.append(Notice("virial-limit", message, warning=False))
        return notices

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        if not self.options.study:
            return ()
        gamma = np.array([fitted.values["gamma"]])
        return [
            *study.effective_exhibits(self, fitted),
            *study.reduced_exhibits(gamma, self.options.rdf),
        ]
