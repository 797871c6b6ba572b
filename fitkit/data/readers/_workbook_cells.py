"""What every format of workbook gives: sheets, whose cells are text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from fitkit.core import size_limits

NumberStyle = Literal["plain", "percent", "date", "duration"]

# The parts of a number format that do not act on the value: quoted or escaped text, padding as
# wide as a character (_x), filling with one (*x), and colours or locales in brackets.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')
_SECONDS_FRACTION = re.compile(r"(?<=[s\]])\.0+")
# The formats that Excel knows by their number alone (ECMA-376, part 1, 18.8.30).
_BUILT_IN_PERCENT = (9, 10)
_BUILT_IN_DATE = (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59))
_BUILT_IN_DURATION = 46


class WorkbookError(Exception):
    """The whole workbook is unreadable. The text continues a sentence after the file's name."""


class PasswordError(WorkbookError):
    """The workbook is encrypted."""

    def __init__(self) -> None:
        super().__init__("is protected by a password. Save a copy without one.")


class SheetRow(NamedTuple):
    """A row that is not blank, with its line counted from 1. Its last cell is filled."""

    line: int
    cells: list[str]
    hidden: bool


class Merge(NamedTuple):
    """A range of merged cells. Lines count from 1 and columns from 0; both ends are included."""

    first_line: int
    last_line: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class SheetContent:
    """The rows of a sheet from top to bottom, which can be gone through once, and its merges."""

    rows: Iterable[SheetRow]
    merges: Sequence[Merge]


@dataclass(frozen=True)
class Sheet:
    """A worksheet, by the name on its tab."""

    name: str
    hidden: bool


def put_cell(cells: list[str], column: int, text: str) -> None:
    """Put a cell's text into a row, which grows as needed.

    Columns beyond the limit share one place, so a far cell costs no memory and is still noticed.
    """
    if not text or text.isspace():
        return
    column = min(column, size_limits.COLUMNS)
    if column > len(cells):
        cells.extend([""] * (column - len(cells)))
    if column == len(cells):
        cells.append(text)
    else:
        cells[column] = text


def number_style(number: int, code: str | None) -> NumberStyle:
    """What an Excel number format makes of a value, by its code or else its built-in number."""
    if code is None:
        if number in _BUILT_IN_PERCENT:
            return "percent"
        if number == _BUILT_IN_DURATION:
            return "duration"
        return "date" if number in _BUILT_IN_DATE else "plain"
    for_positive_values = _DECORATION.sub("", code.lower()).partition(";")[0]
    symbols = _SECONDS_FRACTION.sub("", for_positive_values)
    if "%" in symbols:
        return "percent"
    if re.search("[0#?]|general", symbols) or not re.search("[dmyhs]", symbols):
        return "plain"
    return "duration" if "[" in symbols else "date"


def number_text(value: float, style: NumberStyle = "plain", from_1904: bool = False) -> str:
    """A stored number as text: its shortest exact form, a percentage, or a date.

    Args:
        value: What the cell stores.
        style: What its format makes of it.
        from_1904: Whether the workbook counts days from 1904, and not from 1900.
    """
    if style == "plain":
        return repr(value).removesuffix(".0")
    if style == "percent":
        return f"{value * 100:.15g}%"
    day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    try:
        elapsed = timedelta(seconds=round(value * 86_400, 3))
        moment = day_zero + elapsed
    except (OverflowError, ValueError):
        return "#VALUE!"
    if style == "duration":
        return str(elapsed)
    return str(moment.time() if 0 <= value < 1 else moment)
