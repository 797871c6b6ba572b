"""Undoing the shorthands of printed tables: values written once, reversed signs, rows of means."""

import re
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.notices import Notice
from fitkit.core.numerals import parse_number
from fitkit.data.tables.compositions import names_composition
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.table import Column, LeftOut, Table

_DITTO_MARKS = (
    '"',
    "〃",
    "''",
    "”",
    "“",
    "„",
    "″",
    ",,",
    '-"-',
    "-//-",
    "do",
    "do.",
    "ditto",
    "idem",
)
_BLANKS = ("", "-", "–", "—")
_SUMMARY = re.compile(
    r"(?i)(?:mean|average|avg|ave|median|s\.?d|std|st\.? ?dev|std\.? ?dev|stdeva?|sem|rsd|sum"
    r"|standard (?:deviation|error)|variance|totals?|count|min|minimum|max|maximum|range|aa[r]?d"
    r"|rmsd?|bias|mittelwert|moyenne|m[eé]dia|promedio)(?: values?)?(?: ?\(.*\))?[.:% ]*"
)


def without_summary_rows(table: Table, spec: DatasetSpec) -> Table:
    """The table without the rows that a label such as "Mean" marks as made from the others."""
    is_summary = np.zeros(len(table), dtype=bool)
    labels = []
    for column in table.columns:
        if column.texts is None or _is_selected_by(column, spec):
            continue
        words = {text.lower() for text in set(column.texts.tolist()) if _SUMMARY.fullmatch(text)}
        marked = column.holds(words)
        # Otherwise the means are the data, or "min" is the name of a level.
        if 2 * marked.sum() < len(table) and not marked[0]:
            is_summary |= marked
            labels += column.texts[marked].tolist()
    is_summary &= ~np.isin(
        table.lines, [line for line in spec.exclude if line <= table.lines.max()]
    )
    if not is_summary.any():
        return table
    reason = f'a summary of other rows, marked "{labels[0]}"'
    left_out = [*table.left_out, LeftOut(table.lines[is_summary].tolist(), reason)]
    return replace(table.take(~is_summary), left_out=left_out)


def _is_selected_by(column: Column, spec: DatasetSpec) -> bool:
    names = (column.heading.name, column.heading.quantity)
    return not column.numeric and any(name in spec.where for name in names)


def written_out(column: Column, table: Table, spec: DatasetSpec, is_first: bool) -> Column:
    """A column with its shorthands undone. The table gets a note for each.

    Args:
        column: One of the table's.
        table: For its place and its notices.
        spec: The dataset's keys.
        is_first: Whether it is the first column of its table or its block.
    """

    def note(code: str, text: str) -> None:
        table.notices.append(Notice(code, f"{table.place}: {text}", warning=False))

    title = column.title
    as_above = column.holds(_DITTO_MARKS)
    if _may_head_groups(column, spec, is_first):
        as_above |= _blanks_within_groups(column, as_above)
    if as_above.any() and not as_above[0]:
        _refuse_unheaded_block(table, column, as_above)
        last_written_row = np.maximum.accumulate(np.where(as_above, 0, np.arange(len(as_above))))
        column = column.take(last_written_row)
        _refuse_filling_across_gaps(table, column, as_above, table.lines[last_written_row])
        note("filled-down", f"blank cells and ditto marks in column {title} take the value above.")
    if column.heading.negated:
        column = replace(column, values=-column.values)
        name = column.heading.name
        note("converted", f"the signs of column {title} are reversed, to give {name}.")
    if column.spread is not None:
        kind = "standard (if expanded, add coverage = 2)"
        coverage = spec.coverage or column.heading.coverage
        if coverage:
            kind = f"expanded (k = {coverage:g})"
            column = replace(column, spread=column.spread / coverage)
        text = f"the uncertainties written within column {title} are read as {kind}."
        note("uncertainty-read", text)
    return column


def _refuse_unheaded_block(table: Table, column: Column, as_above: Array) -> None:
    """Where empty lines set the groups apart, refuse one that does not start with its value."""
    left_out = [line for entry in table.left_out for line in entry.lines]
    follows_gap = np.diff(table.lines, prepend=table.lines[0]) > 1
    follows_gap &= ~np.isin(table.lines - 1, left_out)
    later_heads = np.flatnonzero(~as_above)[1:]
    unheaded = np.flatnonzero(follows_gap & column.blank())
    has_spaced_groups = later_heads.size and follows_gap[later_heads].all()
    if column.numeric and has_spaced_groups and 0 < unheaded.size <= later_heads.size:
        raise InputError(
            "an empty line starts a new group of rows, but this cell is blank.",
            place=table.at(unheaded[0], column),
            hint="Write the value here.",
        )


def _refuse_filling_across_gaps(
    table: Table, column: Column, was_filled: Array, taken_from: Array
) -> None:
    """Refuse a blank that took its value from above a hidden or commented row with another one."""
    index = column.position - 1
    labels = column.labels()
    for entry in table.left_out:
        for line, cells in entry.cells.items():
            text = cells[index].strip() if index < len(cells) else ""
            row = int(np.searchsorted(table.lines, line))
            if not any(map(str.isalnum, text)) or row == len(table):
                continue
            number = parse_number(text, table.decimal)
            is_same = text == labels[row] or (number and number[0] == column.values[row])
            if was_filled[row] and taken_from[row] < line and not is_same:
                raise InputError(
                    f"the value for this cell is on line {line}, which is hidden or a comment.",
                    place=table.at(row, column),
                    hint="Write the value here too.",
                )


def _may_head_groups(column: Column, spec: DatasetSpec, is_first: bool) -> bool:
    """Whether people write such a column's value only once for a group of rows."""
    heading = column.heading
    if column.texts is None or column.blank().all():
        return False
    if heading.quantity in ("temperature", *LABELS) or names_composition(heading):
        return True
    for name in ("temperature", *LABELS):
        if spec.columns.get(name) in (column.position, heading.text, heading.name):
            return True
    is_written_once = column.holds(_BLANKS)[1:].all()
    if heading.quantity == "pressure":
        return is_first or bool(is_written_once)
    return is_first and not column.numeric and not heading.about


def _blanks_within_groups(column: Column, dittos: Array) -> Array:
    """A mask of the blank cells, if they mean "as above". If they mean "missing", it is empty."""
    blank = column.holds(_BLANKS)
    is_written = ~blank & ~dittos
    written = column.labels()[is_written]
    is_repeat = written[1:] == written[:-1]
    if column.numeric or column.heading.quantity in ("temperature", "pressure"):
        heads_groups = blank.sum() >= max(2, len(blank) / 2) and not is_repeat.any()
    else:
        # A label on two rows in succession shows that each row has its own.
        heads_groups = not (is_repeat & (np.diff(np.flatnonzero(is_written)) == 1)).any()
        heads_groups = heads_groups and blank.sum() >= len(blank) / 3
    return np.asarray(blank & (heads_groups and not blank[0]))
