"""Options and printing that several commands share."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from fitkit.core.writing import write_file
from fitkit.report.terminal import printable

Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
Out = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder that gets the new folders.")
]
Trust = Annotated[
    bool, typer.Option("--trust", help="Allow a run's own model file to run as code.")
]
RUNS = Path("runs")


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def tell(text: str) -> None:
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)


def complain(message: str) -> None:
    tell(f"error: {message}")


def save_file(content: bytes, path: Path) -> None:
    """Write `content` at `path`, and tell the user if a file of theirs had to be kept."""
    kept = write_file(content, path)
    if kept:
        tell(f"warning: {kept}")


def tell_edits(result: Mapping[str, Any]) -> None:
    """Print the `edited-run` warnings of a stored `result`, and none of its others."""
    tell_notices({"warnings": result.edit_warnings}, notes=False)


def tell_notices(result: Mapping[str, Any], prefix: str = "", notes: bool = True) -> None:
    for item in result["warnings"]:
        tell(f"{prefix}warning [{item['code']}]: {item['message']}")
    for item in result["notes"] if notes else ():
        tell(f"{prefix}note: {item['message']}")
