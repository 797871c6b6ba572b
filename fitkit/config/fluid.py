"""A config's `fluid`: a name, or a table of constants."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from fitkit.config.section import Amount, Section
from fitkit.core.errors import InputError, did_you_mean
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
        named = known_fluid(spec)
        if named is None:
            raise _unknown_fluid(spec)
        return named
    fluid = known_fluid(spec.name) or Fluid(spec.name)
    for name in _UNITS:
        given = getattr(spec, name)
        if given is None:
            continue
        try:
            fluid = _with_constant(fluid, name, given)
        except InputError as error:
            raise error.under(f"fluid.{name}") from None
    if spec.acentric_factor is not None:
        fluid = replace(fluid, acentric_factor=spec.acentric_factor)
    return fluid


def _unknown_fluid(name: str) -> InputError:
    known = known_names()
    isomers = []
    for candidate in known:
        without_isomer = candidate.partition("(")[0]  # R1234ze(E) is an R1234ze
        if name_key(without_isomer) == name_key(name):
            isomers.append(f'"{candidate}"')
    guess = f"Did you mean {' or '.join(isomers)}?" if isomers else did_you_mean(name, known)
    hint = "Any fluid can be described in a [fluid] table, by its name and molar_mass."
    if guess:
        hint = f"{guess} {hint}"
    problem = f'The fluid "{name[:80]}" is not known.'
    return InputError(problem, key=["fluid", "fluid.molar_mass"], hint=hint)


def _with_constant(fluid: Fluid, name: str, given: Amount) -> Fluid:
    """The fluid, with the constant `name` as the user has given it."""
    bare_unit, si_unit = _UNITS[name]
    molar_mass = fluid.molar_mass if name == "critical_density" else None
    value = parse_amount(given, bare_unit, molar_mass=molar_mass)
    least = 1 if name == "molar_mass" else 1e-6
    if not least <= value <= 1e7:
        hint = f"A bare number is in {bare_unit}."
        raise InputError(f"no fluid has {value:g} {bare_unit}.", hint=hint)
    constant: dict[str, Any] = {name: float(convert(value, bare_unit, si_unit))}
    return replace(fluid, **constant)


def fluid_spec(fluid: Fluid) -> FluidSpec:
    """The table, in bare numbers, that resolves to this fluid."""
    constants = {}
    for name, (bare_unit, si_unit) in _UNITS.items():
        value = getattr(fluid, name)
        if value is not None:
            # 15 digits hide the round-off of the conversion.
            constants[name] = float(f"{convert(value, si_unit, bare_unit):.15g}")
    return FluidSpec(name=fluid.name, acentric_factor=fluid.acentric_factor, **constants)
