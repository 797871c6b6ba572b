"""Choosing the font size and the column widths of a Word table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.core.exhibits import ReportTable
from fitkit.report.formats._widths import widest, width, with_unit_in_note
from fitkit.report.labels import heading
from fitkit.report.numbers import ColumnContents, column_contents

CELL_PADDING = 4  # pt, left and right together
_LINE_WIDTH = 468  # pt
# Of the font size: more than Times needs, to allow for the font that a viewer puts in its place.
_DIGIT_WIDTH = 0.64
_LONGEST_TEXT = 20  # digits


@dataclass(frozen=True)
class WordLayout:
    """How a table is set. All lengths are in points.

    Attributes:
        table: The table, perhaps with a unit moved from its headings to a note.
        font_size: That of the cells.
        widths: That of each column.
        decimal_stops: Where the decimal points go in each column.
    """

    table: ReportTable
    font_size: float
    widths: Sequence[float]
    decimal_stops: Sequence[float]


def lay_out(table: ReportTable) -> WordLayout:
    """The layout that fills the line in the largest font."""
    contents = column_contents(table)
    if _font_size(_needed_digits(table, contents)) < 9:
        table = with_unit_in_note(table)
    needed = _needed_digits(table, contents)
    font_size = _font_size(needed)
    digit = _DIGIT_WIDTH * font_size
    spare = max(CELL_PADDING, (_LINE_WIDTH - digit * sum(needed)) / len(needed))
    widths = [digit * count + spare for count in needed]

    decimal_stops = []
    for column_width, cells in zip(widths, contents, strict=True):
        left, right = _number_widths(cells)
        decimal_stops.append((column_width - CELL_PADDING + digit * (left - right)) / 2)
    return WordLayout(table, font_size, widths, decimal_stops)


def _needed_digits(table: ReportTable, contents: Sequence[ColumnContents]) -> list[float]:
    """The width that each column needs, in digits."""
    needed = []
    for column, cells in zip(table.columns, contents, strict=True):
        left, right = _number_widths(cells)
        text_width = min(_LONGEST_TEXT, widest(cells.texts, default=1))
        needed.append(max(left + right, _heading_width(heading(column.label)), text_width))
    return needed


def _heading_width(title: str) -> float:
    """In digits. A heading may break at a space, or between a slash and a bracket."""
    words = re.split(r"(?<=/)(?=\()| ", title)
    if len(words) == 1:
        return width(title)  # with its styles, which splitting loses
    return widest(words)


def _number_widths(cells: ColumnContents) -> tuple[float, float]:
    """In digits, left and right of the decimal point."""
    left = widest(number.head for number in cells.numbers)
    right = widest(number.tail for number in cells.numbers)
    return left, right


def _font_size(needed: Sequence[float]) -> float:
    """The largest size from 6 to 10 pt, in half points, at which these digits fit the line."""
    room = _LINE_WIDTH - CELL_PADDING * len(needed)
    half_points = int(2 * room / (_DIGIT_WIDTH * sum(needed)))
    return min(max(6, half_points / 2), 10)
