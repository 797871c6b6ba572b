"""The error model, as a list of variance components.

Each `Group` gives its points independent errors, and each `Shared` gives every source an error
that its points have in common. `Noise` holds them, and whitens, weighs and draws errors. Its work
grows linearly with the points: no n × n matrix is formed.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, row_lengths
from fitkit.fitting.sources import Sources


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
class Shared:
    """Errors in one property, which each source draws once for all of its points.

    Attributes:
        quantity: The property.
        effects: (causes, n): what one standard error of each cause adds to the values, in SI.
            It is zero at the points of other properties.
        stated: False for the spread between sources that is estimated from the data.
    """

    quantity: str
    effects: Array
    stated: bool = True


@dataclass(frozen=True)
class Noise:
    """The errors of all points. One's random variance is (level² · scalable + fixed) / weight.

    Attributes:
        groups: The components that are independent from point to point.
        levels: One for each group.
        own: For each point, the variance of its value at a level of 1, in SI.
        from_inputs: For each point, the variance that its inputs' stated errors add to that.
        weight: For each point, that of its dataset.
        shared: The components that the points of a source share.
        sources: The source of each point.
    """

    groups: tuple[Group, ...]
    levels: Array
    own: Array
    from_inputs: Array
    weight: Array
    shared: tuple[Shared, ...] = ()
    sources: Sources = field(default_factory=Sources)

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

    @property
    def stated_points(self) -> Array:
        """A mask of the points that have a stated u."""
        return np.asarray(self.stated_groups[self.group_of])

    @cached_property
    def fixed(self) -> Array:
        """The variance that no level changes: that from the inputs, where a value states no u."""
        return np.where(self.stated_points, 0.0, self.from_inputs)

    @cached_property
    def scalable(self) -> Array:
        """The rest of each point's variance, at a level of 1."""
        return np.asarray(self.own + (self.from_inputs - self.fixed))

    @property
    def own_sigma(self) -> Array:
        """Each point's random standard deviation without the part from its inputs, in SI."""
        return np.asarray(self.levels[self.group_of] * np.sqrt(self.own / self.weight))

    @property
    def input_factor(self) -> Array:
        """For each point, what the stated u of its inputs is multiplied by."""
        levels = np.where(self.stated_groups, self.levels, 1.0)
        return np.asarray(levels[self.group_of] / np.sqrt(self.weight))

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
    def kept_weights(self) -> Array:
        """The weight that each group must keep against the others.

        A level that is estimated from weighted residuals would otherwise undo it.
        """
        if len(self.groups) == 1:
            return np.ones(1)
        return np.array([self.weight[group.rows].mean() for group in self.groups])

    @cached_property
    def effects(self) -> Array:
        """(causes, n): the effects of all shared components, in units of sigma."""
        none = np.empty((0, len(self.weight)))
        return np.asarray(np.vstack([none, *(one.effects for one in self.shared)]) / self.sigma)

    @cached_property
    def _modes(self) -> list[tuple[Array, Array]]:
        """Directions (n) that are orthonormal within each source, and how far each must shrink."""
        if not self.shared:
            return []
        sources = self.sources
        products = np.moveaxis(sources.products(self.effects, self.effects), -1, 0)
        rotations = np.linalg.eigh(products).eigenvectors
        modes = []
        for rotation in rotations.T:
            direction = np.sum(rotation[:, sources.index] * self.effects, axis=0)
            squares = sources.sums(direction**2)
            lengths = row_lengths(np.sqrt(squares)[:, None])
            modes.append((direction / lengths[sources.index], 1 - 1 / np.sqrt(1 + squares)))
        return modes

    def decorrelate(self, scaled: Array) -> Array:
        """Apply C^(−1/2) in place to values (..., n) in units of sigma, and give them back.

        C = I + V Vᵀ is the covariance in those units, with a column of V for each shared error.
        """
        for direction, shrink in self._modes:
            along = self.sources.sums(scaled * direction) * shrink
            scaled -= along.take(self.sources.index, axis=-1) * direction
        return scaled

    def whiten(self, differences: Array) -> Array:
        """Differences (..., n) in SI, turned into ones with independent errors of variance 1."""
        return self.decorrelate(differences / self.sigma)

    def inverse_diagonal(self) -> Array:
        """The diagonal of C⁻¹; see `decorrelate`."""
        diagonal = np.ones(len(self.weight))
        for direction, shrink in self._modes:
            diagonal -= (1 - (1 - shrink[self.sources.index]) ** 2) * direction**2
        return diagonal

    def deviance(self, differences: Array, log_ratio: Array) -> Array:
        """−2 ln(likelihood) up to a constant, with the shared errors integrated out.

        Args:
            differences: Calculated less measured values (trials, n), in SI.
            log_ratio: For each trial and group, ln(level / present level).
        """
        scaled = differences / self.sigma
        if not self.shared and not self.fixed.any():  # then a sum for each group is enough
            chi_square = np.sum(scaled**2 @ self.members * np.exp(-2 * log_ratio), axis=1)
            counts = self.members.sum(axis=0) * self.kept_weights
            return np.asarray(chi_square + 2 * log_ratio @ counts)
        precision = self.sigma**2 / self.variance(self.levels * np.exp(log_ratio))
        log_variance = -self.kept_weights[self.group_of] * np.log(precision)
        deviance: Array = np.sum(scaled**2 * precision + log_variance, axis=1)
        if self.shared:
            weighted = self.effects * precision[:, None]
            among = self.sources.products(weighted, self.effects)
            with_values = self.sources.products(weighted, scaled[:, None])
            log_determinant, explained = integrate_out(np.concatenate([among, with_values], 2))
            deviance += log_determinant - np.sum(explained**2, axis=(1, 2, 3))
        return deviance

    def draw(self, count: int, pool: Array, random: np.random.Generator) -> Array:
        """Errors (count, n) in SI. The shared ones are Gaussian.

        Args:
            count: The number of imitated datasets.
            pool: Residuals in units of sigma, from which the random errors are drawn.
            random: The source of the draws.
        """
        errors = -self.sigma * random.choice(pool, (count, len(self.weight)))
        for component in self.shared:
            affected = self.sources.sums(np.abs(component.effects).sum(axis=0)) > 0
            sizes = np.zeros((len(affected), count, len(component.effects)))
            sizes[affected] = random.standard_normal(sizes[affected].shape)
            for size, effect in zip(sizes.T, component.effects, strict=True):
                errors += size[:, self.sources.index] * effect
        return np.asarray(errors)

    def at(self, levels: Array) -> Self:
        """The same with other levels."""
        return replace(self, levels=levels)

    def change_from(self, other: Self) -> float:
        """The largest relative change of any point's sigma or of any shared component."""
        if len(self.shared) != len(other.shared):
            return np.inf
        changes = [np.abs(self.sigma / other.sigma - 1).max()]
        for new, old in zip(self.shared, other.shared, strict=True):
            changes.append(np.abs(new.effects - old.effects).max() / np.abs(new.effects).max())
        return float(max(changes))


def integrate_out(products: Array) -> tuple[Array, Array]:
    """What the shared errors do to a Gaussian likelihood, by Woodbury's identity.

    It is a Cholesky decomposition of I + VᵀV, for all sources at once.

    Args:
        products: (trials, c, c + m, k): each source's weighted scalar products of its c effects
            with themselves, and then with m other vectors. They are overwritten.

    Returns:
        What the logarithm of the determinant gains (trials); and values (trials, c, m, k) whose
        products, summed over c and k, are what the scalar products of the m vectors lose.
    """
    causes = products.shape[1]
    log_determinant = np.zeros(len(products))
    for cause in range(causes):
        row = products[:, cause]
        pivot = 1 + row[:, cause]
        log_determinant += np.log(pivot).sum(axis=-1)
        row /= np.sqrt(pivot)[:, None]
        for later in range(cause + 1, causes):
            products[:, later] -= row[:, later, None] * row
    return log_determinant, products[:, :, causes:]
