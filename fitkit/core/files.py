"""Finding and reading input files, and their text."""

import codecs
import glob
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fitkit.core import size_limits
from fitkit.core.errors import InputError, suggest
from fitkit.core.writing import note_input

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class InputFile:
    """Data travel as bytes, so that a run stores exactly what it read and a worker needs no disk.

    Where the user gave a DataFrame, `frame` is what is read, and `content` is its stored copy.
    """

    name: str
    content: bytes
    frame: "DataFrame | None" = field(default=None, compare=False)


def gather(path: str | list[str], base: Path) -> list[InputFile]:
    """The files that names or glob patterns, relative to `base`, stand for. Each is read once."""
    found: dict[Path, Path] = {}
    for pattern in [path] if isinstance(path, str) else path:
        try:
            found |= {match.resolve(): match for match in _matches(pattern, base)}
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f'"{pattern[:200]}" cannot be used as a path: {error}.') from None
    if not found:
        raise InputError('The dataset\'s path is an empty list. Name a file: path = "density.csv".')
    if len(found) > size_limits.FILES:
        raise InputError(
            f"{path} matches {len(found):,} files; the limit is {size_limits.FILES:,}."
        )
    return [read_file(match) for match in found.values()]


def _matches(pattern: str, base: Path) -> list[Path]:
    literal = base / Path(pattern).expanduser()
    if literal.exists() or not any(mark in pattern for mark in "*?["):
        return [literal]
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=base, recursive=True)  # noqa: PTH207
    if matches := [base / name for name in sorted(names) if (base / name).is_file()]:
        return matches
    raise InputError(f'No file matches "{pattern}" in {base}.')


def read_file(path: Path) -> InputFile:
    note_input(path)
    try:
        if path.is_dir():
            raise InputError(
                f'{path} is a folder. Name a file, or a pattern such as "{path.name}/*.csv".'
            )
        if not path.exists():
            beside = sorted(other.name for other in path.parent.glob("*") if other.is_file())[:2000]
            hint = suggest(path.name, beside)
            raise InputError(
                f"The file {path} does not exist. {hint if hint.startswith('Did') else ''}".strip()
            )
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file.")
        if (size := path.stat().st_size) > size_limits.FILE_BYTES:
            raise InputError(
                f"{path} has {size / 2**20:,.0f} MiB; the limit is {size_limits.FILE_BYTES // 2**20} MiB."
            )
        return InputFile(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def decode(file: InputFile) -> str:
    """The text, by its byte-order mark or else as UTF-16, UTF-8 or Windows-1252, with "\\n" ending each line."""
    content = file.content
    marked = _wide_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise InputError(
                f"{file.name} is not text, or is damaged {marked.upper()}. Save it as UTF-8."
            ) from None
        text = content.decode("utf-8", errors="replace")
        # More good characters than bad ones beyond ASCII show UTF-8 with a stray byte.
        if len(text) - len(text.encode("ascii", errors="ignore")) <= 2 * text.count("\ufffd"):
            text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            f"{file.name} is not a text file. fitkit reads delimited text, .xlsx and ThermoML."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
