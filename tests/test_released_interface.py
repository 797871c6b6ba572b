"""All that the first release offered is still there. Its list was made by that release."""

import json
import pickle
import warnings

import interface
import pytest
from line import A, B, fit_formula
from support import ROOT

import fitkit
import fitkit.api
from fitkit.config.run import Config

RELEASED = json.loads((ROOT / "tests" / "stored" / "interface-1.json").read_text("utf-8"))


def test_names_and_config_keys():
    assert set(RELEASED["names"]) <= set(fitkit.__all__)
    assert set(RELEASED["keys"]) <= set(interface.keys_of(Config))


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_arguments_keep_their_names_order_and_defaults(name):
    released, now = RELEASED["functions"][name], interface.functions()[name]
    assert now[: len(released)] == released
    assert all("=" in added for added in now[len(released) :])


@pytest.mark.parametrize("kind", ["commands", "models"])
def test_flags_and_the_options_parameters_and_outputs_of_models(kind):
    now = getattr(interface, kind)()
    for name, released in RELEASED[kind].items():
        assert set(released) <= set(now[name])


def test_a_filter_can_name_the_warning_by_its_module():
    assert fitkit.api.FitWarning is fitkit.FitWarning
    with warnings.catch_warnings():
        warnings.simplefilter("error", fitkit.api.FitWarning)
        with pytest.raises(fitkit.FitWarning):
            fit_formula().predict(x=100)


def test_a_run_can_be_sent_to_another_process():
    copy = pickle.loads(pickle.dumps(fit_formula()))
    assert [entry["value"] for entry in copy.result["parameters"].values()] == pytest.approx([A, B])
    assert copy.predict(x=3)["y"][0] == pytest.approx(A + 3 * B)


def test_an_edit_of_the_result_is_saved(tmp_path):
    run = fit_formula()
    run.result["name"] = "mine"
    assert run.save(tmp_path).name == "mine-001"
