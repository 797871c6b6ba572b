"""Fits that end at an edge, in a curved valley or at no minimum, against scipy and a grid."""

import numpy as np
import pandas as pd
import pytest
from line import fit_formula, message
from pytest import approx
from scipy.optimize import least_squares, linprog, minimize_scalar
from support import CASE_FILES

import fitkit

LOG_WAGNER = "k + Tc/T*(a*(1-T/Tc) + b*(1-T/Tc)^1.5 + c*(1-T/Tc)^2.5 + d*(1-T/Tc)^5)"


def wagner_terms(temperature, critical):
    """The terms in which ln p is linear."""
    reduced = (temperature / critical)[:, None]
    return np.column_stack([temperature**0, (1 - reduced) ** [1, 1.5, 2.5, 5] / reduced])


def wagner_data(seed):
    temperature = np.linspace(200, 370, 15)
    exact = wagner_terms(temperature, 374.2) @ [np.log(4059), -7.65, 1.8, -2.6, -3.3]
    return temperature, exact + 0.002 * np.random.default_rng(seed).standard_normal(15)


def least_sum_of_squares(terms, values):
    return np.linalg.lstsq(terms, values)[1][0]


def least_absolute_sum(terms, values):
    count, size = terms.shape
    return linprog(
        np.r_[np.zeros(size), np.ones(2 * count)],
        A_eq=np.hstack([terms, np.eye(count), -np.eye(count)]),
        b_eq=values,
        bounds=[(None, None)] * size + [(0, None)] * 2 * count,
    ).fun


def fit_log_wagner(temperature, values, objective):
    parameters = {name: {} for name in ("k", "Tc", "a", "b", "c", "d")}
    data = {"T": temperature, "y": values}
    return fit_formula(LOG_WAGNER, parameters, data, optimizer={"objective": objective})


@pytest.mark.parametrize(
    "objective, power, least",
    [("squares", 2, least_sum_of_squares), ("aad", 1, least_absolute_sum)],
)
@pytest.mark.parametrize("seed", [7, 11, 19])
def test_the_best_point_on_the_edge_of_the_domain_is_reached(seed, objective, power, least):
    temperature, values = wagner_data(seed)
    grid = 370 + np.r_[0, np.geomspace(1e-3, 100, 30)]
    profile = [least(wagner_terms(temperature, critical), values) for critical in grid]
    assert np.argmin(profile) == 0
    run = fit_log_wagner(temperature, values, objective)
    assert run.values["Tc"] == approx(370, rel=1e-12)
    assert np.sum(run.deviations["deviation"].abs() ** power) == approx(profile[0], rel=1e-6)
    assert "line 16" in message(run, "at-bound")
    assert "flat valley" not in message(run, "unidentifiable")


@pytest.mark.parametrize("objective", ["squares", "aad"])
def test_an_edge_that_two_parameters_set_is_a_failure(objective):
    x = np.linspace(1, 10, 12)
    data = {"x": x, "y": np.maximum(8 - x, 0) ** 1.5 + 0.01 * np.cos(9 * x)}
    with pytest.raises(fitkit.FitError, match=r"no real value for data\.csv, line 13"):
        fit_formula("(a - b*x)^1.5", {"a": 11, "b": 1}, data, optimizer={"objective": objective})


@pytest.mark.parametrize("seed", range(3))
def test_aad_follows_a_curved_valley(seed):
    temperature = np.linspace(275, 640, 30)

    def terms(exponent):
        reduced = temperature / 640
        return np.column_stack([reduced**0, 1 / reduced, np.log(reduced), reduced**exponent])

    noise = 2e-4 * np.random.default_rng(seed).standard_normal(30)
    values = terms(2) @ [26.5, -11.34, -7.3, 1.7] + noise
    expected = minimize_scalar(
        lambda exponent: least_absolute_sum(terms(exponent), 1e4 * values) / 1e4,
        bounds=(1.5, 2.5),
        options={"xatol": 1e-9},
    )
    parameters = {name: {} for name in "ABCDE"}
    data = {"T": temperature, "y": values}
    run = fit_formula(
        "A + B/T + C*log(T) + D*T^E", parameters, data, optimizer={"objective": "aad"}
    )
    assert run.deviations["deviation"].abs().sum() == approx(expected.fun, rel=1e-6)
    assert run.values["E"] == approx(expected.x, rel=1e-3)


def test_swapped_terms_are_no_rival_in_a_fit_with_a_prior():
    data = pd.read_csv(CASE_FILES / "swapped-terms-with-prior/data.csv")
    time, values, uncertainty = data.to_numpy().T

    def residuals(x):
        curve = x[0] * np.exp(-time / x[1]) + x[2] * np.exp(-time / x[3]) + x[4]
        return np.append((curve - values) / uncertainty, (x[4] - 0.5) / 0.01)

    prior = {"prior": {"mean": 0.5, "sd": 0.01}}
    parameters = {"a": {}, "t1": {}, "b": {}, "t2": {}, "c": prior}
    run = fit_formula("a*exp(-T/t1) + b*exp(-T/t2) + c", parameters, data)
    expected = least_squares(residuals, [5, 20, 2, 130, 0.5])
    assert run.result["chi_square"] == approx(2 * expected.cost, rel=1e-6)
    assert not run.result["warnings"]


def test_a_minimum_on_the_other_side_of_a_zero_exponent_is_reached(monkeypatch):
    # With only the start's own valley, the exponent runs to zero and its factors run off.
    monkeypatch.setattr("fitkit.fitting.solvers.auto.find_valleys", lambda *_: ([], False))
    x = np.linspace(1, 10, 20)
    y = 5 - 3 * x**-0.4 + 0.003 * np.cos(9 * x)
    expected = least_squares(lambda p: p[0] + p[1] * x ** p[2] - y, [5, -3, -0.4], xtol=1e-14)
    run = fit_formula("a + b*x^n", {"a": 1, "b": 1, "n": 0.5}, {"x": x, "y": y})
    assert list(run.values.values()) == approx(expected.x, rel=1e-5)
    assert not run.result["warnings"]


def test_a_small_parameter_is_not_said_to_run_to_infinity():
    data = pd.read_csv(CASE_FILES / "exponent-near-zero/data.csv")
    parameters = {name: {} for name in ("rc", "B", "Tc", "be", "A")}
    formula = "rc + B*(1-T/Tc)^be + A*(1-T/Tc)"
    with pytest.raises(fitkit.FitError, match="no minimum was found") as failure:
        fit_formula(formula, parameters, data, optimizer={"residuals": "relative"})
    assert abs(failure.value.run.values["be"]) < 1e-3
    assert "infinity" not in str(failure.value)


def test_a_negative_parameter_runs_to_minus_infinity():
    x = np.arange(1.0, 7)
    parameters = {"a": 1, "b": {"value": -1, "max": 0}}
    with pytest.raises(fitkit.FitError, match="b runs to minus infinity"):
        fit_formula("a*x/(x - b)", parameters, {"x": x, "y": 2 * x + 0.1 * x**2})


def test_aad_does_not_stop_where_a_valley_curves_too_sharply():
    data = pd.read_csv(CASE_FILES / "aad-sharp-valley/data.csv")
    temperature, pressure = data.to_numpy().T
    formula = f"pc*exp({LOG_WAGNER.removeprefix('k + ')})"
    parameters = {name: {} for name in ("pc", "Tc", "a", "b", "c", "d")}
    optimizer = {"objective": "aad", "residuals": "relative"}
    run = fit_formula(formula, parameters, data, optimizer=optimizer)
    # Deviations this small are those of the logarithms, to a part in a thousand.
    least = least_absolute_sum(wagner_terms(temperature, run.values["Tc"]), np.log(pressure))
    assert np.abs(run.deviations["deviation"] / pressure).sum() == approx(least, rel=2e-3)


def test_a_best_point_on_a_steep_edge_is_not_passed_over():
    temperature = np.linspace(300, 400, 15)
    term = (1 - temperature / 400) ** 0.3
    values = 2 + 3 * term + 0.002 * np.cos(9 * temperature) - 0.05 * (term == 0)
    parameters = {"a": {}, "b": {}, "Tc": {}}
    with pytest.raises(fitkit.FitError, match=r"no real value for data\.csv, line 16") as failure:
        fit_formula("a + b*(1 - T/Tc)^0.3", parameters, {"T": temperature, "y": values})
    slope, intercept = np.polyfit(term, values, 1)
    assert failure.value.run.values == approx({"a": intercept, "b": slope, "Tc": 400}, rel=0.01)
