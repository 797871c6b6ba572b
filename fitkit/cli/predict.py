"""`fitkit predict`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import Json, Trust
from fitkit.core.writing import check_output

STATE_HELP = (
    "temperature=300K; a list, pressure=1MPa,5MPa; a range with a count or a step, "
    "temperature=250K:350K:11 or 250K:350K:10K; or a file of states. "
    "All combinations are evaluated."
)


def predict(
    source: Annotated[
        str,
        typer.Argument(metavar="RUN_OR_CONFIG", help="A run, a config, or a published set's name."),
    ],
    state: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help=STATE_HELP)
    ] = None,
    as_json: Json = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Give only this output; may be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a table: .csv, .md, .tex or .docx.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the outputs: .png, .pdf or .svg.")
    ] = None,
    blend: Annotated[
        str | None, typer.Option(metavar="RUN_OR_CONFIG", help="Mix with this second fluid.")
    ] = None,
    trust: Trust = False,
) -> None:
    """Evaluate a model at given states, with uncertainties."""
    from fitkit.cli.prediction_output import show_prediction
    from fitkit.results.members import blaming_folders
    from fitkit.workflow.prediction.predictor import Predictor
    from fitkit.workflow.sources import record_from

    check_output(out)
    check_output(plot)
    with blaming_folders([source, blend or source]):
        predictor = Predictor.of(record_from(source, trust))
        if blend:
            predictor = predictor.blend(Predictor.of(record_from(blend, trust)))
        show_prediction(predictor, state or [], only or [], as_json, out, plot)
