"""Reading the files of a run's folder safely, and checking them for edits."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

from fitkit.core.checksums import CHECKSUMS, as_written, parse_checksums
from fitkit.core.errors import InputError, listed
from fitkit.core.writing import COMPARISON_FILES, note_input
from fitkit.results.files import COMPARISON, CONFIG, EXHIBITS, POINTS, RESULT

# What the use of a damaged run may raise.
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


def read_member(folder: Path, path: str) -> bytes:
    """A file of the folder. A run from someone else must not lead to any file outside it."""
    incomplete = InputError(f"{folder} is incomplete: it has no file {path}.")
    try:
        target = (folder / path).resolve()
        if not target.is_relative_to(folder.resolve()) or not target.is_file():
            raise incomplete
        note_input(folder / path)
        return target.read_bytes()
    except OSError as error:
        raise InputError(f"{folder / path} cannot be read: {error.strerror}.") from None
    except (ValueError, RuntimeError):  # a name that no file can have, or a loop of links
        raise incomplete from None


def own_files(folder: Path) -> dict[str, bytes]:
    """What fitkit wrote in a run's or a comparison's folder and is still there, by path."""
    if (folder / COMPARISON).is_file():
        found = [file for name in (*COMPARISON_FILES, "figures/*") for file in folder.glob(name)]
        paths = [file.relative_to(folder).as_posix() for file in sorted(found)]
    else:
        paths = [RESULT, CONFIG, POINTS, EXHIBITS]
        with suppress(InputError):
            paths += [*parse_checksums(read_member(folder, CHECKSUMS)), CHECKSUMS]
    files = {}
    for path in paths:
        if not PurePath(path).is_absolute() and ".." not in PurePath(path).parts:
            with suppress(InputError):
                files[path] = read_member(folder, path)
    return files


def edited_files(folder: Path) -> dict[str, str]:
    """Check a run against its checksums. A change of line ends alone is no edit.

    Returns:
        For each file that does not match, by its path, a clause that says how.
    """
    try:
        digests = parse_checksums(read_member(folder, CHECKSUMS))
    except InputError:
        return {CHECKSUMS: f"{CHECKSUMS} is missing or unreadable"}
    edited = {}
    for path in (RESULT, CONFIG, POINTS, EXHIBITS):
        if path not in digests:
            edited[path] = f"{path} is not listed in {CHECKSUMS}"
    for path, digest in digests.items():
        try:
            if as_written(read_member(folder, path), digest) is None:
                edited[path] = f"{path} no longer matches {CHECKSUMS}"
        except InputError:
            edited[path] = f"{path} is missing or unreadable"
    return edited


@contextmanager
def blaming_folders(names: Iterable[str | Path]) -> Iterator[None]:
    """Report a crash as bad input if any of these is a folder: not all damage shows on reading."""
    try:
        yield
    except InputError:
        raise
    except DAMAGE as error:
        folders = [name for name in dict.fromkeys(names) if Path(name).is_dir()]
        if not folders:
            raise
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"{listed(folders)} cannot be used, and may be damaged ({cause}).",
            hint="`fitkit verify RUN` names any file that was changed.",
        ) from None
