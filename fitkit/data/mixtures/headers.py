"""What a header says of a composition: how it is measured, and whose it is."""

import re
from dataclasses import dataclass, replace

from fitkit.core.units import fits
from fitkit.data.mixtures.names_in_text import plain
from fitkit.data.tables.compositions import may_be_fraction
from fitkit.data.tables.headings import Heading

_SHARE = r"[ ._-]*(?:frac\w*\.?|%|per ?cent(?:age)?|pct)"
# The words for each measure, the best first. A ratio is to the other component.
_MEASURES = {
    "mole_fraction": rf"(?:mole?|molar|amount){_SHARE}",
    "mass_fraction": rf"(?:mass|weight|wt){_SHARE}|%[ (]*(?:w/w\)?|wt|by (?:mass|weight))|w/w",
    "molality": r"molality",
    "mole_ratio": r"amount ratio of solute to solvent",
    "mass_ratio": r"mass ratio of solute to solvent",
}
MEASURES = tuple(_MEASURES)
_WORDS = {
    measure: re.compile(rf"(?i)(?<![a-z])(?:{words})(?![a-z])")
    for measure, words in _MEASURES.items()
}
_BY_UNIT = {"g/g": "mass_fraction", "kg/kg": "mass_fraction", "mol/mol": "mole_fraction"}
_BY_SYMBOL = dict.fromkeys("xXχ", "mole_fraction") | dict.fromkeys("wω", "mass_fraction")
_SYMBOL = re.compile(r"^(?:[xXχwωmb](?=$|[\d_ (])|[xw](?=[A-Z]))")
_PLAIN_UNIT = re.compile(r"[,/ ]*[(\[]?(?:mol/mol|kg/kg|g/g|%|(?<=[(\[/])[-1])[)\]]?$")
_NOT_THE_LIQUID = re.compile(r"(?i)\b(?:initial|final|vapou?r|gas phase|calc\w*|lit)\b")


@dataclass(frozen=True)
class CompositionHeader:
    """A header that gives a composition.

    Attributes:
        measure: One of `MEASURES`.
        owner: The component that it is of: its number from 1, its name, or "" if it does not say.
        unit: The unit of the numbers, such as "%".
    """

    measure: str
    owner: int | str
    unit: str


def composition_header(heading: Heading) -> CompositionHeader | None:
    """What a header says, or None if it gives no composition from which x1 follows.

    >>> from fitkit.data.tables.headings import parse_header
    >>> composition_header(parse_header("wt% water"))
    CompositionHeader(measure='mass_fraction', owner='water', unit='%')
    """
    text = plain(heading.text)
    if heading.uncertainty_of is not None or _NOT_THE_LIQUID.search(text):
        return None
    for measure in measures_in(text):
        rest = _WORDS[measure].sub(" ", text)
        return CompositionHeader(measure, _owner(rest, heading), unit_of(heading, measure))
    unnumbered = replace(heading, name=re.sub(r"(?<=^.)_?[12₁₂](?= ?\()", "", heading.name))
    if _has_unit_of_molality(heading):
        measure = "molality"
    elif may_be_fraction(unnumbered) and heading.name[0] in _BY_SYMBOL:
        measure = _BY_UNIT.get(heading.unit) or _BY_SYMBOL[heading.name[0]]
    else:
        return None
    return CompositionHeader(measure, _owner(text, heading), unit_of(heading, measure))


def measures_in(text: str) -> list[str]:
    """The measures that a text names in words."""
    return [measure for measure, words in _WORDS.items() if words.search(text)]


def unit_of(heading: Heading, measure: str) -> str:
    """The unit of a column that holds this measure."""
    if measure == "molality":
        return heading.unit if _has_unit_of_molality(heading) else ""
    if re.search(r"(?i)%|per ?cent|pct", heading.text):
        return "%"
    power = re.match(r"10\^-?\d+", heading.unit)
    return power[0] if power else "1"


def _has_unit_of_molality(heading: Heading) -> bool:
    return "mol" in heading.unit and fits(heading.unit, "mol/kg")


def _owner(text: str, heading: Heading) -> int | str:
    """What is left of a header without its measure, unit and symbol."""
    if _has_unit_of_molality(heading):
        text = re.sub(r"[,/ (\[]+[mµμ]?mol[ /·.*⋅∙]+k?g.*$", "", text)
    text = re.sub(r"^\s*10(?:0+|\^\d|[²³⁴⁵⁶])[ ·*×]*", "", text)
    text = re.sub(r"[(\[]\s*[)\]]", "", text).strip(" ,/_")
    text = _SYMBOL.sub("", _PLAIN_UNIT.sub("", text).strip(" ,/_")).strip(" ,/_")
    text = re.sub(r"(?i)^of |[ _,(]*\bexp(?:tl)?\b[.)]*$|_exp$", "", text)
    text = re.sub(r"(?i)^[12] ?(?=\(.+\)$)|\b(?:content|concentration)\b(?: of)?", "", text).strip()
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    number = re.fullmatch(r"(?i)(?:comp(?:onent|ound)[ _]?)?([1-9])|.*[ ,][xwm]_?([1-9])", text)
    if number:
        return int(number[1] or number[2])
    return text.strip()
