"""CSV in which users' text stays text when a spreadsheet opens it."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from functools import lru_cache

from fitkit.core.exhibits import Cell

_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "'")


@lru_cache(maxsize=4096)
def guard(text: str) -> str:
    """A spreadsheet would run text that starts like a formula; a leading apostrophe stops it."""
    return f"'{text}" if text.lstrip(" ").startswith(_ACTIVE) else text


def unguard(text: str) -> str:
    return text.removeprefix("'")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """Guards the header; the caller guards text in the rows. The byte-order mark tells Excel that this is UTF-8."""
    buffer = io.BytesIO()
    text = io.TextIOWrapper(buffer, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guard, header))
    writer.writerows(rows)
    text.flush()
    content = buffer.getvalue()
    return content if content.isascii() else codecs.BOM_UTF8 + content
