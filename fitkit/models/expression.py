"""Any formula of columns and parameters."""

from collections.abc import Mapping

from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.nodes import Node
from fitkit.core.equation.parser import parse
from fitkit.core.errors import InputError, listed
from fitkit.models.base import Model, Output, Parameter


def parse_formula(text: str) -> Node:
    """The tree of a config's `model.formula`."""
    try:
        return parse(text)
    except InputError as error:
        raise error.under("model.formula") from None


class Expression(Model):
    """One column of the user's file as the user's own formula.

        output = formula(parameters, columns)

    Names under `[parameters]` are fitted, and any other name is a column. Columns keep the units
    of the file, except that temperatures are in K. The formula is parsed, never run as code.
    """

    name = "expression"
    summary = "A formula of your own. Names under [parameters] are fitted; other names are columns."
    any_columns = True

    class Options(Section):
        """The two sides of the equation."""

        formula: str = Field(description='such as "A * exp(-E / T)"')
        output: str = Field(description="the column that the formula gives")

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        """A straight line y(x)."""
        return {"formula": "a + b * x", "output": "y"}

    def setup(self) -> None:
        """Parse the formula, and sort its names into parameters and inputs."""
        output = self.options.output
        self.formula = Equation((Step.of(output, parse_formula(self.options.formula)),))
        self._check_names()
        linear = self._linear_parameters()
        inputs = tuple(name for name in self.formula.names if name not in self.declared)
        self.parameters = [Parameter(name, linear=name in linear) for name in self.declared]
        self.outputs = {output: Output(inputs)}
        self.equations = [f"{output} = {self.options.formula}"]
        self.latex = self.formula.latex()

    def equation_of(self, output: str) -> Equation:
        """The formula, in the units of the columns."""
        return self.formula

    def _check_names(self) -> None:
        names = self.formula.names
        unused = [name for name in self.declared if name not in names]
        if unused:
            problem = f"{listed(unused)} not in model.formula, which has {listed(names)}."
            raise InputError(problem).under("parameters")
        if self.options.output in names:
            raise InputError(
                f'model.formula uses its own output "{self.options.output}";',
                key="model.formula",
                hint="give only the right-hand side.",
            )
        if set(names) <= set(self.declared):
            raise InputError(
                "model.formula names no column.",
                key="model.formula",
                hint="For a constant, use the model polynomial with degree = 0.",
            )

    def _linear_parameters(self) -> list[str]:
        """Parameters in which the formula is linear, taken together. Of a * b, that is a alone."""
        linear: list[str] = []
        for name in self.declared:
            if self.formula.is_linear_in([*linear, name]):
                linear.append(name)
        return linear
