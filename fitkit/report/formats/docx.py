"""Word: real tables with a journal's three rules."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from fitkit.core.exhibits import ReportTable
from fitkit.report.formats._widths import width, with_unit_in_note
from fitkit.report.numbers import Number, cells_of, numbers_of, parsed
from fitkit.report.text import heading, rich, spans_of

SUFFIXES = (".docx",)
_LINE, _PADDING = 468, 4  # pt
_DIGIT = 0.64  # of the font size: more than Times needs, to allow for the font that a viewer puts in its place
_LONGEST_TEXT, _MOST_UNBROKEN_ROWS = 20, 25
_TWIPS, _EMU = 20, 12700  # in a point


def _write(paragraph: Any, text: str, size: float, bold: bool = False) -> None:
    for span in spans_of(text):
        font = paragraph.add_run(span.text).font
        font.size, font.bold, font.italic = (
            int(size * _EMU),
            bold or None,
            span.style == "italic" or None,
        )
        if span.style in ("sub", "sup"):
            setattr(font, f"{span.style.replace('sup', 'super')}script", True)


def _element(xml: str) -> Any:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    return parse_xml(xml.replace(">", f" {nsdecls('w')}>", 1))


def _rules(cell: Any, **eighths: int) -> None:
    sides = "".join(
        f'<w:{side} w:val="single" w:sz="{size}" w:color="000000"/>'
        for side, size in eighths.items()
    )
    cell._tc.get_or_add_tcPr().append(_element(f"<w:tcBorders>{sides}</w:tcBorders>"))


def _lengths(table: ReportTable, cells: list[list[str]]) -> list[float]:
    """The width that each column needs, in digits. Headings may break at a slash or a space."""
    lengths = []
    for index, (column, numbers) in enumerate(
        zip(table.columns, numbers_of(table, cells), strict=True)
    ):
        title = heading(column.label)
        words = re.split(r"(?<=/)(?=\()| ", title)
        texts = [row[index] for row in cells if not (numbers and parsed(row[index]))]
        needed = [width(title)] if len(words) == 1 else map(width, words)
        lengths.append(
            max(
                sum(_extent(numbers)),
                *needed,
                min(_LONGEST_TEXT, max(map(width, texts), default=1)),
            )
        )
    return lengths


def _extent(numbers: Sequence[Number]) -> tuple[float, float]:
    """Left and right of the decimal point."""
    return max((width(one.head) for one in numbers), default=0), max(
        (width(one.tail) for one in numbers), default=0
    )


def _font_size(lengths: Sequence[float]) -> float:
    return max(6, min(10, int(2 * (_LINE - _PADDING * len(lengths)) / (_DIGIT * sum(lengths))) / 2))


def _fill(cell: Any, text: str, numeric: bool, point: float | None, size: float) -> Any:
    """`point` is where a number's decimal point goes. Returns the format of the cell's paragraph."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT

    paragraph = cell.paragraphs[0]
    if numeric and point is not None and (number := parsed(text)):
        # In a table cell, Word aligns on a decimal tab stop without a tab character.
        paragraph.paragraph_format.tab_stops.add_tab_stop(
            int(point * _EMU), WD_TAB_ALIGNMENT.DECIMAL
        )
        text = rich(number.head, number.tail)
    elif numeric:
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _write(paragraph, text, size)
    return paragraph.paragraph_format


def _add_table(document: Any, table: ReportTable) -> None:
    cells = cells_of(table)
    table = table if _font_size(_lengths(table, cells)) >= 9 else with_unit_in_note(table)
    lengths = _lengths(table, cells)
    size = _font_size(lengths)
    digit = _DIGIT * size
    spare = max(_PADDING, (_LINE - digit * sum(lengths)) / len(lengths))
    widths = [digit * length + spare for length in lengths]
    points = [
        (room - _PADDING + digit * (left - right)) / 2
        for room, (left, right) in zip(widths, map(_extent, numbers_of(table, cells)), strict=True)
    ]
    caption = document.add_paragraph()
    _write(caption, table.title, 10, bold=True)
    caption.paragraph_format.keep_with_next = True
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = (
        14 * _EMU,
        4 * _EMU,
    )
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    margins = "".join(
        f'<w:{side} w:w="{_PADDING * _TWIPS // 2}" w:type="dxa"/>' for side in ("left", "right")
    )
    grid._tbl.tblPr.insert_element_before(
        _element(f"<w:tblCellMar>{margins}</w:tblCellMar>"), "w:tblLook"
    )
    for column, room in zip(grid.columns, widths, strict=True):
        column.width = int(room * _EMU)
    headings: list[str] = [heading(column.label) for column in table.columns]
    for index, texts in enumerate([headings, *cells]):
        row = grid.add_row()
        if not index:
            row._tr.get_or_add_trPr().append(_element("<w:tblHeader></w:tblHeader>"))
        for cell, text, column, point in zip(row.cells, texts, table.columns, points, strict=True):
            style = _fill(cell, text, column.digits is not None, point if index else None, size)
            style.keep_with_next = len(cells) <= _MOST_UNBROKEN_ROWS or None
            if index in (0, len(cells)):
                _rules(cell, **({"bottom": 8} if index else {"top": 8, "bottom": 4}))
    for note in table.notes:
        _write(document.add_paragraph(), note, 9)


def _undated(content: io.BytesIO) -> bytes:
    """The archive without the time of writing, so that one table always gives the same bytes."""
    out = io.BytesIO()
    with zipfile.ZipFile(content) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return out.getvalue()


def render(tables: Sequence[ReportTable]) -> bytes:
    from docx import Document

    document: Any = Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = 72 * _EMU
    normal = document.styles["Normal"]
    normal.font.name, normal.paragraph_format.line_spacing = "Times New Roman", 1
    normal.paragraph_format.space_before = normal.paragraph_format.space_after = 2 * _EMU
    for table in tables:
        _add_table(document, table)
    content = io.BytesIO()
    document.save(content)
    return _undated(content)
