"""Fluids and their constants."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fluid:
    """Constants in molar SI; None where unknown."""

    name: str = ""
    molar_mass: float | None = None
    critical_temperature: float | None = None
    critical_pressure: float | None = None
    critical_density: float | None = None
    acentric_factor: float | None = None
