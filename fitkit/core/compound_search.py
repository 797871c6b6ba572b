"""Which compound of the `chemicals` library a fluid is.

The library's own search guesses: it reads "1" as hydrogen and "C4H10" as butane. So only its
records are used here. The common compounds are searched first, as the rest take a second to load.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from fitkit.core.fluids import (
    MOLAR_MASS_TOLERANCE,
    Fluid,
    formula_atoms,
    known_names,
    name_key,
    plain_name,
)

CAS_NUMBER = re.compile(r"[0-9]{2,7}-[0-9]{2}-[0-9]")
INCHI_KEY = re.compile(r"[A-Z]{14}-[A-Z]{10}-[A-Z]")
_STEREO_LAYERS = re.compile(r"/[btms][^/]*")
_NO_STEREO_BLOCK = "-UHFFFAOY"
# Words for a kind of matter, and polymers. PubChem lists many as synonyms of some compound.
_NO_COMPOUND = re.compile(
    r"(?:liquid|gas|solid|fluid|vapou?r|oil|fuel|sample|solvent|solution|mixture|salt|acid|base"
    r"|ester|wax|test|blank|standard|reference|control|unknown|unnamed)s?"
    r"|.* (?:gas|oil)|p[ep]g[\d -]*|poly.*"
)


@dataclass(frozen=True)
class Compound:
    """A compound of the library.

    Attributes:
        names: Its own names: the common one, and then IUPAC's.
        cas: Its CAS number.
        inchi_key: Its InChIKey.
        formula: Such as C4H10O.
        molar_mass: In kg/mol.
        is_exact: False if it was found by a loose synonym, or as a stereoisomer.
    """

    names: tuple[str, ...]
    cas: str
    inchi_key: str
    formula: str
    molar_mass: float
    is_exact: bool


@cache
def find_compound(fluid: Fluid) -> Compound | None:
    """The one compound that has the fluid's InChI, CAS number or name, and does not contradict it.

    Its formula, molar mass and InChI must agree, as far as the fluid has them.
    """
    for records, is_own in _searches(fluid):
        possible = [record for record in records if not _contradicts(record, fluid)]
        if not possible:
            continue
        is_one = len({record.InChI_key for record in possible}) == 1
        if not is_one and len({record.InChI_key[:14] for record in possible}) > 1:
            return None
        # Of the entries for one structure, that with the most names is the best known.
        record = max(possible, key=lambda record: len(record.synonyms))
        is_same_isomer = not fluid.inchi or fluid.inchi in _identifiers(record)
        return Compound(
            names=tuple(dict.fromkeys(filter(None, [record.common_name, record.iupac_name]))),
            cas=record.CASs,
            inchi_key=record.InChI_key,
            formula=record.formula,
            molar_mass=record.MW / 1000,
            is_exact=is_own and is_one and is_same_isomer,
        )
    return None


def common_names() -> list[str]:
    """The names of the library's common compounds."""
    return [record.common_name for record in _records(everything=False)]


def _searches(fluid: Fluid) -> Iterator[tuple[list[Any], bool]]:
    """The records that each search finds, the surest first, and whether it goes by an own name."""
    name = fluid.name.strip()
    for key in filter(None, [fluid.cas, fluid.inchi, name.removeprefix("InChIKey=")]):
        for everything in (False, True):
            index = _by_own_key(everything)
            yield index.get(key) or index.get(_spelling(key), []), True
    name = plain_name(name)
    if _may_be_synonym(fluid.name.strip()):
        for everything in (False, True):
            records = [record for record in _records(everything) if name in record.synonyms]
            # "n-hexadecane" and "n-butanol" say the same as "hexadecane" and "1-butanol".
            is_own = all(name == f"n-{record.common_name.removeprefix('1-')}" for record in records)
            yield records, is_own


def _may_be_synonym(name: str) -> bool:
    """Whether a name can stand for one compound: not a formula, a mere word or a typing error."""
    if not re.search(r"[^\W\d_]{3}", name) or _NO_COMPOUND.fullmatch(name.lower()):
        return False
    if formula_atoms(name):
        return False
    return not any(_is_one_slip(name_key(name), name_key(known)) for known in known_names())


def _is_one_slip(typed: str, meant: str) -> bool:
    """Whether one letter is wrong, missing or too many, or two are swapped."""
    if len(meant) < 5 or abs(len(typed) - len(meant)) > 1:
        return False
    if len(typed) == len(meant) and typed[-1] != meant[-1]:
        return False  # the ending names the class, as in "hexanal" and "hexanol"
    return bool(_shortened(typed) & _shortened(meant))


def _shortened(word: str) -> set[str]:
    """A word, and what is left of it without any one letter."""
    return {word, *(word[:place] + word[place + 1 :] for place in range(len(word)))}


def _contradicts(record: Any, fluid: Fluid) -> bool:
    if fluid.molar_mass and not math.isclose(
        record.MW / 1000, fluid.molar_mass, rel_tol=MOLAR_MASS_TOLERANCE
    ):
        return True
    ours, theirs = formula_atoms(fluid.formula), formula_atoms(record.formula)
    if ours and theirs and ours != theirs:
        return True
    if not fluid.inchi:
        return False
    own = record.InChI_key if INCHI_KEY.fullmatch(fluid.inchi) else f"InChI=1S/{record.InChI}"
    if own == fluid.inchi:
        return False
    # One of the two may leave open which stereoisomer it is.
    return own != _without_stereo(fluid.inchi) and fluid.inchi != _without_stereo(own)


def _without_stereo(inchi: str) -> str:
    if INCHI_KEY.fullmatch(inchi):
        return inchi[:14] + _NO_STEREO_BLOCK + inchi[-4:]
    return _STEREO_LAYERS.sub("", inchi)


def _identifiers(record: Any) -> list[str]:
    return [record.CASs, record.InChI_key, f"InChI=1S/{record.InChI}"]


def _spelling(name: str) -> str:
    """A name without its spaces and hyphens. That of "(-)" stays, as it names an isomer."""
    return re.sub(r"\s|(?<!\()-", "", plain_name(name))


@cache
def _by_own_key(everything: bool) -> dict[str, list[Any]]:
    """The records by their identifiers, and by their common and IUPAC names."""
    index: dict[str, list[Any]] = {}
    for record in _records(everything):
        names = {_spelling(name) for name in (record.common_name, record.iupac_name)} - {""}
        for key in (*_identifiers(record), *names):
            index.setdefault(key, []).append(record)
    return index


@cache
def _records(everything: bool) -> list[Any]:
    """The library's records of common compounds, or of all. An ion is no fluid."""
    from chemicals.identifiers import ChemicalMetadataDB

    database = ChemicalMetadataDB() if everything else ChemicalMetadataDB(main_db=None)
    return [
        record for record in database if record.InChI_key and not re.search("[+-]", record.formula)
    ]
