"""Runs and model classes that a config holds in Python, where a file holds their names."""

import inspect
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fitkit.config.run import REFERENCES
from fitkit.config.toml import Toml
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.folders import file_stem
from fitkit.models.base import Model
from fitkit.results.export import as_parameter_set
from fitkit.results.record import Record

_WITHOUT_FILE = '''\
"""Stands for a model that was given as a class, and had no file that could be stored."""

raise RuntimeError(
    "this run's model was a class in a script or a notebook, and was not stored with it. "
    "Put the class in a file of its own, import it from there, and fit again."
)
'''


@dataclass
class GivenObjects:
    """What `named` has taken out of a config, by the names that it put in their places.

    Attributes:
        sets: The values of each run.
        files: For each class, the model file that a saved run will hold.
        classes: The class that each of those files stands for.
    """

    sets: dict[str, Toml] = field(default_factory=dict)
    files: dict[str, InputFile] = field(default_factory=dict)
    classes: dict[str, type[Model]] = field(default_factory=dict)

    def named(self, table: Mapping[str, Any]) -> Toml:
        """A config, or one of its `[sets]`, with a name in place of each record and class."""
        found = dict(table)
        for key in REFERENCES:
            if isinstance(table.get(key), Record):
                found[key] = self._name_of_run(table[key])
        if "model" in table:
            found["model"] = self._model_table(table["model"])
        if isinstance(table.get("sets"), Mapping):
            found["sets"] = dict(table["sets"])
            for name, own in table["sets"].items():
                if isinstance(own, Mapping):
                    found["sets"][name] = self.named(own)
        return found

    def class_in(self, table: Toml) -> type[Model] | None:
        """The class that a valid config's model stands for, if it was given as one."""
        return self.classes.get(table.get("model", {}).get("file", ""))

    def _name_of_run(self, record: Record) -> str:
        name = f"{file_stem(record.findings.name)}-run-{len(self.sets) + 1}"
        self.sets[name] = as_parameter_set(record)
        return name

    def _model_table(self, given: Any) -> Any:
        table = given if isinstance(given, Mapping) else {"name": given}
        kind = table.get("name")
        if isinstance(kind, Model):
            hint = f"Write {type(kind).__name__}, without brackets."
            raise InputError("found an instance, not its class.", hint=hint).under("model")
        if not (isinstance(kind, type) and issubclass(kind, Model)):
            return given
        if not isinstance(getattr(kind, "name", None), str):
            hint = 'Give it one, as in name = "my-model".'
            raise InputError(f"{kind.__name__} has no name.", hint=hint).under("model")
        key = f"class {len(self.classes) + 1}"
        self.classes[key] = kind
        self.files[key] = _model_file(kind)
        return {**table, "name": kind.name, "file": key}


def _model_file(kind: type[Model]) -> InputFile:
    """The module that the class was imported from, or else a file that says why there is none.

    A script is not stored, since to run it again would repeat all that it does.
    """
    module = sys.modules.get(kind.__module__)
    path = Path(getattr(module, "__file__", None) or "")
    is_at_top = getattr(module, kind.__name__, None) is kind
    is_imported = kind.__module__ != "__main__" and path.suffix == ".py" and path.is_file()
    if is_imported and is_at_top and "name" in vars(kind):
        return InputFile(path.name, path.read_bytes())
    try:
        source = inspect.getsource(kind)
    except (OSError, TypeError):
        source = ""
    for_the_record = "".join(f"# {line}\n" for line in source.splitlines())
    return InputFile(f"{file_stem(kind.name)}.py", f"{_WITHOUT_FILE}\n{for_the_record}".encode())
