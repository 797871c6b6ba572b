"""Finding models: built in, installed as entry points, or in a user's file."""

import importlib
import pkgutil
import sys
import traceback
from hashlib import sha256
from types import ModuleType

from fitkit.core.errors import InputError, suggest
from fitkit.core.files import InputFile
from fitkit.models.base import Model

ENTRY_POINTS = "fitkit.models"


def _models_in(module: ModuleType) -> dict[str, type[Model]]:
    classes = (
        item for item in vars(module).values() if isinstance(item, type) and issubclass(item, Model)
    )
    return {
        item.name: item
        for item in classes
        if "name" in vars(item) and item.__module__ == module.__name__
    }


def _module_paths() -> dict[str, str]:
    """The full name of each module that may hold a built-in model, by its short name."""
    modules = pkgutil.walk_packages(__path__, f"{__name__}.")
    paths = {module.name.rpartition(".")[2]: module.name for module in modules if not module.ispkg}
    return {name: paths[name] for name in sorted(paths) if not name.startswith("_")}


def builtin_models() -> dict[str, type[Model]]:
    modules = map(importlib.import_module, _module_paths().values())
    return {name: model for module in modules for name, model in _models_in(module).items()}


def model_names() -> list[str]:
    from importlib.metadata import entry_points

    return list(dict.fromkeys([*builtin_models(), *entry_points(group=ENTRY_POINTS).names]))


def model_class(name: str) -> type[Model]:
    # A model usually lives in the module of its name, which saves importing the others.
    path = _module_paths().get(name.replace("-", "_"))
    if path:
        found = _models_in(importlib.import_module(path))
        if name in found:
            return found[name]
    if model := builtin_models().get(name):
        return model
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS, name=name):
        installed: type[Model] = entry.load()
        return installed
    raise InputError(f'there is no model "{name}". {suggest(name, model_names())}')


def model_from_file(file: InputFile, name: str) -> type[Model]:
    """Runs the file as Python code."""
    module = ModuleType(f"fitkit_model_{sha256(file.content).hexdigest()[:16]}")
    sys.modules[module.__name__] = module
    try:
        exec(compile(file.content, file.name, "exec"), vars(module))
    except Exception as error:
        raise InputError(fault_in(file.name, error) or f"{file.name}: {error}") from error
    found = _models_in(module)
    if name not in found:
        raise InputError(
            f'{file.name} has no subclass of fitkit.Model with name = "{name}". {suggest(name, found)}'
        )
    return found[name]


def fault_in(file_name: str, error: Exception) -> str | None:
    """A message for an exception, if it passed through a user's model file."""
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == file_name
    ]
    return f"{file_name}, line {lines[-1]}: {type(error).__name__}: {error}" if lines else None
