"""`fitkit models`."""

import json
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from fitkit.report.terminal import aligned

if TYPE_CHECKING:
    from fitkit.models.base import Model


def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the models, or describe one: equations, options, parameters, published sets."""
    from fitkit.models import model_class, model_names

    if name is None:
        print(aligned([[each, model_class(each).summary] for each in model_names()]))
        print("\n`fitkit models NAME` describes one.")
        return
    kind = model_class(name)
    model = kind(kind.example_options())
    print(f"{name}: {model.summary}")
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
            print(f"\n{title}\n{textwrap.indent(text, '  ')}")


def _as_toml(key: str, value: object) -> str:
    return f"{key} = {json.dumps(value)}"


def _options(model: "Model") -> str:
    rows = []
    for key, field in model.Options.model_fields.items():
        default = ""
        if field.is_required():
            default = "required"
        elif field.default is not None:
            default = f"= {json.dumps(field.default)}"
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
