"""Rankings and verdicts."""

import json

import numpy as np
import pandas as pd
import pytest
from equal_candidates import DESIGNS, called_different
from line import LINE, X, Y, fit_formula, fit_polynomial, polynomial_config
from pytest import approx
from support import OUTSIDE_DATA, ROOT, cli, codes, needs_outside_data, run_config, write_config

import fitkit

R123 = {
    "fluid": "R123",
    "model": {"name": "lambda-int"},
    "dataset": {"path": str(ROOT / "datasets" / "r123-dilute.csv")},
    "sets": {
        "first": {"sigma": "0.587 nm", "epsilon": 336.2},
        "second": {"sigma": "0.5909 nm", "epsilon": 275.1},
    },
}


def compare(tmp_path, config, *options):
    return cli(
        "compare",
        write_config(tmp_path, config, "rivals.toml"),
        "--json",
        "--out",
        tmp_path / "runs",
        *options,
    ).result


def test_refitted_potential_sets_cannot_be_told_apart_nor_ranked_under_one_quartic(tmp_path):
    refitted = compare(tmp_path, R123)
    assert not refitted["distinguishable"]
    assert "cannot tell" in refitted["verdict"]
    held = compare(tmp_path, R123 | {"hold_from": f"{write_config(tmp_path, R123).name}#second"})
    assert not held["distinguishable"]
    assert "mismatched-values" in codes(held)
    assert held["verdict"].startswith("No verdict on first")
    assert [entry["name"] for entry in held["ranking"]] == ["second", "first"]


def test_run_fits_each_set_and_stores_their_comparison(tmp_path):
    done = run_config(tmp_path, R123)
    assert [result["parameters"]["sigma"]["value"] for result in done.objects] == approx(
        [5.87, 5.909]
    )
    assert sorted(path.name for path in (tmp_path / "runs").iterdir()) == [
        "compare-fit-001",
        "fit-first-001",
        "fit-second-001",
    ]
    assert (
        json.loads((tmp_path / "runs/compare-fit-001/comparison.json").read_text("utf-8"))[
            "distinguishable"
        ]
        is False
    )


@needs_outside_data
def test_equations_of_state_on_measured_densities(tmp_path):
    sets = {name: {"model": {"name": name}} for name in ("peng-robinson", "tait", "gma")}
    dataset = {"path": str(OUTSIDE_DATA / "measured/r1234zez-density.csv")}
    found = compare(
        tmp_path,
        {"fluid": "R1234ze(Z)", "model": {"name": "gma"}, "dataset": dataset, "sets": sets},
    )
    aad = {entry["name"]: entry["aad"] for entry in found["ranking"]}
    assert list(aad.values()) == sorted(aad.values())
    assert aad["gma"] == approx(0.03786, abs=1e-5)
    assert aad["tait"] < 0.1 < 1 < aad["peng-robinson"]


def test_criteria_and_cross_validation_match_their_definitions():
    ranking = fitkit.compare(fit_polynomial(X, Y, 0), fit_polynomial(X, Y, 1)).result["ranking"]
    squares = np.sum((np.polyval(np.polyfit(X, Y, 1), X) - Y) ** 2)
    assert ranking[0]["aicc"] == approx(6 * np.log(squares / 6) + 2 * 3 + 2 * 3 * 4 / (6 - 3 - 1))
    assert ranking[0]["bic"] == approx(6 * np.log(squares / 6) + 3 * np.log(6))
    left_out = [
        np.polyval(np.polyfit(np.delete(X, row), np.delete(Y, row), 1), X[row]) - Y[row]
        for row in range(6)
    ]
    assert ranking[0]["cross_validated_aad"] == approx(np.abs(left_out).mean())


def test_no_criteria_across_different_weights():
    found = fitkit.compare(fit_formula(), fit_formula(optimizer={"residuals": "relative"})).result
    assert [entry["aicc"] for entry in found["ranking"]] == [None, None]


def test_consistent_difference_far_below_the_scatter_is_none():
    data = {"x": np.arange(200.0), "y": np.arange(200.0) + 1 + np.random.default_rng(0).random(200)}
    runs = [
        fit_formula(parameters={"a": a, "b": 1}, data=data, optimizer={"method": "none"})
        for a in (0, 0.01)
    ]
    assert "too small to matter" in fitkit.compare(*runs).result["verdict"]


def test_different_points_are_called_out_or_refused():
    found = fitkit.compare(fit_formula(), fit_formula(data=LINE[::-1][1:])).result
    assert "points-differ" in codes(found)
    assert [entry["n"] for entry in found["ranking"]] == [5, 5]
    with pytest.raises(fitkit.InputError, match="points differ"):
        fitkit.compare(fit_formula(), fit_formula(data=LINE.assign(y=Y + 1)))


def test_sets_scored_as_given(tmp_path):
    LINE.to_csv(tmp_path / "line.csv", index=False)
    config = polynomial_config(
        1,
        dataset={"path": "line.csv"},
        sets={"far": {"c0": 5, "c1": 2}, "near": {"c0": 1, "c1": 2}},
    )
    found = compare(tmp_path, config, "--as-given")
    assert [(entry["name"], entry["aad"]) for entry in found["ranking"]] == [
        ("near", approx(1 / 6)),
        ("far", approx(4)),
    ]
    assert found["distinguishable"]


@pytest.mark.parametrize("seed", range(4))
def test_scan_recommends_the_true_degree(tmp_path, seed):
    x = np.linspace(-1, 2, 50)
    pd.DataFrame(
        {"x": x, "y": x**3 - x + 0.05 * np.random.default_rng(seed).standard_normal(50)}
    ).to_csv(tmp_path / "cubic.csv", index=False)
    assert (
        compare(
            tmp_path, polynomial_config(1, dataset={"path": "cubic.csv"}), "--scan", "degree=1..7"
        )["recommended"]
        == "degree 3"
    )


@pytest.mark.parametrize("label", DESIGNS)
def test_equal_candidates_are_seldom_called_different(label):
    # At a true rate of 5 %, more than 5 of 40 happens once in 70 tries.
    # benchmarks/verdicts.py measures the rate.
    assert called_different(label, 40) <= 5


def test_candidate_that_is_very_bad_on_one_isotherm_is_still_told_apart(tmp_path):
    found = cli(
        "compare", ROOT / "configs/gma-r245fa-rivals.toml", "--json", "--out", tmp_path
    ).result
    assert (found["recommended"], found["distinguishable"]) == ("refit", True)
