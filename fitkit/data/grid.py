"""A dataset that CoolProp computes on a grid of states."""

import math

import numpy as np

from fitkit.config.dataset import DatasetSpec, EvenValues, GridSpec
from fitkit.config.section import Amount
from fitkit.core import size_limits
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert, parse_amount
from fitkit.data import coolprop

GridAxis = Amount | list[Amount] | EvenValues

_ZERO_DENSITY = 1e-8  # mol/m³; CoolProp refuses zero itself


def tabulate(spec: DatasetSpec, fluid: Fluid | None, needs: Needs) -> InputFile:
    """The dataset's `coolprop` grid as a CSV file, in SI. A state with no answer has blanks."""
    if not spec.coolprop:
        raise InputError(
            "The dataset has no grid.",
            key="coolprop",
            hint='Give one: coolprop = { temperature = ["250 K", "300 K"] }.',
        )
    state = _grid_states(spec.coolprop, fluid)
    properties = _properties_to_compute(spec, needs, state)
    names = list(properties)
    if not _is_dilute(state):
        for name in properties:
            names += needs.properties.get(name, ())
    names = [name for name in coolprop.computable() if name in names]
    columns = coolprop.compute(fluid, names, _with_density_above_zero(state)) | state
    assert fluid  # or CoolProp would have been refused

    empty = [name for name in properties if np.isnan(columns[name]).all()]
    if empty and (spec.properties or empty == properties):
        raise InputError(
            f"{coolprop.version()} has no {listed(empty)} for {fluid.name} on this grid."
        ).under("coolprop")
    filled = {name: values for name, values in columns.items() if name not in empty}
    return InputFile("coolprop.csv", _csv_text(filled, fluid).encode())


def _is_dilute(state: State) -> bool:
    """A grid of temperatures alone stands for the dilute gas."""
    return len(state) == 1


def _with_density_above_zero(state: State) -> State:
    if _is_dilute(state):
        return {**state, "density": np.full(len(state["temperature"]), _ZERO_DENSITY)}
    if "density" in state:
        return {**state, "density": np.maximum(state["density"], _ZERO_DENSITY)}
    return state


def _properties_to_compute(spec: DatasetSpec, needs: Needs, state: State) -> list[str]:
    """Those of the model's properties that the grid gives; all, if the config names them."""
    computable = coolprop.computable()
    of_dilute_gas = [name for name in computable if QUANTITIES[name].of_dilute_gas]
    of_dilute_gas.sort(key=lambda name: QUANTITIES[name].symbol)
    offered = of_dilute_gas if _is_dilute(state) else computable
    wanted = spec.properties or list(needs.properties)
    found = [name for name in wanted if name in offered and name not in state]
    lacking = [name for name in wanted if name not in found]
    if not found or (spec.properties and lacking):
        raise InputError(
            f"this grid cannot give {listed(lacking)}.",
            hint=f"A grid of temperatures gives {listed(of_dilute_gas)} of the dilute gas; "
            f"with a pressure or a density it gives any other of {listed(computable, 20)}.",
        ).under("coolprop")
    return found


def _csv_text(columns: State, fluid: Fluid) -> str:
    source = coolprop.version()
    names = [name for name in QUANTITIES if name in columns]
    headers = [f"{name} [{QUANTITIES[name].unit}]" for name in names]
    lines = [f"# {fluid.name} computed with {source}", ",".join([*headers, "source"])]
    for row in np.column_stack([columns[name] for name in names]).tolist():
        cells = ["" if math.isnan(value) else repr(value) for value in row]
        lines.append(",".join([*cells, source]))
    return "\n".join(lines) + "\n"


def _grid_states(grid: GridSpec, fluid: Fluid | None) -> dict[str, Array]:
    """Every combination of the values on the grid's axes, in SI."""
    if grid.pressure is not None and grid.density is not None:
        raise InputError("give a pressure or a density beside the temperature, not both.").under(
            "coolprop"
        )
    given: dict[str, GridAxis] = {"temperature": grid.temperature}
    if grid.pressure is not None:
        given["pressure"] = grid.pressure
    if grid.density is not None:
        given["density"] = grid.density
    size = math.prod(map(_axis_length, given.values()))
    if not 0 < size <= size_limits.GRID_POINTS:
        raise InputError(
            f"the grid has {size:,} points; it may have from 1 to {size_limits.GRID_POINTS:,}."
        ).under("coolprop")
    axes = {name: _axis_values(name, axis, fluid) for name, axis in given.items()}
    _check_range(axes, fluid)
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(axes, meshes, strict=True)}


def _axis_length(axis: GridAxis) -> int:
    if isinstance(axis, EvenValues):
        return axis.points
    return len(axis) if isinstance(axis, list) else 1


def _axis_values(name: str, axis: GridAxis, fluid: Fluid | None) -> Array:
    if isinstance(axis, EvenValues):
        start, stop = _in_si(name, [axis.start, axis.stop], fluid)
        return np.asarray(np.linspace(start, stop, axis.points))
    if isinstance(axis, list):
        return _in_si(name, axis, fluid)
    return _in_si(name, [axis], fluid)


def _in_si(name: str, amounts: list[Amount], fluid: Fluid | None) -> Array:
    """A bare number is in the quantity's `shown_unit`."""
    quantity = QUANTITIES[name]
    molar_mass = fluid.molar_mass if fluid else None
    try:
        shown = [parse_amount(each, quantity.shown_unit, molar_mass=molar_mass) for each in amounts]
    except InputError as error:
        raise error.under(f"coolprop.{name}") from None
    return convert(shown, quantity.shown_unit, quantity.unit)


def _check_range(axes: State, fluid: Fluid | None) -> None:
    coldest, hottest, highest_pressure = coolprop.valid_range(fluid)
    ranges = {
        "temperature": (coldest, hottest),
        "pressure": (1e-9, highest_pressure),
        "density": (0, np.inf),
    }
    for name, values in axes.items():
        low, high = ranges[name]
        outside = values[(values < low) | (values > high)]
        if outside.size:
            factor = QUANTITIES[name].shown_factor
            unit = QUANTITIES[name].shown_unit
            raise InputError(
                f"{outside[0] * factor:g} {unit} is outside the range of CoolProp's equation "
                f"for this fluid, {low * factor:g} to {high * factor:g} {unit}."
            ).under(f"coolprop.{name}")
