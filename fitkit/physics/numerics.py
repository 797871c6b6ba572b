"""Small numerical tools that the equations share."""

from collections.abc import Callable, Sequence

import numpy as np

from fitkit.core.arrays import Array

Number = Array | float


def positive(value: Number) -> Array:
    """The value, with NaN wherever it is not above zero."""
    return np.where(np.asarray(value).real > 0, value, np.nan)


def horner(coefficients: Sequence[Number], x: Number) -> Array:
    """Σ coefficients[i] xⁱ."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return np.asarray(total)


def gauss_legendre(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class Curve:
    """A smooth function of T*, computed once and then read from quintics in ln T*. It is NaN outside its range.

    The pieces are so short that they meet with equal slopes to near round-off, so a solver sees no seams.
    """

    def __init__(
        self, function: Callable[[Array], Array], low: float, high: float, pieces: int = 1024
    ) -> None:
        self.low, self.high = low, high
        self._width = np.log(high / low) / pieces
        self._origin = np.log(low) - 2 * self._width
        nodes = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
        # One spare piece at each end takes the limits themselves; beyond those lies a piece of NaN.
        logs = self._origin + self._width * (np.arange(1, pieces + 3) + nodes[:, None])
        values = function(np.exp(logs).ravel()).reshape(logs.shape)
        coefficients = np.linalg.solve(np.vander(nodes, increasing=True), values - values[0])
        coefficients[0] = values[0]
        self._coefficients = np.pad(coefficients, ((0, 0), (1, 1)), constant_values=np.nan)

    def __call__(self, t_star: Number) -> Array:
        coefficients, offset = self._piece(t_star)
        return horner(coefficients, offset)

    def with_slope(self, t_star: Number) -> tuple[Array, Array]:
        """The function and its derivative with respect to ln T*."""
        coefficients, offset = self._piece(t_star)
        slope = coefficients[-1]
        value = slope * offset + coefficients[-2]
        for coefficient in coefficients[-3::-1]:
            slope = slope * offset + value
            value = value * offset + coefficient
        return value, slope / self._width

    def _piece(self, t_star: Number) -> tuple[list[Array], Array]:
        with np.errstate(invalid="ignore", divide="ignore"):
            position = (np.log(t_star) - self._origin) / self._width
            index = position.real.astype(np.intp)
        return [row.take(index, mode="clip") for row in self._coefficients], position - index
