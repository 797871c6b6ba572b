"""The error model: how uncertain each point is, and which errors points share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fitkit.core.arrays import Array


@dataclass(frozen=True)
class Group:
    """Points that share a noise level: all with a stated u, or those of one property without.

    Attributes:
        name: The property; empty for the points with a stated u.
        rows: The places of the points in the problem.
        relative: Whether the level is a share of the measured value.
    """

    name: str
    rows: Array
    relative: bool = False

    @property
    def stated(self) -> bool:
        """Whether these are the points with a stated u."""
        return not self.name


@dataclass(frozen=True)
class Offset:
    """The shared errors of one source's values of one property.

    Attributes:
        source: The paper or laboratory.
        quantity: The property.
        rows: The places of its points in the problem.
        effects: (causes, rows): what one standard error of each cause adds to the values, in SI.
    """

    source: str
    quantity: str
    rows: Array
    effects: Array


@dataclass(frozen=True)
class Noise:
    """The errors of all points. One's random variance is (level² · scalable + fixed) / weight.

    Attributes:
        groups: The sets of points that share a level.
        levels: One for each group.
        scalable: For each point, the variance at a level of 1, in SI.
        fixed: For each point, the variance that no level changes.
        weight: For each point, that of its dataset.
        offsets: The errors that points share.
    """

    groups: tuple[Group, ...]
    levels: Array
    scalable: Array
    fixed: Array
    weight: Array
    offsets: tuple[Offset, ...] = ()

    @classmethod
    def known(cls, variances: Array) -> Self:
        """Independent errors with these variances."""
        count = len(variances)
        group = Group("", np.arange(count))
        return cls((group,), np.ones(1), variances, np.zeros(count), np.ones(count))

    @cached_property
    def group_of(self) -> Array:
        """The number of each point's group."""
        index = np.empty(len(self.weight), int)
        for number, group in enumerate(self.groups):
            index[group.rows] = number
        return index

    @cached_property
    def members(self) -> Array:
        """(n, groups): 1 where a point is in a group."""
        return np.asarray(self.group_of[:, None] == np.arange(len(self.groups)), float)

    @property
    def stated_groups(self) -> Array:
        """A mask of the groups whose points have a stated u."""
        return np.array([group.stated for group in self.groups])

    def variance(self, levels: Array) -> Array:
        """Each point's random variance (..., n) at other levels (..., groups)."""
        scaled = levels[..., self.group_of] ** 2 * self.scalable
        return np.asarray((scaled + self.fixed) / self.weight)

    @cached_property
    def sigma(self) -> Array:
        """Each point's random standard deviation, in SI."""
        return np.asarray(np.sqrt(self.variance(self.levels)))

    @cached_property
    def share(self) -> Array:
        """The part of each point's variance that its group's level governs."""
        return np.asarray(1 - self.fixed / self.weight / self.sigma**2)

    @cached_property
    def _modes(self) -> list[tuple[Array, Array, Array]]:
        """For each offset: its rows, its orthonormal directions, and how far each must shrink."""
        modes = []
        for offset in self.offsets:
            effects = offset.effects / self.sigma[offset.rows]
            _, size, directions = np.linalg.svd(effects, full_matrices=False)
            shrink = 1 - 1 / np.sqrt(1 + size**2)
            modes.append((offset.rows, directions, shrink))
        return modes

    def decorrelate(self, scaled: Array) -> Array:
        """Apply C^(−1/2) in place to values (..., n) in units of sigma, and give them back.

        C = I + V Vᵀ is the covariance in those units, with a column of V for each shared error.
        No n × n matrix is formed.
        """
        for rows, directions, shrink in self._modes:
            scaled[..., rows] -= (scaled[..., rows] @ directions.T * shrink) @ directions
        return scaled

    def whiten(self, differences: Array) -> Array:
        """Differences (..., n) in SI, turned into ones with independent errors of variance 1."""
        return self.decorrelate(differences / self.sigma)

    def inverse_diagonal(self) -> Array:
        """The diagonal of C⁻¹; see `decorrelate`."""
        diagonal = np.ones(len(self.weight))
        for rows, directions, shrink in self._modes:
            diagonal[rows] -= (1 - (1 - shrink) ** 2) @ directions**2
        return diagonal

    def at(self, levels: Array) -> Self:
        """The same with other levels."""
        return replace(self, levels=levels)

    def change_from(self, other: Self) -> float:
        """The largest relative change of any point's sigma or of any source's shared errors."""
        if len(self.offsets) != len(other.offsets):
            return np.inf
        changes = [np.abs(self.sigma / other.sigma - 1).max()]
        for new, old in zip(self.offsets, other.offsets, strict=True):
            changes.append(np.abs(new.effects - old.effects).max() / np.abs(new.effects).max())
        return float(max(changes))

    def mean_weights(self) -> Array:
        """The mean weight of each group's points."""
        return np.array([self.weight[group.rows].mean() for group in self.groups])
