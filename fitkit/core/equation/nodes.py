"""The nodes of an equation's tree, and walks over them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Number:
    """A constant. `text` is how it was written, such as "1e-3" or "pi"."""

    value: float
    text: str

    @classmethod
    def of(cls, value: float) -> "Number":
        """A constant that is written with the digits it needs."""
        return cls(float(value), repr(float(value)).removesuffix(".0"))


@dataclass(frozen=True)
class Name:
    """A parameter, an input, or what an earlier step has defined."""

    name: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, by its key in `FUNCTIONS`, with its arguments."""

    function: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True)
class Sum:
    """The sum of `term` over the whole numbers `index` from `first` to `last`."""

    index: str
    first: int
    last: int
    term: "Node"


@dataclass(frozen=True)
class Root:
    """The value of `unknown` between `low` and `high` at which `function` is zero.

    It is found by halving that range `HALVINGS` times. It has no value unless the function has
    opposite signs at the two ends, which should be chosen so that one root lies between them.
    """

    unknown: str
    function: "Node"
    low: "Node"
    high: "Node"


Node = Number | Name | Call | Sum | Root
HALVINGS = 60


def call(function: str, *arguments: Node) -> Call:
    """A `Call`, with its arguments one after the other."""
    return Call(function, arguments)


def names_in(node: Node) -> list[str]:
    """The names that a node needs values for, once each, in order of first appearance."""
    match node:
        case Name(name):
            return [name]
        case Call(_, arguments):
            names = [name for argument in arguments for name in names_in(argument)]
            return list(dict.fromkeys(names))
        case Sum(index, _, _, term):
            return [name for name in names_in(term) if name != index]
        case Root(unknown, function, low, high):
            inside = [name for name in names_in(function) if name != unknown]
            return list(dict.fromkeys([*inside, *names_in(low), *names_in(high)]))
    return []


def substituted(node: Node, replacements: Mapping[str, Node]) -> Node:
    """The node with some names replaced by other nodes."""
    match node:
        case Name(name):
            return replacements.get(name, node)
        case Call(function, arguments):
            return call(function, *(substituted(each, replacements) for each in arguments))
        case Sum(index, _, _, term):
            others = {name: new for name, new in replacements.items() if name != index}
            return replace(node, term=substituted(term, others))
        case Root(unknown, function, low, high):
            others = {name: new for name, new in replacements.items() if name != unknown}
            ends = substituted(low, replacements), substituted(high, replacements)
            return Root(unknown, substituted(function, others), *ends)
    return node
