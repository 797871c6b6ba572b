import numpy as np
import pytest
from model_cases import CASES, evaluate, fitted_values, notices_of, observed, published

from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.models.gases.b_lambda import BLambda
from fitkit.models.gases.lambda_int import LambdaInt

ARGON = Fluid("argon", 0.039948)
R134A = Fluid("R134a", 0.10203, 374.25, None, 515 / 0.10203)
MASSES = {"r123": 0.152931, "r142b": 0.100495, "r152a": 0.066051}


@pytest.mark.parametrize(
    ("fluid", "expected"), [("r123", 2.242663e-3), ("r142b", 3.172633e-3), ("r152a", 4.995969e-3)]
)
def test_translational_conductivity_check_values(fluid, expected):
    model = LambdaInt(fluid=Fluid(molar_mass=MASSES[fluid]))
    values = published(f"conductivity-{fluid}-second")
    assert evaluate(model, "lambda_tr", values, temperature=300) == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize(
    ("options", "omega"),
    [
        ({}, 1.547901),
        ({"collision_integral": "hfd-b"}, 1.5542),
        ({"collision_integral": "lennard-jones"}, 1.5932),
        ({"collision_integral": "mie", "mie_exponent": 12}, 1.5932),
    ],
)
def test_the_collision_integral_is_a_choice(options, omega):
    assert evaluate(LambdaInt(options), "omega22", {}, reduced_temperature=1) == pytest.approx(
        omega, abs=1e-4
    )


def test_viscosity_check_value():
    model = LambdaInt({"collision_integral": "lennard-jones"}, ARGON)
    viscosity = evaluate(model, "viscosity", {"sigma": 3.4, "epsilon": 120}, temperature=300)
    assert viscosity * 1e6 == pytest.approx(23.178, abs=1e-3)


def test_other_powers_of_reduced_temperature():
    model = BLambda({"powers": [0, -0.5, 1]}, ARGON)
    values = {"b0": 1.0, "b1": 6.0, "b2": 0.25, "sigma": 3.35, "epsilon": 100.0}
    assert evaluate(model, "reduced_b_lambda", values, reduced_temperature=4) == pytest.approx(5)
    dense, dilute = evaluate(model, "conductivity", values, temperature=400, density=[1000, 0])
    assert dense / dilute - 1 == pytest.approx(5 * 6.02214076e23 * 3.35e-10**3 * 1000)
    assert dilute == pytest.approx(evaluate(model, "dilute_conductivity", values, temperature=400))


def test_powers_must_be_distinct_and_agree_with_the_degree():
    with pytest.raises(ValueError, match="only once"):
        BLambda({"powers": [0, 0]})
    with pytest.raises(InputError, match="2 powers and degree = 4"):
        BLambda({"powers": [0, -1], "degree": 4})


def test_viscosity_fixes_the_potential():
    model = LambdaInt({"degree": 1}, ARGON)
    truth = {"a0": 1e-3, "a1": 1e-5, "sigma": 3.35, "epsilon": 143.0}
    temperature = np.linspace(150, 700, 20)
    data = []
    for name in ("conductivity", "viscosity"):
        exact = evaluate(model, name, truth, temperature=temperature)
        data.append(observed(name, exact, temperature=temperature))
    assert fitted_values(model, data, {}, truth) == pytest.approx(truth, rel=1e-6)
    assert model.start(data, {"sigma": 3.35, "epsilon": 143.0}) == pytest.approx(truth)


def codes(model, values, temperature=300.0):
    data = observed("conductivity", 0.01, temperature=temperature, density=100)
    return [notice.code for notice in notices_of(model, values, data)]


def test_an_estimated_potential_is_declared():
    model = LambdaInt({"degree": 0}, R134A)
    assert [parameter.value for parameter in model.parameters[1:]] == pytest.approx(
        [4.903, 288.17], abs=0.002
    )
    assert codes(model, {"a0": 0}) == ["estimated-potential"]
    assert codes(model, {"a0": 0, "sigma": 5, "epsilon": 280}) == []
    assert [parameter.value for parameter in LambdaInt({"degree": 0}).parameters] == [None] * 3


def test_the_correlation_warns_outside_its_range():
    values = {"a0": 0, "sigma": 5, "epsilon": 400}
    assert codes(LambdaInt({"degree": 0}), values, temperature=150.0) == ["model-range"]
    by_quadrature = LambdaInt({"degree": 0, "collision_integral": "hfd-b"})
    assert codes(by_quadrature, values, temperature=150.0) == []


def test_a_polyatomic_gas_needs_an_internal_conductivity():
    values = CASES["b-lambda"].truth | {"sigma": 4.0, "epsilon": 200.0}
    assert codes(BLambda(fluid=R134A), values) == ["no-internal-conductivity"]
    assert codes(BLambda({"internal_degree": 6}, R134A), values | {"a6": 1e-18}) == []
    assert codes(BLambda(fluid=ARGON), values) == []
