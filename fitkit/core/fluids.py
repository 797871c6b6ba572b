"""Fluids and their constants."""

import json
import re
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from fitkit.core.numerals import FULL_WIDTH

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
    """

    name: str = ""
    molar_mass: float | None = None
    critical_temperature: float | None = None
    critical_pressure: float | None = None
    critical_density: float | None = None
    acentric_factor: float | None = None
    dipole_moment: float | None = None

    def filled_from(self, other: "Fluid") -> "Fluid":
        """This fluid, with whatever it lacks taken from another."""
        lacking = [field.name for field in fields(self) if getattr(self, field.name) in (None, "")]
        return replace(self, **{name: getattr(other, name) for name in lacking})


def name_key(name: str) -> str:
    """What the spellings of one name share.

    >>> name_key("HFC-245fa"), name_key("methane, fluoro-")
    ('r245fa', 'fluoromethane')
    """
    name = name.translate(FULL_WIDTH).strip().lower()
    inverted = re.fullmatch(r"(?P<parent>[^,]+), (?P<substituents>.+-)", name)
    if inverted:
        name = inverted["substituents"] + inverted["parent"]
    name = _REFRIGERANT_PREFIX.sub("r", name)
    return re.sub(r"[\W_]", "", name)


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
    return Fluid(**{field.name: record.get(field.name) for field in fields(Fluid)})


def is_name_of(name: str, fluid: Fluid) -> bool:
    """Whether a name, in any spelling that the table of constants has, is that of this fluid."""
    known = known_fluid(name)
    if known:
        name = known.name
    return name_key(name) == name_key(fluid.name)


def formula_mass(formula: str) -> float | None:
    """The molar mass in kg/mol of a formula such as C3H2F4, or None if it is not that simple."""
    formula = formula.replace(" ", "")
    atoms = _ATOM.findall(formula)
    unread = _ATOM.sub("", formula)
    if unread or not atoms:
        return None
    weights = dict(entry.split() for entry in _ATOMIC_WEIGHTS.split(","))
    masses = []
    for element, count in atoms:
        if element not in weights:
            return None
        masses.append(float(weights[element]) * int(count or 1))
    return sum(masses) / 1000
