"""Writing a numbered folder so that it appears whole or not at all."""

import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from fitkit.core.errors import InputError
from fitkit.core.writing import check_folder

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # on Windows
_MARKER_FILES = ("result.json", "comparison.json")  # they make a folder a run or a comparison
_STEM_BYTES = 80


def file_stem(text: str) -> str:
    """Users' text as a name that is safe on every system."""
    hyphenated = re.sub(r"[\W_]+", "-", text).strip("-")
    stem = hyphenated.encode()[:_STEM_BYTES].decode(errors="ignore").strip("-")
    if _RESERVED.fullmatch(stem):
        return f"{stem}-file"
    return stem or "run"


def markers_last(paths: Iterable[str]) -> list[str]:
    """The order in which to write files, so that a folder is no run until it is whole."""
    return sorted(paths, key=lambda path: path.rpartition("/")[2] in _MARKER_FILES)


def write_folder(
    files: Mapping[str, bytes], parent: Path, name: str, highest: dict[str, int] | None = None
) -> Path:
    """Fill a hidden folder, and rename it to the next free NAME-NNN.

    Args:
        files: The content of each file, by its path within the folder.
        parent: Where the folder is made.
        name: Any text; `file_stem` makes it safe.
        highest: A dict that starts empty, and is passed to each of many calls with one `parent`,
            which is then listed only once.

    Returns:
        The new folder.
    """
    partial = parent / f".partial-{uuid.uuid4().hex}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for path in markers_last(files):  # in case a kill leaves the hidden folder behind
            (partial / path).parent.mkdir(parents=True, exist_ok=True)
            (partial / path).write_bytes(files[path])
        highest = {} if highest is None else highest
        if not highest:
            highest.update(_highest_numbers(parent))
        return _rename_to_next_number(partial, file_stem(name).lower(), highest)
    except OSError as error:
        raise _cannot_write(parent, error) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _rename_to_next_number(folder: Path, stem: str, highest: dict[str, int]) -> Path:
    while True:
        highest[stem] = highest.get(stem, 0) + 1
        target = folder.parent / f"{stem}-{highest[stem]:03d}"
        try:
            return folder.rename(target)
        except OSError:
            # A rename cannot replace a full folder, so one that another process just made is safe.
            if not target.exists():
                raise


def _highest_numbers(parent: Path) -> dict[str, int]:
    highest: dict[str, int] = {}
    for entry in parent.iterdir():
        numbered = re.fullmatch(r"(.+)-([0-9]+)", entry.name)
        if numbered:
            highest[numbered[1]] = max(highest.get(numbered[1], 0), int(numbered[2]))
    return highest


def check_parent(parent: Path) -> None:
    """Raise, before the work is done, if `write_folder` could not write under `parent`."""
    try:
        check_folder(parent)
    except OSError as error:
        raise _cannot_write(parent, error) from None


def _cannot_write(parent: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write a folder under {parent}: {error.strerror}.")
