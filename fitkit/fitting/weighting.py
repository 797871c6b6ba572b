"""Building the error model from the uncertainties that the data state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, State, rms, zero_for_nan
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.fitting.noise import Group, Noise, Shared
from fitkit.fitting.sources import Sources, rows_of_property
from fitkit.models.base import Model


@dataclass(frozen=True)
class FittedCurve:
    """The current fit at the points of a block, which is given by its number.

    Attributes:
        values: Gives the model's values, in SI.
        slope: Gives their derivatives by the input of a name.
    """

    values: Callable[[int], Array]
    slope: Callable[[int, str], Array]


def uncertain_inputs(model: Model, block: Observations, residuals: str) -> State:
    """The stated u of each input that has one and uses it, with 0 at the points that have none."""
    given = _used_uncertainties(block, residuals)
    inputs = model.outputs[block.quantity].inputs
    return {name: zero_for_nan(given[name]) for name in inputs if name in given}


def errors_are_relative(noise: Noise, measured: Array, rows: Array, usual: bool) -> bool:
    """Whether the errors of the values at some rows are more nearly shares of them than amounts.

    Each source is judged on its own, as their errors differ. Where that does not decide, the
    group of the points does, and then the `usual` answer for the property.
    """
    groups = [noise.groups[number] for number in np.unique(noise.group_of[rows])]
    for group in groups:
        if not group.stated:
            return group.relative
    if not measured[rows].all():
        return False
    source = noise.sources.index[rows]
    counts = np.maximum(np.bincount(source), 1)

    def variation(sizes: Array) -> float:
        logs = np.log(sizes)
        return rms(logs - (np.bincount(source, logs) / counts)[source])

    errors = np.sqrt(noise.own[rows])
    gain = variation(errors) - variation(errors / np.abs(measured[rows]))
    return usual if abs(gain) < 1e-9 else gain > 0


def build_noise(
    model: Model,
    blocks: Sequence[Observations],
    residuals: str,
    sources: Sources,
    curve: FittedCurve | None = None,
) -> Noise:
    """The error model of the points, with every level at 1.

    Args:
        model: The model that is fitted.
        blocks: The points.
        residuals: "auto" uses each stated u, and the property's usual kind of deviation where
            there is none. "unweighted" uses that kind throughout, and "relative" and "absolute"
            the kind that they name.
        sources: Those of the points.
        curve: The current fit. Without one, uncertainties in the inputs and systematic errors
            are left out.
    """
    of_values = []
    of_inputs = []
    has_own = []
    for number, block in enumerate(blocks):
        given = _used_uncertainties(block, residuals)
        own = given.get(block.quantity, np.full(len(block), np.nan))
        stated = ~np.isnan(own)
        unit = _unit_deviation(model, block, residuals)
        _refuse_zero(block, np.where(stated, own, unit))
        _refuse_huge(block, [*given.values(), *block.systematic.values()])

        from_inputs = np.zeros(len(block))
        for name, uncertainty in uncertain_inputs(model, block, residuals).items():
            if curve:
                from_inputs += zero_for_nan(curve.slope(number, name) * uncertainty) ** 2
        of_values.append(np.where(stated, own, unit) ** 2)
        of_inputs.append(from_inputs)
        has_own.append(stated)
    groups = _groups(model, blocks, residuals, has_own)
    return Noise(
        groups=groups,
        levels=np.ones(len(groups)),
        own=np.concatenate(of_values),
        from_inputs=np.concatenate(of_inputs),
        weight=np.concatenate([np.full(len(block), block.weight) for block in blocks]),
        shared=_systematic_errors(model, blocks, curve) if curve else (),
        sources=sources,
    )


def _used_uncertainties(block: Observations, residuals: str) -> State:
    return block.uncertainty if residuals == "auto" else {}


def _is_relative(model: Model, name: str, residuals: str) -> bool:
    if residuals in ("auto", "unweighted"):
        return model.quantity(name).relative
    return residuals == "relative"


def _unit_deviation(model: Model, block: Observations, residuals: str) -> Array:
    """The deviation that counts as 1 at each point that states no u."""
    if _is_relative(model, block.quantity, residuals):
        return np.abs(block.measured)
    return np.full(len(block), 1 / model.quantity(block.quantity).shown_factor)


def _groups(
    model: Model, blocks: Sequence[Observations], residuals: str, has_own: list[Array]
) -> tuple[Group, ...]:
    """The points that share a level. `has_own` marks, for each block, those that state a u."""
    members: dict[str, list[Array]] = {}
    start = 0
    for block, stated in zip(blocks, has_own, strict=True):
        if stated.any():
            members.setdefault("", []).append(start + np.flatnonzero(stated))
        if not stated.all():
            members.setdefault(block.quantity, []).append(start + np.flatnonzero(~stated))
        start += len(block)
    groups = []
    for name, rows in members.items():
        relative = bool(name) and _is_relative(model, name, residuals)
        groups.append(Group(name, np.concatenate(rows), relative))
    return tuple(groups)


def _refuse_huge(block: Observations, uncertainties: Sequence[Array]) -> None:
    if any((values > 1e100).any() for values in uncertainties):
        raise InputError(
            "an uncertainty above 1e100 cannot be used.",
            place=str(block.file[0]),
            key="exclude",
            hint="Exclude those points instead.",
        )


def _refuse_zero(block: Observations, scale: Array) -> None:
    zero_rows = np.flatnonzero(scale == 0)
    if zero_rows.size:
        row = zero_rows[0]
        raise InputError(
            f"{block.quantity} or its uncertainty is 0, so the point cannot be weighted.",
            place=f"{block.file[row]}, line {block.line[row]}",
            key=["optimizer.residuals", "exclude"],
            hint='Set optimizer.residuals = "absolute", or exclude the line.',
        )


def _systematic_errors(
    model: Model, blocks: Sequence[Observations], curve: FittedCurve
) -> tuple[Shared, ...]:
    """A component for each property that states a systematic error, its own or an input's."""
    components = []
    for quantity in dict.fromkeys(block.quantity for block in blocks if block.systematic):
        numbers = [number for number, block in enumerate(blocks) if block.quantity == quantity]
        by_cause = []
        for name in (quantity, *model.outputs[quantity].inputs):
            if any(name in blocks[number].systematic for number in numbers):
                parts = [_effect(blocks[number], number, name, curve) for number in numbers]
                by_cause.append(np.concatenate(parts))
        if np.any(by_cause):
            effects = np.zeros((len(by_cause), sum(map(len, blocks))))
            effects[:, rows_of_property(blocks, quantity)] = by_cause
            components.append(Shared(quantity, effects))
    return tuple(components)


def _effect(block: Observations, number: int, name: str, curve: FittedCurve) -> Array:
    """What one standard systematic error in the property, or in an input, adds to the values."""
    size = zero_for_nan(block.systematic.get(name, np.zeros(len(block))))
    if name != block.quantity:
        # An input that reads high puts the point where the property looks low by its slope.
        return np.asarray(-zero_for_nan(curve.slope(number, name)) * size)
    share = size.sum() / (np.abs(block.measured).sum() or np.nan)
    if np.allclose(size, share * np.abs(block.measured), rtol=1e-9, atol=0):
        # A percentage is taken of the curve. Taken of the data it would hold their noise, and a
        # fit could then lower χ² by shrinking the whole curve (Peelle's puzzle).
        return np.asarray(share * curve.values(number))
    return size
