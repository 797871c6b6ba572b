"""`fitkit init`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.cli.output import tell_reading_notices

CONFIG = Path("fit.toml")


def init(
    data: Annotated[
        list[str], typer.Argument(help="Data files, or a quoted pattern such as 'papers/*.xml'.")
    ],
    model: Annotated[
        str | None,
        typer.Option(help="As `fitkit models` lists it; by default, the simplest that fits."),
    ] = None,
    fluid: Annotated[
        str | None, typer.Option(help="The fluid, if the file does not name it.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The config to write. It must not exist yet.")] = CONFIG,
    molar_mass: Annotated[
        str | None, typer.Option(help="In g/mol, for a fluid that fitkit does not know.")
    ] = None,
    compound: Annotated[str | None, typer.Option(help="Which compound.")] = None,
    sheet: Annotated[list[str] | None, typer.Option(help="Which sheet; may be repeated.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(help="NAME=POSITION or NAME=HEADER; may be repeated.")
    ] = None,
    unit: Annotated[list[str] | None, typer.Option(help="NAME=UNIT; may be repeated.")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(help="NAME=VALUE or NAME=[LOW, HIGH]: take only such rows; may be repeated."),
    ] = None,
    uncertainty: Annotated[
        list[str] | None,
        typer.Option(help="NAME=VALUE, such as density=0.1%; replaces the file's."),
    ] = None,
    decimal: Annotated[str | None, typer.Option(help='The decimal mark, "." or ",".')] = None,
    input: Annotated[str | None, typer.Option(help="The column of x.")] = None,
    output: Annotated[str | None, typer.Option(help="The column that is fitted.")] = None,
    formula: Annotated[str | None, typer.Option(help="Such as 'A * exp(-E / T)'.")] = None,
    degree: Annotated[int | None, typer.Option(help="The highest power.")] = None,
    property: Annotated[
        str | None, typer.Option(help="What to fit, where the file holds several.")
    ] = None,
    component: Annotated[
        list[str] | None,
        typer.Option(help="NAME or NAME=MOLAR_MASS, for each of the two components of a mixture."),
    ] = None,
) -> None:
    """Write a commented config that fits a model to data files, and runs as it stands."""
    import shlex

    from fitkit.config.dataset import reading_spec
    from fitkit.workflow.starter import named_values, selections, write_starter

    columns: dict[str, int | str] = {}
    for name, position in named_values("--column", column).items():
        columns[name] = int(position) if position.isdecimal() else position
    dataset = {
        "compound": compound,
        "columns": columns,
        "units": named_values("--unit", unit),
        "where": selections(where),
        "uncertainty": named_values("--uncertainty", uncertainty),
    }
    specs = []
    for path in dict.fromkeys(data):
        for each in dict.fromkeys(sheet) if sheet else [None]:
            specs.append(reading_spec(each, decimal).model_copy(update={**dataset, "path": path}))
    given = {"input": input, "output": output, "formula": formula, "degree": degree}
    given["property"] = property
    options = {name: value for name, value in given.items() if value is not None}
    summary, notices = write_starter(specs, model, options, fluid, molar_mass, out, component or ())
    tell_reading_notices(notices)
    typer.echo(f"Wrote {out}: {summary}.\nNext: fitkit run {shlex.quote(str(out))}")
