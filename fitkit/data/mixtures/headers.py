"""What a header says of a composition: how it is measured, and whose it is."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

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
_NUMBERED = re.compile(r"(?<![^\W_])(?:[xXχwωmb]_?|(?i:comp(?:onent|ound))[ _]?)([1-9])(?![^\W_])")
# Words beside a symbol such as x1 that name no component.
_NAMES_NOBODY = re.compile(
    r"(?i)^[ ,]*liquid(?:[ -]phase)?(?=[ ,]*$|\s+of\b)|\b(?:of|the)\b|\bin .*"
)
_PLAIN_UNIT = re.compile(r"[,/ ]*[(\[]?(?:mol/mol|kg/kg|g/g|%|(?<=[(\[/])[-1])[)\]]?$")
_NOT_THE_LIQUID = re.compile(r"(?i)\b(?:initial|final|vapou?r|gas phase|calc\w*|lit)\b")


@dataclass(frozen=True)
class CompositionHeader:
    """A header that gives a composition.

    Attributes:
        measure: One of `MEASURES`.
        unit: The unit of the numbers, such as "%".
        name: That of the component whose share it is; or "".
        number: That which the header gives the component, from 1; or 0.
    """

    measure: str
    unit: str
    name: str = ""
    number: int = 0

    @property
    def owner(self) -> int | str:
        """The component's name, or else its number, or else ""."""
        return self.name or self.number or ""


@lru_cache(maxsize=1024)
def composition_header(heading: Heading) -> CompositionHeader | None:
    """What a header says, or None if it gives no composition from which x1 follows.

    >>> from fitkit.data.tables.headings import parse_header
    >>> composition_header(parse_header("wt% water"))
    CompositionHeader(measure='mass_fraction', unit='%', name='water', number=0)
    """
    text = plain(heading.text)
    if heading.uncertainty_of is not None or _NOT_THE_LIQUID.search(text):
        return None
    for measure in measures_in(text):
        return _header(measure, _WORDS[measure].sub(" ", text), heading)
    unnumbered = replace(heading, name=re.sub(r"(?<=^.)_?[12₁₂](?= ?\()", "", heading.name))
    if _has_unit_of_molality(heading):
        measure = "molality"
    elif may_be_fraction(unnumbered) and heading.name[0] in _BY_SYMBOL:
        measure = _BY_UNIT.get(heading.unit) or _BY_SYMBOL[heading.name[0]]
    else:
        return None
    return _header(measure, text, heading)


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


def _header(measure: str, text: str, heading: Heading) -> CompositionHeader:
    """`text` is the header without the words for its measure."""
    text = _without_unit(text, heading)
    numbered = _NUMBERED.search(text)
    number = int(numbered[1]) if numbered else 0
    if numbered:
        text = _NAMES_NOBODY.sub(" ", _NUMBERED.sub(" ", text))
    name = _name_in(text if numbered else _SYMBOL.sub("", text))
    if re.fullmatch(r"[1-9]", name):
        name, number = "", int(name)
    return CompositionHeader(measure, unit_of(heading, measure), name, number)


def _without_unit(text: str, heading: Heading) -> str:
    if _has_unit_of_molality(heading):
        text = re.sub(r"[,/ (\[]+[mµμ]?mol[ /·.*⋅∙]+k?g.*$", "", text)
    text = re.sub(r"^\s*10(?:0+|\^\d|[²³⁴⁵⁶])[ ·*×]*", "", text)
    return _trimmed(_PLAIN_UNIT.sub("", _trimmed(text)))


def _name_in(text: str) -> str:
    """The text without the words and brackets around a component's name."""
    text = re.sub(r"(?i)^of |[ _,(]*\bexp(?:tl)?\b[.)]*$|_exp$", "", _trimmed(text))
    text = re.sub(r"(?i)\b(?:content|concentration)\b(?: of)?", "", text).strip()
    in_brackets = re.fullmatch(r"\((.*)\)|\[([^\[\]]*)\]", text)
    return (in_brackets[1] or in_brackets[2] or "").strip() if in_brackets else text


def _trimmed(text: str) -> str:
    return re.sub(r"[(\[]\s*[)\]]", "", text).strip(" ,/_")
