"""The words and symbols by which a table gives the composition of a mixture."""

import re

from fitkit.core.units import fits, is_unit
from fitkit.data.tables.headings import Heading

# The keys of a dataset's `columns` for a composition: of component 1, and with "_2" of the other.
COLUMN_KEYS = tuple(
    measure + number
    for measure in ("mole_fraction", "mass_fraction", "molality")
    for number in ("", "_2")
)
_BASIS = r"(?:mol[e]?|molar|mass|weight|wt|vol(?:ume)?|w)"
_PERCENT = rf"{_BASIS}[ ._-]*(?:%|per ?cent|pct)|%[ ._]*(?:by |\()?{_BASIS}|[wv]/[wv]"
_IN_WORDS = re.compile(
    rf"(?i)(?<![a-z])(?:{_BASIS}[ ._-]*(?:frac\w*|ratio)|(?:{_PERCENT})(?![a-z])"
    r"|fraction|mola[lr]ity|conc(?:entration)?(?![a-z])|composition|salinity|brix|loading)"
)
_COMPONENT = (
    r"(?!(?i:[_ (]*(?:err|std|sd|sigma|unc|calc|fit)))(?:_?[A-Z][A-Za-z\d]*|[_ ]\w+|\s?\(.+\))"
)
_SYMBOL = rf"[xXwyωφχ](?:[1-4₁-₄]|{_COMPONENT})?"
_STATED = re.compile(
    rf"[#,; ]*(?:{_SYMBOL}\s*=\s*\d+(?:[.,]\d+)?\s*%?|\d+(?:[.,]\d+)?\s*(?i:{_PERCENT})(?: \w+)?)"
)


def names_composition(heading: Heading) -> bool:
    """Whether a header gives a composition beyond doubt, as "wt% MEA" and "m/(mol/kg)" do."""
    if heading.about or heading.uncertainty_of is not None:
        return heading.quantity == "composition" and len(heading.name) > 2
    is_molality = bool(re.search("mol", heading.unit)) and fits(heading.unit, "mol/kg")
    is_molarity = heading.name.lower() == "c" and fits(heading.unit, "mol/L")
    return is_molality or is_molarity or bool(_IN_WORDS.search(heading.text))


def may_be_fraction(heading: Heading) -> bool:
    """Whether a header is a symbol such as x, w1 or x_ethanol, which often means a fraction."""
    is_plain_number = fits(heading.unit, "1") or not is_unit(heading.unit)
    return is_plain_number and bool(re.fullmatch(_SYMBOL, heading.name))


def states_composition(text: str) -> bool:
    """Whether a text is like "x1 = 0.25" or "30 wt% MEA"."""
    return bool(_STATED.fullmatch(text.strip()))
