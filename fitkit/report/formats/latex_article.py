"""LaTeX for a narrow page of one column, such as that of the article class."""

from collections.abc import Sequence

from fitkit.core.exhibits import ReportTable
from fitkit.report.printing.tex_table import ARTICLE, tex_tables

SUFFIXES = ()


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one LaTeX file."""
    return tex_tables(tables, ARTICLE).encode()
