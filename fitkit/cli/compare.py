"""`fitkit compare`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import (
    RUNS,
    Json,
    Out,
    Trust,
    complain,
    print_json,
    tell,
    tell_edits,
    tell_notices,
)
from fitkit.core.errors import InputError
from fitkit.report.terminal import comparison_summary


def compare(
    candidates: Annotated[
        list[str],
        typer.Argument(
            metavar="RUN_OR_CONFIG...", help="Runs, configs, or one config with [sets]."
        ),
    ],
    out: Out = RUNS,
    as_json: Json = False,
    as_given: Annotated[
        bool, typer.Option("--as-given", help="Score each config's values, with no refit.")
    ] = False,
    scan: Annotated[
        str | None,
        typer.Option(metavar="degree=1..6", help="Compare one config at each value of an option."),
    ] = None,
    quantity: Annotated[
        str | None, typer.Option("--property", metavar="NAME", help="The property to rank on.")
    ] = None,
    trust: Trust = False,
) -> None:
    """Rank candidates on the same points, and say whether the data tell them apart."""
    from fitkit.core.folders import check_parent, write_folder
    from fitkit.results.members import blaming_folders
    from fitkit.workflow.comparison.compare import compare as rank
    from fitkit.workflow.comparison.lineup import line_up
    from fitkit.workflow.saving import comparison_files
    from fitkit.workflow.sources import entrants_from, scan_option

    if scan and (len(candidates) > 1 or as_given or Path(candidates[0]).is_dir()):
        raise InputError("--scan takes one config, and refits it at each value.")
    check_parent(out)
    if scan:
        lineup = line_up(scan_option(candidates[0], scan))
    else:
        entrants = [one for name in candidates for one in entrants_from(name, as_given, trust)]
        lineup = line_up(entrants)
    records = lineup.records.values()
    for record in records:
        tell_edits(record.result)
    with blaming_folders(candidates):
        found = rank(lineup, Path(candidates[0]).stem if len(candidates) == 1 else "", quantity)
        figures = any(record.job.config.report.figures for record in records)
        files = comparison_files(found, figures)
    folder = None
    try:
        folder = str(write_folder(files, out, f"compare {found.result['name']}"))
    except InputError as error:
        complain(str(error))  # the ranking is still printed
    tell_notices(found.result)
    if as_json:
        print_json(found.result.as_dict() | {"folder": folder})
    else:
        if folder:
            tell(f"Comparison saved in {folder}")
        print(comparison_summary(found.result))
    if not folder:
        raise typer.Exit(2)
    if not all(record.result["converged"] for record in records):
        raise typer.Exit(1)
