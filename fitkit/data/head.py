"""The top of a table: where its data start, and what the rows above them are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.data.headers import Heading, inside_unit, parse_header, with_unit
from fitkit.data.numerals import MISSING, is_number
from fitkit.data.units import fits, is_unit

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


def condition(cells: Sequence[str]) -> tuple[Heading, str] | None:
    """The heading and the number of a row that says only "T = 300 K" or "p/MPa = 0.1"."""
    words = filled(cells)
    if not 0 < len(words) < 5 or "=" not in (text := " ".join(words)) or not (match := _CONDITION.fullmatch(text)):
        return None
    heading = with_unit(parse_header(match[1]), match[3])
    if heading.quantity in ("temperature", "pressure") and fits(heading.unit, inside_unit(heading.quantity)):
        return heading, match[2]
    return None


def find_head(sample: Sequence[Row]) -> Head | None:
    """The data are the commonest pattern of numbers; the header is the nearest full row of words above them."""
    patterns = [_numbers(cells) for _, cells in sample]
    counts = Counter(pattern for pattern in patterns if pattern)
    if not counts:
        return None
    numeric = max(counts, key=lambda pattern: (counts[pattern] * len(pattern), patterns.index(pattern)))
    first = patterns.index(numeric)
    span = len(filled(sample[first][1]))
    words: list[int] = []
    for index in reversed(range(first)):
        cells = sample[index][1]
        shared = len(set(patterns[index]) & set(numeric))
        if condition(cells):
            continue
        if shared and not words and _like_data(cells, numeric):
            first = index
        elif not shared and _like_header(cells, span):
            words.append(index)
            if len(words) == 2 or not _is_units(cells):
                break
        elif words:
            break
    if len(words) == 2 and len(filled(sample[words[1]][1])) < len(filled(sample[words[0]][1])):
        words.pop()
    header = [sample[index][1] for index in reversed(words)]
    top = words[-1] if words else first
    # Without a header, only the commonest row can say how wide the table is.
    width = len(header[0]) if header else Counter(len(cells) for _, cells in sample[first:]).most_common(1)[0][0]
    headings = [parse_header(cell) for cell in header[0]] if header else [Heading()] * width
    if len(header) == 2:
        units = [*header[1], *[""] * width]
        headings = [with_unit(heading, unit) for heading, unit in zip(headings, units, strict=False)]
    conditions = [(line, *stated) for line, cells in sample[:first] if (stated := condition(cells))]
    stray = [
        line
        for index, (line, cells) in enumerate(sample[:first])
        if len(patterns[index]) > 1 and set(patterns[index]) <= set(numeric) and _like_data(cells, numeric)
        if index > top or len(filled(cells)) == len(patterns[index])
    ]
    numeric = tuple(index for index in numeric if index < width) or (0,)
    return Head(first, numeric, headings, [filled(cells) for cells in header], conditions, stray)


def _numbers(cells: Sequence[str]) -> tuple[int, ...]:
    if not cells or cells[0].lstrip().startswith("#") or condition(cells):
        return ()
    return tuple(index for index, cell in enumerate(cells) if is_number(cell))


def _like_data(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    found = [cells[index].strip() for index in numeric if index < len(cells)]
    words = [cell for cell in found if cell.lower() not in MISSING and not is_number(cell)]
    return 2 * len(words) <= len(found) and not any(" " in word or word.endswith(":") for word in words)


def _like_header(cells: Sequence[str], span: int) -> bool:
    words = filled(cells)
    if not any(re.search(r"[^\W\d_]|%", word) and word.lower() not in MISSING for word in words):
        return False  # a rule, or a row of "n/a"
    if words[0].startswith("#") and len(words) == 1 and span > 1:
        return False
    return (len(words) >= min(2, span) and 2 * len(words) >= span) or (len(cells) >= span and _is_units(cells))


def _is_units(cells: Sequence[str]) -> bool:
    words = [word.lstrip("#/ ") for word in filled(cells)]
    if any(word != "C" and parse_header(word).quantity for word in words):
        return False
    return 2 * sum(is_unit(word) and len(word) > 0 for word in words) >= len(words)
