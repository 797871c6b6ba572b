"""An equation: named steps, of which the last gives the result."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fitkit.core.equation import algebra
from fitkit.core.equation.nodes import Name, Node, names_in, substituted
from fitkit.core.equation.parser import parse
from fitkit.core.equation.typeset import as_latex, as_text
from fitkit.core.errors import InputError, listed

_EQUALS = re.compile(r"(?<![<>])=")


def sides_of(line: str) -> list[str]:
    """The parts of a text between its signs of equality."""
    return _EQUALS.split(line)


@dataclass(frozen=True)
class Step:
    """One line of an equation, which defines `name`.

    Attributes:
        name: What it defines.
        left: The left side as it is printed: the name, or a function of it such as ln(p / pc).
        right: The right side.
    """

    name: str
    left: Node
    right: Node

    @classmethod
    def of(cls, name: str, right: Node) -> "Step":
        """The step name = right."""
        return cls(name, Name(name), right)

    @classmethod
    def parse(cls, line: str, known: Collection[str] = ()) -> "Step":
        """Read "left = right". It defines the one name on the left that is not `known`."""
        sides = sides_of(line)
        if len(sides) != 2:
            raise InputError(f'"{line[:80]}" needs one "=", as in "y = a + b * T".')
        left, right = map(parse, sides)
        if isinstance(left, Name):
            return cls(left.name, left, right)
        new = [name for name in names_in(left) if name not in known]
        if len(new) != 1:
            problem = f'the left side of "{line[:80]}" must hold one new name'
            raise InputError(f"{problem}, and has {listed(new) or 'none'}.")
        return cls(new[0], left, right)

    @cached_property
    def value(self) -> Node:
        """What `name` is: the right side, with the left side's functions undone."""
        return algebra.solved(self.left, self.right, self.name)


@dataclass(frozen=True)
class Equation:
    """Steps in the order in which they are computed. The last gives the result.

    Example:
        >>> antoine = Equation.parse(["t = T - 273.15", "log10(p) = A - B / (t + C)"])
        >>> antoine.names
        ('T', 'A', 'B', 'C')
        >>> print(antoine({"T": 373.15, "A": 5.0, "B": 900.0, "C": 200.0}))
        100.0
    """

    steps: tuple[Step, ...]

    @classmethod
    def parse(cls, lines: Iterable[str], known: Collection[str] = ()) -> "Equation":
        """Read a step from each line.

        Args:
            lines: Such as "ln(p / pc) = a * tau".
            known: The names that stand on a left side but are not defined there, such as "pc".
                Those of earlier steps need not be given.
        """
        steps: list[Step] = []
        for line in lines:
            steps.append(Step.parse(line, [*known, *(step.name for step in steps)]))
        return cls(tuple(steps))

    @property
    def result(self) -> str:
        """The name of what it gives."""
        return self.steps[-1].name

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters and inputs that it needs, in order of first appearance."""
        needed: list[str] = []
        defined = set()
        for step in self.steps:
            needed += [name for name in names_in(step.value) if name not in defined]
            defined.add(step.name)
        return tuple(dict.fromkeys(needed))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """The result, given arrays for its `names` that broadcast together."""
        known = dict(values)
        for step in self.steps:
            known[step.name] = algebra.evaluate(step.value, known)
        return known[self.result]

    def __add__(self, later: "Equation") -> "Equation":
        return Equation(self.steps + later.steps)

    def giving(self, name: str) -> "Equation":
        """The step that defines `name`, with only those that it rests on."""
        needed = {name}
        steps = []
        for step in reversed(self.steps):
            if step.name in needed:
                steps.append(step)
                needed = (needed - {step.name}) | set(names_in(step.value))
        return Equation(tuple(reversed(steps)))

    def substituted(self, replacements: Mapping[str, Node]) -> "Equation":
        """The equation with some of its `names` replaced by other nodes."""
        steps = []
        for step in self.steps:
            left = substituted(step.left, replacements)
            steps.append(Step(step.name, left, substituted(step.right, replacements)))
        return Equation(tuple(steps))

    def derivative(self, by: str) -> "Equation":
        """These steps, and then the derivative of each. That of y by T is named dy_dT."""
        slopes: dict[str, Node] = {by: algebra.ONE}
        steps = list(self.steps)
        for step in self.steps:
            slope = algebra.derivative(step.value, slopes)
            if slope != algebra.ZERO or step is self.steps[-1]:
                steps.append(Step.of(f"d{step.name}_d{by}", slope))
                slopes[step.name] = Name(steps[-1].name)
        return Equation(tuple(steps))

    def is_linear_in(self, names: Collection[str]) -> bool:
        """Whether the result is linear in all these names together, as it is written."""
        degrees = dict.fromkeys(names, 1)
        for step in self.steps:
            degrees[step.name] = algebra.degree(step.value, degrees)
        return degrees[self.result] <= 1

    def linear_among(self, names: Iterable[str]) -> list[str]:
        """Names in which the result is linear, taken together. Of a * b, that is a alone."""
        linear: list[str] = []
        for name in names:
            if self.is_linear_in([*linear, name]):
                linear.append(name)
        return linear

    def text(self) -> list[str]:
        """Each step as plain text, the result first."""
        return [f"{as_text(step.left)} = {as_text(step.right)}" for step in self._printed_order()]

    def latex(self, symbols: Mapping[str, str] | None = None) -> list[str]:
        """Each step as LaTeX, the result first. `symbols` gives the LaTeX of some names."""
        lines = []
        for step in self._printed_order():
            lines.append(f"{as_latex(step.left, symbols)} = {as_latex(step.right, symbols)}")
        return lines

    def _printed_order(self) -> tuple[Step, ...]:
        return (self.steps[-1], *self.steps[:-1])
