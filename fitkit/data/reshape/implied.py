"""The columns that a table only implies, by subheadings such as "T = 300 K" or "Ethanol"."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.fluids import known_fluid
from fitkit.core.numerals import parse_number
from fitkit.core.units import convert
from fitkit.data.tables.conditions import parse_conditions
from fitkit.data.tables.margins import SUBHEADING, Statement
from fitkit.data.tables.table import Column, Table

# What the statements of one block say, by the quantity or the heading that they are about.
BlockStatements = dict[str, list[Statement]]


def subject_of(statement: Statement) -> str:
    """What a statement is about: a quantity, or else the name of its heading."""
    return statement.heading.quantity or statement.heading.name


def stated_twice_on_a_line(statements: Sequence[Statement]) -> set[tuple[int, str]]:
    """Each line and subject with several statements, as where every block has its own."""
    counts = Counter((each.line, subject_of(each)) for each in statements)
    return {line_and_subject for line_and_subject, count in counts.items() if count > 1}


def statements_among_data(table: Table, block: Sequence[Column]) -> list[Statement]:
    """The conditions that a block states on rows where the blocks beside it have data."""
    has_number = np.any([~np.isnan(column.values) for column in block], axis=0)
    statements = []
    for column in block:
        if column.texts is None:
            continue
        for row in np.flatnonzero(~has_number & (column.texts != "")).tolist():
            line = int(table.lines[row])
            for condition in parse_conditions(column.texts[row]):
                statements.append(Statement(line, column.position, *condition))
    return statements


def share_out(
    table: Table,
    statements: Sequence[Statement],
    blocks: Sequence[Sequence[Column]],
    data_lines: Sequence[Array],
) -> list[BlockStatements]:
    """For each block, the statements that hold for it.

    Args:
        table: The table as it is laid out.
        statements: All of them, in the order of the file.
        blocks: The own columns of each block.
        data_lines: The lines on which each block has data.
    """
    by_subject: dict[str, dict[int, list[Statement]]] = {}
    for statement in statements:
        by_line = by_subject.setdefault(subject_of(statement), {})
        by_line.setdefault(statement.line, []).append(statement)
    shares: list[BlockStatements] = [{} for _ in blocks]
    for subject, by_line in by_subject.items():
        beside_data = np.isin(list(by_line), table.lines).any()
        spans_all = not beside_data and all(len(row) == 1 for row in by_line.values())
        own = [[row[0] for row in by_line.values()] for _ in blocks]
        if not spans_all:
            own = _by_position(table, by_line, blocks)
            _refuse_unclear_spans(table, list(by_line), own, data_lines)
        for share, found in zip(shares, own, strict=True):
            share[subject] = found
    return shares


def _by_position(
    table: Table, by_line: dict[int, list[Statement]], blocks: Sequence[Sequence[Column]]
) -> list[list[Statement]]:
    own: list[list[Statement]] = [[] for _ in blocks]
    for line, row in by_line.items():
        for order, statement in enumerate(row):
            index = order if len(row) == len(blocks) else _block_at(statement.position, blocks)
            earlier = [other.value for other in own[index] if other.line == line]
            if not earlier:
                own[index].append(statement)
            elif earlier != [statement.value] and statement.heading != SUBHEADING:
                raise InputError(
                    f"it gives the {subject_of(statement)} as {earlier[0]} and as "
                    f"{statement.value}, and it is not clear for which columns.",
                    place=f"{table.place}, line {line}",
                    hint="Give the blocks that stand side by side the same headers.",
                )
    for index in range(1, len(own)):  # a subheading may span several blocks
        own[index] = own[index] or own[index - 1]
    return own


def _block_at(position: int, blocks: Sequence[Sequence[Column]]) -> int:
    """The block with the column at this position, or else with the next one to its right."""
    distances = []
    for block in blocks:
        ahead = [column.position - position for column in block if column.position >= position]
        distances.append(min(ahead, default=np.inf))
    return int(np.argmin(distances)) if min(distances) < np.inf else len(blocks) - 1


def _refuse_unclear_spans(
    table: Table, lines: list[int], own: list[list[Statement]], data_lines: Sequence[Array]
) -> None:
    """Refuse a subheading that is in one block, if another is blank there and then goes on."""
    for statements, with_data in zip(own, data_lines, strict=True):
        stated = [statement.line for statement in statements]
        for line in lines:
            following = with_data[with_data >= line]
            if not stated or line in stated or not following.size or following[0] == line:
                continue
            if line > stated[0] and not any(line < other < following[0] for other in stated):
                raise InputError(
                    "it is not clear whether this subheading also holds for the block beside it.",
                    place=f"{table.place}, line {line}",
                    hint="Write a subheading above each block.",
                )


def implied_column(table: Table, statements: Sequence[Statement], like: Statement) -> Column:
    """For each row, the last value that is stated above it, with the heading of `like`."""
    above = np.searchsorted([statement.line for statement in statements], table.lines)
    if like.heading == SUBHEADING:
        texts = np.array(["", *(statement.value for statement in statements)], dtype=object)
        return Column(0, SUBHEADING, np.full(len(table), np.nan), texts[above])
    values = [np.nan]  # for rows above the first statement
    for statement in statements:
        parsed = parse_number(statement.value, table.decimal)
        if parsed is None and "," not in statement.value:
            parsed = parse_number(statement.value, ".")
        if parsed is None:
            problem = f'"{statement.value}" is not written like the other numbers.'
            raise InputError(problem, place=f"{table.place}, line {statement.line}")
        values.append(float(convert(parsed[0], statement.heading.unit, like.heading.unit)))
    return Column(0, like.heading, np.array(values)[above])


def with_fluid_names(statements: Sequence[Statement]) -> list[Statement]:
    """The statements, with "Density of ethanol" cut to "ethanol" if they name several fluids."""
    names = {}
    for statement in statements:
        if statement.heading == SUBHEADING:
            names[statement.value] = _fluid_in(statement.value)
    if len(set(names.values()) - {""}) < 2:
        return list(statements)
    renamed = []
    for each in statements:
        value = names.get(each.value) or each.value
        renamed.append(Statement(each.line, each.position, each.heading, value))
    return renamed


def _fluid_in(text: str) -> str:
    if known_fluid(text):
        return text
    if " + " in text or ("(1)" in text and "(2)" in text):  # a mixture
        return ""
    found = set()
    for word in re.findall(r"[\w(),-]{4,}", text):
        if known_fluid(word):
            found.add(word.strip(","))
    return found.pop() if len(found) == 1 else ""
