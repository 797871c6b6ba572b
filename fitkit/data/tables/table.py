"""What every reader gives: tables of columns, with the file's own units."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.data.tables.headings import Heading


@dataclass(frozen=True, eq=False)
class Column:
    """`values` is NaN wherever a cell is not a number, and `texts` (None if all are numbers) then holds the cell.

    `spread` holds standard uncertainties given with the values. A `condition` was set, not measured.
    """

    position: int
    heading: Heading
    values: Array
    texts: Array | None = None
    spread: Array | None = None
    condition: bool = False

    @classmethod
    def of_label(cls, label: str, text: str, rows: int) -> Self:
        """A column that the file implies but does not hold."""
        return cls(
            0, Heading(label, label, quantity=label), np.full(rows, np.nan), repeated(text, rows)
        )

    @property
    def title(self) -> str:
        return f'"{self.heading.text}"' if self.heading.text else str(self.position)

    @property
    def numeric(self) -> bool:
        """Whether numbers outnumber words."""
        words = 0 if self.texts is None else np.count_nonzero(self.texts != "")
        return bool(np.count_nonzero(~np.isnan(self.values)) > words)

    def labels(self) -> Array:
        """Every cell as text."""
        labels = repeated("", len(self.values)) if self.texts is None else self.texts.copy()
        numbers = ~np.isnan(self.values)
        distinct, index = np.unique(self.values[numbers], return_inverse=True)
        labels[numbers] = np.array([f"{value:.15g}" for value in distinct], dtype=object)[index]
        return labels

    def take(self, rows: Array) -> Self:
        texts, spread = (None if part is None else part[rows] for part in (self.texts, self.spread))
        return replace(self, values=self.values[rows], texts=texts, spread=spread)


@dataclass(frozen=True, eq=False)
class Table:
    """A text file, a sheet, or a block of ThermoML; `part` says which. `problem` says why it cannot be used at all."""

    file: str
    columns: list[Column] = field(default_factory=list)
    lines: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    part: str = ""
    sheet: str | None = None
    decimal: str = "."
    compound: Fluid | None = None
    citation: str | None = None
    origin: str | None = None
    problem: str | None = None
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def place(self) -> str:
        return f"{self.file}, {self.part}" if self.part else self.file

    def at(self, row: int, column: Column | None = None) -> str:
        """Where a cell is, for a message."""
        return f"{self.place}, line {self.lines[row]}" + (
            f", column {column.title}" if column else ""
        )

    def labelled(self, label: str) -> Column | None:
        return next((column for column in self.columns if column.heading.quantity == label), None)

    def take(self, rows: Array) -> Self:
        return replace(
            self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows]
        )


def repeated(text: str, rows: int) -> Array:
    """An array that holds one string many times, at the cost of a pointer each."""
    array = np.empty(rows, dtype=object)
    array[:] = text
    return array
