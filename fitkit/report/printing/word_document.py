"""A Word document, built from the top down. Sizes and lengths are in points."""

import io
import zipfile
from typing import Any

from fitkit.core.exhibits import ReportTable
from fitkit.report.printing.formulas import formula_lines
from fitkit.report.printing.printed_table import printed_table
from fitkit.report.printing.word_math import word_equation
from fitkit.report.printing.word_table import grid, word_layout
from fitkit.report.printing.word_text import LINE_WIDTH, paragraph, runs, tab_stop
from fitkit.report.text import Rich, rich

_TEXT_SIZE = 11
_CAPTION_SIZE = 10
_NOTE_SIZE = 9
_FORMULA_ROOM = 240  # as `widths` counts; LibreOffice sets every formula at 12 pt
_EMU = 12700  # in a point
_TAB = "<w:r><w:tab/></w:r>"


class WordDocument:
    """Add the parts in order, and then take `as_bytes`."""

    def __init__(self) -> None:
        from docx import Document

        self._document: Any = Document()
        self._document.core_properties.author = ""
        self._document.core_properties.comments = ""
        page: Any = self._document.sections[0]
        page.left_margin = page.right_margin = (page.page_width - LINE_WIDTH * _EMU) // 2
        normal = self._document.styles["Normal"]
        normal.font.name = "Times New Roman"
        normal.paragraph_format.line_spacing = 1
        normal.paragraph_format.space_after = 2 * _EMU

    def add_heading(self, text: str, size: float = 12) -> None:
        """A line in bold."""
        self._add(paragraph(runs(text, size, bold=True), keep_with_next=True, before=14))

    def add_text(self, text: str) -> None:
        """A paragraph."""
        self._add(paragraph(runs(text, _TEXT_SIZE), before=6))

    def add_equation(self, formula: str, number: str = "") -> None:
        """A formula in LaTeX, on as many lines as it needs. What is not translated stays LaTeX."""
        lines = formula_lines(formula, _FORMULA_ROOM)
        for place, line in enumerate(lines, 1):
            indent = runs(rich("\N{EM SPACE}"), _TEXT_SIZE)
            content = indent + (word_equation(line) or runs(line, _NOTE_SIZE))
            if number and place == len(lines):
                content += _TAB + runs(f"({number})", _TEXT_SIZE)
            self._add(paragraph(content, place < len(lines), tab_stop("right", LINE_WIDTH), 4))

    def add_table(self, table: ReportTable, prefix: str = "") -> None:
        """A table with its notes. `prefix`, such as "Table 1. ", starts the caption."""
        layout = word_layout(printed_table(table))
        caption = runs(rich(prefix, table.title), _CAPTION_SIZE, bold=True)
        self._add(paragraph(caption, keep_with_next=True, before=14))
        for number, block in enumerate(layout.blocks):
            if number:
                self._add(paragraph(runs("(continued)", _NOTE_SIZE), keep_with_next=True, before=8))
            self._add(grid(layout, block))
        for note in layout.table.notes:
            formulas = note.latex if isinstance(note, Rich) else ()
            if formulas and all(map(word_equation, formulas)):
                for formula in formulas:
                    self.add_equation(formula)
            else:
                self._add(paragraph(runs(note, _NOTE_SIZE)))

    def add_picture(self, png: bytes, caption: str) -> None:
        """A picture above its caption, at its own size or as wide as the line."""
        picture = self._document.add_picture(io.BytesIO(png))
        scale = min(1, LINE_WIDTH * _EMU / picture.width)
        picture.width, picture.height = int(scale * picture.width), int(scale * picture.height)
        holder = self._document.paragraphs[-1].paragraph_format
        holder.keep_with_next = True
        holder.space_before = 14 * _EMU
        self._add(paragraph(runs(caption, _CAPTION_SIZE)))

    def _add(self, xml: str) -> None:
        """python-docx has no equations, and is too slow for tables of thousands of rows."""
        from docx.oxml import parse_xml
        from docx.oxml.ns import nsdecls

        (element,) = parse_xml(f"<w:body {nsdecls('w', 'm')}>{xml}</w:body>")
        # lxml takes a time that grows as the square of what it moves at once.
        shell = element.makeelement(element.tag, element.attrib, element.nsmap)
        self._document.element.body.sectPr.addprevious(shell)
        shell.extend(list(element))

    def as_bytes(self) -> bytes:
        """The file, without the time of writing, so that it always has the same bytes."""
        dated = io.BytesIO()
        self._document.save(dated)
        undated = io.BytesIO()
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
            for name in source.namelist():
                target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
        return undated.getvalue()
