"""Fits of measured data through the command line, against independently computed results."""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline
from scipy.special import gammaln, gammasgn
from support import OUTSIDE_DATA, cli, codes, needs_outside_data, run_config, write_config

pytestmark = needs_outside_data
MEASURED = OUTSIDE_DATA / "measured"
ARGON_VIRIAL = {
    "path": str(MEASURED / "allArvirialData.txt"),
    "columns": {"temperature": 1, "second_virial": 2, "u_second_virial": 3},
    "units": {"temperature": "K", "second_virial": "cm3/mol", "u_second_virial": "cm3/mol"},
}


def column(result, key):
    return [entry[key] for entry in result["parameters"].values() if entry["vary"]]


@pytest.mark.parametrize("method", ["auto", "nelder"])
def test_gma(tmp_path, method):
    config = {
        "fluid": {"name": "R1234ze(Z)", "molar_mass": "114.0426 g/mol"},
        "model": {"name": "gma"},
        "dataset": {"path": str(MEASURED / "r1234zez-density.csv")},
        "optimizer": {"method": method},
    }
    result = run_config(tmp_path, config).result
    assert result["statistics"]["density"]["aad"] == approx(0.03786, abs=1e-5)
    assert result["statistics"]["density"]["rms"] == approx(0.048396, abs=1e-6)
    assert not result["warnings"]


def test_lennard_jones(tmp_path):
    config = {
        "model": {"name": "lennard-jones"},
        "dataset": ARGON_VIRIAL,
        "uncertainty": {"scale": "stated"},
    }
    result = run_config(tmp_path, config).result
    assert column(result, "value") == [approx(3.462322, abs=1e-6), approx(118.76225, abs=1e-5)]
    assert column(result, "stderr") == [approx(0.001241, abs=1e-6), approx(0.06833, abs=1e-5)]
    assert result["chi_square"] == approx(4579.287, abs=1e-3)
    assert result["statistics"]["second_virial"]["aad"] == approx(2.4103, abs=1e-4)


def test_sutherland(tmp_path):
    result = run_config(tmp_path, {"model": {"name": "sutherland"}, "dataset": ARGON_VIRIAL}).result
    assert column(result, "value") == [approx(2.899655, abs=1e-6), approx(330.2375, abs=1e-4)]
    assert result["chi_square"] == approx(111809.2, abs=0.1)


def test_b_lambda(tmp_path):
    config = {
        "fluid": {"name": "argon", "molar_mass": 39.948},
        "model": {"name": "b-lambda"},
        "dataset": {"path": str(MEASURED / "argon-conductivity.csv")},
        "parameters": {"sigma": 3.35, "epsilon": 143.235},
    }
    result = run_config(tmp_path, config).result
    assert column(result, "value") == approx([-1.78870, 18.28852, -20.74879], abs=1e-5)
    assert result["statistics"]["conductivity"]["aad"] == approx(0.3654, abs=1e-4)


def virial_table(name):
    """T, B and u(B), without the rows of ethane that state a negative uncertainty."""
    table = np.loadtxt(MEASURED / f"all{name}virialData.txt")
    return table[table[:, 2] > 0]


def fit_virial(tmp_path, table, model, fluid=None):
    np.savetxt(tmp_path / "b.txt", table)
    config = {"model": {"name": model}, "dataset": ARGON_VIRIAL | {"path": "b.txt"}}
    return run_config(tmp_path, config | ({"fluid": fluid} if fluid else {})).result


def reduced_virial(model, t_star):
    """B/b0 from its series in 1/T*."""
    order = np.arange(250)
    log_t = np.log(t_star)[..., None]
    if model == "sutherland":
        order = order[1:]
        return 1 - np.sum(np.exp(-gammaln(order + 1) - order * log_t) / (2 * order - 1), axis=-1)
    argument = (2 * order - 1) / 4
    sizes = (order + 0.5) * np.log(2) + gammaln(argument) - gammaln(order + 1)
    return -np.sum(gammasgn(argument) * np.exp(sizes - (2 * order + 1) / 4 * log_t), axis=-1) / 4


def lowest_by_scan(model, table):
    """The lowest χ² on a fine grid of ε/k, with the best positive b0 at each."""
    temperature, virial, u = table.T
    grid = np.geomspace(0.07, 200, 4000)
    reduced = CubicSpline(np.log(grid), reduced_virial(model, grid))
    epsilon = np.geomspace(temperature.max() / 200, temperature.min() / 0.07, 20_000)
    shapes = reduced(np.log(temperature / epsilon[:, None])) / u
    covolume = np.maximum(shapes @ (virial / u) / np.sum(shapes**2, axis=1), 0)
    return np.sum((covolume[:, None] * shapes - virial / u) ** 2, axis=1).min()


ACETYLENE = {"name": "acetylene", "critical_density": "8.91 mol/L"}


@pytest.mark.parametrize(
    "name, fluid, model, lowest, warned",
    [
        ("Ar", "argon", "lennard-jones", (3.462322, 118.76225, 4579.287), set()),
        ("C2H6", "ethane", "lennard-jones", (4.855715, 205.5724, 2886.92), set()),
        (
            "C2H2",
            ACETYLENE,
            "lennard-jones",
            (1.568091, 1037.196, 27.494),
            {"implausible-parameters"},
        ),
        ("C2H2", ACETYLENE, "sutherland", (2.265795, 1163.009, 27.675), {"implausible-parameters"}),
        (
            "H2O",
            "water",
            "lennard-jones",
            (1.388897, 2035.369, 5408.97),
            {"implausible-parameters"},
        ),
        (
            "C2H2",
            None,
            "lennard-jones",
            (1.568091, 1037.196, 27.494),
            {"implausible-parameters", "rival-minimum"},
        ),
    ],
)
def test_lowest_minimum_of_a_whole_file(tmp_path, name, fluid, model, lowest, warned):
    result = fit_virial(tmp_path, virial_table(name), model, fluid)
    assert [*column(result, "value"), result["chi_square"]] == approx(lowest, rel=2e-5)
    assert codes(result) & {"implausible-parameters", "rival-minimum"} == warned


@pytest.mark.parametrize("model", ["lennard-jones", "sutherland"])
@pytest.mark.parametrize("name", ["Ar", "C2H6", "C2H2", "H2O"])
def test_lowest_minimum_of_random_parts(tmp_path, name, model):
    table, random = virial_table(name), np.random.default_rng(11)
    by_temperature = table[np.argsort(table[:, 0])]
    parts = [table, *np.array_split(by_temperature, 2)]
    parts += [random.choice(table, size, replace=False) for size in (6, 10, 20, 30)]
    for part in parts:
        found = fit_virial(tmp_path, part, model)["chi_square"]
        assert found == approx(lowest_by_scan(model, part), rel=2e-3)


def test_published_argon_sets_are_ranked_as_given(tmp_path):
    pairs = [(3.405, 119.8), (3.418, 124.0), (3.3952, 116.79), (3.542, 93.3), (3.40744, 123.55)]
    sets = {
        name: {"sigma0": pair[0], "epsilon0": pair[1]}
        for name, pair in zip("abcde", pairs, strict=True)
    }
    config = {
        "fluid": "argon",
        "model": {"name": "lennard-jones"},
        "dataset": ARGON_VIRIAL,
        "sets": sets,
    }
    found = cli("compare", write_config(tmp_path, config), "--json", "--out", tmp_path).result
    assert [
        (entry["name"], entry["refitted"], round(entry["aad"], 3)) for entry in found["ranking"]
    ] == [
        ("refit", True, 2.41),
        ("e", False, 2.887),
        ("b", False, 3.156),
        ("a", False, 3.48),
        ("c", False, 6.8),
        ("d", False, 24.885),
    ]
    (warning,) = found["warnings"]
    assert warning["message"].endswith("Poor fits in all: refit, e, b, a, c, d.")
