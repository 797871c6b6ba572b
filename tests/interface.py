"""What programs can rely on: public names with their arguments, commands, flags and config keys."""

import inspect
from typing import get_args

import typer
from pydantic import BaseModel

import fitkit
from fitkit.cli import app
from fitkit.models import model_class, model_names
from fitkit.physics.collisions import collision_integral


def arguments(function):
    """Each argument as "name/KIND", with "=" and its default if that is a plain value."""
    found = []
    for item in inspect.signature(function).parameters.values():
        text = f"{item.name}/{item.kind.name}"
        if item.default is not item.empty:
            text += f"={item.default!r}"
        found.append(text)
    return found


def functions():
    found = {"collision_integral": arguments(collision_integral)}
    for name in fitkit.__all__:
        item = getattr(fitkit, name)
        if inspect.isfunction(item) or name in ("Model", "Output", "Parameter"):
            found[name] = arguments(item)
        if name in ("Run", "Comparison", "Model"):
            for key, member in vars(item).items():
                if not key.startswith("_"):
                    found[f"{name}.{key}"] = arguments(member) if inspect.isfunction(member) else []
    return found


def commands():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        found[name] = [flag for item in command.params for flag in item.opts]
    return found


def keys_of(section, prefix=""):
    """Every key of a config, with the tables that it is in."""
    found = []
    for name, field in section.model_fields.items():
        found.append(prefix + name)
        for inner in sections_in(field.annotation):
            found += keys_of(inner, f"{prefix}{name}.")
    return list(dict.fromkeys(found))


def sections_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def models():
    found = {}
    for name in model_names():
        kind = model_class(name)
        model = kind(kind.example_options())
        found[name] = [*kind.Options.model_fields, *model.names, *model.outputs]
    return found
