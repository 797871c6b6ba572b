"""One fit with everything that it reads."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any, Self

from fitkit.config.dataset import DatasetSpec
from fitkit.config.excerpt import is_excerpt, original_of
from fitkit.config.fluid import LATER_KEYS, FluidSpec
from fitkit.config.run import Config
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.notices import EDITED, Notice

if TYPE_CHECKING:
    from pandas import DataFrame

EDITED_NOTE = f"{EDITED}: "  # starts the note in which a parameter set carries that warning


@dataclass(frozen=True)
class Job:
    """A config with the bytes of its files, so that a fit needs no disk.

    Attributes:
        config: Each path in it is a key of `files`.
        files: The inputs, by their paths in a run's folder.
        label: The job's name in messages.
        set_name: Which of the config's `[sets]` it is, if any.
        part: Its value of `for_each`, if any.
        has_own_values: Whether its set gives values itself, and does not only share the config's.
        frames: For a path whose file is the stored copy of a DataFrame, that DataFrame.
        checked_model: The model that was built to check the config, which saves building another.
        model_type: The class that was given in Python, which then stands in for the model file.
        fingerprint_of_whole: If it has excerpts: by its own fingerprint, the one that it had with
            the whole files.
    """

    config: Config
    files: Mapping[str, bytes]
    label: str
    set_name: str = ""
    part: str = ""
    has_own_values: bool = False
    frames: Mapping[str, "DataFrame"] = field(default_factory=dict, compare=False)
    checked_model: object = field(default=None, compare=False)
    model_type: type | None = field(default=None, compare=False)
    fingerprint_of_whole: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        # A model from a user's file cannot be pickled, so a worker builds its own.
        return vars(self) | {"checked_model": None, "model_type": None}

    @property
    def title(self) -> str:
        """What tells it from the other fits of its config."""
        return f"{self.part} {self.set_name}".strip()

    def file(self, path: str) -> InputFile:
        """The input at one of the config's paths. An excerpt has the whole file's name."""
        if path not in self.files:
            raise InputError(f'"{path}" is not among the inputs stored with the run.')
        file = InputFile(PurePosixPath(path).name, self.files[path], self.frames.get(path))
        return replace(file, name=original_of(file).file) if is_excerpt(file) else file

    def files_of(self, spec: DatasetSpec) -> list[InputFile]:
        """The inputs of one dataset."""
        return [self.file(path) for path in spec.paths]

    def datasets(self) -> list[tuple[DatasetSpec, list[InputFile]]]:
        """Each dataset of the config, with its inputs."""
        return [(spec, self.files_of(spec)) for spec in self.config.dataset]

    def changed(self, **sections: Mapping[str, Any]) -> Self:
        """The job with some keys of its config replaced, as in `report={"figures": False}`."""
        update = {}
        for name, keys in sections.items():
            update[name] = getattr(self.config, name).model_copy(update=keys)
        return replace(self, config=self.config.model_copy(update=update))

    def numbers_only(self) -> Self:
        """Without the figures and the slower uncertainty methods, for a fit that is not stored."""
        return self.changed(uncertainty={"methods": ["covariance"]}, report={"figures": False})

    def inherited_notices(self) -> list[Notice]:
        """An `edited-run` warning for each edited run that the job's values came from."""
        notes = list(self.config.notes)
        for path in (self.config.start_from, self.config.hold_from):
            if path:
                notes += tomllib.loads(self.file(path).content.decode()).get("notes", [])
        notices = []
        for note in notes:
            if note.startswith(EDITED_NOTE):
                notices.append(Notice(EDITED, note.removeprefix(EDITED_NOTE)))
        return notices

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input, by its path."""
        return {path: sha256(content).hexdigest() for path, content in self.files.items()}

    def whole_hashes(self) -> dict[str, str]:
        """For each input that is an excerpt, by its path, the SHA-256 of the whole file."""
        files = {path: self.file(path) for path in self.files}
        return {path: original_of(file).sha256 for path, file in files.items() if is_excerpt(file)}

    def standing_for(self, fingerprint: str) -> Self:
        """The job with the `fingerprint` of the one that it was cut from, until it is changed."""
        return replace(self, fingerprint_of_whole={self.fingerprint(): fingerprint})

    def fingerprint(self, hashes: Mapping[str, str] | None = None) -> str:
        """A hash that is equal for jobs that ask for the same work. `hashes` may be known."""
        # A key that came after the first release counts only if it is used, so old runs match.
        left_out: dict[str, Any] = {}
        if self.config.uncertainty.between_sources == "auto":
            left_out["uncertainty"] = {"between_sources"}
        for key in ("covariance_dof", "components"):
            if getattr(self.config, key) is None:
                left_out[key] = True
        left_out["parameters"] = {}
        for name, entry in self.config.parameters.items():
            unused = {key for key in ("expr", "per") if getattr(entry, key) is None}
            left_out["parameters"][name] = unused
        fluid = self.config.fluid
        if isinstance(fluid, FluidSpec):
            left_out["fluid"] = {key for key in LATER_KEYS if getattr(fluid, key) is None}
        inputs = sorted((hashes or self.hashes()).items())
        text = self.config.model_dump_json(exclude=left_out) + repr(inputs)
        own = sha256(text.encode()).hexdigest()
        return self.fingerprint_of_whole.get(own, own)
