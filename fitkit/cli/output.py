"""Options and printing that several commands share."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fitkit.core.writing import write_file
from fitkit.report.terminal import printable

if TYPE_CHECKING:
    from fitkit.core.notices import Notice
    from fitkit.results.record import Record
    from fitkit.results.result import StoredNotice, WithNotices

Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
Out = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder that gets the new folders.")
]
Trust = Annotated[
    bool, typer.Option("--trust", help="Allow a run's own model file to run as code.")
]
Jobs = Annotated[
    int, typer.Option("--jobs", "-j", min=1, max=1024, metavar="N", help="Processes to use.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this dask.distributed cluster.")
]
RUNS = Path("runs")


def print_json(data: Mapping[str, Any]) -> None:
    """Print one object on one line."""
    print(json.dumps(data, allow_nan=False))


def tell(text: str) -> None:
    """Print to standard error, after all that was printed to standard output."""
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)


def complain(message: str) -> None:
    """Print an error."""
    tell(f"error: {message}")


def save_file(content: bytes, path: Path) -> None:
    """Write `content` at `path`, and tell the user if a file of theirs had to be kept."""
    kept = write_file(content, path)
    if kept:
        tell(f"warning: {kept}")


def tell_edits(result: "WithNotices") -> None:
    """Print the `edited-run` warnings of a stored run or comparison, and none of its others."""
    _tell_warnings(result.edit_warnings, "")


def tell_doubts(record: "Record", product: str) -> None:
    """Print that a stored run was edited, or failed. `product` is what is made of it."""
    tell_edits(record.result)
    if not record.result.converged:
        failure = f"{record.job.label} did not converge, and the {product} says so."
        tell(f"warning [not-converged]: {failure}")


def tell_notices(result: "WithNotices", prefix: str = "", notes: bool = True) -> None:
    """Print the warnings of a run or a comparison, each after `prefix`, and then its `notes`."""
    _tell_warnings(result.warnings, prefix)
    if notes:
        for note in result.notes:
            tell(f"{prefix}note: {note.message}")


def _tell_warnings(warnings: "Iterable[StoredNotice]", prefix: str) -> None:
    for warning in warnings:
        tell(f"{prefix}warning [{warning.code}]: {warning.message}")


def tell_reading_notices(notices: "Iterable[Notice]") -> None:
    """Print the warnings and notes that reading a file gave."""
    for notice in notices:
        kind = "Warning" if notice.warning else "Note"
        typer.echo(f"{kind}: {notice.message}", err=True)
