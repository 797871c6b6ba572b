"""The text around a table's numbers: titles, subheadings and footnotes."""

from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.data.tables.headings import Heading

CONDITIONS = ("temperature", "pressure")  # the quantities that a subheading can set

# The headings of columns that a file only implies. A config may name them like any other.
SUBHEADING = Heading("subheading", "subheading")
COLUMN_HEADING = Heading("column heading", "column heading")
UNNAMED_VALUE = Heading("value", "value")


def is_unnamed_value(heading: Heading) -> bool:
    """Whether these are the cells of a wide table, of which nothing says what they hold."""
    return heading.name == UNNAMED_VALUE.name and heading.shared_text is not None


@dataclass(frozen=True)
class Statement:
    """What one cell says of the rows below it, such as "T = 300 K" or "Ethanol".

    Attributes:
        line: The cell's line.
        position: Its column, from 1.
        heading: The quantity and its unit, or SUBHEADING for words.
        value: As it is written, since the table's decimal mark may not be known yet.
    """

    line: int
    position: int
    heading: Heading
    value: str


@dataclass(frozen=True)
class Margins:
    """What stands above, between and below the rows of a table.

    Attributes:
        titles: The lines of words above the header.
        footnotes: Those below the last row, and comments among the rows.
        statements: In the order of the file.
        unclear: Lines that may be meant as conditions, but are not written as such.
        has_bare_heads: Whether bare numbers head the columns, as pressures may.
        stacks: The headers that have words above or below them, each with these, as "Water x1".
        separator: What stood between the cells, or "" in a sheet.
    """

    titles: Sequence[str] = ()
    footnotes: Sequence[str] = ()
    statements: Sequence[Statement] = ()
    unclear: Sequence[int] = ()
    has_bare_heads: bool = False
    stacks: Sequence[str] = ()
    separator: str = ""

    @property
    def subheadings(self) -> list[str]:
        """The subheadings in words."""
        return [each.value for each in self.statements if each.heading == SUBHEADING]

    @property
    def texts(self) -> list[str]:
        """The titles, the subheadings and the footnotes."""
        return [*self.titles, *self.subheadings, *self.footnotes]
