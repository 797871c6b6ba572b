"""λ = (λ_tr + λ_int)(1 + N_A σ³ B_λ* ρ) and its derivatives, at fixed states."""

from collections.abc import Callable, Sequence

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.models._linear_fits import powers_of
from fitkit.physics.constants import ANGSTROM, AVOGADRO
from fitkit.physics.numerics import positive

# What depends on σ and ε/k: λ_tr, its derivative with respect to ln T*, and the density terms.
_PotentialTerms = tuple[Array, Array, Array]


def density_terms(
    sigma: Array, epsilon: Array, t_star_powers: Sequence[float], state: State
) -> Array:
    """What each b multiplies in N_A σ³ B_λ* ρ, where B_λ* = Σ b_i T*^power_i.

    Args:
        sigma: σ in Å, of shape (..., 1).
        epsilon: ε/k in K, of the same shape.
        t_star_powers: The power of T* for each b.
        state: T and, if there are any b's, ρ; in SI.

    Returns:
        An array of shape (..., number of b's, n).
    """
    if not t_star_powers:
        return np.empty((0, len(state["temperature"])))
    powers = np.array(t_star_powers)[:, None]
    with np.errstate(invalid="ignore"):
        molar_volume = AVOGADRO * (sigma[..., None] * ANGSTROM) ** 3
        of_potential = molar_volume * positive(epsilon[..., None]) ** -powers
    of_state = state["density"] * state["temperature"] ** powers
    return np.asarray(of_potential * of_state)


class ConductivityEvaluator:
    """λ in W/(m K) as a function of theta, which holds the b's if any, the a's, σ and ε/k.

    Args:
        translational: Takes σ in Å, ε/k in K and T, and gives λ_tr and its derivative with
            respect to ln T*.
        t_star_powers: The power of T* for each b.
        a_count: The number of coefficients in λ_int.
        state: T and, if there are any b's, ρ; in SI.
    """

    def __init__(
        self,
        translational: Callable[[Array, Array, Array], tuple[Array, Array]],
        t_star_powers: Sequence[float],
        a_count: int,
        state: State,
    ) -> None:
        self._translational = translational
        self._t_star_powers = t_star_powers
        self._state = state
        self._temperature = state["temperature"]
        self._temperature_powers = powers_of(self._temperature, a_count)
        self._b_rows = slice(0, len(t_star_powers))
        self._a_rows = slice(len(t_star_powers), -2)
        self._kept_terms: dict[tuple[float, ...], _PotentialTerms] = {}

    def value(self, theta: Array) -> Array:
        """λ, of shape (..., n)."""
        lambda_tr, _, terms = self._potential_terms(theta)
        dilute: Array = lambda_tr + theta[..., self._a_rows] @ self._temperature_powers
        if not self._t_star_powers:
            return dilute
        excess = _weighted_sum(theta[..., self._b_rows], terms)
        return np.asarray(dilute * (1 + excess))

    def with_jacobian(self, theta: Array) -> tuple[Array, Array]:
        """λ, and its derivatives of shape (..., P, n)."""
        lambda_tr, lambda_tr_slope, terms = self._potential_terms(theta)
        dilute = lambda_tr + theta[..., self._a_rows] @ self._temperature_powers
        jacobian = np.empty((*theta.shape, len(self._temperature)))

        # For the dilute gas. λ_tr is proportional to 1/σ².
        enhancement: Array = np.ones(1)
        by_ln_sigma = -2 * lambda_tr
        by_ln_t_star = lambda_tr_slope
        if self._t_star_powers:
            # The product rule, with an excess N_A σ³ B_λ* ρ that is proportional to σ³.
            b = theta[..., self._b_rows]
            excess = _weighted_sum(b, terms)
            excess_slope = _weighted_sum(b * self._t_star_powers, terms)
            enhancement = 1 + excess
            by_ln_sigma = by_ln_sigma * enhancement + 3 * dilute * excess
            by_ln_t_star = by_ln_t_star * enhancement + dilute * excess_slope
            np.multiply(dilute[..., None, :], terms, out=jacobian[..., self._b_rows, :])

        by_a = jacobian[..., self._a_rows, :]
        np.multiply(enhancement[..., None, :], self._temperature_powers, out=by_a)
        sigma = theta[..., -2:-1]
        epsilon = theta[..., -1:]
        jacobian[..., -2, :] = by_ln_sigma / sigma
        jacobian[..., -1, :] = by_ln_t_star / -epsilon
        return dilute * enhancement, jacobian

    def _potential_terms(self, theta: Array) -> _PotentialTerms:
        """σ and ε/k are usually held, and then what depends on them is computed once."""
        pairs = theta[..., -2:]
        first_pair = pairs.reshape(-1, 2)[0].real
        if not (pairs == first_pair).all():
            return self._compute_potential_terms(pairs)
        key = tuple(first_pair.tolist())
        terms = self._kept_terms.get(key)
        if terms is None:
            terms = self._compute_potential_terms(np.array(key))
            self._kept_terms = {key: terms}  # only the latest pair is kept
        return terms

    def _compute_potential_terms(self, pairs: Array) -> _PotentialTerms:
        sigma = pairs[..., :1]
        epsilon = pairs[..., 1:]
        lambda_tr, slope = self._translational(sigma, epsilon, self._temperature)
        return lambda_tr, slope, density_terms(sigma, epsilon, self._t_star_powers, self._state)


def _weighted_sum(coefficients: Array, terms: Array) -> Array:
    """Σ coefficient × term, whether all rows of coefficients share their terms or not."""
    if terms.ndim == 2:
        return np.asarray(coefficients @ terms)
    return np.asarray((coefficients[..., None, :] @ terms)[..., 0, :])
