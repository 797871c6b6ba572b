"""A tree as plain text and as LaTeX."""

import re
from collections.abc import Mapping

from fitkit.core.equation.nodes import Call, Name, Node, Number, Root, Sum

# How tightly each operator binds. All else, such as a name or exp(x), is `ATOM`.
BINDING = {"<": 0, "<=": 0, ">": 0, ">=": 0, "+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "^": 3}
ATOM = 4

_LATEX_SIGNS = {"<=": r"\leq", ">=": r"\geq"}
_LATEX_FUNCTIONS = {"log10": r"\log_{10}", "log2": r"\log_{2}", "lgamma": r"\ln\Gamma"}
_LATEX_COMMANDS = ("exp", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")


def binding(node: Node) -> int:
    """How tightly a node holds together. It needs brackets within one that binds tighter."""
    if isinstance(node, Call):
        return BINDING.get(node.function, ATOM)
    if isinstance(node, Number) and node.text.startswith("-"):
        return BINDING["neg"]
    return ATOM


def needs_brackets(parent: Call, place: int) -> bool:
    """Whether an operator's argument needs brackets on one line, if it is to keep its order."""
    own = binding(parent.arguments[place])
    outer = binding(parent)
    if place == 0 and parent.function in ("+", "-", "*", "/"):
        return own < outer
    return own <= outer


def as_text(node: Node) -> str:
    """A node as a formula that `parse` reads."""
    return _text(_as_printed(node))


def as_latex(node: Node, symbols: Mapping[str, str] | None = None) -> str:
    """A node as LaTeX that mathtext also reads. `symbols` gives the LaTeX of some names."""
    return _latex(_as_printed(node), symbols or {})


def latex_name(name: str) -> str:
    """A user's name or number as mathematics; characters that LaTeX would act on become spaces."""
    if name == "pi":
        return r"\pi"
    safe = re.sub(r"[^\w.+/()-]", r"\\ ", name).replace("_", r"\_")
    if len(name) == 1:
        return safe
    return rf"\mathrm{{{safe}}}"


def _as_printed(node: Node) -> Node:
    """The node without the guards that only say where it has a value."""
    match node:
        case Call("positive" | "within", [argument, *_]):
            return _as_printed(argument)
        case Call(function, arguments):
            return Call(function, tuple(map(_as_printed, arguments)))
        case Sum(index, first, last, term):
            return Sum(index, first, last, _as_printed(term))
        case Root(unknown, function, low, high):
            return Root(unknown, *map(_as_printed, (function, low, high)))
    return node


def _text(node: Node) -> str:
    match node:
        case Number(_, text) | Name(text):
            return text
        case Sum(index, first, last, term):
            return f"sum({index}, {first}, {last}, {_text(term)})"
        case Root(unknown, function, low, high):
            return f"root({unknown}, {_text(function)}, {_text(low)}, {_text(high)})"
    return _text_of_call(node)


def _text_of_call(node: Call) -> str:
    texts = [_text(argument) for argument in node.arguments]
    if node.function not in BINDING:
        return f"{node.function}({', '.join(texts)})"
    for place, text in enumerate(texts):
        if needs_brackets(node, place):
            texts[place] = f"({text})"
    if node.function == "neg":
        return f"-{texts[0]}"
    if node.function in ("/", "^"):
        return node.function.join(texts)
    return f" {node.function} ".join(texts)


def _latex(node: Node, symbols: Mapping[str, str]) -> str:
    match node:
        case Number(_, text):
            return _latex_number(text)
        case Name(name):
            return symbols.get(name) or latex_name(name)
        case Sum(index, first, last, term):
            body = _latex(term, symbols)
            if binding(term) < BINDING["*"]:
                body = _bracketed(body)
            return rf"\sum_{{{latex_name(index)}={first}}}^{{{last}}} {body}"
        case Root(unknown, function, low, high):
            x = _latex(Name(unknown), symbols)
            ends = f"{_latex(low, symbols)} < {x} < {_latex(high, symbols)}"
            return rf"\left\{{{x} :\ {_latex(function, symbols)} = 0,\ {ends}\right\}}"
    texts = [_latex(argument, symbols) for argument in node.arguments]
    if node.function in BINDING:
        return _latex_operation(node, texts)
    return _latex_function(node.function, texts)


def _latex_number(text: str) -> str:
    if text == "pi":
        return r"\pi"
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return digits
    return rf"{digits} \times 10^{{{int(exponent)}}}"


def _latex_function(function: str, texts: list[str]) -> str:
    if function == "sqrt":
        return rf"\sqrt{{{texts[0]}}}"
    if function == "abs":
        return rf"\left|{texts[0]}\right|"
    name = _LATEX_FUNCTIONS.get(function, rf"\mathrm{{{function}}}")
    if function in _LATEX_COMMANDS:
        name = f"\\{function}"
    return name + _bracketed(r",\ ".join(texts))


def _latex_operation(node: Call, texts: list[str]) -> str:
    if node.function == "/":
        return rf"\frac{{{texts[0]}}}{{{texts[1]}}}"
    if node.function == "^":
        base = node.arguments[0]
        is_plain = isinstance(base, Name | Number) and not re.search(r"^-|\^", texts[0])
        return f"{{{texts[0] if is_plain else _bracketed(texts[0])}}}^{{{texts[1]}}}"
    for place, argument in enumerate(node.arguments):
        is_loose = needs_brackets(node, place) and binding(argument) < BINDING["*"]
        is_open_sum = isinstance(argument, Sum) and node.function == "*" and place == 0
        if is_loose or is_open_sum:
            texts[place] = _bracketed(texts[place])
    if node.function == "neg":
        return f"-{texts[0]}"
    if node.function == "*":
        # Side by side, two numbers would read as one, and a name before a bracket as a function.
        needs_dot = re.match(r"\{?[\d.]", texts[1]) or texts[1].startswith(r"\mathrm")
        return (r" \cdot " if needs_dot else r"\,").join(texts)
    return f" {_LATEX_SIGNS.get(node.function, node.function)} ".join(texts)


def _bracketed(latex: str) -> str:
    return rf"\left({latex}\right)"
