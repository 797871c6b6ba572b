"""The search for the lowest minimum. Expected values come from scipy, or from a grid."""

import numpy as np
import pandas as pd
import pytest
from line import fit_formula, message
from pytest import approx
from scipy.optimize import least_squares
from support import CASE_FILES, codes, on_case, run_config, values_of

import fitkit
from fitkit.fitting.solvers import search
from fitkit.fitting.solvers.named import best_within_bounds

TOLUENE = [68.7733608, 591.635361, 1.28799933]


@pytest.mark.parametrize(
    "case, expected, chi_square",
    [
        (
            "differential-evolution-not-global",
            [5.003618, 0.4000402, 0.4974496, 3.695219],
            0.1736955,
        ),
        ("kink-on-a-data-point", [-1.728868, 0.009756735, 0.02043271, 340], 0.00813082),
        ("tc-power-no-start", TOLUENE, 0.0347751),
        ("tc-power-start-below", TOLUENE, 0.0347751),
    ],
)
def test_the_optimum_is_reached(tmp_path, case, expected, chi_square):
    result = on_case(tmp_path, "run", f"{case}/fit.toml").result
    assert values_of(result) == approx(expected, rel=1e-4)
    assert result["chi_square"] == approx(chi_square, rel=1e-5)
    assert not result["warnings"]


def test_a_formula_that_is_linear_in_its_logarithm_needs_no_start(tmp_path):
    temperature, pressure = pd.read_csv(CASE_FILES / "dippr101-no-start/data.csv").to_numpy().T
    terms = np.array([temperature**0, 1 / temperature, np.log(temperature), temperature**2]).T
    start = np.linalg.lstsq(terms, np.log(pressure))[0]
    tight = {"x_scale": "jac", "jac": "cs", "xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
    expected = least_squares(lambda x: np.exp(terms @ x) / pressure - 1, start, **tight).x
    result = on_case(tmp_path, "run", "dippr101-no-start/fit.toml").result
    assert values_of(result) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("critical", [{}, 300, 100, 5000])
def test_rackett_with_no_start_or_one_on_the_wrong_side(critical):
    temperature = np.linspace(200, 540, 25)
    truth = {"A": 0.88, "B": 0.27, "C": 591.75, "D": 0.29}
    density = truth["A"] / truth["B"] ** (1 + (1 - temperature / truth["C"]) ** truth["D"])
    starts = {"A": {}, "B": {}, "C": critical, "D": {}}
    run = fit_formula("A/B^(1+(1-T/C)^D)", starts, {"T": temperature, "y": density})
    assert run.values == approx(truth, rel=1e-6)


def test_a_point_with_no_real_value_is_never_part_of_a_fit():
    data = pd.read_csv(CASE_FILES / "tc-power-no-start/data.csv").set_axis(["T", "y"], axis=1)
    parameters = {"s0": 60, "n": {"value": 1.2, "min": 1.1, "max": 1.9}}
    with pytest.raises(fitkit.FitError, match="no value"):
        fit_formula(
            "s0*(1-T/Tc)^n", parameters | {"Tc": {"value": 400, "min": 1, "max": 450}}, data
        )


@pytest.mark.parametrize("start", [-1, 1])
def test_a_start_chooses_between_equal_minima(start):
    x = np.arange(1.0, 9)
    run = fit_formula(
        "exp(-x/a^2)", {"a": start}, {"x": x, "y": np.exp(-x / 4) + 1e-3 * np.cos(9 * x)}
    )
    assert run.values["a"] == approx(2 * start, rel=0.01)
    assert not run.result["warnings"]


def two_valleys(**parameters):
    """B(T) over so narrow a range that two potentials give it."""
    temperature = np.linspace(220, 260, 9)
    given = {"model": {"name": "lennard-jones"}, "parameters": {"sigma0": 4.4, "epsilon0": 230}}
    virial = fitkit.fit(given).predict(temperature=temperature)["second_virial"] * 1e6
    data = pd.DataFrame({"T/K": temperature, "B/(cm3/mol)": virial, "u(B)/(cm3/mol)": 2.0})
    config = {"fluid": "ethane", "model": {"name": "lennard-jones"}, "parameters": parameters}
    return fitkit.fit(config | {"report": {"figures": False}}, data)


def test_a_rival_minimum_is_named_and_bounds_choose_it():
    lowest = two_valleys()
    assert lowest.values == approx({"sigma0": 4.4, "epsilon0": 230})
    rival = two_valleys(epsilon0={"min": 300})
    assert f"sigma0 = {rival.values['sigma0']:.6g}" in message(lowest, "rival-minimum")
    assert 0 < rival.result["chi_square"] < 6
    assert "at-bound" not in codes(rival.result)


@pytest.mark.parametrize("method", ["differential_evolution", "dual_annealing"])
def test_global_methods_search_the_whole_of_their_bounds(method, monkeypatch):
    found = []

    def recorded(*arguments):
        found.append(best_within_bounds(*arguments))
        return found[-1]

    # Without fitkit's own search, only the method can leave the valley of the start.
    monkeypatch.setattr("fitkit.fitting.solvers.auto.find_valleys", lambda *_: ([], False))
    monkeypatch.setattr("fitkit.fitting.solvers.named.best_within_bounds", recorded)
    x = np.linspace(0, 10, 60)
    data = {"x": x, "y": np.sin(3.7 * x) + 0.01 * np.cos(40 * x)}
    parameters = {"w": {"value": 1, "min": 0.1, "max": 6}}
    run = fit_formula("sin(w*x)", parameters, data, optimizer={"method": method})
    assert [found[0][0], run.values["w"]] == approx([3.7, 3.7], abs=0.01)


def test_a_parameter_that_runs_to_zero_is_reported_with_its_meaning(tmp_path):
    dataset = {"path": str(CASE_FILES / "sutherland-helium/d.csv")}
    done = run_config(
        tmp_path, {"fluid": "helium", "model": {"name": "sutherland"}, "dataset": dataset}
    )
    assert done.status == 1
    assert "epsilon0 runs to zero (no attraction shows" in done.err
    assert "starting values" not in done.err


@pytest.mark.parametrize(
    "case, expected, lines",
    [
        ("blank-uncertainty-overweight", [2.036186813, 0.009895604], "lines 5, 8, 11"),
        ("blank-uncertainty-rows", [2.038076923, 0.009880769], "lines 5, 11"),
    ],
)
def test_a_blank_uncertainty_is_that_of_its_source(tmp_path, case, expected, lines):
    done = on_case(tmp_path, "run", f"{case}/fit.toml")
    result = done.result
    scatter = max(1, np.sqrt(result["chi_square"] / result["dof"]))
    assert values_of(result) == approx(expected)
    assert result["parameters"]["b"]["stderr"] == approx(1.48e-4 * scatter, rel=0.005)
    assert codes(result) == {"blank-uncertainty"}
    assert lines in done.err


def test_a_power_law_is_fitted_through_the_origin():
    # The formula of the slope by n is 0 × ln 0 there.
    x = np.arange(8.0)
    y = 2 * x**1.4 + 0.05 * np.cos(9 * x)
    expected = least_squares(lambda p: p[0] * x ** p[1] - y, [2, 1.4], xtol=1e-14)
    run = fit_formula("a * x^n", {"a": {}, "n": {}}, {"x": x, "y": y})
    assert list(run.values.values()) == approx(expected.x, rel=1e-6)


@pytest.mark.parametrize("dimensions, count", [(1, 96), (1, 1000), (2, 400), (3, 1500)])
def test_a_valley_floor_is_a_trial_with_no_better_neighbour(dimensions, count):
    random = np.random.default_rng(1)
    places = np.array([random.permutation(count) for _ in range(dimensions)])
    costs = np.cos(25 * places / count).sum(axis=0) + 0.1 * random.random(count)
    reach = 0.5 * count * (3 / count) ** (1 / dimensions)
    expected = []
    for trial in np.argsort(costs)[: search.RANKED_TRIALS]:
        is_near = (np.abs(places - places[:, [trial]]) < reach).all(axis=0)
        if costs[trial] == costs[is_near].min():
            expected.append(trial)
    assert search._valley_floors(places, costs).tolist() == expected[: search.FOLLOWED_VALLEYS]
