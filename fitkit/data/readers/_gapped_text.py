"""Cutting text whose columns line up with wide gaps between them, so that a cell may be blank."""

import itertools
import re
from collections.abc import Iterator, Sequence

from fitkit.core.numerals import is_number
from fitkit.data.readers._aligned_text import AlignedCell, header_cells, lines_up
from fitkit.data.tables.conditions import parse_conditions
from fitkit.data.tables.rows import NumberedRow

_CELL = re.compile(r"\S+(?: \S+)*")


def find_gapped_columns(sample: Sequence[str]) -> list[AlignedCell] | None:
    """The cells of a full row, if the text lines up and has rows that leave columns blank."""
    if any("\t" in line for line in sample):
        return None
    rows = [_cut(line) for line in sample if not line.lstrip().startswith("#")]
    data = [cells for cells in rows if _is_data(cells)]
    if len(data) < 2:
        return None
    full = max(reversed(data), key=len)
    has_blanks = any(
        len(cells) < len(full) and (len(cells) > 1 or cells[0].start > full[0].end)
        for cells in rows
    )
    if not has_blanks or any(_holds_several(cell.text) for cells in rows for cell in cells):
        return None
    all_line_up = all(_placed(cells, full, exactly=True) for cells in data)
    return full if all_line_up else None


def gapped_rows(lines: Sequence[str], full: Sequence[AlignedCell]) -> Iterator[NumberedRow]:
    """The cells of each line, in the columns of the `full` row."""
    for number, line in enumerate(lines, 1):
        cells = _cut(line)
        texts = [cell.text for cell in cells]
        is_title = len(cells) == 1 and cells[0].start <= full[0].end
        if any(map(_holds_several, texts)):
            yield number, line.split()
        elif _is_data(cells) and not line.lstrip().startswith("#"):
            yield number, _placed(cells, full, exactly=True) or texts
        elif parse_conditions(line) and is_title:
            yield number, texts
        elif is_title or line.lstrip().startswith("#"):
            yield number, header_cells(line, len(full))
        else:
            yield number, _placed(cells, full, exactly=False) or header_cells(line, len(full))


def _cut(line: str) -> list[AlignedCell]:
    return [AlignedCell(match[0], *match.span()) for match in _CELL.finditer(line)]


def _is_data(cells: Sequence[AlignedCell]) -> bool:
    return sum(is_number(cell.text) for cell in cells) > 1


def _holds_several(text: str) -> bool:
    """Whether single spaces separate numbers within what was taken for one cell."""
    if is_number(text) or parse_conditions(text):
        return False
    words = text.split()
    return len(words) > 1 and is_number(words[0])


def _placed(
    cells: Sequence[AlignedCell], full: Sequence[AlignedCell], exactly: bool
) -> list[str] | None:
    """A row with its blank cells. A number must line up `exactly`; words need only overlap."""
    if len(cells) == len(full):
        return [cell.text for cell in cells]
    columns = []
    for cell in cells:
        if exactly and is_number(cell.text):
            found = [index for index, above in enumerate(full) if lines_up(cell, above)]
        else:
            found = [index for index, above in enumerate(full) if _overlap(cell, above)][:1]
        if len(found) != 1:
            return None
        columns += found
    if any(left >= right for left, right in itertools.pairwise(columns)):
        return None
    row = [""] * len(full)
    for column, cell in zip(columns, cells, strict=True):
        row[column] = cell.text
    return row


def _overlap(cell: AlignedCell, above: AlignedCell) -> bool:
    return cell.start < above.end and above.start < cell.end
