"""One module for each file format, found by looking in this folder.

A reader has `claims(file) -> bool`, which should be quick, and `read(file, spec) -> list[Table]`. A file that no
reader claims is read as text.
"""

import importlib
import pkgutil
from functools import cache
from typing import Protocol, cast

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.data.tables.table import Table


class Reader(Protocol):
    def claims(self, file: InputFile) -> bool: ...

    def read(self, file: InputFile, spec: DatasetSpec) -> list[Table]: ...


@cache
def _readers() -> list[Reader]:
    names = [
        module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")
    ]
    names.sort(key=lambda name: name == "text")
    return [cast(Reader, importlib.import_module(f"{__name__}.{name}")) for name in names]


def read_tables(file: InputFile, spec: DatasetSpec) -> list[Table]:
    if len(file.content) > size_limits.FILE_BYTES:
        raise InputError(f"{file.name} passes the limit of {size_limits.FILE_BYTES // 2**20} MiB.")
    if not file.content.strip():
        raise InputError(f"{file.name} is empty.")
    return next(reader for reader in _readers() if reader.claims(file)).read(file, spec)
