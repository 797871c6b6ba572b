"""Which quantity or label the name in a header stands for, with every word of it weighed."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from fitkit.core.quantities import Quantity, quantities_in_files
from fitkit.core.unit_readings import tidy
from fitkit.core.units import fits, is_unit
from fitkit.data.tables.header_words import (
    ANY_ALTERING,
    HARMLESS,
    MEASURED,
    UNKNOWN,
    alteration_by,
)

# Columns that say what a row belongs to, each with a regular expression for its `spelling_of`.
LABELS = {
    "source": r"sources?|ref(erences?)?|authors?|citation|paper|dataset|literature",
    "phase": r"phases?|state",
    "compound": r"compound|fluid|substance|species|refrigerant",
    "composition": r"[xyw][12]|xmol(ar)?|(mole|molar|mass)frac(tion)?",
}
PHASE_TAGS = {
    "l": "liquid",
    "liq": "liquid",
    "liquid": "liquid",
    "v": "gas",
    "g": "gas",
    "gas": "gas",
    "vap": "gas",
    "vapor": "gas",
    "vapour": "gas",
}
_ARGUMENTS = re.compile(r"(?<=\S)\s?\((?:T|T, ?[pPρ]|[pPρ], ?T)\)")  # as in "B(T)"
_WORD = re.compile(r"[^\W_]+|[^\w\s.,:()^-]")  # a sign such as * or / is a word of its own
_RUN_TOGETHER = re.compile(rf"(?P<name>.+?)(?P<word>{ANY_ALTERING})")  # "rhocalc"
_MOST_WORDS = 12


@dataclass(frozen=True)
class NameMeaning:
    """What the name in a header stands for.

    Attributes:
        quantity: The quantity that it names, whatever its other words do to that; or None.
        phase: "liquid" or "gas", if it says so.
        remark: Its words beside the quantity's name, its phase and "experimental".
        alteration: What those words make of the values, as a key of `ALTERATIONS`; or `UNKNOWN`;
            or "" if they change nothing.
    """

    quantity: str | None = None
    phase: str | None = None
    remark: str = ""
    alteration: str = ""


@lru_cache(maxsize=4096)
def spelling_of(name: str) -> str:
    """A name as it is compared: in lower case, and without brackets or separators.

    >>> spelling_of("Therm. Cond. (exp)")
    'thermcondexp'
    """
    return "".join(words_of(name))


def words_of(name: str) -> list[str]:
    """The words of a name, in lower case."""
    name = _ARGUMENTS.sub("", name).replace("∆", "Δ")
    return _WORD.findall(tidy(name).replace("Δ", "delta ").lower())


@lru_cache(maxsize=4096)
def label_named(name: str) -> str | None:
    """The one of `LABELS` that has this name, if any. A remark in brackets may follow it."""
    spelling = spelling_of(re.sub(r"(?<=.)\(.*\)", "", name))
    for label, pattern in LABELS.items():
        if re.fullmatch(pattern, spelling):
            return label
    return None


def meaning_of(name: str, unit: str) -> NameMeaning:
    """What a name stands for. The longest run of words that names a quantity decides.

    Args:
        name: The header without its unit.
        unit: The header's unit, or "". It decides what a symbol with several meanings stands for.

    >>> meaning_of("rho (lit.)", "kg/m3")
    NameMeaning(quantity='density', phase=None, remark='lit', alteration='literature')
    """
    words = words_of(name)
    if len(words) > _MOST_WORDS:
        return NameMeaning()
    return _best_meaning(words, unit) or _best_meaning(_taken_apart(words), unit) or NameMeaning()


def _taken_apart(words: list[str]) -> list[str]:
    parts: list[str] = []
    for word in words:
        match = _RUN_TOGETHER.fullmatch(word)
        parts += [match["name"], match["word"]] if match else [word]
    return parts


def _best_meaning(words: list[str], unit: str) -> NameMeaning | None:
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            named = _quantity_spelt("".join(words[start : start + length]), unit)
            others = words[:start] + words[start + length :]
            if not named.quantity:
                continue
            if not others:
                return named
            # Among other words, as in "T shift/s", a name counts only if the unit allows it.
            if not _contradicts(unit, quantities_in_files()[named.quantity]):
                return _with_other_words(named, others, unit)
    return None


def _with_other_words(named: NameMeaning, others: list[str], unit: str) -> NameMeaning:
    assert named.quantity
    quantity = quantities_in_files()[named.quantity]
    if _quantity_spelt("".join(others), unit) == named:  # "Density, ρ"
        return named
    phase = named.phase
    remark = []
    for word in others:
        if quantity.takes_phase and word in PHASE_TAGS and not phase:
            phase = PHASE_TAGS[word]
        elif not re.fullmatch(MEASURED, word):
            remark.append(word)
    alteration = alteration_by(remark, quantity)
    if not alteration and not _are_harmless(remark, named, unit):
        alteration = UNKNOWN
    return replace(named, phase=phase, remark=" ".join(remark), alteration=alteration)


def _are_harmless(words: list[str], named: NameMeaning, unit: str) -> bool:
    """Whether each word is harmless, or is one more name of the same quantity."""
    left = HARMLESS.sub("", " ".join(words)).replace(" ", "")
    return not left or _quantity_spelt(left, unit).quantity == named.quantity


def _quantity_spelt(spelling: str, unit: str) -> NameMeaning:
    """The quantity that is spelt just so, and the phase that is attached to it."""
    quantities = quantities_in_files().values()
    for quantity in quantities:
        if unit and spelling in quantity.symbols_with_unit and fits(unit, quantity.unit):
            return NameMeaning(quantity.name)
    for quantity in quantities:
        is_shared = spelling in quantity.shared_symbols
        if not quantity.header_names or (is_shared and _contradicts(unit, quantity)):
            continue
        match = re.fullmatch(_name_pattern(quantity), spelling)
        if match:
            return NameMeaning(quantity.name, PHASE_TAGS.get(match["before"] or match["after"]))
    return NameMeaning()


def _contradicts(unit: str, quantity: Quantity) -> bool:
    return bool(unit) and is_unit(unit) and not fits(unit, quantity.unit)


def _name_pattern(quantity: Quantity) -> str:
    """Matches any name of the quantity, with the phase in the group "before" or "after"."""
    names = "|".join(quantity.header_names)
    phases = "|".join(PHASE_TAGS) if quantity.takes_phase else ""
    measured = f"(?:{MEASURED})?"
    return f"{measured}(?P<before>{phases})?(?:{names}){measured}(?P<after>{phases})?"
