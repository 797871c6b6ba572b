"""A survey's folder: its runs, and the list of them from which it goes on after a stop."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from pydantic import ValidationError

import fitkit
from fitkit.core.errors import InputError
from fitkit.core.folders import check_parent, write_folder
from fitkit.core.writing import check_output
from fitkit.data.inventory import DataSet
from fitkit.results.reading import is_run
from fitkit.results.survey import SurveyEntry
from fitkit.workflow.batches.workers import signals_held
from fitkit.workflow.corrections import REVISION

TABLE = "survey.csv"
PAGE = "survey.html"
_JOURNAL = ".survey-journal"  # a line for each stored run: its key, and its entry as JSON


def is_survey_file(path: Path) -> bool:
    """Whether this is the table or the page of a survey, or an earlier one that was kept."""
    return path.name.startswith((TABLE, PAGE)) and path.with_name(_JOURNAL).exists()


def key_of(label: str, digest: str, data_set: DataSet, figures: bool) -> str:
    """What is equal where a stored run can stand for a new fit. `digest` is that of the file."""
    facts = fitkit.__version__, REVISION, label, digest, data_set, figures
    return sha256(ascii(facts).encode()).hexdigest()


class SurveyFolder:
    """The folder at `path`, which is made if need be."""

    def __init__(self, path: Path) -> None:
        check_parent(path)
        for name in (TABLE, PAGE):
            check_output(path / name)
        self.path = path
        self._highest: dict[str, int] = {}
        self._append("")  # which also ends a line that a kill has cut short
        self._lines: dict[str, str] = {}
        with (path / _JOURNAL).open(encoding="utf-8", errors="replace") as journal:
            for line in journal:
                key, _, text = line.partition(" ")
                self._lines[key] = text

    def stored(self, key: str) -> SurveyEntry | None:
        """The entry of a run that is here already."""
        with suppress(KeyError, ValidationError):
            entry = SurveyEntry.model_validate_json(self._lines[key])
            if entry.folder and is_run(self.path / entry.folder):
                return entry
        return None

    def store(
        self, key: str, entry: SurveyEntry, name: str, files: dict[str, bytes]
    ) -> SurveyEntry:
        """Write a run's folder, and give its entry with the name of that."""
        with signals_held():  # so that no run is left off the list, and made twice
            folder = write_folder(files, self.path, name, self._highest)
            entry = entry.model_copy(update={"folder": folder.name})
            self._append(f"{key} {entry.model_dump_json()}")
        return entry

    def _append(self, line: str) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with (self.path / _JOURNAL).open("a", encoding="utf-8") as journal:
                journal.write(f"{line}\n")
        except OSError as error:
            raise InputError(f"Cannot write in {self.path}: {error.strerror}.") from None
