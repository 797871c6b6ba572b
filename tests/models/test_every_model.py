"""What every registered model must do, through the public interface."""

import numpy as np
import pytest
from model_cases import CASES

import fitkit
from fitkit.models import builtin_models

pytestmark = [
    pytest.mark.parametrize("name", sorted(builtin_models())),
    pytest.mark.filterwarnings("ignore::fitkit.FitWarning"),
]


def fitted(name, noise, **changes):
    case = CASES[name]
    return fitkit.fit(
        case.config | {"report": {"figures": False}} | changes, case.frame(60, noise, seed=3)
    )


def at_values(name, values):
    """The model at given values, on the states of the case."""
    return fitted(name, 0.0, parameters=CASES[name].held | values, optimizer={"method": "none"})


def test_check_value(name):
    state, output, expected = CASES[name].check
    assert at_values(name, CASES[name].truth).predict(**state)[output][0] == pytest.approx(
        expected, rel=5e-7, abs=0
    )


def test_known_parameters_are_recovered_without_a_start(name):
    case, run = CASES[name], fitted(name, 0.0)
    assert {key: run.values[key] for key in case.truth} == pytest.approx(
        case.truth, rel=1e-7, abs=0
    )
    assert run.result["statistics"][case.check[1]]["max"] < 1e-9


def test_a_noisy_fit_covers_the_truth_and_is_not_called_undetermined(name):
    run = fitted(name, 1e-3)
    assert all(
        abs(run.values[key] - value) < 4 * run.stderr[key]
        for key, value in CASES[name].truth.items()
    )
    assert not {"unidentifiable", "poor-fit"} & {
        warning["code"] for warning in run.result["warnings"]
    }


def test_the_jacobian_behind_the_errors_matches_differences(name):
    case, run = CASES[name], fitted(name, 1e-3)
    best, states, output = (
        {key: run.values[key] for key in case.truth},
        case.states(60),
        case.check[1],
    )
    measured = case.frame(60, 1e-3, seed=3).iloc[:, -1] / case.frame(60, 0, seed=3).iloc[:, -1]

    def curve(values):
        return at_values(name, values).predict(**states)[output].to_numpy()

    measured = measured.to_numpy() * curve(case.truth)
    weights = 1 / measured if case.relative_noise else np.ones(60)
    # By ln θ, so that the columns are of one size.
    columns = [
        (curve(best | {key: x * (1 + 1e-6)}) - curve(best | {key: x * (1 - 1e-6)}))
        for key, x in best.items()
    ]
    jacobian = np.reshape(columns, (-1, 60)) * weights / 2e-6
    scatter = np.linalg.norm((curve(best) - measured) * weights) / np.sqrt(60 - len(best))
    expected = (
        scatter * np.linalg.norm(np.linalg.pinv(jacobian), axis=0) * np.abs(list(best.values()))
    )
    assert [run.stderr[key] for key in best] == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_saved_run_reloads_and_predicts_the_same(name, tmp_path):
    run, states = fitted(name, 1e-3), CASES[name].states(5)
    again = fitkit.load(run.save(tmp_path))
    assert (again.values, again.stderr) == (run.values, run.stderr)
    assert again.predict(**states).equals(run.predict(**states))
