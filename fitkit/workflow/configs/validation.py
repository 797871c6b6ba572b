"""Everything that can be found wrong with a config before its data are read."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fitkit.config.fluid import FluidSpec, resolve_fluid
from fitkit.config.parameter_set import ModelSpec, ParameterSpec, as_table
from fitkit.config.run import Config, OptimizerSpec, UncertaintySpec, as_list
from fitkit.config.section import problems
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.files import gather, read_file
from fitkit.fitting.solvers.named import METHODS
from fitkit.models import model_class, model_from_file
from fitkit.models.base import Model
from fitkit.workflow.execution.parameters import parameter_problems


def config_problems(table: Mapping[str, Any], base: Path, need_files: bool = True) -> list[str]:
    """Each check looks only at the parts that are sound in form, so one mistake does not hide the next."""
    found = problems(Config, table)
    if isinstance(fluid := table.get("fluid"), str) or not problems(FluidSpec, fluid):
        try:
            resolve_fluid(fluid if isinstance(fluid, str) else FluidSpec.model_validate(fluid))
        except InputError as error:
            found.append(str(error))
    model = None
    if not problems(ModelSpec, table.get("model")):
        try:
            model = _model(table, base, found)
        except InputError as error:
            found.append(str(error) if str(error).startswith(("model.", "parameters")) else f"model: {error}")
    found += _method_problems(table, model)
    if need_files:
        found += _file_problems(table, base)
    return found


def model_for(spec: ModelSpec, base: Path) -> type[Model]:
    return model_from_file(read_file(base / spec.file), spec.name) if spec.file else model_class(spec.name)


def _model(table: Mapping[str, Any], base: Path, found: list[str]) -> Model | None:
    spec = ModelSpec.model_validate(table["model"])
    kind = model_for(spec, base)
    if wrong := problems(kind.Options, spec.options, ("model",)):
        found += wrong
        return None
    entries = table["parameters"] if isinstance(table.get("parameters"), dict) else {}
    model = kind(spec.options, None, tuple(entries))
    if not getattr(model, "outputs", None) or (spec.file and not model.parameters):
        raise InputError(f"{spec.name} must declare `parameters` and `outputs`.")
    if not model.any_columns:  # otherwise the units are not known until the data are read
        sound = {
            name: as_table(entry) for name, entry in entries.items() if not problems(ParameterSpec, as_table(entry))
        }
        checked = {name: ParameterSpec.model_validate(entry) for name, entry in sound.items()}
    else:
        checked = dict.fromkeys(entries, ParameterSpec())
    found += parameter_problems(model, checked)
    return model


def _method_problems(table: Mapping[str, Any], model: Model | None) -> Iterator[str]:
    optimizer, uncertainty = table.get("optimizer", {}), table.get("uncertainty", {})
    procedures = list(model.procedures()) if model else []
    method = optimizer.get("method", "auto") if isinstance(optimizer, dict) else "auto"
    if isinstance(method, str) and method not in (known := ["auto", "none", *METHODS, *procedures]):
        yield f'optimizer.method: there is no method "{method}". {suggest(method, known)}'
    if problems(OptimizerSpec, optimizer) or problems(UncertaintySpec, uncertainty) or method == "none":
        return
    objective = optimizer.get("objective", "squares")
    if (objective == "aad" and method != "auto") or (objective != "squares" and method in procedures):
        yield f'optimizer.objective: {method} cannot minimise "{objective}". Use method = "auto".'
    needs_squares = [name for name in uncertainty.get("methods", []) if name in ("mcmc", "profile")]
    if needs_squares and (objective != "squares" or method in procedures):
        culprit = f'method = "{method}"' if method in procedures else f'objective = "{objective}"'
        yield (
            f"uncertainty.methods: {listed(needs_squares)} rests on least squares, and is not valid with {culprit}. "
            'Use "bootstrap" or "covariance".'
        )


def _file_problems(table: Mapping[str, Any], base: Path) -> Iterator[str]:
    datasets = as_list(table.get("dataset", []))
    for number, dataset in enumerate(datasets if isinstance(datasets, list) else [], 1):
        if not isinstance(dataset, dict):
            continue
        path = dataset.get("path")
        if (path is None) == ("coolprop" not in dataset):
            yield f'dataset[{number}]: give either a file, as path = "data.csv", or a `coolprop` grid.'
        elif isinstance(path, str) or (isinstance(path, list) and all(isinstance(item, str) for item in path)):
            try:
                gather(path, base)
            except InputError as error:
                yield f"dataset[{number}].path: {error}"
