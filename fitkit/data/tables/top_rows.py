"""The top of a table: where its data start, and what the rows above them are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import fits, is_unit
from fitkit.data.tables.headings import Heading, inside_unit, parse_header, with_unit

Row = tuple[int, Sequence[str]]  # a line number and its cells
_CONDITION = re.compile(r"#?\s*([^=]{1,40}?)\s*=\s*([+\-−]?\d+(?:[.,]\d+)?)\s*(\S{0,12}(?: [CF])?)")


@dataclass(frozen=True)
class Head:
    """`first` indexes the first data row, and `numeric` the columns of numbers. `rows` are the header and its units.

    `conditions` come from lines such as "T = 300 K". `stray` lines look like data but are above the header.
    """

    first: int
    numeric: tuple[int, ...]
    headings: list[Heading]
    rows: list[list[str]]
    conditions: list[tuple[int, Heading, str]]
    stray: list[int]

    @property
    def width(self) -> int:
        return len(self.headings)


def filled(cells: Sequence[str]) -> list[str]:
    return [stripped for cell in cells if (stripped := cell.strip())]


def is_comment(cells: Sequence[str]) -> bool:
    """A row that starts with "#", unless that is a spreadsheet's error such as #DIV/0! or #N/A."""
    first = next(iter(filled(cells)), "")
    return first.startswith("#") and not re.fullmatch(r"#(?:[A-Z/0]+[!?]|N/[AV])", first)


def condition(cells: Sequence[str]) -> tuple[Heading, str] | None:
    """The heading and the number of a row that says only "T = 300 K" or "p/MPa = 0.1"."""
    words = filled(cells)
    if (
        not 0 < len(words) < 5
        or "=" not in (text := " ".join(words))
        or not (match := _CONDITION.fullmatch(text))
    ):
        return None
    heading = with_unit(parse_header(match[1]), match[3])
    if heading.quantity in ("temperature", "pressure") and fits(
        heading.unit, inside_unit(heading.quantity)
    ):
        return heading, match[2]
    return None


def find_head(sample: Sequence[Row]) -> Head | None:
    """The data are the commonest pattern of numbers; the header is the nearest full row of words above them."""
    patterns = [_numbers(cells) for _, cells in sample]
    counts = Counter(pattern for pattern in patterns if pattern)
    if not counts:
        return None
    numeric = max(
        counts, key=lambda pattern: (counts[pattern] * len(pattern), patterns.index(pattern))
    )
    first = patterns.index(numeric)
    span = len(filled(sample[first][1]))
    found = _header_rows(sample[:first], patterns, numeric, span)
    header = [_rejoined(sample[index][1], len(sample[first][1])) for index in found]
    if found:
        first = found[-1] + 1
    while not found and first and _like_data(sample[first - 1][1], patterns[first - 1], numeric):
        first -= 1
    # Without a header, only the commonest row can say how wide the table is.
    width = (
        len(header[0])
        if header
        else Counter(len(cells) for _, cells in sample[first:]).most_common(1)[0][0]
    )
    headings = [parse_header(cell) for cell in header[0]] if header else [Heading()] * width
    if len(header) == 2:
        units = [*header[1], *[""] * width]
        headings = [
            with_unit(heading, unit) for heading, unit in zip(headings, units, strict=False)
        ]
    conditions = [(line, *stated) for line, cells in sample[:first] if (stated := condition(cells))]
    stray = [
        line
        for (line, cells), pattern in zip(sample[:first], patterns, strict=False)
        if len(filled(cells)) == len(pattern) > 1
        or (pattern and not found and len(filled(cells)) == span)
    ]
    numeric = tuple(index for index in numeric if index < width) or (0,)
    return Head(
        first, numeric, headings, [filled(sample[index][1]) for index in found], conditions, stray
    )


def _header_rows(
    above: Sequence[Row], patterns: Sequence[Sequence[int]], numeric: Sequence[int], span: int
) -> list[int]:
    """The index of the header, then that of its row of units if it has one."""
    rows = {
        index: cells
        for index, (_, cells) in enumerate(above)
        if not set(patterns[index]) & set(numeric)
        and not condition(cells)
        and _like_header(cells, span)
    }
    if not all(map(is_comment, rows.values())):
        rows = {
            index: cells
            for index, cells in rows.items()
            if not is_comment(cells) or _is_known(cells)
        }
    if not rows:
        return []
    last = max(rows)
    if (
        last - 1 in rows
        and _is_units(rows[last])
        and len(filled(rows[last - 1])) >= len(filled(rows[last]))
    ):
        return [last - 1, last]
    return [last]


def _rejoined(cells: Sequence[str], width: int) -> Sequence[str]:
    """Mend a header such as "Density (l, mol/l)", which its own comma cuts in two."""
    joined: list[str] = []
    for cell in cells:
        if joined and joined[-1].count("(") > joined[-1].count(")"):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined if len(joined) >= width else cells


def _is_known(cells: Sequence[str]) -> bool:
    return any(parse_header(cell).quantity for cell in cells) or _is_units(cells)


def _numbers(cells: Sequence[str]) -> tuple[int, ...]:
    if is_comment(cells) or condition(cells):
        return ()
    return tuple(index for index, cell in enumerate(cells) if is_number(cell))


def _like_data(cells: Sequence[str], pattern: Sequence[int], numeric: Sequence[int]) -> bool:
    """Whether numbers, and few or no words, stand where the table has its numbers."""
    found = [cells[index].strip() for index in numeric if index < len(cells)]
    words = sum(cell.lower() not in MISSING and not is_number(cell) for cell in found)
    return len(set(pattern) & set(numeric)) > words


def _like_header(cells: Sequence[str], span: int) -> bool:
    words = filled(cells)
    if not any(re.search(r"[^\W\d_]|%", word) and word.lower() not in MISSING for word in words):
        return False  # a rule, or a row of "n/a"
    if is_comment(cells) and ((len(words) == 1 and span > 1) or any(map(is_number, words))):
        return False
    return (len(words) >= min(2, span) and 2 * len(words) >= span) or (
        len(cells) >= span and _is_units(cells)
    )


def _is_units(cells: Sequence[str]) -> bool:
    words = [word.lstrip("#/ ") for word in filled(cells)]
    if any(word != "C" and parse_header(word).quantity for word in words):
        return False
    return 2 * sum(is_unit(word) and len(word) > 0 for word in words) >= len(words)
