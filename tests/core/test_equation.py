"""The equation tree, against sympy."""

import doctest

import numpy as np
import pytest
import sympy
from matplotlib.mathtext import MathTextParser
from pytest import approx

from fitkit import InputError
from fitkit.core.equation import equation
from fitkit.core.equation.equation import Equation
from fitkit.core.equation.functions import NAMED_FUNCTIONS
from fitkit.core.equation.parser import parse
from fitkit.core.equation.typeset import as_latex, as_text

X, A = sympy.symbols("x a", real=True)
OF_ONE = {
    "exp": sympy.exp,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "arcsin": sympy.asin,
    "arccos": sympy.acos,
    "arctan": sympy.atan,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
    "tanh": sympy.tanh,
    "arcsinh": sympy.asinh,
    "arctanh": sympy.atanh,
    "erf": sympy.erf,
    "erfc": sympy.erfc,
    "abs": sympy.Abs,
    "positive": lambda x: x,
}
FORMULAS = {f"{name}(x^2 / a)": function(X**2 / A) for name, function in OF_ONE.items()} | {
    "arccosh(a * x)": sympy.acosh(A * X),
    "sign(x - a) * x": -X,
    "root(r, a - r^3 * x, 0, 9) + root(x, x - a^2, x, 5)": (A / X) ** sympy.Rational(1, 3) + A**2,
    "within(x^3, 0, a)": X**3,
    "min(x^2, a, 9) + max(x, a - x)": X**2 + A - X,
    "where(x > a, ln(x - a), x^3) * (x <= 1)": X**3,
    "a^x / (a - (x - 1)) - -x^2": A**X / (A - X + 1) + X**2,
    "(-x)^2 * (a^x)^2 / (a / x) * 2^-x * 1e-1": X**3 * A ** (2 * X - 1) * 2**-X / 10,
    "sum(j, 1, 4, x^j / j) * pow(x, 1.5)": sum(X**j / j for j in range(1, 5)) * X**1.5,
}
AT = {"x": 0.7, "a": 1.9}


def exact(expression):
    return float(expression.subs({X: AT["x"], A: AT["a"]}))


def test_every_function_is_tried():
    assert {name for name in NAMED_FUNCTIONS if f"{name}(" not in " ".join(FORMULAS)} == {"lgamma"}


@pytest.mark.parametrize("text", FORMULAS)
@np.errstate(invalid="ignore")
def test_value_derivative_and_complex_step(text):
    ours = Equation.parse([f"y = {text}"])
    slope = exact(FORMULAS[text].diff(X))
    assert ours(AT) == approx(exact(FORMULAS[text]), rel=1e-13)
    assert ours.derivative("x")(AT) == approx(slope, rel=1e-12)
    assert np.imag(ours(AT | {"x": AT["x"] + 1e-30j})) / 1e-30 == approx(slope, rel=1e-12)


@pytest.mark.parametrize("text", FORMULAS)
def test_the_printed_forms_can_be_read(text):
    printed = Equation.parse([f"y = {as_text(parse(text))}"])
    with np.errstate(invalid="ignore"):
        assert printed(AT) == approx(exact(FORMULAS[text]), rel=1e-13)
    assert MathTextParser("path").parse(f"${as_latex(parse(text))}$").width > 0


def test_log_gamma_carries_a_complex_step():
    found = Equation.parse(["y = lgamma(x)"])({"x": 0.7 + 1e-30j})
    assert found.real == approx(exact(sympy.loggamma(X)))
    assert found.imag / 1e-30 == approx(exact(sympy.digamma(X)))


@pytest.mark.parametrize(
    "left, expected",
    [("ln(y / a)", 1.9 * np.exp(0.7)), ("a - 1 / y", 1 / 1.2), ("a * sqrt(y)", (0.7 / 1.9) ** 2)],
)
def test_a_left_side_is_undone(left, expected):
    assert Equation.parse([f"{left} = x"], known=["a"])(AT) == approx(expected)


def test_a_left_side_that_cannot_be_undone():
    with pytest.raises(InputError, match="cannot be solved for y"):
        Equation.parse(["y * ln(y) = x"])(AT)


@pytest.mark.parametrize("text", ["min(x, 1)", "max(1, x)", "where(x < 1, 1, 2)", "x >= 1"])
def test_no_value_stays_no_value(text):
    assert np.isnan(Equation.parse([f"y = {text}"])({"x": np.nan}))


def test_linearity_is_followed_through_steps():
    equation = Equation.parse(["u = B / (T + C)", "y = A * D - u"])
    assert equation.linear_among("ABCD") == ["A", "B"]


def test_the_example():
    assert doctest.testmod(equation) == (0, 3)
