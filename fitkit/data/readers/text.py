"""Delimited and aligned text."""

import itertools
from collections.abc import Iterator

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode
from fitkit.core.numerals import is_number
from fitkit.data.readers._aligned_text import aligned_rows, header_cells, refuse_spaced_thousands
from fitkit.data.readers._delimited_text import (
    SAMPLE_LINES,
    delimited_rows,
    find_separator,
    is_padded_with_tabs,
)
from fitkit.data.readers._gapped_text import find_gapped_columns, gapped_rows
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.layout import build_table
from fitkit.data.tables.rows import NumberedRow, filled
from fitkit.data.tables.table import Table

PRIORITY = -100  # the last resort


def claims(file: InputFile) -> bool:
    """Always true: a file that no other reader claims is read as text."""
    return True


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """The one table in a text file."""
    lines = _read_lines(file)
    sample = list(itertools.islice(filter(str.strip, lines), SAMPLE_LINES))
    separator = spec.separator or find_separator(sample)
    if separator == " ":
        refuse_spaced_thousands(file.name, lines[:SAMPLE_LINES])
        full_row = find_gapped_columns(sample)
        rows = gapped_rows(lines, full_row) if full_row else aligned_rows(lines, sample)
    elif separator == "\t" and is_padded_with_tabs(sample):
        rows = ((line, filled(cells)) for line, cells in delimited_rows(lines, "\t"))
        separator = " "  # as between spaces, a blank cell leaves no trace
    else:
        rows = delimited_rows(lines, separator)
        if separator == "\t":
            rows = _with_spaced_header_cut(rows)
    return [build_table(Table(file.name), rows, spec, separator)]


def _with_spaced_header_cut(rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    """The rows, with a header that spaces separate cut into as many cells as tabs give the data."""
    top: list[NumberedRow] = []
    for line, cells in rows:
        if top and sum(map(is_number, cells)) > 1:
            header_line, header = top[-1]
            names = header_cells(" ".join(header), len(filled(cells)))
            is_uncut = len(filled(header)) == 1 and len(names) > 1
            if is_uncut and sum(bool(parse_header(name).unit) for name in names) > 1:
                top[-1] = header_line, names
        if filled(cells):
            top.append((line, cells))
        if sum(map(is_number, cells)) > 1 or len(top) > SAMPLE_LINES:
            break
    return itertools.chain(top, rows)


def _read_lines(file: InputFile) -> list[str]:
    text = decode(file)
    if text.count("\n") > 2 * size_limits.ROWS:
        raise InputError(f"{file.name} passes the limit of {size_limits.ROWS:,} rows.")
    lines = text.split("\n")
    longest = max(lines, key=len)
    if len(longest) > size_limits.LINE_CHARACTERS:
        raise InputError(
            f"{file.name}, line {lines.index(longest) + 1} has {len(longest):,} characters; "
            f"the limit is {size_limits.LINE_CHARACTERS:,}."
        )
    return lines
