"""Lines such as "T = 300 K", each of which sets a condition for the rows below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.core.numerals import parse_number
from fitkit.core.units import convert, fits
from fitkit.data.tables.headings import Heading, parse_header, si_unit, with_unit
from fitkit.data.tables.rows import filled
from fitkit.data.tables.table import Column, Table

_CONDITION = re.compile(
    r"#?\s*(?P<name>[^=]{1,40}?)\s*=\s*"
    r"(?P<number>[+\-−]?\d+(?:[.,]\d+)?)\s*(?P<unit>\S{0,12}(?: [CF])?)"
)
_MOST_CELLS = 4  # T, =, 300 and K


@dataclass(frozen=True)
class StatedCondition:
    """A temperature or a pressure on a line of its own.

    Attributes:
        heading: Its quantity and unit.
        number: Its value as written, since the table's decimal mark may not be known yet.
    """

    heading: Heading
    number: str


def parse_condition(cells: Sequence[str]) -> StatedCondition | None:
    """The condition of a row that says only "T = 300 K" or "p/MPa = 0.1"; None for any other."""
    texts = filled(cells)
    if len(texts) > _MOST_CELLS:
        return None
    text = " ".join(texts)
    if "=" not in text:
        return None
    match = _CONDITION.fullmatch(text)
    if not match:
        return None
    heading = with_unit(parse_header(match["name"]), match["unit"])
    if heading.quantity not in ("temperature", "pressure"):
        return None
    if not fits(heading.unit, si_unit(heading.quantity)):
        return None
    return StatedCondition(heading, match["number"])


def add_condition_columns(
    table: Table, conditions: dict[int, StatedCondition], remarks: Sequence[int], width: int
) -> None:
    """Give the table a column, and a note, for each quantity that only such lines state.

    Args:
        table: With its lines and its own columns.
        conditions: By line, in the order of the file.
        remarks: Lines that may be meant as conditions, but are not written as such.
        width: The number of columns in the file, after which the new ones are counted.
    """
    by_quantity: dict[str | None, dict[int, StatedCondition]] = {}
    for line, condition in conditions.items():
        by_quantity.setdefault(condition.heading.quantity, {})[line] = condition
    own_quantities = {column.heading.quantity for column in table.columns}
    remarks_within = [line for line in remarks if table.lines[0] < line < table.lines[-1]]
    position = width
    for quantity, stated in by_quantity.items():
        if quantity in own_quantities:
            continue
        if remarks_within:
            raise InputError(
                f"{table.place}, line {remarks_within[0]} may set the {quantity} "
                f"of the rows below it, as line {min(stated)} does.",
                hint='Write it like "T = 300 K" and no more, or remove it.',
            )
        position += 1
        table.columns.append(_condition_column(table, stated, position))
        message = f"{table.place}: the {quantity} is taken from line {listed(stated)}."
        table.notices.append(Notice("filled-down", message, warning=False))


def _condition_column(table: Table, stated: dict[int, StatedCondition], position: int) -> Column:
    """For each row, the last value stated above it, in the unit of the first."""
    heading = stated[min(stated)].heading
    values = [np.nan]  # for rows above the first condition
    for line, condition in stated.items():
        parsed = parse_number(condition.number, table.decimal)
        if parsed is None and "," not in condition.number:
            parsed = parse_number(condition.number, ".")
        if parsed is None:
            problem = f'"{condition.number}" is not written like the other numbers.'
            raise InputError(problem, place=f"{table.place}, line {line}")
        values.append(float(convert(parsed[0], condition.heading.unit, heading.unit)))
    conditions_above = np.searchsorted(list(stated), table.lines)
    return Column(position, heading, np.array(values)[conditions_above])
