"""Runs of the first release whose results a later correction changes."""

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
