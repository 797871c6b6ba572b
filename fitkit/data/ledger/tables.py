"""Why a whole sheet, block or file plays no part."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from fitkit.config.dataset import DatasetSpec
from fitkit.config.excerpt import is_excerpt, original_of
from fitkit.core.errors import listed
from fitkit.core.files import InputFile
from fitkit.core.ledger import Fate, LedgerEntry, lines_in_words
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView, columns_in_words, files_in_words
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import IMPLIED_LABELS
from fitkit.data.extract.supplies import wanted_properties
from fitkit.data.tables.table import Table


class UnusedTable(NamedTuple):
    """A table that plays no part, why, and whether it may hold wanted data all the same."""

    table: Table
    fate: Fate
    reason: str
    relevant: bool


def unused_tables(
    tables: Sequence[Table],
    chosen: Collection[Table],
    usable: Collection[Table],
    spec: DatasetSpec,
    needs: Needs,
) -> list[UnusedTable]:
    """The tables that were passed over.

    Args:
        tables: All tables of the dataset.
        chosen: Those that are used.
        usable: Those that supply a property, for whatever compound.
        spec: The dataset's settings.
        needs: What the model asks for.
    """
    unused = []
    for table in tables:
        if table in chosen:
            continue
        if table in usable:
            compound = table.compound.name if table.compound else ""
            unused.append(UnusedTable(table, "set aside", f"another compound, {compound}", False))
            continue
        reason, has_property = why_unusable(table, spec, needs)
        is_whole_file = not table.part and not table.set_aside
        fate: Fate = "set aside" if table.set_aside else "unused"
        unused.append(UnusedTable(table, fate, reason, has_property or is_whole_file))
    return unused


def unused_table_notices(unused: Sequence[UnusedTable], total: int) -> list[Notice]:
    """A count of the unused tables, out of `total`. It is a warning if one is relevant."""
    notices = []
    others = []
    for each in unused:
        if each.table.set_aside and each.relevant:
            message = (
                f"{each.table.place}: {len(each.table)} rows are not used: {each.reason}. "
                "To read every block, name no column by its position."
            )
            notices.append(Notice("columns-unused", message))
        else:
            others.append(each)
    if others:
        others.sort(key=lambda each: not each.relevant)
        reasons = {each.table: each.reason for each in others}
        message = (
            f"{files_in_words(reasons)}: {len(reasons)} of {total} blocks are not used: "
            f"{counted(reasons)}."
        )
        notices.append(Notice("blocks-unused", message, others[0].relevant))
    return notices


def unused_table_entries(unused: Sequence[UnusedTable]) -> list[LedgerEntry]:
    """Their entries in the ledger."""
    entries = []
    for table, fate, reason, _ in unused:
        part = lines_in_words(table.lines) if len(table) else "all"
        entries.append(LedgerEntry(table.place, part, len(table), fate, reason))
    return entries


def excerpt_entries(files: Sequence[InputFile]) -> list[LedgerEntry]:
    """An entry for the rows that each excerpt among the files lacks."""
    entries = []
    for original in map(original_of, filter(is_excerpt, files)):
        count, reason = original.rows_left_out, "of other fits, and not stored with this one"
        entries.append(LedgerEntry(original.file, "the other rows", count, "set aside", reason))
    return entries


def why_unusable(table: Table, spec: DatasetSpec, needs: Needs) -> tuple[str, bool]:
    """Why a table is of no use, and whether it has a wanted property all the same."""
    if table.problem:
        return table.problem, table.relevant
    rows = TableRows(TableView(table, spec, needs), table.compound)
    selected_by = [name for name in spec.where if name not in IMPLIED_LABELS]
    for name, inputs in wanted_properties(spec, needs).items():
        column = rows.view.find(name)
        if column and not column.condition:
            others = dict.fromkeys([*inputs, *selected_by])
            lacking = [other for other in others if not rows.columns_for(other, as_input=True)]
            return f"{name} without {' or '.join(lacking)}", True
    measured = []
    for column in table.columns:
        if column.position and not column.condition:
            measured.append(column.heading.name)
    if any(measured):
        return f"only {listed(measured, 4)}", False
    return columns_in_words(table), False


def counted(reasons: Mapping[Table, str]) -> str:
    """The commonest reasons, each with its number of tables and of points."""
    points = Counter[str]()
    for table, reason in reasons.items():
        points[reason] += len(table)
    texts = []
    for reason, count in Counter(reasons.values()).most_common(8):
        texts.append(f"{reason} ({count} with {points[reason]} points)")
    return "; ".join(texts)
