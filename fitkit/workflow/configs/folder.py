"""The files that a config names, each read once."""

from pathlib import Path

from fitkit.config.parameter_set import ModelSpec
from fitkit.core.files import InputFile, gather, read_file
from fitkit.models import model_class, model_from_file
from fitkit.models.base import Model
from fitkit.workflow.configs.objects import GivenObjects


class ConfigFolder:
    """The folder that a config's paths start from, and the objects that stand in for files."""

    def __init__(self, path: Path, given: GivenObjects | None = None) -> None:
        self.path = path
        self.given = given or GivenObjects()
        self._data: dict[tuple[str, ...], list[InputFile]] = {}
        self._model_files: dict[str, InputFile] = dict(self.given.files)
        self._model_classes: dict[tuple[str, str], type[Model]] = {}

    def data_files(self, patterns: list[str]) -> list[InputFile]:
        """The files that a dataset's names or glob patterns stand for."""
        key = tuple(patterns)
        if key not in self._data:
            self._data[key] = gather(patterns, self.path)
        return self._data[key]

    def model_file(self, name: str) -> InputFile:
        """A user's model file."""
        if name not in self._model_files:
            self._model_files[name] = read_file(self.path / name)
        return self._model_files[name]

    def model_class(self, spec: ModelSpec) -> type[Model]:
        """The class that a `[model]` table names. A model file is run as code."""
        if not spec.file:
            return model_class(spec.name)
        if spec.file in self.given.classes:
            return self.given.classes[spec.file]
        key = spec.file, spec.name
        if key not in self._model_classes:
            self._model_classes[key] = model_from_file(self.model_file(spec.file), spec.name)
        return self._model_classes[key]
