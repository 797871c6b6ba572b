"""Values that make no physical sense, whether they were fitted or given."""

import pytest
from pytest import approx
from support import CASE_FILES, ROOT, cli, codes, on_case

import fitkit

SIGMA_CASE = CASE_FILES / "lennard-jones-impossible-sigma"


@pytest.mark.parametrize(
    "name, cause",
    [("nm", "it is in nm"), ("kjmol", "kJ/mol"), ("swapped", "swapped"), ("au", "bohr")],
)
def test_impossible_given_values_name_their_likely_cause(name, cause):
    done = cli("predict", SIGMA_CASE / f"{name}.toml", "T=300K", "--only", "viscosity")
    assert "[impossible-values]" in done.err
    assert cause in done.err


def test_sound_given_values_draw_no_warning(recwarn):
    argon = {"fluid": "argon", "model": {"name": "lennard-jones"}}
    found = fitkit.fit(argon | {"parameters": {"sigma0": 3.405, "epsilon0": 119.8}}).predict(T=300)
    assert 1e6 * found["viscosity"][0] == approx(23.122, rel=1e-3)
    assert 1e6 * found["second_virial"][0] == approx(-15.465, abs=1e-3)
    assert not recwarn


def test_a_comparison_says_that_a_candidate_is_impossible(tmp_path):
    found = on_case(tmp_path, "compare", SIGMA_CASE / "sets.toml", "--as-given").result
    assert "impossible-values" in codes(found)
    assert "the values of nm are not physical" in found["verdict"]


@pytest.mark.parametrize(
    "config, code, words",
    [
        (SIGMA_CASE / "water.toml", "implausible-parameters", "critical volume of water"),
        ("helium-classical-virial/fit.toml", "model-range", "quantum"),
        ("krypton-grid-no-conductivity/fit.toml", "unidentifiable", "no conductivity data"),
    ],
)
def test_a_fit_outside_the_physics_warns(tmp_path, config, code, words):
    warnings = on_case(tmp_path, "run", config).result["warnings"]
    assert any(item["code"] == code and words in item["message"] for item in warnings)


def test_a_parameter_that_no_data_touch_is_not_fitted(tmp_path):
    result = on_case(tmp_path, "run", "krypton-grid-no-conductivity/fit.toml").result
    assert not any(entry["vary"] for entry in result["parameters"].values())


def test_a_prediction_outside_the_collision_integral_warns():
    case = CASE_FILES / "predict-outside-omega-range"
    assert "[model-range]" in cli("predict", case / "set.toml", "T=15K", "--only", "viscosity").err
    assert not cli("predict", case / "set.toml", "T=300K", "--only", "viscosity").err
    assert not cli("predict", case / "control.toml", "T=15K", "--only", "viscosity").err


def test_a_monatomic_gas_has_no_internal_conductivity(tmp_path):
    refitted = on_case(tmp_path, "compare", "noble-gas-lambda-int/sets.toml").result
    assert "monatomic" in refitted["warnings"][0]["message"]
    given = on_case(tmp_path, "compare", "noble-gas-lambda-int/sets.toml", "--as-given").result
    assert [entry["aad"] for entry in given["ranking"]] == approx([1.03, 20.4], rel=0.005)


def test_values_under_another_potential_get_no_verdict(tmp_path):
    mixed = on_case(tmp_path, "compare", "new-sigma-old-lambda-int/sets.toml").result
    assert codes(mixed) == {"mismatched-values"}
    assert (mixed["distinguishable"], mixed["recommended"]) == (False, None)
    assert "is best" not in mixed["verdict"]
    control = on_case(tmp_path, "compare", "new-sigma-old-lambda-int/control.toml").result
    assert not control["warnings"]
    assert [entry["aad"] for entry in control["ranking"]] == approx([1.048, 1.048], abs=1e-3)


def test_criteria_belong_to_the_property_that_was_fitted(tmp_path):
    def criteria(quantity):
        config = "aicc-of-other-property/sets.toml"
        ranking = on_case(tmp_path, "compare", config, "--property", quantity).result["ranking"]
        return [entry["aicc"] for entry in ranking]

    assert criteria("viscosity") == [None, None]
    best, other = criteria("second_virial")
    assert other - best == approx(21.5, abs=0.05)


@pytest.mark.parametrize(
    "config", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.stem
)
def test_no_shipped_config_is_called_unphysical(config):
    alarms = {"implausible-parameters", "impossible-values", "rival-minimum", "mismatched-values"}
    for run in fitkit.fit_all(config).values():
        assert not codes(run.result) & alarms
