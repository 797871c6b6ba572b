"""Taking from the data the property, and its unit, that a config leaves open."""

from collections.abc import Iterable, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.quantities import QUANTITIES, VOLUME
from fitkit.core.units import fits, is_by_mass
from fitkit.data.extract.columns import is_volume
from fitkit.data.extract.offers import offered_properties
from fitkit.models.base import Model


def with_open_options(
    model: Model, datasets: Iterable[tuple[DatasetSpec, Sequence[InputFile]]]
) -> Model:
    """The model with its `open_options` set. The same one, if it has none."""
    unset = model.open_options()
    if not unset:
        return model
    offered: dict[str, str] = {}
    names = []
    for spec, files in datasets:
        names += [file.name for file in files]
        offered = offered_properties(spec, files, model.needs(), model.fluid) | offered
    options = model.options.model_dump(exclude_unset=True)
    if "property" in unset:
        options["property"] = _only_property(model, list(offered), listed(names, 3))
    name = options.get("property") or next(iter(model.outputs))
    if "unit" in unset:
        options["unit"] = _unit_for(name, offered.get(name, ""))
    return type(model)(options, model.fluid, model.declared, model.units)


def _only_property(model: Model, offered: list[str], place: str) -> str:
    if len(offered) == 1:
        return offered[0]
    problem = f"{model.name} serves any property, and there are no data to say which."
    if offered:
        problem = f"{place} holds {listed(offered)}, and {model.name} is fitted to one."
    elif place:
        inputs = " and ".join(next(iter(model.outputs.values())).inputs)
        problem = f"{place} has no property that fitkit knows beside the {inputs}."
    hint = f'Name it under [model], as in property = "{(offered or ["density"])[0]}".'
    raise InputError(problem, key="model.property", hint=hint)


def _unit_for(name: str, file_unit: str) -> str:
    """SI, by mass if the file's unit is."""
    quantity = QUANTITIES[name]
    molar_unit = VOLUME.unit if is_volume(name, file_unit) else quantity.unit
    if quantity.mass_unit and fits(file_unit, molar_unit) and is_by_mass(file_unit, molar_unit):
        return quantity.mass_unit
    return quantity.unit
