"""A config's `fluid`: a name, or a table of constants."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from fitkit.config.section import Amount, Section
from fitkit.core.errors import InputError, suggest
from fitkit.core.fluids import Fluid, known_fluid, known_names, name_key
from fitkit.core.units import convert, parse_amount

# For each constant, the unit of a bare number in a [fluid] table, and the unit inside.
_UNITS = {
    "molar_mass": ("g/mol", "kg/mol"),
    "critical_temperature": ("K", "K"),
    "critical_pressure": ("MPa", "Pa"),
    "critical_density": ("mol/L", "mol/m^3"),
}


class FluidSpec(Section):
    """Constants given here replace those that fitkit has for the name.

    Bare numbers are in g/mol, K, MPa and mol/L.
    """

    name: str = ""
    molar_mass: Amount | None = None
    critical_temperature: Amount | None = None
    critical_pressure: Amount | None = None
    critical_density: Amount | None = None
    acentric_factor: float | None = Field(default=None, ge=-1, le=5)


def resolve_fluid(spec: str | FluidSpec) -> Fluid:
    """The fluid that a config names or describes. Bare numbers are in g/mol, K, MPa and mol/L."""
    if isinstance(spec, str):
        if fluid := known_fluid(spec):
            return fluid
        names = known_names()
        isomers = [
            f'"{name}"' for name in names if name_key(name.partition("(")[0]) == name_key(spec)
        ]
        hint = f"Did you mean {' or '.join(isomers)}?" if isomers else suggest(spec, names)
        raise InputError(
            f'The fluid "{spec[:80]}" is not known. {hint + " " if hint.startswith("Did") else ""}'
            "Any fluid can be described in a [fluid] table, by its name and molar_mass."
        )
    fluid = known_fluid(spec.name) or Fluid(spec.name)
    for name, (bare, inside) in _UNITS.items():
        if (given := getattr(spec, name)) is None:
            continue
        try:
            value = parse_amount(
                given, bare, molar_mass=fluid.molar_mass if name == "critical_density" else None
            )
        except InputError as error:
            raise InputError(f"fluid.{name}: {error}") from None
        least = 1 if name == "molar_mass" else 1e-6
        if not least <= value <= 1e7:
            raise InputError(
                f"fluid.{name}: no fluid has {value:g} {bare}. A bare number is in {bare}."
            )
        constant: dict[str, Any] = {name: float(convert(value, bare, inside))}
        fluid = replace(fluid, **constant)
    return (
        fluid
        if spec.acentric_factor is None
        else replace(fluid, acentric_factor=spec.acentric_factor)
    )


def fluid_spec(fluid: Fluid) -> FluidSpec:
    """The table, in bare numbers, that resolves to this fluid."""
    constants = {
        name: float(f"{convert(value, inside, bare):.15g}")
        for name, (bare, inside) in _UNITS.items()
        if (value := getattr(fluid, name)) is not None
    }
    return FluidSpec(name=fluid.name, acentric_factor=fluid.acentric_factor, **constants)
