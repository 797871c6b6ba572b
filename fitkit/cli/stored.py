"""Commands on stored runs: `runs`, `verify` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import RUNS, Json, Trust, print_json, tell, tell_edits
from fitkit.core.errors import InputError
from fitkit.report.terminal import aligned, headline, printable

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]


def runs(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = RUNS, as_json: Json = False
) -> None:
    """List the stored runs, with model, fluid and AAD."""
    from fitkit.results.reading import stored_results, with_edit_warning

    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}.", hint="`fitkit run CONFIG` makes runs/.")
    unreadable: list[str] = []
    rows = [["run", "model", "fluid", "AAD", "created", "warnings"]]
    for path, stored in stored_results(folder, unreadable):
        result = with_edit_warning(path, stored)
        tell_edits(result)
        created = result.provenance.created[:10]
        codes = " ".join(result.warning_codes)
        rows.append([str(path), result.model, result.fluid, headline(result), created, codes])
        if as_json:
            print_json(result.as_dict() | {"folder": str(path)})
    if not as_json:
        print(printable(aligned(rows)) if len(rows) > 1 else f"There are no runs in {folder}.")
    for message in unreadable:
        tell(f"warning: {message}")


def verify(run: RunFolder, trust: Trust = False) -> None:
    """Refit a run from its folder alone and compare."""
    from fitkit.workflow import verification

    checked = verification.verify(run, trust)
    for note in checked.notes:
        tell(note)
    if checked.differences:
        tell("\n  ".join([f"{run} is NOT verified:", *checked.differences[:20]]))
        raise typer.Exit(1)
    print(
        f"{run} is verified: no file was changed, and a refit gives the stored values within "
        f"{verification.VALUE_TOLERANCE} standard errors, "
        f"and χ² within {verification.RELATIVE_TOLERANCE:.1%}."
    )


def export(
    run: RunFolder,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="Ends in .py, .c, .f90, .m, .xlsx or .tex; any other ending gives a set file.",
        ),
    ],
    authors: Annotated[str, typer.Option(help="Who to cite.")] = "",
    exact: Annotated[
        bool,
        typer.Option(
            "--exact",
            help="Write all digits, not the printed ones; in a set file, also the covariance.",
        ),
    ] = False,
    trust: Trust = False,
) -> None:
    """Write a run's equation as code, a spreadsheet or LaTeX, or its values as a set file."""
    from fitkit.results.members import blaming_folders
    from fitkit.results.reading import read_run
    from fitkit.workflow import exporting

    with blaming_folders([run]):
        record = read_run(run)
        exported = exporting.export(record, out, exact, trust, authors)
    tell_edits(record.result)
    for message in exported.warnings:
        tell(f"warning: {message}")
    print(printable(exported.summary))
