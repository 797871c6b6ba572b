"""A table in Word's XML, which fills the line. Lengths are in points."""

from collections.abc import Sequence

from fitkit.report.numbers import split_number
from fitkit.report.printing.layout import COLUMN_GAP, Layout, SetColumn, lay_out
from fitkit.report.printing.printed_table import PrintedTable
from fitkit.report.printing.widths import FONT_SIZE, number_widths
from fitkit.report.printing.word_text import LINE_WIDTH, paragraph, runs, tab_stop, twips
from fitkit.report.text import rich

_FONT_SIZES = (9, 8)
_ALLOWANCE = 1.15  # for the wider font that a viewer may put in the place of Times
_PADDING = 2  # on each side of a cell
_MOST_UNBROKEN_ROWS = 25


def word_layout(table: PrintedTable) -> Layout:
    """In the largest font at which the table fits; it is split if it fits at none."""
    return lay_out(table, [_line_at(size) for size in _FONT_SIZES])


def _line_at(size: float) -> float:
    """The line, in the widths of the layout."""
    return LINE_WIDTH * FONT_SIZE / (size * _ALLOWANCE) - COLUMN_GAP


def grid(layout: Layout, block: Sequence[SetColumn]) -> str:
    """One block of a layout as a <w:tbl>."""
    return _WordGrid(layout, block).xml()


class _WordGrid:
    def __init__(self, layout: Layout, block: Sequence[SetColumn]) -> None:
        self.table = layout.table
        self.block = block
        self.size = next(size for size in _FONT_SIZES if _line_at(size) == layout.line)
        self.keep_together = len(self.table.groups) <= _MOST_UNBROKEN_ROWS
        scale = self.size * _ALLOWANCE / FONT_SIZE
        needed = [scale * column.width for column in block]
        spare = (LINE_WIDTH - sum(needed)) / len(block)
        self.widths = [each + spare for each in needed]
        self.decimal_stops = []
        for column, width in zip(block, self.widths, strict=True):
            left, right = number_widths(column.printed.contents.numbers)
            self.decimal_stops.append((width + scale * (left - right)) / 2 - _PADDING)

    def xml(self) -> str:
        margin = f'w:w="{twips(_PADDING)}" w:type="dxa"'
        properties = (
            f'<w:tblW w:w="{twips(LINE_WIDTH)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            f"<w:tblCellMar><w:left {margin}/><w:right {margin}/></w:tblCellMar>"
        )
        columns = "".join(f'<w:gridCol w:w="{twips(width)}"/>' for width in self.widths)
        rows = [self._heading_row()]
        for row in range(len(self.table.groups)):
            if self.table.subheading(row):
                rows.append(self._subheading_row(self.table.subheading(row)))
            rows.append(self._body_row(row))
        head = f"<w:tblPr>{properties}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>"
        return f"<w:tbl>{head}{''.join(rows)}</w:tbl>"

    def _heading_row(self) -> str:
        cells = []
        for column, width in zip(self.block, self.widths, strict=True):
            lines = "<w:r><w:br/></w:r>".join(runs(line, self.size) for line in column.heading)
            side = "left" if column.printed.is_text else "center"
            content = paragraph(lines, keep_with_next=True, side=side)
            cells.append(_cell(content, width, _rules(top=8, bottom=4) + _AT_BOTTOM))
        return _row(cells, "<w:tblHeader/>")  # repeats on every page

    def _subheading_row(self, text: str) -> str:
        content = paragraph(runs(text, self.size, italic=True), keep_with_next=True, before=4)
        return _row([_cell(content, LINE_WIDTH, f'<w:gridSpan w:val="{len(self.block)}"/>')])

    def _body_row(self, row: int) -> str:
        """In a column of numbers, those are aligned on the point, and all else is centred."""
        rules = _rules(bottom=8) if row == len(self.table.groups) - 1 else ""
        cells = []
        for column, width, stop in zip(self.block, self.widths, self.decimal_stops, strict=True):
            text = column.printed.cells[row]
            number = split_number(text) if column.printed.contents.numbers else None
            tab = ""
            if number:
                # In a table cell, Word aligns on a decimal tab stop without a tab character.
                tab = tab_stop("decimal", stop)
                text = rich(number.head, number.tail)
            side = "left" if number or column.printed.is_text else "center"
            content = paragraph(runs(text, self.size), self.keep_together, tab, side=side)
            cells.append(_cell(content, width, rules))
        return _row(cells)


_AT_BOTTOM = '<w:vAlign w:val="bottom"/>'


def _row(cells: Sequence[str], properties: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{properties}</w:trPr>{''.join(cells)}</w:tr>"


def _cell(content: str, width: float, properties: str) -> str:
    size = f'<w:tcW w:w="{twips(width)}" w:type="dxa"/>'
    return f"<w:tc><w:tcPr>{size}{properties}</w:tcPr>{content}</w:tc>"


def _rules(**thickness_by_side: int) -> str:
    """Rules at the `top` or `bottom` of a cell. Thicknesses are in eighths of a point."""
    borders = ""
    for side, thickness in thickness_by_side.items():
        borders += f'<w:{side} w:val="single" w:sz="{thickness}" w:color="000000"/>'
    return f"<w:tcBorders>{borders}</w:tcBorders>"
