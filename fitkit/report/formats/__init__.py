"""Tables as files.

Each module here is a format of that name, with hyphens for underscores. It has `SUFFIXES`, the
endings of its files, and a function `render(tables) -> bytes`.
"""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.exhibits import ReportTable


def render(tables: Sequence[ReportTable], format: str) -> bytes:
    """The tables as one file in a format, such as "md" or "latex"."""
    names = _format_names()
    if format not in names:
        raise InputError(f'There is no table format "{format}".', hint=suggest(format, names))
    content: bytes = _module(format).render(tables)
    return content


def format_for(path: Path) -> str:
    """The name of the format that a file's ending stands for."""
    by_suffix = {}
    for name in _format_names():
        for suffix in _module(name).SUFFIXES:
            by_suffix[suffix] = name
    if path.suffix.lower() not in by_suffix:
        raise InputError(
            "its ending names no table format.",
            place=str(path),
            hint=f"End it in one of {listed(by_suffix)}.",
        )
    return by_suffix[path.suffix.lower()]


def _format_names() -> list[str]:
    modules = pkgutil.iter_modules(__path__)
    return [module.name.replace("_", "-") for module in modules]


def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name.replace('-', '_')}")
