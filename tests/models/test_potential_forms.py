"""Mie, Kihara, square-well and Stockmayer, against series, quadratures and measured B(T)."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from model_cases import CASES, evaluate
from pytest import approx
from scipy.integrate import quad
from support import CASE_FILES, OUTSIDE_DATA, cli, codes, needs_outside_data

import fitkit
from fitkit.core.fluids import Fluid
from fitkit.models import model_class
from fitkit.physics import mie, potentials, transport

PAIR = {"sigma0": 3.0, "epsilon0": 100.0}
B0 = 2 / 3 * np.pi * 6.02214076e23 * 3e-10**3


def dipole_for(m):
    return np.sqrt(m * 100 * 27 * 1.380649e-4)


def reduced_virial(name, third, t_star):
    temperature = 100 * np.asarray(t_star)
    return (
        evaluate(model_class(name)(), "second_virial", PAIR | third, temperature=temperature) / B0
    )


@pytest.mark.parametrize(
    "name, third, expected",
    [
        ("mie", {"n": 9}, [-6.18030250, -3.45385701, -1.04508297, 0.34634342]),
        ("mie", {"n": 20}, [-3.18309397, -1.59847948, -0.19782270, 0.60358761]),
        ("kihara", {"core": 0.2}, [-3.08426293, -1.51945883, -0.16037628, 0.59008630]),
        ("square-well", {"width": 1.5}, [-6.53524297, -3.08091934, -0.54071302, 0.75021907]),
        (
            "stockmayer",
            {"dipole": dipole_for(1)},
            [-6.58260525, -3.20336041, -0.75202601, 0.45601979],
        ),
        (
            "stockmayer",
            {"dipole": dipole_for(3)},
            [-53.27072814, -12.15200379, -1.8823885, 0.41688056],
        ),
    ],
)
def test_check_values(name, third, expected):
    assert reduced_virial(name, third, [0.7, 1, 2, 10]) == approx(expected, abs=6e-9)


@pytest.mark.parametrize("t_star", [0.051, 0.3, 4.0, 900.0])
@pytest.mark.parametrize(
    "name, third",
    [
        ("mie", {"n": 7}),
        ("mie", {"n": 50}),
        ("kihara", {"core": 0.8}),
        ("square-well", {"width": 2}),
    ],
)
def test_the_drawn_potential_gives_the_virial_at_the_ends_of_the_ranges(name, third, t_star):
    model = model_class(name)()

    def mayer(x):
        return -3 * x * x * np.expm1(-model.reduced_potential(np.array(x), third) / t_star)

    ends = [0.2, 0.8, 0.9, 1, 1.05, 1.2, 2, np.inf]
    parts = [quad(mayer, *pair, epsabs=1e-12)[0] for pair in pairwise(ends)]
    expected = 0.2**3 + sum(parts)
    assert reduced_virial(name, third, t_star)[0] == approx(expected, rel=1e-7)
    state = {"temperature": np.array([100 * t_star])}
    by_equation = model.equation_of("second_virial")(state | PAIR | third)
    assert by_equation / B0 == approx(expected, rel=1e-7)


@pytest.mark.parametrize("m, t_star", [(0.3, 0.07), (8, 0.8), (60, 10)])
def test_stockmayer_is_right_where_its_series_is_longest(m, t_star):
    cosine, weights = np.polynomial.legendre.leggauss(60)

    def mayer(x):
        a = m * np.sqrt(1 + 3 * cosine**2) / (t_star * x**3)
        central = -4 * (x**-12 - x**-6) / t_star
        return 3 * x * x * (1 - np.exp(central + a) * -np.expm1(-2 * a) / (2 * a) @ weights / 2)

    tail = -(4 + m * m / (3 * t_star)) / t_star / 20**3  # beyond x = 20, from the terms in x⁻⁶
    expected = 0.4**3 + quad(mayer, 0.4, 2)[0] + quad(mayer, 2, 20)[0] + tail
    third = {"dipole": dipole_for(m)}
    assert reduced_virial("stockmayer", third, t_star)[0] == approx(expected, rel=1e-7)
    equation = model_class("stockmayer")().equation_of("second_virial")
    assert equation({"temperature": 100 * t_star} | PAIR | third) / B0 == approx(expected, rel=1e-7)
    assert np.isnan(reduced_virial("stockmayer", third, t_star / 2)).all()


@needs_outside_data
def test_mie_agrees_with_chaparro():
    table = pd.read_csv(OUTSIDE_DATA / "lennard-jones" / "mieparticle-virial-coefficients.csv")
    ours = mie.second_virial(table[["T*"]].to_numpy(), table[["lr"]].to_numpy(float))
    assert 2 * np.pi / 3 * ours[:, 0] == approx(table["B2*"].to_numpy(), abs=1e-5)


@pytest.mark.parametrize("n", [7, 17.3, 50])
def test_the_stored_viscosity_series_agrees_with_the_quadrature(n):
    t_star = np.geomspace(0.1, 1000, 77)
    by_quadrature = transport.collisions_of(potentials.mie(n)).viscosity(t_star)
    assert mie.viscosity_factor(t_star, np.array([float(n)])) == approx(by_quadrature, rel=1.1e-4)


@pytest.mark.parametrize("with_virial", [False, True])
def test_mie_finds_n_from_viscosity(with_virial):
    temperature = np.geomspace(80, 2000, 40)
    by_quadrature = model_class("lambda-int")(
        {"collision_integral": "mie", "mie_exponent": 17.3}, Fluid(molar_mass=0.039948)
    )
    values = {"sigma": 3.3, "epsilon": 150.0}
    data = {"T/K": temperature}
    data["eta/(Pa s)"] = evaluate(by_quadrature, "viscosity", values, temperature=temperature)
    if with_virial:
        reduced = reduced_virial("mie", {"n": 17.3}, temperature / 150)
        data["B/(m3/mol)"] = reduced * B0 * 1.1**3
    run = fitkit.fit({"fluid": "argon", "model": {"name": "mie"}}, pd.DataFrame(data))
    assert list(run.values.values()) == approx([3.3, 150, 17.3], rel=1e-3)


@pytest.mark.parametrize("name", ["mie", "stockmayer"])
def test_every_uncertainty_method_agrees(name):
    methods = ["covariance", "bootstrap", "mcmc", "profile"]
    config = CASES[name].config | {"uncertainty": {"methods": methods, "samples": 200}}
    run = fitkit.fit(config, CASES[name].frame(30, 1e-4, seed=2))
    for key in CASES[name].truth:
        widths = [np.ptp(ends) for ends in run.result["parameters"][key]["intervals"].values()]
        assert widths == approx([widths[0]] * 4, rel=0.3)


def measured(gas, fluid, model):
    columns = {"temperature": 1, "second_virial": 2, "u_second_virial": 3}
    units = {"temperature": "K", "second_virial": "cm3/mol", "u_second_virial": "cm3/mol"}
    path = OUTSIDE_DATA / "measured" / f"all{gas}virialData.txt"
    dataset = {"path": str(path), "columns": columns, "units": units}
    return {"fluid": fluid, "model": {"name": model}, "dataset": dataset}


@needs_outside_data
@pytest.mark.parametrize(
    "gas, fluid, model, values, chi_square, aad",
    [
        ("Ar", "argon", "mie", [3.269665, 156.1625, 17.28023], 770.667, 0.9809),
        ("Ar", "argon", "kihara", [3.295463, 150.2911, 0.120330], 759.893, 0.9920),
        ("Ar", "argon", "square-well", [3.043924, 97.46228, 1.679347], 832.021, 0.9940),
        ("H2O", "water", "stockmayer", [2.612551, 325.4678, 1.85], 1200.647, 15.5623),
    ],
)
def test_fits_of_measured_virials(gas, fluid, model, values, chi_square, aad):
    run = fitkit.fit(measured(gas, fluid, model))
    assert list(run.values.values()) == approx(values, rel=5e-6)
    assert run.result["chi_square"] == approx(chi_square, abs=1e-3)
    assert run.result["statistics"]["second_virial"]["aad"] == approx(aad, abs=1e-4)
    assert not codes(run.result) & {"rival-minimum", "implausible-parameters", "unidentifiable"}


def test_epsilon_may_be_an_energy_or_a_wavenumber(tmp_path):
    config = CASE_FILES / "epsilon-as-energy" / "sets.toml"
    ranking = cli("compare", config, "--as-given", "--json", "--out", tmp_path).result["ranking"]
    assert [entry["potential"]["epsilon"] for entry in ranking] == approx([119.8] * 6, rel=1e-3)
    assert [entry["aad"] for entry in ranking] == approx([0.21] * 6, abs=0.04)


def given(model, **parameters):
    config = {"fluid": "argon", "model": model, "parameters": parameters}
    return fitkit.fit(config | {"optimizer": {"method": "none"}}).values


@pytest.mark.parametrize(
    "name, third, ratio",
    [
        ("lennard-jones", {}, 2 ** (1 / 6)),
        ("mie", {"n": 18}, 3 ** (1 / 12)),
        ("kihara", {"core": 0.2}, 0.2 + 0.8 * 2 ** (1 / 6)),
    ],
)
def test_the_size_may_be_the_distance_of_the_minimum(name, third, ratio):
    values = given({"name": name}, r_min="382 pm", epsilon="0.238 kcal/mol", **third)
    assert values["sigma0"] == approx(3.82 / ratio, rel=1e-9)
    assert values["epsilon0"] == approx(0.238 * 4184 / 8.314462618)


def test_the_minimum_of_the_aziz_potential():
    model = {"name": "lambda-int", "collision_integral": "hfd-b"}
    assert given(model, r_min=3.7565, epsilon=143.224)["sigma"] == approx(3.3528, abs=1e-4)


@pytest.mark.parametrize(
    "name, parameters, message",
    [
        ("square-well", {"r_min": 3.8}, "no smooth minimum"),
        ("lennard-jones", {"r_min": 3.8, "sigma0": 3.4}, "both give sigma0"),
        ("mie", {"r_min": {"value": 3.8, "vary": False}}, "cannot be held while n is fitted"),
        ("lennard-jones", {"sigma": 3.4, "epsilon": "1 kJ/kg"}, "needs a unit like K"),
    ],
)
def test_a_size_or_depth_that_is_unclear_is_refused(name, parameters, message):
    with pytest.raises(fitkit.InputError, match=message):
        given({"name": name}, **parameters)
