"""A pandas DataFrame that the user passed in place of a file.

A saved run is verified from the frame's stored copy, a CSV file, so both must give the same table.
The frame's rows therefore have the line numbers of that copy, and go through the same layout rules.
A frame whose copy would not be cut back into the same cells is read from the copy.
"""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.arrays import Array
from fitkit.core.files import InputFile
from fitkit.core.numerals import LONGEST_NUMBER
from fitkit.data.readers import text as text_reader
from fitkit.data.readers._delimited_text import SAMPLE_LINES, find_separator
from fitkit.data.tables.cells import ColumnPiece, parse_cells
from fitkit.data.tables.layout import (
    SAMPLE_ROWS,
    TableLayout,
    assemble_table,
    find_layout,
    without_numbers,
)
from fitkit.data.tables.rows import NumberedRow
from fitkit.data.tables.table import Table, repeated

if TYPE_CHECKING:
    from pandas import DataFrame, Series

PRIORITY = -50  # a stored copy that looks like another format is read as that, so the frame is too

# The types of column that are taken as arrays. Those with a capital can hold pd.NA.
_NUMBER_TYPES = re.compile(r"float32|[fF]loat64|(?:u?int|U?Int)(?:8|16|32|64)")
# What the text reader takes for the end of a line or a file, or for the mark of an encoding.
_CONTROL_CHARACTERS = re.compile("[\r\0\x1a\ufeff]")
# pandas writes so many cells at a time, and chooses the format of dates anew for each such chunk.
_PANDAS_CHUNK_CELLS = 100_000
_ALIKE_ROWS = 8  # of a frame of nothing but numbers, whose other rows say no more of its layout


def stored_copy(frame: "DataFrame") -> bytes:
    """The frame as pandas writes it in CSV. A small one of plain numbers is faster without that."""
    if _is_ordinary(frame) and frame.size <= _PANDAS_CHUNK_CELLS and _has_text_names(frame):
        columns = [_plain_numbers(series) for _, series in frame.items()]
        texts = [column.cells(slice(None)) for column in columns if column]
        if len(texts) == len(columns):
            lines = map(",".join, zip(*texts, strict=True))
            return (_as_csv([frame.columns.tolist()]) + "\n".join(lines) + "\n").encode()
    return frame.to_csv(index=False, lineterminator="\n").encode()


def claims(file: InputFile) -> bool:
    """Whether the file stands for a DataFrame."""
    return file.frame is not None


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """The one table in a DataFrame. Its header is line 1, and its index is not read."""
    assert file.frame is not None
    cells = _take_apart(file.frame)
    if cells is None or (spec.separator or _apparent_separator(cells)) != ",":
        return text_reader.read(file, spec)

    table = Table(file.name)
    layout = find_layout(table, cells.rows(cells.telling_lines), spec, ",")
    if layout is None:
        return [without_numbers(table)]
    lines = _data_lines(cells, layout)
    if not lines.size:
        return [without_numbers(table)]
    return [assemble_table(layout, lines, cells.pieces(lines, layout.table.decimal))]


@dataclass(frozen=True)
class _NumberColumn:
    """A column of floats or integers, and which of them pandas counts as missing."""

    numbers: Array
    missing: Array

    def cells(self, rows: Array | slice) -> list[str]:
        numbers = self.numbers[rows]
        # Python writes a float64 as numpy does, and faster; but it would widen a float32.
        texts = list(map(str, numbers if numbers.dtype == np.float32 else numbers.tolist()))
        for row in self.missing[rows].nonzero()[0].tolist():
            texts[row] = ""
        return texts

    def is_finite(self) -> Array:
        return np.asarray(np.isfinite(self.numbers) & ~self.missing)

    def piece(self, rows: Array, decimal: str) -> ColumnPiece:
        if decimal != ".":  # where decimals have commas, "1.5" in the stored copy is no number
            return parse_cells(self.cells(rows), decimal)
        numbers = self.numbers[rows]
        if numbers.dtype == np.float32:
            # Its 0.1 is stored as "0.1", but widening the bits would give 0.10000000149.
            numbers = numbers.astype(str)
        values = numbers.astype(float)
        gaps = ~self.is_finite()[rows]
        if not gaps.any():
            return ColumnPiece(values)
        values[gaps] = np.nan
        texts = repeated("", len(rows))
        texts[gaps] = self.cells(rows[gaps])
        return ColumnPiece(values, texts)


@dataclass(frozen=True)
class _TextColumn:
    """Any other column, as pandas writes it."""

    texts: Array

    def cells(self, rows: Array) -> list[str]:
        return list(self.texts[rows].tolist())

    def piece(self, rows: Array, decimal: str) -> ColumnPiece:
        return parse_cells(self.cells(rows), decimal)


@dataclass(frozen=True)
class _FrameCells:
    """The cells of a frame, by the lines of its stored copy.

    Attributes:
        header: One row for each level of the column names.
        columns: What is below it.
        last_line: The line of the frame's last row.
    """

    header: list[list[str]]
    columns: list[_NumberColumn | _TextColumn]
    last_line: int

    @property
    def first_line(self) -> int:
        """The line of the frame's first row."""
        return len(self.header) + 1

    @cached_property
    def telling_lines(self) -> Array:
        """The lines from which the layout is to be judged."""
        last = self.last_line
        if all(isinstance(one, _NumberColumn) and one.is_finite().all() for one in self.columns):
            last = min(last, (_ALIKE_ROWS + 1) * len(self.header))
        return np.arange(1, last + 1)

    def rows(self, lines: Array) -> Iterator[NumberedRow]:
        """These lines, in rising order, as text. Few are made before they are asked for."""
        for line in lines[lines < self.first_line].tolist():
            yield line, self.header[line - 1]
        body_lines = lines[lines >= self.first_line]
        for start in range(0, len(body_lines), SAMPLE_ROWS):
            batch = body_lines[start : start + SAMPLE_ROWS]
            columns = [column.cells(batch - self.first_line) for column in self.columns]
            rows = zip(*columns, strict=True)
            yield from zip(batch.tolist(), rows, strict=True)

    def pieces(self, lines: Array, decimal: str) -> list[list[ColumnPiece]]:
        """The pieces of each column on these lines. Names that are numbers count as data."""
        header = [self.header[line - 1] for line in lines[lines < self.first_line]]
        rows = lines[lines >= self.first_line] - self.first_line
        pieces = []
        for index, column in enumerate(self.columns):
            from_header = parse_cells([names[index] for names in header], decimal)
            pieces.append([from_header, column.piece(rows, decimal)])
        return pieces


def _take_apart(frame: "DataFrame") -> _FrameCells | None:
    """The cells of a frame, or None if its stored copy might be cut into others."""
    if not _is_ordinary(frame):
        return None
    height, width = frame.shape
    header: list[list[str]] | None = [frame.columns.tolist()]
    if not _has_text_names(frame):
        header = _written_rows(frame.iloc[:0], header=True, width=width)
    if header is None or len(header) != frame.columns.nlevels:
        return None
    texts = list(itertools.chain.from_iterable(header))
    columns: list[_NumberColumn | _TextColumn] = []
    for index, (_, series) in enumerate(frame.items()):
        numbers = _plain_numbers(series) or _other_numbers(series)
        if numbers:
            columns.append(numbers)
            continue
        rows = _written_rows(frame.iloc[:, [index]], header=False, width=width)
        if rows is None or len(rows) != height:
            return None
        cells = [row[0] for row in rows]
        texts.extend(set(cells))
        columns.append(_TextColumn(np.array(cells, dtype=object)))
    if not _survive_as_text(texts, width):
        return None
    return _FrameCells(header, columns, len(header) + height)


def _has_text_names(frame: "DataFrame") -> bool:
    """Whether each column's name is a text that is written as it stands."""
    names = frame.columns.tolist()
    return all(type(name) is str and not _CONTROL_CHARACTERS.search(name) for name in names)


def _plain_numbers(series: "Series") -> _NumberColumn | None:
    """A column of numpy's usual floats or integers."""
    if not (isinstance(series.dtype, np.dtype) and series.dtype in (np.float64, np.int64)):
        return None
    numbers = series.to_numpy()
    return _NumberColumn(numbers, np.isnan(numbers))


def _other_numbers(series: "Series") -> _NumberColumn | None:
    type_name = str(series.dtype)
    if not _NUMBER_TYPES.fullmatch(type_name):
        return None
    numbers = series.to_numpy(dtype=type_name.lower(), na_value=0)
    return _NumberColumn(numbers, series.isna().to_numpy())


def _is_ordinary(frame: "DataFrame") -> bool:
    """Whether this is a DataFrame, not a Series, within the limits and stored with every digit."""
    from pandas import DataFrame

    if not isinstance(frame, DataFrame) or frame.empty:
        return False
    if np.get_printoptions()["legacy"] == "1.13":  # floats are then written with 12 digits
        return False
    width = len(frame.columns)
    lines = frame.columns.nlevels + len(frame)
    if lines > size_limits.ROWS or lines * width > size_limits.CELLS:
        return False
    return 1 < width <= size_limits.COLUMNS  # one column has no commas to be cut at


def _written_rows(part: "DataFrame", header: bool, width: int) -> list[list[str]] | None:
    """A part of a frame of `width` columns, as it is spelled in the stored copy.

    Returns:
        Its rows of cells, or None if they have a control character or a huge cell.
    """
    chunk_rows = max(1, _PANDAS_CHUNK_CELLS // width)
    text = part.to_csv(index=False, header=header, lineterminator="\n", chunksize=chunk_rows)
    if _CONTROL_CHARACTERS.search(text):
        return None
    try:
        return list(csv.reader(io.StringIO(text)))
    except csv.Error:
        return None


def _survive_as_text(texts: Sequence[str], width: int) -> bool:
    """Whether the text reader gets these cells back unchanged from a CSV of `width` columns."""
    # Quoting at most doubles a cell, and adds two quotes to its comma.
    longest = max(map(len, texts))
    if longest > LONGEST_NUMBER or width * (2 * longest + 3) > size_limits.LINE_CHARACTERS:
        return False
    joined = "".join(texts)
    if "\n" in joined:  # it would shift the line numbers
        return False
    # In a line with quotes, the text reader drops the spaces that start a cell.
    has_quotes = "," in joined or '"' in joined
    return not (has_quotes and any(text.startswith(" ") for text in texts))


def _apparent_separator(cells: _FrameCells) -> str:
    """The separator that the text reader would find. Labels such as "run 1; 2" can mislead it."""
    text = _as_csv(row for _, row in cells.rows(cells.telling_lines[:SAMPLE_LINES]))
    return find_separator(text.split("\n")[:-1])


def _as_csv(rows: Iterable[Sequence[str]]) -> str:
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(rows)
    return written.getvalue()


def _data_lines(cells: _FrameCells, layout: TableLayout) -> Array:
    """The lines that are rows of data. Only those in doubt are shown to the sorter, as text."""
    lines = np.arange(1, cells.last_line + 1)
    first_line, _ = layout.first_rows[0]
    in_body = lines >= first_line
    certain = np.zeros(len(lines), dtype=bool)
    certain[len(cells.header) :] = _is_surely_data(cells, layout.sorter.key_column)
    # The sorter must also see the row after one in doubt: words are a footnote unless data follow.
    shown = ~certain
    shown[1:] |= ~certain[:-1]
    is_data = certain & in_body
    for line, _ in layout.sorter.data_rows(cells.rows(lines[shown & in_body])):
        is_data[line - 1] = True
    return np.asarray(lines[is_data])


def _is_surely_data(cells: _FrameCells, key_column: int) -> Array:
    """For each row of the frame, whether it has a number in the key column and is no comment."""
    key = cells.columns[key_column]
    if isinstance(key, _TextColumn):
        return np.zeros(len(key.texts), dtype=bool)
    is_data = key.is_finite()
    first = cells.columns[0]
    if isinstance(first, _TextColumn):
        is_data &= ~np.array([text.startswith("#") for text in first.texts])
    return is_data
