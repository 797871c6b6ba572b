"""Warnings about values that the fluid cannot have, which mostly come from a wrong unit."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.mixtures import EXCESS_PROPERTIES
from fitkit.core.notices import Notice
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert
from fitkit.data.checks.liquid_mixtures import LiquidMixture
from fitkit.data.checks.plausible import Limits, limits_of
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.values import ColumnValues
from fitkit.data.reshape.phases import PHASES

# The unit is suspected if more than the first share of the rows is impossible. Another unit is
# offered if it leaves less than the second.
_SHARE_TO_SUSPECT = 0.25
_SHARE_TO_OFFER = 0.05

_LimitsOf = Callable[[str, State], Limits | None]


def impossible_value_notices(rows: TableRows, keep: Array, names: Sequence[str]) -> list[Notice]:
    """Warnings of values that a known fluid or a liquid mixture cannot have, with better units.

    Args:
        rows: The rows of one table, from which a block has been read.
        keep: A mask of its points.
        names: Its property and inputs.
    """
    fluid = rows.fluid
    if not fluid or not (fluid_record(fluid.name) or _is_liquid_mixture(rows)):
        return []
    keep = keep & ~rows.excluded
    read = _physical_values(rows, names)
    by_mass = "density" in read and read["density"].unit == QUANTITIES["density"].mass_unit
    mixture = LiquidMixture.of(rows, keep, by_mass) if fluid.components else None
    limits: _LimitsOf = mixture.limits if mixture else partial(_limits_as_read, fluid, read)
    molar_mass = mixture.molar_mass if mixture else fluid.molar_mass
    values = {name: found.values[keep] for name, found in read.items()}
    lines = rows.view.table.lines[keep]
    is_solid = _may_be_solid(rows, keep, names)
    notices = []
    for name, impossible in _impossible(limits, values).items():
        if not impossible.any() or (is_solid and name != "vapour_pressure"):
            continue
        settings = []
        if impossible.mean() > _SHARE_TO_SUSPECT:
            settings = _mending_units(read, limits, molar_mass, values, name)
        advice = "Check them and their units."
        if settings:
            advice = f"They would be possible with {' or '.join(settings)}."
        quantity = QUANTITIES[name]
        quantity = quantity.by_mass() if read[name].unit == quantity.mass_unit else quantity
        first = float(values[name][impossible][0]) * quantity.shown_factor
        subject = fluid.name
        if mixture:
            subject = f"liquid {subject}"
        elif name == "density" and "pressure" in values:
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
    if mixture and not (notices or is_solid):
        with np.errstate(all="ignore"):
            return mixture.density_notices(rows.view.table.file, values)
    return notices


def _limits_as_read(
    fluid: Fluid, read: dict[str, ColumnValues], name: str, values: State
) -> Limits | None:
    """Those of a pure fluid, also for values that were read by mass before it was known."""
    factors = {}
    for each, found in read.items():
        quantity = QUANTITIES.get(each)
        if quantity and quantity.mass_unit and found.unit == quantity.mass_unit:
            factors[each] = convert(1, found.unit, quantity.unit, molar_mass=fluid.molar_mass)
    molar = {each: own * factors.get(each, 1) for each, own in values.items()}
    limits = limits_of(fluid, name, molar)
    factor = factors.get(name, 1)
    return (limits[0] / factor, limits[1] / factor) if limits else None


def _is_liquid_mixture(rows: TableRows) -> bool:
    needs = rows.view.needs
    may_be_liquid = needs.of_mixture or bool({"liquid", "one phase"} & set(needs.regimes.values()))
    return bool(rows.fluid and rows.fluid.components) and may_be_liquid


def _may_be_solid(rows: TableRows, keep: Array, names: Sequence[str]) -> bool:
    """Of a solid, only the vapour pressure has a limit. Its table need not name the phase."""
    if "one phase" not in rows.view.needs.regimes.values():
        return False
    return "vapour_pressure" in names or not set(rows.phases()[keep]) <= {"", *PHASES}


def _physical_values(rows: TableRows, in_use: Sequence[str]) -> dict[str, ColumnValues]:
    """The state and the quantities that are in use, also where a formula reads them as columns."""
    names = list(rows.state)
    derived = filter(rows.view.table.made, in_use)
    names += filter(None, map(EXCESS_PROPERTIES.get, derived))
    for name in in_use:
        column = rows.view.find(name)
        if column and column.heading.quantity in QUANTITIES:
            names.append(column.heading.quantity)
    read = {name: rows.read_if_clear(name) for name in names}
    for name in in_use:
        if not rows.view.needs.read_as(name).is_column:
            read[name] = rows.read(name)
    return {name: found for name, found in read.items() if found}


def _impossible(limits_at: _LimitsOf, values: State) -> dict[str, Array]:
    """A mask of the impossible values, for each of the quantities that has limits."""
    masks = {}
    with np.errstate(all="ignore"):
        for name in QUANTITIES:
            limits = limits_at(name, values) if name in values else None
            if limits:
                low, high = limits
                masks[name] = (values[name] < low) | (values[name] > high)
    return masks


def _mending_units(
    read: dict[str, ColumnValues],
    limits: _LimitsOf,
    molar_mass: Array | float | None,
    values: State,
    suspect: str,
) -> list[str]:
    """The settings of `units` under which the values of the `suspect` would be possible."""
    names = [suspect]
    if suspect in ("density", "viscosity", "conductivity", "vapour_pressure"):  # by the state
        names += [name for name in ("pressure", "temperature") if name in values]
    settings = []
    for name in names:
        with np.errstate(all="ignore"):
            readings = _in_usual_units(read[name], name, values[name], molar_mass)
        for unit, reread in readings.items():
            impossible = _impossible(limits, {**values, name: reread})
            if (impossible[suspect] | impossible.get(name, False)).mean() < _SHARE_TO_OFFER:
                settings.append(f'units = {{ {name} = "{unit}" }}')
    return settings


def _in_usual_units(
    found: ColumnValues, name: str, values: Array, molar_mass: Array | float | None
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
