"""Fits of measured data through the command line, against results computed independently of fitkit."""

import pytest
from pytest import approx
from support import OUTSIDE_DATA, needs_outside_data, run_config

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
    config = {"model": {"name": "lennard-jones"}, "dataset": ARGON_VIRIAL, "uncertainty": {"scale": "stated"}}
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
