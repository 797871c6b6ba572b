"""The numbers of a table: their digits, and the parts by which they are aligned."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from fitkit.core.exhibits import Cell, ReportTable
from fitkit.report.text import Rich, Span, rich

MISSING = "–"
_NUMBER = re.compile(r"(-?[0-9]+)(\.[0-9]+)?(?:[eE]([-+]?[0-9]+))?")


@dataclass(frozen=True)
class NumberParts:
    """A written number in parts: -4.218e-4 is "-4", ".218" and "-4". A missing part is ""."""

    whole: str
    fraction: str
    exponent: str

    @property
    def head(self) -> str:
        """All that stands left of the decimal point, with a true minus sign."""
        return self.whole.replace("-", "−")

    @property
    def tail(self) -> Rich:
        """All that stands right of the units digit."""
        if not self.exponent:
            return rich(self.fraction)
        return rich(self.fraction, " × 10", Span(self.exponent.replace("-", "−"), "sup"))


@dataclass(frozen=True)
class ColumnContents:
    """What a column holds, for working out its width.

    Attributes:
        numbers: The cells that are aligned on the decimal point. A column of text has none.
        texts: All other cells.
    """

    numbers: list[NumberParts]
    texts: list[str]


def split_number(text: str) -> NumberParts | None:
    """The parts of a written number, or None if the text is no number."""
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    whole, fraction, exponent = match.groups(default="")
    if exponent:
        exponent = str(int(exponent))
    return NumberParts(whole, fraction, exponent)


def formatted(cell: Cell, digits: str | None) -> str:
    """A cell as plain text.

    Args:
        cell: Text, which stays as it is, or a number, or None for a missing one.
        digits: A format such as ".3f", or None in a column of text.
    """
    if isinstance(cell, str):
        return cell
    if cell is None or not math.isfinite(cell):
        return "" if digits is None else MISSING
    if digits == "d":
        cell = round(cell)
    text = format(cell, digits or "").strip()
    if re.fullmatch(r"-[0.]+", text):  # zero has no sign
        text = text.removeprefix("-")
    text = re.sub(r"\.(?=e|$)", "", text)  # "12." becomes "12"
    return re.sub(r"e\+?(-?)0*(?=[0-9])", r"e\1", text)  # "e+05" becomes "e5"


def typeset_number(cell: Cell, digits: str = ".6g") -> Rich:
    """A number within a sentence, in the format `digits`."""
    text = formatted(cell, digits)
    number = split_number(text)
    if number is None:
        return rich(text)
    return rich(number.head, number.tail, plain=text)


def formatted_rows(table: ReportTable) -> list[list[str]]:
    """Every cell as text, with the digits of its column."""
    rows = []
    for row in table.rows:
        cells = zip(row, table.columns, strict=True)
        rows.append([formatted(cell, column.digits) for cell, column in cells])
    return rows


def contents_of(cells: Iterable[str], has_numbers: bool) -> ColumnContents:
    """The numbers and the texts among a column's formatted cells."""
    numbers = []
    texts = []
    for cell in cells:
        number = split_number(cell) if has_numbers else None
        if number:
            numbers.append(number)
        else:
            texts.append(cell)
    return ColumnContents(numbers, texts)


def common_digits(sizes: Iterable[float | None]) -> str:
    """One format for several statistics, which shows the smallest of `sizes` to three figures."""
    known = [size for size in sizes if size]
    if not known:
        return ".2f"
    if min(known) < 1e-4 or max(known) >= 1e6:
        return ".2e"
    decimals = max(0, 2 - math.floor(math.log10(min(known))))
    return f".{decimals}f"
