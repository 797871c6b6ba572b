"""From a table as it is laid out to tables with one row for each point."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.core.numerals import NO_ENTRY
from fitkit.core.units import fits
from fitkit.data.reshape.blocks import SideBySide, find_blocks, kind_of
from fitkit.data.reshape.choice import (
    ColumnChoice,
    is_passed_over,
    part_of,
    passed_over_block,
    picked_blocks,
    subheadings_of,
    with_columns_as_written,
)
from fitkit.data.reshape.fluid_columns import are_fluid_names
from fitkit.data.reshape.footnotes import with_footnote_coverage
from fitkit.data.reshape.implied import (
    BlockStatements,
    implied_column,
    share_out,
    stated_twice_on_a_line,
    statements_among_data,
    subject_of,
    with_fluid_names,
)
from fitkit.data.reshape.joining import join_tables
from fitkit.data.reshape.shorthands import without_summary_rows, written_out
from fitkit.data.reshape.titles import margin_notices, named_by_title, with_isentropic_marked
from fitkit.data.tables.conditions import conditions_in_title, parse_conditions
from fitkit.data.tables.margins import SUBHEADING, Statement
from fitkit.data.tables.table import Column, LeftOut, Table


def unfold(table: Table, spec: DatasetSpec, choice: ColumnChoice) -> list[Table]:
    """One table for each kind of block, with its shorthands and subheadings written out."""
    if table.problem or not table.margins:
        return [table]
    table = with_isentropic_marked(table)
    layout = find_blocks(table)
    picked = picked_blocks(layout, spec, choice)
    is_wide = any(column.heading.shared_text is not None for column in table.columns)
    if len(picked) > 1 or (picked and is_wide and choice.headers):
        table = with_columns_as_written(table)
        layout, picked = SideBySide.whole(table), []
    table = replace(table, notices=[*table.notices, *margin_notices(table)])
    parts = _block_tables(table, layout, spec)

    groups: dict[tuple[str, ...], list[Table]] = {}
    passed_over = []
    for index, (block, part) in enumerate(zip(layout.blocks, parts, strict=True)):
        if is_passed_over(index, picked, layout, parts, spec, choice):
            passed_over.append(passed_over_block(part, block, choice))
        else:
            groups.setdefault(kind_of(block), []).append(part)
    tables = []
    for group in groups.values():
        joined = named_by_title(join_tables(group))
        if len(groups) > 1:
            joined = replace(joined, part=part_of(joined, joined.columns))
        tables.append(_with_subheadings_judged(joined, spec))
    return tables + passed_over


def _block_tables(table: Table, layout: SideBySide, spec: DatasetSpec) -> list[Table]:
    """Each block with the shared columns, on the rows where it has data."""
    assert table.margins
    shared = [_completed(column, table, spec, layout.shared) for column in layout.shared]
    _refuse_second_heads(table, shared)
    statements = list(table.margins.statements)
    masks = []
    for block in layout.blocks:
        has_data = np.ones(len(table), dtype=bool)
        if len(layout.blocks) > 1:
            own = statements_among_data(table, block)
            statements += own
            is_empty = np.all([column.holds(NO_ENTRY) for column in block], axis=0)
            has_data = ~is_empty & ~np.isin(table.lines, [each.line for each in own])
        masks.append(has_data)
    statements = with_fluid_names(sorted(statements, key=lambda each: (each.line, each.position)))
    statements = _worth_a_column(statements, table, layout)
    data_lines = [table.lines[mask] for mask in masks]
    shares = share_out(table, statements, layout.blocks, data_lines)
    table = replace(table, left_out=[*table.left_out, *_rows_of_no_block(table, masks, statements)])

    parts = []
    for block, mask, share in zip(layout.blocks, masks, shares, strict=True):
        part = replace(table, columns=[*shared, *block]).take(mask)
        part = without_summary_rows(part, spec)
        own_columns = part.columns[len(shared) :]
        completed = [_completed(column, part, spec, own_columns) for column in own_columns]
        part = replace(part, columns=[*part.columns[: len(shared)], *completed])
        parts.append(_with_implied_columns(part, share, statements, table.columns[-1].position))
    return parts


def _completed(column: Column, table: Table, spec: DatasetSpec, block: list[Column]) -> Column:
    assert table.margins
    if not len(table):
        return column
    is_first = column is block[0]
    return written_out(with_footnote_coverage(column, table.margins), table, spec, is_first)


def _refuse_second_heads(table: Table, shared: Sequence[Column]) -> None:
    """Below a header of bare numbers, a row without its own variable may be a second header."""
    assert table.margins
    if not (table.margins.has_bare_heads and shared):
        return
    unheaded = np.flatnonzero(np.isnan(shared[-1].values))
    if unheaded.size:
        raise InputError(
            f"the row has no number in column {shared[-1].title}, so it may be a second header.",
            place=table.at(unheaded[0]),
            hint="Put each table in a file or a sheet of its own.",
        )


def _rows_of_no_block(
    table: Table, masks: Sequence[Array], statements: Sequence[Statement]
) -> list[LeftOut]:
    empty = set(table.lines[~np.any(masks, axis=0)].tolist()) - {each.line for each in statements}
    return [LeftOut(sorted(empty), "no value in any block")] if empty else []


def _worth_a_column(
    statements: list[Statement], table: Table, layout: SideBySide
) -> list[Statement]:
    """The statements that say what no column does, with those of the title where none does."""
    assert table.margins
    stated_twice = stated_twice_on_a_line(statements)
    own_quantities = {column.heading.quantity for column in layout.blocks[0]}
    shared_quantities = {column.heading.quantity for column in layout.shared}
    kept = []
    for statement in statements:
        subject = subject_of(statement)
        differs_by_block = (statement.line, subject) in stated_twice
        if statement.heading == SUBHEADING and differs_by_block and len(layout.blocks) == 1:
            continue  # the upper row of a header
        if subject not in own_quantities and (differs_by_block or subject not in shared_quantities):
            kept.append(statement)
    stated = {subject_of(each) for each in kept} | {each.heading.about for each in table.columns}
    if all(column.heading.text for column in table.columns):
        for condition in conditions_in_title(" ".join(table.margins.titles)):
            # A column with such a unit may be the quantity, under a name that is not understood.
            has_rival = any(
                fits(each.heading.unit, condition.heading.unit)
                for each in table.columns
                if each.heading.uncertainty_of is None
            )
            if condition.heading.quantity not in stated and not has_rival:
                kept.insert(0, Statement(0, 1, *condition))
    return kept


def _with_implied_columns(
    part: Table, share: BlockStatements, statements: Sequence[Statement], width: int
) -> Table:
    assert part.margins
    columns = list(part.columns)
    unclear = [
        line for line in part.margins.unclear if len(part) and part.lines[0] < line < part.lines[-1]
    ]
    for position, (subject, own) in enumerate(share.items(), width + 1):
        of_subject = [each for each in statements if subject_of(each) == subject]
        column = implied_column(part, own, like=of_subject[0])
        # A shared column of the same quantity, such as p_sat, is not the state of this block.
        columns = [_without_quantity(each, subject) for each in columns]
        columns.append(replace(column, position=position, in_file=False))
        if column.heading == SUBHEADING:
            continue
        lines = sorted({each.line for each in of_subject})
        origin = f"line {listed(lines)}" if lines[0] else "the title"
        if unclear:
            raise InputError(
                f"{part.place}, line {unclear[0]} may set the {subject} "
                f"of the rows below it, as {origin} does.",
                hint='Write it like "T = 300 K" and no more, or remove it.',
            )
        message = f"{part.place}: the {subject} is taken from {origin}."
        part.notices.append(Notice("filled-down", message, warning=False))
    return replace(part, columns=columns, margins=replace(part.margins, statements=statements))


def _without_quantity(column: Column, quantity: str) -> Column:
    if column.heading.quantity != quantity:
        return column
    return replace(column, heading=replace(column.heading, quantity=None))


def _with_subheadings_judged(table: Table, spec: DatasetSpec) -> Table:
    """Subheadings that differ draw a warning, unless they name fluids or the config reads them."""
    assert table.margins
    subheadings = subheadings_of(table)
    is_read = SUBHEADING.name in (*spec.where, *spec.columns.values())
    if len(subheadings) < 2 or is_read or are_fluid_names(subheadings):
        return table
    if all(_is_read_as_conditions(each, table) for each in subheadings):
        return table
    lines = {each.line for each in table.margins.statements if each.heading == SUBHEADING}
    names = listed([f'"{name[:40]}"' for name in sorted(subheadings) if name], 3)
    reason = (
        f"subheadings ({names}), whose rows are fitted together. If they name sources: "
        'columns = { source = "subheading" }; if fluids: columns = { compound = "subheading" }'
    )
    return replace(table, left_out=[*table.left_out, LeftOut(sorted(lines), reason)])


def _is_read_as_conditions(subheading: str, table: Table) -> bool:
    """Whether it gives only a temperature or a pressure, which the table now has as a column."""
    implied = {column.heading.quantity for column in table.columns if not column.in_file} - {None}
    stated = {condition.heading.quantity for condition in parse_conditions(subheading)}
    return bool(stated) and stated <= implied
