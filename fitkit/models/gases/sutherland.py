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
from fitkit.models._pooling import pooled_points
from fitkit.models.base import Fitted, Limit, Output, Parameter, Values
from fitkit.models.gases._limits import (
    QUANTUM_IN_VIRIALS,
    classical_limits,
    epsilon_limit,
    sigma_limit,
)
from fitkit.models.gases._molecules import EPSILON, SIGMA
from fitkit.models.gases._pair import PairModel, PairSlopes
from fitkit.models.gases._sutherland_effective import effective_exhibits
from fitkit.models.gases._sutherland_reduced import reduced_exhibits
from fitkit.physics import hard_spheres, potentials, sutherland
from fitkit.physics.constants import GAS_CONSTANT
from fitkit.physics.lennard_jones import covolume
from fitkit.physics.numerics import terms_needed

_INPUTS = ("temperature", "density")
_FREEZING = 0.494  # the packing fraction at which hard spheres freeze

_GAMMA = Parameter(
    "gamma",
    value=6.0,
    vary=False,
    min=3.0,
    max=sutherland.STEEPEST,
    description="exponent of the attraction",
    symbol="γ",
    tolerance=0.2,
    of_potential=True,
)

# The outputs that are only predicted, with their inputs. x is r/σ, and k is in units of 1/σ.
_VIRIAL = QUANTITIES["second_virial"]
_FURTHER_OUTPUTS = {
    Quantity.plain("helmholtz_energy", "J/mol", "A"): _INPUTS,
    replace(_VIRIAL, name="density_dependent_virial", symbol="B_ρ"): _INPUTS,
    replace(_VIRIAL, name="mended_density_dependent_virial", symbol="B_mended"): _INPUTS,
    Quantity.plain("reduced_potential", "1", "u/ε"): ("x",),
    Quantity.plain("radial_distribution", "1", "g"): (*_INPUTS, "x"),
    Quantity.plain("structure_factor", "1", "S"): (*_INPUTS, "k"),
}


class Sutherland(PairModel):
    """Hard spheres with the attraction u = −ε (r/σ)^−γ, after Matinifard and Nikoofard.

    This is second-order Barker–Henderson theory in its local-compressibility form, with the
    Percus–Yevick g(x) of hard spheres, x = r/σ, η = π N_A ρ σ³/6 and T* = T/(ε/k):

        A/NkT = (4η − 3η²)/(1 − η)² + A1/T* + A2/T*²
        A1    = −12 η I_γ,   A2 = −6 η K ∂(η I_2γ)/∂η,   I_n = ∫ g(x) x^(2−n) dx from 1 to ∞
        K     = (1 − η)⁴/(1 + 4η + 4η² − 4η³ + η⁴)
        Z     = 1 + η ∂(A/NkT)/∂η,   U/NkT = A1/T* + 2 A2/T*²
        B     = (2/3) π N_A σ³ [1 − Σ 3/((nγ − 3) n! T*^n)],   n from 1

    σ(T) in Å and ε/k(T) in K are polynomials in T, and γ has no unit. A and U are residual, in
    J/mol, and U leaves out the slopes of the two polynomials. B, in m³/mol, is exact.
    """

    name = "sutherland"
    summary = (
        "Z, B and the residual energies of hard spheres with an r^−γ attraction, "
        "by perturbation theory."
    )
    reference = (
        "Second-order Barker–Henderson theory, as applied to the noble gases by Matinifard and "
        "Nikoofard"
    )
    remedy = (
        "Add Z over a range of densities at each temperature, hold gamma, "
        "or lower any degree above 0."
    )
    potential_name = "Sutherland"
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
        r"I_n = \int_1^\infty g(x)\,x^{2-n}\,dx,\quad "
        r"K = \frac{(1 - \eta)^4}{1 + 4\eta + 4\eta^2 - 4\eta^3 + \eta^4}",
        r"Z = 1 + \eta\,\frac{\partial(A/NkT)}{\partial\eta}",
        r"B = \frac{2}{3}\pi N_\mathrm{A}\sigma^3"
        r"\left[1 - \sum_{n\geq 1}\frac{3}{(n\gamma - 3)\,n!\,T^{*n}}\right]",
    )

    class Options(PairModel.Options):
        """The degrees of σ(T) and ε/k(T), the form of g(x), and the exhibits of the study."""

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
            description="The σ in Å from which ε_eff and σ_eff are derived; "
            "by default the model's σ(T).",
        )
        study_density: Annotated[float, Field(ge=0, le=1.3)] = Field(
            0.0, description="The reduced density ρ* at which ε_eff and σ_eff are derived."
        )

    def setup(self) -> None:
        """Add γ to the two polynomials, and declare the outputs."""
        super().setup()
        self.parameters = [*self.parameters, _GAMMA]
        outputs = {
            "compressibility_factor": Output(_INPUTS, poor_aad=15.0),
            "second_virial": Output(("temperature",)),
            "internal_energy": Output(_INPUTS),
            **self.outputs,
        }
        for quantity, inputs in _FURTHER_OUTPUTS.items():
            outputs[quantity.name] = Output(inputs, quantity, fittable=False)
        self.outputs = outputs

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against r/σ."""
        return np.where(x < 1, np.inf, potentials.sutherland(x, values["gamma"]))

    def virial_lines(self) -> list[str]:
        """The exact series for B*."""
        terms = int(terms_needed(np.array(1 / sutherland.COLDEST)))
        term = "3 / (j * gamma - 3) * exp(j * ln(z) - lgamma(j + 1))"
        return [
            f"z = 1 / within(T_star, {sutherland.COLDEST}, 1e300)",
            f"B_star = 1 - sum(j, 1, {terms}, {term})",
        ]

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """An output in molar SI. All but u/ε depend on T, and go on to `predict_from_pair`."""
        if output == "reduced_potential":
            return potentials.sutherland(state["x"], values["gamma"])
        return super().predict(output, values, state)

    def predict_from_pair(
        self, output: str, sigma: Array, epsilon: Array, values: Mapping[str, Array], state: State
    ) -> Array:
        """An output in molar SI, given σ in m and ε/k in K at the temperatures of the states."""
        temperature = state["temperature"]
        t_star = temperature / epsilon
        gamma = values["gamma"]
        if output == "second_virial":
            reduced, _, _ = sutherland.second_virial(t_star, gamma)
            return np.asarray(covolume(sigma) * reduced)

        eta = sutherland.packing_fraction(state["density"], sigma)
        form = self.options.rdf
        if output == "compressibility_factor":
            return sutherland.compressibility_factor(eta, t_star, gamma, form)
        if output == "radial_distribution":
            return hard_spheres.radial_distribution(eta, state["x"], form)
        if output == "structure_factor":
            return hard_spheres.structure_factor(eta, state["k"], form)
        if output in ("density_dependent_virial", "mended_density_dependent_virial"):
            mended = output.startswith("mended")
            reduced = sutherland.first_order_virial(eta, t_star, gamma, form, mended=mended)
            return np.asarray(covolume(sigma) * reduced)
        if output == "internal_energy":
            reduced = sutherland.internal_energy(eta, t_star, gamma, form)
        else:
            reduced = sutherland.helmholtz_energy(eta, t_star, gamma, form)
        return np.asarray(GAS_CONSTANT * temperature * reduced)

    def slopes(self, output: str, state: State) -> PairSlopes | None:
        """For B and Z: the value, and its derivatives with respect to ln σ, ln T* and γ."""

        def of_virial(sigma: Array, epsilon: Array, values: Mapping[str, Array]) -> Sequence[Array]:
            t_star = state["temperature"] / epsilon
            reduced, by_ln_t_star, by_gamma = sutherland.second_virial(t_star, values["gamma"])
            b0 = covolume(sigma)
            virial = b0 * reduced
            return virial, 3 * virial, b0 * by_ln_t_star, b0 * by_gamma

        def of_z(sigma: Array, epsilon: Array, values: Mapping[str, Array]) -> Sequence[Array]:
            eta = sutherland.packing_fraction(state["density"], sigma)
            t_star = state["temperature"] / epsilon
            z, by_ln_eta, by_ln_t_star, by_gamma = sutherland.compressibility_slopes(
                eta, t_star, values["gamma"], self.options.rdf
            )
            return z, 3 * by_ln_eta, by_ln_t_star, by_gamma

        if output == "second_virial":
            return of_virial
        if output == "compressibility_factor":
            return of_z
        return None

    def constants(self) -> Mapping[str, str]:
        """The form of g(x)."""
        return {"g(x)": f"Percus–Yevick, {self.options.rdf}"}

    def physical_limits(self) -> Sequence[Limit]:
        """σ and ε/k must be a molecule's, the hard spheres a fluid, and the gas classical."""

        def packing_fraction(values: Mapping[str, Array], state: State) -> Array:
            sigma, _ = self.pair(values, state["temperature"])
            return sutherland.packing_fraction(state["density"], sigma)

        freezing = Limit(
            label="The packing fraction",
            unit="",
            low=0,
            high=_FREEZING,
            value=packing_fraction,
            reason="where hard spheres are a fluid",
            advice="Leave out the densest points, or use a smaller σ.",
            inputs=_INPUTS,
        )
        properties = list(self.needs().properties)
        return [
            sigma_limit(self.fluid, *self.limited_polynomial(SIGMA)),
            # This well is narrow, and so is some three times as deep as a Lennard-Jones one.
            epsilon_limit(None, *self.limited_polynomial(EPSILON)),
            freezing,
            *classical_limits(self.fluid, QUANTUM_IN_VIRIALS, properties),
        ]

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """A note if Z and B are fitted together below T* = 1, where their theories part."""
        fitted_blocks = [block for block in fitted.observations if block.fit]
        _, _, z = pooled_points(fitted_blocks, "compressibility_factor", *_INPUTS)
        temperature, virial = pooled_points(fitted_blocks, "second_virial", "temperature")
        if not len(z) or not len(virial):
            return []
        _, epsilon = self.pair(fitted.values_as_arrays(), temperature)
        lowest_t_star = np.min(temperature / epsilon)
        if lowest_t_star < 1:
            return [_virial_limit_note(lowest_t_star, fitted.values["gamma"])]
        return []

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """For a study: the effective σ and ε/k, the reduced properties, and the structure."""
        if not self.options.study:
            return ()
        gamma = np.array([fitted.values["gamma"]])
        return [*effective_exhibits(self, fitted), *reduced_exhibits(gamma, self.options.rdf)]


def _virial_limit_note(t_star: float, gamma: float) -> Notice:
    """How far the exact B/b0 lies from the low-density limit of Z, at one T*."""
    series, _, _ = sutherland.second_virial(np.array([t_star]), np.array([gamma]))
    exact = float(series[0])
    two_terms = 1 - 3 / ((gamma - 3) * t_star) - 1.5 / ((2 * gamma - 3) * t_star**2)
    message = (
        "B is the exact series, while Z at low density holds only its first two terms. "
        f"They part below T* = 1: at the coldest B (T* = {t_star:.2f}), "
        f"B/b0 is {exact:.3f} against {two_terms:.3f}."
    )
    return Notice("virial-limit", message, warning=False)
