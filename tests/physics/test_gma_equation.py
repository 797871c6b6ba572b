import numpy as np
import pytest

from fitkit.physics import gma, peng_robinson
from fitkit.physics.constants import GAS_CONSTANT


def positive_roots(coefficients):
    return [root.real for root in np.roots(coefficients) if abs(root.imag) < 1e-9 and root.real > 0]


def densest_liquid_root(a, b, target):
    """By the eigenvalues of the quintic, which share nothing with the Newton search."""
    stable = [r for r in positive_roots([b, a, 0, 0, 1, -target]) if gma.stiffness(a, b, r) > 0]
    if not stable:
        return np.nan
    spinodals = positive_roots([5 * b, 4 * a, 0, 0, 1])
    on_vapour_branch = len(spinodals) == 2 and max(stable) < min(spinodals)
    return np.nan if on_vapour_branch else max(stable)


@pytest.mark.parametrize("near", [None, 0.01, 3.0, 10.0, 1000.0])
def test_the_root_is_the_densest_stable_one_whatever_the_guess(near):
    random = np.random.default_rng(0)
    a, b = random.uniform(-0.06, 0.02, 1000), random.uniform(-0.002, 0.006, 1000)
    target = random.uniform(-5, 40, 1000) * random.choice([0.02, 1], 1000)
    expected = np.array([densest_liquid_root(*each) for each in zip(a, b, target, strict=True)])
    assert 100 < np.isnan(expected).sum() < 900
    found = gma.liquid_density(a, b, target, None if near is None else np.full(1000, near))
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_below_the_end_of_the_liquid_branch_there_is_no_density():
    # The isotherm has a loop whose minimum lies at 2p/RT = 1.07.
    a, b = np.array([-0.0140]), np.array([0.0019])
    assert np.isnan(gma.liquid_density(a, b, np.array([0.05]))).all()
    assert gma.liquid_density(a, b, np.array([3.0])) > 6


R245FA = (427.01, 3.651e6, 0.3776)


def test_peng_robinson_check_value():
    density, _, _ = peng_robinson.liquid(np.array([300.0]), np.array([10e6]), *R245FA)
    assert density == pytest.approx(10498, abs=1)


def test_peng_robinson_gives_no_vapour_as_a_liquid():
    density = peng_robinson.liquid(
        np.array([425.0, 300.0, 600.0]), np.array([1e5, 0.0, 1e3]), *R245FA
    )[0]
    assert np.isnan(density[0])
    assert density[1] > 10000
    assert density[2] == pytest.approx(1e3 / (GAS_CONSTANT * 600), rel=1e-3)
