"""Formulas from configs, evaluated from a whitelisted syntax tree so that they cannot run code."""

import ast
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, suggest

MAX_LENGTH = 2000
MAX_DEPTH = 100

_KEY = "model.formula"


def _absolute(x: Array) -> Array:
    """|x|; np.abs would discard a complex step."""
    return np.where(np.real(x) < 0, -x, x)


_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "arctan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "abs": _absolute,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.UAdd: "+", ast.USub: "-"}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d][^\W²³¹⁰-⁹]*)"  # a superscript digit ends a name
    r"|(?P<sign>\*\*|[-+*/^()])"
    r"|\S"  # anything else, which is refused
)
_GRAMMAR = (
    "A formula has numbers, names, + - * / ** ^, brackets, pi and the functions "
    f"{', '.join(_FUNCTIONS)}."
)


class Formula:
    """An arithmetic expression, such as "A * exp(-E / T)".

    Args:
        text: The expression. Anything outside the grammar raises an `InputError`.

    Attributes:
        names: The parameters and columns that it uses, in order of first appearance.
    """

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(
                f"{_KEY} has {len(text)} characters; the limit is {MAX_LENGTH}.", key=_KEY
            )
        # Python's parser sees a placeholder for every name and number, so `lambda` is a name and
        # 9**9**9 is a float. This maps each placeholder to what the user wrote.
        self._words: dict[str, str] = {}
        tokens = _TOKEN.finditer(text.replace("−", "-"))
        python = " ".join(self._as_python(token) for token in tokens)
        try:
            self._tree = ast.parse(python, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            hint = "Check its brackets, and write products with *."
            raise InputError(f'cannot read "{text[:80]}".', hint=hint).under(_KEY) from None
        self.names = tuple(dict.fromkeys(self._checked_names(self._tree, depth=0)))

    def __call__(self, values: Mapping[str, Array]) -> Any:
        """The formula's value, given arrays for its `names` that broadcast together."""
        return self._evaluate(self._tree, values)

    def is_linear_in(self, names: Collection[str]) -> bool:
        """Whether the formula, as it is written, is linear in all these names taken together."""
        return self._degree(self._tree, names) <= 1

    def latex(self) -> str:
        """The formula as LaTeX mathematics."""
        return self._latex(self._tree)

    def _as_python(self, token: re.Match[str]) -> str:
        """A sign as Python writes it, or a new placeholder such as "name0" or "number1"."""
        kind = token.lastgroup
        if kind is None:
            problem = f'"{token[0]}" at character {token.start() + 1} is not allowed.'
            raise InputError(problem, hint=_GRAMMAR).under(_KEY)
        if kind == "sign":
            return token[0].replace("^", "**")
        placeholder = f"{kind}{len(self._words)}"
        self._words[placeholder] = token[0]
        return placeholder

    def _checked_names(self, node: ast.expr, depth: int) -> list[str]:
        """The names under a node. Only the four kinds of node below are let through."""
        if depth > MAX_DEPTH:
            raise InputError(f"{_KEY} is nested more than {MAX_DEPTH} deep.", key=_KEY)
        match node:
            case ast.Name(id=placeholder):
                word = self._words[placeholder]
                if placeholder.startswith("number") or word == "pi":
                    return []
                return [word]
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return self._checked_names(left, depth + 1) + self._checked_names(right, depth + 1)
            case ast.UnaryOp(_, operand):
                return self._checked_names(operand, depth + 1)
            case ast.Call(ast.Name(id=placeholder), [argument], []):
                _check_function(self._words[placeholder])
                return self._checked_names(argument, depth + 1)
        raise InputError(f"{_KEY} cannot be read.", key=_KEY, hint=_GRAMMAR)

    def _evaluate(self, node: Any, values: Mapping[str, Array]) -> Any:
        match node:
            case ast.Name(id=placeholder):
                word = self._words[placeholder]
                if placeholder.startswith("number"):
                    return np.float64(word)
                if word == "pi":
                    return np.pi
                return values[word]
            case ast.BinOp(left, operator, right):
                operation = _OPERATORS[type(operator)]
                return operation(self._evaluate(left, values), self._evaluate(right, values))
            case ast.UnaryOp(operator, operand):
                operation = _OPERATORS[type(operator)]
                return operation(self._evaluate(operand, values))
        function = _FUNCTIONS[self._words[node.func.id]]
        return function(self._evaluate(node.args[0], values))

    def _degree(self, node: Any, names: Collection[str]) -> int:
        """0 for a node without the names, 1 if it is linear in them, and more for anything else."""
        match node:
            case ast.Name(id=placeholder):
                return int(self._words[placeholder] in names)
            case ast.UnaryOp(_, operand):
                return self._degree(operand, names)
            case ast.BinOp(left, operator, right):
                return _degree_of(operator, self._degree(left, names), self._degree(right, names))
        return 2 * self._degree(node.args[0], names)  # no function is linear

    def _latex(self, node: Any) -> str:
        match node:
            case ast.Name(id=placeholder):
                return latex_name(self._words[placeholder])
            case ast.UnaryOp(sign, operand):
                return _SIGNS[type(sign)] + self._latex_factor(operand)
            case ast.BinOp(left, operator, right):
                return self._latex_operation(left, operator, right)
        function = self._words[node.func.id]
        return rf"\mathrm{{{function}}}" + _bracketed(self._latex(node.args[0]))

    def _latex_operation(self, left: ast.expr, operator: ast.operator, right: ast.expr) -> str:
        match operator:
            case ast.Div():
                return rf"\frac{{{self._latex(left)}}}{{{self._latex(right)}}}"
            case ast.Pow():
                base = self._latex(left)
                if not isinstance(left, ast.Name):
                    base = _bracketed(base)
                return f"{{{base}}}^{{{self._latex(right)}}}"
            case ast.Mult():
                return rf"{self._latex_factor(left)} \cdot {self._latex_factor(right)}"
        return f"{self._latex(left)} {_SIGNS[type(operator)]} {self._latex_factor(right)}"

    def _latex_factor(self, node: ast.expr) -> str:
        """A node as LaTeX, in brackets if it is a sum or has a sign."""
        match node:
            case ast.UnaryOp() | ast.BinOp(op=ast.Add() | ast.Sub()):
                return _bracketed(self._latex(node))
        return self._latex(node)


def latex_name(name: str) -> str:
    """A user's name or number as mathematics; characters that LaTeX would act on become spaces."""
    if name == "pi":
        return r"\pi"
    safe = re.sub(r"[^\w.+/()-]", r"\\ ", name).replace("_", r"\_")
    if len(name) == 1:
        return safe
    return rf"\mathrm{{{safe}}}"


def _check_function(name: str) -> None:
    if name not in _FUNCTIONS:
        hint = suggest("log" if name == "ln" else name, _FUNCTIONS)
        raise InputError(f'"{name}" is not a function; a product needs *.', hint=hint).under(_KEY)


def _degree_of(operator: ast.operator, left: int, right: int) -> int:
    """The degree of an operation, from those of its sides. Doubling marks a side as not linear."""
    match operator:
        case ast.Add() | ast.Sub():
            return max(left, right)
        case ast.Mult():
            return left + right
        case ast.Div():
            return left + 2 * right
    return 2 * left + 2 * right


def _bracketed(latex: str) -> str:
    return rf"\left({latex}\right)"
