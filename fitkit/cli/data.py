"""`fitkit data`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import tell_reading_notices


def data(
    file: Annotated[
        Path, typer.Argument(help="Delimited or aligned text, an .xlsx workbook, or ThermoML.")
    ],
    sheet: Annotated[str | None, typer.Option(help="Show only this sheet of a workbook.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help='The decimal mark, "." or ",", if the file leaves doubt.')
    ] = None,
) -> None:
    """Show how a file is read: its blocks, columns, units and ranges."""
    from fitkit.config.dataset import reading_spec
    from fitkit.core.errors import InputError
    from fitkit.core.files import read_file
    from fitkit.data.describe import describe
    from fitkit.data.readers import read_tables

    tables = read_tables(read_file(file), reading_spec(sheet, decimal))
    if all(table.problem and not len(table) for table in tables):
        raise InputError(
            f"{file.name}: {tables[0].problem}. fitkit reads delimited text, .xlsx and ThermoML."
        )
    typer.echo(describe(tables))
    notices = []
    for table in tables:
        notices += table.notices
    tell_reading_notices(dict.fromkeys(notices))
