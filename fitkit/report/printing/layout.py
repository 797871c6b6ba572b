"""Fitting a table's columns to a line. Widths are as in `widths`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.report.labels import heading
from fitkit.report.printing.printed_table import PrintedColumn, PrintedTable
from fitkit.report.printing.widths import number_widths, split, widest, width, words, wrapped
from fitkit.report.tables.columns import UNIT_COLUMN
from fitkit.report.text import rich

COLUMN_GAP = 7.0  # the least between two columns
_NARROWEST_TEXT = 75.0  # of a column that wraps
_LONGEST_WORD = 115.0
# How tightly a table is set: with nothing broken; with texts and headings on several lines; and
# with even a short unit below its quantity. Each pattern finds further places to break a heading.
_LOOSE = None
_WRAPPED = re.compile(r"(?<=/)(?=\()")
_TIGHT = re.compile(r"(?<=/)(?=\(|\w\w|%)")
_Tightness = re.Pattern[str] | None


@dataclass(frozen=True)
class SetColumn:
    """A column in its place.

    Attributes:
        printed: Its cells.
        heading: The lines of its heading.
        width: Any cell of text that is wider wraps.
    """

    printed: PrintedColumn
    heading: Sequence[str]
    width: float


@dataclass(frozen=True)
class Layout:
    """A table that fits a `line`.

    Attributes:
        blocks: The columns. If they are too many, they are split into blocks, one below the other,
            which all start with the columns that name the rows.
    """

    table: PrintedTable
    line: float
    blocks: Sequence[Sequence[SetColumn]]


def lay_out(table: PrintedTable, lines: Sequence[float]) -> Layout:
    """The table on the first of these lines that it fits, or else split to fit the last."""
    narrower = table.with_unit_in_note()
    attempts = [(table, _LOOSE), (table, _WRAPPED), (narrower, _WRAPPED), (narrower, _TIGHT)]
    for line in lines:
        for form, tightness in attempts:
            columns = [_narrowest(column, tightness) for column in form.columns]
            if _total(columns) <= line:
                return Layout(form, line, [_widened(columns, line)])
    return Layout(narrower, lines[-1], _blocks(narrower.columns, lines[-1]))


def _total(columns: Sequence[SetColumn]) -> float:
    return sum(each.width for each in columns) + COLUMN_GAP * (len(columns) - 1)


def _narrowest(column: PrintedColumn, tightness: _Tightness) -> SetColumn:
    texts = column.contents.texts
    room = max(widest(texts), sum(number_widths(column.contents.numbers)))
    title = heading(column.column.label)
    if tightness is None:
        return SetColumn(column, [title], max(room, width(title)))
    if column.is_text and room > _NARROWEST_TEXT:
        all_words = [word for text in set(texts) for word in words(text, _LONGEST_WORD)]
        room = max(_NARROWEST_TEXT, widest(all_words))
    *name, last = split(title, tightness)
    unit = [last] if name and width(last) <= _LONGEST_WORD else []
    parts = words(rich(*name) if unit else title, _LONGEST_WORD)
    lines = [*wrapped(parts, max(room, widest([*parts, *unit]))), *unit]
    return SetColumn(column, lines, max(room, widest(lines)))


def _widened(columns: Sequence[SetColumn], line: float) -> list[SetColumn]:
    """The columns with long texts share what is spare of the line, by how much they lack."""
    titles = [heading(each.printed.column.label) for each in columns]
    lacks = []
    for each, title in zip(columns, titles, strict=True):
        longest = widest([*each.printed.contents.texts, title])
        lacks.append(max(0, longest - each.width) if longest > _NARROWEST_TEXT else 0)
    share = min(1, max(0, line - _total(columns)) / (sum(lacks) or 1))

    found = []
    for each, title, lack in zip(columns, titles, lacks, strict=True):
        room = each.width + share * lack
        has_name = width(title) > _LONGEST_WORD
        lines = wrapped(words(title, room), room) if has_name else each.heading
        found.append(SetColumn(each.printed, lines, room))
    return found


def _blocks(columns: Sequence[PrintedColumn], line: float) -> list[list[SetColumn]]:
    """As few as will do, and as even as can be."""
    others = [_narrowest(column, _WRAPPED) for column in columns]
    stub = [others.pop(0)]
    if len(others) > 1 and stub[0].printed.is_text and others[0].printed.is_text:
        stub.append(others.pop(0))
    elif len(others) > 1 and others[-1].printed.column == UNIT_COLUMN:
        stub.append(others.pop())
    blocks = _filled(stub, others, line, len(others))
    even = _filled(stub, others, line, math.ceil(len(others) / len(blocks)))
    if len(even) == len(blocks):
        blocks = even
    return [_widened(block, line) for block in blocks]


def _filled(
    stub: list[SetColumn], others: list[SetColumn], line: float, most: int
) -> list[list[SetColumn]]:
    """Blocks of the stub and at most `most` other columns."""
    blocks = [[*stub, *others[:1]]]
    for column in others[1:]:
        is_full = len(blocks[-1]) - len(stub) >= most
        if is_full or _total([*blocks[-1], column]) > line:
            blocks.append(list(stub))
        blocks[-1].append(column)
    return blocks
