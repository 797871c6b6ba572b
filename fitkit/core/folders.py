"""Writing a numbered folder so that it appears whole or not at all."""

import re
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from fitkit.core.errors import InputError
from fitkit.core.writing import check_folder

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # on Windows


def file_stem(text: str) -> str:
    """Users' text as a name that is safe on every system."""
    stem = re.sub(r"[\W_]+", "-", text).strip("-").encode()[:80].decode(errors="ignore").strip("-")
    return f"{stem}-file" if _RESERVED.fullmatch(stem) else stem or "run"


def write_folder(files: Mapping[str, bytes], parent: Path, name: str) -> Path:
    """Fills a hidden folder and renames it to the first free `name-NNN`. A rename cannot replace a full folder."""
    stem, partial = file_stem(name).lower(), parent / f".partial-{uuid.uuid4().hex}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        # What marks a folder as a run is written last, in case a kill leaves the hidden one behind.
        for path in sorted(files, key=lambda path: path in ("result.json", "comparison.json")):
            (partial / path).parent.mkdir(parents=True, exist_ok=True)
            (partial / path).write_bytes(files[path])
        taken = (
            re.fullmatch(rf"{re.escape(stem)}-([0-9]+)", entry.name) for entry in parent.iterdir()
        )
        number = max((int(match[1]) for match in taken if match), default=0)
        while True:
            number += 1
            target = parent / f"{stem}-{number:03d}"
            try:
                return partial.rename(target)
            except OSError:
                if not target.exists():
                    raise
    except OSError as error:
        raise _cannot_write(parent, error) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def check_parent(parent: Path) -> None:
    """Raise, before the work is done, if `write_folder` could not write under `parent`."""
    try:
        check_folder(parent)
    except OSError as error:
        raise _cannot_write(parent, error) from None


def _cannot_write(parent: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write a folder under {parent}: {error.strerror}.")
