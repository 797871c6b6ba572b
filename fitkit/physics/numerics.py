"""Small numerical tools that the equations share."""

from collections.abc import Callable, Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.equation.functions import FUNCTIONS

ArrayOrFloat = Array | float


def positive(value: ArrayOrFloat) -> Array:
    """The value, with NaN wherever it is not above zero."""
    return np.where(np.asarray(value).real > 0, value, np.nan)


def within(value: ArrayOrFloat, low: float, high: float) -> Array:
    """The value, with NaN wherever it lies outside a positive range by more than round-off."""
    return np.asarray(FUNCTIONS["within"].compute(value, low * (1 - 1e-12), high * (1 + 1e-12)))


def log_gamma(x: Array) -> Array:
    """ln Γ(x) for positive x."""
    return np.asarray(FUNCTIONS["lgamma"].compute(x))


def terms_needed(exponent: Array) -> Array:
    """How many terms bring a series like that of exp(exponent) to within round-off."""
    return np.asarray(14 + exponent.real + 9 * np.sqrt(exponent.real))


def power_series(coefficient: Callable[[Array], Array], x: Array, counts: Array) -> Array:
    """Σ coefficient(j) xʲ from j = 1.

    Args:
        coefficient: Takes the j's along a new first axis, before those of x.
        x: Of any shape.
        counts: Of the same shape, how many terms each x needs; NaN where it has no sum.
    """
    row_counts = np.fmax.reduce(np.atleast_1d(counts), axis=-1, initial=1.0)
    most = int(row_counts.max(initial=1))
    coefficients = coefficient(np.arange(1, most + 1).reshape(-1, *[1] * x.ndim))
    if x.ndim < 2 or coefficients.shape[1:-1] != x.shape[:-1]:
        return _horner_in_place(coefficients, x)
    # Among the trials of a search, a few need ten times as many terms as the others.
    total = np.empty(x.shape, np.result_type(x, coefficients))
    classes = np.ceil(np.log2(row_counts))
    for each in np.unique(classes):
        rows = classes == each
        count = int(row_counts[rows].max())
        total[rows] = _horner_in_place(coefficients[:count, rows], x[rows])
    return total


def _horner_in_place(coefficients: Array, x: Array) -> Array:
    total = np.array(coefficients[-1] * x)
    for lower in coefficients[-2::-1]:
        total += lower
        total *= x
    return total


def horner(coefficients: Sequence[ArrayOrFloat], x: ArrayOrFloat) -> Array:
    """The polynomial Σ coefficients[i] xⁱ, by Horner's rule."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return np.asarray(total)


def gauss_legendre(count: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss–Legendre quadrature on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class Curve:
    """A smooth function of T*, computed once and then read from quintics in ln T*.

    It is NaN outside its range. The pieces are so short that they meet with equal slopes to near
    round-off, so a solver sees no seams.

    Args:
        function: Gives the exact values for a flat array of T*.
        low: The lowest T*.
        high: The highest T*.
        pieces: The number of quintics between them.
    """

    def __init__(
        self, function: Callable[[Array], Array], low: float, high: float, pieces: int = 1024
    ) -> None:
        self.low = low
        self.high = high
        self._width = np.log(high / low) / pieces
        # One spare piece at each end takes the limits themselves; beyond those lies a piece of NaN.
        self._origin = np.log(low) - 2 * self._width
        nodes = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2  # Chebyshev's, within one piece
        log_t_star = self._origin + self._width * (np.arange(1, pieces + 3) + nodes[:, None])
        values = function(np.exp(log_t_star).ravel()).reshape(log_t_star.shape)
        coefficients = np.linalg.solve(np.vander(nodes, increasing=True), values - values[0])
        coefficients[0] = values[0]
        self._coefficients = np.pad(coefficients, ((0, 0), (1, 1)), constant_values=np.nan)

    def __call__(self, t_star: ArrayOrFloat) -> Array:
        """The function's values."""
        coefficients, offset = self._piece(t_star)
        return horner(coefficients, offset)

    def with_slope(self, t_star: ArrayOrFloat) -> tuple[Array, Array]:
        """The function and its derivative with respect to ln T*."""
        coefficients, offset = self._piece(t_star)
        slope = coefficients[-1]
        value = slope * offset + coefficients[-2]
        for coefficient in coefficients[-3::-1]:
            slope = slope * offset + value
            value = value * offset + coefficient
        return value, slope / self._width

    def _piece(self, t_star: ArrayOrFloat) -> tuple[list[Array], Array]:
        """The coefficients of each T*'s quintic, and its place in that piece, from 0 to 1."""
        with np.errstate(invalid="ignore", divide="ignore"):
            position = (np.log(t_star) - self._origin) / self._width
            index = position.real.astype(np.intp)
        coefficients = [row.take(index, mode="clip") for row in self._coefficients]
        return coefficients, position - index
