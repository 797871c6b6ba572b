"""Text such as "T = 300 K" or "0.1 MPa", which sets a condition for the rows below it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fitkit.core.units import fits
from fitkit.data.tables.compositions import states_composition
from fitkit.data.tables.header_words import why_never
from fitkit.data.tables.headings import Heading, parse_header, si_unit, with_unit
from fitkit.data.tables.margins import CONDITIONS, SUBHEADING, Statement

_DIGITS = r"\d+(?:[.,]\d+)?"
_NUMBER = rf"\(?(?P<number>[+\-−]?{_DIGITS})(?:\s?(?:±|\+/-)\s?{_DIGITS}|\(\d+\))?"
_UNIT = r"(?:K|[°º]\s?[CF]|℃|deg ?C|C|[kMG]?[Pp]a|m?bara?|atm|psia?)(?![\w(/·])"
_NAME = r"[^\W\d][\w/°º ()\[\]]{0,28}?"
# "T = 300 K", "T/K = 300" and "300 K"
CONDITION = re.compile(
    rf"(?<![^\W_])(?<![.,^/-])(?:(?P<name>{_NAME})\s*[=:≈]\s*)?{_NUMBER}(?:\)(?=\s*{_UNIT}))?"
    rf"(?:\s*(?P<unit>{_UNIT})|(?(name)(?![\d.,]*\d)|(?!)))",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"(?i)\b(?:at|and|for|isotherm|isobar|nominal|temperature|pressure)\b"
    r"|\^[a-d]\b|[#@,;:.ᵃᵇᶜᵈ()\[\]]"
)
_PART_OF_RANGE = re.compile(r"\s*(?:to\b|and\s+\d|or\b|[-–,]\s*\d)")
_OF_OTHER_MEASUREMENT = re.compile(r"(?i)calibrat|reference|literature|relative to|adjusted")
_MAY_STATE = re.compile(rf"(?i)[=:≈%]|[\d)]\s*{_UNIT}|w/[wv]|v/v|per ?cent|pct")
_MOST_CELLS = 4  # T, =, 300 and K
_LONGEST_TEXT = 400


class Condition(NamedTuple):
    """A temperature or a pressure, with its value as it is written; or a composition in words."""

    heading: Heading
    value: str


def find_conditions(text: str) -> tuple[list[Condition], str]:
    """The conditions within a text, and the text without them.

    >>> conditions, rest = find_conditions("ρ(25 °C)/kg m-3")
    >>> conditions[0].heading.unit, conditions[0].value, rest
    ('°C', '25', 'ρ/kg m-3')
    """
    conditions = []
    rest = ""
    end = 0
    for match in CONDITION.finditer(text[:_LONGEST_TEXT]):
        start, condition = _condition_in(match)
        if condition:
            conditions.append(condition)
            rest += re.sub(r"(?:[,_@]|\bat)?\s*$", "", text[end:start])
            end = match.end()
    rest = re.sub(r"\s*(?:\(\s*\)|\[\s*\])", "", rest + text[end:])
    return conditions, rest.strip()


def _condition_in(match: re.Match[str]) -> tuple[int, Condition | None]:
    """Where the condition starts, and what it says. Words before its name are no part of it."""
    unit = match["unit"] or ""
    name = match["name"] or ""
    if why_never("pressure", match.string[match.start() : match.end() + len(" (relative)")]):
        return 0, None
    starts = [0] + [space.end() for space in re.finditer(r"[ (]", name)]
    for start in starts:
        heading = with_unit(parse_header(name[start:]), unit)
        if heading.quantity in CONDITIONS and _has_its_unit(heading):
            return match.start() + start, Condition(heading, match["number"])
    if name and not re.fullmatch(r"(?i)isotherm|isobar", name):
        return 0, None
    for symbol in ("T", "p"):
        heading = parse_header(f"{symbol}/{unit}")
        if _has_its_unit(heading):
            # A bracket before the number belongs to the text, as in "ρ (300 K)".
            opens_outside = match[0].count("(") > match[0].count(")")
            return match.start() + opens_outside, Condition(heading, match["number"])
    return 0, None


def _has_its_unit(heading: Heading) -> bool:
    return heading.quantity is not None and fits(heading.unit, si_unit(heading.quantity))


def parse_conditions(text: str) -> list[Condition]:
    """The conditions of a text that says nothing else; none for any other text."""
    if not re.search(r"\d", text):
        return []
    conditions, rest = find_conditions(text)
    if not _FILLER.sub("", rest).strip():
        return conditions
    if states_composition(rest):
        return [*conditions, Condition(SUBHEADING, rest.strip("#,; "))]
    return []


def conditions_in_title(title: str) -> list[Condition]:
    """The one temperature or pressure at which a title says that all was measured."""
    if _OF_OTHER_MEASUREMENT.search(title):
        return []
    conditions, _ = find_conditions(title)
    quantities = [condition.heading.quantity for condition in conditions]
    found = []
    for match in CONDITION.finditer(title):
        opening = title[: match.start("number")]
        follows_at = re.search(r"(?i)\b(?:at|and)\s(?:[^\W\d]+\s){0,2}(?:\S+\s?=\s?)?\(?$", opening)
        if not follows_at or _PART_OF_RANGE.match(title, match.end()):
            continue
        if re.search(r"(?i)\b(?:to|above|below|from|than)\s\S*\s?=?\s?$|\d\)? and $", opening):
            continue
        for condition in find_conditions(match[0])[0]:
            if quantities.count(condition.heading.quantity) == 1:
                found.append(condition)
    return found


def statements_in(line: int, cells: Sequence[str]) -> list[Statement]:
    """What a row states, if its cells hold nothing but conditions. One may run over several."""
    if not _MAY_STATE.search(" ".join(cells)):  # most rows end here, which saves much time
        return []
    texts = [(index + 1, cell.strip()) for index, cell in enumerate(cells) if cell.strip()]
    statements = []
    while texts:
        for count in range(1, min(_MOST_CELLS, len(texts)) + 1):
            conditions = parse_conditions(" ".join(text for _, text in texts[:count]))
            if conditions:
                break
        else:
            return []
        position, _ = texts[0]
        statements += [Statement(line, position, *condition) for condition in conditions]
        texts = texts[count:]
    return statements
