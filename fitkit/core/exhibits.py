"""Tables and plots as plain data, which models and analyses make and `report` renders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.quantities import Quantity

Cell = str | float | int | None


@dataclass(frozen=True)
class Label:
    """A column heading or an axis title, such as ρ/(mol·L⁻¹).

    Attributes:
        text: What stands before the unit. It is taken literally, unless it is a `symbol`.
        unit: Written as in `Quantity`: "W/(m K)", "cm^3/mol", "%". "" and "1" mean none.
        symbol: Whether the text is set in italics, with `_word` as a subscript.
    """

    text: str
    unit: str = ""
    symbol: bool = False

    @classmethod
    def of(cls, quantity: Quantity) -> "Label":
        """The label of a quantity, in the unit in which people see it."""
        return cls(quantity.symbol, quantity.shown_unit, symbol=quantity.symbol != quantity.name)


@dataclass(frozen=True)
class ReportColumn:
    """A column of a `ReportTable`.

    Attributes:
        label: Its heading.
        digits: A format such as ".3f" for a column of numbers, and None for a column of text.
            Among numbers, a string is one that is already rounded, and None is a missing one.
    """

    label: Label
    digits: str | None = None


class NumberRows(Sequence[Sequence[Cell]]):
    """The rows of a long table of numbers, which are kept as its columns."""

    def __init__(self, columns: Sequence[Array]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __getitem__(self, row: Any) -> Any:
        return np.transpose([column[row] for column in self.columns]).tolist()


@dataclass(frozen=True)
class ReportTable:
    """A table for a report.

    Attributes:
        name: The stem of its files.
        title: Its caption.
        columns: The heading and format of each column.
        rows: For each row, one cell for each column.
        notes: Sentences that are set below it.
    """

    name: str
    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class PlotSeries:
    """Points, or a line, in a `Plot`.

    Attributes:
        label: Series with one label share a colour and a legend entry. "" makes no entry.
        x: Values in the unit of the plot's x axis.
        y: Values in the unit of its y axis.
        style: How they are drawn.
        spread: The half-width of a line's band or of the points' error bars.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line", "dashed"] = "points"
    spread: Sequence[float] | None = None


@dataclass(frozen=True)
class Plot:
    """A figure for a report.

    Attributes:
        name: The stem of its files.
        title: Its caption.
        x: The title of the horizontal axis.
        y: The title of the vertical axis.
        series: What is drawn.
        zero_line: Whether y = 0 is marked.
    """

    name: str
    title: str
    x: Label
    y: Label
    series: Sequence[PlotSeries]
    zero_line: bool = False


Exhibit = ReportTable | Plot


def as_lines(text: str | Sequence[str]) -> list[str]:
    """A model's equations as a list. A user's model may give its only one as plain text."""
    return [text] if isinstance(text, str) else list(text)
