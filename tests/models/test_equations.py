"""Every model's tuned numerics give what its equation gives."""

import numpy as np
import pytest
from model_cases import CASES, FORM_CASES

import fitkit
from fitkit.core.fluids import Fluid
from fitkit.models import model_class
from fitkit.workflow.prediction.predictor import Predictor


@pytest.mark.parametrize("name", FORM_CASES | CASES)
def test_each_output_agrees_with_its_equation(name):
    case = (FORM_CASES | CASES)[name]
    run = fitkit.fit(case.config, case.frame(40, 1e-4, seed=1))
    model = Predictor.of(run._record).model
    states = case.states(25)
    values = {key: np.array([value]) for key, value in run.values.items()}
    for output, declared in model.outputs.items():
        equation = model.equation_of(output)
        if equation is None:
            assert model.why_no_equation(output)
            continue
        assert set(equation.names) <= {*model.names, *declared.inputs}, output
        if set(declared.inputs) <= set(states):
            state = {key: states[key] for key in declared.inputs}
            tuned = model.bind(output, state).value(run._record.theta)
            assert np.isfinite(tuned).all(), output
            np.testing.assert_allclose(
                equation(state | values), tuned, 1e-8, 1e-10 * np.abs(tuned).max(), err_msg=output
            )


def assert_same_root(model, values, state):
    """At many states of which some have a liquid root and some have none."""
    with np.errstate(all="ignore"):
        tuned = model.predict("density", values, state)
        from_tree = model.equation_of("density")(values | state)
    assert 0.1 < np.isnan(tuned).mean() < 0.9
    np.testing.assert_allclose(from_tree, tuned, rtol=1e-8)


def test_gma_has_the_same_root_or_none_for_every_sign_of_a_b_and_the_pressure():
    rng = np.random.default_rng(1)

    def of_any_sign(low, high):
        return rng.choice([-1, -1, 0, 1, 1], 20_000) * 10 ** rng.uniform(low, high, 20_000)

    values = dict.fromkeys(("A1", "A2", "B1", "B2"), 0.0)
    values |= {"A0": of_any_sign(-5, 0), "B0": of_any_sign(-6, -1)}
    state = {"temperature": np.full(20_000, 300.0), "pressure": of_any_sign(3, 9)}
    assert_same_root(model_class("gma")(), values, state)


def test_peng_robinson_has_the_same_root_or_none():
    temperature, pressure = np.meshgrid(np.linspace(150, 700, 90), np.linspace(-20e6, 20e6, 200))
    model = model_class("peng-robinson")({}, Fluid("", None, 427.01, 3.651e6, None, 0.3776))
    assert_same_root(model, {}, {"temperature": temperature.ravel(), "pressure": pressure.ravel()})
