"""Everything that can be found wrong with a config before its data are read."""

from dataclasses import dataclass
from typing import Any

from fitkit.config.fluid import FluidSpec, resolve_system
from fitkit.config.parameter_set import ModelSpec, ParameterSpec, as_table
from fitkit.config.run import Config, OptimizerSpec, UncertaintySpec, as_list
from fitkit.config.section import checked, problems
from fitkit.config.toml import Toml
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.fluids import Fluid
from fitkit.fitting.solvers.named import METHODS
from fitkit.models import fault_in
from fitkit.models.base import Model
from fitkit.workflow.configs.folder import ConfigFolder
from fitkit.workflow.execution.parameters import parameter_problems
from fitkit.workflow.execution.spellings import by_own_names


@dataclass(frozen=True)
class CheckedConfig:
    """A config and its model, either of which is None if it has problems, and those problems."""

    config: Config | None
    model: Model | None
    problems: list[str]


@dataclass(frozen=True)
class _SoundParts:
    """The parts of a config that are sound in form. One mistake must not hide the next."""

    fluid: str | FluidSpec | None
    model: ModelSpec | None
    parameters: dict[str, ParameterSpec]
    units: dict[str, str]
    optimizer: OptimizerSpec | None
    uncertainty: UncertaintySpec | None


def check_config(table: Toml, folder: ConfigFolder, needs_files: bool = True) -> CheckedConfig:
    """Validate a config, build its model, and gather every problem that shows without data.

    Args:
        table: The config, with any set laid over it.
        folder: Where its paths start.
        needs_files: False where a DataFrame stands in for the files.
    """
    config, found = checked(Config, table)
    parts = _parts_of(config) if config else _sound_parts(table)
    fluid = model = None
    try:
        fluid = resolve_system(parts.fluid, config.components if config else None)
    except InputError as error:
        found.append(str(error))
    try:
        model = _checked_model(parts, fluid, folder, found)
    except InputError as error:
        names_its_key = error.key.startswith(("model", "parameters"))
        found.append(str(error if names_its_key else error.under("model")))
    if config and model and not found:
        config = config.model_copy(update={"parameters": by_own_names(model, config.parameters)})
    found += _method_problems(table, parts, model)
    if needs_files:
        found += _file_problems(table, folder)
    return CheckedConfig(config, model, found)


def _parts_of(config: Config) -> _SoundParts:
    return _SoundParts(
        config.fluid,
        config.model,
        config.parameters,
        config.units,
        config.optimizer,
        config.uncertainty,
    )


def _sound_parts(table: Toml) -> _SoundParts:
    fluid = table.get("fluid")
    parameters = {}
    if isinstance(table.get("parameters"), dict):
        for name, entry in table["parameters"].items():
            parameters[name] = checked(ParameterSpec, as_table(entry))[0] or ParameterSpec()
    return _SoundParts(
        fluid=fluid if isinstance(fluid, str) else checked(FluidSpec, fluid)[0],
        model=checked(ModelSpec, table.get("model"))[0],
        parameters=parameters,
        units={},
        optimizer=checked(OptimizerSpec, table.get("optimizer", {}))[0],
        uncertainty=checked(UncertaintySpec, table.get("uncertainty", {}))[0],
    )


def _checked_model(
    parts: _SoundParts, fluid: Fluid | None, folder: ConfigFolder, found: list[str]
) -> Model | None:
    """The model, if it can be built. Problems of its options and parameters go into `found`."""
    spec = parts.model
    if spec is None:
        return None
    kind = folder.model_class(spec)
    wrong_options = problems(kind.Options, spec.options, ("model",))
    if wrong_options:
        found += wrong_options
        return None
    try:
        model = kind(spec.options, fluid, tuple(parts.parameters), parts.units)
    except InputError:
        raise
    except Exception as error:
        fault = fault_in(folder.model_file(spec.file).name, error) if spec.file else None
        if fault is None:
            raise
        raise fault from error
    if not getattr(model, "outputs", None) or (spec.file and not model.parameters):
        raise InputError(f"{spec.name} must declare `parameters` and `outputs`.")
    entries = by_own_names(model, parts.parameters)
    if model.needs().of_columns:  # the units are not known until the data are read
        entries = {name: _without_amounts(entry) for name, entry in entries.items()}
    found += parameter_problems(model, entries)
    return model


def _without_amounts(entry: ParameterSpec) -> ParameterSpec:
    return ParameterSpec(expr=entry.expr, per=entry.per)


def _method_problems(table: Toml, parts: _SoundParts, model: Model | None) -> list[str]:
    found = []
    is_linked = any(entry.expr or entry.per for entry in parts.parameters.values())
    procedures = list(model.procedures()) if model and not is_linked else []
    known = ["auto", "none", *METHODS, *procedures]
    optimizer = table.get("optimizer")
    method = optimizer.get("method", "auto") if isinstance(optimizer, dict) else "auto"
    if isinstance(method, str) and method not in known:
        found.append(f'optimizer.method: there is no method "{method}". {suggest(method, known)}')
    if parts.optimizer is None or parts.uncertainty is None or method == "none":
        return found
    objective = parts.optimizer.objective
    by_procedure = method in procedures
    if (objective == "aad" and method != "auto") or (objective != "squares" and by_procedure):
        found.append(
            f'optimizer.objective: {method} cannot minimise "{objective}". Use method = "auto".'
        )
    needs_squares = [name for name in parts.uncertainty.methods if name in ("mcmc", "profile")]
    if needs_squares and (objective != "squares" or by_procedure):
        culprit = f'method = "{method}"' if by_procedure else f'objective = "{objective}"'
        found.append(
            f"uncertainty.methods: {listed(needs_squares)} rests on least squares, and is not "
            f'valid with {culprit}. Use "bootstrap" or "covariance".'
        )
    return found


def _file_problems(table: Toml, folder: ConfigFolder) -> list[str]:
    datasets = as_list(table.get("dataset", []))
    if not isinstance(datasets, list):
        return []
    found = []
    for number, dataset in enumerate(datasets, 1):
        if isinstance(dataset, dict):
            problem = _file_problem(dataset, folder)
            if problem:
                found.append(f"dataset[{number}]{problem}")
    return found


def _file_problem(dataset: dict[str, Any], folder: ConfigFolder) -> str:
    """What follows the dataset's name in the message; empty if there is no problem."""
    path = dataset.get("path")
    if (path is not None) == ("coolprop" in dataset):
        return ': give either a file, as path = "data.csv", or a `coolprop` grid.'
    patterns = [path] if isinstance(path, str) else path
    if isinstance(patterns, list) and all(isinstance(pattern, str) for pattern in patterns):
        try:
            folder.data_files(patterns)
        except InputError as error:
            return f".path: {error}"
    return ""
