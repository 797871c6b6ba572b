"""What is exported, as plain data, and the sentences that every language says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fitkit.core.equation.equation import Equation
from fitkit.report.facts import NO_UNIT

CHECK_DIGITS = 7


@dataclass(frozen=True)
class Variable:
    """An input, a result or a parameter. `symbol` is written as in `Quantity`."""

    name: str
    symbol: str
    unit: str

    @property
    def in_unit(self) -> str:
        """Such as " in K", to follow the name; empty if it has no unit."""
        return "" if self.unit in NO_UNIT else f" in {self.unit}"

    def amount(self, number: str) -> str:
        """Such as "300 K"."""
        return number if self.unit in NO_UNIT else f"{number} {self.unit}"


@dataclass(frozen=True)
class Constant(Variable):
    """A parameter, with its value in the digits that the file has."""

    digits: str


@dataclass(frozen=True)
class ExportedCheck:
    """What a function gives at one state, which has a value for each of its inputs."""

    state: Mapping[str, float]
    value: float

    @property
    def digits(self) -> str:
        """The value as the file states it."""
        return f"{self.value:.{CHECK_DIGITS}g}"


@dataclass(frozen=True)
class ExportedFunction:
    """One property as a function.

    Attributes:
        result: What it gives, which is also its name.
        inputs: Its arguments, in order.
        equation: Its names are inputs, parameters, and earlier functions of the same inputs.
        ranges: The ends between which it holds, for each input where they are known.
        aad: Such as "0.0123 % on 70 points"; empty if there are no data.
        checks: Values by which to test a copy.
    """

    result: Variable
    inputs: Sequence[Variable]
    equation: Equation
    ranges: Mapping[str, Sequence[float]]
    aad: str
    checks: Sequence[ExportedCheck]

    def range_sentence(self, names: Mapping[str, str]) -> str:
        """Where it holds. `names` gives what the file calls each variable."""
        parts = []
        for each in self.inputs:
            if each.name in self.ranges:
                low, high = self.ranges[each.name]
                parts.append(f"{names[each.name]} from {low:.7g} to {each.amount(f'{high:.7g}')}")
        return f"Range of validity: {', '.join(parts) or 'not stated'}."

    def sentences(self, names: Mapping[str, str]) -> list[str]:
        """Its units, range and AAD."""

        def described(variable: Variable) -> str:
            name = names[variable.name]
            first_name = "" if name == variable.name else f' ("{variable.name}")'
            return f"{name}{first_name}{variable.in_unit}"

        gives = f"Gives {described(self.result)}"
        if self.inputs:
            gives += f", from {', '.join(map(described, self.inputs))}"
        sentences = [f"{gives}.", self.range_sentence(names)]
        if self.aad:
            sentences.append(f"AAD: {self.aad}.")
        return sentences


@dataclass(frozen=True)
class ExportedFit:
    """All that goes into an exported file.

    Attributes:
        name: The run's name.
        notes: Sentences on the model, the data and the digits.
        warnings: Sentences on doubtful coefficients, and on properties that were left out.
        parameters: Those that the functions use, in the model's order.
        functions: At least one.
        group_input: The input whose number chooses among the values of each group, if any.
    """

    name: str
    notes: Sequence[str]
    warnings: Sequence[str]
    parameters: Sequence[Constant]
    functions: Sequence[ExportedFunction]
    group_input: str = ""

    @property
    def sentences(self) -> list[str]:
        """What stands at the top of the file."""
        return [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]

    def parameters_of(self, function: ExportedFunction) -> list[Constant]:
        """The parameters that one function uses."""
        return [each for each in self.parameters if each.name in function.equation.names]
