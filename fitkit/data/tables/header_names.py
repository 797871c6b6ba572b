"""Which quantity or label the name in a header stands for."""

import re

from fitkit.core.quantities import Quantity, quantities_in_files
from fitkit.core.unit_readings import tidy
from fitkit.core.units import fits, is_unit

# Columns that say what a row belongs to, each with a regular expression for its `spelling_of`.
LABELS = {
    "source": r"sources?|ref(erences?)?|authors?|citation|paper|dataset|literature",
    "phase": r"phase|state",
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
# A word before or after a name that leaves its meaning as it is, as in "p_exp".
_QUALIFIER = r"(?:exp(?:t|tl|erimental)?|obs|meas(?:ured)?|sat(?:urated)?|abs)?"
# A bracket after a name that does change its meaning, as in "p (gauge)".
_CHANGES_MEANING = r"\(.*(?:10|\de|gauge|calc|fit|pred|excess|dev|err|unc|red)"


def spelling_of(name: str) -> str:
    """A name as it is compared: in lower case, without remarks in brackets or separators.

    >>> spelling_of("Therm. Cond. (smoothed)")
    'thermcond'
    """
    spelling = tidy(name).lower()
    if not re.search(_CHANGES_MEANING, spelling):
        spelling = re.sub(r"(?<=.)\(.*\)", "", spelling)
    return re.sub(r"[\s._-]", "", spelling)


def label_spelt(spelling: str) -> str | None:
    """The one of `LABELS` that is spelt so, if any."""
    for label, pattern in LABELS.items():
        if re.fullmatch(pattern, spelling):
            return label
    return None


def quantity_spelt(spelling: str, unit: str) -> tuple[str | None, str | None]:
    """The name of the quantity that is spelt so, and the phase that is attached to it.

    Args:
        spelling: What `spelling_of` gives for the header's name.
        unit: The header's unit, or "". It decides what a symbol with several meanings stands for.
    """
    quantities = quantities_in_files().values()
    for quantity in quantities:
        if unit and spelling in quantity.symbols_with_unit and fits(unit, quantity.unit):
            return quantity.name, None
    for quantity in quantities:
        if not quantity.header_names or _means_something_else(spelling, unit, quantity):
            continue
        match = re.fullmatch(_name_pattern(quantity), spelling)
        if match:
            return quantity.name, PHASE_TAGS.get(match["before"] or match["after"])
    return None, None


def _means_something_else(spelling: str, unit: str, quantity: Quantity) -> bool:
    if spelling not in quantity.shared_symbols or not unit:
        return False
    return is_unit(unit) and not fits(unit, quantity.unit)


def _name_pattern(quantity: Quantity) -> str:
    """Matches any name of the quantity, with the phase in the group "before" or "after"."""
    names = "|".join(quantity.header_names)
    phases = "|".join(PHASE_TAGS) if quantity.takes_phase else ""
    return f"{_QUALIFIER}(?P<before>{phases})?(?:{names}){_QUALIFIER}(?P<after>{phases})?"
