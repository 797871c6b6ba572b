"""`fitkit compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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

if TYPE_CHECKING:
    from fitkit.results.ranking import Ranking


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
    models: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,...", help="Also fit these models to the config's data."),
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="Also score the sets that are known for the fluid.")
    ] = False,
    sets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also score each row of a table of sets.")
    ] = None,
) -> None:
    """Rank candidates on the same points, and say whether the data tell them apart."""
    from fitkit.core.folders import check_parent, write_folder
    from fitkit.results.members import blaming_folders
    from fitkit.workflow.comparison.compare import compare as rank
    from fitkit.workflow.comparison.rivals import Rivals, line_up_with
    from fitkit.workflow.saving import comparison_files
    from fitkit.workflow.sources import entrants_from, first_stage_of, scan_option

    if scan and (len(candidates) > 1 or as_given or Path(candidates[0]).is_dir()):
        raise InputError("--scan takes one config, and refits it at each value.")
    check_parent(out)
    entrants = []
    for candidate in candidates:
        if scan:
            entrants += scan_option(candidate, scan)
        else:
            entrants += entrants_from(candidate, as_given, trust)
    rivals = Rivals.of(models or [], published, sets)
    first_stage = first_stage_of(candidates[0], trust) if rivals.has_sets else None
    lineup = line_up_with(entrants, rivals, first_stage)
    records = lineup.records.values()
    for record in records:
        tell_edits(record.findings)
    name = Path(candidates[0]).stem if len(candidates) == 1 else ""
    with blaming_folders(candidates):
        found = rank(lineup, name, quantity)
        files = comparison_files(found, any(one.job.config.report.figures for one in records))
    folder = None
    try:
        folder = str(write_folder(files, out, f"compare {found.result.name}"))
    except InputError as error:
        complain(str(error))  # the ranking is still printed
    _print_ranking(found.result, folder, as_json)
    if not folder:
        raise typer.Exit(2)
    if not all(record.findings.converged for record in records):
        raise typer.Exit(1)


def _print_ranking(ranking: "Ranking", folder: str | None, as_json: bool) -> None:
    tell_notices(ranking)
    if as_json:
        print_json(ranking.as_dict() | {"folder": folder})
        return
    if folder:
        tell(f"Comparison saved in {folder}")
    print(comparison_summary(ranking))
