"""`fitkit table`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.cli.output import save_file, tell, tell_doubts, tell_edits
from fitkit.core.errors import InputError
from fitkit.core.writing import check_output

if TYPE_CHECKING:
    from fitkit.core.exhibits import ReportTable


def table(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Folders of runs or comparisons.")
    ],
    kind: Annotated[
        str, typer.Option(metavar="aad|coefficients", help="What to tabulate.")
    ] = "aad",
    by: Annotated[
        str,
        typer.Option(
            metavar="source|isotherm|fluid",
            help="What a row stands for; for coefficients, fluid sets runs side by side.",
        ),
    ] = "source",
    format: Annotated[
        str | None,
        typer.Option(
            metavar="md|latex|latex-article|csv|docx",
            help="By default from the ending of --out, or else md.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the table here instead of printing it."),
    ] = None,
) -> None:
    """Make an AAD or coefficient table for a manuscript, from one run or many."""
    from fitkit.report.formats import format_for, render
    from fitkit.results.members import blaming_folders

    format = format or (format_for(out) if out else "md")
    if format == "docx" and not out:
        raise InputError("A Word table needs a file: add --out table.docx.")
    check_output(out)
    with blaming_folders(runs):
        content = render(_tables(runs, kind, by, format), format)
    if out:
        save_file(content, out)
        tell(f"Table saved in {out}")
    else:
        print(content.decode("utf-8-sig"), end="")


def _tables(folders: list[Path], kind: str, by: str, format: str) -> "list[ReportTable]":
    from fitkit.report.tables.comparison_tables import comparison_tables
    from fitkit.report.tables.kinds import tables_of
    from fitkit.results.reading import is_comparison, read_ranking, read_run

    records = [read_run(folder) for folder in folders if not is_comparison(folder)]
    tables = tables_of(records, kind, by) if records else []
    for record in records:
        tell_doubts(record, "table")
    for folder in filter(is_comparison, folders):
        if (kind, by) == ("aad", "source"):
            stored = read_ranking(folder)
            tables += comparison_tables(stored, format)
            tell_edits(stored)
        elif records:
            tell(f"note: {folder} is left out: a comparison holds only its ranking.")
        else:
            raise InputError(
                f"{folder} is a comparison, which holds only its ranking.",
                hint="Drop --kind and --by, or name runs.",
            )
    return tables
