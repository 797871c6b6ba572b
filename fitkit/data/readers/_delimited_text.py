"""Finding the mark that separates the cells of a text, and cutting its lines there."""

import csv
import re
from collections.abc import Iterator, Sequence

from fitkit.core import size_limits
from fitkit.core.numerals import is_number
from fitkit.data.tables.rows import NumberedRow, filled

SAMPLE_LINES = 300  # the separator is judged by so many lines that are not blank

# Commas also mark decimals, and spaces also cut titles, so these must win clearly.
_SEPARATOR_WEIGHTS = {"\t": 1, ";": 1, "|": 1, ",": 0.9, " ": 0.45}
# The start of a cell that holds several numbers, because the line was cut at the wrong mark.
_RUN_TOGETHER = re.compile(r"\s*[+\-−]?[\d.,eE+-]*\d(?:[\s;|]+[+\-−]?[\d.]|[,;]$|,\S*,|\.\d*,)")
_MOST_LINES_IN_ROW = 4


def find_separator(sample: Sequence[str]) -> str:
    """The mark that cuts the most lines of `sample` into clean numbers; a tab if none does."""
    lines = [line for line in sample if not line.lstrip().startswith("#")]
    lines = lines[:20] + lines[20:][-60:]
    best = "\t"
    best_score = 0.0
    for separator, weight in _SEPARATOR_WEIGHTS.items():
        rows = _rows_with_numbers(lines, separator)
        clean_rows = [cells for cells in rows if not any(map(_is_run_together, cells))]
        score = weight * len(clean_rows) + 0.1 * (weight * len(rows))
        if score > best_score:
            best = separator
            best_score = score
    return best


def _rows_with_numbers(lines: Sequence[str], separator: str) -> list[list[str]]:
    """The lines that the separator cuts into several cells with numbers among them."""
    rows = []
    for line in lines:
        if separator == " ":
            cells = line.split()
            is_row = len(cells) > 1 and 3 * sum(map(is_number, cells)) >= len(cells)
        else:
            cells = _split(line, separator)
            is_row = len(cells) > 1 and any(map(is_number, cells))
        if is_row:
            rows.append(cells)
    return rows


def _is_run_together(cell: str) -> bool:
    return bool(_RUN_TOGETHER.match(cell)) and not is_number(cell)


def is_padded_with_tabs(sample: Sequence[str]) -> bool:
    """Whether runs of tabs only line the columns up.

    Then every row has as many filled cells as the header, though not in the same places.
    """
    rows = [line.rstrip().split("\t") for line in sample if "\t" in line.strip()]
    data_widths = set()
    word_widths = set()
    for cells in rows:
        if any(map(is_number, cells)):
            data_widths.add(len(filled(cells)))
        else:
            word_widths.add(len(filled(cells)))
    if not word_widths:
        return False
    header_width = max(word_widths)
    if data_widths != {header_width}:
        return False
    padded_widths = {len(cells) for cells in rows if len(filled(cells)) == header_width}
    return len(padded_widths) > 1


def delimited_rows(lines: Sequence[str], separator: str) -> Iterator[NumberedRow]:
    """The cells of each row. A row that runs over several lines has the number of its first."""
    index = 0
    while index < len(lines):
        line = lines[index]
        lines_used = 1
        if '"' in line and line.count('"') % 2:
            following = lines[index : index + _MOST_LINES_IN_ROW]
            line, lines_used = _close_quote(following, separator)
        yield index + 1, _split(line, separator)
        index += lines_used


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return cells


def _close_quote(lines: Sequence[str], separator: str) -> tuple[str, int]:
    """The row whose first line has an odd number of quotes, and how many lines it takes.

    A quoted cell may hold line breaks, but a stray quote or a ditto mark must not swallow the
    rows below it.
    """
    mark = re.escape(separator)
    opens_cell = re.search(rf'(?:^|{mark})"[^"{mark}][^"]*$', lines[0])
    if opens_cell:
        for count, line in enumerate(lines[1:], 2):
            cells_before_quote = line.partition('"')[0].split(separator)
            if sum(map(is_number, cells_before_quote)) > 1:  # the next row of data
                break
            joined = " ".join(lines[:count])
            if joined.count('"') % 2 == 0 and len(joined) < size_limits.LINE_CHARACTERS:
                return joined, count
    with_ditto_marks = re.sub(rf'(^|{mark})"(?={mark}|$)', r"\1〃", lines[0])
    return with_ditto_marks.replace('"', ""), 1
