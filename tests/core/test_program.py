"""An equation as a flat list of operations, against sympy and against its own tree."""

import pickle

import numpy as np
import pytest
import sympy
from pytest import approx

from fitkit.core.equation.equation import Equation
from fitkit.core.equation.program import BoundProgram, program_of

NAMES = ("a", "b", "c")
X = np.array([0.3, 0.7, 1.1, 1.9])
THETAS = np.array([[1.3, 0.4, 2.2], [0.6, 1.7, 0.9]])


def bound(*lines):
    return BoundProgram(program_of(Equation.parse(lines), NAMES), {"x": X}, len(X))


@pytest.mark.parametrize(
    "formula",
    [
        "10**(a - b / (x + c))",
        "a + b * x + c * x**2",
        "a * a * x / (a + b) - (x + c)**b",
        "exp(-a * x) * sin(b * x + c) + exp(-a * x)",
        "log(a + x) / sqrt(b) - tanh(c * x)**3",
        "b",
        "2 * x",
    ],
)
@pytest.mark.parametrize("columns", [[0, 1, 2], [2, 0], []])
def test_values_and_slopes_are_those_of_sympy(formula, columns):
    exact = sympy.sympify(formula)
    expected = [exact, *(exact.diff(sympy.Symbol(NAMES[column])) for column in columns)]
    program = bound(f"y = {formula}")
    all_values, all_slopes = program.with_slopes(THETAS, np.array(columns, int))
    for theta, values, slopes in zip(THETAS, all_values, all_slopes, strict=True):
        known = dict(zip(NAMES, theta, strict=True))
        numbers = [[float(each.subs(known | {"x": x})) for x in X] for each in expected]
        assert np.vstack([values, slopes]) == approx(np.array(numbers), rel=1e-13)
        assert program.value(theta) == approx(numbers[0], rel=1e-13)


def test_a_slope_passes_through_steps_and_a_left_side():
    program = bound("t = x / c", "ln(y) = a + b * t")
    a, b, c = THETAS[0]
    y = np.exp(a + b * X / c)
    _, slopes = program.with_slopes(THETAS[0], np.arange(3))
    assert slopes == approx(np.array([y, y * X / c, -y * b * X / c**2]), rel=1e-13)


@pytest.mark.parametrize("formula", ["abs(x - a)", "where(x < 1, a, sqrt(-b))", "lgamma(a * x)"])
def test_it_gives_no_slopes_where_their_formulas_could_fail(formula):
    assert not program_of(Equation.parse([f"y = {formula}"]), NAMES).has_slopes


def test_a_program_that_has_run_can_be_sent_to_a_worker():
    program = program_of(Equation.parse(["y = a * positive(x - b)"]), NAMES)
    BoundProgram(program, {"x": X}, len(X)).value(THETAS)
    again = BoundProgram(pickle.loads(pickle.dumps(program)), {"x": X}, len(X))
    assert again.value(THETAS[0]) == approx([np.nan, 0.39, 0.91, 1.95], nan_ok=True)
