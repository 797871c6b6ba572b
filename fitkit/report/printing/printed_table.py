"""A table as a journal has it: ranges in one column, and nothing repeated down the rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

from fitkit.core.exhibits import ReportColumn, ReportTable
from fitkit.report.labels import name_of, typeset_unit, with_unit
from fitkit.report.numbers import (
    MISSING,
    ColumnContents,
    contents_of,
    formatted_rows,
    typeset_number,
)
from fitkit.report.tables.columns import PhrasedColumn, RangeStart
from fitkit.report.text import Rich, joined, rich

_RANGE = "range"  # in place of the digits of a column


@dataclass(frozen=True)
class PrintedColumn:
    """A column with its cells as text."""

    column: ReportColumn
    cells: Sequence[str]

    @property
    def is_text(self) -> bool:
        """Whether it is set flush left, and may wrap."""
        return self.column.digits is None

    @cached_property
    def contents(self) -> ColumnContents:
        """Its numbers and its other cells."""
        return contents_of(self.cells, has_numbers=self.column.digits not in (None, _RANGE))


@dataclass(frozen=True)
class PrintedTable:
    """What is printed of a `ReportTable`.

    Attributes:
        groups: For each row, the subheading under which it stands; "" if there are none.
    """

    title: str
    columns: Sequence[PrintedColumn]
    groups: Sequence[str]
    notes: Sequence[str]

    def subheading(self, row: int, first_row: int = 0) -> str:
        """What stands above a row, in a part of the table that starts at `first_row`."""
        starts_group = row == first_row or self.groups[row] != self.groups[row - 1]
        return self.groups[row] if starts_group else ""

    def with_unit_in_note(self) -> Self:
        """With a long unit that heads three or more columns given once, below."""
        labels = [each.column.label for each in self.columns]
        long_units = Counter(label.unit for label in labels if len(label.unit) > 4)
        unit = max(long_units, key=long_units.__getitem__, default="")
        if long_units[unit] < 3:
            return self

        names = []
        columns = []
        for each, label in zip(self.columns, labels, strict=True):
            if label.unit == unit:
                names.append(name_of(label))
                each = replace(each, column=replace(each.column, label=replace(label, unit="")))
            columns.append(each)
        all_names = rich(joined(", ", names[:-1]), " and ", names[-1])
        note = rich(all_names, " are in ", typeset_unit(unit), ".")
        return replace(self, columns=columns, notes=[note, *self.notes])


def printed_table(table: ReportTable) -> PrintedTable:
    """The table, ready to be laid out."""
    rows = formatted_rows(table)
    columns = []
    for index, column in enumerate(table.columns):
        columns.append(PrintedColumn(column, [row[index] for row in rows]))
    columns, notes = _without_constants(_with_ranges_joined(columns))
    groups: Sequence[str] = [""] * len(rows)
    if len(columns) > 2 and _groups_rows(columns[0]):
        groups = columns.pop(0).cells
    return PrintedTable(table.title, columns, groups, [*notes, *table.notes])


def _with_ranges_joined(columns: Sequence[PrintedColumn]) -> list[PrintedColumn]:
    found = []
    remaining = iter(columns)
    for each in remaining:
        if isinstance(each.column, RangeStart):
            cells = list(map(_range, each.cells, next(remaining).cells))
            each = PrintedColumn(ReportColumn(each.column.quantity, _RANGE), cells)
        found.append(each)
    return found


def _range(low: str, high: str) -> Rich:
    if low == high:
        return typeset_number(low)
    is_plain = not set(low + high) & set("-e")  # beside a minus, a dash would be misread
    return rich(typeset_number(low), "–" if is_plain else " to ", typeset_number(high))


def _without_constants(columns: Sequence[PrintedColumn]) -> tuple[list[PrintedColumn], list[str]]:
    """Those that differ between rows, and notes in place of the others."""
    kept = []
    sentences: list[str] = []
    clauses = []
    for each in columns:
        cell = each.cells[0] if len(set(each.cells)) == 1 else None
        if isinstance(each.column, PhrasedColumn) and cell and cell in each.column.sentences:
            sentences.append(each.column.sentences[cell])
        elif cell is None or len(each.cells) == 1 or not _describes_rows(each.column):
            kept.append(each)
        elif cell not in ("", MISSING):
            clauses.append(_clause(each.column, cell))
    if not kept:
        return list(columns), []
    if clauses:
        sentences.insert(0, rich("In every row, ", joined("; ", clauses), "."))
    return kept, [joined(" ", sentences)] if sentences else []


def _describes_rows(column: ReportColumn) -> bool:
    """Text, counts and ranges do. A result stays in the table, even if it repeats."""
    return column.digits in (None, "d", _RANGE)


def _clause(column: ReportColumn, cell: str) -> Rich:
    name = name_of(column.label)
    if column.digits is None:
        return rich(name, ": ", cell)
    return rich(name, " = ", with_unit(cell, column.label.unit))


def _groups_rows(first: PrintedColumn) -> bool:
    """Whether a first column names the group of each row, as that of several fluids does."""
    repeats = any(above == below for above, below in pairwise(first.cells))
    return first.is_text and repeats and all(first.cells)
