"""The file in which a run stores some lines of a data file, each with its number."""

import re
from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from fitkit.config.section import Section, validated
from fitkit.config.toml import parse_toml, to_toml
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode

SUFFIX = ".excerpt.txt"  # after the name of the whole file
_FIRST_LINE = b"# fitkit excerpt: the lines that one fit reads, each after its number."
_NUMBERED_LINE = re.compile(r"([1-9][0-9]{0,8}): ?(.*)")


class Original(Section):
    """The head of an excerpt, which describes the whole file.

    Attributes:
        file: Its name.
        sha256: Its checksum.
        format: What the lines are. Those of a workbook are rows, as lists of cells in JSON.
        rows_left_out: How many of its rows of data the excerpt lacks.
        decimal: The decimal mark of a text, which a few rows may leave in doubt.
        blocks: In ThermoML, the numbers of the blocks that the excerpt has.
        sheets: The names of all sheets of a workbook.
        sheet: That of the one which the rows are from.
        hidden: The lines that are hidden there.
    """

    file: str
    sha256: str
    format: Literal["text", "ThermoML", "workbook"]
    rows_left_out: int = Field(ge=0)
    decimal: Literal[".", ","] | None = None
    blocks: list[int] = Field(default_factory=list)
    sheets: list[str] = Field(default_factory=list)
    sheet: str = ""
    hidden: list[int] = Field(default_factory=list)


def excerpt_file(original: Original, lines: Mapping[int, str]) -> InputFile:
    """The excerpt with these lines, which are given by their numbers."""
    head = to_toml(original.model_dump(exclude_defaults=True))
    body = "".join(f"{number}: {lines[number]}\n" for number in sorted(lines))
    return InputFile(original.file + SUFFIX, b"\n".join([_FIRST_LINE, head, body.encode()]))


def is_excerpt(file: InputFile) -> bool:
    """Whether a file starts as an excerpt does."""
    return file.content.startswith(_FIRST_LINE)


def original_of(excerpt: InputFile) -> Original:
    """What an excerpt says of the whole file."""
    head, _, _ = decode(excerpt).partition("\n\n")
    return validated(Original, parse_toml(InputFile(excerpt.name, head.encode())), excerpt.name)


def lines_of(excerpt: InputFile) -> dict[int, str]:
    """An excerpt's lines, by their numbers in the whole file."""
    _, _, body = decode(excerpt).partition("\n\n")
    lines = {}
    last = 0
    for line in filter(str.strip, body.split("\n")):
        numbered = _NUMBERED_LINE.fullmatch(line)
        if not numbered or not last < int(numbered[1]) <= size_limits.FILE_BYTES:
            problem = f'The excerpt of {excerpt.name} is damaged at "{line[:40]}".'
            raise InputError(problem, hint='Lines start like "12: ", and their numbers rise.')
        last = int(numbered[1])
        lines[last] = numbered[2]
    return lines
