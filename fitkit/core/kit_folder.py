"""Writing many files into a folder that the user also works in, again and again."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from fitkit.core.checksums import as_written, checksum_file, parse_checksums
from fitkit.core.errors import InputError, listed
from fitkit.core.folders import markers_last
from fitkit.core.writing import check_folder, write_file

_LIST = ".fitkit-files"  # the checksums of what was written last


def check_kit_folder(folder: Path, inputs: list[Path], owned: str) -> None:
    """Raise, before the work is done, if `folder` cannot take the files.

    Args:
        folder: Where they are to go.
        inputs: The folders that they are made from.
        owned: The part of `folder` that holds copies of those.
    """
    place = Path(os.path.realpath(folder))
    for given in inputs:
        source = Path(os.path.realpath(given))
        if place.is_relative_to(source) or source.is_relative_to(place / owned):
            raise InputError(
                f"Cannot write in {folder}: that would change {given}, an input of this command.",
                hint="Give another folder with --out.",
            )
    try:
        check_folder(folder)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from None


def write_kit_folder(files: Mapping[str, bytes], folder: Path) -> list[str]:
    """Write the files by their paths, in place of those of the last time.

    Returns:
        Sentences on the files that the user had made or changed. None of those is lost.
    """
    changed = _remove_unchanged(folder)
    sentences = [write_file(files[path], folder / path) for path in markers_last(files)]
    write_file(checksum_file(files), folder / _LIST)
    stale = [path for path in changed if path not in files]
    if stale:
        sentences.append(
            f"These files in {folder} are from earlier runs, and were left since you had changed "
            f"them: {listed(stale)}."
        )
    return list(filter(None, sentences))


def _remove_unchanged(folder: Path) -> list[str]:
    """So that no table of an earlier run is left to be mistaken. Returns the paths that stay."""
    changed = []
    root = Path(os.path.realpath(folder))
    try:
        digests = parse_checksums((root / _LIST).read_bytes())
    except OSError:
        return []
    for path, digest in digests.items():
        with suppress(OSError, ValueError):
            file = root / path
            if Path(os.path.realpath(file)) != file or not file.is_relative_to(root):
                continue  # a link, or a path that leads outside
            if as_written(file.read_bytes(), digest) is None:
                changed.append(path)
                continue
            file.unlink()
            for parent in Path(path).parents[:-1]:
                (root / parent).rmdir()  # fails unless it is empty
    with suppress(OSError):
        (root / _LIST).unlink()
    return changed
