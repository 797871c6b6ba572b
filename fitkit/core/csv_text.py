"""CSV in which users' text stays text when a spreadsheet opens it."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from functools import lru_cache

from fitkit.core.exhibits import Cell

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


@lru_cache(maxsize=4096)
def guard(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it as a formula."""
    if text.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{text}"
    return text


def unguard(text: str) -> str:
    """The text as it was before `guard`."""
    return text.removeprefix("'")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """The content of a CSV file. The header is guarded here; the caller guards text in the rows."""
    buffer = io.BytesIO()
    text = io.TextIOWrapper(buffer, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guard, header))
    writer.writerows(rows)
    text.flush()
    content = buffer.getvalue()
    if content.isascii():
        return content
    return codecs.BOM_UTF8 + content  # the byte-order mark tells Excel that this is UTF-8
