"""A document as one Word file."""

from collections.abc import Sequence

from fitkit.core.exhibits import ReportTable
from fitkit.report.paper.parts import Document, Formula, Passage
from fitkit.report.printing.word_document import WordDocument
from fitkit.report.text import rich

_TITLE_SIZE = 16  # pt


def word_file(document: Document, references: Sequence[str] = ()) -> bytes:
    """The document, and after it the `references`, which are numbered already."""
    word = WordDocument()
    word.add_heading(document.title, _TITLE_SIZE)
    tables = figures = 0
    for chapter in document.chapters:
        word.add_heading(chapter.heading or "Tables and figures")
        for part in chapter.parts:
            if isinstance(part, Passage):
                _add_passage(word, part)
            elif isinstance(part, ReportTable):
                tables += 1
                word.add_table(part, f"Table {document.prefix}{tables}. ")
            else:
                figures += 1
                caption = rich(f"Figure {document.prefix}{figures}. ", part.caption)
                word.add_picture(part.files["png"], caption)
    if references:
        word.add_heading("References")
        _add_passage(word, Passage("", references))
    return word.as_bytes()


def _add_passage(word: WordDocument, passage: Passage) -> None:
    for line in passage.lines:
        if isinstance(line, Formula):
            word.add_equation(line.latex, str(line.number or ""))
        else:
            word.add_text(line)
