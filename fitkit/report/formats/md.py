"""Markdown, padded so that it also reads well in a terminal."""

import re
from collections.abc import Sequence

from fitkit.core.exhibits import ReportColumn, ReportTable
from fitkit.report.labels import heading
from fitkit.report.numbers import formatted_rows, split_number
from fitkit.report.text import clean

SUFFIXES = (".md", ".markdown")
# An underscore within a word, and an ampersand that starts no entity, are already plain.
_MARKUP = re.compile(r"[\\`*\[\]<>|$~]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)")
# All that stands before the mark of a numbered list, a plain list or a heading.
_BEFORE_BLOCK_MARK = re.compile(r"^(?:([0-9]+)(?=[.)] )|(?=[-+#=]))")


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one Markdown file."""
    return ("\n\n".join(map(_table, tables)) + "\n").encode()


def escape(text: str) -> str:
    """The text on one line, with a backslash before each mark that Markdown would act on."""
    return _MARKUP.sub(r"\\\g<0>", clean(text))


def paragraph(text: str) -> str:
    """Like `escape`, but also guarding the marks that start a heading or a list."""
    return _BEFORE_BLOCK_MARK.sub(r"\1\\", escape(text))


def _table(table: ReportTable) -> str:
    rows = formatted_rows(table)
    columns = []
    for index, column in enumerate(table.columns):
        texts = [escape(row[index]) for row in rows]
        columns.append(_padded_column(column, texts))
    lines = [f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True)]
    title = f"**{escape(table.title)}**"
    return "\n\n".join([title, "\n".join(lines), *map(paragraph, table.notes)])


def _padded_column(column: ReportColumn, texts: list[str]) -> list[str]:
    """The heading, the rule below it and the cells, all of one width."""
    title = escape(heading(column.label))
    if column.digits is not None:
        texts = _aligned_on_point(texts)
    width = max(3, len(title), *map(len, texts))
    if column.digits is None:
        rule = "-" * width
        return [text.ljust(width) for text in (title, rule, *texts)]
    rule = "-" * (width - 1) + ":"
    return [text.rjust(width) for text in (title, rule, *texts)]


def _aligned_on_point(texts: Sequence[str]) -> list[str]:
    """Padded on the right, so that the decimal points line up once the cells are flush right."""
    tails = []
    for text in texts:
        number = split_number(text)
        tails.append(len(text) - len(number.whole) if number else 0)
    longest = max(tails, default=0)
    return [text + " " * (longest - tail) for text, tail in zip(texts, tails, strict=True)]
