import numpy as np
import pytest
from scipy.integrate import quad, simpson

from fitkit.physics import hard_spheres, sutherland

ETA = np.pi / 6 * np.array([0.1, 0.5, 0.9])
SIX = np.array([6.0])
FORMS = ["first-shell", "full"]


def printed(*values):
    return pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_radial_distribution(form):
    assert hard_spheres.radial_distribution(ETA, 1.0, form) == printed(1.142712, 2.075273, 4.419425)
    assert hard_spheres.radial_distribution(ETA, 1.5, form) == printed(1.030606, 0.983825, 0.579222)
    assert hard_spheres.radial_distribution(ETA, 0.99, form) == printed(0, 0, 0)
    assert hard_spheres.contact_value(ETA) == printed(1.142712, 2.075273, 4.419425)


def test_moments():
    assert sutherland.moment(ETA, SIX, "first-shell") == printed(0.356389, 0.459797, 0.585970)
    assert sutherland.moment(ETA, SIX, "full") == printed(0.356362, 0.460259, 0.587659)
    assert sutherland.moment(ETA, 2 * SIX, "first-shell") == printed(0.123444, 0.191020, 0.306774)


def test_structure_factor():
    assert hard_spheres.structure_factor(ETA, 2.0, "first-shell") == printed(
        0.746130, 0.240447, 0.101029
    )
    assert hard_spheres.structure_factor(ETA, 7.0, "first-shell") == printed(
        1.020331, 1.251157, 2.024369
    )
    assert hard_spheres.structure_factor(ETA, 0.0, "first-shell")[-1] < 0
    assert hard_spheres.structure_factor(ETA, 0.0, "full") == pytest.approx(
        (1 - ETA) ** 4 / (1 + 2 * ETA) ** 2
    )


@pytest.mark.parametrize("k", [0.5, 7.0, 40.0, 200.0])
def test_the_full_structure_factor_follows_from_the_laplace_transform(k):
    s = 1j * k
    linear = (1 + ETA / 2) * s + 1 + 2 * ETA
    cubic = (
        (1 - ETA) ** 2 * s**3
        + 6 * ETA * (1 - ETA) * s**2
        + 18 * ETA**2 * s
        - 12 * ETA * (1 + 2 * ETA)
    )
    transform = s * linear / (12 * ETA * linear + cubic * np.exp(s))
    assert hard_spheres.structure_factor(ETA, k, "full") == pytest.approx(
        1 - 24 * ETA * transform.imag / k, rel=1e-9
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("gamma", [3.05, 4.5, 6.0, 24.0, 150.0])
def test_the_moments_of_any_exponent_are_integrals_of_g(form, gamma):
    """For the full form this sets g(x), shell by shell, against its Laplace transform."""
    if form == "first-shell":
        x = np.exp(np.linspace(0, np.log(2), 4001))
    else:
        x = np.exp(np.linspace(0, np.log(30), 40001))
    x[-1] -= 1e-12
    excess = hard_spheres.radial_distribution(ETA[2], x, form) - 1
    expected = 1 / (gamma - 3) + simpson(excess * x ** (2 - gamma), x=x)
    assert sutherland.moment(ETA[2:], np.array([gamma]), form) == pytest.approx(expected, rel=1e-7)


def test_thermodynamic_check_values():
    state = np.pi / 6 * np.array([0.1, 0.5, 0.5, 0.9]), np.array([1.0, 1, 2, 2]), SIX
    assert sutherland.helmholtz_energy(*state, "first-shell") == printed(
        -0.028215, 0.037988, 0.806639, 2.691759
    )
    assert sutherland.internal_energy(*state, "first-shell") == printed(
        -0.280632, -1.568237, -0.753183, -1.677921
    )
    assert sutherland.compressibility_factor(*state, "first-shell") == printed(
        0.978411, 1.379051, 2.319565, 8.197622
    )
    assert sutherland.compressibility_factor(*state, "full") == printed(
        0.978455, 1.371381, 2.315734, 8.200811
    )


def test_second_virial_check_values():
    first, *rest = sutherland.second_virial(np.array([0.5, 1, 2]), SIX)[0]
    assert first == pytest.approx(-2.068759, abs=1e-6)
    assert rest == pytest.approx([-0.2070217, 0.4537636], abs=1e-7)


@pytest.mark.parametrize(("t_star", "gamma"), [(0.021, 6.0), (0.2, 4.0), (3.0, 12.0), (500.0, 6.0)])
def test_the_series_for_b_equals_its_integral(t_star, gamma):
    attraction = quad(lambda y: np.expm1(y**gamma / t_star) / y**4, 0, 1, epsabs=0, epsrel=1e-12)[0]
    assert sutherland.second_virial(np.array([t_star]), np.array([gamma]))[0] == pytest.approx(
        1 - 3 * attraction, 1e-11
    )


@pytest.mark.parametrize("form", FORMS)
def test_the_low_density_limit_is_the_start_of_the_series(form):
    eta, t_star = np.array([1e-7]), np.array([0.8])
    slope = (sutherland.compressibility_factor(eta, t_star, SIX, form) - 1) / (4 * eta)
    assert slope == pytest.approx(1 - 1 / t_star - 1 / (6 * t_star**2), rel=1e-5)


@pytest.mark.parametrize(
    ("density", "epsilon", "sigma", "mended"),
    [(0.0, 71.593, 3.49081, 171.593), (0.5, 51.902, 3.56485, 202.350)],
)
def test_effective_parameters_of_argon(density, epsilon, sigma, mended):
    state = (
        np.array([-48e-6]),
        np.array([200.0]),
        3.76e-10,
        np.array([np.pi * density / 6]),
        SIX,
        "first-shell",
    )
    published = sutherland.effective_parameters(*state, mended=False)
    assert published[0] * 1e10 == pytest.approx(sigma, abs=1e-5)
    assert published[1] == pytest.approx(epsilon, abs=1e-3)
    assert sutherland.effective_parameters(*state, mended=True)[1] == pytest.approx(
        mended, abs=1e-3
    )


def test_there_is_no_answer_beyond_the_theory():
    one = np.ones(1)
    assert np.isnan(
        sutherland.compressibility_factor(np.array([0.75, -0.1]), one, SIX, "full")
    ).all()
    with np.errstate(invalid="ignore"):
        assert np.isnan(sutherland.compressibility_factor(ETA, one, np.array([3.0]), "full")).all()
    assert np.isnan(sutherland.second_virial(one, np.array([2.5]))[0]).all()
