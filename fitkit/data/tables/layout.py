"""From rows of cells to a `Table`, by the same rules for text, sheets and DataFrames.

`build_table` does all of it. A reader that has its numbers already calls `find_layout` and
`assemble_table`, and gathers the columns between the two.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.notices import Notice
from fitkit.core.numerals import decimal_mark
from fitkit.data.tables.body import RowSorter
from fitkit.data.tables.cells import ColumnPiece, join_pieces, parse_cells
from fitkit.data.tables.rows import NumberedRow, filled
from fitkit.data.tables.table import Table
from fitkit.data.tables.top_rows import Head, find_head

SAMPLE_ROWS = 500  # the layout is judged by so many rows
_CHUNK_CELLS = 100_000  # only so many cells are held as text at a time
_COMPUTED = re.compile(
    r"(?i)webbook|sound spd\.|(?:computed|calculated) (?:with|by) (?:coolprop|refprop)"
)


@dataclass(frozen=True)
class TableLayout:
    """How a table is laid out, as its first rows show.

    Attributes:
        table: The table so far: its decimal mark, origin and first notices, but no rows.
        head: Its headings, and which columns hold numbers.
        first_rows: The rows that were looked at, from the first row of data on.
        sorter: What picks the data from these rows and the later ones.
    """

    table: Table
    head: Head
    first_rows: list[NumberedRow]
    sorter: RowSorter


def build_table(
    table: Table, rows: Iterable[NumberedRow], spec: DatasetSpec, separator: str = ""
) -> Table:
    """Find the header, the units and the data among rows of cells.

    Args:
        table: An empty table that names the file or sheet.
        rows: Every row, with titles, notes and blank ones.
        spec: The dataset's keys.
        separator: What stood between the cells: "" in a sheet, and " " where a blank cell leaves
            no trace.

    Returns:
        The filled table, or the empty one with a `problem` if it has no numbers.
    """
    rows = iter(rows)
    layout = find_layout(table, rows, spec, separator)
    if layout is None:
        return without_numbers(table)
    data = layout.sorter.data_rows(itertools.chain(layout.first_rows, rows))
    lines, pieces = _parse_in_chunks(layout, data)
    if not lines:
        return without_numbers(table)
    return assemble_table(layout, np.array(lines), pieces)


def without_numbers(table: Table) -> Table:
    """The empty table, marked as one that holds no data."""
    return replace(table, problem="no rows of numbers were found")


def find_layout(
    table: Table, rows: Iterator[NumberedRow], spec: DatasetSpec, separator: str
) -> TableLayout | None:
    """The layout, or None if there are no numbers. The arguments are those of `build_table`.

    It takes the first SAMPLE_ROWS that are not blank from `rows`, and leaves the rest.
    """
    filled_rows = ((line, cells) for line, cells in rows if filled(cells))
    sample = list(itertools.islice(filled_rows, SAMPLE_ROWS))
    try:
        head = find_head(sample)
    except InputError as error:
        raise error.within(table.place) from None
    if head is None:
        return None
    if head.width > size_limits.COLUMNS:
        raise InputError(
            f"{table.place} has {head.width:,} columns; the limit is {size_limits.COLUMNS:,}."
        )
    first_rows = sample[head.first :]
    decimal = spec.decimal or _find_decimal_mark(table, head, first_rows, separator)
    table = replace(table, decimal=decimal, origin=_origin(sample[: head.first]), notices=[])
    if separator:
        table.notices.extend(_short_row_notices(table, head, first_rows))
    sorter = RowSorter(table.place, head, separator, spec.exclude)
    return TableLayout(table, head, first_rows, sorter)


def _find_decimal_mark(
    table: Table, head: Head, rows: Sequence[NumberedRow], separator: str
) -> str:
    numbers = []
    for _, cells in rows:
        numbers += [cells[index] for index in head.numeric if index < len(cells)]
    mark = decimal_mark(numbers, separator)
    if mark is None:
        mark, name = (",", "comma") if any("," in each for each in numbers) else (".", "point")
        marked = [number.strip() for number in numbers if mark in number]
        raise InputError(
            f'the {name} in "{marked[0]}" may mark decimals or thousands.',
            place=table.place,
            key="decimal",
            hint=f'If decimals, add decimal = "{mark}" to the dataset; '
            "if thousands, save the numbers without it.",
        )
    return mark


def _origin(above: Sequence[NumberedRow]) -> str | None:
    """Gives "computed" if the rows above the data show that a program made them."""
    cells: list[str] = []
    for _, row in above:
        cells.extend(row)
    return "computed" if _COMPUTED.search(" ".join(cells)) else None


def _short_row_notices(table: Table, head: Head, rows: Sequence[NumberedRow]) -> list[Notice]:
    named = [position for position, heading in enumerate(head.headings, 1) if heading.text]
    longest = max(len(cells) for _, cells in rows)
    if not named or named[-1] <= longest:
        return []
    message = (
        f"{table.place}: the header has {named[-1]} names, but no row has more than {longest} "
        "cells. They are matched from the left."
    )
    return [Notice("short-rows", message)]


def _parse_in_chunks(
    layout: TableLayout, data: Iterator[NumberedRow]
) -> tuple[list[int], list[list[ColumnPiece]]]:
    """The line of each row, and the pieces of each column."""
    width = layout.head.width
    rows_per_chunk = max(1, _CHUNK_CELLS // width)
    lines: list[int] = []
    pieces: list[list[ColumnPiece]] = [[] for _ in range(width)]
    while True:
        chunk = list(itertools.islice(data, rows_per_chunk))
        if not chunk:
            return lines, pieces
        lines += [line for line, _ in chunk]
        if len(lines) > size_limits.ROWS or len(lines) * width > size_limits.CELLS:
            raise InputError(
                f"{layout.table.place} passes the limit of {size_limits.ROWS:,} rows "
                f"or {size_limits.CELLS:,} cells."
            )
        rows = [cells for _, cells in chunk]
        for index, column in enumerate(zip(*rows, strict=True)):
            pieces[index].append(parse_cells(column, layout.table.decimal))


def assemble_table(
    layout: TableLayout, lines: Array, pieces: Sequence[Sequence[ColumnPiece]]
) -> Table:
    """The table as it is laid out in the file. `reshape.unfold` makes one row of each point.

    Args:
        layout: Its sorter must have been through the rows.
        lines: The line of each row of data.
        pieces: For each column of the file, its pieces from top to bottom.
    """
    columns = []
    for index, heading in enumerate(layout.head.headings):
        column = join_pieces(index + 1, heading, pieces[index], layout.table.decimal)
        if column.heading.text or not column.blank().all():
            columns.append(column)
    left_out = [*layout.table.left_out, *layout.sorter.left_out()]
    margins = layout.sorter.margins()
    return replace(layout.table, lines=lines, columns=columns, left_out=left_out, margins=margins)
