"""Markdown, padded so that it also reads well in a terminal."""

import re
from collections.abc import Sequence

from fitkit.core.exhibits import ReportTable
from fitkit.report.numbers import cells_of, parsed
from fitkit.report.text import clean, heading

SUFFIXES = (".md", ".markdown")
# An underscore within a word, and an ampersand that starts no entity, are already plain.
_MARKUP = re.compile(r"[\\`*\[\]<>|$~]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)")


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", clean(text))


def paragraph(text: str) -> str:
    """Also guards the marks that start a heading or a list."""
    return re.sub(r"^(?:([0-9]+)(?=[.)] )|(?=[-+#=]))", r"\1\\", escape(text))


def _on_the_point(texts: Sequence[str]) -> list[str]:
    tails = [len(text) - len(number.whole) if (number := parsed(text)) else 0 for text in texts]
    longest = max(tails, default=0)
    return [text + " " * (longest - tail) for text, tail in zip(texts, tails, strict=True)]


def _table(table: ReportTable) -> str:
    cells, columns = cells_of(table), []
    for index, column in enumerate(table.columns):
        title, texts = escape(heading(column.label)), [escape(row[index]) for row in cells]
        texts = texts if column.digits is None else _on_the_point(texts)
        width = max(3, len(title), *map(len, texts))
        pad, rule = (
            (str.ljust, "-" * width)
            if column.digits is None
            else (str.rjust, "-" * (width - 1) + ":")
        )
        columns.append([pad(text, width) for text in (title, rule, *texts)])
    grid = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    return "\n\n".join([f"**{escape(table.title)}**", grid, *map(paragraph, table.notes)])


def render(tables: Sequence[ReportTable]) -> bytes:
    return ("\n\n".join(map(_table, tables)) + "\n").encode()
