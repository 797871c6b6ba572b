"""`fitkit survey`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.cli.output import Jobs, Json, Scheduler, complain, print_json, save_file, tell
from fitkit.core.errors import InputError, listed
from fitkit.report.terminal import printable

if TYPE_CHECKING:
    from fitkit.results.survey import SurveyEntry
    from fitkit.workflow.survey.survey import Survey


def survey(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="Data files, folders or archives."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write the runs, a table and a page here; or go on from those."
        ),
    ] = None,
    figures: Annotated[
        bool, typer.Option(help="Whether each run under DIR gets its figures and page.")
    ] = True,
    as_json: Json = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Fit every data set that the files hold, each with the simplest model that suits it."""
    from fitkit.report.survey import survey_page, survey_summary, survey_table
    from fitkit.results.files import RESULT
    from fitkit.workflow.survey.files import DATA_ENDINGS, SurveyFiles
    from fitkit.workflow.survey.folder import PAGE, TABLE, SurveyFolder
    from fitkit.workflow.survey.survey import Survey

    files = SurveyFiles(paths)
    if not len(files):
        hint = f"In a folder, fitkit takes the files that end in {listed(DATA_ENDINGS, 20)}."
        raise InputError(f"{listed(paths, 3)} holds no data files.", hint=hint)
    work = Survey(files, SurveyFolder(out) if out else None, figures, jobs, scheduler)
    entries = _printed_entries(work, as_json)
    if files.passed_over:
        names = listed(files.passed_over, 5)
        tell(f"note: passed over, by their endings: {names}. Name a file to have it read.")
    for error in work.unreadable:
        complain(error)
    lines = ["", survey_summary(entries)]
    if work.resumed:
        lines.append(f"{work.resumed:,} of the runs were in {out} already.")
    if out:
        others = {run.parent.name for run in out.glob(f"*/{RESULT}")}
        others -= {entry.folder for entry in entries}
        if others:
            lines.append(f"{len(others):,} other runs in {out} are not in the table or the page.")
        save_file(survey_table(entries), out / TABLE)
        save_file(survey_page(entries, figures).encode(errors="replace"), out / PAGE)
        lines.append(f"The runs and the table are beside the page: {out / PAGE}")
    (tell if as_json else print)(printable("\n".join(lines)))
    raise typer.Exit(2 if work.unreadable else 0)


def _printed_entries(work: "Survey", as_json: bool) -> "list[SurveyEntry]":
    """Do the survey, and print each entry as it comes."""
    from contextlib import closing

    from fitkit.report.survey import entry_line

    entries: list[SurveyEntry] = []
    try:
        with closing(work.entries()) as coming:
            for entry in coming:
                if as_json:
                    print_json(entry.as_dict())
                else:
                    if not entries or entries[-1].file != entry.file:
                        print(printable(entry.file))
                    print(printable(f"  {entry.status:<8}{entry_line(entry)}"), flush=True)
                entries.append(entry)
    except KeyboardInterrupt:
        advice = "The same command goes on" if work.folder else "With --out, a survey can go on"
        tell(f"Stopped after {len(entries):,} data sets. {advice} from where it stopped.")
        raise
    return entries
