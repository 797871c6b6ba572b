"""Finding the table among rows of cells: its header and units, its data, and the titles and notes around it."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.core.numerals import MISSING, decimal_mark, is_number, parse_number
from fitkit.core.units import convert, is_unit
from fitkit.data.tables.cells import Piece, fill_down, join_pieces, parse_cells
from fitkit.data.tables.headings import Heading, parse_header
from fitkit.data.tables.table import Column, Table
from fitkit.data.tables.top_rows import Head, Row, condition, filled, find_head, is_comment

_SAMPLE_ROWS = 500
_CHUNK_CELLS = 100_000
_ORDINARY = re.compile(r"\s*[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*").fullmatch
_COMPUTED = re.compile(
    r"(?i)webbook|sound spd\.|(?:computed|calculated) (?:with|by) (?:coolprop|refprop)"
)


def build_table(table: Table, rows: Iterable[Row], spec: DatasetSpec, separator: str = "") -> Table:
    """Fill an empty table from numbered rows. `separator` is "" for a sheet, and " " where blanks leave no trace."""
    rows = iter(rows)
    sample = list(itertools.islice((row for row in rows if filled(row[1])), _SAMPLE_ROWS))
    if not (head := find_head(sample)):
        return replace(table, problem="no rows of numbers were found")
    if head.width > size_limits.COLUMNS:
        raise InputError(
            f"{table.place} has {head.width:,} columns; the limit is {size_limits.COLUMNS:,}."
        )
    cells = [
        cell
        for _, row in sample[head.first :]
        for index, cell in enumerate(row)
        if index in head.numeric
    ]
    if not (decimal := spec.decimal or decimal_mark(cells, separator)):
        example = next(cell.strip() for cell in cells if "," in cell)
        raise InputError(
            f'{table.place}: the comma in "{example}" may mark decimals or thousands. '
            'If decimals, add decimal = "," to the dataset; if thousands, save the numbers without it.'
        )
    body = _Body(
        replace(table, decimal=decimal, notices=[]), head, separator, frozenset(spec.exclude)
    )
    named = max(
        (index for index, heading in enumerate(head.headings, 1) if heading.text), default=0
    )
    if separator and named > (longest := max(len(row) for _, row in sample[head.first :])):
        message = f"{table.place}: the header has {named} names, but no row has more than {longest} cells."
        body.table.notices.append(
            Notice("short-rows", f"{message} They are matched from the left.")
        )
    lines: list[int] = []
    pieces: list[list[Piece]] = []
    data = body.data_rows(itertools.chain(sample[head.first :], rows))
    while chunk := list(itertools.islice(data, max(1, _CHUNK_CELLS // head.width))):
        lines += [line for line, _ in chunk]
        if len(lines) > size_limits.ROWS or len(lines) * head.width > size_limits.CELLS:
            raise InputError(
                f"{table.place} passes the limit of {size_limits.ROWS:,} rows or {size_limits.CELLS:,} cells."
            )
        pieces.append(
            [parse_cells(part, decimal) for part in zip(*(row for _, row in chunk), strict=True)]
        )
    if not lines:
        return replace(table, problem="no rows of numbers were found")
    columns = [
        join_pieces(index + 1, heading, [piece[index] for piece in pieces], decimal)
        for index, heading in enumerate(head.headings)
    ]
    above = " ".join(cell for _, row in sample[: head.first] for cell in row)
    table = replace(
        body.table, lines=np.array(lines), origin="computed" if _COMPUTED.search(above) else None
    )
    columns = [
        column
        for column in columns
        if column.heading.text or any(column.labels()[: _SAMPLE_ROWS * 200])
    ]
    columns = [_completed(table, column, spec) for column in columns]
    return replace(table, columns=columns + body.conditions(table, columns))


def _completed(table: Table, column: Column, spec: DatasetSpec) -> Column:
    quantity = column.heading.quantity
    grouping = quantity in ("temperature", "source", "compound", "phase") or (
        column.position == 1 and (quantity == "pressure" or spec.columns.get("temperature") == 1)
    )
    if grouping and (complete := fill_down(column)):
        column = complete
        message = f"{table.place}: blank cells in column {column.title} take the value above them."
        table.notices.append(Notice("filled-down", message, warning=False))
    if column.heading.negated:
        column = replace(column, values=-column.values)
        message = f"{table.place}: the signs of column {column.title} are reversed, to give {column.heading.name}."
        table.notices.append(Notice("converted", message, warning=False))
    if column.spread is not None:
        column = replace(column, spread=column.spread / (spec.coverage or 1))
        kind = (
            f"expanded (k = {spec.coverage:g})"
            if spec.coverage
            else "standard (if expanded, add coverage = 2)"
        )
        message = f"{table.place}: the uncertainties written within column {column.title} are read as {kind}."
        table.notices.append(Notice("uncertainty-read", message, warning=False))
    return column


@dataclass
class _Body:
    """Sorts the rows from the first data row on."""

    table: Table
    head: Head
    separator: str
    excluded: frozenset[int]

    def __post_init__(self) -> None:
        self.stated = list(self.head.conditions)
        self.skipped = list(self.head.stray)
        self.remarks: list[int] = []  # lines of words with a number in them

    def data_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Rows of data, all of one width. Words are a footnote unless data follow them."""
        width, key = self.head.width, self.head.numeric[0]
        waiting: list[Row] = []
        for line, cells in rows:
            if not (len(cells) == width and _ORDINARY(cells[key]) and cells[0][:1] != "#"):
                if not (words := filled(cells)) or words in self.head.rows:
                    continue
                if stated := condition(cells):
                    self.stated.append((line, *stated))
                    continue
                if is_comment(words) or not self._is_data(cells):
                    self.remarks += (
                        [line]
                        if re.search(r"=.*\d|\d\s*(?:K|°|[kM]Pa|bar)", " ".join(words))
                        else []
                    )
                    waiting += [] if is_comment(words) else [(line, cells)]
                    continue
            if waiting:
                yield from self._between_data(waiting)
                waiting = []
            yield (line, cells) if len(cells) == width else self._fitted(line, cells)
        self.skipped += [
            line
            for line, cells in waiting
            if any(map(is_number, cells)) or _one_word_each(cells, width)
        ]
        if self.skipped:
            lines = listed(sorted(set(self.skipped)))
            message = (
                f"{self.table.place}: skipped line {lines}: text that is not a row of the table."
            )
            self.table.notices.append(Notice("rows-skipped", message))

    def _is_data(self, cells: Sequence[str]) -> bool:
        found = [cells[index].strip() for index in self.head.numeric if index < len(cells)]
        numbers = sum(map(is_number, found))
        words = [cell for cell in found if cell.lower() not in MISSING and not is_number(cell)]
        if any(re.search(r"[^\W\d]{2}\W+[^\W\d]{2}", word) for word in words):
            return False
        numbers += sum(bool(re.match(r"[<>~+\-−]?\.?\d", word)) for word in words)
        return numbers > 0 and (not words or 2 * numbers >= len(self.head.numeric))

    def _between_data(self, rows: list[Row]) -> Iterator[Row]:
        for line, cells in rows:
            words = filled(cells)
            is_rule = not re.search(r"[^\W_]", "".join(words))
            if line in self.excluded:
                yield self._fitted(line, cells)
            elif len(words) > 1 and not any(map(is_number, words)) and any(map(_is_header, words)):
                raise InputError(
                    f"{self.table.place}, line {line}: a second header ({listed(words, 4)}) differs from the first. "
                    "Put each table in a file or a sheet of its own."
                )
            elif len(words) > 1 and len(cells) == self.head.width and not is_rule:
                yield (
                    line,
                    cells,
                )  # it is refused, or skipped, with its cause if a column of it is needed
            elif not is_rule:
                self.skipped.append(line)

    def _fitted(self, line: int, cells: Sequence[str]) -> Row:
        width = self.head.width
        extra = filled(cells[width:])
        too_long = extra and not extra[0].startswith("#") and self.separator
        if too_long or (self.separator == " " and len(cells) < width):
            if line in self.excluded:
                return line, [""] * width
            hint = "Fill the gaps, or separate the columns by tabs or commas"
            if self.separator == ",":
                hint = "If commas also mark decimals, save the file with semicolons or tabs"
            raise InputError(
                f"{self.table.place}, line {line}: {len(filled(cells))} cells in a table of {width} columns. "
                f"{hint if self.separator in ', ' else 'Mend the row'}, or leave it out with exclude = [{line}]."
            )
        return line, [*cells[:width], *[""] * (width - len(cells))]

    def conditions(self, table: Table, columns: Sequence[Column]) -> list[Column]:
        """Columns for lines such as "T = 300 K", each of which holds for the rows below it."""
        added: list[Column] = []
        for quantity in Counter(heading.quantity for _, heading, _ in self.stated):
            if any(column.heading.quantity == quantity for column in columns):
                continue
            stated = [entry for entry in self.stated if entry[1].quantity == quantity]
            if unread := [line for line in self.remarks if table.lines[0] < line < table.lines[-1]]:
                raise InputError(
                    f"{table.place}, line {unread[0]} may set the {quantity} of the rows below it, as line "
                    f'{stated[0][0]} does. Write it like "T = 300 K" and no more, or remove it.'
                )
            first: Heading = stated[0][1]
            values = [np.nan]
            for line, heading, text in stated:
                if not (
                    number := parse_number(text, table.decimal)
                    or (None if "," in text else parse_number(text))
                ):
                    raise InputError(
                        f'{table.place}, line {line}: "{text}" is not written like the other numbers.'
                    )
                values.append(float(convert(number[0], heading.unit, first.unit)))
            rows = np.searchsorted([line for line, _, _ in stated], table.lines)
            added.append(Column(self.head.width + len(added) + 1, first, np.array(values)[rows]))
            message = f"{table.place}: the {quantity} is taken from line {listed(line for line, _, _ in stated)}."
            table.notices.append(Notice("filled-down", message, warning=False))
        return added


def _one_word_each(cells: Sequence[str], width: int) -> bool:
    """Whether a row of words has the shape of data, not of a footnote."""
    return (
        width > 1
        and len(cells) == width
        and all(re.fullmatch(r"\s*\S*\w\S*\s*", cell) for cell in cells)
    )


def _is_header(cell: str) -> bool:
    heading = parse_header(cell)
    return bool(heading.quantity or heading.unit or is_unit(cell)) and cell.lower() not in MISSING
