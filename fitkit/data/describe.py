"""How a file is read, as text for a person."""

from collections.abc import Sequence

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.ledger import LedgerEntry
from fitkit.core.numerals import MISSING
from fitkit.core.quantities import QUANTITIES, VOLUME
from fitkit.data.extract.columns import AmbiguousColumns, TableView
from fitkit.data.extract.values import read_values
from fitkit.data.ledger.rows import left_out_entries
from fitkit.data.reshape.footnotes import footnote_uncertainties
from fitkit.data.reshape.needed_columns import with_needed_columns, with_other_phases
from fitkit.data.tables.compositions import names_composition
from fitkit.data.tables.header_words import remark_in_words
from fitkit.data.tables.margins import is_unnamed_value
from fitkit.data.tables.table import Column, Table


def describe(tables: Sequence[Table]) -> str:
    """Each sheet or block, with its columns, units and ranges, and what a config must settle."""
    of_own_columns = [name for name, quantity in QUANTITIES.items() if not quantity.found_as]
    tables = [part for table in tables for part in (table.as_mixture or [table].copy)()]
    opened = with_needed_columns(with_other_phases(tables), of_own_columns)
    texts = []
    for table, as_shown in zip(tables, opened, strict=True):
        texts.append(_table_text(as_shown))
        if table.of_other_phase:
            texts[-1] += f"\n  not usable but by a correlation for any one phase: {table.problem}"
    return "\n\n".join(texts)


def describe_ledger(entries: Sequence[LedgerEntry]) -> str:
    """What a run made of each part of its files, place by place."""
    by_place: dict[str, list[tuple[str, ...]]] = {}
    for entry in entries:
        row = (entry.fate, f"{entry.count:,}", entry.part[:60], entry.reason)
        by_place.setdefault(entry.place, [("", "count", "part", "")]).append(row)
    return "\n\n".join("\n  ".join([place, *_aligned(rows)]) for place, rows in by_place.items())


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _table_text(table: Table) -> str:
    if table.problem:
        text = f"{table.place}: not usable: {table.problem}"
        if len(table):
            text += f" ({len(table)} points)"
        return text
    first, last = table.lines.min(), table.lines.max()
    lines = [f"{table.place}: {len(table):,} rows, lines {first} to {last}"]
    lines += _facts(table)
    lines += _column_lines(table)
    for entry in left_out_entries(table):
        lines.append(f"unused: {entry.part}: {entry.reason}")
    for doubt in _doubts(table):
        lines.append(f"to settle: {doubt.removeprefix(table.place).lstrip(',: ')}")
    return "\n  ".join(lines)


def _facts(table: Table) -> list[str]:
    facts = []
    if table.compound:
        compound = table.compound.name
        if table.compound.molar_mass:
            compound += f", {table.compound.molar_mass * 1e3:.7g} g/mol"
        facts.append(f"compound: {compound}")
    if table.citation:
        facts.append(f"source: {table.citation}")
    if table.origin:
        facts.append(f"origin: {table.origin}")
    if table.decimal == ",":
        facts.append("decimal mark: comma")
    stated = footnote_uncertainties(table.margins) if table.margins else []
    for text in dict.fromkeys(each.text for each in stated):
        facts.append(f"footnote: {text[:300]}")
    return facts


def _column_lines(table: Table) -> list[str]:
    """A line for each column, below a header and aligned."""
    rows = [("#", "header", "read as", "unit", "values")]
    for column in table.columns:
        position = str(column.position) if column.position and column.in_file else ""
        header = column.heading.text[:48]
        rows.append((position, header, _meaning(column), column.heading.unit, _contents(column)))
    return _aligned(rows)


def _meaning(column: Column) -> str:
    heading = column.heading
    if heading.uncertainty_of is not None:
        coverage = heading.coverage or (2 if heading.expanded else 1)
        kind = "standard" if coverage == 1 else f"expanded (k = {coverage:g})"
        return f"{kind} uncertainty of {heading.uncertainty_of or 'the column before'}"
    if heading.resembles:
        return f"unused: {remark_in_words(heading.remark, heading.alteration)}"
    meaning = heading.quantity or "-"
    if names_composition(heading):
        meaning = "composition"
    if heading.old_scale:
        meaning += ", on IPTS-68"
    if heading.quantity == VOLUME.name:
        meaning = "density, as a volume"
    if heading.quantity and heading.phase:
        meaning += f" ({heading.phase})"
    if column.spread is not None and not np.isnan(column.spread).all():
        meaning += ", with uncertainty"
    return meaning


def _contents(column: Column) -> str:
    """The first few labels, or the range of the numbers and a count of the other cells."""
    if not column.numeric:
        labels = [label[:30] for label in dict.fromkeys(column.labels()) if label]
        return listed(labels, 4) or "blank"
    is_number = ~np.isnan(column.values)
    low, high = column.values[is_number].min(), column.values[is_number].max()
    contents = f"{low:.7g}"
    if high != low:
        contents += f" to {high:.7g}"
    if column.texts is None:
        return contents
    texts = column.texts[~is_number].tolist()
    words = [text[:20] for text in texts if text.lower() not in MISSING]
    if len(texts) > len(words):
        contents += f"; {len(texts) - len(words)} blank"
    if words:
        contents += f"; {len(words)} not numbers: {listed(dict.fromkeys(words), 3)}"
    return contents


def _doubts(table: Table) -> list[str]:
    """What would stop a model that needs any of the table's quantities."""
    doubts = []
    if not any(column.heading.text for column in table.columns):
        doubts.append(
            "there is no header. Give, for example, columns = { temperature = 1 } "
            'and units = { temperature = "K" }.'
        )
    for column in table.columns:
        if is_unnamed_value(column.heading):
            doubts.append(
                "it has one column for each temperature, pressure or composition, but no title "
                'names the property. If it is the density: columns = { density = "value" }.'
            )
    view = TableView(table, DatasetSpec(), molar_mass=1)
    for name in QUANTITIES:
        try:
            read_values(view, name)
        except AmbiguousColumns as error:
            # One column for each phase is no doubt: such a table is split by phase.
            phases = {column.heading.phase for column in error.columns}
            if len(phases) < len(error.columns):
                doubts.append(str(error))
        except InputError as error:
            doubts.append(str(error))
    return doubts
