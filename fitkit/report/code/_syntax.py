"""One printer of expressions for all languages, and the table that tells it of each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from fitkit.core.equation.nodes import Call, Name, Node, Number
from fitkit.core.equation.typeset import ATOM, binding, needs_brackets
from fitkit.core.errors import InputError

# Keys of `Syntax.forms` beside those of the equation's functions. They mark the cases that need no
# guard against a negative argument.
WHOLE_POWER = "whole power"
LGAMMA_OF_POSITIVE = "lgamma of positive"

ARITHMETIC = {"+": "{0} + {1}", "-": "{0} - {1}", "*": "{0} * {1}", "/": "{0} / {1}", "neg": "-{0}"}
# The functions that no language has with NaN passed on, as `fitkit predict` does.
BY_HELPERS = {
    "<": "is_less({0}, {1})",
    ">": "is_less({1}, {0})",
    "<=": "is_at_most({0}, {1})",
    ">=": "is_at_most({1}, {0})",
    "where": "choose({0}, {1}, {2})",
    "min": "least({0}, {1})",
    "max": "greatest({0}, {1})",
    "positive": "positive({0})",
    "within": "within({0}, {1}, {2})",
}
_LARGEST_WHOLE_POWER = 1000


def plain_calls(names: str, spelling: str = "{}") -> dict[str, str]:
    """The forms of functions of one argument, such as "exp arcsin=asin", where two names differ."""
    forms = {}
    for word in names.split():
        ours, _, theirs = word.partition("=")
        forms[ours] = spelling.format(theirs or ours) + "({0})"
    return forms


@dataclass(frozen=True)
class Syntax:
    """How a language writes expressions.

    Attributes:
        forms: For each function, its text, in which {0}, {1} and {2} are the arguments. One that
            begins with an argument or a minus is an operator. Any other must need no brackets.
        pi: How it writes π.
        real: The form of a number, which is given with a point or an exponent.
        keeps_point: Whether a whole number needs its ".0", lest 1/2 be zero.
        helpers: The source of each function that the file must define if a form calls it.
    """

    forms: Mapping[str, str]
    pi: str
    real: str = "{0}"
    keeps_point: bool = True
    helpers: Mapping[str, str] = field(default_factory=dict)

    def number(self, value: float) -> str:
        """A real number, with all its digits."""
        if not math.isfinite(value):
            raise InputError("The equation has a number that is too large to be written as code.")
        digits = repr(float(value))
        return self.real.format(digits if self.keeps_point else digits.removesuffix(".0"))

    def text(self, node: Node, names: Mapping[str, str] | None = None) -> str:
        """A node without sums or roots. `names` gives the text of those that are not their own."""
        match node:
            case Number(value, text):
                return self.pi if text == "pi" else self.number(value)
            case Name(name):
                return (names or {}).get(name, name)
        assert isinstance(node, Call)
        texts = [self.text(argument, names) for argument in node.arguments]
        power = _whole_power(node)
        if power is not None:
            texts[1] = str(power) if power >= 0 else f"({power})"
        if self._is_operator(node):
            for place, argument in enumerate(node.arguments):
                is_written = place == 1 and power is not None
                if not is_written and self._needs_brackets(node, place, argument):
                    texts[place] = f"({texts[place]})"
        return self.form(node).format(*texts)

    def form(self, node: Call) -> str:
        """The entry of `forms` that writes a call."""
        return self.forms[node.function if _whole_power(node) is None else WHOLE_POWER]

    def _is_operator(self, node: Call) -> bool:
        return self.form(node).startswith(("{", "-"))

    def _needs_brackets(self, parent: Call, place: int, argument: Node) -> bool:
        if isinstance(argument, Call) and not self._is_operator(argument):
            return False
        if parent.function == "neg":  # in a spreadsheet, -x^2 is (-x)^2
            return binding(argument) < ATOM
        return needs_brackets(parent, place)


def _whole_power(node: Call) -> int | None:
    """The exponent of a power, if it is written as a small whole number."""
    match node:
        case Call("^", [_, Number(value)]):
            power = value
        case Call("^", [_, Call("neg", [Number(value)])]):
            power = -value
        case _:
            return None
    return int(power) if power.is_integer() and abs(power) <= _LARGEST_WHOLE_POWER else None
