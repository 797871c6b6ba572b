"""Markdown, padded so that it also reads well in a terminal."""

import io
import re
from collections.abc import Sequence

import numpy as np

from fitkit.core.exhibits import NumberRows, ReportColumn, ReportTable
from fitkit.report.labels import heading
from fitkit.report.number_columns import joined_lines, number_cells
from fitkit.report.numbers import MISSING, formatted_rows, split_number
from fitkit.report.text import clean

SUFFIXES = (".md", ".markdown")
# An underscore within a word, and an ampersand that starts no entity, are already plain.
_MARKUP = re.compile(r"[\\`*\[\]<>|$~]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)")
# All that stands before the mark of a numbered list, a plain list or a heading.
_BEFORE_BLOCK_MARK = re.compile(r"^(?:([0-9]+)(?=[.)] )|(?=[-+#=]))")


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one Markdown file."""
    if len(tables) == 1 and isinstance(tables[0].rows, NumberRows):
        return _long_table(tables[0], tables[0].rows)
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
    return "\n\n".join([_lines(table, columns), *map(paragraph, table.notes)])


def _long_table(table: ReportTable, rows: NumberRows) -> bytes:
    """The same as `_table` gives, with each column's cells as one array."""
    heads, columns = [], []
    for column, values in zip(table.columns, rows.columns, strict=True):
        cells = number_cells(values, column.digits or "", missing=b"?")
        tails = np.strings.str_len(np.strings.lstrip(cells, b"-0123456789?"))
        cells = np.strings.ljust(cells, np.strings.str_len(cells) + tails.max() - tails)
        head = _padded_column(column, [" " * cells.itemsize])[:2]
        heads.append(head)
        columns.append(np.strings.rjust(cells, len(head[0])))
    content = io.BytesIO()
    content.write(_lines(table, heads).encode() + b"\n")
    for lines in joined_lines(columns, b" | ", start=b"| ", end=b" |\n"):
        content.write(lines.replace(b"?", MISSING.encode()))
    content.writelines(f"\n{paragraph(note)}\n".encode() for note in table.notes)
    return content.getvalue()


def _lines(table: ReportTable, columns: Sequence[Sequence[str]]) -> str:
    """The title, and the rows of these padded columns."""
    lines = [f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True)]
    return "\n".join([f"**{escape(table.title)}**", "", *lines])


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
