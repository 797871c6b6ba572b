"""Writing a file so that it appears whole or not at all, and no other file is lost."""

import errno
import os
import shutil
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from fnmatch import fnmatchcase
from hashlib import file_digest, sha256
from pathlib import Path

from fitkit.core.checksums import CHECKSUMS, parse_checksums
from fitkit.core.errors import InputError

# A comparison's folder has no list of its files.
COMPARISON_FILES = (
    "comparison.json",
    "comparison.csv",
    "comparison.md",
    "comparison.tex",
    "report.html",
    "figures/deviations-*",
)

_inputs: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """The span of one command: a file that is read within it cannot be written within it."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """Record that the present command reads the file at `path`."""
    inputs = _inputs.get()
    if inputs is not None:
        inputs.append(path)


def check_output(path: Path | None, replace: bool = True) -> None:
    """Raise now the InputError that `write_file` would raise after the work is done.

    Args:
        path: the file to be written, or None if none was asked for.
        replace: as for `write_file`.
    """
    if path is None:
        return
    if not replace and os.path.lexists(path):
        hint = "Remove it, or give another name with --out."
        raise InputError(f"{path} exists already.", hint=hint)
    try:
        reason = _objection(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    if reason:
        raise InputError(f"Cannot write {path}: {reason}.", hint="Give another file name.")


def check_folder(folder: Path) -> None:
    """Raise an OSError unless files can be made in `folder`, which need not exist yet."""
    nearest = folder.absolute()
    while not nearest.exists() and nearest != nearest.parent:
        nearest = nearest.parent
    if not nearest.is_dir():
        raise OSError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
    if not os.access(nearest, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def write_file(content: bytes, path: Path, replace: bool = True) -> str:
    """Write a file atomically. Every file outside a run's folder is written by this function.

    An input of the present command, and a file of a run or a comparison, are refused.
    Any other file at `path` is kept as NAME.bak, unless it is an unchanged output of fitkit.
    A symbolic link is followed. A pipe or a terminal is simply written to.

    Args:
        content: the bytes to write.
        path: where to write them. Missing folders are made.
        replace: False for a file that the user will work on, such as a config.
            Nothing may be at `path` yet, and the file counts as the user's from then on.

    Returns:
        A sentence for the user if an old file was kept, and otherwise "".
    """
    check_output(path, replace)
    try:
        if _is_stream(path):
            _write_stream(content, path)
            return ""
        target = Path(os.path.realpath(path))
        kept = _write_atomically(content, target)
    except OSError as error:
        raise _cannot_write(path, error) from None
    if replace:
        _write_receipt(target, content)
    if kept is None:
        return ""
    if not path.is_symlink():
        kept = path.with_name(kept.name)
    return f"{path} was not fitkit's own output, or had been changed. It is kept as {kept}."


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror}.")


def _objection(path: Path) -> str:
    """Why nothing may be written at `path`, or ""."""
    target = Path(os.path.realpath(path))
    owner = _owner(target)
    if owner:
        return f"it is a file of {owner}"
    try:
        found = path.stat()
    except FileNotFoundError:
        check_folder(target.parent)
        return ""
    for given in _inputs.get() or ():
        if given.exists() and os.path.samestat(found, given.stat()):
            if given == path:
                return "it is an input of this command"
            return f"it is {given}, an input of this command"
    return _objection_to_replacing(path, found.st_mode)


def _objection_to_replacing(path: Path, mode: int) -> str:
    """Why the kind of thing that is at `path` cannot be written to, or ""."""
    if _is_stream(path):
        return ""
    if stat.S_ISDIR(mode):
        return "it is a folder"
    if not stat.S_ISREG(mode):
        return "it is not an ordinary file"
    check_folder(Path(os.path.realpath(path)).parent)
    return ""


def _owner(target: Path) -> str:
    """The run or comparison that has `target` among its own files, or ""."""
    for folder in target.parents:
        name = target.relative_to(folder).as_posix().lower()  # some file systems ignore case
        of_comparison = any(fnmatchcase(name, pattern) for pattern in COMPARISON_FILES)
        if of_comparison and (folder / "comparison.json").is_file():
            return f"the comparison {folder.name}"
        if (folder / "result.json").is_file() and (folder / CHECKSUMS).is_file():
            members = [CHECKSUMS, *parse_checksums((folder / CHECKSUMS).read_bytes())]
            if name in map(str.lower, members):
                return f"the run {folder.name}"
    return ""


def _standard_descriptor(path: Path) -> int | None:
    """1 or 2 if `path` is where standard output or standard error goes, as /dev/stdout is."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(path: Path) -> bool:
    return path.is_fifo() or path.is_char_device() or _standard_descriptor(path) is not None


def _write_stream(content: bytes, path: Path) -> None:
    descriptor = _standard_descriptor(path)
    if descriptor is None:
        path.write_bytes(content)
        return
    # Opening it anew would empty a file that the shell is appending to.
    sys.stdout.flush()
    with open(descriptor, "wb", closefd=False) as stream:
        stream.write(content)


def _write_atomically(content: bytes, target: Path) -> Path | None:
    """Returns where the old file is kept, if it had to be."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.parent / f".partial-{uuid.uuid4().hex}"
    kept = None
    try:
        with partial.open("xb") as file:
            if target.exists():
                with suppress(OSError):  # not every file system has permissions
                    partial.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IWUSR)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists() and _is_users(target, content):
            kept = _keep(target)
        try:
            partial.replace(target)
        except OSError:
            if kept:
                kept.unlink()  # the old file is still in its place
            raise
    finally:
        partial.unlink(missing_ok=True)
    return kept


def _keep(target: Path) -> Path:
    """Give the file a second name: the first free one of NAME.bak, NAME.bak2 and so on."""
    kept = target.with_name(f"{target.name}.bak")
    number = 1
    while True:
        try:
            _link_or_copy(target, kept)
            return kept
        except FileExistsError:
            number += 1
            kept = target.with_name(f"{target.name}.bak{number}")


def _link_or_copy(source: Path, copy: Path) -> None:
    """Raises FileExistsError if the name is taken."""
    with suppress(OSError):  # not every file system has hard links
        copy.hardlink_to(source)
        return
    copy.touch(exist_ok=False)
    try:
        shutil.copy2(source, copy)
    except OSError:
        copy.unlink()
        raise


def _is_users(target: Path, content: bytes) -> bool:
    """Whether replacing the file with `content` would lose anything but an output of fitkit."""
    if not target.stat().st_mode & stat.S_IWUSR:  # the user has made it read-only
        return True
    try:
        with target.open("rb") as file:
            digest = file_digest(file, "sha256").digest()
        return digest != sha256(content).digest() and digest != _receipt(target).read_bytes()
    except (OSError, RuntimeError):  # no receipt, or no home folder
        return True


def _receipt(target: Path) -> Path:
    """The file, in the user's cache, with the checksum of what fitkit last wrote at `target`."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    folder = Path(cache) if cache else Path.home() / ".cache"
    return folder / "fitkit" / "written" / sha256(os.fsencode(target)).hexdigest()


def _write_receipt(target: Path, content: bytes) -> None:
    # Without a receipt the file counts as the user's, so a failure here loses nothing.
    with suppress(OSError, RuntimeError):
        receipt = _receipt(target)
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.write_bytes(sha256(content).digest())
