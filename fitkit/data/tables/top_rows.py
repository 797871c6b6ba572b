"""The top of a table: where its data start, and what the rows above them are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.conditions import StatedCondition, parse_condition
from fitkit.data.tables.headings import Heading, parse_header, with_unit
from fitkit.data.tables.rows import NumberedRow, cells_at, filled, is_comment, is_word

_NumberPattern = tuple[int, ...]  # the indices of those cells of a row that are numbers


@dataclass(frozen=True)
class Head:
    """What the first rows of a table show.

    Attributes:
        first: The index of the first row of data among them.
        numeric: The indices of the columns of numbers.
        headings: One for each column; empty ones if there is no header.
        rows: The filled cells of the header and of its units, by which a repeat is known.
        conditions: Those that are stated above the data, by line.
        stray: Lines that look like data, but are above the header.
    """

    first: int
    numeric: tuple[int, ...]
    headings: list[Heading]
    rows: list[list[str]]
    conditions: dict[int, StatedCondition]
    stray: list[int]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.headings)


def find_head(sample: Sequence[NumberedRow]) -> Head | None:
    """Find the data and their header.

    The data are the commonest pattern of numbers. The header is the nearest full row of words
    above them.

    Args:
        sample: The first rows that are not blank.

    Returns:
        None if no row has a number.
    """
    rows = [cells for _, cells in sample]
    patterns = [_number_pattern(cells) for cells in rows]
    numeric = _commonest_pattern(patterns)
    if not numeric:
        return None
    typical = patterns.index(numeric)
    span = len(filled(rows[typical]))
    header_indices = _find_header(rows[:typical], patterns, numeric, span)
    header = [rows[index] for index in header_indices]
    if header:
        first = header_indices[-1] + 1
        headings = _parse_headings(header, len(rows[typical]))
    else:
        first = typical
        while first > 0 and _is_like_data(rows[first - 1], patterns[first - 1], numeric):
            first -= 1
        # Without a header, only the commonest row can say how wide the table is.
        width, _ = Counter(map(len, rows[first:])).most_common(1)[0]
        headings = [Heading()] * width

    conditions = {}
    stray = []
    for (line, cells), pattern in zip(sample[:first], patterns, strict=False):
        condition = parse_condition(cells)
        if condition:
            conditions[line] = condition
        only_numbers = len(pattern) > 1 and len(pattern) == len(filled(cells))
        shaped_like_data = bool(pattern) and len(filled(cells)) == span
        if only_numbers or (shaped_like_data and not header):
            stray.append(line)
    numeric = tuple(index for index in numeric if index < len(headings)) or (0,)
    return Head(first, numeric, headings, [filled(cells) for cells in header], conditions, stray)


def _number_pattern(cells: Sequence[str]) -> _NumberPattern:
    if is_comment(cells) or parse_condition(cells):
        return ()
    return tuple(index for index, cell in enumerate(cells) if is_number(cell))


def _commonest_pattern(patterns: Sequence[_NumberPattern]) -> _NumberPattern:
    """The pattern that holds the most numbers in all; of equals, the one that starts last."""
    counts = Counter(patterns)

    def rank(pattern: _NumberPattern) -> tuple[int, int]:
        return counts[pattern] * len(pattern), patterns.index(pattern)

    return max(counts, key=rank, default=())


def _find_header(
    above: Sequence[Sequence[str]],
    patterns: Sequence[_NumberPattern],
    numeric: _NumberPattern,
    span: int,
) -> list[int]:
    """The index of the header, then that of its row of units if it has one.

    Args:
        above: The rows above the first typical row of data.
        patterns: The pattern of each row.
        numeric: The pattern of the data.
        span: How many cells are filled in the typical row.
    """
    candidates = []
    for index, cells in enumerate(above):
        has_data = set(patterns[index]) & set(numeric)
        if not has_data and not parse_condition(cells) and _is_like_header(cells, span):
            candidates.append(index)
    # A comment can be the header, but beside a plain row only if it names quantities or units.
    comments = [index for index in candidates if is_comment(above[index])]
    if len(comments) < len(candidates):
        for index in comments:
            if not _names_quantity(above[index]) and not _is_units(above[index]):
                candidates.remove(index)
    if not candidates:
        return []
    last = candidates[-1]
    if last - 1 in candidates and _is_units(above[last]):
        names, units = above[last - 1 : last + 1]
        if len(filled(names)) >= len(filled(units)):
            return [last - 1, last]
    return [last]


def _parse_headings(header: Sequence[Sequence[str]], width: int) -> list[Heading]:
    """The headings in a row of names and, perhaps, a row of units, above `width` cells of data."""
    headings = [parse_header(cell) for cell in _rejoin_brackets(header[0], width)]
    if len(header) == 2:
        units = _rejoin_brackets(header[1], width)
        for index, unit in enumerate(units[: len(headings)]):
            headings[index] = with_unit(headings[index], unit)
    return headings


def _rejoin_brackets(cells: Sequence[str], width: int) -> Sequence[str]:
    """Mend a header such as "Density (l, mol/l)", which its own comma cuts in two."""
    joined: list[str] = []
    for cell in cells:
        if joined and joined[-1].count("(") > joined[-1].count(")"):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined if len(joined) >= width else cells


def _names_quantity(cells: Sequence[str]) -> bool:
    return any(parse_header(cell).quantity for cell in cells)


def _is_like_data(cells: Sequence[str], pattern: _NumberPattern, numeric: _NumberPattern) -> bool:
    """Whether numbers, and few or no words, stand where the table has its numbers."""
    numbers = len(set(pattern) & set(numeric))
    words = sum(map(is_word, cells_at(cells, numeric)))
    return numbers > words


def _is_like_header(cells: Sequence[str], span: int) -> bool:
    """Whether a row could head data that fill `span` cells."""
    texts = filled(cells)
    if not any(map(_could_be_name, texts)):
        return False  # a rule, or a row of "n/a"
    if is_comment(cells):
        is_sentence = len(texts) == 1 and span > 1
        if is_sentence or any(map(is_number, texts)):
            return False
    if len(texts) >= min(2, span) and 2 * len(texts) >= span:
        return True
    return len(cells) >= span and _is_units(cells)  # a row of units may be mostly blank


def _could_be_name(text: str) -> bool:
    has_letter_or_percent = re.search(r"[^\W\d_]|%", text)
    return bool(has_letter_or_percent) and text.lower() not in MISSING


def _is_units(cells: Sequence[str]) -> bool:
    """Whether at least half of the filled cells are units, and none names a quantity."""
    texts = [text.lstrip("#/ ") for text in filled(cells)]
    # "C" is Celsius here, not the third virial coefficient.
    if _names_quantity([text for text in texts if text != "C"]):
        return False
    units = [text for text in texts if text and is_unit(text)]
    return 2 * len(units) >= len(texts)
