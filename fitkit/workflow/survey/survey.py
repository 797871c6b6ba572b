"""A whole survey: list the data sets of every file, and then fit them a few at a time."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from hashlib import sha256

from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, as_text
from fitkit.core.progress import progress
from fitkit.data.inventory import DataSet
from fitkit.results.survey import SurveyEntry
from fitkit.workflow.batches.spreading import Crash, spread
from fitkit.workflow.survey.files import SurveyFiles
from fitkit.workflow.survey.fits import (
    Contents,
    Portion,
    Surveyed,
    contents_of,
    crashed,
    entry_of,
    fit_portion,
    why_skipped,
)
from fitkit.workflow.survey.folder import SurveyFolder, key_of

PORTION = 12  # data sets; each portion parses its file anew


@dataclass
class Survey:
    """One `fitkit survey`.

    Attributes:
        files: What is surveyed.
        folder: Where the runs are stored, if anywhere.
        figures: Whether they have figures and a page.
        processes: How many of this machine to use.
        scheduler: The address of a dask cluster to use instead.
        unreadable: The errors of the files that could not be read, so far.
        resumed: How many runs were found in the folder, so far.
    """

    files: SurveyFiles
    folder: SurveyFolder | None = None
    figures: bool = True
    processes: int = 1
    scheduler: str | None = None
    unreadable: list[str] = field(default_factory=list)
    resumed: int = 0

    def entries(self) -> Generator[SurveyEntry, None, None]:
        """One for each data set and each unreadable file, in the order of the files."""
        all_contents = self._list_contents()
        stored = self._stored_entries(all_contents)
        total = sum(len(contents.data_sets) for contents in all_contents)
        done = 0
        with (
            closing(self._fit(all_contents, stored)) as fits,
            progress("Data sets", total) as advance,
        ):
            for contents in all_contents:
                if contents.error:
                    self.unreadable.append(contents.error)
                    yield SurveyEntry(file=contents.label, status="failed", reason=contents.error)
                for data_set in contents.data_sets:
                    yield self._entry(contents, data_set, stored, fits)
                    done += 1
                    advance(done)

    def _list_contents(self) -> list[Contents]:
        tasks = ((label, _file_or_error(read)) for label, read in self.files)
        found = []
        with (
            closing(spread(contents_of, tasks, self.processes, self.scheduler)) as coming,
            progress("Reading", len(self.files)) as advance,
        ):
            for (label, _), answer in coming:
                if isinstance(answer, Crash):
                    answer = Contents(label, error=f"{label}: {answer.cause}")
                found.append(answer)
                advance(len(found))
        return found

    def _key(self, contents: Contents, data_set: DataSet) -> str:
        return key_of(contents.label, contents.digest, data_set, self.figures)

    def _stored_entries(self, all_contents: list[Contents]) -> dict[str, SurveyEntry]:
        if not self.folder:
            return {}
        stored = {}
        for contents in all_contents:
            for data_set in contents.data_sets:
                key = self._key(contents, data_set)
                entry = self.folder.stored(key)
                if entry:
                    stored[key] = entry
        self.resumed = len(stored)
        return stored

    def _entry(
        self,
        contents: Contents,
        data_set: DataSet,
        stored: dict[str, SurveyEntry],
        fits: Iterator[Surveyed],
    ) -> SurveyEntry:
        reason = why_skipped(data_set)
        if reason:
            return entry_of(contents.label, data_set, "skipped", reason)
        key = self._key(contents, data_set)
        if key in stored:
            return stored[key]
        surveyed = next(fits)
        if self.folder and surveyed.files:
            return self.folder.store(key, surveyed.entry, surveyed.name, surveyed.files)
        return surveyed.entry

    def _fit(
        self, all_contents: list[Contents], stored: dict[str, SurveyEntry]
    ) -> Generator[Surveyed, None, None]:
        """The outcome of each data set that is neither skipped nor stored."""
        portions = self._portions(all_contents, stored)
        with closing(spread(fit_portion, portions, self.processes, self.scheduler)) as coming:
            for portion, answer in coming:
                if isinstance(answer, Crash):
                    yield from (crashed(portion.label, each, answer) for each in portion.data_sets)
                else:
                    yield from answer

    def _portions(
        self, all_contents: list[Contents], stored: dict[str, SurveyEntry]
    ) -> Iterator[Portion]:
        found_again = iter(self.files)
        for contents in all_contents:
            wanted = []
            for data_set in contents.data_sets:
                if not why_skipped(data_set) and self._key(contents, data_set) not in stored:
                    wanted.append(data_set)
            if not wanted:
                continue
            file = _same_file(contents, found_again)
            for first in range(0, len(wanted), PORTION):
                some = wanted[first : first + PORTION]
                yield Portion(contents.label, file, some, bool(self.folder), self.figures)


def _file_or_error(read: Callable[[], InputFile]) -> InputFile | str:
    try:
        return read()
    except InputError as error:
        return as_text(str(error))


def _same_file(
    contents: Contents, files: Iterator[tuple[str, Callable[[], InputFile]]]
) -> InputFile:
    """The file whose contents were listed, among those that are still to come."""
    for label, read in files:
        if label == contents.label:
            file = read()
            if sha256(file.content).hexdigest() == contents.digest:
                return file
    raise InputError(f"{contents.label} was changed during the survey.", hint="Run it again.")
