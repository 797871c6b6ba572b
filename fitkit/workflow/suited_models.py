"""Which models the columns of a file suit."""

from collections.abc import Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.data.extract.offers import offered_properties
from fitkit.models import builtin_models
from fitkit.models.base import Model


def suited_models(
    spec: DatasetSpec, files: Sequence[InputFile], fluid: Fluid | None
) -> list[Model]:
    """The built-in models of physical quantities for which the files have a property and inputs."""
    models = [kind() for kind in builtin_models().values() if not kind.any_columns]
    kinds: dict[tuple[tuple[str, ...], bool], dict[str, tuple[str, ...]]] = {}
    for model in models:
        needs = model.needs()
        for name, inputs in needs.properties.items():
            kinds.setdefault((inputs, needs.of_mixture), {})[name] = inputs
    offered: set[tuple[str, tuple[str, ...]]] = set()
    for (inputs, of_mixture), properties in kinds.items():
        try:
            names = offered_properties(spec, files, Needs(properties, of_mixture=of_mixture), fluid)
        except InputError:
            if not of_mixture:  # a file of pure fluids is always refused as a mixture's
                raise
            continue
        offered.update((name, inputs) for name in names)
    return [model for model in models if offered & set(model.needs().properties.items())]


def advice_on_models(
    name: str, spec: DatasetSpec, files: Sequence[InputFile], fluid: Fluid | None
) -> str:
    """Sentences that offer the models which suit the files, if the one of this name does not."""
    try:
        suited = suited_models(spec, files, fluid)
    except InputError:
        return ""
    if not suited or name in [model.name for model in suited]:
        return ""
    sentences = []
    for model in suited:
        if model.name.startswith(f"{name}-"):
            sentences.append(f"The model {name} is not {model.summary.removesuffix('.')};")
            sentences.append(f"that is --model {model.name}.")
    suited.sort(key=lambda model: len(model.needs().properties))  # the most specific first
    names = listed([model.name for model in suited], 12)
    return " ".join([*sentences, f"These models suit the columns: {names}."])
