"""A set that gives every value is scored with those values."""

import json

import numpy as np
import pytest
from line import LINE, A, B, X, Y, formula_config
from pytest import approx
from support import cli, run_config, write_config

import fitkit

SETS = {"near": {"a": 1.0, "b": 2.02}, "far": {"a": 3.0, "b": 2.0}}


def aad(a, b):
    return np.abs(a + b * X - Y).mean()


EXPECTED = {
    "refit": (True, approx(aad(A, B))),
    "near": (False, approx(aad(1, 2.02))),
    "far": (False, approx(aad(3, 2))),
}


def rows(comparison):
    return {entry["name"]: (entry["refitted"], entry["aad"]) for entry in comparison["ranking"]}


@pytest.fixture
def config(tmp_path):
    LINE.to_csv(tmp_path / "line.csv", index=False)
    return formula_config(dataset={"path": str(tmp_path / "line.csv")}, sets=SETS)


def test_given_sets_stand_beside_one_refit(tmp_path, config):
    found = cli("compare", write_config(tmp_path, config), "--json", "--out", tmp_path).result
    assert rows(found) == EXPECTED
    assert "Of the given sets, near is best" in found["verdict"]
    assert rows(fitkit.compare(config).result) == EXPECTED


def test_run_takes_them_as_starts_and_says_so(tmp_path, config):
    done = run_config(tmp_path, config)
    assert [result["parameters"]["a"]["value"] for result in done.objects] == approx([A, A])
    assert all(result["notes"][0]["code"] == "used-as-starts" for result in done.objects)
    stored = (tmp_path / "runs/compare-fit-001/comparison.json").read_text("utf-8")
    assert rows(json.loads(stored)) == EXPECTED


def test_each_distinct_optimum_gets_one_row(config):
    held = {"held": {"a": {"value": 0, "vary": False}, "b": 2.2}}
    found = rows(fitkit.compare(config | {"sets": SETS | held}).result)
    assert set(found) == {"near", "far", "held", "near refit", "held refit"}
    assert found["held refit"] == (True, approx(aad(0, X @ Y / (X @ X))))


def test_a_set_that_is_refitted_anyway_serves_as_the_refit(config):
    found = rows(fitkit.compare(config | {"sets": SETS | {"ours": {}}}).result)
    assert found == {"ours": EXPECTED["refit"], "near": EXPECTED["near"], "far": EXPECTED["far"]}


def test_the_starts_of_two_formulas_are_not_scored(config):
    line = config | {"sets": {}, "name": "line"}
    power = line | {"name": "power", "model": config["model"] | {"formula": "a*x^b"}}
    assert [refitted for refitted, _ in rows(fitkit.compare(line, power).result).values()] == [
        True,
        True,
    ]


def test_runs_at_one_optimum_are_called_the_same_fit(config):
    found = fitkit.compare(*fitkit.fit_all(config).values()).result
    assert "same-fit" in [note["code"] for note in found["notes"]]


def test_published_formulas_are_scored_however_they_are_spelled(config):
    one = config | {"sets": {}, "name": "near", "parameters": SETS["near"]}
    model = config["model"] | {"formula": "x * b+a"}
    other = one | {"name": "close", "model": model, "parameters": {"a": 1.3, "b": 2.0}}
    assert rows(fitkit.compare(one, other).result) == {
        "refit": EXPECTED["refit"],
        "near": EXPECTED["near"],
        "close": (False, approx(aad(1.3, 2))),
    }


def test_values_that_served_only_as_starts_draw_a_note(config):
    found = fitkit.compare(config | {"sets": {"shared": {}, "far": SETS["far"]}}).result
    assert rows(found) == {"shared": EXPECTED["refit"], "far": EXPECTED["far"]}
    assert "shared were taken as starts" in found["notes"][0]["message"]


def test_a_list_in_place_of_candidates_is_bad_input(config):
    with pytest.raises(fitkit.InputError, match="an argument of its own"):
        fitkit.compare([config, config])
