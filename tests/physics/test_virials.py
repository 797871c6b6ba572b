import numpy as np
import pandas as pd
import pytest
from scipy.special import ive
from support import OUTSIDE_DATA, needs_outside_data

from fitkit.physics import lennard_jones


def test_second_virial_check_values():
    second_virial = lennard_jones.second_virial()
    assert second_virial(0.3) == pytest.approx(-27.88058276, abs=1e-8)
    expected = [-8.720205423, -2.538081336, -0.627625288, 0.460875284, 0.464069469]
    assert second_virial(np.array([0.5, 1, 2, 10, 100])) == pytest.approx(expected, abs=1e-9)


def test_the_series_equals_the_closed_form_over_its_whole_range():
    t_star = np.geomspace(0.05, 1e4, 3001)
    x = 1 / (2 * t_star)
    bessel = ive(-0.75, x) + ive(0.75, x) - ive(0.25, x) - ive(-0.25, x)
    expected = np.sqrt(2) * np.pi * x * np.exp(2 * x) * bessel
    np.testing.assert_allclose(
        lennard_jones.second_virial()(t_star), expected, rtol=1e-10, atol=1e-13
    )


def test_boyle_temperature():
    assert lennard_jones.boyle_temperature() == pytest.approx(3.417928, abs=1e-6)


def test_third_virial_check_values():
    third_virial = lennard_jones.third_virial()
    assert third_virial(0.7) == pytest.approx(-3.3767, abs=1e-4)
    assert third_virial(np.array([1, 2, 5, 10])) == pytest.approx(
        [0.42968, 0.43707, 0.31506, 0.28607], abs=1e-5
    )


@needs_outside_data
def test_virials_against_published_tables():
    table = pd.read_csv(OUTSIDE_DATA / "lennard-jones" / "mieparticle-virial-coefficients.csv")
    table = table[table["lr"] == 12].dropna()
    t_star, b0 = table["T*"].to_numpy(), 2 * np.pi / 3
    assert len(t_star) > 20
    np.testing.assert_allclose(b0 * lennard_jones.second_virial()(t_star), table["B2*"], atol=1e-3)
    np.testing.assert_allclose(
        b0**2 * lennard_jones.third_virial()(t_star), table["B3*"], rtol=1e-2, atol=1e-2
    )


@pytest.mark.parametrize(
    ("mass", "density", "temperature", "sigma", "epsilon"),
    [
        (102.03, 515, 374.25, 4.903, 288.1725),
        (66.05, 386, 386.57, 4.669, 297.6589),
        (66.05, 368, 386.57, 4.743, 297.6589),
        (118.49, 435, 410.3, 5.452, 315.931),
        (100.495, 435, 410.3, 5.160, 315.931),
    ],
)
def test_estimates_from_the_critical_point(mass, density, temperature, sigma, epsilon):
    found = lennard_jones.critical_estimate(temperature, density / mass * 1e3)
    assert found[0] * 1e10 == pytest.approx(sigma, abs=0.002)
    assert found[1] == pytest.approx(epsilon, abs=1e-4)
