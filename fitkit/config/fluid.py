"""A config's `fluid`: a name, or a table of constants."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fitkit.config.section import Amount, Section
from fitkit.core.compound_search import CAS_NUMBER, INCHI_KEY, common_names
from fitkit.core.errors import InputError, did_you_mean
from fitkit.core.fluid_library import completed, library_fluid, with_lookups
from fitkit.core.fluids import (
    CONSTANTS,
    FROM_CONFIG,
    Fluid,
    exact_key,
    formula_atoms,
    is_identified,
    known_fluid,
    known_names,
    name_key,
)
from fitkit.core.mixtures import mixture_of
from fitkit.core.units import convert, parse_amount

# The unit inside of each constant that is converted. `CONSTANTS` has that of a bare number.
_SI_UNITS = {
    "molar_mass": "kg/mol",
    "critical_temperature": "K",
    "critical_pressure": "Pa",
    "critical_density": "mol/m^3",
}
# The keys that a table and a fluid hold alike.
_NUMBERS = ("acentric_factor", "dipole_moment")
_TEXTS = ("cas", "inchi", "formula")
_LISTS = ("synonyms", "unknown")
LATER_KEYS = ("dipole_moment", *_TEXTS, *_LISTS)  # the first release did not have these

_ConstantName = Literal[
    "molar_mass",
    "critical_temperature",
    "critical_pressure",
    "critical_density",
    "acentric_factor",
    "dipole_moment",
]


def _in_debye(given: object) -> object:
    if not isinstance(given, str):
        return given
    try:
        return float(re.sub(r"(?:D|[Dd]ebyes?)\s*$", "", given))
    except ValueError:
        raise ValueError('expected a number in debye, such as 1.85 or "1.85 D"') from None


def _cas_number(given: str) -> str:
    if not CAS_NUMBER.fullmatch(given):
        raise ValueError('expected a CAS number, such as "71-36-3"')
    return given


def _inchi(given: str) -> str:
    if not (INCHI_KEY.fullmatch(given) or given.startswith("InChI=")):
        raise ValueError('expected an InChIKey, or an InChI that starts with "InChI="')
    return given


class FluidSpec(Section):
    """Constants given here replace those that fitkit has for the name.

    Bare numbers are in g/mol, K, MPa, mol/L and debye. The other keys are those of `Fluid`.
    """

    name: str = ""
    molar_mass: Amount | None = None
    critical_temperature: Amount | None = None
    critical_pressure: Amount | None = None
    critical_density: Amount | None = None
    acentric_factor: float | None = Field(default=None, ge=-1, le=5)
    dipole_moment: Annotated[float, Field(ge=0, le=100), BeforeValidator(_in_debye)] | None = None
    cas: Annotated[str, AfterValidator(_cas_number)] | None = None
    inchi: Annotated[str, AfterValidator(_inchi)] | None = None
    formula: str | None = None
    synonyms: list[str] | None = None
    unknown: list[_ConstantName] | None = None


def resolve_fluid(spec: str | FluidSpec) -> Fluid:
    """The fluid that a config names or describes. Bare numbers are in g/mol, K, MPa and mol/L."""
    if isinstance(spec, str):
        return _named_fluid(spec)
    return with_lookups(partial(_described_fluid, spec))


def resolve_system(
    fluid: str | FluidSpec | None, components: Sequence[str | FluidSpec] | None
) -> Fluid | None:
    """The fluid or the mixture of a config. Beside components, `fluid` is one composition of them.

    A component's name need not be known, since a data file may describe it.
    """
    own = None if fluid is None else resolve_fluid(fluid)
    if not components:
        return own
    if own and is_identified(own):
        problem = f'components names a mixture, and fluid the pure "{own.name}".'
        raise InputError(problem, key=["components", "fluid"], hint="Leave out one of them.")
    specs = [FluidSpec(name=each) if isinstance(each, str) else each for each in components]
    try:
        first, second = map(resolve_fluid, specs)
    except InputError as error:
        raise error.under("components") from None
    if first.name and exact_key(first.name) == exact_key(second.name):
        raise InputError(f'both are "{first.name}".').under("components")
    mixture = mixture_of([first, second])
    if own is None:
        return mixture
    return replace(own, name=own.name or mixture.name, components=mixture.components)


def two_components(given: list[str | FluidSpec]) -> list[str | FluidSpec]:
    """Refuse a list of any other length."""
    if len(given) != 2:
        raise ValueError(f"fitkit fits mixtures of two components, and this names {len(given)}")
    return given


def system_keys(fluid: Fluid) -> dict[str, Any]:
    """The `fluid` and `components` of a config that resolve to this fluid or mixture."""
    if not fluid.components:
        return {"fluid": fluid_spec(fluid)}
    is_plain = fluid == mixture_of(fluid.components)
    components = [fluid_spec(each) for each in fluid.components]
    return {"fluid": None if is_plain else fluid_spec(fluid), "components": components}


def _named_fluid(name: str) -> Fluid:
    fluid = known_fluid(name)
    if fluid:
        return fluid
    isomers = []
    for candidate in known_names():
        without_isomer = candidate.partition("(")[0]  # R1234ze(E) is an R1234ze
        if name_key(without_isomer) == name_key(name):
            isomers.append(f'"{candidate}"')
    fluid = None if isomers else library_fluid(name)
    if fluid:
        return fluid
    guess = f"Did you mean {' or '.join(isomers)}?" if isomers else _nearest_name(name)
    if formula_atoms(name):
        guess = "A formula can stand for several compounds, so give the name."
    hint = (
        f"{guess} Try its CAS number. "
        "Any fluid can be described in a [fluid] table, by its name and molar_mass."
    )
    problem = f'The fluid "{name[:80]}" is not known.'
    raise InputError(problem, key=["fluid", "fluid.molar_mass"], hint=hint.strip())


def _nearest_name(name: str) -> str:
    """Offers a name of our table, or one of the library's many if that is very near."""
    others = get_close_matches(name.lower()[:100], common_names(), cutoff=0.88)
    return did_you_mean(name, [*known_names(), *others])


def _described_fluid(spec: FluidSpec, look_up: Sequence[str]) -> Fluid:
    """The fluid of a table. A critical density by mass has the molar mass looked up."""
    given: dict[str, Any] = {name: getattr(spec, name) for name in _NUMBERS}
    given |= {name: getattr(spec, name) or "" for name in _TEXTS}
    given |= {name: tuple(getattr(spec, name) or ()) for name in _LISTS}
    known = known_fluid(spec.name) or Fluid(spec.name)
    fluid = Fluid(**given).filled_from(known)
    if spec.molar_mass is None and "molar_mass" in look_up:
        fluid = completed(fluid, ["molar_mass"])
    for name in _SI_UNITS:
        amount = getattr(spec, name)
        if amount is None:
            continue
        try:
            fluid = _with_constant(fluid, name, amount)
        except InputError as error:
            raise error.under(f"fluid.{name}") from None
    origins = {name: FROM_CONFIG for name in CONSTANTS if getattr(spec, name) is not None}
    return replace(fluid, origins={**fluid.origins, **origins})


def _with_constant(fluid: Fluid, name: str, given: Amount) -> Fluid:
    """The fluid, with the constant `name` as the user has given it."""
    bare_unit, si_unit = CONSTANTS[name], _SI_UNITS[name]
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
    table: dict[str, Any] = {name: getattr(fluid, name) for name in _NUMBERS}
    table |= {name: getattr(fluid, name) or None for name in _TEXTS}
    table |= {name: list(getattr(fluid, name)) or None for name in _LISTS}
    for name, si_unit in _SI_UNITS.items():
        value = getattr(fluid, name)
        if value is not None:
            # 15 digits hide the round-off of the conversion.
            table[name] = float(f"{convert(value, si_unit, CONSTANTS[name]):.15g}")
    return FluidSpec(name=fluid.name, **table)
