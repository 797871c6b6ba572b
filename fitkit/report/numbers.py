"""The numbers of a table: their digits, and the parts by which they are aligned."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from fitkit.core.exhibits import Cell, ReportTable
from fitkit.report.text import Rich, Span, rich

MISSING = "–"
_NUMBER = re.compile(r"(-?[0-9]+)(\.[0-9]+)?(?:[eE]([-+]?[0-9]+))?")


class Number(NamedTuple):
    """`fraction` includes its decimal point."""

    whole: str
    fraction: str
    exponent: str

    @property
    def head(self) -> str:
        return self.whole.replace("-", "−")

    @property
    def tail(self) -> Rich:
        """All that stands right of the units digit."""
        power = (" × 10", Span(self.exponent.replace("-", "−"), "sup")) if self.exponent else ()
        return rich(self.fraction, *power)


def parsed(text: str) -> Number | None:
    match = _NUMBER.fullmatch(text)
    return (
        Number(match[1], match[2] or "", str(int(match[3])) if match[3] else "") if match else None
    )


def formatted(cell: Cell, digits: str | None) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or not math.isfinite(cell):
        return "" if digits is None else MISSING
    text = format(round(cell) if digits == "d" else cell, digits or "").strip()
    text = re.sub(
        r"\.(?=e|$)", "", text.removeprefix("-") if re.fullmatch(r"-[0.]+", text) else text
    )
    return re.sub(r"e\+?(-?)0*(?=[0-9])", r"e\1", text)


def typeset(cell: Cell, digits: str = ".6g") -> Rich:
    """A number within a sentence."""
    text = formatted(cell, digits)
    return rich(number.head, number.tail, plain=text) if (number := parsed(text)) else rich(text)


def cells_of(table: ReportTable) -> list[list[str]]:
    return [
        [formatted(cell, col.digits) for cell, col in zip(row, table.columns, strict=True)]
        for row in table.rows
    ]


def numbers_of(table: ReportTable, cells: list[list[str]]) -> list[list[Number]]:
    """The numbers in each column; none in a column of text."""
    return [
        [number for row in cells if column.digits is not None and (number := parsed(row[index]))]
        for index, column in enumerate(table.columns)
    ]


def common_digits(sizes: Iterable[float | None]) -> str:
    """One format for several statistics, which shows the smallest of `sizes` to three figures."""
    known = [size for size in sizes if size] or [1.0]
    if min(known) < 1e-4 or max(known) >= 1e6:
        return ".2e"
    return f".{max(0, 2 - math.floor(math.log10(min(known))))}f"
