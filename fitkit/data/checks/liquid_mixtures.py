"""What a liquid mixture can have, and whether its densities suit its components."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.mixtures import molar_mass_at
from fitkit.core.notices import Notice
from fitkit.data.checks.plausible import Limits, limits_of
from fitkit.data.extract.rows import TableRows

# In SI, with the density by mass. Molten salts and metals lie within them too.
_OF_ANY_LIQUID = {
    "density": (50, 25_000),
    "viscosity": (1e-5, 1e5),
    "conductivity": (0.01, 500),
    "surface_tension": (0, 3),
    "speed_of_sound": (20, 1e4),
    "excess_volume": (-2e-4, 2e-4),
    "excess_enthalpy": (-2e5, 2e5),
}
_MOLAR_MASSES = (0.004, 100.0)  # kg/mol; of a mixture whose own is unknown
_HOTTEST = 0.75  # T/Tc of a component; above it, the mixture may be no ordinary liquid
_HIGHEST_PRESSURE = 3e7  # Pa; up to it, a liquid is about as dense as at saturation
_TRACE = 0.03  # the mass fraction up to which a component of unknown density is passed over
# Root-mean-square deviations of ln ρ from the estimate.
_DOUBTFUL = 0.07
_IMPOSSIBLE = 0.2


@dataclass(frozen=True)
class LiquidMixture:
    """The points of a mixture's table.

    Attributes:
        fluid: The mixture.
        x1: The mole fraction at each point, or NaN.
        by_mass: Whether the densities are in kg/m³, and not in mol/m³.
        is_liquid: A mask of the points that nothing marks as another phase, or as near-critical.
    """

    fluid: Fluid
    x1: Array
    by_mass: bool
    is_liquid: Array

    @classmethod
    def of(cls, rows: TableRows, keep: Array, by_mass: bool) -> Self:
        """The rows of `keep`."""
        assert rows.fluid
        unknown = np.full(len(keep), np.nan)
        is_liquid = np.isin(rows.phases(), ["", "liquid"])
        for record in filter(None, (fluid_record(each.name) for each in rows.fluid.components)):
            hottest = _HOTTEST * record["critical_temperature"]
            is_liquid &= ~(rows.state.get("temperature", unknown) > hottest)
        x1 = getattr(rows.view.table.made("mole_fraction"), "values", unknown)
        return cls(rows.fluid, x1[keep], by_mass, is_liquid[keep])

    @property
    def molar_mass(self) -> Array | float | None:
        """At each point, in kg/mol."""
        return self.fluid.molar_mass or molar_mass_at(self.fluid, self.x1)

    def limits(self, name: str, values: State) -> Limits | None:
        """Those of a quantity at the states among `values`, in its unit there."""
        if name not in _OF_ANY_LIQUID:
            return None
        low: Array | float
        high: Array | float
        low, high = _OF_ANY_LIQUID[name]
        if name == "density" and not self.by_mass:
            mass = self.molar_mass
            lightest, heaviest = _MOLAR_MASSES if mass is None else (mass, mass)
            low, high = low / heaviest, high / lightest
        if name == "viscosity":
            high = np.fmin(high, self._thickest(values))
        return np.where(self.is_liquid, low, -np.inf), np.where(self.is_liquid, high, np.inf)

    def _thickest(self, values: State) -> Array:
        """The highest limit of the viscosity among the components that a point holds."""
        thickest = np.zeros(len(self.x1))
        for component, absent in zip(self.fluid.components, (0, 1), strict=True):
            limits = fluid_record(component.name) and limits_of(component, "viscosity", values)
            own = limits[1] if limits else np.inf
            thickest = np.maximum(thickest, np.where(self.x1 == absent, 0, own))
        return thickest

    def density_notices(self, file: str, values: State) -> list[Notice]:
        """A warning if the densities suit the components the other way round, or not at all."""
        mass = self.molar_mass
        if "density" not in values or mass is None:
            return []
        density = values["density"] * (1 if self.by_mass else mass)
        as_read, swapped = (self._miss(x1, density, values) for x1 in (self.x1, 1 - self.x1))
        first, second = (each.name for each in self.fluid.components)
        problem = f"{file}: the densities are about {100 * as_read:.0f} % off those of"
        if as_read > _DOUBTFUL and swapped < min(_DOUBTFUL, as_read / 2):
            message = (
                f"{problem} {self.fluid.name}, and would suit it if the composition of {first} "
                f"were that of {second}. Check the order of components, or say whose share the "
                "column is: columns = { mole_fraction_2 = POSITION }, or the like."
            )
            return [Notice("composition-assumed", message)]
        if as_read > _IMPOSSIBLE:
            message = f"{problem} liquid {self.fluid.name}. Check the components and the unit."
            return [Notice("impossible-values", message)]
        return []

    def _miss(self, x1: Array, density: Array, values: State) -> float:
        """How far the densities by mass are from an ideal mixture's; NaN if that is unknown."""
        temperature = values.get("temperature", np.full(len(x1), 298.15))
        volume = np.zeros(len(x1))
        first, second = (each.molar_mass or np.nan for each in self.fluid.components)
        w1 = x1 * first / (x1 * first + (1 - x1) * second)
        for component, mass_share in zip(self.fluid.components, (w1, 1 - w1), strict=True):
            own = mass_share / _liquid_density(component, temperature)
            volume += np.where(np.isnan(own) & (mass_share <= _TRACE), mass_share / density, own)
        misses = np.log(density * volume)
        counts = self.is_liquid & np.isfinite(misses)
        counts &= ~(values.get("pressure", np.zeros(len(x1))) > _HIGHEST_PRESSURE)
        return float(np.sqrt(np.mean(misses[counts] ** 2))) if counts.any() else np.nan


def _liquid_density(fluid: Fluid, temperature: Array) -> Array:
    """In kg/m³, by Rackett's equation through the triple point; NaN if our table lacks it."""
    record = fluid_record(fluid.name)
    if not record:
        return np.full(len(temperature), np.nan)
    critical = record["critical_temperature"]
    coldness = (critical - temperature) / (critical - record["triple_temperature"])
    ratio = record["triple_density"] / record["critical_density"]
    molar = record["critical_density"] * ratio ** (coldness ** (2 / 7))
    return np.asarray(molar * record["molar_mass"])
