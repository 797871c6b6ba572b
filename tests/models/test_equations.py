"""Every model's tuned numerics give what its equation gives."""

import numpy as np
import pytest
from model_cases import CASES

import fitkit
from fitkit.workflow.prediction.predictor import Predictor

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitWarning")


@pytest.mark.parametrize("name", CASES)
def test_each_output_agrees_with_its_equation(name):
    case = CASES[name]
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
