"""Laying a config's `[sets]`, and the parameter sets that it names, over the config."""

from pathlib import PurePath

from fitkit.config.parameter_set import ModelSpec, as_table, is_closed_form
from fitkit.config.run import REFERENCES
from fitkit.config.toml import Toml
from fitkit.core.errors import InputError
from fitkit.core.quantities import OTHER_SPELLINGS
from fitkit.models.base import Model
from fitkit.models.links import split_member
from fitkit.workflow.configs.folder import ConfigFolder

_NOT_PARAMETERS = ("model", "optimizer", *REFERENCES)


def with_model_name(table: Toml) -> Toml:
    """The config, in which a closed form that has no name is called after its file."""
    model = table.get("model")
    file = model.get("file") if isinstance(model, dict) else None
    if not (model and isinstance(file, str) and is_closed_form(file)):
        return table
    return table | {"model": {"name": PurePath(file).stem} | model}


def with_set(table: Toml, name: str) -> Toml:
    """The config with one of its `[sets]` laid over it."""
    own = table["sets"][name]
    merged = {key: value for key, value in table.items() if key != "sets"}
    merged |= {key: own[key] for key in REFERENCES if key in own}
    model = with_model_name(own).get("model", {})
    parameters = {}
    if model.get("name", table["model"]["name"]) == table["model"]["name"]:
        model = table["model"] | model
        parameters = dict(table.get("parameters", {}))
    for key, entry in _parameters_of(own).items():
        parameters[key] = as_table(parameters.get(key, {})) | entry
    optimizer = table.get("optimizer", {}) | own.get("optimizer", {})
    return merged | {"model": model, "parameters": parameters, "optimizer": optimizer}


def has_own_values(own: Toml) -> bool:
    """Whether one of a config's `[sets]` has a value, or names a set to start from."""
    return "start_from" in own or any("value" in entry for entry in _parameters_of(own).values())


def _parameters_of(own: Toml) -> dict[str, Toml]:
    return {key: as_table(entry) for key, entry in own.items() if key not in _NOT_PARAMETERS}


def inheriting(table: Toml, key: str, given: Toml, own: Toml, folder: ConfigFolder) -> Toml:
    """The config with the options, units and parameter names of a parameter set that it names.

    Args:
        table: The config, which may not be valid.
        key: "start_from" or "hold_from", whichever names the set.
        given: The parameter set.
        own: The one of the config's `[sets]` that has been laid over it, or an empty table.
        folder: Where the config is.
    """
    model = table.get("model", {"name": given["model"]["name"]})
    parameters = table.get("parameters", {})
    if not (isinstance(model, dict) and isinstance(parameters, dict)):
        return table  # reported with the config's other problems
    parameters = dict(parameters)
    if model.get("name") == given["model"]["name"]:
        parameters = _with_declarations(parameters, given, has_data="dataset" in table)
    if key in own:  # a set's own reference outranks the values that all sets share
        for name in (given["parameters"].keys() & parameters.keys()) - own.keys():
            parameters[name] = dict(as_table(parameters[name]))
            parameters[name].pop("value", None)
    model = model | _inherited_options(model, given["model"], key, folder)
    units = table.get("units", {})
    if isinstance(units, dict):
        units = given.get("units", {}) | units
    return table | {"units": units, "model": model, "parameters": parameters}


def _with_declarations(parameters: Toml, given: Toml, has_data: bool) -> Toml:
    """A config's parameters, with the names, the ties and the groups that a set has.

    Data bring groups of their own. A config's own entry for a tied parameter undoes the tie.
    """
    theirs = {name: as_table(entry) for name, entry in given["parameters"].items()}
    is_linked = any(entry.keys() & {"expr", "per"} for entry in theirs.values())
    if not is_linked and "formula" not in given["model"]:
        return parameters
    declared: Toml = {}
    for name, entry in theirs.items():
        if not has_data or split_member(name)[1] is None:
            declared[name] = {key: entry[key] for key in ("expr", "per") if key in entry}
    return declared | parameters


def _inherited_options(ours: Toml, theirs: Toml, key: str, folder: ConfigFolder) -> Toml:
    """All of the same model's options; of another model's, those with the same meaning."""
    inherited = {}
    is_same_model = ours.get("name") == theirs["name"]
    if is_same_model:
        inherited = {name: value for name, value in theirs.items() if name not in (*ours, "file")}
    try:
        kind = folder.model_class(ModelSpec.model_validate(ours))
    except ValueError:
        return inherited  # reported with the config's other problems
    if is_same_model:
        _refuse_other_convention(kind, ours, theirs, key)
        return inherited
    for name in kind.shared_options:
        value = theirs.get(name, kind.Options.model_fields[name].default)
        if name not in ours:
            inherited[name] = value
        elif key == "hold_from" and ours[name] != value:
            problem = f'its values were made with {name} = "{value}", not "{ours[name]}".'
            raise InputError(problem).under(key)
    return inherited


def _refuse_other_convention(kind: type[Model], ours: Toml, theirs: Toml, key: str) -> None:
    """The same numbers would mean another curve."""
    for name in kind.convention_options:
        value = theirs.get(name, kind.Options.model_fields[name].default)
        own = str(ours.get(name, value))
        if value not in (None, "") and OTHER_SPELLINGS.get(own, own) != str(value):
            problem = f'its values were made with {name} = "{value}", not "{ours[name]}".'
            raise InputError(problem, hint=f"Leave out either model.{name} or {key}.").under(key)
