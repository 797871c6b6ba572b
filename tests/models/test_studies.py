"""The shipped datasets and configs show what docs/studies says of them."""

import runpy
import tomllib

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import fitkit

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitWarning")


def config(name, **changes):
    """A shipped config without its figures."""
    table = tomllib.loads((ROOT / "configs" / f"{name}.toml").read_text("utf-8"))
    for dataset in table["dataset"]:
        dataset["path"] = str(ROOT / "configs" / dataset["path"])
    return table | {"report": table.get("report", {}) | {"figures": False}} | changes


def aad(run, quantity):
    return run.result["statistics"][quantity]["aad"]


def undetermined(run):
    return "unidentifiable" in {warning["code"] for warning in run.result["warnings"]}


def test_the_script_writes_the_shipped_datasets(tmp_path):
    runpy.run_path(str(ROOT / "scripts" / "make_datasets.py"))["main"](tmp_path)
    shipped = sorted((ROOT / "datasets").glob("*.csv"))
    assert [path.name for path in shipped] == sorted(path.name for path in tmp_path.iterdir())
    for path in shipped:
        assert "Computed by CoolProp" in path.read_text("utf-8")
        ours = pd.read_csv(path, comment="#")
        theirs = pd.read_csv(tmp_path / path.name, comment="#")
        # A tolerance lets another version of CoolProp pass.
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-3, check_dtype=False, obj=path.name)


def test_conductivity_cannot_tell_two_potential_sets_apart():
    assert fitkit.compare(config("lambda-int-r123")).result["distinguishable"] is False


def test_the_potential_of_a_conductivity_fit_is_determined_only_with_viscosity():
    joint = config("lambda-int-r152a-viscosity")
    alone = joint["dataset"][0] | {
        "properties": ["conductivity"],
        "uncertainty": {"conductivity": "1 %"},
    }
    assert not undetermined(fitkit.fit(joint))
    (run,) = fitkit.fit_all(joint | {"dataset": [alone]}).values()
    assert undetermined(run)


@pytest.mark.parametrize(
    ("fluid", "published", "refit"),
    [("r236ea", 0.44, 0.17), ("r245ca", 0.5, 0.16), ("r245fa", 0.52, 0.17)],
)
def test_gma_on_reference_densities(fluid, published, refit):
    runs = fitkit.fit_all(config(f"gma-{fluid}-rivals"))
    assert [aad(runs[name], "density") for name in ("published", "refit")] == pytest.approx(
        [published, refit], rel=0.1
    )
    assert 3 < aad(runs["peng-robinson"], "density") < 7
    assert aad(fitkit.fit(config(f"gma-{fluid}-study")), "density") == pytest.approx(refit, rel=0.1)
    assert not any(map(undetermined, runs.values()))


@pytest.mark.parametrize("model", ["gma", "tait"])
def test_one_isotherm_does_not_determine_an_equation_of_state(model):
    dataset = {"path": str(ROOT / "datasets" / "r245fa-liquid.csv"), "properties": ["density"]}
    dataset["where"] = {"temperature": ["269 K", "271 K"]}
    assert undetermined(
        fitkit.fit({"model": {"name": model}, "dataset": dataset, "report": {"figures": False}})
    )


@pytest.mark.parametrize(
    "properties",
    [["density", "expansivity", "compressibility"], ["expansivity", "compressibility"]],
)
def test_expansivity_and_compressibility_can_be_fitted(properties):
    table = config("gma-r245fa-rivals", sets={})
    scored = fitkit.fit(table)
    joint = fitkit.fit(table | {"dataset": [table["dataset"][0] | {"properties": properties}]})
    for name in ("expansivity", "compressibility"):
        assert joint.result["statistics"][name]["rms"] < scored.result["statistics"][name]["rms"]


@pytest.mark.parametrize(("fluid", "published"), [("argon", 0.6), ("r134a", 3.7), ("r152a", 19)])
def test_b_is_well_determined_and_two_functions_are_not(fluid, published):
    runs = fitkit.fit_all(config(f"lennard-jones-{fluid}"))
    assert aad(runs["published"], "second_virial") == pytest.approx(published, rel=0.05)
    assert aad(runs["quadratics"], "second_virial") < 0.01
    assert undetermined(runs["quadratics"])


def test_viscosity_narrows_the_band_of_sigma():
    alone = fitkit.fit(config("lennard-jones-argon-b-alone"))
    joint = fitkit.fit(config("lennard-jones-argon-joint"))
    temperature = np.linspace(150, 700, 12)
    wide = alone.predict(temperature=temperature)["sigma_stderr"]
    narrow = joint.predict(temperature=temperature)["sigma_stderr"]
    assert (wide > 5 * narrow).all()
    assert (undetermined(alone), undetermined(joint)) == (True, False)


def test_sutherland_on_argon():
    runs = fitkit.fit_all(config("sutherland-argon-variants"))
    names = ("published-sigma", "constants", "quadratics")
    found = [aad(runs[name], "compressibility_factor") for name in names]
    assert found == pytest.approx([40, 6, 1], rel=0.4)


def test_quadratics_on_xenon_do_not_stall():
    assert aad(fitkit.fit(config("sutherland-xenon")), "compressibility_factor") < 3


def test_the_exponent_can_be_fitted():
    given = {"model": {"name": "sutherland"}, "report": {"figures": False}}
    truth = {"sigma0": 3.2, "epsilon0": 220.0, "gamma": 8.5}
    temperature = np.tile([200.0, 300, 500], 8)
    density = np.repeat(np.linspace(1e3, 24e3, 8), 3)
    z = fitkit.fit(given | {"parameters": truth}).predict(temperature=temperature, density=density)
    data = pd.DataFrame(
        {"T/K": temperature, "rho/(mol/m3)": density, "Z": z["compressibility_factor"]}
    )
    run = fitkit.fit(given | {"parameters": {"gamma": {"vary": True}}}, data)
    assert run.values == pytest.approx(truth, rel=1e-7)
