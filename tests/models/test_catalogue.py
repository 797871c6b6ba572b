"""The closed forms: their values, their fits without a start, and their options."""

import re
import runpy
import tarfile
import tomllib
from math import log, log10

import numpy as np
import pandas as pd
import pole_scan
import pytest
from chemicals import dippr, interface, vapor_pressure, viscosity
from matplotlib.mathtext import MathTextParser
from model_cases import FORM_CASES, evaluate
from pytest import approx
from support import CASE_FILES, ROOT, cli, codes, needs_outside_data

import fitkit
from fitkit.core.fluids import Fluid
from fitkit.models import model_class
from fitkit.models.catalogue import catalogue_names

NO_FIGURES = {"report": {"figures": False}}
WAGNER = {"a": -7.8, "b": 1.9, "c": -2.8, "d": -3.1, "Tc": 562.0, "pc": 4.9}
ANTOINE = {"A": 6.172892, "B": 1210.380, "C": -46.6325}


def fit(name, data, options=None, **config):
    return fitkit.fit({"model": {"name": name, **(options or {})}} | NO_FIGURES | config, data)


@pytest.mark.parametrize("name", catalogue_names())
def test_a_form_gives_its_check_value_and_finds_its_constants_without_a_start(name):
    model_class(name).verify_check_value()
    case = FORM_CASES[name]
    run = fitkit.fit(case.config | NO_FIGURES, case.frame(30, 0.0, seed=1))
    assert {key: run.values[key] for key in case.truth} == approx(case.truth, rel=1e-5)
    state, output, expected = case.check
    assert run.predict(**state)[output][0] == approx(expected, rel=1e-7)
    assert run.result["statistics"][output]["unit"] == "%"
    assert not run.result["warnings"]
    for line in run.result["latex"]:
        MathTextParser("path").parse(f"${line}$")


@pytest.mark.parametrize(
    ("name", "options", "oracle"),
    [
        ("antoine", {}, lambda t, *c: 1e3 * vapor_pressure.Antoine(t, *c)),
        ("antoine", {"log": "ln", "unit": "Pa"}, lambda t, *c: vapor_pressure.Antoine(t, *c, np.e)),
        ("wagner", {}, lambda t, *c: vapor_pressure.Wagner(t, c[4], 1e6 * c[5], *c[:4])),
        (
            "wagner",
            {"powers": "3-6"},
            lambda t, *c: vapor_pressure.Wagner_original(t, c[4], 1e6 * c[5], *c[:4]),
        ),
        (
            "vft",
            {},
            lambda t, a, b, c: viscosity.Viswanath_Natarajan_3(t, log10(a) - 3, -b / log(10), c),
        ),
        ("guggenheim", {}, lambda t, s, n, tc: interface.REFPROP_sigma(t, tc, 1e-3 * s, n)),
        ("dippr-100", {"property": "heat_capacity"}, dippr.EQ100),
        ("dippr-101", {"property": "vapour_pressure"}, dippr.EQ101),
        ("dippr-102", {"property": "viscosity"}, dippr.EQ102),
        ("dippr-105", {}, dippr.EQ105),
        ("dippr-106", {"property": "surface_tension"}, lambda t, *c: dippr.EQ106(t, c[5], *c[:5])),
        ("dippr-107", {}, dippr.EQ107),
    ],
)
def test_a_form_agrees_with_chemicals(name, options, oracle):
    model = model_class(name)(options)
    values = {each.name: model.form.check.get(each.name, each.value) for each in model.parameters}
    temperatures = FORM_CASES[name].states(7)["temperature"]
    expected = [oracle(temperature, *values.values()) for temperature in temperatures]
    (output,) = model.outputs
    assert evaluate(model, output, values, temperature=temperatures) == approx(expected, rel=1e-11)


def test_antoine_constants_follow_their_convention(tmp_path):
    options = {"log": "ln", "unit": "mmHg", "temperature_unit": "°C"}
    run = fit("antoine", FORM_CASES["antoine"].frame(20, 0.0, seed=1), options)
    expected = {
        "A": ANTOINE["A"] * log(10) + log(760 / 101.325),
        "B": ANTOINE["B"] * log(10),
        "C": ANTOINE["C"] + 273.15,
    }
    assert run.values == approx(expected, rel=1e-7)
    folder = run.save(tmp_path)
    for text in (str(run.result["remarks"]), cli("table", folder, "--kind", "coefficients").out):
        assert re.search(r"ln\(p\).*mmHg.*°C", text)
    with pytest.raises(fitkit.InputError, match='made with unit = "mmHg", not "bar"'):
        fit("antoine", None, {"unit": "bar"}, start_from=str(folder))


def test_there_is_no_value_beyond_a_pole_or_above_the_critical_point():
    antoine, wagner = model_class("antoine")(), model_class("wagner")()
    with np.errstate(all="ignore"):
        assert np.isnan(evaluate(antoine, "vapour_pressure", ANTOINE, temperature=40))
        at_and_above = evaluate(wagner, "vapour_pressure", WAGNER, temperature=[562, 563])
    assert at_and_above == approx([4.9e6, np.nan], nan_ok=True)


def test_the_critical_point_is_held_where_the_fluid_has_it():
    known = model_class("wagner")({}, Fluid(critical_temperature=562.0)).parameters
    assert [(each.name, each.value) for each in known if not each.vary] == [("Tc", 562.0)]
    case = FORM_CASES["guggenheim"]
    assert fit("guggenheim", case.frame(20, 0.0, seed=1)).values["Tc"] == approx(528)


def offered_config(message):
    """The config that a message offers in place of its own."""
    setting, table = re.search(r"(\w+ = (?:\{.*?\}|\".*?\")) under \[(\w+)\]", message).groups()
    return {table: tomllib.loads(setting)}


@pytest.mark.parametrize(("name", "header"), [("antoine", "p/Pa"), ("vft", "eta/cP")])
@pytest.mark.parametrize("bend", [-1e-4, 1e-4])
def test_an_undetermined_third_constant_is_named_with_a_form_that_works(name, header, bend):
    """The noise hides the bend of ln y(T). One of the wrong sign takes an infinite constant."""
    temperature = np.linspace(300, 312, 9)
    noise = 3e-3 * np.tile([1, -1, 0], 3)
    shape = 0.02 * (temperature - 300) - bend * (temperature - 306) ** 2 + noise
    data = pd.DataFrame(
        {"T/K": temperature, header: np.exp(shape if name == "antoine" else -shape)}
    )
    warnings = {each["code"]: each["message"] for each in fit(name, data).result["warnings"]}
    assert re.search(r"determine .*(C|T0)", warnings["unidentifiable"])
    assert ("infinity" in warnings["unidentifiable"]) == (bend < 0)
    shorter = fitkit.fit(
        {"model": {"name": name}} | offered_config(warnings["unidentifiable"]), data
    )
    assert not codes(shorter.result)


def test_a_third_constant_near_zero_is_determined_all_the_same():
    temperature = np.linspace(280, 340, 25)
    noise = 2e-3 * np.random.default_rng(2).standard_normal(25)
    data = pd.DataFrame({"T/K": temperature, "p/kPa": 10 ** (7 - 2000 / temperature) * (1 + noise)})
    run = fit("antoine", data)
    assert abs(run.values["C"]) < 2 * run.stderr["C"] and not codes(run.result)


def test_a_negative_vogel_temperature_warns():
    temperature = np.linspace(250, 450, 20)
    data = pd.DataFrame({"T/K": temperature, "eta/cP": 0.01 * np.exp(2000 / (temperature + 80))})
    (warning,) = fit("vft", data).result["warnings"]
    assert warning["code"] == "implausible-parameters" and "T0 = -80 K" in warning["message"]


def test_init_tells_the_sutherland_potential_from_the_viscosity_law(tmp_path):
    data = CASE_FILES / "sutherland-viscosity-message" / "d.csv"
    options = ["--fluid", "nitrogen", "--out", tmp_path / "fit.toml"]
    refusal = cli("init", data, "--model", "sutherland", *options).err
    assert "is not Sutherland's viscosity law" in refusal
    assert "--model sutherland-viscosity" in refusal
    assert cli("init", data, "--model", "sutherland-viscosity", *options).status == 0
    run = fitkit.fit(tmp_path / "fit.toml")
    assert not codes(run.result)
    # scipy's least_squares gives these for absolute residuals.
    absolute = {"optimizer": {"residuals": "absolute"}, "dataset": {"path": str(data)}}
    values = fit("sutherland-viscosity", None, **absolute).values
    assert values == approx({"As": 1.5777, "Ts": 182.2}, rel=3e-4)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    with tarfile.open(pole_scan.ARCHIVE) as packed:
        for member in packed:
            if member.name.endswith(("j.tca.2015.08.013.xml", "s10765-016-2150-1.xml")):
                (folder / member.name.split("/")[-1]).write_bytes(packed.extractfile(member).read())
    return folder


FURAN = {"path": "j.tca.2015.08.013.xml", "compound": "2-methylfuran"}


@needs_outside_data
@pytest.mark.parametrize(
    ("name", "dataset", "expected", "aad"),
    [
        ("antoine", FURAN, ANTOINE, 0.18659),
        ("clarke-glew", FURAN, {"G": 3.650369, "H": 32.55888, "Cp": -36.4734}, 0.19037),
        ("guggenheim", FURAN, {"s0": 69.2566, "n": 1.257944}, 0.14698),
        ("vft", {"path": "s10765-016-2150-1.xml"}, {"T0": approx(-983, abs=0.5)}, 2.0413),
    ],
)
def test_fits_of_measured_data_that_were_made_elsewhere(archive, name, dataset, expected, aad):
    config = {"dataset": dataset | {"path": str(archive / dataset["path"])}}
    if name == "guggenheim":
        config["fluid"] = {"name": "2-methylfuran", "critical_temperature": "528 K"}
    run = fit(name, None, optimizer={"residuals": "relative"}, **config)
    for key, value in expected.items():
        assert run.values[key] == (approx(value, rel=2e-6) if isinstance(value, float) else value)
    (scores,) = run.result["statistics"].values()
    assert scores["aad"] == approx(aad, rel=4e-5)
    assert ("implausible-parameters" in codes(run.result)) == (name == "vft")


@needs_outside_data
def test_the_minimum_of_a_brute_force_scan_is_reached():
    """On every second set; benchmarks/poles.py takes them all."""
    reached = 0
    for measured in list(pole_scan.measured_sets())[::2]:
        least = pole_scan.scanned_minimum(measured.table)
        if least:
            assert pole_scan.fitted_squares(measured)[0] == approx(least, rel=1e-6), measured.label
            reached += 1
    assert reached > 35


def test_the_manual_lists_the_models_as_they_are():
    """To renew it, run scripts/make_model_list.py."""
    fresh = runpy.run_path(str(ROOT / "scripts" / "make_model_list.py"))["fresh_pages"]()
    for name, text in fresh.items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, name


def test_the_models_are_listed_by_property():
    groups = {}
    for block in cli("models").out.split("\n\n"):
        title, *lines = block.split("\n")
        groups[title] = {line.split()[0] for line in lines if line}
    assert groups["vapour pressure"] == {"antoine", "clarke-glew", "wagner"}
    assert {"vft", "b-eta", "lennard-jones"} <= groups["viscosity"]
    assert "dippr-101" in groups["any property"] - groups["viscosity"]
    assert groups["any column"] >= {"polynomial", "expression"}


def test_only_a_point_on_the_temperature_scale_may_be_given_in_celsius():
    water = {"A": "0.02939 cP", "B": 507.88, "T0": "-123.85 °C"}
    config = {"model": {"name": "vft"}, "parameters": water}
    at_20 = 0.02939e-3 * np.exp(507.88 / (20 + 123.85))
    assert fitkit.fit(config).predict(T="20 °C")["viscosity"][0] == approx(at_20)
    with pytest.raises(fitkit.InputError, match=r"parameters\.B.*Give it in K"):
        fitkit.fit(config | {"parameters": water | {"B": "507.88 °C"}})


@pytest.mark.parametrize(
    "header, factor",
    [("10^3 σ/(N/m)", 1e3), ("10^2 sigma (N/m)", 1e2), ("1e3 σ/(N/m)", 1e3), ("σ/(mJ/m2)", 1e3)],
)
def test_a_power_of_ten_before_sigma_is_no_coverage_factor(header, factor):
    temperature = np.linspace(280, 360, 9)
    data = pd.DataFrame({"T/K": temperature, header: factor * (0.06 - 1e-4 * temperature)})
    run = fit("dippr-100", data, {"degree": 1, "property": "surface_tension"})
    assert list(run.values.values()) == approx([0.06, -1e-4])


@pytest.mark.parametrize(
    "header, cause",
    [("ln η (mPa s)", "logarithms"), ("log10(eta/cP)", "logarithms"), ("ν/cSt", "kinematic")],
)
def test_no_config_makes_a_related_column_the_property(header, cause):
    data = pd.DataFrame({"T/K": [280, 300, 320, 340], header: [4.0, 3.0, 2.2, 1.6]})
    dataset = {"columns": {"viscosity": 2}, "units": {"viscosity": "mPa s"}}
    with pytest.raises(fitkit.InputError, match=cause):
        fitkit.fit({"model": {"name": "vft"}, "dataset": dataset}, data)


def test_models_of_one_form_keep_their_own_fluids():
    options = {"property": "density", "unit": "kg/m^3", "degree": 0}
    light, heavy = (model_class("dippr-100")(options, Fluid(molar_mass=m)) for m in (0.02, 0.1))
    state, theta = {"temperature": np.array([300.0])}, np.array([1000.0])
    densities = [model.bind("density", state).value(theta)[0] for model in (light, heavy)]
    assert densities == pytest.approx([50_000, 10_000])
    wagners = [model_class("wagner")({}, Fluid(critical_temperature=T)) for T in (500, None, 600)]
    assert [each.parameters[each.names.index("Tc")].value for each in wagners] == [500, None, 600]
