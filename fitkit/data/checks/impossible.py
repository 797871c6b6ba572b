"""Warnings about values that the fluid cannot have, which mostly come from a wrong unit."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.notices import Notice
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert
from fitkit.data.checks.plausible import limits_of
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.values import ColumnValues
from fitkit.data.reshape.phases import PHASES

# The unit is suspected if more than the first share of the rows is impossible. Another unit is
# offered if it leaves less than the second.
_SHARE_TO_SUSPECT = 0.25
_SHARE_TO_OFFER = 0.05


def impossible_value_notices(rows: TableRows, keep: Array, names: Sequence[str]) -> list[Notice]:
    """Warnings of values that a known fluid cannot have, with the units that would mend them.

    Args:
        rows: The rows of one table, from which a block has been read.
        keep: A mask of its points.
        names: Its property and inputs.
    """
    fluid = rows.fluid
    if not fluid or not fluid_record(fluid.name):
        return []
    keep = keep & ~rows.excluded
    read = _physical_values(rows, names)
    values = {name: found.values[keep] for name, found in read.items()}
    lines = rows.view.table.lines[keep]
    is_solid = _may_be_solid(rows, keep, names)
    notices = []
    for name, impossible in _impossible(fluid, values).items():
        if not impossible.any() or (is_solid and name != "vapour_pressure"):
            continue
        settings = []
        if impossible.mean() > _SHARE_TO_SUSPECT:
            settings = _mending_units(read, fluid, values, name)
        advice = "Check them and their units."
        if settings:
            advice = f"They would be possible with {' or '.join(settings)}."
        quantity = QUANTITIES[name]
        first = float(values[name][impossible][0]) * quantity.shown_factor
        subject = fluid.name
        if name == "density" and "pressure" in values:
            subject += " at their T and p"
        message = (
            f"{rows.view.table.file}: in {impossible.sum()} of {len(impossible)} rows the "
            f"{name.replace('_', ' ')} is impossible for {subject} "
            f"(lines {listed(lines[impossible], 5)}; "
            f"the first is {first:.5g} {quantity.shown_unit}). {advice}"
        )
        notices.append(Notice("impossible-values", message))
        if settings:
            break  # a wrong unit makes other columns look wrong too
    return notices


def _may_be_solid(rows: TableRows, keep: Array, names: Sequence[str]) -> bool:
    """Of a solid, only the vapour pressure has a limit. Its table need not name the phase."""
    if "one phase" not in rows.view.needs.regimes.values():
        return False
    return "vapour_pressure" in names or not set(rows.phases()[keep]) <= {"", *PHASES}


def _physical_values(rows: TableRows, in_use: Sequence[str]) -> dict[str, ColumnValues]:
    """The state and the quantities that are in use, also where a formula reads them as columns."""
    names = list(rows.state)
    for name in in_use:
        column = rows.view.find(name)
        if column and column.heading.quantity in QUANTITIES:
            names.append(column.heading.quantity)
    read = {name: rows.read_if_clear(name) for name in names}
    for name in in_use:
        if not rows.view.needs.read_as(name).is_column:
            read[name] = rows.read(name)
    return {name: found for name, found in read.items() if found}


def _impossible(fluid: Fluid, values: State) -> dict[str, Array]:
    """A mask of the impossible values, for each of the quantities that has limits."""
    masks = {}
    with np.errstate(all="ignore"):
        for name in QUANTITIES:
            limits = limits_of(fluid, name, values) if name in values else None
            if limits:
                low, high = limits
                masks[name] = (values[name] < low) | (values[name] > high)
    return masks


def _mending_units(
    read: dict[str, ColumnValues], fluid: Fluid, values: State, suspect: str
) -> list[str]:
    """The settings of `units` under which the values of the `suspect` would be possible."""
    names = [suspect]
    if suspect in ("density", "viscosity", "conductivity", "vapour_pressure"):  # by the state
        names += [name for name in ("pressure", "temperature") if name in values]
    settings = []
    for name in names:
        with np.errstate(all="ignore"):
            readings = _in_usual_units(read[name], name, values[name], fluid.molar_mass)
        for unit, reread in readings.items():
            impossible = _impossible(fluid, {**values, name: reread})
            if (impossible[suspect] | impossible[name]).mean() < _SHARE_TO_OFFER:
                settings.append(f'units = {{ {name} = "{unit}" }}')
    return settings


def _in_usual_units(
    found: ColumnValues, name: str, values: Array, molar_mass: float | None
) -> dict[str, Array]:
    """What the values would be, in SI, if the file's numbers were in each of the usual units."""
    if not found.column or found.from_volume:
        return {}
    written = convert(values, found.unit, found.file_unit, molar_mass=molar_mass)
    readings = {}
    for unit in QUANTITIES[name].usual_units:
        try:
            readings[unit] = convert(written, unit, found.unit, molar_mass=molar_mass)
        except InputError:
            continue
    return readings
