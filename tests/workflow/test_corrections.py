"""Runs of the first release whose results a later correction changes."""

import math
import tomllib

import pytest
from pytest import approx
from support import ROOT, cli

import fitkit

STORED = ROOT / "tests" / "stored" / "corrected"


def test_a_run_at_a_false_minimum_opens_whole_and_verify_names_the_correction():
    run = fitkit.load(STORED / "false-minimum")
    assert run.result["chi_square"] == approx(11.95526)
    assert len(run.deviations) == 12
    assert run.result["parameters"]["Tc"]["printed"] in fitkit.table(run, kind="coefficients")
    done = cli("verify", STORED / "false-minimum")
    assert done.status == 1
    assert "Correction (search for the lowest minimum)" in done.err
    assert "χ² = 0.034775" in done.err


def test_a_failed_fit_that_now_converges_is_named():
    assert "this fit failed" in fitkit.verify(STORED / "failed-fit")[0]


def test_a_run_verifies_by_its_own_error_model():
    with pytest.warns(fitkit.api.FitWarning, match=r"Correction \(blank uncertainty\)"):
        assert fitkit.verify(STORED / "blank-uncertainty") == []
    stored = fitkit.load(STORED / "blank-uncertainty")
    today = fitkit.fit(STORED / "blank-uncertainty" / "config.toml")
    assert today.values != approx(stored.values, rel=1e-5)


def test_a_correction_is_named_where_chi_square_is_not_the_objective():
    assert fitkit.verify(STORED / "aad-on-an-edge")[0].startswith("Correction (search")


def test_an_old_run_is_cross_validated_with_its_own_error_model():
    folder = STORED / "blank-uncertainty"
    ranking = fitkit.compare(folder, fitkit.fit(folder / "config.toml")).result["ranking"]
    one, other = (entry["cross_validated_aad"] for entry in ranking)
    assert one != approx(other, rel=1e-4)


@pytest.mark.parametrize(
    "name, corrections",
    [
        ("several-sources", ["spread between sources"]),
        ("uncertain-temperature", ["errors in the inputs", "error of a new measurement"]),
    ],
)
def test_a_run_verifies_without_the_spread_and_without_orthogonal_regression(name, corrections):
    with pytest.warns(fitkit.api.FitWarning) as caught:
        assert fitkit.verify(STORED / name) == []
    assert [str(one.message).split(":")[0] for one in caught] == [
        f"Correction ({correction})" for correction in corrections
    ]
    stored = fitkit.load(STORED / name)
    today = fitkit.fit(STORED / name / "config.toml")
    assert today.stderr != approx(stored.stderr, rel=1e-4)


def test_independent_points_give_the_first_release_s_errors():
    folder = STORED / "several-sources"
    config = tomllib.loads((folder / "config.toml").read_text())
    config["dataset"][0]["path"] = folder / "inputs" / "data.csv"
    config["uncertainty"]["between_sources"] = "none"
    assert fitkit.fit(config).stderr == approx(fitkit.load(folder).stderr, rel=1e-9)


def test_an_old_run_predicts_with_its_stored_errors_and_says_so():
    done = cli("predict", STORED / "several-sources", "T=0K", "--json")
    stored = fitkit.load(STORED / "several-sources").result
    intercept = stored["parameters"]["a"]
    scatter = stored["error_model"]["new_measurement"]["y"]["value"]
    found = done.result["y"]
    assert found["interval"] == approx(intercept["intervals"]["covariance"])
    assert found["stderr_new"] == approx(math.hypot(intercept["stderr"], scatter))
    assert "no spread between sources" in done.err


def test_a_new_key_leaves_the_fingerprint_of_an_old_config_alone():
    stored = fitkit.load(STORED / "several-sources").result["provenance"]["fingerprint"]
    config = {
        "name": "several-sources",
        "model": {"name": "expression", "formula": "a + b*T", "output": "y"},
        "parameters": {"a": 1, "b": 1},
        "report": {"figures": False},
        "dataset": {"origin": "synthetic", "path": STORED / "several-sources/inputs/data.csv"},
        "uncertainty": {"methods": ["covariance", "bootstrap", "profile"], "samples": 200},
    }
    assert fitkit.fit(config).result["provenance"]["fingerprint"] == stored
    config["uncertainty"]["between_sources"] = "none"
    assert fitkit.fit(config).result["provenance"]["fingerprint"] != stored


@pytest.mark.parametrize(
    "name, points, cause",
    [
        ("summary-rows", 14, "12 points, not 14"),
        ("gauge-pressure", 25, "gauge pressures"),
        ("ratio-as-header", 5, "other values"),
        ("subheading-as-number", 8, "4 points, not 8"),
        ("names-pooled", 8, "4 points, not 8"),
    ],
)
def test_a_run_that_misread_its_file_opens_whole_and_verify_names_the_correction(
    name, points, cause
):
    assert len(fitkit.load(STORED / name).deviations) == points
    (difference,) = fitkit.verify(STORED / name)
    assert difference.startswith("Correction (reading of the data)")
    assert cause in difference


def test_a_run_that_passed_over_a_remark_in_a_header_verifies():
    with pytest.warns(fitkit.api.FitWarning, match=r"columns = \{ density = 2 \}"):
        assert fitkit.verify(STORED / "remark-in-header") == []
