"""Finding and reading input files, and their text."""

import codecs
import glob
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fitkit.core import size_limits
from fitkit.core.errors import InputError, did_you_mean
from fitkit.core.writing import note_input

if TYPE_CHECKING:
    from pandas import DataFrame

FORMATS = "delimited or aligned text, .xlsx, .xls, .ods, ThermoML and ILThermo's JSON"


@dataclass(frozen=True)
class InputFile:
    """A file that has been read.

    Data travel as bytes, so that a run stores exactly what it read and a worker needs no disk.

    Attributes:
        name: The file's name, without its folder.
        content: Its bytes.
        frame: The DataFrame, if the user gave one. It is what is read, and `content` is then the
            copy that a saved run stores.
    """

    name: str
    content: bytes
    frame: "DataFrame | None" = field(default=None, compare=False)


def gather(path: str | list[str], base: Path) -> list[InputFile]:
    """Read the files of a dataset, each once.

    Args:
        path: A name or a glob pattern, or a list of them.
        base: The folder to which they are relative.
    """
    patterns = [path] if isinstance(path, str) else path
    found: dict[Path, Path] = {}
    for pattern in patterns:
        try:
            for match in _matching_paths(pattern, base):
                found[match.resolve()] = match
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            problem = f'"{pattern[:200]}" cannot be used as a path: {error}.'
            raise InputError(problem, key="path") from None
    if not found:
        hint = 'Name a file: path = "density.csv".'
        raise InputError("The dataset's path is an empty list.", key="path", hint=hint)
    if len(found) > size_limits.FILES:
        problem = f"{path} matches {len(found):,} files; the limit is {size_limits.FILES:,}."
        raise InputError(problem, key="path")
    return [read_file(match) for match in found.values()]


def _matching_paths(pattern: str, base: Path) -> list[Path]:
    expanded = Path(pattern).expanduser()
    literal = base / expanded
    has_wildcard = any(mark in pattern for mark in "*?[")
    if literal.exists() or not has_wildcard:
        return [literal]
    # Path.glob refuses absolute patterns.
    names = glob.glob(str(expanded), root_dir=base, recursive=True)  # noqa: PTH207
    matches = [base / name for name in sorted(names) if (base / name).is_file()]
    if not matches:
        raise InputError(f'No file matches "{pattern}" in {base}.', key="path")
    return matches


def read_file(path: Path) -> InputFile:
    """Read one file, which the present command may then not overwrite."""
    note_input(path)
    try:
        _check_readable(path)
        return InputFile(as_text(path.name), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def as_text(name: str) -> str:
    """A file's name, with a mark for each byte of another encoding, so that it can be stored."""
    return name.encode(errors="surrogateescape").decode(errors="replace")


def _check_readable(path: Path) -> None:
    if path.is_dir():
        hint = f'Name a file, or a pattern such as "{path.name}/*.csv".'
        raise InputError(f"{path} is a folder.", hint=hint)
    if not path.exists():
        beside = sorted(other.name for other in path.parent.glob("*") if other.is_file())
        hint = did_you_mean(path.name, beside[:2000])
        raise InputError(f"The file {path} does not exist.", hint=hint)
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file.")
    size = path.stat().st_size
    if size > size_limits.FILE_BYTES:
        limit = size_limits.FILE_BYTES // size_limits.MIB
        raise InputError(f"{path} has {size / size_limits.MIB:,.0f} MiB; the limit is {limit} MiB.")


def decode(file: InputFile) -> str:
    """The text of a file, with a line feed alone ending each line.

    The encoding is that of its byte-order mark, or else UTF-16, UTF-8 or Windows-1252.
    """
    wide_encoding = _wide_encoding(file.content)
    try:
        text = file.content.decode(wide_encoding or "utf-8")
    except UnicodeDecodeError:
        if wide_encoding:
            problem = f"{file.name} is not text, or is damaged {wide_encoding.upper()}."
            raise InputError(problem, hint="Save it as UTF-8.") from None
        text = _decode_invalid_utf8(file.content)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        hint = f"fitkit reads {FORMATS}."
        raise InputError(f"{file.name} is not a text file.", hint=hint)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_invalid_utf8(content: bytes) -> str:
    """More good characters than bad ones beyond ASCII show UTF-8 with a stray byte."""
    text = content.decode("utf-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    bad = text.count("\ufffd")
    good = beyond_ascii - bad
    if good > bad:
        return text
    return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _wide_encoding(content: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that the content is in, if any."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows by the zero in every second byte of ASCII characters.
    head = content[:400]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 > 4 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None
