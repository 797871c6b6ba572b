"""Tables and plots as plain data, which models and analyses make and `report` renders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fitkit.core.quantities import Quantity

Cell = str | float | int | None


@dataclass(frozen=True)
class Label:
    """A column heading or an axis title, such as ρ/(mol·L⁻¹).

    `text` is taken literally unless `symbol` is set; then it is set in italics, and `_word` is a subscript.
    `unit` is written as in `Quantity`: "W/(m K)", "cm^3/mol", "%"; "" and "1" mean none.
    """

    text: str
    unit: str = ""
    symbol: bool = False

    @classmethod
    def of(cls, quantity: Quantity) -> "Label":
        return cls(quantity.symbol, quantity.shown_unit, symbol=quantity.symbol != quantity.name)


@dataclass(frozen=True)
class ReportColumn:
    """`digits` is a format such as ".3f" for a column of numbers, and None for a column of text.

    In a column of numbers, a string is a number that is already rounded, and None is a missing one.
    """

    label: Label
    digits: str | None = None


@dataclass(frozen=True)
class ReportTable:
    """`name` is a file stem; `title` is the caption."""

    name: str
    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class PlotSeries:
    """Points, or a line. `spread` is the half-width of a line's band or of the points' error bars.

    Series with one label share a colour and a legend entry. An empty label makes no entry.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line", "dashed"] = "points"
    spread: Sequence[float] | None = None


@dataclass(frozen=True)
class Plot:
    """`name` is a file stem; `title` is the caption."""

    name: str
    title: str
    x: Label
    y: Label
    series: Sequence[PlotSeries]
    zero_line: bool = False


Exhibit = ReportTable | Plot
