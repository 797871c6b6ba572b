"""The thermal conductivity of a moderately dense gas."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.exhibits import Exhibit
from fitkit.core.notices import Notice
from fitkit.models.base import Fitted, Limit, Output
from fitkit.models.gases._conductivity import ConductivityModel
from fitkit.models.gases._dilute_gas import (
    DILUTE_EQUATIONS,
    DILUTE_LATEX,
    conductivity_part,
    dilute_outputs,
    is_monatomic,
)
from fitkit.models.gases._initial_density import DensitySeries, SeriesOptions, chosen_powers
from fitkit.models.gases._molecules import reduced_output


class BLambda(ConductivityModel):
    """The conductivity's initial dependence on density, up to about 2 mol/L.

    The Rainwater–Friend form, as Nasiripour and Hosseinnejad use it, with T* = T/(ε/k):

        λ    = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ)
        B_λ* = Σ b_i T*^(−i)

    λ is in W/(m K) and ρ in mol/m³; the b's have no unit. λ_tr and λ_int are those of `LambdaInt`,
    and their a's, σ in Å and ε/k in K are held.
    """

    name = "b-lambda"
    summary = (
        "Thermal conductivity of a moderately dense gas: "
        "the dilute value times 1 + N_A σ³ B_λ*(T*) ρ."
    )
    remedy = (
        "Lower the degree, or add isotherms that reach higher densities. "
        "Keep the a's, σ and ε/k held at the values of a lambda-int fit (hold_from)."
    )

    class Options(SeriesOptions, ConductivityModel.Options):
        """The collision integral, the powers of T* in B_λ*, and the degree of λ_int."""

        internal_degree: int = Field(
            4, ge=0, le=8, description="The degree of the held polynomial λ_int(T)."
        )

    def setup(self) -> None:
        """Declare a fitted b for each power of T*, before the held parameters of the dilute gas."""
        self.t_star_powers = chosen_powers(self.options)
        self._series = DensitySeries("conductivity", "λ", "lambda", self.t_star_powers)
        self.setup_dilute_gas(self.options.internal_degree, fitted=False)
        self.parameters = [*self._series.parameters(), *self.parameters]
        self.outputs = {
            "conductivity": Output(("temperature", "density"), regime="gas", poor_aad=5.0),
            "dilute_conductivity": conductivity_part("dilute_conductivity", "λ_0"),
            "reduced_b_lambda": reduced_output("reduced_b_lambda", "B_λ*"),
            **dilute_outputs(plot_lambda_int=False),
        }
        series_text, series_latex = self._series.written()
        self.equations = (
            "λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ)",
            series_text,
            *DILUTE_EQUATIONS,
        )
        self.latex = (
            r"\lambda = (\lambda_\mathrm{tr} + \lambda_\mathrm{int})"
            r"(1 + N_\mathrm{A}\sigma^3 B_\lambda^*\rho)",
            series_latex,
            *DILUTE_LATEX,
        )

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """The conductivity in W/(m K), B_λ*, or an output of the dilute gas."""
        if output == "conductivity":
            columns = [values[name] for name in self.names]
            theta = np.concatenate(np.broadcast_arrays(*columns), axis=-1)
            return self.bind(output, state).value(theta)
        if output == self._series.output:
            return np.asarray(self._series.of_reduced_temperature()({**state, **values}))
        return super().predict(output, values, state)

    def equation_of(self, output: str) -> Equation | None:
        """The conductivity, B_λ*, or an output of the dilute gas."""
        if output == self._series.output:
            return self._series.of_reduced_temperature()
        if output == "conductivity" and self.dilute_gas:
            return self._series.applied_to(self.dilute_gas.giving("dilute_conductivity"))
        return super().equation_of(output)

    def physical_limits(self) -> Sequence[Limit]:
        """The limits of the dilute gas, and one on how much the density can change λ."""

        def enhancement(values: Mapping[str, Array], state: State) -> Array:
            dense = self.predict("conductivity", values, state)
            dilute = self.predict("dilute_conductivity", values, state)
            return np.asarray(dense / dilute)

        return [*super().physical_limits(), self._series.limit(enhancement)]

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """Those of the dilute gas, and a warning if a gas that may be polyatomic has no λ_int."""
        notices = list(super().notices(fitted))
        has_lambda_int = any(fitted.values[name] for name in self._a_names)
        if not has_lambda_int and not is_monatomic(self.fluid):
            message = (
                "λ_int is zero, which suits only a monatomic gas, and "
                f"{self.fluid.name or 'this gas'} is not known to be one. "
                "Fit lambda-int to dilute data first, and name that config or run in hold_from."
            )
            notices.append(Notice("no-internal-conductivity", message))
        return notices

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """A table of B_λ* over the temperatures of the conductivities, and a plot if they vary."""
        return self._series.exhibits(fitted)
