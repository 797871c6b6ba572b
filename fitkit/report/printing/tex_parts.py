"""Sharing a table's rows and notes among floats, none of which is taller than a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fitkit.report.printing.formulas import formula_lines
from fitkit.report.printing.layout import Layout, SetColumn
from fitkit.report.printing.widths import line_count
from fitkit.report.text import Rich

# In points.
LINE_HEIGHT = 9.5
CAPTION_SCALE = 1.42  # how much wider achemso's text of 12 pt is
_RULES = 22
_FORMULA_HEIGHT = 26
_SUBHEADING_GAP = 3


@dataclass
class FloatPart:
    """What one float holds: some rows of each of some blocks, and then some notes."""

    grids: list[tuple[Sequence[SetColumn], list[int]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def parts_of(layout: Layout, page_height: float) -> list[FloatPart]:
    """One part, unless the table is too tall."""
    caption_lines = line_count(layout.table.title, layout.line / CAPTION_SCALE) + 2
    room = page_height - CAPTION_SCALE * LINE_HEIGHT * caption_lines
    parts = [FloatPart()]
    used = 0.0
    for block in layout.blocks:
        head = _RULES + LINE_HEIGHT * max(len(column.heading) for column in block)
        parts[-1].grids.append((block, []))
        used += head
        for rows, height in _stretches(layout, block, room / 2):
            if used + height > room and used > head:
                if not parts[-1].grids[-1][1]:
                    parts[-1].grids.pop()
                parts.append(FloatPart([(block, [])]))
                used = head + _subheading_height(layout, layout.table.groups[rows[0]])
            parts[-1].grids[-1][1].extend(rows)
            used += height
    for note in layout.table.notes:
        height = _note_height(note, layout.line)
        if used + height > room:
            parts.append(FloatPart())
            used = 0
        parts[-1].notes.append(note)
        used += height
    return parts


def _stretches(
    layout: Layout, block: Sequence[SetColumn], most: float
) -> Iterator[tuple[list[int], float]]:
    """Rows that stay together, with their height: a group up to `most`, or else a single row."""
    table = layout.table
    rows: list[int] = []
    height = 0.0
    for row, group in enumerate(table.groups):
        if rows and (not group or table.subheading(row) or height > most):
            yield rows, height
            rows, height = [], 0
        texts = [each for each in block if each.printed.is_text]
        lines = max((line_count(each.printed.cells[row], each.width) for each in texts), default=1)
        rows.append(row)
        height += LINE_HEIGHT * lines + _subheading_height(layout, table.subheading(row))
    if rows:
        yield rows, height


def _subheading_height(layout: Layout, text: str) -> float:
    if not text:
        return 0
    return LINE_HEIGHT * line_count(text, layout.line) + _SUBHEADING_GAP


def _note_height(note: str, line: float) -> float:
    if isinstance(note, Rich) and note.latex:
        return _FORMULA_HEIGHT * sum(len(formula_lines(each, line)) for each in note.latex)
    return LINE_HEIGHT * line_count(note, line)
