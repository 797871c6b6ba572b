"""The blocks of columns that stand side by side in a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.margins import CONDITIONS
from fitkit.data.tables.table import Column, Table


@dataclass(frozen=True)
class SideBySide:
    """A table's columns, by block.

    Attributes:
        shared: Those that serve every block, as the pressures of a wide table do.
        blocks: The own columns of each block, from left to right.
    """

    shared: list[Column]
    blocks: list[list[Column]]

    @classmethod
    def whole(cls, table: Table) -> "SideBySide":
        """A table as one block."""
        return cls([], [table.columns])


def signature(column: Column) -> str:
    """What the like columns of several blocks have in common."""
    heading = column.heading
    if heading.shared_text is not None:
        return heading.shared_text or heading.name
    text = re.sub(r"(?<=\D)\.\d+$|(?<=/\w\d)\.\d+$|(?<=-\d)\.\d+$", "", heading.text)  # pandas's
    return text.replace(" ", "")


def find_blocks(table: Table) -> SideBySide:
    """The blocks that repeated headers show; the whole table if they show none beyond doubt."""
    counts = Counter(signature(column) for column in table.columns if _holds_values(column))
    repeated = [column for column in table.columns if _holds_values(column)]
    repeated = [column for column in repeated if counts[signature(column)] > 1]
    if not repeated:
        return SideBySide.whole(table)
    count = counts[signature(repeated[0])]
    start = table.columns.index(repeated[0])
    shared = table.columns[:start]
    # A column of labels that each block has, as "No." or "source", may come first.
    later = {signature(column) for column in table.columns[start:]} - {""}
    while shared and signature(shared[-1]) in later:
        shared.pop()

    blocks: list[list[Column]] = [[] for _ in range(count)]
    totals = Counter(map(signature, table.columns))
    seen = Counter[str]()
    current = 0
    for column in table.columns[len(shared) :]:
        key = signature(column)
        is_beyond = column.position > repeated[-1].position and totals[key] == 1
        if is_beyond and column.heading.quantity in (*LABELS, *CONDITIONS):
            shared.append(column)
            continue
        if key and totals[key] == count and column.heading.uncertainty_of != "":
            current = seen[key]
        seen[key] += 1
        blocks[current].append(column)
    found = SideBySide(shared, blocks)
    return found if _is_beyond_doubt(found, table) else SideBySide.whole(table)


def kind_of(block: Sequence[Column]) -> tuple[str, ...]:
    """What blocks have in common if they continue one another."""
    return tuple(signature(column) for column in block if _holds_values(column))


def _holds_values(column: Column) -> bool:
    heading = column.heading
    is_label = heading.quantity in LABELS and heading.quantity != "composition"
    has_numbers = not column.blank().all() and (column.numeric or heading.about is not None)
    is_wide = heading.shared_text is not None
    is_named = bool(heading.text) and heading.uncertainty_of is None and not is_label
    return is_named and (has_numbers or is_wide or heading.about is not None)


def _is_beyond_doubt(found: SideBySide, table: Table) -> bool:
    kinds = {kind_of(block) for block in found.blocks}
    if any(len(set(kind)) < len(kind) or not kind for kind in kinds):
        return False
    has_shared_values = any(column.heading.about for column in filter(_holds_values, found.shared))
    if len(kinds) > 1:
        return not has_shared_values and _are_separate_tables(found.blocks)
    if _has_own_statements(found, table):
        return True
    (kind,) = kinds
    has_own_state = any(column.heading.quantity in CONDITIONS for column in found.blocks[0])
    return len(kind) > 1 and (has_own_state or not any(map(_holds_values, found.shared)))


def _are_separate_tables(blocks: Sequence[Sequence[Column]]) -> bool:
    """Whether unlike blocks each have a variable and a property, and no property in two units."""
    spellings: dict[str, set[str]] = {}
    for block in blocks:
        if len(kind_of(block)) < 2:
            return False
        for column in block:
            if column.heading.quantity:
                spellings.setdefault(column.heading.quantity, set()).add(signature(column))
    return all(len(found) == 1 for found in spellings.values())


def _has_own_statements(found: SideBySide, table: Table) -> bool:
    """Whether some line says one thing of one block and another of the next."""
    assert table.margins
    per_line = Counter((each.line, each.heading.quantity) for each in table.margins.statements)
    return any(count > 1 for count in per_line.values()) and len(found.blocks) > 1
