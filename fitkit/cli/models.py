"""`fitkit models`."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.report.terminal import aligned, printable

if TYPE_CHECKING:
    from fitkit.models.base import Model


def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the models by property, or describe one: equations, options, parameters, sets."""
    from fitkit.config.parameter_set import is_closed_form
    from fitkit.core.files import read_file
    from fitkit.models import model_class, model_from_file
    from fitkit.workflow.model_list import example_of

    if name is None:
        print(_list_by_property())
        print("\n`fitkit models NAME` describes one.")
        return
    if is_closed_form(name):
        kind = model_from_file(read_file(Path(name)), Path(name).stem)
    else:
        kind = model_class(name)
    model = example_of(kind)
    print(printable(f"{name}: {model.summary}"))
    example = ", ".join(_as_toml(key, value) for key, value in kind.example_options().items())
    sections = {
        f"Equations (with {example})" if example else "Equations": "\n".join(model.equations),
        "Source": textwrap.fill(model.reference, 100),
        "Options": _options(model),
        "Parameters": _parameters(model),
        "Fitted to": _outputs(model, fittable=True),
        "Also gives": _outputs(model, fittable=False),
        "Methods of its own": ", ".join(model.procedures()),
        "Published sets": _published_sets(model),
    }
    for title, text in sections.items():
        if text:
            print(printable(f"\n{title}\n{textwrap.indent(text, '  ')}"))


def _list_by_property() -> str:
    from fitkit.models import model_names
    from fitkit.workflow.model_list import models_by_property

    rows = []
    for title, members in models_by_property(model_names()).items():
        for model, inputs in members:
            rows.append((title, [model.name, inputs, model.summary]))
    lines = aligned([cells for _, cells in rows]).split("\n")
    by_title: dict[str, list[str]] = {}
    for (title, _), line in zip(rows, lines, strict=False):
        by_title.setdefault(title, [title]).append(line)
    return "\n\n".join("\n  ".join(group) for group in by_title.values())


def _as_toml(key: str, value: object) -> str:
    return f"{key} = {json.dumps(value)}"


def _options(model: "Model") -> str:
    rows = []
    for key, field in model.Options.model_fields.items():
        default = ""
        if field.is_required():
            default = "required"
        elif field.default is not None:
            default = f"= {json.dumps(field.default, ensure_ascii=False)}"
        rows.append([key, default, field.description or ""])
    return aligned(rows)


def _parameters(model: "Model") -> str:
    rows = []
    for parameter in model.parameters:
        held = ""
        if not parameter.vary:
            held = "held" if parameter.value is None else f"held at {parameter.value:g}"
        rows.append([parameter.name, parameter.unit, held, parameter.description])
    return aligned(rows)


def _outputs(model: "Model", fittable: bool) -> str:
    rows = []
    for name, output in model.outputs.items():
        if output.fittable == fittable:
            rows.append([f"{name}({', '.join(output.inputs)})", model.quantity(name).unit])
    return aligned(rows)


def _published_sets(model: "Model") -> str:
    from fitkit.config.parameter_set import shipped_sets

    rows = []
    for name, given in shipped_sets().items():
        of_earlier_stage = model.shared_options and set(given.parameters) <= set(model.names)
        if given.model.name == model.name or of_earlier_stage:
            ranges = ", ".join(f"{low} to {high}" for low, high in given.range.values())
            rows.append([name, given.authors, ranges])
    return aligned(rows)
