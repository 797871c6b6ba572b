"""A polynomial of one column."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.models.base import Evaluator, Model, Output, Parameter
from fitkit.models.formula import latex_name


class Polynomial(Model):
    name = "polynomial"
    summary = "One column as a polynomial of another, in the units of the file (temperatures in K)."
    remedy = "Lower the degree, or add data at more values of the input."
    any_columns = True

    class Options(Section):
        input: str = Field(description="the column whose powers are taken")
        output: str = Field(description="the column that is fitted")
        degree: int = Field(ge=0, le=20, description="the highest power")

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        return {"input": "x", "output": "y", "degree": 2}

    def setup(self) -> None:
        x, y, degree = self.options.input, self.options.output, self.options.degree
        if x == y:
            raise InputError(
                f'model.input and model.output are both "{x}"; name two columns.', key="model.input"
            )
        self.parameters = [
            Parameter(
                f"c{power}",
                self._unit(power),
                symbol=f"c_{power}",
                linear=True,
                series="c",
                power=power,
            )
            for power in range(degree + 1)
        ]
        self.outputs = {y: Output((x,))}
        self.equations = [f"{y} = Σ c_i {x}^i,  i = 0..{degree}"]
        self.latex = [rf"{latex_name(y)} = \sum_{{i=0}}^{{{degree}}} c_i\,{{{latex_name(x)}}}^i"]

    def _unit(self, power: int) -> str:
        top, bottom = (
            self.units.get(name, "") for name in (self.options.output, self.options.input)
        )
        if power == 0 or bottom in ("", "1"):
            return top
        top, bottom = (unit if unit.isalnum() else f"({unit})" for unit in (top or "1", bottom))
        return f"{top}/{bottom}" + (f"^{power}" if power > 1 else "")

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        powers = state[self.options.input] ** np.arange(len(self.parameters))[:, None]
        return Evaluator(
            lambda theta: theta @ powers,
            lambda theta: (
                theta @ powers,
                np.broadcast_to(powers, (*theta.shape[:-1], *powers.shape)),
            ),
        )
