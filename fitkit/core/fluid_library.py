"""Constants and Lennard-Jones sets from the `chemicals` library, which stands behind our table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from fitkit.core.compound_search import CAS_NUMBER, Compound, find_compound
from fitkit.core.errors import InputError
from fitkit.core.fluids import CONSTANTS, Fluid, Origin, fluid_record, known_fluid
from fitkit.core.notices import Notice

Done = TypeVar("Done")

# By the library's docs. Its other methods are compilations that mix the two kinds.
_ESTIMATED = ("JOBACK", "WILSON_JASPERSON", "FEDORS", "PSI4_2022A")
_MEASURED = ("HEOS", "IUPAC", "MATTHEWS", "CRC", "PD", "WEBBOOK", "CCCBDB", "MULLER", "POLING")
_DIPOLES_DIFFER = 0.2  # debye

_POLING = "Poling, The Properties of Gases and Liquids, 5th edition, McGraw-Hill (2001)"
_MAGALHAES = "Magalhães, Lito, Da Silva and Silva, J. Supercrit. Fluids 76, 94 (2013)"
_BIRD = "Bird, Stewart and Lightfoot, Transport Phenomena, revised 2nd edition, Wiley (2006)"
_TEE = "Tee, Gotoh and Stewart, Ind. Eng. Chem. Fundam. 5, 356 (1966)"
_STIEL = "Stiel and Thodos, J. Chem. Eng. Data 7, 234 (1962)"


@dataclass(frozen=True)
class LibrarySet:
    """A Lennard-Jones set that is tabulated for a fluid, or estimated from its critical point.

    Attributes:
        name: Short and unique, such as "Poling 2001".
        sigma: In Å.
        epsilon: ε/k in K.
        citation: Where the set, or the rule for it, was published.
        fitted_to: The property, as far as the library says; "critical point" for an estimate.
    """

    name: str
    sigma: float
    epsilon: float
    citation: str
    fitted_to: str


def library_fluid(name: str) -> Fluid | None:
    """The fluid with a name that our table lacks, with all its constants; None if none is sure."""
    compound = find_compound(Fluid(name))
    if compound is None:
        return None
    taken_as = _taken_as(name, compound)
    known = known_fluid(compound.cas)
    if known:
        return replace(known, synonyms=(name,), taken_as=taken_as)
    own_name = _sure_name(compound)
    synonyms = dict.fromkeys([*compound.names, name])
    fluid = Fluid(
        own_name,
        cas=compound.cas,
        inchi=compound.inchi_key,
        formula=compound.formula,
        synonyms=tuple(each for each in synonyms if each != own_name) or (own_name,),
    )
    return replace(completed(fluid, CONSTANTS), taken_as=taken_as)


def _sure_name(compound: Compound) -> str:
    """A name that leads back to this compound, wherever it is written."""
    for name in compound.names:
        if not known_fluid(name) and find_compound(Fluid(name)) == replace(compound, is_exact=True):
            return name
    return compound.cas


def completed(fluid: Fluid, names: Iterable[str]) -> Fluid:
    """The fluid, with those of the named constants that it lacks and that can be found.

    Those that cannot be found are listed in its `unknown`, and are not looked for again. The
    library is loaded only if something is lacking.
    """
    lacking = []
    for name in names:
        if name not in CONSTANTS:
            hint = f"A fluid has: {', '.join(CONSTANTS)}."
            raise InputError(f'"{name}" is not a constant of a fluid.', hint=hint)
        if getattr(fluid, name) is None and name not in fluid.unknown:
            lacking.append(name)
    if not lacking or fluid.components or not (fluid.name or fluid.cas or fluid.inchi):
        return fluid
    cas, compound = _identified(fluid)
    found = _constants_of(cas, compound, lacking)
    unknown = [name for name in lacking if getattr(found, name) is None]
    fluid = replace(fluid.filled_from(found), unknown=(*fluid.unknown, *unknown))
    if compound and unknown != lacking:
        taken_as = fluid.taken_as or _taken_as(fluid.name or cas, compound)
        fluid = replace(fluid, cas=fluid.cas or cas, taken_as=taken_as)
    return fluid


def with_lookups(attempt: Callable[[Sequence[str]], Done]) -> Done:
    """Do some work, and do it again whenever it is refused for lack of a constant of the fluid.

    `attempt` gets the names of the constants to look up. So what runs without them stays as it is.
    """
    names: list[str] = []
    while True:
        try:
            return attempt(names)
        except InputError as error:
            lacking = [name for name in CONSTANTS if f"fluid.{name}" in error.keys]
            if set(lacking) <= set(names):
                raise
            names += lacking


def _identified(fluid: Fluid) -> tuple[str, Compound | None]:
    """The fluid's CAS number or "", and its compound if that had to be searched for."""
    record = fluid_record(fluid.name)
    if record:  # CoolProp has made up numbers for blends and spin isomers
        return (record["cas"] if CAS_NUMBER.fullmatch(record["cas"]) else ""), None
    compound = find_compound(fluid)
    return (compound.cas if compound else ""), compound


def _taken_as(name: str, compound: Compound) -> Notice:
    own_name = compound.names[0] if compound.names else compound.formula
    described = f"{own_name} ({compound.formula}, CAS {compound.cas})"
    if compound.is_exact:
        return Notice("fluid", f'"{name}" is taken as {described}.', warning=False)
    return Notice(
        "fluid-assumed",
        f'"{name}" is assumed to be {described}, which is not a sure match. '
        "If it is right, give that CAS number as the fluid, or as cas in a [fluid] table.",
    )


def _constants_of(cas: str, compound: Compound | None, names: Sequence[str]) -> Fluid:
    """A fluid with only these constants of a compound: from our table, or else the library."""
    if not cas:
        return Fluid()
    import chemicals

    source = f"chemicals {chemicals.__version__}"
    known = known_fluid(cas) or Fluid()
    values: dict[str, Any] = {}
    origins = {}
    for name in names:
        if getattr(known, name) is not None:
            values[name], origins[name] = getattr(known, name), known.origins[name]
        elif name != "molar_mass":
            values[name], method = _best_value(name, cas)
            rival = _rival_dipole(cas, values[name]) if name == "dipole_moment" else ""
            origins[name] = Origin(f"{source}, {method}", _is_estimate(method), rival)
        elif compound:
            values[name], origins[name] = compound.molar_mass, Origin(f"{source}, formula")
    return Fluid(**values, origins=origins)


def _best_value(name: str, cas: str) -> tuple[float | None, str]:
    """A constant in molar SI by the first of the library's methods that gives a possible value."""
    from chemicals import acentric, critical, dipole

    value_of, methods_for, least, most = {
        "critical_temperature": (critical.Tc, critical.Tc_methods, 1, 2e4),
        "critical_pressure": (critical.Pc, critical.Pc_methods, 1e3, 1e10),
        "critical_density": (critical.Vc, critical.Vc_methods, 1e-6, 1),
        "acentric_factor": (acentric.omega, acentric.omega_methods, -1, 5),
        "dipole_moment": (dipole.dipole_moment, dipole.dipole_moment_methods, 0, 100),
    }[name]
    for method in methods_for(cas):
        value = value_of(cas, method=method)
        if value is not None and least <= value <= most:
            return float(1 / value if name == "critical_density" else value), method
    return None, ""


def _rival_dipole(cas: str, value: float | None) -> str:
    """Compilations give that of one conformer, or a mean, or that in a solvent."""
    from chemicals import dipole

    for method in dipole.dipole_moment_methods(cas):
        other = dipole.dipole_moment(cas, method=method)
        if method in _MEASURED and value is not None and abs(other - value) > _DIPOLES_DIFFER:
            return f"{other:g} D ({method})"
    return ""


def _is_estimate(method: str) -> bool | None:
    if method in _MEASURED:
        return False
    return True if method in _ESTIMATED else None


def library_sets(fluid: Fluid) -> list[LibrarySet]:
    """The library's Lennard-Jones sets for a fluid, and the estimates that its constants allow.

    The estimates take the constants that the fluid has; `completed` can add those that it lacks.
    """
    return [*_tabulated_sets(fluid), *_estimated_sets(fluid)]


def _tabulated_sets(fluid: Fluid) -> list[LibrarySet]:
    from chemicals import lennard_jones as library

    cas = _identified(fluid)[0]
    if not cas:
        return []
    # The library's docs do not say to which property either table was fitted.
    tables = [
        ("Poling 2001", library.POLING, _POLING),
        ("Magalhães 2013", library.MAGALHAES, _MAGALHAES),
    ]
    sets = []
    for name, method, citation in tables:
        if method in library.Stockmayer_methods(cas):
            sigma = library.molecular_diameter(cas, method=method)
            epsilon = library.Stockmayer(cas, method=method)
            sets.append(LibrarySet(name, float(sigma), float(epsilon), citation, ""))
    return sets


def _estimated_sets(fluid: Fluid) -> list[LibrarySet]:
    from chemicals import lennard_jones as library
    from chemicals import utils

    temperature, pressure = fluid.critical_temperature, fluid.critical_pressure
    if not (temperature and pressure):
        return []
    sigma = library.sigma_Bird_Stewart_Lightfoot_critical_2(temperature, pressure)
    epsilon = library.epsilon_Bird_Stewart_Lightfoot_critical(temperature)
    sets = [LibrarySet("Bird 2006", sigma, epsilon, _BIRD, "critical point")]
    if fluid.acentric_factor is not None:
        sigma = library.sigma_Tee_Gotoh_Steward_2(temperature, pressure, fluid.acentric_factor)
        epsilon = library.epsilon_Tee_Gotoh_Steward_2(temperature, fluid.acentric_factor)
        sets.append(LibrarySet("Tee 1966", sigma, epsilon, _TEE, "critical point"))
    if fluid.critical_density:
        volume = 1 / fluid.critical_density
        compressibility = utils.Z(temperature, pressure, volume)
        sigma = library.sigma_Stiel_Thodos(volume, compressibility)
        epsilon = library.epsilon_Stiel_Thodos(temperature, compressibility)
        sets.append(LibrarySet("Stiel 1962", sigma, epsilon, _STIEL, "critical point"))
    return sets
