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

_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{
        name: getattr(np, name)
        for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "arctan")
    },
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
    "abs": lambda x: np.where(np.real(x) < 0, -x, x),  # np.abs would discard a complex step
}
_OPERATORS: dict[type, tuple[Callable[..., Any], str]] = {
    ast.Add: (np.add, "+"),
    ast.Sub: (np.subtract, "-"),
    ast.Mult: (np.multiply, ""),
    ast.Div: (np.divide, ""),
    ast.Pow: (np.power, ""),
    ast.USub: (np.negative, "-"),
    ast.UAdd: (np.positive, "+"),
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d][^\W²³¹⁰-⁹]*)|(?P<sign>\*\*|[-+*/^()])|\S"
)
_GRAMMAR = f"A formula has numbers, names, + - * / ** ^, brackets, pi and the functions {', '.join(_FUNCTIONS)}."


class Formula:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(
                f"model.formula has {len(text)} characters; the limit is {MAX_LENGTH}.",
                key="model.formula",
            )
        # Every name and number is replaced before parsing, so `lambda` is a name and 9**9**9 is a float.
        self._words: dict[str, str] = {}
        python = " ".join(
            self._placeholder(token) for token in _TOKEN.finditer(text.replace("−", "-"))
        )
        try:
            self._tree = ast.parse(python, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise InputError(
                f'model.formula: cannot read "{text[:80]}". Check its brackets, and write products with *.',
                key="model.formula",
            ) from None
        self.names = tuple(dict.fromkeys(self._checked_names(self._tree, 0)))

    def _placeholder(self, token: re.Match[str]) -> str:
        if token.lastgroup is None:
            raise InputError(
                f'model.formula: "{token[0]}" at character {token.start() + 1} is not allowed. {_GRAMMAR}',
                key="model.formula",
            )
        if token.lastgroup == "sign":
            return token[0].replace("^", "**")
        key = f"{token.lastgroup}{len(self._words)}"
        self._words[key] = token[0]
        return key

    def _checked_names(self, node: ast.expr, depth: int) -> list[str]:
        if depth > MAX_DEPTH:
            raise InputError(
                f"model.formula is nested more than {MAX_DEPTH} deep.", key="model.formula"
            )
        match node:
            case ast.Name(id=key):
                return (
                    [self._words[key]]
                    if key.startswith("name") and self._words[key] != "pi"
                    else []
                )
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._checked_names(left, depth + 1) + self._checked_names(right, depth + 1)
            case ast.UnaryOp(_, operand):
                return self._checked_names(operand, depth + 1)
            case ast.Call(ast.Name(id=key), [argument], []):
                if (name := self._words[key]) not in _FUNCTIONS:
                    hint = suggest("log" if name == "ln" else name, _FUNCTIONS)
                    raise InputError(
                        f'model.formula: "{name}" is not a function; a product needs *. {hint}',
                        key="model.formula",
                    )
                return self._checked_names(argument, depth + 1)
        raise InputError(f"model.formula cannot be read. {_GRAMMAR}", key="model.formula")

    def __call__(self, values: Mapping[str, Array]) -> Any:
        def evaluate(node: Any) -> Any:
            match node:
                case ast.Name(id=key):
                    word = self._words[key]
                    return (
                        np.float64(word)
                        if key.startswith("number")
                        else np.pi
                        if word == "pi"
                        else values[word]
                    )
                case ast.BinOp(left, op, right):
                    return _OPERATORS[type(op)][0](evaluate(left), evaluate(right))
                case ast.UnaryOp(op, operand):
                    return _OPERATORS[type(op)][0](evaluate(operand))
            return _FUNCTIONS[self._words[node.func.id]](evaluate(node.args[0]))

        return evaluate(self._tree)

    def is_linear_in(self, names: Collection[str]) -> bool:
        def degree(node: Any) -> int:
            """0, 1, or more for anything that is not linear."""
            match node:
                case ast.Name(id=key):
                    return int(self._words[key] in names)
                case ast.UnaryOp(_, operand):
                    return degree(operand)
                case ast.BinOp(left, ast.Add() | ast.Sub(), right):
                    return max(degree(left), degree(right))
                case ast.BinOp(left, ast.Mult(), right):
                    return degree(left) + degree(right)
                case ast.BinOp(left, op, right):
                    return degree(left) * (1 if isinstance(op, ast.Div) else 2) + 2 * degree(right)
            return 2 * degree(node.args[0])

        return degree(self._tree) <= 1

    def latex(self) -> str:
        def is_sum(node: Any) -> bool:
            return isinstance(node, ast.UnaryOp) or isinstance(
                getattr(node, "op", None), ast.Add | ast.Sub
            )

        def show(node: Any, bracket: bool = False) -> str:
            if bracket:
                return rf"\left({show(node)}\right)"
            match node:
                case ast.Name(id=key):
                    return latex_name(self._words[key])
                case ast.UnaryOp(op, operand):
                    return _OPERATORS[type(op)][1] + show(operand, is_sum(operand))
                case ast.BinOp(left, ast.Div(), right):
                    return rf"\frac{{{show(left)}}}{{{show(right)}}}"
                case ast.BinOp(left, ast.Pow(), right):
                    return f"{{{show(left, not isinstance(left, ast.Name))}}}^{{{show(right)}}}"
                case ast.BinOp(left, ast.Mult(), right):
                    return rf"{show(left, is_sum(left))} \cdot {show(right, is_sum(right))}"
                case ast.BinOp(left, op, right):
                    return f"{show(left)} {_OPERATORS[type(op)][1]} {show(right, is_sum(right))}"
            return rf"\mathrm{{{self._words[node.func.id]}}}{show(node.args[0], bracket=True)}"

        return show(self._tree)


def latex_name(name: str) -> str:
    """A user's name or number as mathematics; characters that LaTeX would act on become spaces."""
    if name == "pi":
        return r"\pi"
    safe = re.sub(r"[^\w.+/()-]", r"\\ ", name).replace("_", r"\_")
    return safe if len(name) == 1 else rf"\mathrm{{{safe}}}"
