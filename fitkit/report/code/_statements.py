"""An equation as assignments and loops, in which no sum or root is left inside an expression."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.equation.algebra import ZERO, evaluate
from fitkit.core.equation.equation import Equation
from fitkit.core.equation.nodes import (
    HALVINGS,
    Call,
    Name,
    Node,
    Root,
    Sum,
    call,
    names_in,
    substituted,
)
from fitkit.core.equation.parser import parse
from fitkit.core.identifiers import Identifiers
from fitkit.report.code._syntax import LGAMMA_OF_POSITIVE

# Bisection without a branch, so that it serves arrays and a spreadsheet's cells alike.
_REACH = "(high - low) / 2 * sign(at_high) * positive(-(sign(at_low) * sign(at_high)))"
_MIDDLE = "(low + high) / 2"
_HALVING = "x - sign(at_x) * reach / 2^count"

Scope = Mapping[str, Node]


@dataclass(frozen=True)
class Assignment:
    """name = value."""

    name: str
    value: Node


@dataclass(frozen=True)
class Loop:
    """The `body`, for each whole number `index` from `first` to `last`."""

    index: str
    first: int
    last: int
    body: list["Instruction"]


Instruction = Assignment | Loop


def flattened(statements: list[Instruction]) -> Iterator[Instruction]:
    """Each statement, and those within each loop."""
    for statement in statements:
        yield statement
        if isinstance(statement, Loop):
            yield from flattened(statement.body)


class Lowering:
    """Turns equations into statements.

    Args:
        names: Gives a new name to each step and counter.
        keeps: Whether a sum may stay as it is, since the language has an expression for it.
    """

    def __init__(self, names: Identifiers, keeps: Callable[[Sum], bool] = lambda _: False) -> None:
        self._names = names
        self._keeps = keeps
        self._indices: dict[str, range] = {}

    def statements(self, equation: Equation, given: Scope) -> tuple[list[Instruction], Node]:
        """What must be computed first, and the expression of the result.

        `given` has what stands for each of the equation's `names`.
        """
        scope = dict(given)
        found: list[Instruction] = []
        for step in equation.steps[:-1]:
            name = self._names.new(step.name)
            found.append(Assignment(name, self._lowered(step.value, scope, found)))
            scope[step.name] = Name(name)
        return found, self._lowered(equation.steps[-1].value, scope, found)

    def _lowered(self, node: Node, scope: Scope, before: list[Instruction]) -> Node:
        """The node as an expression. What it needs is added to `before`."""
        match node:
            case Name(name):
                return scope[name]
            case Call(function, arguments):
                lowered = [self._lowered(argument, scope, before) for argument in arguments]
                if function == "lgamma" and self._is_positive(lowered[0]):
                    function = LGAMMA_OF_POSITIVE
                return call(function, *lowered)
            case Sum():
                return self._sum(node, scope, before)
            case Root():
                return self._root(node, scope, before)
        return node

    def _is_positive(self, node: Node) -> bool:
        """Whether it depends on the indices of sums alone, and is above zero for all of them."""
        names = names_in(node)
        if not set(names) <= set(self._indices) or not _is_arithmetic(node):
            return False
        grid = np.meshgrid(*(np.array(self._indices[name], float) for name in names))
        with np.errstate(all="ignore"):
            return bool(np.all(evaluate(node, dict(zip(names, grid, strict=True))) > 0))

    def _sum(self, node: Sum, scope: Scope, before: list[Instruction]) -> Node:
        index = self._names.new(node.index)
        self._indices[index] = range(node.first, node.last + 1)
        body: list[Instruction] = []
        term = self._lowered(node.term, {**scope, node.index: Name(index)}, body)
        if not body and self._keeps(node):
            return replace(node, index=index, term=term)
        total = self._assigned("total", ZERO, before)
        body.append(Assignment(total.name, call("+", total, term)))
        before.append(Loop(index, node.first, node.last, body))
        return total

    def _root(self, node: Root, scope: Scope, before: list[Instruction]) -> Node:
        def function_at(place: Node, statements: list[Instruction]) -> Node:
            return self._lowered(node.function, {**scope, node.unknown: place}, statements)

        known: dict[str, Node] = {}
        for word, end in (("low", node.low), ("high", node.high)):
            known[word] = self._lowered(end, scope, before)
            if isinstance(known[word], Call | Sum):
                known[word] = self._assigned(word, known[word], before)
            at_end = function_at(known[word], before)
            known[f"at_{word}"] = self._assigned(f"at_{word}", at_end, before)
        known["reach"] = self._assigned("reach", substituted(parse(_REACH), known), before)
        root = self._assigned(node.unknown, substituted(parse(_MIDDLE), known), before)

        count = Name(self._names.new("halving"))
        body: list[Instruction] = []
        known |= {"x": root, "count": count, "at_x": function_at(root, body)}
        body.append(Assignment(root.name, substituted(parse(_HALVING), known)))
        before.append(Loop(count.name, 1, HALVINGS, body))
        return root

    def _assigned(self, wanted: str, value: Node, statements: list[Instruction]) -> Name:
        name = self._names.new(wanted)
        statements.append(Assignment(name, value))
        return Name(name)


def _is_arithmetic(node: Node) -> bool:
    if isinstance(node, Call):
        is_plain = node.function in ("+", "-", "*", "/", "neg")
        return is_plain and all(map(_is_arithmetic, node.arguments))
    return not isinstance(node, Sum | Root)
