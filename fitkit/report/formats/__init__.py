"""Tables as files. Each module here is a format of its name, with its `SUFFIXES` and a `render(tables) -> bytes`."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.exhibits import ReportTable


def _names() -> list[str]:
    return [
        module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")
    ]


def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")


def render(tables: Sequence[ReportTable], format: str) -> bytes:
    if format not in _names():
        raise InputError(f'There is no table format "{format}". {suggest(format, _names())}')
    content: bytes = _module(format).render(tables)
    return content


def format_for(path: Path) -> str:
    by_suffix = {suffix: name for name in _names() for suffix in _module(name).SUFFIXES}
    if path.suffix.lower() not in by_suffix:
        raise InputError(
            f"{path}: its ending names no table format. End it in one of {listed(by_suffix)}."
        )
    return by_suffix[path.suffix.lower()]
