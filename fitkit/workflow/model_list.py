"""The models by property, for `fitkit models` and for the manual."""

from collections.abc import Iterable

from fitkit.core.quantities import QUANTITIES
from fitkit.models import model_class
from fitkit.models.base import Model

ANY_PROPERTY = "any property"
ANY_COLUMN = "any column"


def example_of(kind: type[Model]) -> Model:
    """The model at its default options, with examples for those that have none."""
    return kind(kind.example_options())


def serves_any_property(model: Model) -> bool:
    """Whether the config or the data choose its property."""
    return "property" in model.open_options()


def models_by_property(names: Iterable[str]) -> dict[str, list[tuple[Model, str]]]:
    """Under each property in words, the models that can be fitted to it, each with its inputs."""
    groups: dict[str, list[tuple[Model, str]]] = {}
    for name in sorted(names):
        model = example_of(model_class(name))
        for title, inputs in _fitted_to(model).items():
            groups.setdefault(title, []).append((model, inputs))
    last = (ANY_PROPERTY, ANY_COLUMN)
    titles = sorted(set(groups) - set(last)) + [title for title in last if title in groups]
    return {title: groups[title] for title in titles}


def _fitted_to(model: Model) -> dict[str, str]:
    if model.any_columns:
        return {ANY_COLUMN: ""}
    found = {}
    for name, inputs in model.needs().properties.items():
        title = name.replace("_", " ")
        if serves_any_property(model):
            title = ANY_PROPERTY
        elif name in QUANTITIES:
            title = QUANTITIES[name].full_name or title
        found[title] = ", ".join(model.quantity(each).symbol for each in inputs)
    return found
