import numpy as np
import pytest
from support import OUTSIDE_DATA, needs_outside_data

from fitkit.physics import potentials, transport
from fitkit.physics.collisions import collision_integral

T_STAR = np.array([0.5, 1, 2, 5, 10, 50])


def test_the_correlation():
    expected = [2.135136, 1.547901, 1.171553, 0.910558, 0.799308, 0.598794]
    assert transport.collisions_of(None).omega22(T_STAR) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("potential", "expected"),
    [
        (potentials.hfd_b, [2.1441, 1.5542, 1.1648, 0.9169, 0.8081, 0.6052]),
        (potentials.lennard_jones, [2.2852, 1.5932, 1.1758, 0.9268, 0.8244, 0.6498]),
        (potentials.mie(12), [2.2852, 1.5932, 1.1758, 0.9268, 0.8244, 0.6498]),
    ],
)
def test_omega22_by_quadrature(potential, expected):
    assert collision_integral(potential, 2, 2)(T_STAR) == pytest.approx(expected, abs=1e-4)


def test_the_correlation_is_near_its_potential_over_the_range_that_is_trusted():
    t_star = np.geomspace(*transport.CORRELATION_RANGE, 50)
    correlated = transport.collisions_of(None).omega22(t_star)
    computed = collision_integral(potentials.hfd_b, 2, 2)(t_star)
    assert correlated / computed == pytest.approx(1, abs=0.025)


def test_hfd_b_diameter_of_argon():
    assert potentials.hfd_b_zero() * 3.7565 == pytest.approx(3.3528, abs=1e-4)


@pytest.mark.parametrize(
    "potential", [potentials.lennard_jones, potentials.mie(9), potentials.mie(30), potentials.hfd_b]
)
def test_potentials_are_reduced_by_their_zero_and_depth(potential):
    assert potential(np.array(1.0)) == pytest.approx(0, abs=1e-12)
    assert potential(np.linspace(1, 2, 100001)).min() == pytest.approx(-1, abs=1e-6)


def test_a_purely_repulsive_potential_scales_as_a_power_of_temperature():
    omega = collision_integral(lambda x: x**-12.0, 2, 2)(T_STAR)
    assert omega * T_STAR ** (2 / 12) == pytest.approx(omega[1], rel=2e-4)


def test_the_ratio_from_the_slope_equals_that_of_two_integrals():
    omega22, omega23 = (collision_integral(potentials.hfd_b, 2, s)(T_STAR) for s in (2, 3))
    assert transport.collisions_of(potentials.hfd_b).ratio(T_STAR) == pytest.approx(
        omega23 / omega22, rel=1e-7
    )


def test_outside_its_table_an_integral_is_nan():
    omega = collision_integral(potentials.lennard_jones, 2, 2)(
        np.array([-1, 0, 0.05, 0.1, 1000, 2000, np.nan, np.inf])
    )
    assert np.isfinite(omega).tolist() == [False, False, False, True, True, False, False, False]


@needs_outside_data
@pytest.mark.parametrize(
    ("file", "orders"),
    [
        ("Ivchenko-F1a.dat", [(1, 1), (1, 2), (1, 3), (1, 4), (1, 5), (2, 2)]),
        ("Ivchenko-F1b.dat", [(2, 3), (2, 4), (2, 5), (2, 6), (3, 3), (4, 4)]),
    ],
)
def test_twelve_lennard_jones_integrals_against_published_tables(file, orders):
    table = np.loadtxt(OUTSIDE_DATA / "lennard-jones" / file)
    t_star, *columns = table[table[:, 0] <= 300].T
    for order, expected in zip(orders, columns, strict=True):
        assert collision_integral(potentials.lennard_jones, *order)(t_star) == pytest.approx(
            expected, rel=1e-3
        )
