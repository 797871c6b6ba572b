"""Taking from the data what a config leaves open: the property, its unit, or a formula's R."""

from collections.abc import Iterable, Mapping, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES, VOLUME
from fitkit.core.units import fits, is_by_mass
from fitkit.data.extract.columns import is_volume
from fitkit.data.extract.offers import has_column, has_temperature, offered_properties
from fitkit.models.base import Model
from fitkit.models.expression import CONSTANTS


def with_open_options(
    model: Model, datasets: Iterable[tuple[DatasetSpec, Sequence[InputFile]]]
) -> Model:
    """The model with its `open_options` set. The same one, if it has none."""
    unset = model.open_options()
    if not unset:
        return model
    if "constants" in unset:
        return _with_constants(model, list(datasets))
    datasets = list(datasets)
    if "with_temperature" in unset:
        model = _with_temperature(model, datasets)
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
        options["unit"] = _unit_by_mass(name, offered.get(name, "")) or model.usual_unit(name)
    return type(model)(options, model.fluid, model.declared, model.units)


def _with_constants(model: Model, datasets: list[tuple[DatasetSpec, Sequence[InputFile]]]) -> Model:
    """R and e are constants unless they are columns. Without data, they stay inputs."""
    needs = model.needs()
    constants = []
    for name in CONSTANTS:
        if datasets and name in needs.names and name not in model.units:
            is_column = any(has_column(spec, files, needs, name) for spec, files in datasets)
            constants += [] if is_column else [name]
    return with_options(model, {"constants": constants})


def _with_temperature(
    model: Model, datasets: list[tuple[DatasetSpec, Sequence[InputFile]]]
) -> Model:
    """An isotherm need not state its temperature."""
    is_stated = not datasets or any(has_temperature(spec, files) for spec, files in datasets)
    return with_options(model, {"with_temperature": is_stated})


def with_settled_options(model: Model, observations: Sequence[Observations]) -> Model:
    """The model with the options that the points decide. It must keep the config's parameters."""
    options = model.options_from(observations)
    settled = with_options(model, options)
    lost = [name for name in model.declared if name in model.names and name not in settled.names]
    if lost:
        chosen = listed(f"{name} = {value}" for name, value in options.items())
        problem = f"these data give {chosen}, with which {model.name} has no {listed(lost)}."
        hint = f"Set that under [model], or choose from: {listed(settled.names, 20)}."
        raise InputError(problem, hint=hint).under("parameters")
    return settled


def with_options(model: Model, options: Mapping[str, object]) -> Model:
    """The model with some options set anew. The same one, if there are none."""
    if not options:
        return model
    given = model.options.model_dump(exclude_unset=True)
    return type(model)({**given, **options}, model.fluid, model.declared, model.units)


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
    if place and not offered:
        hint = advice_on_headers(next(iter(model.outputs)))
    raise InputError(problem, key="model.property", hint=hint)


def advice_on_headers(name: str) -> str:
    """How a file or a config gives a property, such as this one, that was not found."""
    unit = QUANTITIES[name].shown_unit
    return (
        f'A header needs a name and a plain unit, as in "{name.replace("_", " ")}/({unit})". '
        f'Or give property = "{name}" under [model], and in the dataset '
        f'columns = {{ {name} = POSITION }} and units = {{ {name} = "{unit}" }}.'
    )


def _unit_by_mass(name: str, file_unit: str) -> str:
    """The SI unit by mass, if the file's unit is by mass; else ""."""
    quantity = QUANTITIES[name]
    molar_unit = VOLUME.unit if is_volume(name, file_unit) else quantity.unit
    if quantity.mass_unit and fits(file_unit, molar_unit) and is_by_mass(file_unit, molar_unit):
        return quantity.mass_unit
    return ""
