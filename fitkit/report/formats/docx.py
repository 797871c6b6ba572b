"""Word: real tables with a journal's three rules, and real equations."""

from collections.abc import Sequence

from fitkit.core.exhibits import ReportTable
from fitkit.report.printing.word_document import WordDocument

SUFFIXES = (".docx",)


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one Word document."""
    document = WordDocument()
    for table in tables:
        document.add_table(table)
    return document.as_bytes()
