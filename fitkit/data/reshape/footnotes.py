"""The uncertainties that a footnote states, as in "u(T) = 0.01 K and U(ρ) = 0.5 kg/m³ (k = 2)"."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from fitkit.core.numerals import parse_number
from fitkit.core.units import is_unit
from fitkit.data.tables.header_factors import split_coverage
from fitkit.data.tables.headings import without_markup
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
    for lines in (margins.titles, margins.footnotes):
        text = without_markup(" ".join(line.lstrip("# ") for line in lines))
        matches = list(_STATED.finditer(text))
        ends = [match.start() for match in matches[1:]] + [len(text)]
        for match, end in zip(matches, ends, strict=False):
            found.append(_stated(text, match, text[match.end() : end]))
    counts = Counter(stated.subject for stated in found)
    return [replace(each, doubtful=each.doubtful or counts[each.subject] > 1) for each in found]


def _stated(text: str, match: re.Match[str], following: str) -> FootnoteUncertainty:
    subject = match["subject"].strip()
    parsed = parse_number((match["number"] or "").replace(",", "."))
    size = parsed[0] if parsed else math.nan
    divisor = (match["divisor"] or "").strip("/ ")
    times_value = re.match(rf"\s?[·*×]?\s?{re.escape(subject)}(?![\w/])", following)
    unit, rest = _split_unit(following)
    if times_value:  # "0.001·ρ"
        unit, rest = "", following[times_value.end() :]
    is_relative = "r" in match["kind"] or divisor == subject or bool(times_value)
    if is_relative and not unit and divisor != "%":
        size, unit = 100 * size, "%"
    elif divisor and divisor != subject:  # "u(T)/K = 0.01"
        unit = divisor

    clause = re.split(r"\.\s", rest)[0]
    is_plain = bool(_CLOSES.match(split_coverage(rest)[0])) and not _LIMITS.search(clause)
    has_other_amount = re.search(r"(?<![\w^])\d", split_coverage(clause)[0])
    contradicts = is_relative and unit != "%"
    coverage = _coverage_of(text, match, clause)
    doubtful = bool(not (is_plain and size > 0) or has_other_amount or contradicts)
    return FootnoteUncertainty(subject, size / coverage, unit, coverage, doubtful, text)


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
    """A capital U is expanded. A small one is if the last word on its kind says so."""
    kinds = re.findall(r"(?i)standard|expanded", text[: match.start()])
    last_kind = kinds[-1].lower() if kinds else ""
    _, own = split_coverage(re.split(r"(?i)expanded|;", clause)[0], bare_percent=False)
    if match["letter"] == "u" and last_kind != "expanded":
        return own or 1.0
    _, anywhere = split_coverage(text, bare_percent=False)
    is_called_standard = last_kind == "standard" and "expanded" not in text.lower()
    is_called_standard = is_called_standard and not re.search(r"\bu\w{0,2} ?\(", text)
    return own or anywhere or (1.0 if is_called_standard else 2.0)


def with_footnote_coverage(column: Column, margins: Margins) -> Column:
    """A column of uncertainties, with the coverage factor that only the text around it gives."""
    heading = column.heading
    has_uncertainties = heading.uncertainty_of is not None or column.spread is not None
    if heading.coverage or not has_uncertainties:
        return column
    texts = [text for text in margins.texts if re.search(r"(?i)uncertaint|±|\bU\b|coverage", text)]
    factors = {split_coverage(text, bare_percent=False)[1] for text in texts} - {None}
    says_standard = "standard" in " ".join([heading.text, *texts]).lower()
    is_small_u = bool(re.search(r"(?<![^\W\d])u[_(cr]|^u$", heading.text))
    if len(factors) != 1 or not (heading.expanded or not (says_standard or is_small_u)):
        return column
    return replace(column, heading=replace(heading, coverage=factors.pop()))
