"""One fit with everything that it reads."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import PurePosixPath
from typing import Any, Self

from fitkit.config.run import Config
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.notices import Notice

EDITED = "edited-run"
EDITED_NOTE = f"{EDITED}: "  # starts the note in which a parameter set carries that warning


@dataclass(frozen=True)
class Job:
    """Every path in `config` is a key of `files`, so a job needs no disk.

    `label` names it in messages. `variant` is the name of its set, and `part` its value of `for_each`.
    `has_own_values` says that its set gives values itself, and does not only share the config's.
    """

    config: Config
    files: Mapping[str, bytes]
    label: str
    variant: str = ""
    part: str = ""
    has_own_values: bool = False

    @property
    def title(self) -> str:
        """What tells it from the other fits of its config."""
        return f"{self.part} {self.variant}".strip()

    def file(self, path: str) -> InputFile:
        if path not in self.files:
            raise InputError(f'"{path}" is not among the inputs stored with the run.')
        return InputFile(PurePosixPath(path).name, self.files[path])

    def changed(self, **sections: Mapping[str, Any]) -> Self:
        """The job with some keys of some of its config's tables replaced."""
        update = {name: getattr(self.config, name).model_copy(update=keys) for name, keys in sections.items()}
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
        return {path: sha256(content).hexdigest() for path, content in self.files.items()}

    def fingerprint(self) -> str:
        """Equal for jobs that ask for the same work."""
        return sha256((self.config.model_dump_json() + repr(sorted(self.hashes().items()))).encode()).hexdigest()
