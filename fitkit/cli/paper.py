"""`fitkit paper`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import Trust, tell
from fitkit.report.terminal import printable


def paper(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Folders of runs or comparisons.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write in.")],
    trust: Trust = False,
) -> None:
    """Write all that a manuscript needs: equations, methods, tables, figures and references."""
    from fitkit.core.kit_folder import check_kit_folder, write_kit_folder
    from fitkit.results.members import blaming_folders
    from fitkit.workflow.paper import RUN_COPIES, make_kit

    check_kit_folder(out, runs, RUN_COPIES)
    with blaming_folders(runs):
        kit = make_kit(runs, trust)
    kept = write_kit_folder(kit.files, out)
    for warning in kit.warnings:
        tell(f"warning {warning}")
    for sentence in kept:
        tell(f"warning: {sentence}")
    for note in kit.notes:
        tell(f"note: {note}")
    print(printable(f"Wrote {out}. Open paper.docx, or run pdflatex twice on paper.tex."))
    print(printable(f"{out / 'README.md'} lists the files, and what is left for you to do."))
