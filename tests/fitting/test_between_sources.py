"""The spread between sources, against dense matrices and the analysis of variance.

All data are synthetic.
"""

import numpy as np
import pandas as pd
import pytest
from line import fit_formula, interval, message
from model_cases import CASES, evaluate
from pytest import approx
from scipy import optimize, stats
from support import ROOT, cli, codes, write_config

import fitkit
from fitkit.config.fluid import resolve_fluid
from fitkit.models import model_class

NONE = {"between_sources": "none"}
METHODS = ["covariance", "bootstrap", "mcmc", "profile"]


def laboratories(counts=(12, 5, 8, 3, 9), spread=0.5, seed=0, disjoint=False):
    random = np.random.default_rng(seed)
    source = np.repeat(np.arange(len(counts)), counts)
    x = (
        random.uniform(0, 1, len(source)) + source
        if disjoint
        else random.uniform(0, 5, len(source))
    )
    offsets = spread * random.standard_normal(len(counts))
    y = 10 + 2 * x + offsets[source] + 0.1 * random.standard_normal(len(source))
    return pd.DataFrame({"x": x, "y": y, "source": [f"lab {number}" for number in source]})


def marks(data):
    return pd.get_dummies(data.source).to_numpy(float)


def restricted(design, y, known, components):
    """The covariance of y, and the size of each component, by REML with n × n matrices."""

    def covariance(logs):
        return known + np.tensordot(np.exp(2 * logs), components, 1)

    def deviance(logs):
        inverse = np.linalg.inv(covariance(logs))
        normal = design.T @ inverse @ design
        left = y - design @ np.linalg.solve(normal, design.T @ inverse @ y)
        return left @ inverse @ left + np.linalg.slogdet(normal)[1] - np.linalg.slogdet(inverse)[1]

    options = {"xatol": 1e-7, "fatol": 1e-11}
    start = np.full(len(components), -1.0)
    logs = optimize.minimize(deviance, start, method="Nelder-Mead", options=options).x
    return covariance(logs), np.exp(logs)


def sandwich(design, of_fit, covariance):
    weights = np.linalg.inv(of_fit)
    solver = np.linalg.solve(design.T @ weights @ design, design.T @ weights)
    return solver @ covariance @ solver.T


def spread_of(run, name="y"):
    return run.result["error_model"]["between_sources"][name]["value"]


@pytest.mark.parametrize("disjoint", [False, True])
def test_the_errors_are_the_sandwich_and_the_coefficients_stay(disjoint):
    data = laboratories(disjoint=disjoint)
    run = fit_formula(data=data)
    design, z, identity = np.vander(data.x, 2, increasing=True), marks(data), np.eye(len(data))
    covariance, (scatter, spread) = restricted(design, data.y.to_numpy(), 0, [identity, z @ z.T])
    assert list(run.values.values()) == approx(np.polyfit(data.x, data.y, 1)[::-1])
    assert run.covariance.to_numpy() == approx(sandwich(design, identity, covariance), rel=1e-4)
    errors = run.result["error_model"]
    assert [errors["noise"]["y"]["value"], spread_of(run)] == approx([scatter, spread], rel=1e-4)

    # Henderson's equations give the offsets and their errors.
    joint = np.hstack([design, z])
    inverse = np.linalg.inv(joint.T @ joint / scatter**2 + np.diag([0, 0] + [spread**-2] * 5))
    offsets = (inverse @ joint.T @ data.y / scatter**2)[2:]
    assert [one["value"] for one in errors["offsets"]] == approx(offsets, abs=1e-5)
    stderr = np.sqrt(np.diag(inverse))[2:]
    assert [one["stderr"] for one in errors["offsets"]] == approx(stderr, rel=1e-4)
    assert f"lab {np.abs(offsets).argmax()} (" in message(run, "sources-disagree")


@pytest.mark.parametrize(
    "scale, u, is_scaled",
    [("stated", 0.03, False), ("auto", 0.3, False), ("auto", 0.03, True), ("scatter", 0.3, True)],
)
def test_a_stated_u_is_rescaled_only_as_scale_allows(scale, u, is_scaled):
    data = laboratories()
    data["u_y"] = u * (1 + marks(data) @ [0, 1, 0, 0.5, 0])
    run = fit_formula(data=data, uncertainty={"scale": scale})
    design, z, stated = np.vander(data.x, 2, increasing=True), marks(data), np.diag(data.u_y**2)
    known, unknown = (0, [stated, z @ z.T]) if is_scaled else (stated, [z @ z.T])
    covariance, _ = restricted(design, data.y.to_numpy(), known, unknown)
    assert run.covariance.to_numpy() == approx(sandwich(design, stated, covariance), rel=1e-4)
    assert run.result["error_model"]["noise"]["stated"]["estimated"] == is_scaled
    assert ("poor-fit" in codes(run.result)) == (u < 0.1)


def test_with_too_small_a_systematic_error_and_a_prior():
    data = laboratories()
    parameters = {"a": 1, "b": {"prior": {"mean": 2, "sd": 0.02}}}
    dataset = {"uncertainty": {"y": 0.1}, "systematic": {"y": 0.05}}
    run = fit_formula("a + b*x", parameters, data, dataset=dataset, uncertainty={"scale": "stated"})
    design = np.vstack([np.vander(data.x, 2, increasing=True), [0, 1]])
    z = np.vstack([marks(data), np.zeros(5)])
    stated = np.diag([0.01] * len(data) + [0.02**2]) + 0.05**2 * z @ z.T
    covariance, _ = restricted(design, np.append(data.y, 2), stated, [z @ z.T])
    assert run.covariance.to_numpy() == approx(sandwich(design, stated, covariance), rel=1e-4)
    assert "stated systematic errors" in message(run, "sources-disagree")


def test_a_systematic_error_that_the_data_do_not_refute_stands():
    settings = {"data": laboratories(), "dataset": {"systematic": {"y": 0.45}}}
    assert spread_of(fit_formula(data=settings["data"])) > 0.55
    assert fit_formula(**settings).stderr == fit_formula(**settings, uncertainty=NONE).stderr


def test_offsets_are_relative_where_the_errors_are():
    random = np.random.default_rng(1)
    x, source = np.linspace(0, 7, 40), np.arange(40) % 5
    y = np.exp(1 + x) * (1 + 0.03 * random.standard_normal(5)[source])
    y *= 1 + 0.01 * random.standard_normal(40)
    data = pd.DataFrame({"x": x, "y": y, "source": [f"lab {number}" for number in source]})
    settings = {"dataset": {"uncertainty": {"y": "1 %"}}, "uncertainty": {"scale": "stated"}}
    run = fit_formula("exp(a + b*x)", data=data, **settings)
    curve = np.exp(run.values["a"] + run.values["b"] * x)
    design, z = np.column_stack([curve, curve * x]), curve[:, None] * marks(data)
    stated = np.diag((0.01 * y) ** 2)
    covariance, (spread,) = restricted(design, y - curve, stated, [z @ z.T])
    assert run.covariance.to_numpy() == approx(sandwich(design, stated, covariance), rel=1e-4)
    assert spread_of(run) == approx(100 * spread, rel=1e-4)


@pytest.mark.parametrize("count", [2, 3, 8])
def test_the_mean_of_balanced_sources_has_one_degree_of_freedom_less_than_them(count):
    data = laboratories([10] * count, spread=2, seed=3)
    data["y"] -= 2 * data.x
    run = fit_formula("a + 0*x", {"a": 1}, data)
    means = data.groupby("source").y.mean()
    expected = stats.t.interval(0.95, count - 1, means.mean(), stats.sem(means))
    assert interval(run, "a", "covariance") == approx(expected, rel=2e-3)


def test_each_prediction_has_its_own_degrees_of_freedom():
    """Far outside the data, the slope decides, and every source measures that on its own."""
    x = np.tile(np.linspace(-1, 1, 30), 3)
    y = x + np.repeat([1, -1, 0.3], 30) + 0.1 * np.random.default_rng(0).standard_normal(90)
    run = fit_formula(data={"x": x, "y": y, "source": np.repeat(list("ABC"), 30)})
    found = run.predict(x=[0, 1e5])
    factors = (found.y_high - found.y) / found.y_stderr
    assert list(factors) == approx(stats.t.ppf(0.975, [2, 86]), rel=1e-3)
    scatter = run.result["error_model"]["noise"]["y"]["value"]
    new = np.sqrt(found.y_stderr**2 + scatter**2 + spread_of(run) ** 2)
    assert list(found.y_stderr_new) == approx(list(new))


def test_every_method_allows_for_the_spread():
    data = laboratories([8] * 10)
    run = fit_formula(data=data, uncertainty={"methods": METHODS, "samples": 4000})
    assert codes(run.result) == {"sources-disagree"}
    for name in "ab":
        low, high = interval(run, name, "covariance")
        for method in METHODS:
            assert interval(run, name, method) == approx([low, high], abs=0.06 * (high - low))
    assert run.samples["spread (y)"].median() == approx(spread_of(run), rel=0.1)
    assert run.samples["noise (y)"].median() == approx(0.1, rel=0.2)


def test_sources_that_agree_hardly_widen_the_bars_and_rarely_warn():
    widening, warnings = [], 0
    for seed in range(60):
        data = laboratories([10] * 6, spread=0, seed=seed)
        runs = fit_formula(data=data), fit_formula(data=data, uncertainty=NONE)
        widths = [np.ptp(interval(run, "a", "covariance")) for run in runs]
        widening.append(widths[0] / widths[1])
        warnings += "sources-disagree" in codes(runs[0].result)
    assert np.median(widening) < 1.02
    assert np.mean(widening) < 1.12
    assert warnings <= 2


def test_intervals_cover_the_truth_with_three_sources():
    held = 0
    for seed in range(150):
        found = fit_formula(data=laboratories([10] * 3, seed=seed)).predict(x=2.5)
        held += found.y_low[0] < 15 < found.y_high[0]
    assert 0.91 < held / 150 < 0.99


@pytest.mark.parametrize("objective", ["huber", "aad"])
def test_a_robust_fit_s_spread_ignores_an_outlier(objective):
    data = laboratories([10] * 8)
    clean = fit_formula(data=data)
    data.loc[3, "y"] += 50
    methods = {"methods": ["covariance", "bootstrap"], "samples": 60}
    run = fit_formula(data=data, optimizer={"objective": objective}, uncertainty=methods)
    assert spread_of(run) == approx(spread_of(clean), rel=0.15)
    assert 1 < run.stderr["a"] / clean.stderr["a"] < 2
    widths = [np.ptp(interval(run, "a", method)) for method in methods["methods"]]
    assert widths[1] == approx(widths[0], rel=0.4)
    assert "outliers" in codes(run.result)


def test_each_property_has_its_own_spread():
    random = np.random.default_rng(2)
    temperature, source = np.linspace(150, 700, 120), np.arange(120) % 12
    model = model_class("lennard-jones")({}, resolve_fluid("argon"))
    truth = CASES["lennard-jones"].truth
    offsets = random.standard_normal((2, 12))
    errors = offsets[:, source] + 0.1 * random.standard_normal((2, 120))
    virial = 1e6 * evaluate(model, "second_virial", truth, temperature=temperature) + errors[0]
    viscosity = evaluate(model, "viscosity", truth, temperature=temperature)
    columns = {"B/(cm3/mol)": virial, "eta/(Pa s)": viscosity * (1 + 0.003 * errors[1])}
    data = pd.DataFrame({"T/K": temperature, **columns, "source": [f"lab {n}" for n in source]})
    run = fitkit.fit(CASES["lennard-jones"].config | {"report": {"figures": False}}, data)
    found = [spread_of(run, "second_virial"), spread_of(run, "viscosity")]
    assert found == approx(offsets.std(axis=1, ddof=1) * [1, 0.3], rel=0.1)


@pytest.mark.parametrize(
    "x, sources, words",
    [
        (np.arange(8.0), list("ABCDEFGH"), "the differences between the 8 sources, as scatter"),
        (np.repeat([1.0, 2.0], 4), list("AAAABBBB"), "which these data cannot show"),
        (np.arange(8.0), list("AAAAAAAA"), "any calibration error of the only source"),
    ],
)
def test_where_no_spread_can_show_the_errors_stay_and_the_run_says_so(x, sources, words):
    data = {"x": x, "y": x + np.random.default_rng(0).standard_normal(8), "source": sources}
    run = fit_formula(data=data)
    assert run.stderr == fit_formula(data=data, uncertainty=NONE).stderr
    assert words in run.result["error_model"]["scope"]


def test_exact_points_with_offsets_give_the_spread_of_those():
    x, offsets = np.tile(np.arange(5.0), 3), np.array([0.3, -0.1, 0.5])
    run = fit_formula(
        data={"x": x, "y": x + offsets.repeat(5), "source": np.repeat(list("ABC"), 5)}
    )
    assert run.stderr["a"] == approx(stats.sem(offsets), rel=1e-2)


def test_the_summary_and_the_page_say_what_the_bars_include(tmp_path):
    data = laboratories()
    data["source"] = data.source.replace("lab 0", "<b>lab</b>")
    data.to_csv(tmp_path / "data.csv", index=False)
    config = {
        "model": {"name": "polynomial", "input": "x", "output": "y", "degree": 1},
        "dataset": {"path": "data.csv"},
    }
    done = cli("run", write_config(tmp_path, config, figures=True), "--out", tmp_path)
    page = (tmp_path / "fit-001" / "report.html").read_text()
    for text in (done.out, page):
        assert "the spread between the 5 sources" in text
        assert "they leave out any error that all sources share" in text
    assert "<b>lab</b>" not in page
    assert "misfit" not in page
    assert fitkit.verify(tmp_path / "fit-001") == []


def test_a_misfit_is_not_read_as_an_offset_that_all_sources_share():
    """GMA can nearly, but not quite, scale all densities. These are computed by CoolProp."""
    dataset = {"path": ROOT / "datasets" / "r236ea-liquid.csv", "properties": ["density"]}
    config = {"fluid": "R236ea", "model": {"name": "gma"}, "dataset": dataset}
    run = fitkit.fit(config | {"report": {"figures": False}})
    assert spread_of(run, "density") < run.result["statistics"]["density"]["max"]


def test_lone_points_with_a_stated_u_are_a_meta_analysis():
    data = laboratories([1] * 12).assign(u_y=1e-7)
    spec = {"scale": "stated", "methods": ["covariance", "bootstrap"]}
    run = fit_formula(data=data, uncertainty=spec)
    line = stats.linregress(data.x, data.y)
    assert run.stderr["b"] == approx(line.stderr, rel=1e-3)
    width = 2 * stats.t.ppf(0.975, 10) * line.stderr
    assert np.ptp(interval(run, "b", "bootstrap")) == approx(width, rel=0.1)


@pytest.mark.parametrize("objective", ["squares", "huber", "aad"])
def test_outliers_are_judged_without_the_offset_of_their_source(objective):
    data = laboratories([40, 5, 4], spread=2, seed=1)
    optimizer = {"objective": objective}
    assert "outliers" not in codes(fit_formula(data=data, optimizer=optimizer).result)
    data.loc[7, "y"] += 1
    found = message(fit_formula(data=data, optimizer=optimizer), "outliers")
    assert found.startswith("1 point lies")
    assert "line 9." in found


def test_lone_points_with_a_stated_u_have_the_spread_of_a_random_effects_model():
    data = laboratories([1] * 12).assign(u_y=[0.02, 0.05, 0.1, 0.3] * 3)
    design = np.column_stack([np.ones(12), data.x])
    _, (spread,) = restricted(design, data.y.to_numpy(), np.diag(data.u_y**2), [np.eye(12)])
    assert spread_of(fit_formula(data=data)) == approx(spread, rel=1e-3)


def test_an_exact_set_keeps_the_degrees_of_freedom_of_two_sources(tmp_path):
    x = np.tile(np.linspace(-1, 1, 10), 2)
    noise = 0.01 * np.random.default_rng(0).standard_normal(20)
    y = 10 + 2 * x + np.repeat([-0.5, 0.5], 10) + noise
    run = fit_formula(data=pd.DataFrame({"x": x, "y": y, "source": np.repeat(["A", "B"], 10)}))
    assert "few-sources" in {note["code"] for note in run.result["notes"]}
    folder = run.save(tmp_path)
    assert cli("export", folder, "--out", tmp_path / "set.toml", "--exact").status == 0
    found = cli("predict", tmp_path / "set.toml", "x=0", "--json").result["y"]
    half_width = stats.t.ppf(0.975, 1) * found["stderr"]
    assert np.ptp(found["interval"]) / 2 == approx(half_width, rel=0.01)


@pytest.mark.parametrize(("size", "warns"), [(0.5, True), (0.001, False)])
def test_a_fit_that_ignores_a_large_error_in_an_input_says_so(size, warns):
    data = laboratories([30]).assign(u_x=size)
    run = fit_formula(data=data, optimizer={"objective": "aad"})
    assert ("uncertainty-unused" in codes(run.result)) == warns
