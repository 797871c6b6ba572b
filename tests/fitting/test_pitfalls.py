"""Small inputs on which fitting libraries go wrong, each with its independently known answer."""

import numpy as np
import pandas as pd
import pytest
from line import (
    LINE,
    T_4,
    U_A,
    U_B,
    A,
    B,
    X,
    Y,
    fit_formula,
    fit_polynomial,
    interval,
    message,
    polynomial_config,
)
from pytest import approx
from support import codes

import fitkit


def assert_line(run, slope="b"):
    assert [run.values["a"], run.values[slope]] == approx([A, B], rel=1e-9)
    assert [run.stderr["a"], run.stderr[slope]] == approx([U_A, U_B], rel=1e-6)
    assert not run.result["warnings"]


@pytest.mark.parametrize("method", ["auto", "leastsq", "nelder", "lbfgsb"])
@pytest.mark.parametrize(
    "parameters", [{"a": 1, "b": {"value": 10, "max": 10}}, {"a": 1e-12, "b": 1}]
)
def test_awkward_starts(parameters, method):
    run = fit_formula(parameters=parameters, optimizer={"method": method})
    assert run.values["a"] == approx(A, abs=0.01 * U_A)
    assert run.values["b"] == approx(B, abs=0.01 * U_B)
    if method == "auto":
        assert_line(run)


@pytest.mark.parametrize("bounds", [{"min": 0}, {"min": 1e-22, "max": 1e-19}])
def test_tiny_parameter(bounds):
    run = fit_formula("a + (b/1e-20)*x", {"a": 1, "b": {"value": 1e-20, **bounds}})
    assert run.values["b"] == approx(B * 1e-20, rel=1e-9, abs=0)


def test_tiny_values():
    data = {"T": np.arange(280, 381, 20), "y": np.array([1.31, 2.32, 3.71, 5.75, 8.3, 11.8]) * 1e-9}
    run = fit_formula("A*exp(-E/T)", {"A": 1e-6, "E": 2000}, data)
    assert list(run.values.values()) == approx([5.461462513e-6, 2333.171308], rel=1e-8, abs=0)
    assert list(run.stderr.values()) == approx([2.349589e-7, 15.58095], rel=1e-6, abs=0)


def test_coefficient_of_zero_keeps_its_error():
    run = fit_polynomial(range(-2, 3), [4.1, 0.9, 0, 0.9, 4.1], 2)
    assert list(run.values.values()) == approx([-0.08571429, 0, 1.04285714], abs=1e-8)
    assert list(run.stderr.values()) == approx([0.05890151, 0.02672612, 0.0225877], rel=1e-6)
    assert "unidentifiable" not in codes(run.result)


def test_redundant_parameters_are_named_and_leave_the_band():
    run = fit_formula(
        "a*b*x + c",
        {"a": 1, "b": 1, "c": 0},
        uncertainty={"methods": ["covariance", "bootstrap", "profile", "mcmc"]},
    )
    assert "do not determine a, b:" in message(run, "unidentifiable")
    assert run.stderr == {"a": None, "b": None, "c": approx(U_A, rel=1e-6)}
    assert run.result["dof"] == 4
    assert interval(run, "c", "profile") == approx([A - T_4 * U_A, A + T_4 * U_A], rel=1e-5)
    assert "mcmc-unconverged" in codes(run.result)
    scatter = U_B * np.sqrt(17.5)
    assert run.predict(x=5.0)["y_stderr"][0] == approx(
        scatter * np.sqrt(1 / 6 + 1.5**2 / 17.5), rel=1e-6
    )


def test_uncertainty_too_small_for_the_scatter():
    dataset = {"uncertainty": {"y": 0.02}}
    stated = fit_formula(dataset=dataset, uncertainty={"scale": "stated"})
    assert stated.result["chi_square"] == approx(448.571, abs=1e-3)
    assert list(stated.stderr.values()) == approx([0.01861899, 0.004780914], rel=1e-6)
    assert "too small for the scatter" in message(stated, "poor-fit")
    scaled = fit_formula(dataset=dataset)
    assert scaled.result["chi_square"] == approx(448.571, abs=1e-3)
    assert list(scaled.stderr.values()) == approx([U_A, U_B], rel=1e-6)
    assert "scaled by the scatter" in scaled.result["error_model"]["description"]


def test_weights_are_one_over_u():
    run = fit_formula(
        data=LINE.assign(u_y=[0.1, 0.1, 0.2, 0.2, 0.5, 0.5]), uncertainty={"scale": "stated"}
    )
    assert list(run.values.values()) == approx([0.9726589616, 2.028042366], rel=1e-9)
    assert list(run.stderr.values()) == approx([0.1277831, 0.055473], rel=1e-5)


def test_steps_out_of_the_domain():
    run = fit_formula(
        "a*log(x - c)", {"a": 1, "c": -2}, {"x": X, "y": [-1.4, 0.45, 1.6, 2.35, 2.9, 3.35]}
    )
    assert list(run.values.values()) == approx([1.903654797, 0.5428827604], rel=1e-9)


def test_empty_cell_is_reported():
    run = fit_formula(data={"x": X, "y": np.where(X == 3, np.nan, Y)})
    assert list(run.values.values()) == approx([1.086046512, 1.987209302], rel=1e-9)
    assert "4" in message(run, "rows-skipped")


def test_integer_and_single_precision_columns():
    x = np.arange(100, 700, 100)
    run = fit_formula("a*x^7", {"a": 1}, {"x": x, "y": 3e-19 * x.astype(float) ** 7})
    assert run.values["a"] == approx(3e-19, rel=1e-12, abs=0)
    assert_line(fit_formula(data=LINE.astype("float32")))


def test_too_few_points_and_just_enough():
    with pytest.raises(fitkit.InputError, match="too few points"):
        fit_polynomial([1, 2], [1, 4], 2)
    run = fit_polynomial(
        [1, 2, 3],
        [2, 5, 10],
        2,
        uncertainty={"methods": ["covariance", "bootstrap", "mcmc", "profile"]},
    )
    assert list(run.values.values()) == approx([1, 0, 1], abs=1e-12)
    assert set(run.stderr.values()) == {None}
    assert "no scatter" in message(run, "no-uncertainty")


def test_ill_conditioned_polynomial_and_its_printed_digits():
    x = np.arange(280.0, 361, 8)
    y = np.array(
        [999.91, 998.82, 997.34, 995.38, 992.63, 989.62, 985.99, 982.14, 977.75, 972.87, 967.42]
    )
    run = fit_polynomial(x, y, 5)
    assert run.values["c0"] == approx(26487.45629, rel=1e-8)
    assert run.stderr["c0"] == approx(12782.1, rel=1e-5)
    printed = [float(entry["printed"]) for entry in run.result["parameters"].values()]
    assert np.abs(np.polyval(printed[::-1], x) - y).mean() == approx(
        run.result["statistics"]["y"]["aad"], rel=1e-3
    )
    assert "rounding" in codes(
        fit_polynomial(x, y, 5, report={"digits": 6, "figures": False}).result
    )


def test_open_ended_profile_interval():
    data = {"x": X[:5], "y": [1.1, 1.8, 3.1, 3.7, 4.6]}
    run = fit_formula("V*x/(K + x)", {"V": 5, "K": 2}, data, uncertainty={"methods": ["profile"]})
    assert run.values["K"] == approx(33.84280845, rel=1e-8)
    assert interval(run, "K", "profile") == [approx(6.971323, rel=1e-6), None]
    assert "unidentifiable" in codes(fit_formula("V*x/(K + x)", {"V": 5, "K": 2}, data).result)


@pytest.mark.parametrize("name", ["lambda", "e", "gamma", "λ", "if", "name0"])
def test_any_word_can_name_a_parameter(name):
    assert_line(fit_formula(f"a + {name}*x", {"a": 1, name: 1}), name)


def test_caret_is_a_power_with_the_usual_precedence():
    run = fit_formula("-a*x^2 + 2^-1", {"a": 1}, {"x": X, "y": 0.5 - 3 * X**2})
    assert run.values["a"] == approx(3)


@pytest.mark.parametrize(
    "formula",
    [
        "a.real",
        "open('f')",
        "a[0]",
        "a if x else 1",
        "exp(a, x)",
        "exp(*a)",
        "()",
        "a*x +",
        "2x + a",
        "a" + "+a" * 900,
        "(" * 300 + "a" + ")" * 300,
        "a+" * 5000,
    ],
    ids=lambda formula: formula[:12],
)
def test_formulas_cannot_be_code(formula):
    with pytest.raises(fitkit.InputError, match="formula"):
        fit_formula(formula, {"a": 1})


def test_huge_power_is_no_hang():
    with pytest.raises(fitkit.FitError, match="no value"):
        fit_formula("a*x + 9**9**9**9", {"a": 1})


def test_repeated_row_is_no_evidence_of_precision():
    run = fit_polynomial([1, 2, 3, 3], [2, 5, 11, 11], 2)
    assert set(run.stderr.values()) == {None}
    assert "no-uncertainty" in codes(run.result)


AAD = {"optimizer": {"objective": "aad"}}


def noisy_cubic(seed):
    x = np.linspace(-1, 1, 14)
    return {"x": x, "y": x**3 + 0.01 * np.random.default_rng(seed).standard_normal(14)}


def outliers_of_cubic(data):
    return message(fitkit.fit(polynomial_config(3, **AAD), pd.DataFrame(data)), "outliers")


def test_least_absolute_fit_seldom_finds_outliers_in_gaussian_noise():
    warned = [seed for seed in range(60) if outliers_of_cubic(noisy_cubic(seed))]
    assert len(warned) <= 2


@pytest.mark.parametrize("stated", [{}, {"u_y": 0.01}, {"u_y": 0.0001}])
@pytest.mark.parametrize(("rows", "lines"), [([6], "line 8."), ([4, 9], "lines 11, 6.")])
def test_least_absolute_fit_names_gross_outliers(rows, lines, stated):
    data = noisy_cubic(0) | stated
    data["y"][rows] += 0.05 * np.array(rows)
    assert lines in outliers_of_cubic(data)


@pytest.mark.parametrize("understated", [1, 3])
def test_least_absolute_fit_allows_for_a_large_stated_uncertainty(understated):
    x = np.arange(30.0)
    u = np.where(x % 10 == 5, 1, 0.01)
    y = 1 + 2 * x + u * np.resize([1.0, -0.4, -1.2, 0.3, 0.7, -0.8, 0.1], 30)
    assert message(fit_formula(data={"x": x, "y": y}, **AAD), "outliers")
    data = {"x": x, "y": y, "u_y": u / understated}
    assert not message(fit_formula(data=data, **AAD), "outliers")
    y[15] += 20
    assert "line 17." in message(fit_formula(data=data, **AAD), "outliers")
