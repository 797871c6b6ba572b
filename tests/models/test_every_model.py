"""What every registered model must do, through the public interface."""

import numpy as np
import pytest
from model_cases import CASES, FORM_CASES

import fitkit
from fitkit.models import builtin_models

pytestmark = [
    pytest.mark.parametrize("name", sorted(set(builtin_models()) - (set(FORM_CASES) - set(CASES)))),
    pytest.mark.filterwarnings("ignore::fitkit.FitWarning"),
]


def fitted(name, noise, **changes):
    case = CASES[name]
    config = case.config | {"report": {"figures": False}} | changes
    return fitkit.fit(config, case.frame(60, noise, seed=3))


def at_values(name, values):
    """The model at given values, on the states of the case."""
    return fitted(name, 0.0, parameters=CASES[name].held | values, optimizer={"method": "none"})


def test_check_value(name):
    state, output, expected = CASES[name].check
    predicted = at_values(name, CASES[name].truth).predict(**state)
    assert predicted[output][0] == pytest.approx(expected, rel=5e-7, abs=0)


def test_known_parameters_are_recovered_without_a_start(name):
    case = CASES[name]
    _, output, _ = case.check
    run = fitted(name, 0.0)
    found = {key: run.values[key] for key in case.truth}
    assert found == pytest.approx(case.truth, rel=1e-7, abs=0)
    assert run.result["statistics"][output]["max"] < 1e-9


def test_a_noisy_fit_covers_the_truth_and_is_not_called_undetermined(name):
    run = fitted(name, 1e-3)
    for key, value in CASES[name].truth.items():
        assert abs(run.values[key] - value) < 4 * run.stderr[key], key
    codes = {warning["code"] for warning in run.result["warnings"]}
    assert not codes & {"unidentifiable", "poor-fit"}


def test_the_jacobian_behind_the_errors_matches_differences(name):
    case = CASES[name]
    _, output, _ = case.check
    run = fitted(name, 1e-3)
    best = {key: run.values[key] for key in case.truth}

    def curve(values):
        return at_values(name, values).predict(**case.states(60))[output].to_numpy()

    noise = case.frame(60, 1e-3, seed=3).iloc[:, -1] / case.frame(60, 0, seed=3).iloc[:, -1]
    measured = noise.to_numpy() * curve(case.truth)
    weights = 1 / measured if case.relative_noise else np.ones(60)
    # By ln θ, so that the columns are of one size.
    columns = []
    for key, value in best.items():
        above = curve(best | {key: value * (1 + 1e-6)})
        below = curve(best | {key: value * (1 - 1e-6)})
        columns.append(above - below)
    jacobian = np.reshape(columns, (-1, 60)) * weights / 2e-6
    scatter = np.linalg.norm((curve(best) - measured) * weights) / np.sqrt(60 - len(best))
    relative_errors = scatter * np.linalg.norm(np.linalg.pinv(jacobian), axis=0)
    expected = relative_errors * np.abs(list(best.values()))
    assert [run.stderr[key] for key in best] == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_saved_run_reloads_and_predicts_the_same(name, tmp_path):
    run = fitted(name, 1e-3)
    states = CASES[name].states(5)
    again = fitkit.load(run.save(tmp_path))
    assert (again.values, again.stderr) == (run.values, run.stderr)
    assert again.predict(**states).equals(run.predict(**states))
