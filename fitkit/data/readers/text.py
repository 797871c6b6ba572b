"""Delimited and aligned text."""

import itertools

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode
from fitkit.data.readers._aligned_text import aligned_rows
from fitkit.data.readers._delimited_text import (
    SAMPLE_LINES,
    delimited_rows,
    find_separator,
    is_padded_with_tabs,
)
from fitkit.data.tables.layout import build_table
from fitkit.data.tables.rows import filled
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
        rows = aligned_rows(lines, sample)
    elif separator == "\t" and is_padded_with_tabs(sample):
        rows = ((line, filled(cells)) for line, cells in delimited_rows(lines, "\t"))
        separator = " "  # as between spaces, a blank cell leaves no trace
    else:
        rows = delimited_rows(lines, separator)
    return [build_table(Table(file.name), rows, spec, separator)]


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
