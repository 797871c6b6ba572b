"""The singular value decomposition of a Jacobian, through which every step is taken."""

import numpy as np

from fitkit.core.arrays import Array, row_lengths


class Decomposition:
    """The singular value decomposition of a Jacobian with scaled rows, cut to its rank.

    Args:
        jacobian: Of shape (p, m).
        tolerance: The share of the largest singular value below which one counts as zero.
        scale: What each row is divided by; by default its length.

    Attributes:
        left: (m, rank): the directions in which the parameters can move the residuals.
        singular: How far a unit step moves them in each of those.
        right: (rank, p): the directions of those steps, in scaled parameters.
        null: The other directions, which do not move the residuals.
    """

    def __init__(self, jacobian: Array, tolerance: float, scale: Array | None = None) -> None:
        self.scale = row_lengths(jacobian) if scale is None else scale
        scaled = jacobian / self.scale[:, None]
        left, singular, right = np.linalg.svd(scaled.T, full_matrices=False)
        self.rank = int(np.count_nonzero(singular > tolerance * singular[:1]))
        self.left = left[:, : self.rank]
        self.singular = singular[: self.rank]
        self.right = right[: self.rank]
        self.null = right[self.rank :]

    @property
    def factor(self) -> Array:
        """L (p, rank), where L Lᵀ is the covariance. With x = L z, ∂residuals/∂z is orthonormal."""
        return np.asarray(self.right.T / self.singular / self.scale[:, None])

    def step(self, residuals: Array, damping: float = 0.0) -> Array:
        """The Gauss–Newton step, or with damping that of Levenberg (1944) and Marquardt (1963)."""
        along = residuals @ self.left * self.singular / (self.singular**2 + damping)
        return np.asarray(-(along @ self.right) / self.scale)
