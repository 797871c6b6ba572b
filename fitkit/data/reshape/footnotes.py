"""The uncertainties that a footnote states, as in "u(T) = 0.01 K and U(ρ) = 0.5 kg/m³ (k = 2)"."""

import math
import re
from dataclasses import dataclass, replace

from fitkit.core.numerals import parse_number
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import is_unit
from fitkit.data.tables.header_factors import split_coverage, split_power_of_ten
from fitkit.data.tables.headings import parse_header, without_markup
from fitkit.data.tables.margins import Margins
from fitkit.data.tables.table import Column

_STATED = re.compile(
    r"(?<![^\W\d])(?P<letter>[uU])(?P<kind>[ _,]?c?[_,]?(?:rel|r)?)\s?\((?P<subject>[^()]{1,20})\)"
    r"(?P<divisor>\s?/\s?[^\s=]+)?\s*(?:=|≈|\bis\b)\s*±?\s*"
    r"(?P<number>\d+(?:[.,]\d+)?(?:[eE][-+−]?\d+|\s?[x×·*]\s?10(?:\^?[-−]\d+|⁻[⁰¹²³⁴-⁹]+))?)?"
)
# What may follow the unit without limiting the statement to some of the rows.
_CLOSES = re.compile(r"(?i)\s*(?:$|[,;.](?!\d)|and\b|\(|with\b|whereas\b|while\b|respectively)")
_LIMITS = re.compile(
    r"(?i)[<>≤≥+]|\b(?:above|below|up to|between|except|otherwise)\b|\b(?:for|at) \S+ ?="
)
_MULTIPLIER = re.compile(r"(?<![\w.])(10{2,9}|10\^\d|10[²³⁴-⁹])\s?[·*×⋅]?\s?$")
_KIND = re.compile(r"(?i)standard|expanded")
_OF_OTHER_VALUES = re.compile(r"(?i)calibra|literature|\bref(?:erences?|s)?\b|calculated")
_LARGEST_STANDARD_FACTOR = 1.2
_MOST_WORDS_IN_UNIT = 4


@dataclass(frozen=True)
class FootnoteUncertainty:
    """One uncertainty that the text around a table states.

    Attributes:
        subject: The name in its brackets.
        standard: Its size, divided by its coverage factor.
        unit: "%" if it is relative; "" if none is given.
        coverage: That factor.
        doubtful: Whether it holds for some rows only, or is not a plain amount.
        text: The footnote.
    """

    subject: str
    standard: float
    unit: str
    coverage: float
    doubtful: bool
    text: str


def footnote_uncertainties(margins: Margins) -> list[FootnoteUncertainty]:
    """Every uncertainty in the titles and the footnotes. One may run over several lines."""
    found = []
    for lines in (margins.titles, margins.subheadings, margins.footnotes):
        if not lines:
            continue
        text = without_markup(" ".join(line.lstrip("# ") for line in lines))
        matches = list(_STATED.finditer(text))
        ends = [match.start() for match in matches[1:]] + [len(text)]
        for match, end in zip(matches, ends, strict=False):
            found.append(_stated(text, match, text[match.end() : end]))
        found += _in_prose(text, [stated.subject for stated in found])
    amounts: dict[str, set[tuple[float, str]]] = {}
    for stated in found:
        amounts.setdefault(stated.subject, set()).add((stated.standard, stated.unit))
    return [
        replace(each, doubtful=each.doubtful or len(amounts[each.subject]) > 1) for each in found
    ]


def _prose_sentences(text: str) -> list[str]:
    """The sentences that give an uncertainty in words only."""
    sentences = re.split(r"\.\s", text)
    with_amounts = [
        each
        for each in sentences
        if re.search(r"(?i)uncertaint.*\d|\d.*uncertaint", split_coverage(each)[0])
    ]
    return [each for each in with_amounts if not _STATED.search(each)]


def _in_prose(text: str, subjects: list[str]) -> list[FootnoteUncertainty]:
    """A doubtful entry for each quantity of which only such a sentence speaks."""
    stated = {parse_header(subject).quantity for subject in subjects}
    found = []
    for word in re.findall(r"[^\W\d]{4,}|[ρηλ]", " ".join(_prose_sentences(text))):
        quantity = parse_header(word).quantity
        if quantity in QUANTITIES and quantity not in stated:
            found.append(FootnoteUncertainty(word, 0, "", 1, True, text))
    return found


def _stated(text: str, match: re.Match[str], following: str) -> FootnoteUncertainty:
    subject = match["subject"].strip()
    parsed = parse_number((match["number"] or "").replace(",", "."))
    size = parsed[0] if parsed else math.nan
    multiplier = _MULTIPLIER.search(text[: match.start()])
    if multiplier:  # "100 u(ρ)/ρ = 0.05"
        size /= 10.0 ** split_power_of_ten(f"{multiplier[1]} u")[1]
    divisor = (match["divisor"] or "").strip("/ ")
    times_value = re.match(rf"\s?[·*×]?\s?{re.escape(subject)}(?![\w/])", following)
    unit, rest = _split_unit(_MULTIPLIER.sub("", following))
    if times_value:  # "0.001·ρ"
        unit, rest = "", following[times_value.end() :]
    is_relative = "r" in match["kind"] or divisor == subject or bool(times_value)
    if is_relative and not unit and divisor != "%":
        size, unit = 100 * size, "%"
    elif divisor and divisor != subject:  # "u(T)/K = 0.01"
        unit = divisor

    clause = re.split(r"\.\s", rest)[0]
    coverage = _coverage_of(text, match, clause)
    is_plain = size > 0 and coverage > 0 and (unit == "%" or not is_relative)
    doubtful = not (is_plain and _holds_for_all(text, match, rest, clause))
    coverage = coverage or 1
    return FootnoteUncertainty(subject, size / coverage, unit, coverage, doubtful, text)


def _holds_for_all(text: str, match: re.Match[str], rest: str, clause: str) -> bool:
    """Whether nothing limits a statement to some rows, or gives it to other values than these."""
    opening = re.split(r"\.\s", text[: match.start()])[-1]
    has_other_amount = re.search(r"(?<![\w^])\d", split_coverage(clause)[0])
    if _OF_OTHER_VALUES.search(opening) or _LIMITS.search(clause) or has_other_amount:
        return False
    has_exception = any(_LIMITS.search(sentence) for sentence in _prose_sentences(text))
    return bool(_CLOSES.match(split_coverage(rest)[0])) and not has_exception


def _split_unit(text: str) -> tuple[str, str]:
    """The longest unit with which a text starts, and the rest of the text."""
    words = list(re.finditer(r"[^\s,;]+", text))[:_MOST_WORDS_IN_UNIT]
    for word in reversed(words):
        unit = text[: word.end()].rstrip(".").strip()
        has_prose = re.search(r"(?i)\b(?:and|at|as|a|in|for)\b|\(k\b|\.\s", unit)
        if unit and not has_prose and is_unit(unit):
            return unit, text[text.index(unit) + len(unit) :]
    return "", text


def _coverage_of(text: str, match: re.Match[str], clause: str) -> float:
    """The factor k of a statement, or 0 if the text gives several and none is clearly its own.

    A text that has both u and U tells standard from expanded by them. Any other goes by its words.
    """
    letters = {each["letter"] for each in _STATED.finditer(text)}
    kinds = list(_KIND.finditer(text, 0, match.start()))
    is_expanded = match["letter"] == "U"
    if kinds and len(letters) == 1:
        is_expanded = kinds[-1][0].lower() == "expanded"
    own = _expanding_factors(re.split(r"(?i)expanded|;", clause)[0])
    if not is_expanded:
        return own.pop() if own and len(letters) == 1 else 1.0
    start = kinds[-1].start() if kinds else 0
    next_kind = _KIND.search(text, match.end())
    section = text[start : next_kind.start() if next_kind else None]
    factors = own or _expanding_factors(section) or _expanding_factors(text) or {2.0}
    return factors.pop() if len(factors) == 1 else 0


def _expanding_factors(text: str) -> set[float]:
    """The coverage factors in a text, but for those of standard uncertainties."""
    factors = set()
    for part in re.split(r"[;:]|\.\s|(?<=\))\s", text):
        _, factor = split_coverage(part, bare_percent=False)
        if factor and factor > _LARGEST_STANDARD_FACTOR:
            factors.add(factor)
    return factors


def with_footnote_coverage(column: Column, margins: Margins) -> Column:
    """A column of uncertainties, with the coverage factor that only the text around it gives."""
    heading = column.heading
    has_uncertainties = heading.uncertainty_of is not None or column.spread is not None
    if heading.coverage or not has_uncertainties:
        return column
    texts = [text for text in margins.texts if re.search(r"(?i)uncertaint|±|\bU\b|coverage", text)]
    factors = _expanding_factors(". ".join(texts))
    says_standard = "standard" in " ".join([heading.text, *texts]).lower()
    is_small_u = bool(re.search(r"(?<![^\W\d])u[_(cr]|^u$", heading.text))
    if len(factors) != 1 or not (heading.expanded or not (says_standard or is_small_u)):
        return column
    return replace(column, heading=replace(heading, coverage=factors.pop()))
