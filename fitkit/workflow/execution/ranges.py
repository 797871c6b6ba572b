"""The range of inputs over which values were fitted, and warnings for states beyond it."""

import numpy as np

from fitkit.config.parameter_set import ParameterSet
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.mixtures import EXCESS_PROPERTIES, NEAR_AN_END
from fitkit.core.notices import Notice
from fitkit.core.units import parse_amount
from fitkit.models.base import Model
from fitkit.report.facts import NO_UNIT
from fitkit.workflow.execution.case import Case

Ranges = dict[str, list[float]]  # the lowest and the highest value of each input, in SI


def ranges_of_set(model: Model, given: ParameterSet) -> Ranges:
    """The `range` that a parameter set states, in the units of the model's inputs."""
    ranges = {}
    molar_mass = model.fluid.molar_mass
    for name, ends in given.range.items():
        unit = model.quantity(name).unit
        try:
            ranges[name] = sorted(parse_amount(end, unit, molar_mass=molar_mass) for end in ends)
        except InputError as error:
            raise error.under("range") from None
    return ranges


def ranges_of_case(case: Case) -> Ranges:
    """The range of the data's inputs, fitted or not; without data, that of the given values."""
    inputs: dict[str, list[Array]] = {}
    for block in case.included:
        for name in case.model.outputs[block.quantity].inputs:
            inputs.setdefault(name, []).append(block.state[name])
    ranges: Ranges = {}
    for name, parts in inputs.items():
        values = np.concatenate(parts)
        ranges[name] = [float(values.min()), float(values.max())]
    if case.model.needs().of_mixture and EXCESS_PROPERTIES.keys() & case.model.outputs and ranges:
        low, high = ranges["mole_fraction"]  # it is known to be zero at the pure liquids
        ranges["mole_fraction"] = [
            0.0 if low <= NEAR_AN_END else low,
            1.0 if high >= 1 - NEAR_AN_END else high,
        ]
    if not ranges:
        for given in (*case.sets.values(), case.job.config):
            ranges |= ranges_of_set(case.model, given)
    return ranges


def is_outside(values: Array, ends: list[float]) -> Array:
    """A mask of the values that are beyond a range by more than round-off."""
    low, high = ends
    slack = 1e-9 * max(abs(low), abs(high))
    return ~((low - slack <= values) & (values <= high + slack))


def beyond_range(model: Model, state: State, ranges: Ranges, whose: str) -> list[Notice]:
    """An `extrapolation` warning for each input of `state` that leaves the range of `whose`."""
    notices = []
    for name, values in state.items():
        if name not in ranges:
            continue
        low, high = ranges[name]
        extremes = dict.fromkeys([values.min(), values.max()])
        outside = [end for end in extremes if is_outside(end, ranges[name])]
        if not outside:
            continue
        quantity = model.quantity(name)
        factor = quantity.shown_factor
        unit = "" if quantity.shown_unit in NO_UNIT else f" {quantity.shown_unit}"
        reached = " and ".join(f"{factor * end:.6g}" for end in outside)
        limits = f"{factor * low:.6g} to {factor * high:.6g}{unit}"
        message = f"{name} reaches {reached}{unit}, outside the range of {whose}, {limits}."
        notices.append(Notice("extrapolation", message))
    return notices
