"""The least and the most that a property of a known fluid can be.

The limits are wide, since they are there to catch a wrong unit. Most follow from corresponding
states: see Poling, Prausnitz and O'Connell, The Properties of Gases and Liquids, 5th edition.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.quantities import QUANTITIES
from fitkit.data.reshape.phases import vapour_pressure
from fitkit.physics.constants import GAS_CONSTANT

_LEAST_TRUSTED_PRESSURE = 1.0  # Pa; equations of state are not fitted to lower vapour pressures

Limits = tuple[Array | float, Array | float]


@dataclass(frozen=True)
class _States:
    """The states of some points, in SI. What they do not give is NaN, and sets no limit."""

    fluid: Fluid
    record: dict[str, Any]
    temperature: Array
    pressure: Array
    density: Array

    @cached_property
    def reduced_temperature(self) -> Array:
        return np.asarray(self.temperature / self.record["critical_temperature"])

    @cached_property
    def saturation_ratio(self) -> Array:
        return np.asarray(self.pressure / vapour_pressure(self.fluid, self.temperature))

    @property
    def ideal_density(self) -> Array:
        pressure = np.where(self.pressure > 0, self.pressure, np.nan)
        return np.asarray(pressure / (GAS_CONSTANT * self.temperature))

    @property
    def is_liquid(self) -> Array:
        return np.asarray(self.saturation_ratio > 1.5)

    @property
    def is_gas(self) -> Array:
        return np.asarray((self.saturation_ratio < 0.7) | (self.reduced_temperature > 1))

    @property
    def is_thin_gas(self) -> Array:
        thin = 0.2 * self.record["critical_density"]
        return np.asarray(self.is_gas & (self.ideal_density < thin))

    @property
    def critical_volume(self) -> float:
        """R Tc / pc."""
        temperature, pressure = (
            self.record["critical_temperature"],
            self.record["critical_pressure"],
        )
        return float(GAS_CONSTANT * temperature / pressure)


def limits_of(fluid: Fluid, name: str, values: State) -> Limits | None:
    """The limits, in SI, of a quantity at the states among `values`; None if it has none."""
    record = fluid_record(fluid.name)
    assert record
    general = QUANTITIES[name].possible_range
    if name not in _RULES:
        return general
    unknown = np.full(len(values[name]), np.nan)
    state = [values.get(each, unknown) for each in ("temperature", "pressure", "density")]
    low, high = _RULES[name](_States(fluid, record, *state))
    if general:
        low, high = np.fmax(low, general[0]), np.fmin(high, general[1])
    return low, high


def _temperature(states: _States) -> Limits:
    return 0.7 * states.record["triple_temperature"], np.inf


def _density(states: _States) -> Limits:
    critical_density = states.record["critical_density"]
    most_compression = 4 if states.record["critical_temperature"] < 50 else 1.8
    densest = states.record["triple_density"] * most_compression
    # No fluid takes more room than an ideal gas of hard cores; no gas has Z below 0.15.
    thinnest = 0.7 / (1 / states.ideal_density + 1 / critical_density)
    # Where no pressure is given, whatever is far denser than the saturated vapour is a liquid.
    saturation = np.asarray(vapour_pressure(states.fluid, states.temperature))
    highest = 3 * saturation + _LEAST_TRUSTED_PRESSURE
    densest_vapour = highest / (GAS_CONSTANT * states.temperature)
    is_no_vapour = states.density > densest_vapour
    is_no_vapour &= np.isnan(states.pressure) & (states.reduced_temperature < 0.85)
    least = np.where(states.is_liquid | is_no_vapour, 0.8 * critical_density, thinnest)
    most = np.where(states.is_gas, np.fmin(states.ideal_density / 0.15, densest), densest)
    return least, most


def _reduced_second_virial(states: _States) -> Array:
    """B pc / (R Tc), by Abbott's form of Pitzer's correlation."""
    reduced = states.reduced_temperature
    acentric = max(states.record["acentric_factor"], 0)
    return np.asarray(0.083 - 0.422 / reduced**1.6 + acentric * (0.139 - 0.172 / reduced**4.2))


def _second_virial(states: _States) -> Limits:
    estimate = _reduced_second_virial(states)
    low = -8 * np.maximum(-estimate, 0.05) / np.minimum(states.reduced_temperature, 1) ** 3
    high = np.where(estimate < -0.1, estimate / 8, 0.7)
    low = np.where(states.reduced_temperature > 12, 0.002, low)
    return low * states.critical_volume, high * states.critical_volume


def _third_virial(states: _States) -> Limits:
    largest = np.maximum(_reduced_second_virial(states) ** 2, 0.05) * states.critical_volume**2
    return -1e3 * largest / np.minimum(states.reduced_temperature, 1) ** 12, 100 * largest


def _dilute_viscosity(states: _States, reduced_temperature: Array) -> Array:
    """By Stiel and Thodos (1961), in Pa s."""
    record = states.record
    atmospheres = record["critical_pressure"] / 101325
    scale = (1e3 * record["molar_mass"]) ** 0.5 * atmospheres ** (2 / 3)
    scale /= record["critical_temperature"] ** (1 / 6)
    hot = 17.78 * np.abs(4.58 * reduced_temperature - 1.67) ** 0.625
    return np.asarray(
        1e-8 * scale * np.where(reduced_temperature > 1.5, hot, 34 * reduced_temperature**0.94)
    )


def _viscosity(states: _States) -> Limits:
    reduced = states.reduced_temperature
    dilute = _dilute_viscosity(states, reduced)
    # A liquid thickens as it is cooled or compressed. Far below Tc it may become a glass.
    thickening = 4 + 4.5 * np.maximum(1 / reduced - 1, 0) + np.nan_to_num(states.pressure) / 5e7
    thickest = _dilute_viscosity(states, np.maximum(reduced, 1)) * np.exp(thickening)
    thickest = np.where(reduced > 0.42, thickest, np.inf)
    least = np.where(states.is_liquid & (reduced < 0.9), 2 * dilute, dilute / 3)
    return least, np.where(states.is_thin_gas, 3 * dilute, thickest)


def _conductivity(states: _States) -> Limits:
    viscosity = _dilute_viscosity(states, states.reduced_temperature)
    of_atoms = 3.75 * GAS_CONSTANT * viscosity / states.record["molar_mass"]
    atoms = states.record["molar_mass"] / 0.004  # no molecule has more
    return of_atoms / 3, np.where(states.is_thin_gas, (4 + 2 * atoms) * of_atoms, np.inf)


def _vapour_pressure(states: _States) -> Limits:
    """Below the triple point, it is below the pressure there."""
    saturation = np.asarray(vapour_pressure(states.fluid, states.temperature))
    is_cold = states.temperature < states.record["triple_temperature"]
    most = np.where(is_cold, states.record["vapour_pressures"][0], saturation)
    return saturation / 3 - _LEAST_TRUSTED_PRESSURE, 3 * most + _LEAST_TRUSTED_PRESSURE


def _compressibility_factor(states: _States) -> Limits:
    return np.where(states.is_gas, 0.1, 0), 100


def _expansivity(states: _States) -> Limits:
    is_far_from_critical = states.reduced_temperature < 0.85
    most = np.where(is_far_from_critical, 20, 1e4) / states.temperature
    return 1e-3 / states.temperature, most


def _compressibility(states: _States) -> Limits:
    critical_pressure = states.record["critical_pressure"]
    is_cold_liquid = states.is_liquid & (states.reduced_temperature < 0.85)
    return 2e-5 / critical_pressure, np.where(is_cold_liquid, 0.5 / critical_pressure, np.inf)


_RULES: dict[str, Callable[[_States], Limits]] = {
    "temperature": _temperature,
    "density": _density,
    "second_virial": _second_virial,
    "third_virial": _third_virial,
    "viscosity": _viscosity,
    "conductivity": _conductivity,
    "compressibility_factor": _compressibility_factor,
    "expansivity": _expansivity,
    "compressibility": _compressibility,
    "vapour_pressure": _vapour_pressure,
}
