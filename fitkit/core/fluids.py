"""Fluids and their constants."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from fitkit.core.notices import Notice
from fitkit.core.numerals import FULL_WIDTH

# Each constant of a fluid, with the unit in which it is written and shown.
CONSTANTS = {
    "molar_mass": "g/mol",
    "critical_temperature": "K",
    "critical_pressure": "MPa",
    "critical_density": "mol/L",
    "acentric_factor": "",
    "dipole_moment": "D",
}
MOLAR_MASS_TOLERANCE = 0.005  # two masses that differ by more are not of one compound

# Standard atomic weights (IUPAC 2007), g/mol.
_ATOMIC_WEIGHTS = """
H 1.00794, D 2.014102, He 4.002602, Li 6.941, Be 9.012182, B 10.811, C 12.0107, N 14.0067,
O 15.9994, F 18.9984032, Ne 20.1797, Na 22.98977, Mg 24.305, Al 26.981539, Si 28.0855,
P 30.973762, S 32.065, Cl 35.453, Ar 39.948, K 39.0983, Ca 40.078, Ti 47.867, V 50.9415,
Cr 51.9961, Mn 54.938045, Fe 55.845, Co 58.933195, Ni 58.6934, Cu 63.546, Zn 65.38, Ga 69.723,
Ge 72.64, As 74.9216, Se 78.96, Br 79.904, Kr 83.798, Rb 85.4678, Sr 87.62, Mo 95.96,
Ag 107.8682, Cd 112.411, In 114.818, Sn 118.71, Sb 121.76, Te 127.6, I 126.90447, Xe 131.293,
Cs 132.90545, Ba 137.327, W 183.84, Au 196.96657, Hg 200.59, Pb 207.2, Bi 208.9804, U 238.02891
"""
_ATOM = re.compile(r"([A-Z][a-z]?)([1-9]\d{0,4})?")  # an element and its count
_REFRIGERANT_PREFIX = re.compile(
    r"^(?:hcfc|hcfo|hfc|hfo|cfc|pfc|fc|hc|freon|refrigerant)[\s-]*(?=c?\d)"
)


@dataclass(frozen=True)
class Origin:
    """Where a constant comes from, and whether it is an estimate; None if the source is silent.

    `rival` is a quite different value that the library also has, with its method.
    """

    source: str
    estimate: bool | None = False
    rival: str = ""


FROM_CONFIG = Origin("config")
FROM_FILE = Origin("data file")
FROM_TABLE = Origin("fitkit's table")


@dataclass(frozen=True)
class Fluid:
    """A fluid's constants in molar SI, each None where it is unknown.

    Attributes:
        name: Its usual name, or "".
        molar_mass: In kg/mol.
        critical_temperature: In K.
        critical_pressure: In Pa.
        critical_density: In mol/m³.
        acentric_factor: Pitzer's ω.
        dipole_moment: In debye.
        cas: Its CAS number, or "". The fluids of fitkit's table need none of the next four.
        inchi: Its InChIKey or InChI, or "".
        formula: Such as C4H10O, or "".
        synonyms: Other names that it has in data files.
        unknown: The constants that are not to be looked up.
        origins: Where each constant comes from.
        taken_as: Says which compound of the library it was taken for, if any.
        components: The two fluids of a mixture, in the order of their numbers.
        mole_fraction: That of the first, if the mixture has one composition.
    """

    name: str = ""
    molar_mass: float | None = None
    critical_temperature: float | None = None
    critical_pressure: float | None = None
    critical_density: float | None = None
    acentric_factor: float | None = None
    dipole_moment: float | None = None
    cas: str = ""
    inchi: str = ""
    formula: str = ""
    synonyms: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    origins: Mapping[str, Origin] = field(default_factory=dict, compare=False, repr=False)
    taken_as: Notice | None = field(default=None, compare=False, repr=False)
    components: tuple["Fluid", ...] = ()
    mole_fraction: float | None = None

    def filled_from(self, other: "Fluid") -> "Fluid":
        """This fluid, with whatever it lacks taken from another."""
        taken = {}
        for name in ("name", *CONSTANTS, "cas", "inchi", "formula"):
            if getattr(self, name) in (None, "") and name not in self.unknown:
                taken[name] = getattr(other, name)
        origins = {name: origin for name, origin in other.origins.items() if name in taken}
        return replace(self, **taken, origins={**self.origins, **origins})


def plain_name(name: str) -> str:
    """A name in lower case and in its usual order.

    >>> plain_name("Methane, fluoro-")
    'fluoromethane'
    """
    name = name.translate(FULL_WIDTH).strip().lower()
    inverted = re.fullmatch(r"(?P<parent>[^,]+), (?P<substituents>.+)-", name)
    if inverted:
        return inverted["substituents"] + inverted["parent"]
    return name


def name_key(name: str) -> str:
    """What the spellings of one name share.

    >>> name_key("HFC-245fa"), name_key("methane, fluoro-")
    ('r245fa', 'fluoromethane')
    """
    name = _REFRIGERANT_PREFIX.sub("r", plain_name(name))
    return re.sub(r"[\W_]", "", name)


@lru_cache(maxsize=4096)
def exact_key(name: str) -> str:
    """As `name_key`, but with the marks that can tell two substances apart.

    >>> [exact_key(name) for name in ("(+)-Limonene", "(-)-limonene", "oil 1.5", "Oil 15", "?")]
    ['+limonene', '−limonene', 'oil1.5', 'oil15', '?']
    """
    known = fluid_record(name)
    if known:
        return name_key(known["name"])
    marked = re.sub(r"\([-−–]\)", "−", plain_name(name))
    marked = re.sub(r"(?<=\d)[\s,/_-]+(?=\d)", ".", marked)
    return "".join(re.findall(r"[^\W_]|[+±−*'′]|(?<=\d)[.:](?=\d)", marked)) or marked


@cache
def _records_by_key() -> dict[str, dict[str, Any]]:
    text = Path(__file__).with_name("fluid_table.json").read_text(encoding="utf-8")
    records = {}
    for record in json.loads(text)["fluids"]:
        for key in (name_key(record["name"]), *record["keys"]):
            records[key] = record
    return records


def fluid_record(name: str) -> dict[str, Any] | None:
    """The row of the table of constants for a name, a CAS number or an InChIKey."""
    return _records_by_key().get(name_key(name))


def known_names() -> list[str]:
    """The names of the fluids in the table of constants, sorted."""
    return sorted({record["name"] for record in _records_by_key().values()})


def known_fluid(name: str) -> Fluid | None:
    """The fluid with this name, CAS number or InChIKey, if the table of constants has it."""
    record = fluid_record(name)
    if record is None:
        return None
    constants = {name: record[name] for name in CONSTANTS if name in record}
    return Fluid(record["name"], **constants, origins=dict.fromkeys(constants, FROM_TABLE))


def is_identified(fluid: Fluid) -> bool:
    """Whether its compound is certain: it is in our table, or has synonyms and a CAS number."""
    return bool(fluid_record(fluid.name) or (fluid.synonyms and fluid.cas))


def is_name_of(name: str, fluid: Fluid) -> bool:
    """Whether a name is that of this fluid: one of its synonyms, or a spelling from the table."""
    known = known_fluid(name)
    if known:
        name = known.name
    return name_key(name) in map(name_key, (fluid.name, *fluid.synonyms))


def those_named(name: str, fluids: Iterable[Fluid]) -> list[Fluid]:
    """Those that a name stands for. Its punctuation counts, unless it then matches none."""
    loose = [fluid for fluid in fluids if name and is_name_of(name, fluid)]
    return [fluid for fluid in loose if exact_key(fluid.name) == exact_key(name)] or loose


def is_same_compound(one: Fluid, other: Fluid) -> bool:
    """Whether two fluids share a name or an identifier, where either has synonyms."""
    if not (one.synonyms or other.synonyms):
        return False
    return bool(_keys(one) & _keys(other))


def _keys(fluid: Fluid) -> set[str]:
    return {name_key(key) for key in (fluid.name, fluid.cas, fluid.inchi, *fluid.synonyms)} - {""}


def formula_atoms(formula: str) -> Counter[str]:
    """The count of each element in a formula such as C3H2F4; empty if it is not that simple."""
    formula = formula.replace(" ", "")
    atoms: Counter[str] = Counter()
    for element, count in _ATOM.findall(formula):
        atoms[element] += int(count or 1)
    is_simple = not _ATOM.sub("", formula) and atoms.keys() <= _atomic_weights().keys()
    return atoms if is_simple else Counter()


def formula_mass(formula: str) -> float | None:
    """The molar mass in kg/mol of a formula such as C3H2F4, or None if it is not that simple."""
    weights = _atomic_weights()
    masses = [weights[element] * count for element, count in formula_atoms(formula).items()]
    return sum(masses) / 1000 if masses else None


@cache
def _atomic_weights() -> dict[str, float]:
    entries = [entry.split() for entry in _ATOMIC_WEIGHTS.split(",")]
    return {element: float(weight) for element, weight in entries}
