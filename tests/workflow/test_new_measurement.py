"""The error and the interval of a new measurement. All data are synthetic."""

import numpy as np
import pytest
from line import T_4, U_A, U_B, A, fit_formula
from pytest import approx
from support import CASE_FILES, cli

import fitkit

STATED = {"scale": "stated"}
X = np.linspace(1, 5, 21)


def own_error(run, **state):
    found = run.predict(**state)
    return list(np.sqrt(found.y_stderr_new**2 - found.y_stderr**2))


def test_one_percent_stays_one_percent_over_decades(tmp_path):
    folder = fitkit.fit(CASE_FILES / "new-measurement-band" / "fit.toml").save(tmp_path)
    found = [one["y"] for one in cli("predict", folder, "T=280K,360K,440K", "--json").objects]
    percent = [100 * one["stderr_new"] / one["value"] for one in found]
    assert percent == approx([1.076, 1.017, 1.05], abs=1e-3)
    for one in found:
        for key, error in (("interval", "stderr"), ("interval_new", "stderr_new")):
            assert one[key] == approx(one["value"] + np.array([-1.959964, 1.959964]) * one[error])


def test_the_textbook_intervals_of_a_line():
    found = fit_formula().predict(x=0.0).iloc[0]
    new = np.hypot(U_A, U_B * np.sqrt(17.5))
    assert [found.y_low, found.y_high] == approx([A - T_4 * U_A, A + T_4 * U_A], rel=1e-5)
    assert [found.y_new_low, found.y_new_high] == approx([A - T_4 * new, A + T_4 * new], rel=1e-5)


def test_a_u_that_changes_along_the_range_is_followed():
    u = 0.01 + 0.1 * (X - 3) ** 2
    run = fit_formula(data={"x": X, "y": 100 + X, "u_y": u}, uncertainty=STATED)
    assert own_error(run, x=[-5, 1, 3, 4, 5]) == approx([0.41, 0.41, 0.01, 0.11, 0.41], rel=0.02)


@pytest.mark.parametrize("kind", ["uncertainty", "systematic"])
def test_an_input_s_error_counts_by_the_slope_at_that_state(kind):
    dataset = {"uncertainty": {"y": 0.1}, "systematic": {}}
    dataset[kind]["x"] = "2 %"
    run = fit_formula("a + b*x**3", data={"x": X, "y": X**3}, dataset=dataset, uncertainty=STATED)
    x = np.array([1, 2.5, 8])
    assert own_error(run, x=x) == approx(np.hypot(0.1, 3 * x**2 * 0.02 * x), rel=1e-6)


def test_a_systematic_share_beside_a_constant_u():
    dataset = {"uncertainty": {"y": 0.1}, "systematic": {"y": "1 %"}}
    run = fit_formula(data={"x": X, "y": 10 * X}, dataset=dataset, uncertainty=STATED)
    assert own_error(run, x=[1, 5]) == approx(np.hypot(0.1, [0.1, 0.5]))
