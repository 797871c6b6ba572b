"""Finding models: built in, installed as entry points, or in a user's file.

A built-in model is a subclass of `Model` with a `name` of its own, in any module of this package
or its subpackages whose name does not start with an underscore. Or it is a TOML file
in `catalogue`. No list names them.
"""

import importlib
import pkgutil
import sys
import traceback
from functools import cache, lru_cache
from hashlib import sha256
from types import ModuleType

from fitkit.config.parameter_set import is_closed_form
from fitkit.core.errors import InputError, suggest
from fitkit.core.files import InputFile
from fitkit.models.base import Model
from fitkit.models.catalogue import catalogue_model, catalogue_names, own_closed_form

ENTRY_POINTS = "fitkit.models"


def builtin_models() -> dict[str, type[Model]]:
    """The models of this package by name, in the alphabetical order of their files, code first."""
    models: dict[str, type[Model]] = {}
    for path in _module_paths():
        models |= _models_in(importlib.import_module(path))
    return models | {name: catalogue_model(name) for name in catalogue_names()}


def model_names() -> list[str]:
    """The names of the built-in models, and then those of the installed ones."""
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINTS).names
    return list(dict.fromkeys([*builtin_models(), *installed]))


def model_class(name: str) -> type[Model]:
    """The built-in model of this name, or else the installed one."""
    model = _builtin_model(name) or _installed_model(name)
    if model is None:
        raise InputError(f'there is no model "{name}".', hint=suggest(name, model_names()))
    return model


def model_from_file(file: InputFile, name: str) -> type[Model]:
    """The model of this name in a user's file. Any file but a closed form is run as Python code."""
    if is_closed_form(file.name):
        if name in builtin_models():  # an exported set gives the name alone
            hint = "Rename the file, or give another name under [model]."
            raise InputError(f'"{name}" is a model of fitkit.', place=file.name, hint=hint)
        return own_closed_form(file, name)
    module = ModuleType(f"fitkit_model_{sha256(file.content).hexdigest()[:16]}")
    sys.modules[module.__name__] = module
    try:
        exec(compile(file.content, file.name, "exec"), vars(module))
    except Exception as error:
        raise fault_in(file.name, error) or InputError(error, place=file.name) from error
    models = _models_in(module)
    if name not in models:
        raise InputError(
            f'{file.name} has no subclass of fitkit.Model with name = "{name}".',
            hint=suggest(name, models),
        )
    return models[name]


def fault_in(file_name: str, error: Exception) -> InputError | None:
    """The exception as bad input at the file's innermost line; None if it passed through none."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file_name]
    if not lines:
        return None
    return InputError(f"{type(error).__name__}: {error}", place=f"{file_name}, line {lines[-1]}")


@lru_cache(maxsize=256)
def _builtin_model(name: str) -> type[Model] | None:
    if name in catalogue_names():
        return catalogue_model(name)
    # A model usually lives in the module of its name, which saves importing the others.
    for path in _module_paths():
        if _file_stem(path) == name.replace("-", "_"):
            models = _models_in(importlib.import_module(path))
            if name in models:
                return models[name]
    return builtin_models().get(name)


def _installed_model(name: str) -> type[Model] | None:
    from importlib.metadata import entry_points

    entries = list(entry_points(group=ENTRY_POINTS, name=name))
    if not entries:
        return None
    model: type[Model] = entries[0].load()
    return model


@cache
def _module_paths() -> tuple[str, ...]:
    """The dotted path of each module that may hold a built-in model."""
    paths = []
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        if not module.ispkg and not _file_stem(module.name).startswith("_"):
            paths.append(module.name)
    return tuple(sorted(paths, key=_file_stem))


def _file_stem(module_path: str) -> str:
    return module_path.rpartition(".")[2]


def _models_in(module: ModuleType) -> dict[str, type[Model]]:
    """The models that a module defines, without those that it imports or that have no own name."""
    models = {}
    for item in vars(module).values():
        if not (isinstance(item, type) and issubclass(item, Model)):
            continue
        if "name" in vars(item) and item.__module__ == module.__name__:
            models[item.name] = item
    return models
