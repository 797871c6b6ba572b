"""`fitkit models`."""

import json
import textwrap
from collections.abc import Iterator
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
    for title, text in _sections(model):
        if text:
            print(f"\n{title}\n{textwrap.indent(text, '  ')}")


def _sections(model: "Model") -> Iterator[tuple[str, str]]:
    from fitkit.config.parameter_set import shipped_sets

    example = ", ".join(
        f"{key} = {json.dumps(value)}" for key, value in model.example_options().items()
    )
    yield f"Equations (with {example})" if example else "Equations", "\n".join(model.equations)
    yield "Source", textwrap.fill(model.reference, 100)
    yield (
        "Options",
        aligned(
            [
                [
                    key,
                    "required"
                    if field.is_required()
                    else ""
                    if field.default is None
                    else f"= {json.dumps(field.default)}",
                    field.description or "",
                ]
                for key, field in model.Options.model_fields.items()
            ]
        ),
    )
    yield (
        "Parameters",
        aligned(
            [
                [
                    item.name,
                    item.unit,
                    ""
                    if item.vary
                    else "held" + (f" at {item.value:g}" if item.value is not None else ""),
                    item.description,
                ]
                for item in model.parameters
            ]
        ),
    )
    for title, fittable in (("Fitted to", True), ("Also gives", False)):
        yield (
            title,
            aligned(
                [
                    [f"{name}({', '.join(output.inputs)})", model.quantity(name).unit]
                    for name, output in model.outputs.items()
                    if output.fittable == fittable
                ]
            ),
        )
    yield "Methods of its own", ", ".join(model.procedures())
    yield (
        "Published sets",
        aligned(
            [
                [
                    name,
                    given.authors,
                    ", ".join(f"{low} to {high}" for low, high in given.range.values()),
                ]
                for name, given in shipped_sets().items()
                if given.model.name == model.name
                or (model.shared_options and set(given.parameters) <= set(model.names))
            ]
        ),
    )
