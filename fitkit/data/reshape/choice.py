"""Which of the blocks that stand side by side a config asks for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from fitkit.config.dataset import DatasetSpec
from fitkit.data.reshape.blocks import SideBySide, kind_of, signature
from fitkit.data.reshape.implied import stated_twice_on_a_line, subject_of
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.margins import SUBHEADING
from fitkit.data.tables.table import Column, Table


@dataclass(frozen=True)
class ColumnChoice:
    """What, beside its dataset's `columns`, decides which blocks of a table are read.

    Attributes:
        headers: The names by which a model of plain columns asks for them.
        shares_file: Whether another dataset of the config reads the same file.
    """

    headers: Collection[str] = ()
    shares_file: bool = False


def picked_blocks(layout: SideBySide, spec: DatasetSpec, choice: ColumnChoice) -> list[int]:
    """The blocks of which the config names a column, in a way that suits no other block."""
    if len(layout.blocks) == 1:
        return []
    picked = set()
    for wanted in (*spec.columns.values(), *choice.headers):
        having = set()
        for index, block in enumerate(layout.blocks):
            if any(_is_named(column, wanted) for column in block):
                having.add(index)
        if len(having) == 1:
            picked |= having
    return sorted(picked)


def _is_named(column: Column, wanted: int | str) -> bool:
    if isinstance(wanted, int):
        return column.position == wanted
    names = (column.heading.text, parse_header(column.heading.text).name, signature(column))
    return wanted.replace(" ", "") in [name.replace(" ", "") for name in names]


def is_passed_over(
    index: int,
    picked: list[int],
    layout: SideBySide,
    parts: Sequence[Table],
    spec: DatasetSpec,
    choice: ColumnChoice,
) -> bool:
    """Positions in the first block stand for the like columns of the blocks that continue it."""
    if not picked or index == picked[0]:
        return False
    if kind_of(layout.blocks[index]) != kind_of(layout.blocks[picked[0]]):
        return False
    by_position = any(isinstance(wanted, int) for wanted in spec.columns.values())
    continues_first = picked == [0] and by_position and not choice.shares_file
    has_other_subheading = subheadings_of(parts[index]) != subheadings_of(parts[0])
    return not continues_first or has_other_subheading


def subheadings_of(table: Table) -> set[str]:
    """The subheadings in words that the rows of an unfolded table stand under."""
    found: set[str] = set()
    for column in table.columns:
        if column.heading == SUBHEADING:
            found.update(column.labels())
    return found


def passed_over_block(part: Table, block: Sequence[Column], choice: ColumnChoice) -> Table:
    """The table of a block that the config passes over, marked as such."""
    problem = "a block at the side of the one that the config's columns name"
    part = replace(part, part=part_of(part, block), left_out=[], notices=[])
    is_meant = choice.shares_file or bool(subheadings_of(part))
    return replace(part, problem=problem, relevant=not is_meant, set_aside=True)


def part_of(table: Table, columns: Sequence[Column]) -> str:
    """Where these columns are, as the `part` of a table."""
    positions = [column.position for column in columns if column.in_file]
    return f"{table.part}, columns {min(positions)} to {max(positions)}".lstrip(", ")


def with_columns_as_written(table: Table) -> Table:
    """The table of a config that names its columns one by one, whatever blocks they are in."""
    assert table.margins
    columns = []
    for column in table.columns:
        if column.heading.shared_text is not None:
            column = replace(column, heading=parse_header(column.heading.text))
        columns.append(column)
    varying = {subject for _, subject in stated_twice_on_a_line(table.margins.statements)}
    statements = [each for each in table.margins.statements if subject_of(each) not in varying]
    return replace(table, columns=columns, margins=replace(table.margins, statements=statements))
