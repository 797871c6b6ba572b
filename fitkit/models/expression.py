"""Any formula of columns and parameters."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field, model_validator

from fitkit.config.section import Section
from fitkit.core.equation.algebra import evaluate
from fitkit.core.equation.equation import Equation, Step, sides_of
from fitkit.core.equation.nodes import Call, Name, Node, Number, names_in, substituted
from fitkit.core.equation.parser import names_within, parse, parse_function
from fitkit.core.equation.typeset import as_latex, latex_name
from fitkit.core.errors import InputError
from fitkit.models.base import Model, Output, Parameter
from fitkit.physics.constants import GAS_CONSTANT

# They hold unless the config or the data give these names another meaning.
CONSTANTS = {"R": Number.of(GAS_CONSTANT), "e": Number.of(math.e)}
_MEANINGS = {"R": f"the gas constant, {GAS_CONSTANT:.10g} J/(mol K)", "e": "Euler's number"}


def parse_formula(text: str) -> Node:
    """The tree of a config's `model.formula`."""
    try:
        return parse(text)
    except InputError as error:
        raise error.under("model.formula") from None


def with_sides_apart(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with the left side of a formula such as "ln(eta) = a + b / T" as `output`."""
    formula = options.get("formula")
    sides = sides_of(formula) if isinstance(formula, str) else []
    if len(sides) != 2:
        return dict(options)
    left, right = (side.strip() for side in sides)
    given = options.get("output", left)
    if given != left:
        raise ValueError(f'the formula gives "{left}", but output or a named set has "{given}"')
    return {**options, "formula": right, "output": left}


class Expression(Model):
    """One column of the user's file, or a function of it, as the user's own formula.

        output = formula(parameters, columns)

    Names under `[parameters]` are fitted, and any other name is a column. Columns keep the units
    of the file, except that temperatures are in K. The formula is parsed, never run as code.
    """

    name = "expression"
    summary = "A formula of your own. Names under [parameters] are fitted; other names are columns."
    any_columns = True

    class Options(Section):
        """The two sides of the equation."""

        formula: str = Field(description='such as "A * exp(-E / (R * T))"')
        output: str = Field(description='the column that it gives, or a function such as "ln(p)"')
        constants: list[Literal["R", "e"]] | None = Field(
            None, description="which of R and e are constants; by default, those that are no column"
        )

        @model_validator(mode="before")
        @classmethod
        def _sides_apart(cls, options: Any) -> Any:
            return with_sides_apart(options) if isinstance(options, dict) else options

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        """A straight line y(x)."""
        return {"formula": "a + b * x", "output": "y"}

    def setup(self) -> None:
        """Parse the formula, and sort its names into parameters, constants and inputs."""
        output = self.options.output
        written = parse_formula(self.options.formula)
        undeclared = [name for name in names_in(written) if name not in self.declared]
        self._constants = [name for name in undeclared if name in (self.options.constants or ())]
        inputs = tuple(name for name in undeclared if name not in self._constants)
        right = substituted(written, {name: CONSTANTS[name] for name in self._constants})
        self.formula = Equation((Step.of(output, right),))
        left = parse_function(output)
        self._check_names(inputs)

        own = [name for name in self.declared if name in self.formula.names]
        linear = self.formula.linear_among(own)
        self.parameters = [Parameter(name, linear=name in linear) for name in own]
        self._equations = {output: self.formula}
        self.outputs = {output: Output(inputs)}
        undone = _undone(left, output)
        if undone:
            self._equations[undone.result] = self.formula + undone
            self.outputs = {
                output: Output(inputs, undone=undone),
                undone.result: Output(inputs, fittable=False),
            }
        self.equations = [f"{output} = {self.options.formula}"]
        left_latex = as_latex(left) if undone and left else latex_name(output)
        self.latex = [f"{left_latex} = {as_latex(written)}"]

    def open_options(self) -> Sequence[str]:
        """`constants`, if the formula has an R or an e that nothing explains."""
        (inputs,) = {output.inputs for output in self.outputs.values()}
        is_open = self.options.constants is None and bool(CONSTANTS.keys() & set(inputs))
        return ["constants"] if is_open else []

    def equation_of(self, output: str) -> Equation:
        """The formula, in the units of the columns."""
        return self._equations[output]

    def remarks(self) -> Sequence[str]:
        """What the constants are, and the unit of a column that stands within the left side."""
        remarks = [f"{name} is {_MEANINGS[name]}." for name in self._constants]
        for name in names_within(self.options.output):
            if self.units.get(name):
                remarks.append(f"In {self.options.output}, {name} is in {self.units[name]}.")
        return remarks

    def _check_names(self, inputs: Sequence[str]) -> None:
        output = self.options.output
        on_left = names_within(output)
        if output in self.formula.names or (len(on_left) == 1 and on_left[0] in inputs):
            raise InputError(
                f'model.formula uses its own output "{output}";',
                key="model.formula",
                hint="the right side must do without it.",
            )
        if not inputs:
            raise InputError(
                "model.formula names no column.",
                key="model.formula",
                hint="For a constant, use the model polynomial with degree = 0.",
            )


def _undone(left: Node | None, output: str) -> Equation | None:
    """The one column of a left side from the side's value, if that can be written."""
    if left is None or len(names_in(left)) != 1 or _loses_sign(left):
        return None
    (column,) = names_in(left)
    try:
        return Equation((Step.of(column, Step(column, left, Name(output)).value),))
    except InputError:
        return None


def _loses_sign(node: Node) -> bool:
    """Whether it has an even power of the column, which two values would give."""
    match node:
        case Call("^", [base, power]) if names_in(base) and not names_in(power):
            return bool(evaluate(power, {}) % 2 == 0) or _loses_sign(base)
        case Call(_, arguments):
            return any(map(_loses_sign, arguments))
    return False
