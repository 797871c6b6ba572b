"""Weights, shared errors, priors and held values, against generalised least squares in full."""

import numpy as np
import pandas as pd
import pytest
from line import LINE, T_4, U_A, U_B, A, B, X, Y, fit_formula, fit_polynomial, interval, message
from model_cases import CASES, evaluate
from pytest import approx
from scipy.linalg import block_diag
from support import ROOT, codes

import fitkit
from fitkit.config.fluid import resolve_fluid
from fitkit.models import model_class

STATED = {"scale": "stated"}
NO_FIGURES = {"report": {"figures": False}}


def generalised(design, y, covariance):
    inverse = np.linalg.inv(covariance)
    parameters = np.linalg.inv(design.T @ inverse @ design)
    return parameters @ design.T @ inverse @ y, parameters


def assert_matches(run, design, y, covariance):
    values, expected = generalised(design, y, covariance)
    assert list(run.values.values()) == approx(values, rel=1e-6)
    assert run.covariance.to_numpy() == approx(expected, rel=1e-5)


def three_sources(each):
    x = np.tile(np.linspace(0, 10, each), 3) + np.repeat([0, 2, 4], each)
    y = (
        1
        + 2 * x
        + np.repeat([0.5, -0.4, 0.1], each)
        + 0.1 * np.random.default_rng(0).standard_normal(3 * each)
    )
    return pd.DataFrame({"x": x, "y": y, "source": np.repeat(["A", "B", "C"], each)})


def test_students_t_only_where_the_scale_is_estimated():
    assert interval(fit_formula(), "b", "covariance") == approx(
        [B - T_4 * U_B, B + T_4 * U_B], rel=1e-6
    )
    run = fit_formula(dataset={"uncertainty": {"y": 1}})
    assert interval(run, "b", "covariance") == approx(
        [B - 1.959964 / 17.5**0.5, B + 1.959964 / 17.5**0.5], rel=1e-6
    )
    assert run.result["correlation"]["matrix"][0][1] == approx(-3.5 / np.sqrt(91 / 6))
    assert fit_formula(dataset={"uncertainty": {"y": 1}}, uncertainty={"scale": "scatter"}).stderr[
        "b"
    ] == approx(U_B, rel=1e-6)


def test_relative_residuals_ignore_stated_uncertainty():
    run = fit_formula(data=LINE.assign(u_y=[0, 1, 2, 3, 4, 5]), optimizer={"residuals": "relative"})
    assert list(run.values.values()) == approx(np.polyfit(X, Y, 1, w=1 / Y)[::-1])


def test_dataset_weight_and_scored_dataset(tmp_path):
    for name, rows in (("low", slice(3)), ("high", slice(3, 6))):
        LINE[rows].to_csv(tmp_path / f"{name}.csv", index=False)
    datasets = [
        {"path": tmp_path / "low.csv", "weight": 4},
        {"path": tmp_path / "high.csv"},
        {"source": "check", "fit": False},
    ]
    run = fit_formula(data=LINE.assign(y=Y + 5), dataset=datasets)
    assert list(run.values.values()) == approx(np.polyfit(X, Y, 1, w=[2, 2, 2, 1, 1, 1])[::-1])
    statistics = run.result["statistics"]["y"]
    assert statistics["n"] == 6
    assert (statistics["sources"]["check"]["fitted"], statistics["sources"]["check"]["bias"]) == (
        False,
        approx(-5, abs=0.1),
    )


def test_excluded_lines_are_kept_and_counted():
    run = fit_formula(dataset={"exclude": [4]})
    assert list(run.values.values()) == approx([1.086046512, 1.987209302])
    assert list(run.deviations["status"]) == ["fitted"] * 2 + ["excluded"] + ["fitted"] * 3
    assert (run.result["statistics"]["y"]["n"], run.result["statistics"]["y"]["excluded"]) == (5, 1)


def test_systematic_errors_and_their_offsets():
    data = three_sources(8)
    run = fit_formula(
        data=data, dataset={"uncertainty": {"y": 0.1}, "systematic": {"y": 0.5}}, uncertainty=STATED
    )
    design, members = np.vander(data.x, 2, increasing=True), block_diag(*[np.ones((8, 1))] * 3)
    assert_matches(run, design, data.y, 0.01 * np.eye(24) + 0.25 * members @ members.T)
    # The same with the offsets as parameters, each with a prior.
    joint = np.block([[design, members], [np.zeros((3, 2)), np.eye(3)]])
    values, covariance = generalised(
        joint, np.append(data.y, [0] * 3), np.diag([0.01] * 24 + [0.25] * 3)
    )
    offsets = run.result["error_model"]["offsets"]
    assert [item["value"] for item in offsets] == approx(values[2:], rel=1e-6)
    assert [item["stderr"] for item in offsets] == approx(
        np.sqrt(np.diag(covariance))[2:], rel=1e-6
    )


@pytest.mark.parametrize("uncertainty", [{}, {"y": 0.1}, {"y": 0.001}])
def test_systematic_error_does_not_average_away_and_is_not_rescaled(uncertainty):
    methods = {"methods": ["covariance", "bootstrap", "mcmc", "profile"]}
    run = fit_formula(
        data=three_sources(300),
        dataset={"uncertainty": uncertainty, "systematic": {"y": 0.5}},
        uncertainty=methods,
    )
    assert run.stderr["a"] == approx(0.5 / np.sqrt(3), rel=0.01)
    for method in methods["methods"]:
        assert np.ptp(interval(run, "a", method)) == approx(2 * 1.96 * 0.5 / np.sqrt(3), rel=0.12)


def test_systematic_error_of_an_input():
    run = fit_formula(
        dataset={"uncertainty": {"y": 0.2}, "systematic": {"x": 0.3}}, uncertainty=STATED
    )
    assert_matches(run, np.vander(X, 2, increasing=True), Y, 0.04 * np.eye(6) + (0.3 * B) ** 2)


def test_prior_acts_in_the_fit_and_in_the_sampler():
    parameters = {"a": 1, "b": {"value": 1, "prior": {"mean": 2.2, "sd": 0.05}}}
    run = fit_formula(
        parameters=parameters,
        dataset={"uncertainty": {"y": 0.2}},
        uncertainty=STATED | {"methods": ["mcmc"], "samples": 5000},
    )
    assert_matches(
        run,
        np.vstack([np.vander(X, 2, increasing=True), [0, 1]]),
        np.append(Y, 2.2),
        np.diag([0.04] * 6 + [0.0025]),
    )
    assert run.samples["b"].mean() == approx(run.values["b"], abs=0.06 * run.stderr["b"])
    assert run.samples["b"].std() == approx(run.stderr["b"], rel=0.05)


def test_prior_without_stated_noise_does_not_depend_on_units():
    def slope(unit):
        parameters = {"a": 1, "b": {"value": 1, "prior": {"mean": 2.1 * unit, "sd": 0.05 * unit}}}
        run = fit_formula(parameters=parameters, data=LINE.assign(y=Y * unit))
        return run.values["b"] / unit, run.stderr["b"] / unit

    assert slope(1e6) == approx(slope(1e-6), rel=1e-6)
    assert B + 0.01 < slope(1)[0] < 2.09


def test_each_property_gets_its_own_noise_level():
    temperature = np.linspace(150, 700, 400)
    random = np.random.default_rng(5)
    model = model_class("lennard-jones")({}, resolve_fluid("argon"))
    truth = CASES["lennard-jones"].truth
    virial = 1e6 * evaluate(model, "second_virial", truth, temperature=temperature)
    virial = virial + 0.5 * random.standard_normal(400)
    viscosity = evaluate(model, "viscosity", truth, temperature=temperature)
    viscosity = viscosity * (1 + 0.002 * random.standard_normal(400))
    runs = [
        fitkit.fit(
            CASES["lennard-jones"].config | NO_FIGURES,
            pd.DataFrame({"T/K": temperature, header: virial * factor, "eta/(Pa s)": viscosity}),
        )
        for header, factor in (("B/(cm3/mol)", 1), ("B/(m3/mol)", 1e-6))
    ]
    noise = runs[0].result["error_model"]["noise"]
    assert [noise["second_virial"]["value"], noise["viscosity"]["value"]] == approx(
        [0.5, 0.2], rel=0.1
    )
    assert runs[0].values == approx(runs[1].values, rel=1e-9)


def test_held_values_carry_their_uncertainty_into_predictions(tmp_path):
    first = fit_formula("a + 0*x", {"a": 1}, {"x": X, "y": [1.1, 0.8, 1.3, 0.9, 1.0, 1.2]})
    second = fit_formula(parameters={"a": {}, "b": 1}, hold_from=str(first.save(tmp_path)))
    assert second.values["a"] == first.values["a"]
    # b = Σx(y − a)/Σx², so an error in a moves the prediction at x by 1 − x Σx/Σx².
    expected = np.hypot(2 * second.stderr["b"], (1 - 2 * 21 / 91) * first.stderr["a"])
    assert second.predict(x=2.0)["y_stderr"][0] == approx(expected, rel=1e-6)


def test_new_measurement_adds_the_scatter():
    found = fit_formula().predict(x=0.0)
    assert found["y"][0] == approx(A)
    assert found["y_stderr_new"][0] == approx(np.hypot(U_A, U_B * np.sqrt(17.5)), rel=1e-6)


@pytest.mark.parametrize("name", ["lambda-int", "b-lambda", "gma", "lennard-jones", "sutherland"])
def test_sound_fits_draw_no_warning(name):
    run = fitkit.fit(CASES[name].config | NO_FIGURES, CASES[name].frame(80, 0.002, seed=4))
    assert not run.result["warnings"]
    assert not message(run, "systematic-deviations")


def test_quartics_from_second_virial_alone_are_undetermined():
    model = {"name": "lennard-jones", "sigma_degree": 4, "epsilon_degree": 4}
    run = fitkit.fit(
        {"model": model, "dataset": {"path": ROOT / "datasets" / "argon-virial.csv"}} | NO_FIGURES
    )
    assert "B is well determined, but not σ(T)" in message(run, "unidentifiable")


def test_one_isotherm_cannot_fix_gma():
    data = CASES["gma"].frame(600, 0.0002, seed=1)[:12]
    data["T/K"] = 250 + 0.01 * np.sin(np.arange(12))
    assert "unidentifiable" in codes(fitkit.fit(CASES["gma"].config | NO_FIGURES, data).result)


def test_gma_at_several_percent_is_a_poor_fit():
    assert "poor-fit" in codes(
        fitkit.fit(CASES["gma"].config | NO_FIGURES, CASES["gma"].frame(80, 0.05, seed=1)).result
    )


def test_outliers_are_listed_and_kept():
    data = CASES["gma"].frame(80, 0.001, seed=4)
    data.iloc[[10, 50], -1] *= 1.02
    run = fitkit.fit(CASES["gma"].config | NO_FIGURES, data)
    assert message(run, "outliers").startswith("2 points")
    assert any(
        f"data.csv, lines {lines}." in message(run, "outliers") for lines in ("12, 52", "52, 12")
    )
    assert run.result["statistics"]["density"]["n"] == 80


def test_patterned_deviations_get_a_note():
    x = np.linspace(0, 3, 40)
    assert "misfit" in message(fit_polynomial(x, np.exp(x), 2), "systematic-deviations")


@pytest.mark.parametrize("percent", [1, 5])
def test_percentage_offset_does_not_shrink_the_curve(percent):
    x = np.linspace(0, 10, 200)
    data = {"x": x, "y": (10 + x) * (1 + 0.005 * np.random.default_rng(0).standard_normal(200))}
    plain = fit_formula(data=data, dataset={})
    run = fit_formula(data=data, dataset={"systematic": {"y": f"{percent} %"}})
    assert run.values == approx(plain.values, rel=1e-6)
    assert run.stderr["a"] == approx(
        np.hypot(plain.stderr["a"], plain.values["a"] * percent / 100), rel=1e-4
    )


def test_vague_prior_changes_nothing_whatever_the_weight():
    run = fit_formula(
        parameters={"a": {"prior": {"mean": 0, "sd": 1e9}}, "b": 1}, dataset={"weight": 100}
    )
    assert list(run.stderr.values()) == approx([U_A, U_B], rel=1e-5)


@pytest.mark.parametrize("stated", [1, 0.02])
def test_huber_bootstrap_follows_a_stated_scale(stated):
    x = np.linspace(0, 10, 60)
    data = {"x": x, "y": x + 0.04 * np.random.default_rng(0).standard_normal(60), "u_y": stated}
    spec = STATED | {"methods": ["covariance", "bootstrap"], "samples": 150}
    run = fit_formula(data=data, optimizer={"objective": "huber"}, uncertainty=spec)
    assert np.ptp(interval(run, "b", "bootstrap")) == approx(
        np.ptp(interval(run, "b", "covariance")), rel=0.35
    )


@pytest.mark.parametrize(
    "header, stated, shares, amounts",
    [
        ("u(y)/%", [1], [0.01] * 3, [0] * 3),
        ("u(y)/%", [1, 1, 1], [0.01] * 3, [0] * 3),
        ("u(y)/%", [1, 5, 0.2], [0.01, 0.05, 0.002], [0] * 3),
        ("u(y)", [0.3], [0] * 3, [0.3] * 3),
        ("u(y)", [0.3, 0.3, 0.3], [0] * 3, [0.3] * 3),
    ],
)
def test_blanks_where_each_source_states_at_most_one_uncertainty(header, stated, shares, amounts):
    x = np.linspace(1, 10, 24)
    y = (1 + x**2) * (1 + 0.01 * np.random.default_rng(0).standard_normal(24))
    column = np.r_[stated, np.full(24 - len(stated), np.nan)]
    run = fit_formula(data={"x": x, "y": y, header: column, "source": list("ABC") * 8})
    uncertainty = np.tile(shares, 8) * y + np.tile(amounts, 8)
    assert list(run.values.values()) == approx(np.polyfit(x, y, 1, w=1 / uncertainty)[::-1])
