"""Orthogonal distance regression, against York's line and odrpack. Curved data are synthetic."""

import numpy as np
import odrpack
import pandas as pd
import pytest
from line import fit_formula, interval
from pytest import approx
from scipy import optimize
from support import CASE_FILES, on_case

STATED = {"scale": "stated"}
PEARSON = pd.read_csv(CASE_FILES / "york-errors-in-x" / "data.csv")
EXACTLY = {"sstol": 1e-14, "partol": 1e-14, "maxit": 500, "diff_scheme": "central"}


def test_pearson_s_line_with_york_s_weights(tmp_path):
    result = on_case(tmp_path, "run", "york-errors-in-x/fit.toml").result
    a, b = result["parameters"].values()
    assert [a["value"], b["value"]] == approx([5.47991022, -0.480533407], rel=1e-7)
    assert result["chi_square"] == approx(11.866353194)
    assert [a["stderr"], b["stderr"]] == approx([0.29497, 0.057985], rel=1e-4)


def test_the_profile_is_that_of_the_orthogonal_chi_square():
    x, y, u_x, u_y = PEARSON.to_numpy().T

    def rise(slope):
        weights = 1 / (u_y**2 + (slope * u_x) ** 2)
        left = y - slope * x
        return weights @ (left - np.average(left, weights=weights)) ** 2 - 11.866353194 - 3.841459

    run = fit_formula(data=PEARSON, uncertainty=STATED | {"methods": ["profile"]})
    expected = [optimize.brentq(rise, -0.8, -0.48), optimize.brentq(rise, -0.48, -0.2)]
    assert interval(run, "b", "profile") == approx(expected, rel=1e-5)


@pytest.mark.parametrize("objective", ["squares", "huber"])
def test_a_bootstrap_is_centred_on_the_orthogonal_fit(objective):
    """Here ordinary least squares gives a slope that is a fifth too small."""
    random = np.random.default_rng(0)
    true_x = np.linspace(0, 10, 200)
    x = true_x + 1.5 * random.standard_normal(200)
    data = {"x": x, "y": true_x + 0.1 * random.standard_normal(200), "u_x": 1.5, "u_y": 0.1}
    spec = STATED | {"methods": ["covariance", "bootstrap"], "samples": 120}
    run = fit_formula(data=data, optimizer={"objective": objective}, uncertainty=spec)
    error = run.stderr["b"]
    assert run.values["b"] == approx(1, abs=2.5 * error)
    assert interval(run, "b", "bootstrap") == approx(interval(run, "b", "covariance"), abs=error)


@pytest.mark.parametrize(
    "formula, function, u_x",
    [
        ("a*exp(b*x)", lambda x, beta: beta[0] * np.exp(beta[1] * x), 0.15),
        ("a*sin(b*x)", lambda x, beta: beta[0] * np.sin(beta[1] * x), 0.1),
        ("a + b*(x - 2)**2", lambda x, beta: beta[0] + beta[1] * (x - 2) ** 2, 0.2),
    ],
)
@pytest.mark.parametrize("seed", [1, 5])
def test_curves_agree_with_odrpack(formula, function, u_x, seed):
    random = np.random.default_rng(seed)
    truth, x = np.array([2, 1.5]), np.linspace(0.3, 4, 30)
    y = function(x, truth) + 0.05 * random.standard_normal(30)
    x = x + u_x * random.standard_normal(30)
    peer = odrpack.odr_fit(function, x, y, truth, weight_x=u_x**-2, weight_y=400.0, **EXACTLY)
    data = {"x": x, "y": y, "u_x": u_x, "u_y": 0.05}
    run = fit_formula(formula, {"a": 2, "b": 1.5}, data, uncertainty={"scale": "scatter"})
    assert (list(run.values.values()) - peer.beta) / peer.sd_beta == approx([0, 0], abs=1e-3)
    assert list(run.stderr.values()) == approx(peer.sd_beta, rel=1e-3)
    assert run.result["chi_square"] == approx(peer.sum_square, rel=1e-6)


def test_two_uncertain_inputs_agree_with_odrpack():
    def function(inputs, beta):
        return beta[0] * inputs[1] * np.exp(beta[1] / inputs[0])

    random = np.random.default_rng(0)
    inputs, u = random.uniform(1, 3, (2, 40)), np.array([0.05, 0.1])
    y = function(inputs, [1, 2]) + 0.02 * random.standard_normal(40)
    inputs += u[:, None] * random.standard_normal((2, 40))
    peer = odrpack.odr_fit(
        function, inputs, y, [1.0, 2], weight_x=u**-2, weight_y=2500.0, **EXACTLY
    )
    data = {"x": inputs[0], "z": inputs[1], "y": y, "u_x": u[0], "u_z": u[1], "u_y": 0.02}
    run = fit_formula("a*z*exp(b/x)", data=data, uncertainty={"scale": "scatter"})
    assert (list(run.values.values()) - peer.beta) / peer.sd_beta == approx([0, 0], abs=1e-3)


def test_systematic_errors_are_fitted_with_the_shifts():
    random = np.random.default_rng(0)
    source, true_x = np.arange(24) % 3, np.linspace(0, 3, 24)
    y = np.exp(true_x) + np.array([0.4, -0.5, 0.1])[source] + 0.1 * random.standard_normal(24)
    x = true_x + 0.05 * random.standard_normal(24)

    def residuals(unknowns):
        (a, b), offsets, shifts = np.split(unknowns, [2, 5])
        curve = a * np.exp(b * (x + shifts)) + offsets[source]
        return np.concatenate([(curve - y) / 0.1, offsets / 0.5, shifts / 0.05])

    start = np.r_[1, 1, np.zeros(27)]
    expected = optimize.least_squares(residuals, start, xtol=1e-14, ftol=1e-14).x[:2]
    dataset = {"uncertainty": {"x": 0.05, "y": 0.1}, "systematic": {"y": 0.5}}
    data = {"x": x, "y": y, "source": np.array(list("ABC"))[source]}
    run = fit_formula("a*exp(b*x)", data=data, dataset=dataset, uncertainty=STATED)
    assert list(run.values.values()) == approx(expected, rel=1e-6)


def test_where_the_inputs_explain_all_scatter_the_line_is_that_of_x_on_y():
    x, y = np.arange(20.0) + 0.1 * (-1) ** np.arange(20), 2 * np.arange(20.0)
    run = fit_formula(data={"x": x, "y": y, "u_x": 0.5})
    assert run.values["b"] == approx(1 / np.polyfit(y, x, 1)[0], rel=1e-6)
    assert run.stderr["b"] == approx(2**2 * 0.5 / np.sqrt(20 * y.var()), rel=0.01)
