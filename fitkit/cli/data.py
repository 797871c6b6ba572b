"""`fitkit data`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import tell_reading_notices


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
    from fitkit.core.errors import InputError
    from fitkit.core.files import FORMATS, read_file
    from fitkit.data.describe import describe
    from fitkit.data.extract.dataset_tables import unfolded_tables
    from fitkit.data.reshape.fluid_columns import with_compounds_marked

    spec = reading_spec(sheet, decimal)
    tables = with_compounds_marked(unfolded_tables(read_file(file), spec), spec, None)
    if all(table.problem and not len(table) and not table.relevant for table in tables):
        raise InputError(f"{file.name}: {tables[0].problem}. fitkit reads {FORMATS}.")
    typer.echo(describe(tables))
    notices = []
    for table in tables:
        notices += table.notices
    tell_reading_notices(dict.fromkeys(notices))
