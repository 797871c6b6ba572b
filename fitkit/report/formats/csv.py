"""CSV: always one rectangle, with unrounded numbers.

Several tables share their columns and gain a first one, `table`. A table's notes are in the last cell of its first row.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.exhibits import Cell, ReportColumn, ReportTable
from fitkit.report.numbers import MISSING, formatted, parsed
from fitkit.report.text import clean, heading

SUFFIXES = (".csv",)
_Key = tuple[str, int]  # a heading, and how many columns of its table had it before
_TABLE, _NOTES = ("table", -1), ("notes", -1)


def _keys(table: ReportTable) -> Iterator[_Key]:
    seen: Counter[str] = Counter()
    for column in table.columns:
        text = str(heading(column.label))
        yield text, seen[text]
        seen[text] += 1


def _cell(cell: Cell, column: ReportColumn) -> str:
    if isinstance(cell, str):
        return cell if column.digits is not None and parsed(cell) else guard(clean(cell))
    return formatted(cell, ".12g").replace(MISSING, "")


def _rows(table: ReportTable) -> Iterator[dict[_Key, str]]:
    keys, title, notes = (
        list(_keys(table)),
        guard(clean(table.title)),
        guard(clean(" ".join(table.notes))),
    )
    for number, row in enumerate(table.rows):
        cells = dict(zip(keys, map(_cell, row, table.columns), strict=True))
        yield cells | {_TABLE: title, _NOTES: "" if number else notes}


def render(tables: Sequence[ReportTable]) -> bytes:
    keys = list(dict.fromkeys(key for table in tables for key in _keys(table)))
    keys = [_TABLE] * (len(tables) > 1) + keys + [_NOTES] * any(table.notes for table in tables)
    rows = ([row.get(key, "") for key in keys] for table in tables for row in _rows(table))
    return csv_bytes([text for text, _ in keys], rows)
