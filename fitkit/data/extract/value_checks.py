"""Warnings about values that the fluid cannot have, and about points outside the model's regime."""

from collections.abc import Iterator

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations, Regime
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert
from fitkit.data.extract.rows import GAS_CONSTANT, Rows
from fitkit.data.reshape.phases import vapour_pressure

DILUTE = 500.0  # mol/m³
_USUAL_UNITS = {
    "temperature": ("K", "°C"),
    "pressure": ("MPa", "kPa", "bar", "Pa"),
    "density": ("kg/m3", "mol/m3", "mol/L", "g/cm3"),
    "conductivity": ("W/(m K)", "mW/(m K)"),
    "viscosity": ("Pa s", "mPa s", "µPa s"),
    "second_virial": ("cm3/mol", "L/mol", "m3/mol"),
}
# Wide enough for any fluid of the table, in SI.
_RANGES = {
    "pressure": (-2e8, 2e10),
    "conductivity": (1e-3, 3),
    "viscosity": (3e-7, 10),
    "second_virial": (-0.2, 1e-3),
}


def _impossible(fluid: Fluid, values: State) -> dict[str, Array]:
    record = fluid_record(fluid.name)
    assert record
    ranges: dict[str, tuple[Array | float, Array | float]] = dict(_RANGES)
    ranges["temperature"] = (0.7 * record["triple_temperature"], np.inf)
    densest = record["triple_density"] * (4 if record["critical_temperature"] < 50 else 1.8)
    ranges["density"] = (0, densest)
    if "temperature" in values and "pressure" in values:
        temperature, pressure, critical = (
            values["temperature"],
            values["pressure"],
            record["critical_density"],
        )
        ideal = np.where(pressure > 0, pressure, np.nan) / (GAS_CONSTANT * temperature)
        saturation = vapour_pressure(fluid, temperature)
        assert saturation is not None
        # No fluid takes more room than an ideal gas of hard cores; no gas has Z below 0.15.
        least = np.where(
            pressure > 1.5 * saturation, 0.8 * critical, 0.7 / (1 / ideal + 1 / critical)
        )
        gas = (pressure < 0.7 * saturation) | (temperature > record["critical_temperature"])
        ranges["density"] = (least, np.where(gas, np.fmin(ideal / 0.15, densest), densest))
    return {
        name: (values[name] < low) | (values[name] > high)
        for name, (low, high) in ranges.items()
        if name in values
    }


def check_values(rows: Rows, points: Observations) -> Iterator[Notice]:
    """Warn of values that are impossible for the fluid, with the unit in which they would be possible."""
    fluid = rows.fluid
    if rows.view.any_columns or not fluid or not fluid_record(fluid.name):
        return
    points = points.take(~points.excluded)
    values = {**points.state, points.quantity: points.measured}
    with np.errstate(all="ignore"):
        found = _impossible(fluid, values)
    for name in (name for name in _USUAL_UNITS if name in found and found[name].any()):
        bad, quantity = found[name], QUANTITIES[name]
        with np.errstate(all="ignore"):
            fixes = list(_likely_units(rows, fluid, values, name)) if bad.mean() > 0.25 else []
        example = f"{float(values[name][bad][0]) * quantity.shown_factor:.5g} {quantity.shown_unit}"
        state = " at their T and p" if name == "density" and "pressure" in values else ""
        advice = (
            f"They would be possible with {' or '.join(fixes)}."
            if fixes
            else "Check them and their units."
        )
        yield Notice(
            "impossible-values",
            f"{rows.view.table.file}: in {bad.sum()} of {len(bad)} rows the {name.replace('_', ' ')} is impossible "
            f"for {fluid.name}{state} (lines {listed(points.line[bad], 5)}; the first is {example}). {advice}",
        )
        if fixes:
            return  # a wrong unit makes other columns look wrong too


def _likely_units(rows: Rows, fluid: Fluid, values: State, suspect: str) -> Iterator[str]:
    others = ["pressure", "temperature"] if suspect == "density" else []
    for name in (name for name in (suspect, *others) if name in values):
        series = rows.series(name)
        if not series.column or series.inverse:
            continue
        written = convert(values[name], series.unit, series.file_unit, molar_mass=fluid.molar_mass)
        for unit in _USUAL_UNITS[name]:
            try:
                trial = {
                    **values,
                    name: convert(written, unit, series.unit, molar_mass=fluid.molar_mass),
                }
            except InputError:
                continue
            found = _impossible(fluid, trial)
            if (found[suspect] | found[name]).mean() < 0.05:
                yield f'units = {{ {name} = "{unit}" }}'


def outside_regime(rows: Rows, points: Observations, regime: Regime) -> Array:
    """The lines of the points where a model of this regime does not hold."""
    density = rows.state.get("density", np.full(len(rows.keep), np.nan))
    if regime == "dilute" and "pressure" in rows.state and "temperature" in rows.state:
        with np.errstate(all="ignore"):
            ideal = rows.state["pressure"] / (GAS_CONSTANT * rows.state["temperature"])
        density = np.where(np.isnan(density), ideal, density)
    critical = (rows.fluid.critical_density if rows.fluid else None) or np.nan
    phases = rows.phases()
    if regime == "liquid":
        outside = (density < critical) | (np.isnan(density / critical) & (phases == "gas"))
    else:
        outside = (phases == "liquid") | (
            density > (DILUTE * (1 + 1e-9) if regime == "dilute" else critical)
        )
    return np.asarray(
        points.line[np.isin(points.line, rows.view.table.lines[outside]) & ~points.excluded]
    )


def regime_notice(place: str, quantity: str, regime: Regime, lines: Array, total: int) -> Notice:
    found, holds, where = {
        "liquid": ("gas, or below the critical density", "liquids", 'phase = "liquid"'),
        "gas": ("liquid, or above the critical density", "gases", 'phase = "gas"'),
        "dilute": ("denser than 0.5 mol/L", "dilute gases", 'density = ["0 mol/L", "0.5 mol/L"]'),
    }[regime]
    return Notice(
        "outside-regime",
        f"{place}: {len(lines)} of {total} {quantity.replace('_', ' ')} points are {found} (lines {listed(lines, 5)}), "
        f"and the model is for {holds}. To leave them out: where = {{ {where} }}.",
    )
