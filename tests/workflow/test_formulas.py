"""Formulas as users type them. The expected values are those of scipy or numpy."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit
from support import CASE_FILES, cli, codes

import fitkit

FORMULAS = CASE_FILES / "formulas"
T = np.linspace(280, 370, 12)
NOISE = np.random.default_rng(4).standard_normal(12)
RATE = 3e4 * np.exp(-25e3 / (8.314462618 * T)) * (1 + 0.01 * NOISE)


def case(name, **changes):
    config = tomllib.loads((FORMULAS / name / "fit.toml").read_text("utf-8"))
    config["dataset"]["path"] = str(FORMULAS / name / "data.csv")
    return fitkit.fit(config | changes)


def formula(text, names, data, **more):
    config = {"model": {"name": "expression", "formula": text}, "report": {"figures": False}}
    config["parameters"] = {name: {} for name in names}
    return fitkit.fit(config | more, pd.DataFrame(data))


def test_ln_is_a_function():
    run = case("function-names")
    assert list(run.values.values()) == approx([-241.79089476, 15140.6982138, 34.0752846747])
    assert not run.result["warnings"]


def test_a_left_side_is_fitted_as_it_is_written_and_undone_for_the_reader(tmp_path):
    run = case("fit-ln-y")
    a, b, t0 = -3.8403186900766078, 882.8217100014514, 171.1789648188784
    assert list(run.values.values()) == approx([a, b, t0], rel=1e-6)
    assert run.predict(T=300)["eta"][0] == approx(np.exp(a + b / (300 - t0)), rel=1e-6)
    data = pd.read_csv(FORMULAS / "fit-ln-y" / "data.csv").to_numpy()
    percent = 100 * np.abs(np.exp(a + b / (data[:, 0] - t0)) / data[:, 1] - 1).mean()
    assert run.result["statistics"]["ln(eta)"]["percent"]["aad"] == approx(percent, rel=1e-4)
    assert "eta is in mPa s" in repr(run)
    assert not run.result["warnings"]

    run.export(tmp_path / "fit.py", exact=True)
    code = {}
    exec((tmp_path / "fit.py").read_text("utf-8"), code)
    assert code["eta"](300.0) == approx(np.exp(a + b / (300 - t0)), rel=1e-6)


@pytest.mark.parametrize("left", ["ln(k)", "log10(k / T)", "1 / sqrt(k)"])
def test_the_uncertainty_of_a_column_goes_through_the_left_side(left):
    u = RATE * np.linspace(0.02, 0.08, 12)
    side, slope = {
        "ln(k)": (np.log(RATE), 1 / RATE),
        "log10(k / T)": (np.log10(RATE / T), 1 / (RATE * np.log(10))),
        "1 / sqrt(k)": (RATE**-0.5, 0.5 * RATE**-1.5),
    }[left]
    values, covariance = np.polyfit(1 / T, side, 1, w=1 / (slope * u), cov="unscaled")
    data = {"T/K": T, "k/(1/s)": RATE, "u(k)/(1/s)": u}
    run = formula(f"{left} = b / T + a", "ba", data, uncertainty={"scale": "stated"})
    assert list(run.values.values()) == approx(values, rel=1e-8)
    assert list(run.stderr.values()) == approx(np.sqrt(np.diag(covariance)), rel=1e-6)


def test_a_column_with_the_header_of_the_left_side_is_taken_as_it_stands():
    run = formula("ln(k) = a + b * x", "ab", {"x": T, "k": RATE, "ln(k)": 2 + 3 * T})
    assert list(run.values.values()) == approx([2, 3])


def test_r_and_e_are_constants_unless_something_defines_them(tmp_path):
    slope, intercept = np.polyfit(1 / T, np.log(RATE), 1)
    run = formula("ln(k) = ln(A * e) - 1 - E / (R * T)", "AE", {"T/K": T, "k": RATE})
    assert list(run.values.values()) == approx([np.exp(intercept), -slope * 8.314462618])
    assert "R is the gas constant" in repr(run)
    assert fitkit.load(run.save(tmp_path)).predict(T=300).equals(run.predict(T=300))

    as_column = formula("ln(k) = a - E / (R * T)", "aE", {"T/K": T, "k": RATE, "R": 2.0})
    assert as_column.values["E"] == approx(-2 * slope)
    as_parameter = formula("ln(k) = a - R / T", "aR", {"T/K": T, "k": RATE})
    assert as_parameter.values["R"] == approx(-slope)


def test_celsius_becomes_kelvin_and_the_run_says_so(tmp_path):
    run = case("antoine-celsius")
    assert run.values["C"] == approx(216.1976078 - 273.15, abs=1e-3)
    for text in (repr(run), fitkit.table(run, kind="coefficients")):
        assert "take t in K, and not in the file's °C" in text
    assert not run.result["warnings"]

    kept = case("antoine-celsius", units={"t": "°C"})
    assert list(kept.values.values()) == approx([6.8971214, 1313.0153, 216.19761], rel=1e-6)
    assert list(kept.stderr.values()) == approx([0.0370055, 21.66137, 2.408266], rel=1e-4)
    percent = kept.result["statistics"]["p"]["percent"]
    assert (percent["aad"], percent["max"]) == approx((0.1778, 0.541), abs=1e-4)
    assert "remarks" not in kept.result
    assert kept.predict(t="300 K")["p"][0] == approx(run.predict(t="26.85 °C")["p"][0])


def test_adding_273_again_warns():
    assert codes(case("celsius-plus-273").result) == {"converted-twice"}
    kept = case("celsius-plus-273", units={"t": "°C"})
    assert list(kept.values.values()) == approx([17.8906107, 4316.50469], rel=1e-6)
    assert "converted-twice" not in codes(kept.result)
    data = {"t/°C": T - 273.15, "y": 1 + 0.01 * NOISE}
    assert not formula("y = a + b * (t - 273.15)", "ab", data).result["warnings"]


def test_a_wide_span_warns_until_the_residuals_are_chosen():
    name = "vapour-pressure-absolute-default"
    assert "wide-span" in codes(case(name).result)
    assert "wide-span" not in codes(case(name, optimizer={"residuals": "absolute"}).result)
    run = case(name, optimizer={"residuals": "relative"})
    expected = [116.28672707, -9905.3601418, -13.782597181, 7.5114066e-06]  # by Gauss–Newton
    assert list(run.values.values()) == approx(expected, rel=1e-7)
    assert run.result["statistics"]["p"]["percent"]["aad"] == approx(0.1297, abs=1e-4)
    assert not run.result["warnings"]


@pytest.mark.parametrize(
    "options, residuals",
    [
        (["--formula", "exp(A+B/(T-C))", "--output", "viscosity"], "relative"),
        (["--formula", "ln(viscosity) = A + B/(R*(T-C))"], "auto"),
    ],
)
def test_init_then_run(tmp_path, monkeypatch, options, residuals):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FORMULAS / "vft-absolute" / "d.csv", tmp_path)
    assert cli("init", "d.csv", "--model", "expression", *options).status == 0
    result = fitkit.fit("fit.toml").result
    assert (result["optimizer"]["residuals"], list(result["parameters"])) == (residuals, [*"ABC"])
    assert not result["warnings"]


def test_a_derived_parameter_has_its_uncertainty_by_every_method(tmp_path):
    data = pd.read_csv(FORMULAS / "derived-parameter" / "data.csv").to_numpy()

    def law(temperature, a, d, t0):
        return a + d * t0 / (temperature - t0)

    values, covariance = curve_fit(law, *data.T, [-4, 5, 170])
    run = case("derived-parameter", uncertainty={"methods": ["covariance", "bootstrap", "mcmc"]})
    assert run.values["D"] == approx(values[1], rel=1e-6)
    assert run.stderr["D"] == approx(np.sqrt(covariance[1, 1]), rel=1e-4)
    widths = [np.ptp(ends) for ends in run.result["parameters"]["D"]["intervals"].values()]
    assert widths == approx([2 * 2.262157 * run.stderr["D"]] * 3, rel=0.15)  # t with 9 dof
    assert fitkit.verify(run.save(tmp_path)) == []

    tied = {"A": {}, "B": {"expr": "D * T0"}, "T0": {}, "D": {}}
    run = case("derived-parameter", parameters=tied)
    assert [run.values[name] for name in ("A", "D", "T0")] == approx(values, rel=1e-6)
    assert run.values["B"] == approx(values[1] * values[2], rel=1e-6)
    assert run.result["dof"] == 9


def test_a_tie_in_a_named_model_and_in_its_set_file(tmp_path):
    viscosity = 0.02 * np.exp(5 * 150 / (T - 150)) * (1 + 0.002 * NOISE)
    data = pd.DataFrame({"T/K": T, "eta/(mPa s)": viscosity})

    def law(temperature, a, t0):
        return a * np.exp(5 * t0 / (temperature - t0))

    values, _ = curve_fit(law, T, viscosity, [0.02, 150], viscosity)
    run = fitkit.fit({"model": {"name": "vft"}, "parameters": {"B": {"expr": "5 * T0"}}}, data)
    assert (run.values["T0"], run.values["B"]) == approx((values[1], 5 * values[1]), rel=1e-6)
    assert run.stderr["B"] == approx(5 * run.stderr["T0"])
    run.export(tmp_path / "set.toml", exact=True)
    again = fitkit.fit({"start_from": str(tmp_path / "set.toml")})
    assert again.predict(T=300)["viscosity"][0] == approx(1e-3 * law(300, *values), rel=1e-6)


def test_a_value_for_each_source(tmp_path):
    run = case("global-fit", report={})
    a = [0.991347369674277, 1.9784068252515759, 3.466454742826884]
    b = 1203.4384189148684
    names = ["A[s0]", "A[s1]", "A[s2]", "B"]
    assert [run.values[name] for name in names] == approx([*a, b], rel=1e-7)
    errors = [0.0106438465, 0.0203116996, 0.0358188645, 3.2191088]
    assert [run.stderr[name] for name in names] == approx(errors, rel=1e-5)
    assert not run.result["warnings"]

    expected = np.array(a) * np.exp(b / 300 - 4)
    folder = run.save(tmp_path)
    assert fitkit.verify(folder) == []
    stored = fitkit.load(folder)
    assert stored.predict(T=300, source=["s0", "s1", "s2"])["y"].tolist() == approx(expected)
    assert f"{expected[1]:.5g}" in cli("predict", folder, "T=300K", "source=s1").out
    with pytest.raises(fitkit.InputError, match='no group "s3"'):
        stored.predict(T=300, source="s3")

    stored.export(tmp_path / "fit.py", exact=True)
    code = {}
    exec((tmp_path / "fit.py").read_text("utf-8"), code)
    found = code["y"](300.0, np.array([1, 2, 3, 0, 1.5, 4]))
    assert found[:3] == approx(expected) and np.isnan(found[3:]).all()

    stored.export(tmp_path / "set.toml", exact=True)
    as_set = fitkit.fit({"start_from": str(tmp_path / "set.toml")})
    assert as_set.predict(T=300, source="s2")["y"][0] == approx(expected[2])
    refit = case("global-fit", start_from=str(tmp_path / "set.toml"), parameters={})
    assert refit.values == approx(run.values)


@pytest.mark.parametrize(
    "model", [{"name": "vft"}, {"name": "expression", "formula": "eta = A * exp(B / (T - T0))"}]
)
def test_nonlinear_values_for_each_composition_need_no_start(model):
    glass = {0.1: 120.0, 0.3: 150.0, 0.5: 175.0, 0.7: 210.0, 0.9: 240.0}
    frames = []
    for x, t0 in glass.items():
        viscosity = 0.05 * (1 + 9 * x) * np.exp(600 / (T - t0))
        frames.append(pd.DataFrame({"x1": x, "T/K": T, "eta/(mPa s)": viscosity}))
    parameters = {"A": {"per": "x1"}, "B": {}, "T0": {"per": "x1"}, "D": {"expr": "B / T0"}}
    config = {"model": model, "parameters": parameters, "optimizer": {"residuals": "relative"}}
    run = fitkit.fit(config, pd.concat(frames))
    assert [run.values[f"T0[{x}]"] for x in glass] == approx(list(glass.values()))
    assert (run.values["B"], run.values["D[0.3]"]) == approx((600, 4))
    assert not run.result["warnings"]


def test_one_group_may_be_held():
    parameters = {"B": {}, "A": {"per": "source"}, "A[s0]": {"value": 1, "vary": False}}
    run = case("global-fit", parameters=parameters)
    assert (run.values["A[s0]"], run.stderr["A[s0]"], run.result["dof"]) == (1, None, 23)


@pytest.mark.parametrize(
    "parameters, message",
    [
        ({"A": {"expr": "B"}, "B": {"expr": "2 * A"}}, "would follow from itself"),
        ({"A": {"expr": "b / 2"}, "B": {}}, 'A.expr: "b" is no parameter. Did you mean "B"'),
        ({"A": {"expr": "B", "min": 0}, "B": {}}, "can have no min"),
        ({"A": {"expr": "B; 1"}, "B": {}}, "A.expr:.*not allowed"),
        ({"A": {"per": "lab"}, "B": {}}, 'no column "lab"'),
        ({"A": {"per": "source"}, "B": {"per": "T"}}, "may name one column"),
        ({"A": {"per": "source"}, "B": {}, "A[s9]": 1}, 'no point has the source "s9"'),
        ({"A": {}, "B": {}, "A[s0]": 1}, "A has no groups"),
        ({"A": {}, "B": {}, "C": {}}, "C: it is not in model.formula, which has A, B, T"),
    ],
)
def test_faulty_links_are_refused(parameters, message):
    with pytest.raises(fitkit.InputError, match=message):
        case("global-fit", parameters=parameters)


LIQUID = {"T": T, "p": 1e-3 * T**2, "eta": 300 / T, "rho": 1100 - T}
UNITS = {"T": "T/K", "p": "p [kPa]", "eta": "eta/cP", "rho": "rho/(kg/m3)"}


@pytest.mark.parametrize("headers", [UNITS, {}])
@pytest.mark.parametrize(
    "left", ["p / T", "eta/rho", "p/(rho*T)", "p/T**2", "rho/1000", "p/101.325", "1000*eta"]
)
def test_a_left_side_that_looks_like_a_header_is_worked_out(left, headers):
    data = pd.DataFrame(LIQUID | {"z": NOISE}).rename(columns=headers)
    run = formula(f"{left} = a + b * z", "ab", data)
    slope, intercept = np.polyfit(NOISE, eval(left, {}, LIQUID), 1)
    assert [run.values["a"], run.values["b"]] == approx([intercept, slope], rel=1e-7)


@pytest.mark.parametrize(
    "left, units, factor, warned",
    [("p/kPa", {}, 1, False), ("p/bar", {}, 1, True), ("p/bar", {"p/bar": "bar"}, 0.01, False)],
)
def test_a_header_with_another_unit_warns_until_it_is_converted(left, units, factor, warned):
    data = {"T/K": T, "p [kPa]": 2 * T + 1e-3 * NOISE}
    run = formula(f"{left} = a * T", "a", data, units=units)
    assert run.values["a"] == approx(2 * factor, rel=1e-4)
    assert ("unit-assumed" in codes(run.result)) == warned


@pytest.mark.parametrize(
    "text, message",
    [
        ("ln(p/kPa) = a / T", "kPa is no column. Leave a unit out"),
        ("p/rho = a / T", "rho is no column"),
        ("T * ln(p) = a * T", "T stands on both sides"),
    ],
)
def test_a_left_side_that_cannot_be_fitted_is_refused(text, message):
    with pytest.raises(fitkit.InputError, match=message):
        formula(text, "a", {"T/K": T, "u(T)/K": 0.1, "p/kPa": RATE})


def test_an_even_power_is_not_undone():
    run = formula("y^2 = a * T", "a", {"T/K": T, "y": -np.sqrt(2 * T)})
    assert run.predict(T=300)["y^2"][0] == approx(600)
    assert "y" not in run.predict(T=300)


def test_a_fit_by_group_predicts_at_a_table_and_is_printed_plainly(tmp_path):
    data = pd.DataFrame({"T/K": T, "k": RATE * np.tile([1, 2], 6), "lab": ["one", "two"] * 6})
    run = formula("ln(k) = a - b / T", "", data, parameters={"a": {"per": "lab"}, "b": {}})
    assert run.predict(data[::-1])["k"].tolist() == approx(data["k"][::-1].tolist(), rel=0.03)
    with pytest.raises(fitkit.InputError, match='no group "three"'):
        run.predict(data.replace("two", "three"))

    folder = run.save(tmp_path)
    assert "lab_number" not in cli("table", folder, "--kind", "aad").out
    run.export(tmp_path / "fit.tex")
    assert "where" not in (tmp_path / "fit.tex").read_text("utf-8")
    run.export(tmp_path / "fit.py", exact=True)
    at_280 = np.exp(run.values["a[one]"] - run.values["b"] / 280)
    assert f"k(280.0, 1.0) = {at_280:.7g}" in (tmp_path / "fit.py").read_text("utf-8")


@pytest.mark.parametrize(
    "name, units, warned",
    [("t", {}, False), ("t", {"t": "°C"}, False), ("t", {"p": "atm"}, True), ("T", {}, True)],
)
def test_held_values_keep_the_units_that_they_were_made_in(tmp_path, name, units, warned):
    celsius = T - 273.15
    bar = 1 + 0.02 * celsius
    first = formula("p = a + b * t", "ab", {"t/°C": celsius, "p/bar": bar}, units={"t": "°C"})
    data = {f"{name}/K": T, "p/atm": bar / 1.01325}
    held = formula(
        f"p = a + b * {name}", "", data, units=units, hold_from=str(first.save(tmp_path))
    )
    assert ("other-units" in codes(held.result)) == warned
    assert (held.result["statistics"]["p"]["aad"] < 1e-9) != warned
