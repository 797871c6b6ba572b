"""The thermal conductivity of a moderately dense gas, by its initial dependence on density (Rainwater–Friend)."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.notices import Notice
from fitkit.models._linear_fits import span
from fitkit.models.base import Fitted, Limit, Output, Parameter
from fitkit.models.gases._conductivity import (
    DILUTE_EQUATIONS,
    DILUTE_LATEX,
    ConductivityModel,
    conductivity_part,
    reduced_function,
)
from fitkit.physics.numerics import positive

_ENHANCEMENT = (0.5, 5.0)  # the λ/λ° that a moderately dense gas can have


class BLambda(ConductivityModel):
    name = "b-lambda"
    summary = "Thermal conductivity of a moderately dense gas: the dilute value times 1 + N_A σ³ B_λ*(T*) ρ."
    remedy = (
        "Lower the degree, or add isotherms that reach higher densities. Keep the a's, σ and ε/k held at the values "
        "of a lambda-int fit (hold_from)."
    )

    class Options(ConductivityModel.Options):
        degree: int = Field(
            2, ge=0, le=6, description="B_λ* has the powers 0, −1, ..., −degree of T*."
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
        options = self.options
        self.t_star_powers = options.powers or [float(-i) for i in range(options.degree + 1)]
        if options.powers and options.degree not in (2, len(options.powers) - 1):
            raise InputError(
                f"[model] has {len(options.powers)} powers and degree = {options.degree}. Give only one."
            )
        coefficients = [
            Parameter(
                f"b{i}",
                description=f"coefficient of T*^{power:g} in B_λ*",
                symbol=f"b_{i}",
                linear=True,
                series="b",
                power=i,
            )
            for i, power in enumerate(self.t_star_powers)
        ]
        self.parameters = [
            *coefficients,
            *self.dilute_parameters(options.internal_degree, fitted=False),
        ]
        self.outputs = {
            "conductivity": Output(("temperature", "density"), regime="gas", poor_aad=5.0),
            "dilute_conductivity": conductivity_part("dilute_conductivity", "λ_0"),
            "reduced_b_lambda": reduced_function("reduced_b_lambda", "B_λ*"),
            **self.dilute_outputs(plotted=False),
        }
        terms = list(enumerate(self.t_star_powers))
        self.equations = (
            "λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ)",
            "B_λ* = "
            + " + ".join(f"b{i} T*^{power:g}" if power else f"b{i}" for i, power in terms),
            *DILUTE_EQUATIONS,
        )
        self.latex = (
            r"\lambda = (\lambda_\mathrm{tr} + \lambda_\mathrm{int})(1 + N_\mathrm{A}\sigma^3 B_\lambda^*\rho)",
            r"B_\lambda^* = "
            + " + ".join(f"b_{i} (T^*)^{{{power:g}}}" if power else f"b_{i}" for i, power in terms),
            *DILUTE_LATEX,
        )

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        if output == "conductivity":
            theta = np.concatenate(
                np.broadcast_arrays(*(values[name] for name in self.names)), axis=-1
            )
            return self.bind(output, state).value(theta)
        if output == "reduced_b_lambda":
            t_star = positive(state["reduced_temperature"])
            return np.asarray(
                sum(values[f"b{i}"] * t_star**power for i, power in enumerate(self.t_star_powers))
            )
        return super().predict(output, values, state)

    def limits(self) -> Sequence[Limit]:
        def enhancement(values: Mapping[str, Array], state: State) -> Array:
            dense = self.predict("conductivity", values, state)
            return np.asarray(dense / self.predict("dilute_conductivity", values, state))

        limit = Limit(
            "λ/λ°",
            "",
            *_ENHANCEMENT,
            enhancement,
            "what a moderately dense gas has",
            "B_λ* holds only at the temperatures of its fit, and up to about 2 mol/L.",
            parameters=self.names[: len(self.t_star_powers)],
            inputs=("temperature", "density"),
            outputs=("conductivity",),
        )
        return [*super().limits(), limit]

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        notices = list(super().notices(fitted))
        if not self.monatomic and not any(fitted.values[name] for name in self._internal):
            message = (
                f"λ_int is zero, which suits only a monatomic gas, and {self.fluid.name or 'this gas'} is not known to "
                "be one. Fit lambda-int to dilute data first, and name that config or run in hold_from."
            )
            notices.append(Notice("no-internal-conductivity", message))
        return notices

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        limits = span([each for each in fitted.observations if each.quantity == "conductivity"])
        if not limits:
            return []
        temperature = np.unique(np.linspace(*limits, 61))
        t_star = temperature / fitted.values["epsilon"]
        value, spread = fitted.band("reduced_b_lambda", {"reduced_temperature": t_star})
        axes = Label("T*", symbol=True), Label("B_λ*", symbol=True)
        columns = [
            ReportColumn(Label("T", "K", symbol=True), ".2f"),
            *(ReportColumn(axis, ".4f") for axis in axes),
        ]
        cells = [temperature, t_star, value]
        if spread is not None:
            columns, cells = [*columns, ReportColumn(Label("±"), ".4f")], [*cells, spread]
        title = "The reduced second conductivity virial coefficient"
        line = PlotSeries(
            "", t_star.tolist(), value.tolist(), "line", None if spread is None else spread.tolist()
        )
        table = ReportTable("b-lambda", title, columns, np.transpose(cells)[::5].tolist())
        return [table, Plot("b-lambda", title, *axes, [line])] if len(t_star) > 1 else [table]
