"""Every output of every physical model keeps the contract of `Evaluator`."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from model_cases import CASES, vector

from fitkit.config.parameter_set import shipped_sets
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.models import builtin_models

FLUID = Fluid("R245fa", 0.134048, 427.01, 3.651e6, 3874.0, 0.3776, 1.0)
LINEAR = {"sigma_degree": 1, "epsilon_degree": 2}
SLOPES = {"sigma1": -2e-4, "epsilon1": 0.02, "epsilon2": -1e-5}
VARIANTS = [
    ("gma", {}),
    ("tait", {}),
    ("lambda-int", {"collision_integral": "hfd-b"}),
    ("b-lambda", {"powers": [0.5, 0, -1.5]}),
    ("lennard-jones", LINEAR),
    ("mie", LINEAR),
    ("kihara", LINEAR),
    ("square-well", LINEAR),
    ("stockmayer", LINEAR),
    ("sutherland", LINEAR),
    ("sutherland", {**LINEAR, "rdf": "full"}),
]
OWN_INPUTS = {
    "reduced_temperature": np.linspace(0.7, 9, 7),
    "x": np.linspace(1.1, 3.3, 7),
    "k": np.linspace(0, 9, 7),
}


@pytest.mark.parametrize(("name", "options"), VARIANTS)
def test_outputs_broadcast_and_their_derivatives_match_differences(name, options):
    model = builtin_models()[name](options, FLUID)
    case = CASES[name]
    states = case.states(7) | OWN_INPUTS
    theta = vector(model, case.held | case.truth | SLOPES)
    steps = np.diag(1e-7 * theta)
    for output, declared in model.outputs.items():
        evaluator = model.bind(output, {key: states[key] for key in declared.inputs})
        value = evaluator.value(theta)
        assert value.shape == ((7,) if declared.inputs else (1,)), output
        assert np.isfinite(value).all(), output
        up, down = evaluator.value(np.array([theta + steps, theta - steps]))
        np.testing.assert_allclose(
            up[-1], evaluator.value(theta + steps[-1]), rtol=1e-11, err_msg=output
        )
        differences = (up - down) / 2e-7
        size = np.abs(value).max()
        by_complex_step = evaluator.value(theta + 1e-23j * steps).imag / 1e-30
        np.testing.assert_allclose(
            by_complex_step, differences, rtol=1e-5, atol=1e-5 * size, err_msg=output
        )
        if evaluator.with_jacobian:
            for block in (np.array([theta, theta]), np.array([theta, theta * 1.001])):
                again, jacobian = evaluator.with_jacobian(block)
                np.testing.assert_allclose(again[0], value, rtol=1e-11)
                np.testing.assert_allclose(
                    jacobian[0] * theta[:, None], by_complex_step, rtol=1e-9, atol=1e-11 * size
                )


@pytest.mark.parametrize("name", sorted(set(CASES) - {"polynomial", "expression"}))
def test_a_model_describes_itself_without_a_fluid(name):
    model = builtin_models()[name]()
    assert all([model.summary, model.reference, model.equations])
    assert len(model.latex) == len(model.equations)
    assert all(parameter.description and parameter.symbol for parameter in model.parameters)
    assert all(field.description for field in model.Options.model_fields.values())
    for line in model.latex:
        MathTextParser("path").parse(f"${line}$")


@pytest.mark.parametrize("name", sorted(shipped_sets()))
def test_a_published_set_belongs_to_its_model(name):
    published = shipped_sets()[name]
    model = builtin_models()[published.model.name](published.model.options)
    assert all([published.authors, published.description, published.fluid, published.parameters])
    assert set(published.parameters) <= set(model.names)


def test_the_models_import_no_slow_library():
    code = (
        "import sys; from fitkit.models import builtin_models; builtin_models();"
        "print(*{'scipy', 'pandas', 'CoolProp'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""


def test_a_missing_constant_names_the_keys_that_would_give_it():
    with pytest.raises(InputError, match="needs the fluid's molar mass") as raised:
        builtin_models()["lennard-jones"]().constant("molar_mass")
    assert raised.value.keys == ("fluid", "fluid.molar_mass")
