"""What every reader gives: tables of columns, with the file's own units."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.data.tables.headings import Heading
from fitkit.data.tables.margins import Margins


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, in the file's own unit.

    Attributes:
        position: Its place in the file, from 1; 0 if the file only implies it.
        heading: What its header says.
        values: The numbers, with NaN wherever a cell is not one.
        texts: The cells that are not numbers, and "" for the others. None if all are numbers.
        spread: Standard uncertainties that are given with the values, if any.
        condition: Whether the values were set, not measured.
        in_file: False if its values come from subheadings.
        made_from: If fitkit worked it out, the positions of the columns that it took; else None.
    """

    position: int
    heading: Heading
    values: Array
    texts: Array | None = None
    spread: Array | None = None
    condition: bool = False
    in_file: bool = True
    made_from: tuple[int, ...] | None = None

    @classmethod
    def of_label(cls, label: str, text: str, rows: int) -> Self:
        """A column that the file implies but does not hold.

        Args:
            label: What it says, such as "source" or "phase".
            text: Its value in every row.
            rows: Its length.
        """
        heading = Heading(label, label, quantity=label)
        return cls(0, heading, np.full(rows, np.nan), repeated(text, rows))

    @property
    def title(self) -> str:
        """Its header in quotes, or else its position, for a message."""
        if self.heading.text:
            return f'"{self.heading.text}"'
        return str(self.position)

    @property
    def numeric(self) -> bool:
        """Whether numbers outnumber words."""
        words = 0 if self.texts is None else np.count_nonzero(self.texts != "")
        return bool(np.count_nonzero(~np.isnan(self.values)) > words)

    def blank(self) -> Array:
        """A mask of the empty cells."""
        is_blank = np.isnan(self.values)
        if self.texts is not None:
            is_blank &= self.texts == ""
        return np.asarray(is_blank)

    def holds(self, words: Collection[str]) -> Array:
        """A mask of the cells that are no numbers, and in lower case are among the `words`."""
        found = np.zeros(len(self.values), dtype=bool)
        if self.texts is None:
            return np.isnan(self.values) if "" in words else found
        for text in set(self.texts.tolist()):
            if text.lower() in words:
                found |= self.texts == text
        return np.asarray(found & np.isnan(self.values))

    def labels(self) -> Array:
        """Every cell as text."""
        labels = repeated("", len(self.values)) if self.texts is None else self.texts.copy()
        is_number = ~np.isnan(self.values)
        distinct, indices = np.unique(self.values[is_number], return_inverse=True)
        written = np.array([f"{value:.15g}" for value in distinct], dtype=object)
        labels[is_number] = written[indices]
        return labels

    def take(self, rows: Array) -> Self:
        """The column with only these rows, given as indices or as a mask."""
        texts = None if self.texts is None else self.texts[rows]
        spread = None if self.spread is None else self.spread[rows]
        return replace(self, values=self.values[rows], texts=texts, spread=spread)


@dataclass(frozen=True)
class LeftOut:
    """Lines that hold numbers, and are no rows of the table or play no part in a fit.

    Attributes:
        lines: Counted from 1.
        reason: A clause, such as "hidden in the workbook".
        relevant: Whether they look like data, and so draw a warning.
        cells: For those that are shaped like rows, their cells by line. A value that is written
            once may stand there.
    """

    lines: Sequence[int]
    reason: str
    relevant: bool = True
    cells: Mapping[int, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a text file, a DataFrame, a sheet, or a block of ThermoML.

    Attributes:
        file: The file's name.
        columns: All of one length.
        lines: The line of the file on which each row stands, from 1.
        part: Which sheet or block this is, for messages; "" if the file has only one.
        sheet: The sheet's name, in a workbook.
        decimal: The decimal mark with which the numbers were read.
        compound: The fluid, where the file names it.
        citation: The paper, where the file names it.
        origin: Such as "computed", where the file shows it.
        saturated: Whether the file says that the points are on the saturation line.
        problem: Why the table cannot be used at all, or None.
        of_other_phase: Where that is only its phase, such as a crystal, this reads it after all.
        as_mixture: Where that is only that it is of two components, this reads it after all.
        substances: The names of all that are present, where a table with a `problem` has them.
        properties: Likewise, the headings of what was measured.
        relevant: Whether a table with a `problem` may hold wanted data, and so draws a warning.
        set_aside: Whether that problem is only that the config chooses other rows or columns.
        left_out: The lines with numbers that are not among its rows.
        margins: The text around the cells, if people laid the table out and not a program.
        notices: Warnings and notes on how it was read.
    """

    file: str
    columns: list[Column] = field(default_factory=list)
    lines: Array = field(default_factory=lambda: np.empty(0, dtype=int))
    part: str = ""
    sheet: str | None = None
    decimal: str = "."
    compound: Fluid | None = None
    citation: str | None = None
    origin: str | None = None
    saturated: bool = False
    problem: str | None = None
    of_other_phase: "Callable[[], Table] | None" = None
    as_mixture: "Callable[[], list[Table]] | None" = None
    substances: Sequence[str] = ()
    properties: Sequence[Heading] = ()
    relevant: bool = False
    set_aside: bool = False
    left_out: Sequence[LeftOut] = ()
    margins: Margins | None = None
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def place(self) -> str:
        """The file, with the sheet or block, for a message."""
        if self.part:
            return f"{self.file}, {self.part}"
        return self.file

    def at(self, row: int, column: Column | None = None) -> str:
        """Where the row with this index, or one cell of it, is in the file, for a message."""
        place = f"{self.place}, line {self.lines[row]}"
        if column:
            place += f", column {column.title}"
        return place

    def labelled(self, label: str) -> Column | None:
        """The first column that holds this label or quantity, such as "source", if any."""
        for column in self.columns:
            if column.heading.quantity == label:
                return column
        return None

    def made(self, quantity: str) -> Column | None:
        """The column of this quantity that fitkit has worked out from others, if any."""
        for column in self.columns:
            if column.made_from is not None and column.heading.quantity == quantity:
                return column
        return None

    def take(self, rows: Array) -> Self:
        """The table with only these rows, given as indices or as a mask."""
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])


def repeated(text: str, rows: int) -> Array:
    """An array that holds one string many times, at the cost of a pointer each."""
    array = np.empty(rows, dtype=object)
    array[:] = text
    return array
