"""One module for each format, found by looking in this folder: a new format is one new file.

A reader has:

- `claims(file) -> bool`, which says quickly whether the file is of its format;
- `read(file, spec) -> list[Table]`;
- optionally `PRIORITY`, a whole number that is otherwise 0. Of the readers that claim a file, the
  one with the highest reads it. Text claims every file, and has the lowest.

A module whose name starts with an underscore is not a reader.
"""

import importlib
import pkgutil
from functools import cache
from typing import Protocol, cast

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.references import Reference
from fitkit.data.tables.table import Table


class Reader(Protocol):
    """The functions of a module in this folder."""

    def claims(self, file: InputFile) -> bool:
        """Whether the file is of this reader's format."""

    def read(self, file: InputFile, spec: DatasetSpec) -> list[Table]:
        """The tables in a file that it claims."""


def read_tables(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """The tables in a file of any format: one for text, and one for each sheet or block.

    Args:
        file: Its content decides the format.
        spec: The dataset, for keys such as `sheet`, `separator` and `decimal`.
    """
    if len(file.content) > size_limits.FILE_BYTES:
        limit = size_limits.FILE_BYTES // size_limits.MIB
        raise InputError(f"{file.name} passes the limit of {limit} MiB.")
    if not file.content.strip():
        raise InputError(f"{file.name} is empty.")
    return _reader_of(file).read(file, spec)


def reference_in(file: InputFile) -> Reference | None:
    """The paper that a file names, if its reader has a function `reference` that finds one."""
    find = getattr(_reader_of(file), "reference", None)
    found: Reference | None = find(file) if find else None
    return found if found and found.label else None


def _reader_of(file: InputFile) -> Reader:
    """The text reader claims every file."""
    return next(reader for reader in _readers() if reader.claims(file))


@cache
def _readers() -> list[Reader]:
    """By falling priority, and then by name."""
    modules = []
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            modules.append(importlib.import_module(f"{__name__}.{found.name}"))
    modules.sort(key=lambda module: getattr(module, "PRIORITY", 0), reverse=True)
    return cast(list[Reader], modules)
