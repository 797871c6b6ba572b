"""The tables in a dataset's files, and their names in messages and reports."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from string import ascii_lowercase

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.data.readers import read_tables
from fitkit.data.reshape.splitting import split_by_compound, split_by_phase
from fitkit.data.tables.table import Table


def read_dataset(
    spec: DatasetSpec, files: Sequence[InputFile], needs: Needs, fluid: Fluid | None
) -> list[Table]:
    """Every table of the files, split by phase and by compound.

    For a model of plain columns, a table is split only if the config names a phase or a fluid.
    """
    tables = []
    for file in files:
        tables += read_tables(file, spec)
    _check_excluded_lines(spec, files, tables)
    if not needs.of_columns or "phase" in spec.where:
        tables = split_by_phase(tables, spec)
    if not needs.of_columns or fluid or spec.compound:
        tables = split_by_compound(tables, spec)
    return tables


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
    if stray:
        raise InputError(
            f"{names_of(files)} has no row of data at line {listed(sorted(stray))}.",
            hint="Lines are counted from 1 at the top of the file, titles and header included.",
        ).under("exclude")
