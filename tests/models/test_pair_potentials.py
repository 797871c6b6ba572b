import numpy as np
import pytest
from model_cases import evaluate, finished, fitted_values, notices_of, observed, published, vector

from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.models.gases.lennard_jones import LennardJones
from fitkit.models.gases.sutherland import Sutherland

AVOGADRO = 6.02214076e23
R = 8.314462618
QUARTICS = {"sigma_degree": 4, "epsilon_degree": 4}
ARGON = Fluid("argon", 0.039948)
ARGON_PAIR = {"sigma0": 3.4, "epsilon0": 120.0}


def b0(sigma):
    return 2 / 3 * np.pi * AVOGADRO * (sigma * 1e-10) ** 3


@pytest.mark.parametrize(
    ("fluid", "output", "temperature", "expected", "last_digit"),
    [
        ("r134a", "sigma", 245, 4.918251243e-10, 1e-19),
        ("r134a", "sigma", 355, 5.243486791e-10, 1e-19),
        ("r134a", "epsilon", 245, 383.3561167, 1e-7),
        ("r134a", "epsilon", 300, 328.93819, 1e-5),
        ("r134a", "second_virial", 300, -469.693e-6, 1e-9),
        ("r152a", "sigma", 245, 4.697584026e-10, 1e-19),
        ("r152a", "epsilon", 245, 367.4718072, 1e-7),
        ("argon", "epsilon", 100, 114.573682, 1e-6),
    ],
)
def test_published_quartics(fluid, output, temperature, expected, last_digit):
    value = evaluate(
        LennardJones(QUARTICS), output, published(f"lennard-jones-{fluid}"), temperature=temperature
    )
    assert value == pytest.approx(expected, abs=last_digit)


def test_lennard_jones_properties_of_argon():
    model = LennardJones(fluid=ARGON)
    assert evaluate(model, "viscosity", ARGON_PAIR, temperature=300) * 1e6 == pytest.approx(
        23.178, abs=1e-3
    )
    third = evaluate(model, "third_virial", ARGON_PAIR, temperature=240)
    assert third / b0(3.4) ** 2 == pytest.approx(0.43707, abs=1e-5)
    assert evaluate(model, "boyle_temperature", ARGON_PAIR) == pytest.approx(
        3.417928 * 120, abs=1e-3
    )


def test_estimates_from_the_critical_point_are_outputs():
    model = LennardJones(fluid=Fluid("R134a", 0.10203, 374.25, None, 515 / 0.10203))
    assert evaluate(model, "sigma_from_critical_point", ARGON_PAIR) * 1e10 == pytest.approx(
        4.903, abs=0.002
    )
    assert evaluate(model, "epsilon_from_critical_point", ARGON_PAIR) == pytest.approx(288.1725)


@pytest.mark.parametrize(
    ("hottest", "expected"), [(700, [3.417928 * 100 / (1 - 0.3417928)]), (400, [])]
)
def test_a_varying_well_depth_gives_a_boyle_temperature_only_among_the_data(hottest, expected):
    model = LennardJones({"epsilon_degree": 1})
    data = observed("second_virial", [0, 0], temperature=[200, hottest])
    tables = model.exhibits(
        finished(model, {"sigma0": 3.4, "epsilon0": 100, "epsilon1": 0.1}, data)
    )
    assert [table.rows[0][1] for table in tables] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", [LennardJones, Sutherland])
@pytest.mark.parametrize(
    "slopes", [{"sigma1": -0.01, "epsilon1": 0}, {"sigma1": 0, "epsilon1": -0.3}]
)
def test_where_a_polynomial_is_negative_there_is_no_answer(kind, slopes):
    model = kind({"sigma_degree": 1, "epsilon_degree": 1})
    virial = evaluate(model, "second_virial", ARGON_PAIR | slopes, temperature=[200, 500])
    assert np.isnan(virial).tolist() == [False, True]


def test_a_blend_follows_lorentz_and_berthelot():
    blend = LennardJones().blend(LennardJones({"sigma_degree": 1}))
    # At 200 K the like pairs have T* = 2 and 0.5, and the unlike pair has T* = 1 and σ = 4 Å.
    values = dict(zip(blend.names, [3.0, 100.0, 3.0, 0.01, 400.0], strict=True))
    b11 = -0.627625288 * b0(3)
    b12 = -2.538081336 * b0(4)
    b22 = -8.720205423 * b0(5)
    assert evaluate(blend, "cross_second_virial", values, temperature=200) == pytest.approx(b12)
    mixed = evaluate(
        blend, "second_virial", values, temperature=200, mole_fraction=[1, 0.25, 0, 1.5]
    )
    assert mixed == pytest.approx([b11, (b11 + 6 * b12 + 9 * b22) / 16, b22, np.nan], nan_ok=True)
    with pytest.raises(InputError, match="sutherland"):
        LennardJones().blend(Sutherland())


@pytest.mark.parametrize(("sigma", "epsilon"), [(2.6, 10.0), (3.4, 120.0), (5.5, 450.0)])
@pytest.mark.parametrize("held", [(), ("sigma0",), ("epsilon0",)])
@pytest.mark.parametrize(
    ("kind", "outputs"),
    [
        (LennardJones, ["second_virial"]),
        (LennardJones, ["viscosity"]),
        (LennardJones, ["second_virial", "third_virial", "viscosity"]),
        (Sutherland, ["second_virial"]),
        (Sutherland, ["compressibility_factor", "second_virial", "internal_energy"]),
    ],
)
def test_the_search_finds_the_potential_for_any_gas_and_any_properties(
    kind, outputs, held, sigma, epsilon
):
    model = kind(fluid=ARGON)
    truth = {"sigma0": sigma, "epsilon0": epsilon}
    state = {
        "temperature": epsilon * np.linspace(0.9, 5, 30),
        "density": np.tile([0.2, 0.8, 1.4], 10) / b0(sigma),
    }
    data = [observed(name, evaluate(model, name, truth, **state), **state) for name in outputs]
    assert fitted_values(model, data, {name: truth[name] for name in held}, truth) == pytest.approx(
        truth, rel=1e-6
    )


def test_sutherland_outputs_carry_their_units():
    model = Sutherland()
    values = {"sigma0": 3.0, "epsilon0": 100.0}
    state = {"temperature": 200, "density": 0.5 / (AVOGADRO * 3e-10**3)}
    expected = {
        "helmholtz_energy": 0.806639 * R * 200,
        "internal_energy": -0.753183 * R * 200,
        "second_virial": 0.4537636 * b0(3),
        "density_dependent_virial": -3 * 0.459797 * b0(3),
        "mended_density_dependent_virial": (2.075273 - 3 * 0.459797) * b0(3),
        "reduced_potential": -(1.5**-6),
        "radial_distribution": 0.983825,
        "structure_factor": 1.251157,
    }
    found = {name: evaluate(model, name, values, x=1.5, k=7, **state)[0] for name in expected}
    assert found == pytest.approx(expected, rel=3e-6)


def test_the_effective_parameters_come_from_the_slope_of_z():
    model = Sutherland({"study": True, "study_sigma": 3.76})
    density = np.array([250.0, 500, 1000, 2000, 4000])
    z = observed(
        "compressibility_factor",
        1 - 48e-6 * density + 1.5e-9 * density**2,
        temperature=200,
        density=density,
    )
    for data in (z, observed("second_virial", -48e-6, temperature=200)):
        table = model.exhibits(finished(model, {"sigma0": 3.1, "epsilon0": 250}, data))[0]
        assert table.rows[0] == pytest.approx(
            [200, -48, 71.593, 3.49081, 171.593, 3.76 * (1 - 0.171593)], rel=1e-5
        )


def test_sutherland_says_where_its_parts_disagree_or_fail():
    model = Sutherland()
    values = {"sigma0": 3.0, "epsilon0": 200.0}

    def notices(packing, temperature):
        z = observed("compressibility_factor", 1.0, temperature=300, density=4 * packing / b0(3))
        return notices_of(model, values, z, observed("second_virial", 0.0, temperature=temperature))

    assert notices(0.3, 250) == []
    assert [notice.code for notice in notices(0.55, 250)] == ["model-range"]
    assert "-2.069 against -1.667" in notices(0.3, 100)[0].message


def test_each_vector_of_a_block_may_have_its_own_exponent():
    model = Sutherland({"rdf": "full"})
    evaluator = model.bind(
        "compressibility_factor",
        {"temperature": np.full(2, 300.0), "density": np.array([5e3, 2e4])},
    )
    block = np.array([vector(model, {**ARGON_PAIR, "gamma": gamma}) for gamma in (4.0, 6.0, 9.0)])
    values, jacobians = evaluator.with_jacobian(block)
    for row, theta in enumerate(block):
        value, jacobian = evaluator.with_jacobian(theta)
        np.testing.assert_allclose(values[row], value, rtol=1e-9)
        np.testing.assert_allclose(jacobians[row], jacobian, rtol=1e-9)
