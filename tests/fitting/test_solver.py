"""The optimizers, the objectives, and the judgement of convergence."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from line import LINE, A, B, X, Y, fit_formula, formula_config, interval, message
from model_cases import CASES
from pytest import approx
from scipy.optimize import lsq_linear, minimize
from support import ROOT, codes, run_config

import fitkit
from fitkit.fitting.solvers.named import METHODS

FIVE = ["lambda-int", "b-lambda", "gma", "lennard-jones", "sutherland"]
MAIN = [
    "leastsq",
    "least_squares",
    "nelder",
    "powell",
    "lbfgsb",
    "differential_evolution",
    "gradient-descent",
]


def fit_case(name, data, **tables):
    return fitkit.fit(CASES[name].config | {"report": {"figures": False}} | tables, data)


@pytest.mark.parametrize(
    "name, method",
    [(name, method) for name in FIVE for method in MAIN]
    + [("lennard-jones", method) for method in METHODS if method not in MAIN],
)
def test_optimizers_agree(name, method, monkeypatch):
    data = CASES[name].frame(30, 0.003, seed=1)
    best = fit_case(name, data)
    # Some models' own starts are the optimum already, which leaves the optimizer nothing to do.
    correlations = best.result["correlation"]["matrix"][0]
    away = {}
    for index, key in enumerate(CASES[name].truth):
        away[key] = best.values[key] + 3 * best.stderr[key] * correlations[index]
    monkeypatch.setattr(fitkit.models.model_class(name), "start", lambda *_: away)
    run = fit_case(name, data, optimizer={"method": method})
    for key in CASES[name].truth:
        assert run.values[key] == approx(best.values[key], abs=0.1 * best.stderr[key])


@pytest.mark.parametrize("method", ["auto", *MAIN])
def test_bounds_that_bind(method):
    x = np.linspace(10, 12, 9)
    y = 1 + x + 0.5 * x**2 + np.sin(7 * x) / 20
    parameters = {"a": {"value": 4, "min": 3}, "b": 1, "c": {"value": 0.1, "min": 0, "max": 0.45}}
    run = fit_formula("a + b*x + c*x^2", parameters, {"x": x, "y": y}, optimizer={"method": method})
    expected = lsq_linear(
        np.vander(x, increasing=True)[:, :3], y, ([3, -np.inf, 0], [np.inf, np.inf, 0.45]), "bvls"
    )
    assert run.result["chi_square"] == approx(2 * expected.cost, rel=1e-4)
    assert list(run.values.values()) == approx(expected.x, abs=1e-2)
    assert "at-bound" in codes(run.result)


def test_profile_ends_at_a_bound():
    run = fit_formula(
        parameters={"a": 1, "b": {"value": 1, "max": 1.9}},
        uncertainty={"methods": ["covariance", "profile"]},
    )
    assert run.values == {"a": approx(Y.mean() - 1.9 * X.mean()), "b": 1.9}
    assert run.stderr["b"] is None
    low, high = interval(run, "b", "profile")
    assert low < high == 1.9


def test_bad_start_of_a_built_in_model_is_overcome():
    data = CASES["lennard-jones"].frame(30, 0, seed=1)
    assert fit_case(
        "lennard-jones", data, parameters={"sigma0": 30, "epsilon0": 1}
    ).values == approx(CASES["lennard-jones"].truth)


def test_formula_without_a_start():
    temperature = np.linspace(280, 380, 12)
    run = fit_formula(
        "A*exp(-E/T)",
        {"A": {}, "E": {}},
        {"T": temperature, "y": 5e-6 * np.exp(-2300 / temperature)},
    )
    assert run.values == approx({"A": 5e-6, "E": 2300}, rel=1e-7)


def test_start_outside_the_domain_is_overcome():
    assert fit_formula(
        "a*log(c - x)", {"a": 1, "c": 2}, {"x": X, "y": 2 * np.log(9 - X)}
    ).values == approx({"a": 2, "c": 9})


@pytest.mark.parametrize(
    "formula, reason", [("sqrt(-x - a^2) + b", "no value"), ("a*x/(b + x)", "without limit")]
)
def test_failure_has_status_1_and_a_reason(tmp_path, formula, reason):
    pd.DataFrame({"x": X, "y": 2 * X + 0.1 * X**2}).to_csv(tmp_path / "data.csv", index=False)
    done = run_config(
        tmp_path,
        formula_config(
            formula, {"a": 1, "b": {"value": 1, "min": 0}}, dataset={"path": "data.csv"}
        ),
    )
    assert done.status == 1
    assert reason in done.err
    assert done.objects[0]["converged"] is False
    assert done.objects[0]["parameters"]["a"]["stderr"] is None


@pytest.mark.parametrize(
    "name, file", [("sutherland", "xenon-z.csv"), ("lennard-jones", "r134a-virial.csv")]
)
def test_higher_degree_is_never_worse(name, file):
    def chi_square(sigma, epsilon):
        model = {"name": name, "sigma_degree": sigma, "epsilon_degree": epsilon}
        return fitkit.fit(
            {
                "model": model,
                "dataset": {"path": ROOT / "datasets" / file},
                "report": {"figures": False},
            }
        ).result["chi_square"]

    pairs = [(0, 0), (0, 1), (1, 0), (1, 1), (2, 1), (2, 2)]
    found = {degrees: chi_square(*degrees) for degrees in pairs}
    for low, high in combinations(found, 2):
        if low[0] <= high[0] and low[1] <= high[1]:
            assert found[high] <= found[low]


def test_aad_objective_equals_the_best_line_through_two_points():
    lines = [np.polyfit(X[list(pair)], Y[list(pair)], 1) for pair in combinations(range(6), 2)]
    least = min(np.abs(np.polyval(line, X) - Y).mean() for line in lines)
    run = fit_formula(
        data=LINE.assign(u_y=[0.1, 0.1, 0.2, 0.2, 0.5, 5]), optimizer={"objective": "aad"}
    )
    assert run.result["statistics"]["y"]["aad"] == approx(least, rel=1e-9)


@pytest.mark.parametrize("name", FIVE)
def test_aad_objective_lowers_the_reported_aad(name):
    data = CASES[name].frame(40, 0.003, seed=2)
    squares = fit_case(name, data, optimizer={"objective": "squares"})
    absolute = fit_case(name, data, optimizer={"objective": "aad"})
    (before,) = squares.result["statistics"].values()
    (after,) = absolute.result["statistics"].values()
    assert after["aad"] < before["aad"]
    # A least-absolute fit passes through as many points as it has parameters.
    on_curve = absolute.deviations["deviation"].abs() < 1e-5 * after["aad"]
    assert on_curve.sum() >= len(CASES[name].truth)


def test_huber_resists_an_outlier_and_matches_a_direct_minimisation():
    x = np.arange(20.0)
    y = 1 + 2 * x + 0.1 * np.random.default_rng(3).standard_normal(20) + 30 * (x == 18)
    run = fit_formula(
        data={"x": x, "y": y},
        dataset={"uncertainty": {"y": 0.1}},
        optimizer={"objective": "huber"},
        uncertainty={"scale": "stated", "methods": ["covariance", "bootstrap"], "samples": 100},
    )

    def loss(p):
        r = np.abs(p[0] + p[1] * x - y) / 0.1
        return np.sum(np.where(r < 1.345, r**2 / 2, 1.345 * r - 1.345**2 / 2))

    assert list(run.values.values()) == approx(
        minimize(loss, [1, 2], method="Nelder-Mead", tol=1e-12).x, abs=1e-5
    )
    unstated = fit_formula(data={"x": x, "y": y}, optimizer={"objective": "huber"})
    assert unstated.values["b"] == approx(2, abs=0.02)
    assert unstated.stderr["b"] < 0.02
    assert "line 20" in message(unstated, "outliers")


@pytest.mark.parametrize("objective", ["aad", "huber"])
def test_likelihood_methods_are_refused_for_robust_objectives(objective):
    with pytest.raises(fitkit.InputError, match="not valid"):
        fit_formula(optimizer={"objective": objective}, uncertainty={"methods": ["mcmc"]})


def test_none_evaluates_the_given_values():
    run = fit_formula(parameters={"a": 1, "b": 2}, optimizer={"method": "none"})
    assert run.values == {"a": 1, "b": 2} != {"a": A, "b": B}
    assert run.result["converged"]
    assert (run.result["chi_square"], run.result["dof"]) == (
        approx(np.sum((1 + 2 * X - Y) ** 2)),
        6,
    )


def test_points_near_the_critical_point_hold_the_fit_back_with_a_warning():
    grid = {"temperature": [300, 340, 380, 410, 425, 426.9], "pressure": [3.66, 4, 5, 10, 30]}
    config = CASES["gma"].config | {
        "dataset": {"coolprop": grid, "properties": ["density"]},
        "report": {"figures": False},
    }
    run = fitkit.fit(config)
    assert "not a least-squares minimum" in message(run, "at-bound")
    assert run.result["statistics"]["density"]["n"] == 30
