"""How a file is read, as text for a person."""

from collections.abc import Iterator, Sequence

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.numerals import MISSING
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extract.columns import Ambiguous, View
from fitkit.data.tables.headings import VOLUME
from fitkit.data.tables.table import Column, Table


def describe(tables: Sequence[Table]) -> str:
    """Each sheet or block, with its columns, their units and ranges, and what a config must still settle."""
    return "\n\n".join("\n".join(_lines(table)) for table in tables)


def _lines(table: Table) -> Iterator[str]:
    if table.problem:
        yield f"{table.place}: not usable: {table.problem}" + (
            f" ({len(table)} points)" if len(table) else ""
        )
        return
    yield f"{table.place}: {len(table):,} rows, lines {table.lines[0]} to {table.lines[-1]}"
    if compound := table.compound:
        mass = f", {compound.molar_mass * 1e3:.7g} g/mol" if compound.molar_mass else ""
        yield f"  compound: {compound.name}{mass}"
    facts = {
        "source": table.citation,
        "origin": table.origin,
        "decimal mark": "comma" if table.decimal == "," else "",
    }
    yield from (f"  {name}: {value}" for name, value in facts.items() if value)
    rows = [("#", "header", "read as", "unit", "values")]
    for column in table.columns:
        heading = column.heading
        rows.append(
            (
                str(column.position or ""),
                heading.text[:48],
                _meaning(column),
                heading.unit,
                _values(column),
            )
        )
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    yield from (
        f"  to settle: {doubt.removeprefix(table.place).lstrip(',: ')}" for doubt in _doubts(table)
    )


def _meaning(column: Column) -> str:
    heading = column.heading
    if heading.uncertainty_of is not None:
        factor = heading.coverage or (2 if heading.expanded else 1)
        kind = f"expanded (k = {factor:g})" if factor != 1 else "standard"
        return f"{kind} uncertainty of {heading.uncertainty_of or 'the column before'}"
    meaning = "density, as a volume" if heading.quantity == VOLUME else heading.quantity or "-"
    meaning += f" ({heading.phase})" if heading.phase and heading.quantity else ""
    return meaning + (
        ", with uncertainty"
        if column.spread is not None and not np.isnan(column.spread).all()
        else ""
    )


def _values(column: Column) -> str:
    if not column.numeric:
        return (
            listed((label[:30] for label in dict.fromkeys(column.labels()) if label), 4) or "blank"
        )
    numbers = column.values[~np.isnan(column.values)]
    low, high = numbers.min(), numbers.max()
    texts: list[str] = (
        [] if column.texts is None else column.texts[np.isnan(column.values)].tolist()
    )
    words = [text[:20] for text in texts if text.lower() not in MISSING]
    blank = f"; {len(texts) - len(words)} blank" if len(texts) > len(words) else ""
    other = f"; {len(words)} not numbers: {listed(dict.fromkeys(words), 3)}" if words else ""
    return (f"{low:.7g}" if low == high else f"{low:.7g} to {high:.7g}") + blank + other


def _doubts(table: Table) -> Iterator[str]:
    if not any(column.heading.text for column in table.columns):
        yield 'there is no header. Give, for example, columns = { temperature = 1 } and units = { temperature = "K" }.'
    view = View(table, DatasetSpec(), molar_mass=1)
    for name in QUANTITIES:
        try:
            view.series(name)
        except Ambiguous as error:
            if len({column.heading.phase for column in error.columns}) < len(error.columns):
                yield str(error)
        except InputError as error:
            yield str(error)
