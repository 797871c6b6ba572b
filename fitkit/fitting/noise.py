"""The error model: how uncertain each point is, and which errors points share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.models.base import Model


@dataclass(frozen=True)
class FittedCurve:
    """The current fit, by the number of a block of points: its values, and its slope along an input."""

    values: Callable[[int], Array]
    slope: Callable[[int, str], Array]


@dataclass(frozen=True)
class Group:
    """Points that share a noise level: all with a stated u, or those of one property without."""

    name: str
    rows: Array
    relative: bool = False

    @property
    def stated(self) -> bool:
        return not self.name


@dataclass(frozen=True)
class Offset:
    """The shared errors of one source's values of one property: a row of `effects` for each cause."""

    source: str
    quantity: str
    rows: Array
    effects: Array


@dataclass(frozen=True)
class Noise:
    """A point's random variance is (level² · scalable + fixed) / weight, with one level for each group."""

    groups: tuple[Group, ...]
    levels: Array
    scalable: Array
    fixed: Array
    weight: Array
    offsets: tuple[Offset, ...] = field(default=())

    @classmethod
    def known(cls, variances: Array) -> Self:
        """Independent errors with these variances."""
        count = len(variances)
        group = Group("", np.arange(count))
        return cls((group,), np.ones(1), variances, np.zeros(count), np.ones(count))

    @cached_property
    def group_of(self) -> Array:
        index = np.empty(len(self.weight), int)
        for number, group in enumerate(self.groups):
            index[group.rows] = number
        return index

    @cached_property
    def members(self) -> Array:
        """(n, groups): 1 where a point is in a group."""
        return np.asarray(self.group_of[:, None] == np.arange(len(self.groups)), float)

    def variance(self, levels: Array) -> Array:
        return np.asarray(
            (levels[..., self.group_of] ** 2 * self.scalable + self.fixed) / self.weight
        )

    @cached_property
    def sigma(self) -> Array:
        return np.asarray(np.sqrt(self.variance(self.levels)))

    @cached_property
    def share(self) -> Array:
        """The part of each point's variance that its group's level governs."""
        return np.asarray(1 - self.fixed / self.weight / self.sigma**2)

    @cached_property
    def _modes(self) -> list[tuple[Array, Array, Array]]:
        modes = []
        for offset in self.offsets:
            _, size, directions = np.linalg.svd(
                offset.effects / self.sigma[offset.rows], full_matrices=False
            )
            modes.append((offset.rows, directions, 1 - 1 / np.sqrt(1 + size**2)))
        return modes

    def decorrelate(self, scaled: Array) -> Array:
        """Applies C^(−1/2) in place, with no n × n matrix; C = I + V Vᵀ is the covariance in units of sigma."""
        for rows, directions, shrink in self._modes:
            scaled[..., rows] -= (scaled[..., rows] @ directions.T * shrink) @ directions
        return scaled

    def whiten(self, differences: Array) -> Array:
        return self.decorrelate(differences / self.sigma)

    def inverse_diagonal(self) -> Array:
        """The diagonal of C⁻¹."""
        diagonal = np.ones(len(self.weight))
        for rows, directions, shrink in self._modes:
            diagonal[rows] -= (1 - (1 - shrink) ** 2) @ directions**2
        return diagonal

    def at(self, levels: Array) -> Self:
        return replace(self, levels=levels)

    def change_from(self, other: Self) -> float:
        """The largest relative change of any point's sigma or of any source's shared errors."""
        if len(self.offsets) != len(other.offsets):
            return np.inf
        pairs = zip(self.offsets, other.offsets, strict=True)
        shared = (
            np.abs(new.effects - old.effects).max() / np.abs(new.effects).max()
            for new, old in pairs
        )
        return float(max([np.abs(self.sigma / other.sigma - 1).max(), *shared]))

    def mean_weights(self) -> Array:
        return np.array([self.weight[group.rows].mean() for group in self.groups])


def depends_on_curve(model: Model, blocks: Sequence[Observations], use_stated: bool) -> bool:
    """Whether the error model changes with the parameters."""
    return any(
        block.systematic
        or (use_stated and block.uncertainty.keys() & set(model.outputs[block.quantity].inputs))
        for block in blocks
    )


def build_noise(
    model: Model, blocks: Sequence[Observations], residuals: str, curve: FittedCurve | None
) -> Noise:
    """The error model for `residuals` = "auto", "relative", "absolute" or "unweighted" (the default kind, no u).

    Without a `curve`, uncertainties in the inputs and systematic errors are left out.
    """
    scalable, fixed, kinds = [], [], {}
    members: dict[str, Array] = {}
    start = 0
    for number, block in enumerate(blocks):
        quantity = model.quantity(block.quantity)
        relative = (
            quantity.relative if residuals in ("auto", "unweighted") else residuals == "relative"
        )
        given = block.uncertainty if residuals == "auto" else {}
        own = given.get(block.quantity, np.full(len(block), np.nan))
        stated = ~np.isnan(own)
        base = (
            np.abs(block.measured) if relative else np.full(len(block), 1 / quantity.shown_factor)
        )
        _refuse_zero(block, np.where(stated, own, base))
        _refuse_huge(block, [*given.values(), *block.systematic.values()])
        carried = np.zeros(len(block))
        for name in model.outputs[block.quantity].inputs:
            if curve and name in given:
                carried += np.nan_to_num(curve.slope(number, name) * given[name]) ** 2
        scalable.append(np.where(stated, own**2 + carried, base**2))
        fixed.append(np.where(stated, 0.0, carried))
        kinds[block.quantity] = relative
        for name, mask in (("", stated), (block.quantity, ~stated)):
            if mask.any():
                members[name] = np.concatenate(
                    [members.get(name, np.empty(0, int)), start + np.flatnonzero(mask)]
                )
        start += len(block)
    groups = tuple(Group(name, rows, kinds.get(name, False)) for name, rows in members.items())
    weight = np.concatenate([np.full(len(block), block.weight) for block in blocks])
    offsets = _offsets(model, blocks, curve) if curve else ()
    return Noise(
        groups,
        np.ones(len(groups)),
        np.concatenate(scalable),
        np.concatenate(fixed),
        weight,
        offsets,
    )


def _refuse_huge(block: Observations, uncertainties: Sequence[Array]) -> None:
    if any((values > 1e100).any() for values in uncertainties):
        raise InputError(
            f"{block.file[0]}: an uncertainty above 1e100 cannot be used. Exclude those points instead."
        )


def _refuse_zero(block: Observations, scale: Array) -> None:
    for row in np.flatnonzero(scale == 0)[:1]:
        raise InputError(
            f"{block.file[row]}, line {block.line[row]}: {block.quantity} or its uncertainty is 0, so the point cannot "
            'be weighted. Set optimizer.residuals = "absolute", or exclude the line.'
        )


def _effect(block: Observations, number: int, name: str, curve: FittedCurve) -> Array:
    """What one standard systematic error in the property, or in an input, adds to the measured values."""
    size = np.nan_to_num(block.systematic.get(name, np.zeros(len(block))))
    if name != block.quantity:
        # An input that reads high puts the point where the property looks low by its slope.
        return np.asarray(-np.nan_to_num(curve.slope(number, name)) * size)
    share = size.sum() / (np.abs(block.measured).sum() or np.nan)
    if np.allclose(size, share * np.abs(block.measured), rtol=1e-9, atol=0):
        # A percentage is taken of the curve. Taken of the data it would hold their noise, and a fit could then lower
        # χ² by shrinking the whole curve (Peelle's puzzle).
        return np.asarray(share * curve.values(number))
    return size


def _offsets(
    model: Model, blocks: Sequence[Observations], curve: FittedCurve
) -> tuple[Offset, ...]:
    starts = np.cumsum([0, *map(len, blocks)])
    offsets = []
    for quantity in dict.fromkeys(block.quantity for block in blocks if block.systematic):
        own = {number: block for number, block in enumerate(blocks) if block.quantity == quantity}
        candidates = (quantity, *model.outputs[quantity].inputs)
        names = tuple(
            name for name in candidates if any(name in block.systematic for block in own.values())
        )
        effects = np.array(
            [
                np.concatenate([_effect(own[number], number, name, curve) for number in own])
                for name in names
            ]
        )
        rows = np.concatenate([np.arange(starts[number], starts[number + 1]) for number in own])
        for source, chosen in rows_by_label(
            np.concatenate([block.source for block in own.values()])
        ).items():
            if effects[:, chosen].any():
                offsets.append(Offset(source, quantity, rows[chosen], effects[:, chosen]))
    return tuple(offsets)
