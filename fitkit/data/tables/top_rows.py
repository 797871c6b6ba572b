"""The top of a table: where its data start, and what the rows above them are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import zip_longest

from fitkit.core.fluids import known_fluid
from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.compositions import states_composition
from fitkit.data.tables.conditions import find_conditions, parse_conditions, statements_in
from fitkit.data.tables.headings import Heading, parse_header, with_remark, with_unit
from fitkit.data.tables.margins import SUBHEADING, Statement
from fitkit.data.tables.rows import (
    NumberedRow,
    cells_at,
    filled,
    is_comment,
    is_commented_data,
    is_word,
)
from fitkit.data.tables.wide_heads import find_bare_heads, find_wide_head

_NumberPattern = tuple[int, ...]  # the indices of those cells of a row that are numbers
_MOST_WORDS_OF_GROUP = 5


@dataclass(frozen=True)
class Head:
    """What the first rows of a table show.

    Attributes:
        first: The index of the first row of data among them.
        numeric: The indices of the columns of numbers.
        headings: One for each column; empty ones if there is no header.
        rows: The filled cells of the header and of its units, by which a repeat is known.
        statements: What the rows above the data state of them.
        stray: Lines that look like data, but are above the header.
        titles: The other rows above the header, as text.
        has_bare_heads: Whether bare numbers head the columns.
        stacks: As in `Margins`.
    """

    first: int
    numeric: tuple[int, ...]
    headings: list[Heading]
    rows: list[list[str]]
    statements: list[Statement] = field(default_factory=list)
    stray: list[int] = field(default_factory=list)
    titles: list[tuple[int, str]] = field(default_factory=list)
    has_bare_heads: bool = False
    stacks: list[str] = field(default_factory=list)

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
    bare = find_bare_heads(rows)
    if bare is not None:
        patterns[bare] = ()
    numeric = _commonest_pattern(patterns)
    if not numeric:
        return None
    head = _plain_head(sample, patterns, numeric)
    names_each_column = head.numeric == numeric
    names_each_column &= all(_is_plain_name(head.headings[index].text) for index in head.numeric)
    if bare is not None or not names_each_column:
        head = _wide_head(sample, patterns, numeric, bare) or head
    _read_rows_above(head, sample, patterns)
    top = max(head.first - len(head.rows) - 1, 0)
    return replace(head, stacks=_stacks(rows[top : patterns.index(numeric)]))


def _stacks(rows: Sequence[Sequence[str]]) -> list[str]:
    """For each column that has several in these rows, its short texts from top to bottom."""
    stacks = []
    for cells in zip_longest(*rows, fillvalue=""):
        words = [cell for cell in filled(cells) if is_word(cell)]
        short = [cell for cell in words if len(cell.split()) <= _MOST_WORDS_OF_GROUP]
        if len(short) > 1:
            stacks.append(" ".join(short))
    return stacks


def _plain_head(
    sample: Sequence[NumberedRow], patterns: Sequence[_NumberPattern], numeric: _NumberPattern
) -> Head:
    rows = [cells for _, cells in sample]
    typical = patterns.index(numeric)
    span = len(filled(rows[typical]))
    header_indices = _find_header(rows[:typical], patterns, numeric, span)
    header = [rows[index] for index in header_indices]
    if header:
        first = header_indices[-1] + 1
        headings = _parse_headings(header, len(rows[typical]))
    else:
        first = _first_of_data(rows, patterns, numeric)
        # Without a header, only the commonest row can say how wide the table is.
        width, _ = Counter(map(len, rows[first:])).most_common(1)[0]
        headings = [Heading()] * width
    numeric = tuple(index for index in numeric if index < len(headings)) or (0,)
    head = Head(first, numeric, headings, [filled(cells) for cells in header])
    if header and header_indices[0] > 0:
        _apply_spanning_row(head, sample[header_indices[0] - 1])
    if header and first < typical:
        return _with_lower_row(head, rows[first])
    return head


def _with_lower_row(head: Head, cells: Sequence[str]) -> Head:
    """The head with the row below the header, if that has a remark such as "lit." or "gauge"."""
    if not filled(cells[1:]) or is_comment(cells) or any(map(is_number, cells)):
        return head
    headings = list(head.headings)
    for index, cell in enumerate(cells[: head.width]):
        if cell.strip():
            # A name in a merged cell stands only above the first of its columns.
            named = [heading for heading in head.headings[: index + 1] if heading.text]
            remarked = with_remark(named[-1], cell.strip()) if named else headings[index]
            if remarked.alteration:
                headings[index] = remarked
    if headings == head.headings:
        return head
    return replace(head, first=head.first + 1, headings=headings, rows=[*head.rows, filled(cells)])


def _first_of_data(
    rows: Sequence[Sequence[str]], patterns: Sequence[_NumberPattern], numeric: _NumberPattern
) -> int:
    first = patterns.index(numeric)
    while first > 0 and _is_like_data(rows[first - 1], patterns[first - 1], numeric):
        first -= 1
    return first


@lru_cache(maxsize=4096)
def _is_plain_name(text: str) -> bool:
    """Whether a header is there, and is no condition or fluid as those of a wide table are."""
    conditions = parse_conditions(text) or find_conditions(text)[0]
    return bool(text) and not conditions and not known_fluid(text)


def _wide_head(
    sample: Sequence[NumberedRow],
    patterns: Sequence[_NumberPattern],
    numeric: _NumberPattern,
    bare: int | None,
) -> Head | None:
    first = _first_of_data([cells for _, cells in sample], patterns, numeric)
    if first and states_composition(" ".join(sample[first - 1][1])):  # the first subheading
        first -= 1
    bare_line = 0 if bare is None else sample[bare][0]
    width = max(len(cells) for _, cells in sample[first : first + 20])
    wide = find_wide_head(sample[:first], width, bare_line)
    if not wide:
        return None
    header = [filled(cells) for _, cells in sample[first - wide.rows : first]]
    numeric = tuple(index for index, heading in enumerate(wide.headings) if index in numeric)
    return Head(
        first, numeric, wide.headings, header, wide.statements, has_bare_heads=bare is not None
    )


def _apply_spanning_row(head: Head, row: NumberedRow) -> None:
    """Read the row above the header, if it names groups of columns, as "Literature" may."""
    line, cells = row
    is_title = not filled(cells[1:]) or is_comment(cells)
    is_title = is_title or any(len(cell.split()) > _MOST_WORDS_OF_GROUP for cell in cells)
    if is_title or statements_in(line, cells) or any(map(is_number, cells)):
        return
    cells = [*cells, *[""] * head.width][: head.width]
    for index, heading in enumerate(head.headings):
        if cells[index].strip() and not heading.text:  # its name fills both rows
            head.headings[index] = parse_header(cells[index])
            cells[index] = ""
    head.statements.extend(statements_in(line, cells))
    repeats = Counter(heading.text for heading in head.headings)
    remark = ""
    for index, (heading, cell) in enumerate(zip(head.headings, cells, strict=True)):
        if cell.strip():
            remark = cell.strip()
            head.statements.append(Statement(line, index + 1, SUBHEADING, remark))
        remarked = with_remark(heading, remark)
        # "Calculated" above the first column speaks of the table, not of its temperatures.
        is_own = bool(cell.strip()) and heading.quantity not in ("temperature", "pressure")
        if is_own or repeats[heading.text] > 1 or (cell.strip() and remarked.alteration == "gauge"):
            head.headings[index] = remarked


def _read_rows_above(
    head: Head, sample: Sequence[NumberedRow], patterns: Sequence[_NumberPattern]
) -> None:
    """Add the conditions, the stray rows and the titles to the head."""
    stated_lines = {statement.line for statement in head.statements}
    span = len(filled(sample[min(head.first, len(sample) - 1)][1]))
    for (line, cells), pattern in zip(sample[: head.first], patterns, strict=False):
        if line in stated_lines:
            continue
        texts = filled(cells)
        statements = statements_in(line, cells)
        only_numbers = len(pattern) > 1 and len(pattern) == len(texts)
        shaped_like_data = bool(pattern) and len(texts) == span and not head.rows
        if statements:
            head.statements.extend(statements)
        elif only_numbers or shaped_like_data or is_commented_data(cells, head.numeric):
            head.stray.append(line)
        elif texts not in head.rows:
            head.titles.append((line, " ".join(texts)))


def _number_pattern(cells: Sequence[str]) -> _NumberPattern:
    pattern = tuple(index for index, cell in enumerate(cells) if is_number(cell))
    has_words = len(pattern) < len(filled(cells))
    if has_words and (is_comment(cells) or statements_in(0, cells)):
        return ()
    return pattern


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
        if not has_data and not statements_in(0, cells) and _is_like_header(cells, span):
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
    if last - 1 not in candidates:
        return [last]
    upper, lower = above[last - 1 : last + 1]
    if _is_units(lower) and len(filled(upper)) >= len(filled(lower)):
        return [last - 1, last]
    is_subheading = len(filled(lower)) < len(filled(upper)) and not _names_quantity(lower)
    if is_subheading and _names_quantity(upper):
        return _find_header(above[:last], patterns, numeric, span)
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
