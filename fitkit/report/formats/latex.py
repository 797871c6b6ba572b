"""LaTeX for a journal's page of two columns, to be pasted or `\\input` into a manuscript."""

from collections.abc import Sequence

from fitkit.core.exhibits import ReportTable
from fitkit.report.printing.tex_table import TWO_COLUMNS, tex_tables

SUFFIXES = (".tex", ".latex")


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one LaTeX file."""
    return tex_tables(tables, TWO_COLUMNS).encode()
