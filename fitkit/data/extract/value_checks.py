"""Warnings about values that the fluid cannot have, which mostly come from a wrong unit."""

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert
from fitkit.data.extract.rows import TableRows
from fitkit.data.reshape.phases import vapour_pressure
from fitkit.physics.constants import GAS_CONSTANT

# The unit is suspected if more than the first share of the rows is impossible. Another unit is
# offered if it leaves less than the second.
_SHARE_TO_SUSPECT = 0.25
_SHARE_TO_OFFER = 0.05


def impossible_value_notices(rows: TableRows, block: Observations) -> list[Notice]:
    """Warnings of values that a known fluid cannot have, with the units that would mend them."""
    fluid = rows.fluid
    if not fluid or not fluid_record(fluid.name):
        return []
    block = block.take(~block.excluded)
    values = {**block.state, block.quantity: block.measured}
    notices = []
    for name, impossible in _impossible(fluid, values).items():
        if not impossible.any():
            continue
        settings = []
        if impossible.mean() > _SHARE_TO_SUSPECT:
            settings = _mending_units(rows, fluid, values, name)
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
            f"(lines {listed(block.line[impossible], 5)}; "
            f"the first is {first:.5g} {quantity.shown_unit}). {advice}"
        )
        notices.append(Notice("impossible-values", message))
        if settings:
            break  # a wrong unit makes other columns look wrong too
    return notices


def _impossible(fluid: Fluid, values: State) -> dict[str, Array]:
    """A mask of the impossible values, for each of the quantities that has limits."""
    masks = {}
    with np.errstate(all="ignore"):
        for name in QUANTITIES:
            limits = _limits(fluid, name, values) if name in values else None
            if limits:
                low, high = limits
                masks[name] = (values[name] < low) | (values[name] > high)
    return masks


def _limits(fluid: Fluid, name: str, values: State) -> tuple[Array | float, Array | float] | None:
    """The least and the most that a quantity can be, in SI. Those of T and ρ follow the fluid."""
    record = fluid_record(fluid.name)
    assert record
    if name == "temperature":
        return 0.7 * record["triple_temperature"], np.inf
    if name != "density":
        return QUANTITIES[name].possible_range

    critical_temperature = record["critical_temperature"]
    critical_density = record["critical_density"]
    most_compression = 4 if critical_temperature < 50 else 1.8
    densest = record["triple_density"] * most_compression
    if "temperature" not in values or "pressure" not in values:
        return 0, densest
    temperature, pressure = values["temperature"], values["pressure"]
    ideal = np.where(pressure > 0, pressure, np.nan) / (GAS_CONSTANT * temperature)
    saturation = vapour_pressure(fluid, temperature)
    assert saturation is not None
    is_liquid = pressure > 1.5 * saturation
    is_gas = (pressure < 0.7 * saturation) | (temperature > critical_temperature)
    # No fluid takes more room than an ideal gas of hard cores; no gas has Z below 0.15.
    least = np.where(is_liquid, 0.8 * critical_density, 0.7 / (1 / ideal + 1 / critical_density))
    most = np.where(is_gas, np.fmin(ideal / 0.15, densest), densest)
    return least, most


def _mending_units(rows: TableRows, fluid: Fluid, values: State, suspect: str) -> list[str]:
    """The settings of `units` under which the values of the `suspect` would be possible."""
    names = [suspect]
    if suspect == "density":
        names += [name for name in ("pressure", "temperature") if name in values]
    settings = []
    for name in names:
        with np.errstate(all="ignore"):
            readings = _in_usual_units(rows, name, values[name], fluid.molar_mass)
        for unit, reread in readings.items():
            impossible = _impossible(fluid, {**values, name: reread})
            if (impossible[suspect] | impossible[name]).mean() < _SHARE_TO_OFFER:
                settings.append(f'units = {{ {name} = "{unit}" }}')
    return settings


def _in_usual_units(
    rows: TableRows, name: str, values: Array, molar_mass: float | None
) -> dict[str, Array]:
    """What the values would be, in SI, if the file's numbers were in each of the usual units."""
    found = rows.read(name)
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
