"""Choosing the font size, the column types and the headings of a LaTeX table.

All widths are in digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from fitkit.core.exhibits import ReportColumn, ReportTable
from fitkit.report.formats._tex_text import tex
from fitkit.report.formats._widths import widest, width, with_unit_in_note
from fitkit.report.labels import heading
from fitkit.report.numbers import ColumnContents, NumberParts, column_contents
from fitkit.report.text import Rich, Span, rich, spans_of

# By font size, what fills the 345 pt line of the article class, the narrowest in common use.
_LINE_WIDTH = {"small": 72, "footnotesize": 79, "scriptsize": 84}
_COLUMN_GAP = 1.0
_LONGEST_TEXT = 36
_LONGEST_TIGHT_TEXT = 18
_DIGIT_IN_EM = 0.47


@dataclass(frozen=True)
class TexLayout:
    """One way to set a table.

    Attributes:
        table: The table, perhaps with a unit moved from its headings to a note.
        font_size: The name of LaTeX's command, such as "small".
        column_types: The argument of `tabular`.
        headings: In LaTeX.
        spare: What is left of the line. It is negative if the table is too wide.
    """

    table: ReportTable
    font_size: str
    column_types: str
    headings: Sequence[str]
    spare: float


def best_layout(table: ReportTable) -> TexLayout:
    """The most legible layout that fits the line, or else the narrowest."""
    contents = column_contents(table)
    # By falling legibility: the form of the table, its font size, and whether it is tight.
    attempts = [
        *product([table], ["small", "footnotesize"], [False, True]),
        *product([with_unit_in_note(table)], _LINE_WIDTH, [False, True]),
    ]
    for form, font_size, tight in attempts:
        layout = _lay_out(form, contents, font_size, tight)
        if layout.spare >= 0:
            break
    return layout


def _lay_out(
    table: ReportTable, contents: Sequence[ColumnContents], font_size: str, tight: bool
) -> TexLayout:
    """`tight` breaks wide headings and wraps shorter texts."""
    longest_text = _LONGEST_TIGHT_TEXT if tight else _LONGEST_TEXT
    column_types = []
    headings = []
    total_width = 0.0
    for column, cells in zip(table.columns, contents, strict=True):
        column_type, cell_width = _column_type(column, cells, longest_text)
        room = cell_width if tight else _LONGEST_TEXT
        title, title_width = _set_heading(heading(column.label), room)
        column_types.append(column_type)
        headings.append(title)
        total_width += max(cell_width, title_width) + _COLUMN_GAP
    spare = _LINE_WIDTH[font_size] - total_width
    return TexLayout(table, font_size, " ".join(column_types), headings, spare)


def _column_type(
    column: ReportColumn, cells: ColumnContents, longest_text: int
) -> tuple[str, float]:
    """A column's type in LaTeX, and the width of its cells."""
    text_width = widest(cells.texts)
    if cells.numbers:
        number_format, number_width = _number_format(cells.numbers)
        return f"S[table-format={number_format}]", max(text_width, number_width)
    if text_width > longest_text:
        em = _DIGIT_IN_EM * longest_text
        return rf">{{\raggedright\arraybackslash}}p{{{em:.1f}em}}", longest_text
    if column.digits is None:
        return "l", text_width
    return "c", text_width


def _number_format(numbers: Sequence[NumberParts]) -> tuple[str, float]:
    """siunitx's table-format, such as "-2.3e1", and the width that it reserves."""
    wholes = [number.whole for number in numbers]
    fractions = [number.fraction for number in numbers]
    exponents = [number.exponent for number in numbers]
    number_format = f"{_digit_count(wholes)}.{_digit_count(fractions)}"
    reserved = widest(number.head for number in numbers) + widest(fractions)
    if any(exponents):
        number_format += f"e{_digit_count(exponents)}"
        reserved += 5 + max(map(len, exponents))
    return number_format, reserved


def _digit_count(parts: Sequence[str]) -> str:
    """The most digits in any of them, after a minus sign if any has one."""
    count = max(len(part.lstrip("-.")) for part in parts)
    if any(part.startswith("-") for part in parts):
        return f"-{count}"
    return str(count)


def _set_heading(text: str, room: float) -> tuple[str, float]:
    """A heading in LaTeX, on two lines if it is wider than `room`, and its width."""
    is_short_percentage = text.endswith("/%") and " " not in text
    breaks = []
    if width(text) > room and not is_short_percentage:
        breaks = _line_breaks(text)
    if not breaks:
        return f"{{{tex(text)}}}", width(text)
    lines = min(breaks, key=widest)
    stacked = r"\\".join(map(tex, lines))
    return r"{\begin{tabular}[b]{@{}c@{}}" + stacked + r"\end{tabular}}", widest(lines)


def _line_breaks(text: str) -> list[tuple[Rich, Rich]]:
    """Each way to set a heading on two lines: after a slash, or at a space."""
    spans = spans_of(text)
    breaks = []
    for index, span in enumerate(spans):
        if span.style != "plain":
            continue
        for cut, mark in enumerate(span.text, 1):
            if mark in "/ ":
                upper = rich(*spans[:index], Span(span.text[:cut].rstrip()))
                lower = rich(Span(span.text[cut:]), *spans[index + 1 :])
                breaks.append((upper, lower))
    return breaks
