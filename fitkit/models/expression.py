"""Any formula of columns and parameters."""

from collections.abc import Mapping

from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.models.base import Model, Output, Parameter
from fitkit.models.formula import Formula, latex_name


class Expression(Model):
    name = "expression"
    summary = "A formula of your own. Names under [parameters] are fitted; other names are columns."
    any_columns = True

    class Options(Section):
        formula: str = Field(description='such as "A * exp(-E / T)"')
        output: str = Field(description="the column that the formula gives")

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        return {"formula": "a + b * x", "output": "y"}

    def setup(self) -> None:
        output = self.options.output
        self.formula = Formula(self.options.formula)
        if unused := [name for name in self.declared if name not in self.formula.names]:
            raise InputError(
                f"parameters: {listed(unused)} not in model.formula, which has {listed(self.formula.names)}.",
                key="parameters",
            )
        if output in self.formula.names:
            raise InputError(
                f'model.formula uses its own output "{output}"; give only the right-hand side.',
                key="model.formula",
            )
        if set(self.formula.names) <= set(self.declared):
            raise InputError(
                "model.formula names no column. For a constant, use the model polynomial with degree = 0.",
                key="model.formula",
            )
        linear: list[str] = []
        for name in self.declared:
            if self.formula.is_linear_in([*linear, name]):
                linear.append(name)
        self.parameters = [Parameter(name, linear=name in linear) for name in self.declared]
        self.outputs = {
            output: Output(tuple(name for name in self.formula.names if name not in self.declared))
        }
        self.equations = [f"{output} = {self.options.formula}"]
        self.latex = [f"{latex_name(output)} = {self.formula.latex()}"]

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        result: Array = self.formula({**state, **values})
        return result
