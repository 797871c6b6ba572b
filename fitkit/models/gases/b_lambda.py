"""The thermal conductivity of a moderately dense gas."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.notices import Notice
from fitkit.models._pooling import input_range
from fitkit.models.base import Fitted, Limit, Output, Parameter
from fitkit.models.gases._conductivity import ConductivityModel
from fitkit.models.gases._dilute_gas import (
    DILUTE_EQUATIONS,
    DILUTE_LATEX,
    conductivity_part,
    dilute_outputs,
    is_monatomic,
)
from fitkit.models.gases._molecules import reduced_output
from fitkit.physics.numerics import positive

_DEFAULT_DEGREE = 2
# The λ/λ° that a moderately dense gas can have.
_LEAST_ENHANCEMENT = 0.5
_MOST_ENHANCEMENT = 5.0

_TITLE = "The reduced second conductivity virial coefficient"
_T_STAR_LABEL = Label("T*", symbol=True)
_B_LAMBDA_LABEL = Label("B_λ*", symbol=True)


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

    class Options(ConductivityModel.Options):
        """The collision integral, the powers of T* in B_λ*, and the degree of λ_int."""

        degree: int = Field(
            _DEFAULT_DEGREE,
            ge=0,
            le=6,
            description="B_λ* has the powers 0, −1, ..., −degree of T*.",
        )
        powers: list[Annotated[float, Field(ge=-12, le=12)]] | None = Field(
            None,
            min_length=1,
            max_length=10,
            description="Other powers of T* for b0, b1, ..., such as [0, -0.5, -1].",
        )
        internal_degree: int = Field(
            4, ge=0, le=8, description="The degree of the held polynomial λ_int(T)."
        )

        @field_validator("powers")
        @classmethod
        def _distinct(cls, powers: list[float] | None) -> list[float] | None:
            if powers and len(set(powers)) < len(powers):
                raise ValueError("each power may appear only once")
            return powers

    def setup(self) -> None:
        """Declare a fitted b for each power of T*, before the held parameters of the dilute gas."""
        self.t_star_powers = self._chosen_powers()
        self.setup_dilute_gas(self.options.internal_degree, fitted=False)
        b_parameters = [_coefficient(i, power) for i, power in enumerate(self.t_star_powers)]
        self.parameters = [*b_parameters, *self.parameters]
        self.outputs = {
            "conductivity": Output(("temperature", "density"), regime="gas", poor_aad=5.0),
            "dilute_conductivity": conductivity_part("dilute_conductivity", "λ_0"),
            "reduced_b_lambda": reduced_output("reduced_b_lambda", "B_λ*"),
            **dilute_outputs(plot_lambda_int=False),
        }
        text_sum, latex_sum = _written_sum(self.t_star_powers)
        self.equations = (
            "λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ)",
            f"B_λ* = {text_sum}",
            *DILUTE_EQUATIONS,
        )
        self.latex = (
            r"\lambda = (\lambda_\mathrm{tr} + \lambda_\mathrm{int})"
            r"(1 + N_\mathrm{A}\sigma^3 B_\lambda^*\rho)",
            rf"B_\lambda^* = {latex_sum}",
            *DILUTE_LATEX,
        )

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """The conductivity in W/(m K), B_λ*, or an output of the dilute gas."""
        if output == "conductivity":
            columns = [values[name] for name in self.names]
            theta = np.concatenate(np.broadcast_arrays(*columns), axis=-1)
            return self.bind(output, state).value(theta)
        if output == "reduced_b_lambda":
            t_star = positive(state["reduced_temperature"])
            terms = [values[f"b{i}"] * t_star**power for i, power in enumerate(self.t_star_powers)]
            return np.asarray(sum(terms))
        return super().predict(output, values, state)

    def physical_limits(self) -> Sequence[Limit]:
        """The limits of the dilute gas, and one on how much the density can change λ."""

        def enhancement(values: Mapping[str, Array], state: State) -> Array:
            dense = self.predict("conductivity", values, state)
            dilute = self.predict("dilute_conductivity", values, state)
            return np.asarray(dense / dilute)

        limit = Limit(
            label="λ/λ°",
            unit="",
            low=_LEAST_ENHANCEMENT,
            high=_MOST_ENHANCEMENT,
            value=enhancement,
            reason="what a moderately dense gas has",
            advice="B_λ* holds only at the temperatures of its fit, and up to about 2 mol/L.",
            parameters=self.names[: len(self.t_star_powers)],
            inputs=("temperature", "density"),
            outputs=("conductivity",),
        )
        return [*super().physical_limits(), limit]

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
        blocks = [block for block in fitted.observations if block.quantity == "conductivity"]
        temperature_range = input_range(blocks, "temperature")
        if not temperature_range:
            return []
        temperature = np.unique(np.linspace(*temperature_range, 61))
        t_star = temperature / fitted.values["epsilon"]
        b_lambda, spread = fitted.band("reduced_b_lambda", {"reduced_temperature": t_star})
        exhibits: list[Exhibit] = [_b_lambda_table(temperature, t_star, b_lambda, spread)]
        if len(t_star) > 1:
            band = None if spread is None else spread.tolist()
            line = PlotSeries("", t_star.tolist(), b_lambda.tolist(), "line", band)
            exhibits.append(Plot("b-lambda", _TITLE, _T_STAR_LABEL, _B_LAMBDA_LABEL, [line]))
        return exhibits

    def _chosen_powers(self) -> list[float]:
        """The option `powers`, or else 0, −1, ..., −degree."""
        powers: list[float] | None = self.options.powers
        degree = self.options.degree
        if not powers:
            return [float(-i) for i in range(degree + 1)]
        if degree not in (_DEFAULT_DEGREE, len(powers) - 1):
            raise InputError(
                f"[model] has {len(powers)} powers and degree = {degree}.", hint="Give only one."
            )
        return powers


def _coefficient(index: int, t_star_power: float) -> Parameter:
    return Parameter(
        f"b{index}",
        description=f"coefficient of T*^{t_star_power:g} in B_λ*",
        symbol=f"b_{index}",
        linear=True,
        series="b",
        power=index,
    )


def _written_sum(t_star_powers: Sequence[float]) -> tuple[str, str]:
    """B_λ* term by term, as plain text and as LaTeX."""
    text_terms = []
    latex_terms = []
    for index, power in enumerate(t_star_powers):
        if power == 0:
            text_terms.append(f"b{index}")
            latex_terms.append(f"b_{index}")
        else:
            text_terms.append(f"b{index} T*^{power:g}")
            latex_terms.append(f"b_{index} (T^*)^{{{power:g}}}")
    return " + ".join(text_terms), " + ".join(latex_terms)


def _b_lambda_table(
    temperature: Array, t_star: Array, b_lambda: Array, spread: Array | None
) -> ReportTable:
    """Every fifth point of the curve."""
    columns = [
        ReportColumn(Label("T", "K", symbol=True), ".2f"),
        ReportColumn(_T_STAR_LABEL, ".4f"),
        ReportColumn(_B_LAMBDA_LABEL, ".4f"),
    ]
    cells = [temperature, t_star, b_lambda]
    if spread is not None:
        columns.append(ReportColumn(Label("±"), ".4f"))
        cells.append(spread)
    return ReportTable("b-lambda", _TITLE, columns, np.transpose(cells)[::5].tolist())
