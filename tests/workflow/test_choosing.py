"""The choice of a model, on synthetic data whose true form is known."""

import tomllib
from itertools import product

import numpy as np
import pytest
from support import cli, codes

import fitkit
from fitkit.workflow.choosing.repertoire import highest_degree

T = np.linspace(280, 380, 21)
ISOTHERMS = np.linspace(283.15, 343.15, 7)
X = np.linspace(0, 1, 11)


def write(path, header, states, truth, noise):
    random = np.random.default_rng(1)
    lines = [header]
    for state in states:
        state = np.atleast_1d(state)
        value = truth(*state) * (1 + noise * random.standard_normal())
        lines.append(",".join(f"{number:.9g}" for number in (*state, value)))
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def surveyed(path):
    return cli("survey", path, "--json").result


KNOWN = {
    "dippr-100 (degree 1)": ("T/K,rho/(kg/m3)", T, lambda t: 1200 - 0.9 * t, 2e-4),
    "dippr-100 (degree 2)": ("T/K,rho/(kg/m3)", T, lambda t: 1000 - 4e-3 * (t - 277) ** 2, 1e-4),
    "arrhenius": ("T/K,eta/mPa s", T, lambda t: 0.01 * np.exp(1500 / t), 5e-3),
    "vft": ("T/K,eta/mPa s", T, lambda t: 0.1 * np.exp(800 / (t - 180)), 2e-3),
    "clarke-glew (Cp = 0)": ("T/K,p/kPa", T, lambda t: np.exp(18 - 5000 / t), 1e-2),
    "log-series (degree 2)": (
        "T/K,Cp/(J/(mol K))",
        np.geomspace(4, 300, 40),
        lambda t: np.exp(-9 + 4.5 * np.log(t) - 0.36 * np.log(t) ** 2),
        3e-3,
    ),
    "power-series (degrees 1, 2)": (
        "T/K,p/MPa,w/(m/s)",
        list(product(ISOTHERMS, [0.1, 20, 40, 60, 80])),
        lambda t, p: 2400 - 3.5 * t + 5 * p - 0.012 * p**2,
        2e-4,
    ),
    "arrhenius-series (degrees 1, 1)": (
        "T/K,p/MPa,eta/mPa s",
        list(product(ISOTHERMS, [0.1, 50, 100, 150])),
        lambda t, p: 0.002 * np.exp((2500 + 4 * p) / t),
        3e-3,
    ),
    "redlich-kister (degrees 2, 0)": (  # the middle term is zero
        "x1,VE/(cm3/mol)",
        np.linspace(0.05, 0.95, 19),
        lambda x: x * (1 - x) * (-4 + 2 * (2 * x - 1) ** 2),
        3e-3,
    ),
    "jouyban-acree (degree 1)": (
        "T/K,x1,eta/mPa s",
        list(product(ISOTHERMS, X)),
        lambda t, x: np.exp(
            x * (-4 + 1300 / t) + (1 - x) * (-6 + 1800 / t) + x * (1 - x) * (1500 - 1200 * x) / t
        ),
        2e-3,
    ),
}


@pytest.mark.parametrize("form", KNOWN)
def test_the_true_form_is_chosen_and_init_agrees(tmp_path, form):
    header, states, truth, noise = KNOWN[form]
    path = write(tmp_path / "d.csv", header, states, truth, noise)
    entry = surveyed(path)
    assert (entry["form"], entry["n"], entry["warnings"]) == (form, len(states), [])
    if entry["unit"] == "%":
        errors = noise * np.random.default_rng(1).standard_normal(len(states))
        assert entry["aad"] == pytest.approx(100 * np.abs(errors).mean(), rel=0.2)

    done = cli("init", path, "--out", tmp_path / "fit.toml")
    assert entry["choice"] in done.err
    scores = fitkit.fit(tmp_path / "fit.toml").result["statistics"][entry["property"]]
    assert (scores["aad"], scores["rms"]) == pytest.approx((entry["aad"], entry["rms"]), rel=1e-6)


@pytest.mark.parametrize(("degree", "options"), [(1, [1, 2, 3]), (3, [1, 2, 3, 4, 5])])
def test_compare_recommends_the_same_degree(tmp_path, degree, options):
    def truth(t):
        return 900 + np.polyval([4, -6, -40, 0][3 - degree :], (t - 330) / 50)

    path = write(tmp_path / "d.csv", "T/K,rho/(kg/m3)", T, truth, 1e-4)
    sets = {str(each): {"model": {"degree": each}} for each in options}
    config = {"model": {"name": "dippr-100"}, "dataset": {"path": str(path)}, "sets": sets}
    assert fitkit.compare(config).result["recommended"] == str(degree)
    assert surveyed(path)["form"] == f"dippr-100 (degree {degree})"


@pytest.mark.parametrize("count", [4, 5, 6, 7, 9])
def test_half_the_points_limit_the_parameters(tmp_path, count):
    temperatures = np.linspace(280, 380, count)
    path = write(tmp_path / "d.csv", "T/K,w/(m/s)", temperatures, lambda t: 1e13 / t**4, 0)
    assert surveyed(path)["parameters"] <= count // 2


def test_repeats_do_not_pay_for_a_curve_through_every_temperature(tmp_path):
    path = write(
        tmp_path / "d.csv", "T/K,w/(m/s)", [280, 310, 340, 370] * 5, lambda t: 1e13 / t**4, 1e-5
    )
    assert surveyed(path)["parameters"] == 3


def test_a_gap_keeps_the_degree_low():
    crowded = np.array([0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 1])
    degree = highest_degree(crowded)
    between = np.vander(np.linspace(0, 1, 1001), degree + 2)
    gains = np.linalg.norm(between @ np.linalg.pinv(np.vander(crowded, degree + 2)), axis=1)
    assert (degree, gains.max() > 2) == (1, True)
    assert highest_degree(np.linspace(0, 1, 11)) == 6


def test_one_isotherm_and_one_isobar_leave_out_the_mixed_term(tmp_path):
    states = [*((t, 0.1) for t in ISOTHERMS), *((ISOTHERMS[0], p) for p in (10, 20, 30, 40))]
    path = write(
        tmp_path / "d.csv", "T/K,p/MPa,w/(m/s)", states, lambda t, p: 2400 - 3 * t + 5 * p, 1e-5
    )
    entry = surveyed(path)
    assert (entry["form"], entry["parameters"]) == ("power-series (degrees 1, 1, without c11)", 3)
    cli("init", path, "--out", tmp_path / "fit.toml")
    values = fitkit.fit(tmp_path / "fit.toml").values
    assert values == pytest.approx({"c00": 2400, "c01": 5, "c10": -3, "c11": 0}, rel=1e-3)


def test_the_pressure_at_saturation_is_no_input(tmp_path):
    states = [(t, np.exp(13 - 4900 / t)) for t in np.linspace(280, 600, 17)]
    path = write(tmp_path / "d.csv", "T/K,p/bar,rho/(kg/m3)", states, lambda t, p: 1300 - t, 1e-4)
    forms = {entry["property"]: entry["form"] for entry in cli("survey", path, "--json").objects}
    assert forms == {"vapour_pressure": "clarke-glew (Cp = 0)", "density": "dippr-100 (degree 1)"}


def test_unlike_masses_take_the_mass_fraction(tmp_path):
    def truth(t, x):
        return 1100 - 0.3 * t + 300 * (x * 400 / (x * 400 + (1 - x) * 18))

    states = list(product(ISOTHERMS, [0.005, 0.01, 0.02, 0.05, 0.1, 0.2]))
    path = write(tmp_path / "d.csv", "T/K,x1,rho/(kg/m3)", states, truth, 1e-5)
    config = tmp_path / "fit.toml"
    cli("init", path, "--component", "salt=400", "--component", "solvent=18", "--out", config)
    model = tomllib.loads(config.read_text("utf-8"))["model"]
    assert (model["by_mass"], model["degree"], model["temperature_degree"]) == (True, 1, 1)
    run = fitkit.fit(config)
    assert run.values == pytest.approx({"c00": 1100, "c01": -0.3, "c10": 300, "c11": 0}, abs=0.3)
    assert fitkit.verify(run.save(tmp_path / "runs")) == []

    config.write_text(config.read_text("utf-8").replace("components =", "# components ="), "utf-8")
    with pytest.raises(fitkit.InputError, match="by_mass needs the molar mass"):
        fitkit.fit(config)


@pytest.mark.parametrize(
    ("header", "states", "status", "reason"),
    [
        ("T/K,p/barg,w/(m/s)", product(T[::5], [0, 5, 10]), "failed", "gauge pressures"),
        ("T/K,p,w/(m/s)", product(T[::5], [1, 5, 10]), "failed", "has no unit"),
        ("T/K,c/(mol/L),w/(m/s)", product(T[::5], [1, 2, 3]), "skipped", "no mole fraction"),
        ("T/K,NaCl g/L,w/(m/s)", zip(T, np.repeat([0, 2, 5], 7), strict=True), "skipped", "NaCl"),
        ("T/K,rho/(mol/L),w/(m/s)", product(T[::5], [1, 2, 3]), "skipped", "no pressure"),
    ],
)
def test_an_input_that_cannot_be_used_is_not_ignored(tmp_path, header, states, status, reason):
    path = write(tmp_path / "d.csv", header, list(states), lambda t, other: t + other / 100, 0)
    entry = cli("survey", path, "--json").objects[-1]
    assert (entry["property"], entry["status"]) == ("speed_of_sound", status)
    assert reason in entry["reason"]


@pytest.mark.parametrize(
    ("truth", "noise", "cause"),
    [
        (lambda t: 1200 - 0.9 * t, 1e-2, "scatter that much"),
        (lambda t: 1200 - 0.9 * t - 80 * (t > 331), 1e-4, "a step"),
    ],
)
def test_a_loose_fit_names_its_likely_cause(tmp_path, truth, noise, cause):
    path = write(tmp_path / "d.csv", "T/K,rho/(kg/m3)", np.linspace(280, 380, 81), truth, noise)
    entry = surveyed(path)
    assert entry["misfit"] == pytest.approx(entry["aad"] / 0.2)
    assert cause in entry["warnings"][-1]["message"]


def test_an_uncertainty_in_the_wrong_unit_is_named_and_hides_no_gain(tmp_path):
    header, states, truth, noise = KNOWN["redlich-kister (degrees 2, 0)"]
    path = write(tmp_path / "d.csv", header, states, truth, noise)
    first, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"{first},u(VE)/(cm3/mol)", *(f"{row},3" for row in rows)]))
    entry = surveyed(path)
    assert (entry["form"], codes(entry)) == (
        "redlich-kister (degrees 2, 0)",
        {"implausible-uncertainty"},
    )


def test_a_wide_gap_is_named(tmp_path):
    clusters = [180, 182, 184, 338, 340, 342]
    path = write(tmp_path / "d.csv", "T/K,w/(m/s)", clusters, lambda t: 2400 - 3 * t, 1e-4)
    (warning,) = surveyed(path)["warnings"]
    assert warning["code"] == "wide-gap" and "between 184 and 338 K" in warning["message"]


@pytest.mark.parametrize(("unit", "warns"), [("kg/m3", False), ("g/cm3", True)])
def test_init_checks_a_density_by_mass_of_a_fluid_that_the_file_names(tmp_path, unit, warns):
    rows = [f"water,{t},{1090 - 0.31 * t:.2f}" for t in ISOTHERMS]
    (tmp_path / "d.csv").write_text("\n".join([f"fluid,T/K,rho/({unit})", *rows]))
    done = cli("init", tmp_path / "d.csv", "--out", tmp_path / "fit.toml")
    assert (done.status, "impossible" in done.err) == (0, warns)


def test_init_asks_which_property_and_takes_a_degree(tmp_path):
    states = [(t, 1200 - t) for t in T]
    path = write(
        tmp_path / "d.csv", "T/K,rho/(kg/m3),w/(m/s)", states, lambda t, _: 2400 - 3 * t, 1e-4
    )
    config = tmp_path / "fit.toml"
    refused = cli("init", path, "--out", config)
    assert refused.status == 2 and "density, speed_of_sound" in refused.err
    assert "--property NAME" in refused.err
    assert (
        cli("init", path, "--property", "speed_of_sound", "--degree", 3, "--out", config).status
        == 0
    )
    assert list(fitkit.fit(config).values) == ["c0", "c1", "c2", "c3"]
