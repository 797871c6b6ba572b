"""Closed-form models, each of which is one TOML file: those in this folder, or a user's own."""

from functools import cache
from pathlib import Path

from fitkit.core.files import InputFile
from fitkit.models.base import Model

_FOLDER = Path(__file__).parent


@cache
def catalogue_names() -> tuple[str, ...]:
    """The names of the models in this folder, in alphabetical order."""
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))


@cache
def catalogue_model(name: str) -> type[Model]:
    """The model of one of `catalogue_names`."""
    from fitkit.models.catalogue._closed_form import closed_form_class

    path = _FOLDER / f"{name}.toml"
    return closed_form_class(InputFile(path.name, path.read_bytes()), name)


def own_closed_form(file: InputFile, name: str) -> type[Model]:
    """The model in a user's file, under this name. It must give the file's check value."""
    from fitkit.models.catalogue._closed_form import closed_form_class

    kind = closed_form_class(file, name)
    kind.verify_check_value()
    return kind
