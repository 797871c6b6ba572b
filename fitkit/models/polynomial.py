"""A polynomial of one column."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.equation.typeset import latex_name
from fitkit.core.errors import InputError
from fitkit.models._linear_fits import powers_of
from fitkit.models.base import Evaluator, Model, Output, Parameter


class Polynomial(Model):
    """One column of the user's file as a polynomial of another.

        output = c0 + c1 input + ... + cN input^N

    Both columns keep the units of the file, except that temperatures are in K. So c_i is in the
    output's unit over the i-th power of the input's.
    """

    name = "polynomial"
    summary = "One column as a polynomial of another, in the units of the file (temperatures in K)."
    remedy = "Lower the degree, or add data at more values of the input."
    any_columns = True

    class Options(Section):
        """The two columns, and the degree."""

        input: str = Field(description="the column whose powers are taken")
        output: str = Field(description="the column that is fitted")
        degree: int = Field(ge=0, le=20, description="the highest power")

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        """A quadratic y(x)."""
        return {"input": "x", "output": "y", "degree": 2}

    def setup(self) -> None:
        """Declare a coefficient for each power, and the output column."""
        x = self.options.input
        y = self.options.output
        degree = self.options.degree
        if x == y:
            raise InputError(
                f'model.input and model.output are both "{x}";',
                key="model.input",
                hint="name two columns.",
            )
        self.parameters = [self._coefficient(power) for power in range(degree + 1)]
        self.outputs = {y: Output((x,))}
        self.equations = [f"{y} = Σ c_i {x}^i,  i = 0..{degree}"]
        self.latex = [rf"{latex_name(y)} = \sum_{{i=0}}^{{{degree}}} c_i\,{{{latex_name(x)}}}^i"]

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """The polynomial at fixed inputs, whose powers are also its derivatives."""
        powers = powers_of(state[self.options.input], len(self.parameters))

        def value(theta: Array) -> Array:
            return theta @ powers

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            jacobian = np.broadcast_to(powers, (*theta.shape[:-1], *powers.shape))
            return theta @ powers, jacobian

        return Evaluator(value, with_jacobian)

    def _coefficient(self, power: int) -> Parameter:
        return Parameter(
            f"c{power}",
            self._coefficient_unit(power),
            symbol=f"c_{power}",
            linear=True,
            series="c",
            power=power,
        )

    def _coefficient_unit(self, power: int) -> str:
        output_unit = self.units.get(self.options.output, "")
        input_unit = self.units.get(self.options.input, "")
        if power == 0 or input_unit in ("", "1"):
            return output_unit
        unit = f"{_grouped(output_unit or '1')}/{_grouped(input_unit)}"
        if power > 1:
            unit += f"^{power}"
        return unit


def _grouped(unit: str) -> str:
    """The unit, in brackets unless it is one word."""
    return unit if unit.isalnum() else f"({unit})"
