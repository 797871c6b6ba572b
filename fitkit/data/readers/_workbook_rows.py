"""From the cells that a sheet stores to a table of those that it shows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.numerals import is_number
from fitkit.data.readers._workbook_cells import Merge, SheetContent, SheetRow, put_cell
from fitkit.data.tables.conditions import statements_in
from fitkit.data.tables.layout import build_table
from fitkit.data.tables.rows import NumberedRow
from fitkit.data.tables.table import LeftOut, Table


def sheet_table(table: Table, content: SheetContent, spec: DatasetSpec) -> Table:
    """The `table` that names a sheet, filled with its visible rows."""
    rows = _within_limits(table, content.rows)
    if content.merges:
        rows = unmerged(rows, content.merges)
    hidden: dict[int, Sequence[str]] = {}
    table = build_table(table, _padded(_visible(rows, hidden)), spec)
    if not hidden:
        return table
    reason = "hidden or filtered out in the workbook; unhide to read"
    left_out = LeftOut(list(hidden), reason, cells=hidden)
    table = replace(table, left_out=[*table.left_out, left_out])
    if table.problem and not len(table):
        problem = "its rows of numbers are hidden or filtered out; unhide them to read them"
        return replace(table, problem=problem, relevant=True)
    return table


def holds_numbers(cells: Iterable[str]) -> bool:
    """Whether any of the cells is a number or a percentage."""
    return any(is_number(cell.removesuffix("%")) for cell in cells)


def _within_limits(table: Table, rows: Iterable[SheetRow]) -> Iterator[SheetRow]:
    cell_count = 0
    for row in rows:
        cell_count += len(row.cells)
        if row.line > size_limits.ROWS or cell_count > size_limits.CELLS:
            raise InputError(
                f"{table.place} passes the limit of {size_limits.ROWS:,} rows "
                f"or {size_limits.CELLS:,} cells."
            )
        if len(row.cells) > size_limits.COLUMNS:
            raise InputError(
                f"a cell lies beyond the limit of {size_limits.COLUMNS:,} columns.",
                place=f"{table.place}, line {row.line}",
                hint="Delete it, or copy the table to a new sheet.",
            )
        yield row


def _padded(rows: Iterable[SheetRow]) -> Iterator[NumberedRow]:
    """Each row, as long as the longest before it."""
    width = 0
    for line, cells, _ in rows:
        width = max(width, len(cells))
        yield line, cells + [""] * (width - len(cells))


def unmerged(rows: Iterable[SheetRow], merges: Sequence[Merge]) -> Iterator[SheetRow]:
    """The rows, with the value of each merged range down its first column and nowhere else."""
    waiting = sorted(merges, reverse=True)
    values: dict[Merge, str] = {}
    for row in rows:
        while waiting and waiting[-1].first_line <= row.line:
            merge = waiting.pop()
            is_filled = merge.first_line == row.line and merge.first_column < len(row.cells)
            values[merge] = row.cells[merge.first_column] if is_filled else ""
        values = {merge: text for merge, text in values.items() if merge.last_line >= row.line}
        _apply_merges(row, values)
        if row.cells:
            yield row


def _apply_merges(row: SheetRow, values: dict[Merge, str]) -> None:
    """Change a row's cells by the merges that reach it, each given with its value."""
    cells = row.cells
    for merge in values:
        # Covered cells may keep what they held before, which nobody sees.
        first_covered = merge.first_column + (merge.first_line == row.line)
        for column in range(first_covered, min(merge.last_column + 1, len(cells))):
            cells[column] = ""
    while cells and not cells[-1]:
        cells.pop()
    if not cells or not values:
        return
    # A header that is two rows high must not become its own unit.
    is_data = holds_numbers(cells)
    for merge, text in values.items():
        if is_data or holds_numbers([text]):
            put_cell(cells, merge.first_column, text)


def _visible(rows: Iterable[SheetRow], hidden: dict[int, Sequence[str]]) -> Iterator[SheetRow]:
    """The rows that stay. The cells of the others go into `hidden`, by line.

    Hidden headers and conditions stay, since the visible rows need them.
    """
    for row in rows:
        if row.hidden and holds_numbers(row.cells) and not statements_in(row.line, row.cells):
            hidden[row.line] = row.cells
        else:
            yield row
