"""Delimited and aligned text."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode
from fitkit.core.numerals import is_number
from fitkit.data.readers._aligned_text import aligned_rows
from fitkit.data.tables.layout import build_table
from fitkit.data.tables.table import Table
from fitkit.data.tables.top_rows import Row, filled

_SAMPLE_LINES = 300
_RUN_TOGETHER = re.compile(
    r"\s*[+\-−]?[\d.,eE+-]*\d(?:[\s;|]+[+\-−]?[\d.]|[,;]$|,\S*,|\.\d*,)"
).match


def claims(file: InputFile) -> bool:
    return True


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    text = decode(file)
    if text.count("\n") > 2 * size_limits.ROWS:
        raise InputError(f"{file.name} passes the limit of {size_limits.ROWS:,} rows.")
    lines = text.split("\n")
    del text
    if len(longest := max(lines, key=len)) > size_limits.LINE_CHARACTERS:
        place = f"{file.name}, line {lines.index(longest) + 1}"
        raise InputError(
            f"{place} has {len(longest):,} characters; the limit is {size_limits.LINE_CHARACTERS:,}."
        )
    sample = list(itertools.islice(filter(str.strip, lines), _SAMPLE_LINES))
    separator = spec.separator or _separator(sample)
    rows: Iterator[Row]
    if separator == " ":
        rows = aligned_rows(lines, sample)
    elif separator == "\t" and _padded_with_tabs(sample):
        rows, separator = (
            ((line, filled(cells)) for line, cells in _delimited_rows(lines, separator)),
            " ",
        )
    else:
        rows = _delimited_rows(lines, separator)
    return [build_table(Table(file.name), rows, spec, separator)]


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _delimited_rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    index = 0
    while index < len(lines):
        line, count = lines[index], 1
        if '"' in line and line.count('"') % 2:
            line, count = _with_continuation(lines[index : index + 4], separator)
        yield index + 1, _split(line, separator)
        index += count


def _with_continuation(lines: Sequence[str], separator: str) -> tuple[str, int]:
    """A quoted cell may hold line breaks, but a stray quote or a ditto mark must not swallow the rows below it."""
    mark = re.escape(separator)
    if re.search(rf'(?:^|{mark})"[^"{mark}][^"]*$', lines[0]):
        for count, line in enumerate(lines[1:], 2):
            before = line.partition('"')[0]
            if sum(map(is_number, before.split(separator))) > 1:
                break
            joined = " ".join(lines[:count])
            if joined.count('"') % 2 == 0 and len(joined) < size_limits.LINE_CHARACTERS:
                return joined, count
    return re.sub(rf'(^|{mark})"(?={mark}|$)', r"\1〃", lines[0]).replace('"', ""), 1


def _separator(sample: Sequence[str]) -> str:
    """The mark that cuts the most lines into clean numbers. Spaces also cut titles, so they must win clearly."""
    lines = [line for line in sample if not line.lstrip().startswith("#")]
    lines = lines[:20] + lines[20:][-60:]
    rough: dict[str, float] = {}
    clean: dict[str, float] = {}
    for separator in "\t;|, ":
        if separator != " " and not any(separator in line for line in lines):
            continue
        rows = [line.split() if separator == " " else _split(line, separator) for line in lines]
        rows = [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]
        if separator == " ":
            rows = [cells for cells in rows if 3 * sum(map(is_number, cells)) >= len(cells)]
        weight = 0.45 if separator == " " else 0.9 if separator == "," else 1
        rough[separator] = weight * len(rows)
        clean[separator] = weight * sum(
            not any(_RUN_TOGETHER(cell) and not is_number(cell) for cell in cells) for cells in rows
        )
    best = max(rough, key=lambda separator: clean[separator] + 0.1 * rough[separator])
    return best if rough[best] else "\t"


def _padded_with_tabs(sample: Sequence[str]) -> bool:
    """Whether runs of tabs only line the columns up: every row has the header's cells, though not in its places."""
    rows = [line.rstrip().split("\t") for line in sample if "\t" in line.strip()]
    data = {len(filled(cells)) for cells in rows if any(map(is_number, cells))}
    words = {len(filled(cells)) for cells in rows if not any(map(is_number, cells))}
    if len(data) != 1 or not words or max(words) != min(data):
        return False
    return len({len(cells) for cells in rows if len(filled(cells)) in data}) > 1
