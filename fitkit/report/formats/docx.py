"""Word: real tables with a journal's three rules."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any

from fitkit.core.exhibits import ReportTable
from fitkit.report.formats._word_layout import CELL_PADDING, WordLayout, lay_out
from fitkit.report.labels import heading
from fitkit.report.numbers import formatted_rows, split_number
from fitkit.report.text import rich, spans_of

SUFFIXES = (".docx",)
_MOST_UNBROKEN_ROWS = 25
# Word's two units of length, and how many of each make a point.
_TWIPS = 20
_EMU = 12700


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one Word document."""
    document = _new_document()
    for table in tables:
        layout = lay_out(table)
        _add_caption(document, table.title)
        _add_grid(document, layout)
        for note in layout.table.notes:
            _write(document.add_paragraph(), note, font_size=9)
    content = io.BytesIO()
    document.save(content)
    return _undated(content)


def _new_document() -> Any:
    from docx import Document

    document: Any = Document()
    document.core_properties.author = ""
    document.core_properties.comments = ""
    document.sections[0].left_margin = 72 * _EMU
    document.sections[0].right_margin = 72 * _EMU
    normal = document.styles["Normal"]
    normal.font.name = "Times New Roman"
    normal.paragraph_format.line_spacing = 1
    normal.paragraph_format.space_before = 2 * _EMU
    normal.paragraph_format.space_after = 2 * _EMU
    return document


def _add_caption(document: Any, title: str) -> None:
    caption = document.add_paragraph()
    _write(caption, title, font_size=10, bold=True)
    caption.paragraph_format.keep_with_next = True
    caption.paragraph_format.space_before = 14 * _EMU
    caption.paragraph_format.space_after = 4 * _EMU


def _add_grid(document: Any, layout: WordLayout) -> None:
    grid = _empty_grid(document, layout.widths)
    rows = formatted_rows(layout.table)
    keep_together = len(rows) <= _MOST_UNBROKEN_ROWS

    headings = [heading(column.label) for column in layout.table.columns]
    heading_row = grid.add_row()
    heading_row._tr.get_or_add_trPr().append(_element("tblHeader"))  # repeats on every page
    _fill_row(heading_row, headings, layout, keep_together, is_heading=True)
    _draw_rules(heading_row, top=8, bottom=4)

    for number, texts in enumerate(rows, 1):
        row = grid.add_row()
        _fill_row(row, texts, layout, keep_together, is_heading=False)
        if number == len(rows):
            _draw_rules(row, bottom=8)


def _empty_grid(document: Any, widths: Sequence[float]) -> Any:
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    margin = f'w:w="{CELL_PADDING * _TWIPS // 2}" w:type="dxa"'
    margins = _element("tblCellMar", f"<w:left {margin}/><w:right {margin}/>")
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = int(width * _EMU)
    return grid


def _fill_row(
    row: Any, texts: Sequence[str], layout: WordLayout, keep_together: bool, is_heading: bool
) -> None:
    """In a column of numbers, those are aligned on the point, and all else is centred."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT

    places = zip(row.cells, texts, layout.table.columns, layout.decimal_stops, strict=True)
    for cell, text, column, decimal_stop in places:
        paragraph = cell.paragraphs[0]
        number = split_number(text)
        if column.digits is not None and number and not is_heading:
            # In a table cell, Word aligns on a decimal tab stop without a tab character.
            tab_stops = paragraph.paragraph_format.tab_stops
            tab_stops.add_tab_stop(int(decimal_stop * _EMU), WD_TAB_ALIGNMENT.DECIMAL)
            text = rich(number.head, number.tail)
        elif column.digits is not None:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _write(paragraph, text, layout.font_size)
        paragraph.paragraph_format.keep_with_next = keep_together or None


def _write(paragraph: Any, text: str, font_size: float, bold: bool = False) -> None:
    for span in spans_of(text):
        font = paragraph.add_run(span.text).font
        font.size = int(font_size * _EMU)
        if bold:
            font.bold = True
        if span.style == "italic":
            font.italic = True
        elif span.style == "sub":
            font.subscript = True
        elif span.style == "sup":
            font.superscript = True


def _draw_rules(row: Any, **thickness_by_side: int) -> None:
    """Rule a row at its `top` or `bottom`. Thicknesses are in eighths of a point."""
    borders = ""
    for side, thickness in thickness_by_side.items():
        borders += f'<w:{side} w:val="single" w:sz="{thickness}" w:color="000000"/>'
    for cell in row.cells:
        cell._tc.get_or_add_tcPr().append(_element("tcBorders", borders))


def _element(tag: str, inner_xml: str = "") -> Any:
    """An element of Word's XML, for what python-docx has no method."""
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    return parse_xml(f"<w:{tag} {nsdecls('w')}>{inner_xml}</w:{tag}>")


def _undated(content: io.BytesIO) -> bytes:
    """The archive without the time of writing, so that one table always gives the same bytes."""
    undated = io.BytesIO()
    with zipfile.ZipFile(content) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
