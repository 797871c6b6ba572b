"""`fitkit plot`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import save_file, tell, tell_doubts
from fitkit.core.errors import InputError
from fitkit.core.writing import check_output
from fitkit.report.terminal import printable


def plot(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Folders of runs.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .pdf, .png or .svg file.")],
    kind: Annotated[
        str, typer.Option(metavar="deviations|fit", help="What to draw.")
    ] = "deviations",
    columns: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=2,
            metavar="1|2",
            help="Its width, in a journal's columns. By default 1 for up to three panels.",
        ),
    ] = None,
) -> None:
    """Draw many runs in one figure, with a panel for each, and print its caption."""
    from fitkit.report.figures.drawing import format_of
    from fitkit.report.figures.gallery import picture
    from fitkit.report.figures.many_runs import many_runs_chart, panels_of
    from fitkit.report.run_names import printed_names
    from fitkit.results.members import blaming_folders
    from fitkit.results.reading import distinct_folders, is_comparison, read_run

    format = format_of(out)
    check_output(out)
    with blaming_folders(runs):
        records = []
        for folder in distinct_folders(runs):
            record = None if is_comparison(folder) else read_run(folder)
            if record and record.result.statistics:
                tell_doubts(record, "figure")
                records.append(record)
            else:
                reason = "it has no data" if record else "a comparison stores no points"
                tell(f"note: {folder} is left out: {reason}.")
        if not records:
            raise InputError("There is nothing to draw.", hint="Name runs that have data.")
        chart = many_runs_chart(panels_of(printed_names(records)), kind)
        drawn = picture(chart, [format], columns)
    save_file(drawn.files[format], out)
    print(printable(drawn.caption))
    tell(f"Figure saved in {out}")
