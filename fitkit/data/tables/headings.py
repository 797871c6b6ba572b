"""What the header of a column says: a name, a unit, and a quantity or whose uncertainty it is."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from fitkit.core.numerals import FULL_WIDTH
from fitkit.core.quantities import QUANTITIES, quantities_in_files
from fitkit.core.unit_readings import tidy
from fitkit.core.units import fits, is_unit
from fitkit.data.tables.header_names import PHASE_TAGS, label_spelt, quantity_spelt, spelling_of

_LONGEST_HEADER = 200  # characters
# "(k = 2)", ", k=1.96"
_COVERAGE = re.compile(r"[,;]?\s*[(\[]?\s*\bk\s*=\s*([1-9](?:\.\d+)?)\s*[)\]]?", re.IGNORECASE)
# "10^3", "10-3", "1e3", "1000"
_POWER_OF_TEN = (
    r"(?:10(?:\^|(?=-))(?P<power>[+-]?\d{1,2})|1[eE](?P<e>[+-]?\d{1,2})|1(?P<zeros>0{2,9}))(?!\d)"
)
_POWER_BEFORE_NAME = re.compile(rf"{_POWER_OF_TEN}\s*(?:[*·⋅×]|x\s)?\s*(?=[^\W\d])")
_POWER_AFTER_NAME = re.compile(
    rf"(?P<name>[^/(\[]+?)\s*[*·⋅×x]\s*{_POWER_OF_TEN}(?=\s*(?:$|[/(\[,]))"
)
# "(W/(m K))", "[bar]"
_IN_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
# "u", "U_c,r"
_UNCERTAINTY_SYMBOL = r"(?P<letter>[uU])(?P<kind>_?c?[_,]?(?:rel|r)?)"
# "Rel. std. uncertainty of"
_UNCERTAINTY_WORDS = (
    r"(?i:(?P<words>(?:(?:rel|relative|std|standard|expanded|combined)\.?[ _])*)"
    r"(?:uncertainty|unc\.?)(?: (?:of|in)(?= ))?)"
)
_UNCERTAINTY = re.compile(rf"(?:{_UNCERTAINTY_SYMBOL}|{_UNCERTAINTY_WORDS})(?![^\W_])")


@dataclass(frozen=True)
class Heading:
    """What the header of one column says.

    Attributes:
        text: The header as it is written.
        name: The part of it that is not the unit.
        unit: The unit, into which a power of ten beside the name is folded.
        quantity: The name of the quantity, "volume", or one of `LABELS`; None if it is unknown.
        phase: "liquid" or "gas", if the header says so.
        negated: Whether the column lists the negative of the quantity.
        uncertainty_of: For an uncertainty, the name of its column, or "" if the header does not
            say. None for any other column.
        relative: Whether the uncertainty is a share of the value.
        expanded: Whether it is an expanded uncertainty.
        coverage: Its coverage factor k, if the header gives one.
    """

    text: str = ""
    name: str = ""
    unit: str = ""
    quantity: str | None = None
    phase: str | None = None
    negated: bool = False
    uncertainty_of: str | None = None
    relative: bool = False
    expanded: bool = False
    coverage: float | None = None


def si_unit(quantity: str) -> str:
    """The molar SI unit of the quantity that a heading names."""
    return quantities_in_files()[quantity].unit


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Heading:
    """What a header says. Any text gives a heading, if only one with a name.

    >>> heading = parse_header("10^3 lambda/(W m-1 K-1)")
    >>> heading.quantity, heading.unit
    ('conductivity', '10^-3 W m-1 K-1')
    """
    text = " ".join(text.split())
    if len(text) > _LONGEST_HEADER:
        return Heading(text, text)
    rest = text.translate(FULL_WIDTH).lstrip("# ")
    rest, coverage = _split_coverage(rest)
    rest, power = _split_power_of_ten(rest)
    heading = _uncertainty_heading(rest) or _value_heading(rest)
    if power:
        unit = heading.unit
        if unit.startswith("1/"):
            unit = unit.removeprefix("1")
        heading = replace(heading, unit=f"10^{-power} {unit}".strip())
    return replace(heading, text=text, coverage=coverage)


def with_unit(heading: Heading, cell: str) -> Heading:
    """The heading of a column whose unit is in a `cell` of its own, in the row below."""
    unit, _ = _unit_and_phase(cell)
    if unit in ("", "-", "–") or tidy(unit) == tidy(heading.unit):
        return heading
    if heading.unit and is_unit(heading.unit) and not re.fullmatch(r"10\^-?\d+", heading.unit):
        # Two units contradict each other. This text is refused if the column is needed.
        return replace(heading, unit=f"{heading.unit}, or {unit}")
    return parse_header(f"{heading.text} [{unit}]")


def _split_coverage(text: str) -> tuple[str, float | None]:
    """The text without its "k = 2", and that factor."""
    match = _COVERAGE.search(text)
    if not match:
        return text, None
    before = text[: match.start()]
    last = match[0][-1]
    if last in ")]" and not re.search(r"[(\[]", match[0]):
        before += last  # it closes an earlier bracket, as in "U (%, k = 2)"
    return (before + text[match.end() :]).strip(), float(match[1])


def _split_power_of_ten(text: str) -> tuple[str, int]:
    """The text without its multiplier, and the power: "10^3 λ" or "λ·10^3" is 1000 times λ."""
    plain = re.sub("10[⁻⁺⁰¹²³⁴-⁹]+", lambda match: tidy(match[0]), text)
    plain = plain.replace("−", "-").replace("10**", "10^")
    match = _POWER_BEFORE_NAME.match(plain) or _POWER_AFTER_NAME.match(plain)
    if not match:
        return text, 0
    name = match.groupdict().get("name", "")
    power = int(match["power"] or match["e"] or len(match["zeros"]))
    return name + plain[match.end() :], power


def _value_heading(text: str) -> Heading:
    """The heading of a column that is no uncertainty. The likeliest reading is tried first."""
    cuts = [cut for cut in range(1, len(text)) if text[cut] in "/([,_ "]
    return (
        _quantity_with_its_unit(text, cuts)
        or _known_name_alone(text)
        or _any_name_with_unit(text, cuts)
        or _known_name_with_wrong_unit(text, cuts)
        or Heading(name=text)
    )


def _quantity_with_its_unit(text: str, cuts: list[int]) -> Heading | None:
    for cut in reversed(cuts):
        name = re.sub(r" in$", "", text[:cut].strip(" ,_"))
        unit, phase = _unit_and_phase(text[cut:])
        if not unit:
            continue
        heading = _named_heading(name, unit, phase)
        quantity = quantities_in_files().get(heading.quantity or "")
        if quantity and fits(unit, quantity.unit):
            return heading
    return None


def _known_name_alone(text: str) -> Heading | None:
    heading = _named_heading(text, "", None)
    seems_to_have_unit = re.search(r"[/\[]|\((?!T\))", text)  # but "B(T)" has none
    if heading.quantity and not seems_to_have_unit:
        return heading
    return None


def _any_name_with_unit(text: str, cuts: list[int]) -> Heading | None:
    for cut in cuts:
        name, rest = text[:cut], text[cut:]
        balanced = name.count("(") == name.count(")") and name.count("[") == name.count("]")
        if balanced and (rest[0] in "/," or _IN_BRACKETS.fullmatch(rest)):
            unit, phase = _unit_and_phase(rest)
            if unit == "T":  # "f(T)" is not in tesla
                unit = ""
            return _named_heading(name.strip(), unit, phase)
    return None


def _known_name_with_wrong_unit(text: str, cuts: list[int]) -> Heading | None:
    """As in "p kg"."""
    for cut in reversed(cuts):
        unit = text[cut + 1 :]
        if text[cut] == " " and is_unit(unit):
            heading = _named_heading(text[:cut], unit, None)
            if heading.quantity:
                return heading
    return None


def _unit_and_phase(text: str) -> tuple[str, str | None]:
    """The unit in what follows a name, and the phase of WebBook's "(l, mol/l)"."""
    text = re.sub(r"^[/,_ ]*(?:in )?", "", text).strip()
    bracket = _IN_BRACKETS.fullmatch(text)
    if bracket:
        text = (bracket[1] or bracket[2] or "").strip()
    tag, comma, rest = text.partition(",")
    if comma and tag.lower() in PHASE_TAGS:
        return rest.strip(), PHASE_TAGS[tag.lower()]
    return text, None


def _named_heading(name: str, unit: str, phase: str | None) -> Heading:
    """A heading of this name and unit, with the quantity or label that they stand for."""
    if name.lower() in QUANTITIES:
        return Heading(name=name, unit=unit, quantity=name.lower(), phase=phase)
    unsigned = name.lstrip("-−–‐‑ ")
    if unsigned != name.lstrip():  # tables of virial coefficients often list −B
        heading = _named_heading(unsigned, unit, phase)
        if heading.quantity in QUANTITIES and not QUANTITIES[heading.quantity].relative:
            return replace(heading, negated=True)
        return Heading(name=name, unit=unit)
    spelling = spelling_of(name)
    label = label_spelt(spelling)
    if label:
        return Heading(name=name, unit=unit, quantity=label)
    quantity, phase_in_name = quantity_spelt(spelling, unit)
    return Heading(name=name, unit=unit, quantity=quantity, phase=phase or phase_in_name)


def _uncertainty_heading(text: str) -> Heading | None:
    """The heading of a column of uncertainties, or None if the header is of another kind."""
    suffixed = re.fullmatch(r"(?i)(\w+?)[_ ](?:unc|uncertainty)\b(.*)", text)  # "rho_unc"
    if suffixed and not _UNCERTAINTY.match(text):
        text = f"u({suffixed[1]}){suffixed[2]}"
    match = _UNCERTAINTY.match(text)
    if not match or _value_heading(text).quantity in QUANTITIES:  # "U/(kJ/mol)" is an energy
        return None

    subject, rest = _split_subject(match[0], text[match.end() :])
    name = f"{match[0]}_{subject}"
    if text.endswith(rest):
        name = text.removesuffix(rest).strip()
    unit, _ = _unit_and_phase(rest)
    words = (match["words"] or "").lower()
    relative = "r" in (match["kind"] or "") or "rel" in words
    if subject and re.match(rf"{re.escape(subject)}(?![^\W_])", unit):  # "u(ρ)/ρ"
        unit, _ = _unit_and_phase(unit.removeprefix(subject))
        relative = True
    expanded = match["letter"] == "U" or "expanded" in words
    return Heading(
        name=name, unit=unit, uncertainty_of=subject, relative=relative, expanded=expanded
    )


def _split_subject(opening: str, rest: str) -> tuple[str, str]:
    """Whose uncertainty it is, or "", and the text that holds the unit.

    Args:
        opening: The start of the header, which says that it is an uncertainty, such as "u_".
        rest: What follows that.
    """
    bracket = re.match(r"\s*\(\s*([^\W\d][\w ]*)\)", rest)  # "u(rho)"
    if bracket:
        return bracket[1].strip(), rest[bracket.end() :]
    separated = opening.endswith("_") or rest.startswith(("_", " "))
    if separated and re.match(r"[_ ]?[^\W\d]", rest):  # "u_rho"
        subject = _value_heading(rest.lstrip("_ "))
        return subject.name, subject.unit
    return "", rest
