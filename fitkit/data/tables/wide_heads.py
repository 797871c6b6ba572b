"""The header of a wide table, which has one column for each temperature, pressure or fluid."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fitkit.core.errors import InputError
from fitkit.core.fluids import known_fluid
from fitkit.core.numerals import is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.compositions import may_be_fraction
from fitkit.data.tables.conditions import Condition, find_conditions, parse_conditions
from fitkit.data.tables.headings import Heading, parse_header, with_unit
from fitkit.data.tables.margins import COLUMN_HEADING, SUBHEADING, UNNAMED_VALUE, Statement
from fitkit.data.tables.rows import NumberedRow, filled, is_comment

_STATE = ("temperature", "pressure", "composition")
_MOST_HEADER_ROWS = 4


@dataclass(frozen=True)
class WideHead:
    """The headings of a wide table, and what its header states of each column.

    Attributes:
        headings: One for each column.
        statements: The condition or the fluid of each column of values.
        rows: How many rows above the data it takes.
    """

    headings: list[Heading]
    statements: list[Statement]
    rows: int


def find_bare_heads(rows: Sequence[Sequence[str]]) -> int | None:
    """The index of a row such as "T\\p, 0.1, 10, 30", if it is the first with several numbers."""
    for index, cells in enumerate(rows[:-1]):
        numbers = [place for place, cell in enumerate(cells) if is_number(cell)]
        if len(numbers) < 2 or is_comment(cells):
            continue
        key = numbers[0] - 1
        below = [row[key] for row in rows[index + 1 : index + 4] if 0 <= key < len(row)]
        if not any(map(is_number, below)) or len(filled(cells[key + 1 :])) > len(numbers):
            return None
        corner = cells[key].strip()
        if corner:
            return index if _split_corner(corner)[0].quantity in _STATE else None
        # With a blank corner, only a name that spans the numbers tells them from a row of data.
        spanning = filled(rows[index - 1][key + 1 :]) if index else []
        is_spanned = len(spanning) == 1 and bool(filled(rows[index - 1][: key + 1]))
        return index if is_spanned else None
    return None


def find_wide_head(above: Sequence[NumberedRow], width: int, bare_line: int) -> WideHead | None:
    """The header of a wide table, or None if the table is not one.

    Args:
        above: The rows above the data.
        width: The number of cells in a row of data.
        bare_line: The line on which bare numbers head the columns, or 0.
    """
    zone = list(itertools.takewhile(_is_header_row, reversed(above[-_MOST_HEADER_ROWS:])))[::-1]
    for line, cells in reversed(zone):
        heads = _column_heads(cells, is_bare=line == bare_line)
        if heads:
            break
    else:
        return None
    first = min(heads)
    width = max(width, max(heads) + 1)
    stacks: list[list[str]] = [[] for _ in range(width)]
    for row_line, row in zone:
        texts = [cell.strip() for cell in row[:width]]
        texts += [""] * (width - len(texts))
        if row_line == line:
            texts = _without_heads(texts, heads)
        elif any(map(parse_conditions, texts)):
            continue
        else:
            texts[first:] = _spread(texts[first:])
        for stack, text in zip(stacks, texts, strict=True):
            stack += [text] if text and text not in stack else []

    if line == bare_line:
        variables = [text for text in stacks[first - 1] if parse_header(text).quantity in _STATE]
        if len(variables) > 1:
            raise InputError(
                f"it is not clear which of {' and '.join(variables)} runs across the columns.",
                place=f"line {line}",
                hint='Write both in one cell, the one that runs down first: "T/K \\ p/MPa".',
            )
        across = _take_across(stacks, first)
        heads = {index: [Condition(across, cells[index].strip())] for index in heads}
    headings = [_stacked_heading(stack) for stack in stacks]
    statements = []
    for index, conditions in heads.items():
        statements += [Statement(line, index + 1, *condition) for condition in conditions]
        heading = headings[index] if headings[index].name else _unnamed(headings[index])
        headings[index] = replace(heading, text=cells[index].strip(), shared_text=heading.text)
    return WideHead(headings, statements, len(zone))


def _is_header_row(row: NumberedRow) -> bool:
    """False for a title, which is one cell in the first column and names no variable."""
    _, cells = row
    if len(filled(cells)) > 1 or not cells[0].strip():
        return True
    return parse_header(cells[0]).quantity in _STATE


def _column_heads(cells: Sequence[str], is_bare: bool) -> dict[int, list[Condition]]:
    """What a row states of each of its columns, by index; nothing unless it does so of several."""
    heads = {}
    for index, cell in enumerate(cells):
        conditions = parse_conditions(cell) or find_conditions(cell)[0]
        if conditions or (is_bare and is_number(cell)):
            heads[index] = conditions
    if len(heads) < 2:
        heads = _fluid_heads(cells)
    return heads if len(heads) > 1 else {}


def _fluid_heads(cells: Sequence[str]) -> dict[int, list[Condition]]:
    """The cells after the variables, if they are names and a known fluid is among them."""
    names = {}
    for index, cell in enumerate(cells):
        if cell.strip() and not parse_header(cell).about:
            names[index] = cell.strip()
    follows_variable = parse_header(cells[0]).quantity in _STATE
    has_fluid = any(len(name) > 2 and known_fluid(name) for name in names.values())
    if not (follows_variable and has_fluid):
        return {}
    return {index: [Condition(SUBHEADING, name)] for index, name in names.items()}


def _without_heads(texts: list[str], heads: dict[int, list[Condition]]) -> list[str]:
    """The row with only the names left, as "ρ/(kg/m3)" is of "ρ(300 K)/(kg/m3)"."""
    rest = list(texts)
    for index, conditions in heads.items():
        has_name = bool(conditions) and conditions[0].heading != SUBHEADING
        has_name = has_name and not parse_conditions(texts[index])
        rest[index] = find_conditions(texts[index])[1] if has_name else ""
    return rest


def _spread(texts: list[str]) -> list[str]:
    """Each name, repeated over the blank cells that it spans."""
    names = filled(texts)
    if len(names) == 1:
        return names * len(texts)
    spread = list(texts)
    for index in range(1, len(spread)):
        spread[index] = spread[index] or spread[index - 1]
    return spread


def _take_across(stacks: list[list[str]], first: int) -> Heading:
    """The variable whose values head the columns. Its name is taken out of the `stacks`."""
    for text in stacks[first]:
        heading = parse_header(text)
        if heading.quantity in _STATE or may_be_fraction(heading):
            for stack in stacks[first:]:
                stack[:] = [other for other in stack if other != text]
            return heading
    corner = stacks[first - 1]
    if not corner:
        return COLUMN_HEADING
    down, across = _split_corner(corner[-1])
    if across:
        corner[-1] = down.text
        return across
    return COLUMN_HEADING


def _split_corner(text: str) -> tuple[Heading, Heading | None]:
    """The variables that run down and across, in a cell such as "T/K \\ p/MPa"."""
    for mark in re.finditer(r"\s*[\\|]\s*|\s+/\s+|(?<=[)\]])/", text):
        down = parse_header(text[: mark.start()])
        across = parse_header(text[mark.end() :])
        if down.quantity in _STATE and (across.quantity in _STATE or "\\" in mark[0]):
            return down, across
    return parse_header(text), None


def _stacked_heading(stack: Sequence[str]) -> Heading:
    """The heading of a column from its cells in the header: names, and then perhaps a unit."""
    if not stack:
        return Heading()
    if len(stack) > 1 and is_unit(stack[-1].strip("/ ")):
        return with_unit(parse_header(" ".join(stack[:-1])), stack[-1])
    if is_unit(stack[0]) and not parse_header(stack[0]).about:
        return Heading(stack[0], unit=stack[0].strip("[]"))
    return parse_header(" ".join(stack))


def _unnamed(heading: Heading) -> Heading:
    return replace(UNNAMED_VALUE, unit=heading.unit)
