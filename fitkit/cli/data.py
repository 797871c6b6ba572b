"""`fitkit data`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import tell_reading_notices
from fitkit.core.errors import InputError
from fitkit.report.terminal import printable


def data(
    file: Annotated[
        Path,
        typer.Argument(
            help="A table as text or as a workbook, ThermoML or ILThermo's JSON; or a run."
        ),
    ],
    sheet: Annotated[str | None, typer.Option(help="Show only this sheet of a workbook.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help='The decimal mark, "." or ",", if the file leaves doubt.')
    ] = None,
) -> None:
    """Show how a file is read: its blocks, columns, units and ranges, and what is left out."""
    from fitkit.config.dataset import reading_spec
    from fitkit.core.files import FORMATS, read_file
    from fitkit.data.describe import describe
    from fitkit.data.extract.dataset_tables import unfolded_tables
    from fitkit.data.reshape.fluid_columns import with_compounds_marked

    if (file / "result.json").is_file():
        _show_ledger(file)
        return
    spec = reading_spec(sheet, decimal)
    tables = with_compounds_marked(unfolded_tables(read_file(file), spec), spec, None)
    if all(table.problem and not len(table) and not table.relevant for table in tables):
        raise InputError(f"{file.name}: {tables[0].problem}. fitkit reads {FORMATS}.")
    typer.echo(describe(tables))
    notices = []
    for table in tables:
        notices += table.notices
    tell_reading_notices(dict.fromkeys(notices))


def _show_ledger(folder: Path) -> None:
    from fitkit.core.ledger import LedgerEntry
    from fitkit.data.describe import describe_ledger
    from fitkit.results.reading import read_result

    ledger = read_result(folder).ledger
    if not ledger:
        hint = "If it has data, run its config.toml again."
        raise InputError(f"{folder} stores no account of its data.", hint=hint)
    typer.echo(printable(describe_ledger([LedgerEntry(**dict(entry)) for entry in ledger])))
