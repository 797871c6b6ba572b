"""The tables in a dataset's files, and their names in messages and reports."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from pathlib import PurePath
from string import ascii_lowercase

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.data.readers import read_tables
from fitkit.data.reshape.choice import ColumnChoice
from fitkit.data.reshape.fluid_columns import with_compounds_marked
from fitkit.data.reshape.needed_columns import (
    physical_names,
    with_needed_columns,
    with_other_phases,
)
from fitkit.data.reshape.splitting import split_by_compound, split_by_phase
from fitkit.data.reshape.unfold import unfold
from fitkit.data.tables.header_words import UNKNOWN
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.table import Table

_Reading = tuple[InputFile, str]  # a file, and the keys with which it was read
_remembered: ContextVar[dict[_Reading, list[Table]] | None] = ContextVar("tables", default=None)


@contextmanager
def remembering_tables() -> Iterator[None]:
    """Within this, a file is parsed only once, however many fits take their rows from it."""
    known = _remembered.get()
    token = _remembered.set({} if known is None else known)
    try:
        yield
    finally:
        _remembered.reset(token)


def _parsed_tables(file: InputFile, spec: DatasetSpec) -> list[Table]:
    known = _remembered.get()
    if known is None:
        return read_tables(file, spec)
    key = file, spec.model_dump_json(exclude={"path", "compound", "where", "properties"})
    if key not in known:
        known[key] = list(map(_opening_once, read_tables(file, spec)))
    return [replace(table) for table in known[key]]  # tables are told apart by their identity


def _opening_once(table: Table) -> Table:
    return replace(
        table,
        as_mixture=table.as_mixture and cache(table.as_mixture),
        of_other_phase=table.of_other_phase and cache(table.of_other_phase),
    )


def read_dataset(
    spec: DatasetSpec,
    files: Sequence[InputFile],
    needs: Needs,
    fluid: Fluid | None,
    shares_file: bool = False,
) -> list[Table]:
    """Every table of the files, with one row for each point, split by phase and by compound.

    For a model of plain columns, a table is split only if the config names a phase or a fluid.
    `shares_file` is as in `ColumnChoice`.
    """
    tables = []
    for file in files:
        tables += unfolded_tables(file, spec, column_choice(needs, shares_file))
    if "one phase" in needs.regimes.values():
        tables = with_other_phases(tables)
    _check_excluded_lines(spec, files, tables)
    tables = with_compounds_marked(tables, spec, fluid)
    if not needs.of_columns or "phase" in spec.where:
        tables = split_by_phase(tables, spec)
    if not needs.of_columns or fluid or spec.compound:
        tables = split_by_compound(tables, spec, fluid)
    return with_needed_columns(tables, physical_names(needs))


def column_choice(needs: Needs, shares_file: bool = False) -> ColumnChoice:
    """Only a model of plain columns asks for them by their headers."""
    headers = list(needs.quantities) if needs.of_columns else []
    return ColumnChoice(headers, shares_file)


def unfolded_tables(
    file: InputFile, spec: DatasetSpec, choice: ColumnChoice | None = None
) -> list[Table]:
    """The tables of one file, with one row for each point."""
    tables = []
    for table in _parsed_tables(file, spec):
        tables += unfold(table, spec, choice or ColumnChoice())
    return tables


def with_brackets_skimmed(table: Table) -> Table:
    """The table as fitkit read it before every word of a header counted."""
    taken = {column.heading.quantity for column in table.columns}
    columns = []
    for column in table.columns:
        heading = column.heading
        is_bracketed = parse_header(re.sub(r"\(.*\)", "", heading.name)).quantity == heading.about
        if heading.resembles not in taken and heading.alteration == UNKNOWN and is_bracketed:
            column = replace(column, heading=heading.taken_as_named())
        columns.append(column)
    return replace(table, columns=columns)


def readable(tables: Iterable[Table]) -> list[Table]:
    """The tables that have no `problem`."""
    return [table for table in tables if not table.problem]


def names_of(files: Sequence[InputFile]) -> str:
    """The first few names of files, for a message."""
    return listed([file.name for file in files], 3)


def refuse_rival_sheets(tables: Sequence[Table]) -> None:
    """Refuse a workbook if these tables come from more than one of its sheets."""
    sheets_by_file: dict[str, list[str]] = {}
    for table in tables:
        sheets = sheets_by_file.setdefault(table.file, [])
        if table.sheet and table.sheet not in sheets:
            sheets.append(table.sheet)
    for file, sheets in sheets_by_file.items():
        if len(sheets) > 1:
            raise InputError(
                f"{file} has data on {len(sheets)} sheets: {listed(sheets)}.",
                key="sheet",
                hint=f'Choose one for each dataset: sheet = "{sheets[0]}".',
            )


def default_sources(tables: Sequence[Table]) -> dict[Table, str]:
    """Each table's citation, or else its file's name.

    Two papers of one author and year become "2014a" and "2014b".
    """
    papers = []
    for table in tables:
        if table.citation:
            papers.append((table.citation, table.file))
    papers = list(dict.fromkeys(papers))
    total = Counter(citation for citation, _ in papers)
    so_far = Counter[str]()
    by_file = {}
    for citation, file in papers:
        by_file[file] = citation
        if total[citation] > 1:
            by_file[file] += _suffix(so_far[citation])
        so_far[citation] += 1
    return {table: by_file.get(table.file) or PurePath(table.file).stem for table in tables}


def _suffix(index: int) -> str:
    if index < len(ascii_lowercase):
        return ascii_lowercase[index]
    return f" ({index + 1})"


def _check_excluded_lines(
    spec: DatasetSpec, files: Sequence[InputFile], tables: Sequence[Table]
) -> None:
    if not spec.exclude:
        return
    stray = set(spec.exclude)
    for table in tables:
        stray.difference_update(table.lines.tolist())
        for entry in table.left_out:
            stray.difference_update(entry.lines)
    if stray:
        raise InputError(
            f"{names_of(files)} has no row of data at line {listed(sorted(stray))}.",
            hint="Lines are counted from 1 at the top of the file, titles and header included.",
        ).under("exclude")
