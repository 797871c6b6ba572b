"""A polynomial of one column."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.nodes import Name
from fitkit.core.equation.typeset import latex_name
from fitkit.core.errors import InputError
from fitkit.models._polynomials import coefficient_unit, sum_of_terms
from fitkit.models.base import Evaluator, Model, Output, Parameter

_INPUT = "x"  # in the tree, since a column may have any name, even that of a coefficient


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
        terms = {f"c{power}": {_INPUT: power} for power in range(degree + 1)}
        self._polynomial = Equation((Step.of(y, sum_of_terms(terms)),))
        of_column = self._polynomial.substituted({_INPUT: Name(x)})
        self._of_column = None if x in terms else of_column
        # A sum stays short at any degree.
        self.equations = [f"{y} = Σ c_i {x}^i,  i = 0..{degree}"]
        self.latex = [rf"{latex_name(y)} = \sum_{{i=0}}^{{{degree}}} c_i\,{{{latex_name(x)}}}^i"]

    def equation_of(self, output: str) -> Equation | None:
        """The polynomial, in the units of the columns."""
        return self._of_column

    def why_no_equation(self, output: str) -> str:
        """The one case in which it has none."""
        return f'its input "{self.options.input}" has the name of a coefficient'

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """The polynomial at fixed inputs. Its slopes depend on no coefficient."""
        x = np.asarray(state[self.options.input])
        powers = np.empty((len(self.names), len(x)), np.result_type(x, float))
        for row, slope in enumerate(self._slopes):
            powers[row] = slope({_INPUT: x})

        def value(theta: Array) -> Array:
            return theta @ powers

        def with_jacobian(theta: Array) -> tuple[Array, Array]:
            jacobian = np.broadcast_to(powers, (*theta.shape[:-1], *powers.shape))
            return theta @ powers, jacobian

        return Evaluator(value, with_jacobian)

    @cached_property
    def _slopes(self) -> list[Equation]:
        slopes = [self._polynomial.derivative(name) for name in self.names]
        return [slope.giving(slope.result) for slope in slopes]

    def _coefficient(self, power: int) -> Parameter:
        output_unit = self.units.get(self.options.output, "")
        input_unit = self.units.get(self.options.input, "")
        return Parameter(
            f"c{power}",
            coefficient_unit(output_unit, [(input_unit, power)]),
            symbol=f"c_{power}",
            linear=True,
            series="c",
            power=power,
        )
