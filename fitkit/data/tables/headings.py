"""What the header of a column says: a name, a unit, and a quantity or whose uncertainty it is."""

import html
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from fitkit.core.numerals import FULL_WIDTH
from fitkit.core.quantities import QUANTITIES, quantities_in_files
from fitkit.core.unit_readings import tidy
from fitkit.core.units import fits, is_unit
from fitkit.data.tables.header_factors import split_coverage, split_power_of_ten
from fitkit.data.tables.header_names import PHASE_TAGS, label_named, meaning_of, spelling_of
from fitkit.data.tables.header_words import UNKNOWN

_LONGEST_HEADER = 200  # characters
# The mark of a footnote, as in "ρ^a" or "p/MPa (b)"
_FOOTNOTE_MARK = re.compile(r"\^[a-d](?:,[a-d])*(?!\w)|[ᵃᵇᶜᵈ†‡]|(?<=\S) ?\([ab]\)$")
_OLD_SCALE = re.compile(r"(?i)[ ,(\[]*\bipts[\s-]?68\b[)\]]?|(?<=^t)[\s_]?68(?!\d)")
# "(W/(m K))", "[bar]"
_IN_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
# "u", "U_c,r"
_UNCERTAINTY_SYMBOL = r"(?P<letter>[uU])(?P<kind>_?c?[_,]?(?:rel|r)?)(?P<level>_?95)?"
# "Rel. std. uncertainty of"
_UNCERTAINTY_WORDS = (
    r"(?i:(?P<words>(?:(?:rel|relative|std|standard|expanded|comb|combined|abs|absolute)"
    r"\.?[ _])*)"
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
        quantity: The name of the quantity, "volume", or one of `LABELS`. None unless the whole
            header is understood to mean that.
        resembles: The quantity that it names, if its other words keep it from being that.
        remark: Those other words, or harmless ones such as "bath".
        alteration: What they do, as in `NameMeaning`.
        old_scale: Whether it holds temperatures on IPTS-68.
        shared_text: In a wide table, the header without the condition of this one column.
            None for any other column.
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
    resembles: str | None = None
    remark: str = ""
    alteration: str = ""
    old_scale: bool = False
    shared_text: str | None = None

    @property
    def about(self) -> str | None:
        """The quantity that the column is, or resembles."""
        return self.quantity or self.resembles

    def taken_as_named(self) -> "Heading":
        """The heading, with the quantity that it resembles as its quantity."""
        return replace(self, quantity=self.about, resembles=None, alteration="")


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
    rest = _FOOTNOTE_MARK.sub("", without_markup(text)).lstrip("# ")
    is_uncertainty = bool(re.search(r"(?i)^\W*u(?![a-z])|^u[cr]\b|unc", rest))
    rest, coverage = split_coverage(rest, bare_percent=is_uncertainty)
    rest, power = split_power_of_ten(rest)
    heading = _uncertainty_heading(rest) or _old_scale_heading(rest) or _value_heading(rest)
    if power:
        unit = heading.unit
        if unit.startswith("1/"):
            unit = unit.removeprefix("1")
        heading = replace(heading, unit=f"10^{-power} {unit}".strip())
    return replace(heading, text=text, coverage=coverage or heading.coverage)


def without_markup(text: str) -> str:
    """A text without HTML, and with full-width characters as ordinary ones.

    >>> without_markup("kg/m<SUP>3</SUP>, &rho;<sub>exp</sub>")
    'kg/m^3, ρ_exp'
    """
    text = re.sub(r"(?i)<sup>", "^", text.translate(FULL_WIDTH))
    text = re.sub(r"(?i)<sub>", "_", text)
    return html.unescape(re.sub(r"(?i)</?(?:su[bp]|i|b|em)>", "", text))


def with_unit(heading: Heading, cell: str) -> Heading:
    """The heading of a column whose unit is in a `cell` of its own, in the row below."""
    unit, _ = _unit_and_phase(cell)
    if unit in ("", "-", "–") or tidy(unit) == tidy(heading.unit):
        return heading
    if heading.unit and is_unit(heading.unit) and not re.fullmatch(r"10\^-?\d+", heading.unit):
        # Two units contradict each other. This text is refused if the column is needed.
        return replace(heading, unit=f"{heading.unit}, or {unit}")
    return parse_header(f"{heading.text} [{unit}]")


def with_remark(heading: Heading, remark: str) -> Heading:
    """The heading of a column with a `remark`, such as "Literature", in a cell above its header."""
    if not heading.quantity or heading.quantity not in quantities_in_files():
        return heading
    remarked = _named_heading(f"{heading.name} {remark}", heading.unit, heading.phase)
    if remarked.alteration in ("", UNKNOWN):  # it may be the name of a laboratory
        return heading
    return replace(remarked, text=f"{heading.text} ({remark})")


def other_splits(heading: Heading) -> list[Heading]:
    """Each way to part a header into a name and a unit, as "Cp,m" and "J/(mol K)"."""
    text = without_markup(heading.text)
    splits = []
    for cut in _cuts(text):
        unit, _ = _unit_and_phase(text[cut:])
        if unit and is_unit(unit):
            splits.append(replace(heading, name=text[:cut].strip(), unit=unit))
    return splits


def _old_scale_heading(text: str) -> Heading | None:
    """The heading of temperatures on IPTS-68, as in "T68/K"; None for any other."""
    plain, marks = _OLD_SCALE.subn("", text)
    heading = _value_heading(plain) if marks else Heading()
    if heading.quantity != "temperature":
        return None
    name = re.match(r"(?i)t[\s_]?68", text)
    return replace(heading, name=name[0] if name else heading.name, old_scale=True)


def _value_heading(text: str) -> Heading:
    """The heading of a column that is no uncertainty. The likeliest reading is tried first."""
    cuts = _cuts(text)
    understood = _quantity_with_its_unit(text, cuts) or _known_name_alone(text)
    if understood and understood.quantity:
        return understood
    heading = (
        _remark_after_unit(text, cuts)
        or _any_name_with_unit(text, cuts)
        or _known_name_with_wrong_unit(text, cuts)
        or Heading(name=text)
    )
    if understood and (not heading.about or not heading.unit):
        # Its name and unit stay as they are written, since a formula may ask for it by them.
        return replace(understood, name=heading.name, unit=heading.unit)
    return heading


def _cuts(text: str) -> list[int]:
    """The places at which a unit may start."""
    return [cut for cut in range(1, len(text)) if text[cut] in "/([,_ "]


def _quantity_with_its_unit(text: str, cuts: list[int]) -> Heading | None:
    """A quantity with a unit that suits it, or else the column that resembles such a one."""
    resembling = None
    for cut in reversed(cuts):
        name = re.sub(r" in$", "", text[:cut].strip(" ,_"))
        unit, phase = _unit_and_phase(text[cut:])
        if not unit or not is_unit(unit):
            continue
        heading = _named_heading(name, unit, phase)
        quantity = quantities_in_files().get(heading.about or "")
        if not quantity or not fits(unit, quantity.unit):
            continue
        if heading.quantity:
            return heading
        resembling = heading
    return resembling


def _known_name_alone(text: str) -> Heading | None:
    heading = _named_heading(text, "", None)
    if heading.about and not re.search(r"[/\[]", text):
        return heading
    return None


def _remark_after_unit(text: str, cuts: list[int]) -> Heading | None:
    """As in "ρ/(kg/m3) lit." or "p (bar, abs)"."""
    for cut in reversed(cuts):
        head, remark = text[:cut].rstrip(" ,"), text[cut:].strip(" ,_()[]")
        if not re.fullmatch(r"[^\W\d][\w .-]*", remark) or text[cut] == "/":
            continue
        for opening, closing in ("()", "[]"):
            head += closing * (head.count(opening) - head.count(closing))
        named = _quantity_with_its_unit(head, _cuts(head))
        if named and not is_unit(f"{named.unit} {remark}"):
            heading = _named_heading(f"{named.name} {remark}", named.unit, named.phase)
            return replace(heading, name=named.name) if heading.quantity else heading
    return None


def _any_name_with_unit(text: str, cuts: list[int]) -> Heading | None:
    for cut in cuts:
        name, rest = text[:cut], text[cut:]
        balanced = name.count("(") == name.count(")") and name.count("[") == name.count("]")
        if balanced and (rest[0] in "/," or _IN_BRACKETS.fullmatch(rest)):
            unit, phase = _unit_and_phase(rest)
            if unit == "T":  # "f(T)" is not in tesla
                unit = ""
            heading = _named_heading(name.strip(), unit, phase)
            remarked = _named_heading(text, "", None)
            is_remark = remarked.resembles and remarked.alteration != UNKNOWN
            if rest[0] == "(" and heading.quantity and is_remark:
                return remarked  # "ρ (lit)", whose bracket holds no unit
            return heading if heading.about else _symbol_with_rare_unit(heading)
    return None


def _symbol_with_rare_unit(heading: Heading) -> Heading:
    """The heading, marked as unclear if a unit that is understood might make it a quantity."""
    if is_unit(heading.unit) or not re.search(r"[/ ]", heading.unit):
        return heading
    for quantity in QUANTITIES.values():
        if spelling_of(heading.name) in quantity.symbols_with_unit:
            unclear = replace(heading, remark=heading.unit, alteration=UNKNOWN)
            return replace(unclear, resembles=quantity.name)
    return heading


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
    text = re.sub(r"^x(?= ?10)", "×", text)
    tag, comma, rest = text.partition(",")
    if comma and tag.lower() in PHASE_TAGS:
        return rest.strip(), PHASE_TAGS[tag.lower()]
    return text, None


def _named_heading(name: str, unit: str, phase: str | None) -> Heading:
    """A heading of this name and unit, with the quantity or label that they stand for."""
    if name.lower() in QUANTITIES and not QUANTITIES[name.lower()].found_as:
        return Heading(name=name, unit=unit, quantity=name.lower(), phase=phase)
    unsigned = name.lstrip("-−–‐‑ ")
    if unsigned != name.lstrip():  # tables of virial coefficients often list −B
        heading = _named_heading(unsigned, unit, phase)
        if heading.quantity in QUANTITIES and not QUANTITIES[heading.quantity].relative:
            return replace(heading, negated=True)
        return Heading(name=name, unit=unit)
    label = label_named(name)
    if label:
        return Heading(name=name, unit=unit, quantity=label)
    meaning = meaning_of(name, unit)
    heading = Heading(name=name, unit=unit, phase=phase or meaning.phase, remark=meaning.remark)
    if meaning.alteration:
        return replace(heading, resembles=meaning.quantity, alteration=meaning.alteration)
    return replace(heading, quantity=meaning.quantity)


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
    heading = Heading(name=name, unit=unit, uncertainty_of=subject, relative=relative)
    return replace(heading, expanded=expanded, coverage=2.0 if match["level"] else None)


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
