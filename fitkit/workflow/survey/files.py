"""The files of a survey: those that are named, and the data files in folders and archives."""

import lzma
import os
import tarfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, as_text, read_file
from fitkit.results.reading import is_comparison, is_run
from fitkit.workflow.survey.folder import is_survey_file

DATA_ENDINGS = (".xml", ".json", ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_ARCHIVE_ENDINGS = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
# zipfile raises RuntimeError for a password, and its subclass for an unknown compression.
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, RuntimeError)


@dataclass(frozen=True)
class FoundFile:
    """A file, by its path below what the user named and by its whole path.

    `read` works only until the next file is found, since an archive is read in one pass.
    """

    short: str
    whole: str
    read: Callable[[], InputFile]


@dataclass
class SurveyFiles:
    """The files under some paths. None is kept in memory, so they can be gone through again.

    Attributes:
        paths: Files, folders and archives.
        passed_over: The files in those folders and archives whose endings are not those of data.
    """

    paths: Sequence[Path]
    passed_over: dict[str, None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._uses = Counter(as_text(found.short) for found in self._found())

    def __len__(self) -> int:
        return self._uses.total()

    def __iter__(self) -> Iterator[tuple[str, Callable[[], InputFile]]]:
        """Each file's label, and what reads it."""
        for found in self._found():
            short = as_text(found.short)
            yield short if self._uses[short] == 1 else as_text(found.whole), found.read

    def _found(self) -> Iterator[FoundFile]:
        seen = set()
        for given in self.paths:
            for path in self._below(given) if given.is_dir() else [given]:
                place = os.path.realpath(path)
                if place in seen:
                    continue
                seen.add(place)
                short = path.name if path == given else path.relative_to(given).as_posix()
                if path.name.lower().endswith(_ARCHIVE_ENDINGS) and path.is_file():
                    yield from self._members(path, short)
                else:
                    yield FoundFile(short, str(path), partial(read_file, path))

    def _below(self, folder: Path) -> Iterator[Path]:
        """Not the hidden files, nor what fitkit has written."""
        try:
            paths = sorted(folder.iterdir())
        except OSError:
            yield folder  # to be reported
            return
        for path in paths:
            if _is_hidden(path.name) or is_survey_file(path):
                continue
            if path.is_dir() and not path.is_symlink():
                yield from () if is_run(path) or is_comparison(path) else self._below(path)
            elif path.name.lower().endswith((*DATA_ENDINGS, *_ARCHIVE_ENDINGS)):
                yield path
            else:
                self.passed_over[str(path)] = None

    def _members(self, path: Path, short: str) -> Iterator[FoundFile]:
        try:
            for name, opened in _archive_members(path):
                member = PurePosixPath(name)
                if any(map(_is_hidden, member.parts)):
                    continue
                whole = f"{path}/{member}"
                if name.lower().endswith(DATA_ENDINGS):
                    yield FoundFile(str(member), whole, partial(_read_member, member, opened))
                else:
                    self.passed_over[whole] = None
        except (*_DAMAGE, OSError) as error:
            yield FoundFile(short, str(path), partial(_refuse, path, error))


def _is_hidden(name: str) -> bool:
    """As are an office program's lock files, and what macOS adds to an archive."""
    return name.startswith((".", "~$", "__MACOSX")) and name != ".."


def _archive_members(path: Path) -> Iterator[tuple[str, Callable[[], IO[bytes] | None]]]:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                if not entry.is_dir():
                    yield entry.filename, partial(archive.open, entry)
        return
    with tarfile.open(path) as tar:
        for member in tar:
            if member.isfile():
                yield member.name, partial(tar.extractfile, member)


def _read_member(member: PurePath, opened: Callable[[], IO[bytes] | None]) -> InputFile:
    try:
        stream = opened()
        assert stream is not None
        # The readers refuse a file beyond the limit, so one byte more is enough.
        return InputFile(as_text(member.name), stream.read(size_limits.FILE_BYTES + 1))
    except (*_DAMAGE, OSError) as error:
        return _refuse(member, error)


def _refuse(path: PurePath, error: Exception) -> InputFile:
    cause = str(error).splitlines()[0].rstrip(":") if str(error) else "it is damaged"
    raise InputError(f"{path} cannot be unpacked ({cause}).", hint="Get the archive again.")
