"""Word: real tables with a journal's three rules."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any

from fitkit.exhibits import Table
from fitkit.report.numbers import Number, cells_of, numbers_of, parsed
from fitkit.report.text import heading, rich, spans_of

SUFFIXES = (".docx",)
_LINE, _DIGIT, _PADDING = 468, 5.0, 11  # pt; a digit is half the font size wide
_LONGEST_TEXT = 30
_TWIPS, _EMU = 20, 12700  # in a point


def _write(paragraph: Any, text: str, size: float, bold: bool = False) -> None:
    for span in spans_of(text):
        font = paragraph.add_run(span.text).font
        font.size, font.bold, font.italic = int(size * _EMU), bold or None, span.style == "italic" or None
        if span.style in ("sub", "sup"):
            setattr(font, f"{span.style.replace('sup', 'super')}script", True)


def _element(xml: str) -> Any:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    return parse_xml(xml.replace(">", f" {nsdecls('w')}>", 1))


def _rules(cell: Any, **eighths: int) -> None:
    sides = "".join(f'<w:{side} w:val="single" w:sz="{size}" w:color="000000"/>' for side, size in eighths.items())
    cell._tc.get_or_add_tcPr().append(_element(f"<w:tcBorders>{sides}</w:tcBorders>"))


def _extent(numbers: Sequence[Number]) -> tuple[int, int]:
    """Digits left and right of the decimal point."""
    return max((len(one.head) for one in numbers), default=0), max((len(one.tail) for one in numbers), default=0)


def _add_table(document: Any, table: Table) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH as Align

    cells, headings = cells_of(table), [heading(column.label) for column in table.columns]
    extents = list(map(_extent, numbers_of(table, cells)))
    lengths = [
        min(_LONGEST_TEXT, max(sum(extent), *(1.15 * len(text) for text in (*title.replace("_", "").split(), *own))))
        for title, extent, own in zip(
            headings,
            extents,
            ([row[i] for row in cells if not parsed(row[i])] + [""] for i in range(len(headings))),
            strict=True,
        )
    ]
    size = max(6, min(10, int(20 * (_LINE - _PADDING * len(lengths)) / (_DIGIT * sum(lengths) + 1)) / 2 // 1))
    digit = size / 2
    spare = (_LINE - digit * sum(lengths)) / len(lengths)
    widths = [digit * length + max(spare, _PADDING) for length in lengths]
    caption = document.add_paragraph()
    _write(caption, table.title, 10, bold=True)
    caption.paragraph_format.keep_with_next = True
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = 14 * _EMU, 4 * _EMU
    grid = document.add_table(0, len(headings))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = int(width * _EMU)
    for index, texts in enumerate([headings, *cells]):
        row = grid.add_row()
        if not index:
            row._tr.get_or_add_trPr().append(_element("<w:tblHeader></w:tblHeader>"))
        for cell, text, column, width, (left, right) in zip(
            row.cells, texts, table.columns, widths, extents, strict=True
        ):
            paragraph = cell.paragraphs[0]
            if index and column.digits is not None and (number := parsed(text)):
                # Digits are equally wide, so an indent by those that are missing aligns the points in any viewer.
                margin = max(0, width - _PADDING - digit * (left + right)) / 2
                missing = left - len(number.head) - 0.13 * number.head.startswith("−")
                paragraph.paragraph_format.left_indent = int((margin + digit * missing) * _EMU)
                paragraph.paragraph_format.right_indent = -4 * _EMU
                text = rich(number.head, number.tail)
            elif column.digits is not None:
                paragraph.alignment = Align.CENTER
            _write(paragraph, text, size)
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


def render(tables: Sequence[Table]) -> bytes:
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
