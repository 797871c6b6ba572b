"""The operators and functions that an equation may use. A complex step passes through each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Function:
    """How to compute a function, and what else is known of it.

    Attributes:
        compute: Takes arrays that broadcast together.
        slopes: Its derivative with respect to each argument, as formulas of x, y and z.
            None stands where no formula is known.
        inverses: For each argument, a formula that gives it from the others and the `result`.
    """

    compute: Callable[..., Any]
    slopes: tuple[str | None, ...]
    inverses: tuple[str, ...] = ()

    @property
    def arity(self) -> int:
        """The number of its arguments."""
        return len(self.slopes)


def _comparison(compare: np.ufunc) -> Function:
    """1 where it holds and 0 where not; NaN if a side is."""

    def compute(x: Any, y: Any) -> Any:
        return np.where(np.isnan(x) | np.isnan(y), np.nan, compare(np.real(x), np.real(y)))

    return Function(compute, ("0", "0"))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    chosen = np.where(np.real(condition) != 0, if_true, if_false)
    return np.where(np.isnan(condition), np.nan, chosen)


def _least(x: Any, y: Any) -> Any:
    return np.where((np.real(x) <= np.real(y)) | np.isnan(x), x, y)


def _greatest(x: Any, y: Any) -> Any:
    return np.where((np.real(x) >= np.real(y)) | np.isnan(x), x, y)


def _within(x: Any, low: Any, high: Any) -> Any:
    return np.where((np.real(low) <= np.real(x)) & (np.real(x) <= np.real(high)), x, np.nan)


def _special(name: str, slope: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """One of scipy's special functions. The complex step is carried by its `slope`."""

    def compute(x: Any) -> Any:
        from scipy import special

        value = getattr(special, name)(np.real(x))
        if np.iscomplexobj(x):
            return value + 1j * np.imag(x) * slope(np.real(x))
        return value

    return compute


def _bell(x: Any) -> Any:
    return 2 / math.sqrt(math.pi) * np.exp(-x * x)


def _digamma(x: Any) -> Any:
    from scipy.special import digamma

    return digamma(x)


OPERATORS = {
    "+": Function(np.add, ("1", "1"), ("result - y", "result - x")),
    "-": Function(np.subtract, ("1", "-1"), ("result + y", "x - result")),
    "*": Function(np.multiply, ("y", "x"), ("result / y", "result / x")),
    "/": Function(np.divide, ("1 / y", "-x / y^2"), ("result * y", "x / result")),
    "^": Function(
        np.power, ("y * x^(y - 1)", "x^y * ln(x)"), ("result^(1 / y)", "ln(result) / ln(x)")
    ),
    "neg": Function(np.negative, ("-1",), ("-result",)),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
}
NAMED_FUNCTIONS = {
    "exp": Function(np.exp, ("exp(x)",), ("ln(result)",)),
    "ln": Function(np.log, ("1 / x",), ("exp(result)",)),
    "log10": Function(np.log10, ("1 / (x * ln(10))",), ("10^result",)),
    "log2": Function(np.log2, ("1 / (x * ln(2))",), ("2^result",)),
    "sqrt": Function(np.sqrt, ("1 / (2 * sqrt(x))",), ("result^2",)),
    "sin": Function(np.sin, ("cos(x)",)),
    "cos": Function(np.cos, ("-sin(x)",)),
    "tan": Function(np.tan, ("1 / cos(x)^2",)),
    "arcsin": Function(np.arcsin, ("1 / sqrt(1 - x^2)",)),
    "arccos": Function(np.arccos, ("-1 / sqrt(1 - x^2)",)),
    "arctan": Function(np.arctan, ("1 / (1 + x^2)",)),
    "sinh": Function(np.sinh, ("cosh(x)",)),
    "cosh": Function(np.cosh, ("sinh(x)",)),
    "tanh": Function(np.tanh, ("1 / cosh(x)^2",)),
    "arcsinh": Function(np.arcsinh, ("1 / sqrt(x^2 + 1)",)),
    "arccosh": Function(np.arccosh, ("1 / sqrt(x^2 - 1)",)),
    "arctanh": Function(np.arctanh, ("1 / (1 - x^2)",)),
    "erf": Function(_special("erf", _bell), ("2 / sqrt(pi) * exp(-x^2)",)),
    "erfc": Function(_special("erfc", lambda x: -_bell(x)), ("-2 / sqrt(pi) * exp(-x^2)",)),
    "lgamma": Function(_special("gammaln", _digamma), (None,)),
    "abs": Function(lambda x: np.where(np.real(x) < 0, -x, x), ("sign(x)",)),
    "sign": Function(lambda x: np.sign(np.real(x)), ("0",)),
    "min": Function(_least, ("x <= y", "x > y")),
    "max": Function(_greatest, ("x >= y", "x < y")),
    "where": Function(_where, ("0", "where(x, 1, 0)", "where(x, 0, 1)")),
    # Its argument where that is above zero, and else no value. It is computed, but not printed.
    "positive": Function(lambda x: np.where(np.real(x) > 0, x, np.nan), ("1",)),
    # The same, for an argument that must lie between two ends or on one.
    "within": Function(_within, ("1", "0", "0")),
}
FUNCTIONS = OPERATORS | NAMED_FUNCTIONS

# Other spellings that a formula may use.
ALIASES = {
    "log": "ln",
    "lg": "log10",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "asinh": "arcsinh",
    "acosh": "arccosh",
    "atanh": "arctanh",
    "pow": "^",
    "power": "^",
    "minimum": "min",
    "maximum": "max",
    "if": "where",
}
