"""A dataset that CoolProp computes on a grid of states."""

import numpy as np

from fitkit.config.dataset import DatasetSpec, EvenValues, GridSpec
from fitkit.config.section import Amount
from fitkit.core import size_limits
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert, parse_amount
from fitkit.data import coolprop

_ZERO_DENSITY = 1e-8  # mol/m³; CoolProp refuses zero itself
_OF_DILUTE_GAS = ("second_virial", "third_virial", "viscosity", "conductivity")


def tabulate(spec: DatasetSpec, fluid: Fluid | None, needs: Needs) -> InputFile:
    """The dataset's `coolprop` grid as a CSV file, in SI. States with no answer have blank cells."""
    if not spec.coolprop:
        raise InputError(
            'The dataset has no grid. Give one: coolprop = { temperature = ["250 K", "300 K"] }.'
        )
    state = _states(spec.coolprop, fluid)
    dilute = len(state) == 1
    wanted = spec.properties or list(needs.properties)
    names = [name for name in wanted if name in coolprop.COMPUTABLE and name not in state]
    names = [name for name in names if name in _OF_DILUTE_GAS or not dilute]
    if not names or (spec.properties and len(names) < len(wanted)):
        raise InputError(
            f"coolprop: this grid cannot give {listed(name for name in wanted if name not in names)}. A grid of "
            f"temperatures gives {listed(_OF_DILUTE_GAS)} of the dilute gas; with a pressure or a density it gives "
            f"any other of {listed(coolprop.COMPUTABLE, 20)}."
        )
    at = state | {"density": np.full(len(state["temperature"]), 0.0)} if dilute else dict(state)
    if "density" in at:
        at["density"] = np.maximum(at["density"], _ZERO_DENSITY)
    inputs = [
        name
        for each in names
        for name in needs.properties.get(each, ())
        if name in coolprop.COMPUTABLE
    ]
    columns = (
        coolprop.compute(fluid, list(dict.fromkeys([*([] if dilute else inputs), *names])), at)
        | state
    )
    assert fluid
    if empty := [name for name in names if np.isnan(columns[name]).all()]:
        if spec.properties or empty == names:
            raise InputError(
                f"coolprop: {coolprop.version()} has no {listed(empty)} for {fluid.name} on this grid."
            )
        columns = {name: values for name, values in columns.items() if name not in empty}
    order = [name for name in QUANTITIES if name in columns]
    lines = [f"# {fluid.name} computed with {coolprop.version()}"]
    lines.append(",".join([*(f"{name} [{QUANTITIES[name].unit}]" for name in order), "source"]))
    for row in zip(*(columns[name].tolist() for name in order), strict=True):
        lines.append(
            ",".join(
                [*("" if np.isnan(value) else repr(value) for value in row), coolprop.version()]
            )
        )
    return InputFile("coolprop.csv", "\n".join([*lines, ""]).encode())


def _states(grid: GridSpec, fluid: Fluid | None) -> dict[str, Array]:
    if grid.pressure is not None and grid.density is not None:
        raise InputError("coolprop: give a pressure or a density beside the temperature, not both.")
    given = {
        name: axis
        for name in ("temperature", "pressure", "density")
        if (axis := getattr(grid, name)) is not None
    }
    size = 1
    for axis in given.values():
        size *= (
            axis.points
            if isinstance(axis, EvenValues)
            else len(axis)
            if isinstance(axis, list)
            else 1
        )
    if not 0 < size <= size_limits.GRID_POINTS:
        raise InputError(
            f"coolprop: the grid has {size:,} points; it may have from 1 to {size_limits.GRID_POINTS:,}."
        )
    axes = {name: _axis(name, axis, fluid) for name, axis in given.items()}
    coldest, hottest, highest = coolprop.valid_range(fluid)
    ranges = {
        "temperature": (coldest, hottest),
        "pressure": (1e-9, highest),
        "density": (0, np.inf),
    }
    for name, values in axes.items():
        (low, high), quantity = ranges[name], QUANTITIES[name]
        if (outside := values[(values < low) | (values > high)]).size:
            value, low, high = (each * quantity.shown_factor for each in (outside[0], low, high))
            raise InputError(
                f"coolprop.{name}: {value:g} {quantity.shown_unit} is outside the range of CoolProp's equation "
                f"for this fluid, {low:g} to {high:g} {quantity.shown_unit}."
            )
    return {
        name: mesh.ravel()
        for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    }


def _axis(name: str, axis: Amount | list[Amount] | EvenValues, fluid: Fluid | None) -> Array:
    quantity = QUANTITIES[name]
    amounts = (
        [axis.start, axis.stop]
        if isinstance(axis, EvenValues)
        else axis
        if isinstance(axis, list)
        else [axis]
    )
    mass = fluid.molar_mass if fluid else None
    try:
        shown = [parse_amount(each, quantity.shown_unit, molar_mass=mass) for each in amounts]
    except InputError as error:
        raise InputError(f"coolprop.{name}: {error}") from None
    values = convert(shown, quantity.shown_unit, quantity.unit)
    return (
        np.linspace(values[0], values[1], axis.points) if isinstance(axis, EvenValues) else values
    )
