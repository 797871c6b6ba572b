"""The factor 1 + N_A σ³ B* ρ of a moderately dense gas, with B* a series in T*."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from fitkit.core.arrays import Array
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.nodes import Name
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.models._polynomials import sum_of_terms
from fitkit.models._pooling import input_range
from fitkit.models.base import Fitted, Limit, LimitedValue, Parameter
from fitkit.models.gases._collision_options import CollisionOptions

_DEFAULT_DEGREE = 2
# The factors that a moderately dense gas can have.
_LEAST_FACTOR = 0.5
_MOST_FACTOR = 5.0
_T_STAR_LABEL = Label("T*", symbol=True)


class SeriesOptions(CollisionOptions):
    """The collision integral, and the powers of T* in the series."""

    degree: int = Field(
        _DEFAULT_DEGREE,
        ge=0,
        le=6,
        description="The series has the powers 0, −1, ..., −degree of T*.",
    )
    powers: list[Annotated[float, Field(ge=-12, le=12)]] | None = Field(
        None,
        min_length=1,
        max_length=10,
        description="Other powers of T* for b0, b1, ..., such as [0, -0.5, -1].",
    )

    @field_validator("powers")
    @classmethod
    def _distinct(cls, powers: list[float] | None) -> list[float] | None:
        if powers and len(set(powers)) < len(powers):
            raise ValueError("each power may appear only once")
        return powers


def chosen_powers(options: SeriesOptions) -> list[float]:
    """The option `powers`, or else 0, −1, ..., −degree."""
    if not options.powers:
        return [float(-i) for i in range(options.degree + 1)]
    if options.degree not in (_DEFAULT_DEGREE, len(options.powers) - 1):
        problem = f"[model] has {len(options.powers)} powers and degree = {options.degree}."
        raise InputError(problem, hint="Give only one.")
    return options.powers


@dataclass(frozen=True)
class DensitySeries:
    """B* = Σ b_i T*^(powers[i]), the reduced second virial coefficient of a transport property.

    Attributes:
        quantity: The property.
        letter: Its symbol, such as "λ".
        word: That spelt out, such as "lambda".
        powers: The power of T* that each b multiplies.
    """

    quantity: str
    letter: str
    word: str
    powers: Sequence[float]

    @property
    def output(self) -> str:
        """The name of B* as an output."""
        return f"reduced_b_{self.word}"

    @property
    def symbol(self) -> str:
        """Such as "B_λ*"."""
        return f"B_{self.letter}*"

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the b's."""
        return tuple(f"b{index}" for index in range(len(self.powers)))

    def parameters(self) -> list[Parameter]:
        """A fitted b for each power."""
        parameters = []
        for index, power in enumerate(self.powers):
            parameter = Parameter(
                self.names[index],
                description=f"coefficient of T*^{power:g} in {self.symbol}",
                symbol=f"b_{index}",
                linear=True,
                series="b",
                power=index,
            )
            parameters.append(parameter)
        return parameters

    @cached_property
    def series(self) -> Equation:
        """B* from the b's and `T_star`."""
        terms = {
            name: {"T_star": power} for name, power in zip(self.names, self.powers, strict=True)
        }
        return Equation((Step.of(self.output, sum_of_terms(terms)),))

    def of_reduced_temperature(self) -> Equation:
        """B* as an output."""
        return Equation.parse(["T_star = positive(reduced_temperature)"]) + self.series

    def applied_to(self, dilute: Equation) -> Equation:
        """The property of the dense gas, from steps that give N_A, d, T_star and the dilute one."""
        *steps, last = dilute.steps
        at_zero = Step.of(f"{self.word}_0", last.value)
        factor = f"1 + N_A * d^3 * {self.output} * density"
        dense = Equation.parse([f"{self.quantity} = {at_zero.name} * ({factor})"])
        whole = Equation((*steps, at_zero)) + self.series + dense
        return whole.giving(self.quantity)

    def written(self) -> tuple[str, str]:
        """The series as plain text and as LaTeX."""
        text = self.series.substituted({"T_star": Name("T*")}).text()[0]
        symbols = {name: f"b_{index}" for index, name in enumerate(self.names)}
        symbols |= {self.output: rf"B_\{self.word}^*", "T_star": "T^*"}
        return text.replace(self.output, self.symbol), self.series.latex(symbols)[0]

    def limit(self, factor: LimitedValue) -> Limit:
        """How much the density can change the property; `factor` computes that."""
        return Limit(
            label=f"{self.letter}/{self.letter}°",
            unit="",
            low=_LEAST_FACTOR,
            high=_MOST_FACTOR,
            value=factor,
            reason="what a moderately dense gas has",
            advice=f"{self.symbol} holds only at the temperatures of its fit, "
            "and up to about 2 mol/L.",
            parameters=self.names,
            inputs=("temperature", "density"),
            outputs=(self.quantity,),
        )

    def exhibits(self, fitted: Fitted) -> list[Exhibit]:
        """A table of B* over the temperatures of the property, and a plot if they vary."""
        blocks = [block for block in fitted.observations if block.quantity == self.quantity]
        temperature_range = input_range(blocks, "temperature")
        if not temperature_range:
            return []
        temperature = np.unique(np.linspace(*temperature_range, 61))
        t_star = temperature / fitted.values["epsilon"]
        values, spread = fitted.band(self.output, {"reduced_temperature": t_star})
        name = f"b-{self.word}"
        title = f"The reduced second {self.quantity} virial coefficient"
        label = Label(self.symbol, symbol=True)
        columns, rows = _table(label, [temperature, t_star, values], spread)
        exhibits: list[Exhibit] = [ReportTable(name, title, columns, rows)]
        if len(t_star) > 1:
            band = None if spread is None else spread.tolist()
            line = PlotSeries("", t_star.tolist(), values.tolist(), "line", band)
            exhibits.append(Plot(name, title, _T_STAR_LABEL, label, [line]))
        return exhibits


def _table(
    label: Label, cells: list[Array], spread: Array | None
) -> tuple[list[ReportColumn], list[list[float]]]:
    """Every fifth point of the curve, from its T, T* and B*."""
    columns = [
        ReportColumn(Label("T", "K", symbol=True), ".2f"),
        ReportColumn(_T_STAR_LABEL, ".4f"),
        ReportColumn(label, ".4f"),
    ]
    if spread is not None:
        columns.append(ReportColumn(Label("±"), ".4f"))
        cells = [*cells, spread]
    return columns, np.transpose(cells)[::5].tolist()
