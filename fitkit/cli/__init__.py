"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import fitkit
from fitkit.cli import (
    compare,
    data,
    examples,
    init,
    models,
    paper,
    plot,
    predict,
    run,
    stored,
    survey,
    table,
)
from fitkit.cli.output import complain
from fitkit.cli.streams import guarded_streams
from fitkit.core.errors import InputError
from fitkit.core.writing import protecting_inputs

app = typer.Typer(
    help="Fit thermophysical correlations. "
    "Start with `fitkit examples DIR`, or `fitkit init DATA` on your file.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    run.run,
    init.init,
    survey.survey,
    data.data,
    predict.predict,
    compare.compare,
    table.table,
    plot.plot,
    paper.paper,
    stored.verify,
    stored.runs,
    stored.export,
    models.models,
    examples.examples,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"fitkit {fitkit.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    """Make SIGTERM unwind as Ctrl-C does, which stops workers and removes half-written files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def main(arguments: list[str] | None = None) -> None:
    """Run a command line, by default that of the process, and exit with its status."""
    # The matrices are small: threads would only slow them, and make sums depend on the machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with guarded_streams(), _tidy_on_sigterm(), protecting_inputs():
        try:
            app(arguments, prog_name="fitkit")
        except InputError as error:
            complain(str(error))
            sys.exit(2)
