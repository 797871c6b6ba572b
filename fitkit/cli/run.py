"""`fitkit run`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import RUNS, Jobs, Json, Out, Scheduler, Trust


def run(
    configs: Annotated[
        list[Path], typer.Argument(metavar="CONFIG...", help="TOML configs, or folders of them.")
    ],
    out: Out = RUNS,
    as_json: Json = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    skip_done: Annotated[
        bool, typer.Option("--skip-done", help="Skip fits already converged under DIR.")
    ] = False,
    summary: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every outcome to a CSV file.")
    ] = None,
    trust: Trust = False,
) -> None:
    """Fit each config into a new run folder."""
    from fitkit.cli.batch_output import Batch

    batch = Batch(out, as_json, jobs, scheduler, skip_done, summary)
    raise typer.Exit(batch.run(configs, trust))
