"""CSV: always one rectangle, with unrounded numbers.

Several tables share their columns and gain a first one, `table`. A table's notes are in the last
cell of its first row.
"""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.exhibits import Cell, NumberRows, ReportColumn, ReportTable
from fitkit.report.labels import heading
from fitkit.report.number_columns import joined_lines, number_cells
from fitkit.report.numbers import MISSING, formatted, split_number
from fitkit.report.text import clean

SUFFIXES = (".csv",)
_DIGITS = ".12g"
_CHUNK = 10_000  # rows that are turned into text at once


class _ColumnKey(NamedTuple):
    """A heading, and how many columns of its table had it before."""

    heading: str
    repeat: int


# No table's own column has a negative count.
_TITLE = _ColumnKey("table", -1)
_NOTES = _ColumnKey("notes", -1)


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one CSV file."""
    if len(tables) == 1 and isinstance(tables[0].rows, NumberRows):
        return _long_table(tables[0], tables[0].rows)
    keys = []
    if len(tables) > 1:
        keys.append(_TITLE)
    for table in tables:
        keys += [key for key in _column_keys(table) if key not in keys]
    if any(table.notes for table in tables):
        keys.append(_NOTES)

    rows = []
    for table in tables:
        for cells in _keyed_rows(table):
            rows.append([cells.get(key, "") for key in keys])
    return csv_bytes([key.heading for key in keys], rows)


def _long_table(table: ReportTable, rows: NumberRows) -> bytes:
    """Only the first row, which has the notes, needs the general way."""
    content = io.BytesIO()
    content.write(render([replace(table, rows=rows[:1])]))
    for start in range(1, len(rows), _CHUNK):
        chunk = [column[start : start + _CHUNK] for column in rows.columns]
        cells = [number_cells(column, _DIGITS, missing=b"") for column in chunk]
        content.writelines(joined_lines(cells, b",", end=b",\n" if table.notes else b"\n"))
    return content.getvalue()


def _column_keys(table: ReportTable) -> list[_ColumnKey]:
    seen: Counter[str] = Counter()
    keys = []
    for column in table.columns:
        text = str(heading(column.label))
        keys.append(_ColumnKey(text, seen[text]))
        seen[text] += 1
    return keys


def _keyed_rows(table: ReportTable) -> list[dict[_ColumnKey, str]]:
    keys = _column_keys(table)
    title = guard(clean(table.title))
    rows = []
    for row in table.rows:
        cells = dict(zip(keys, map(_cell, row, table.columns), strict=True))
        cells[_TITLE] = title
        rows.append(cells)
    if rows:
        rows[0][_NOTES] = guard(clean(" ".join(table.notes)))
    return rows


def _cell(cell: Cell, column: ReportColumn) -> str:
    if not isinstance(cell, str):
        return formatted(cell, _DIGITS).replace(MISSING, "")
    if column.digits is not None and split_number(cell):
        return cell
    return guard(clean(cell))
