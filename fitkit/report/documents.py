"""The documents of a run's or a comparison's folder.

The libraries for figures and the page are imported only where those are wanted.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from fitkit.core.exhibits import ReportTable
from fitkit.core.folders import file_stem
from fitkit.report import wording
from fitkit.report.formats import csv, latex, md
from fitkit.report.tables import aad_tables
from fitkit.report.tables.aad_by_group import aad_by_group
from fitkit.report.tables.coefficient_tables import coefficient_table
from fitkit.report.tables.comparison_tables import comparison_tables
from fitkit.report.tables.kinds import model_tables
from fitkit.results.record import ComparisonRecord, Record
from fitkit.results.result import Result

if TYPE_CHECKING:
    from fitkit.report.figures.gallery import Picture

_Named = TypeVar("_Named", ReportTable, "Picture")


def run_documents(record: Record) -> dict[str, bytes]:
    """A run's tables, figures and reports, by their paths in its folder."""
    result = record.result
    settings = record.job.config.report
    files = {}
    for stem, table in _with_stems(model_tables(record)):
        files[f"tables/{stem}.csv"] = csv.render([table])
    deviations = aad_by_group({record.result.name: record}, "source")
    if deviations:
        files["aad.csv"] = csv.render(deviations)

    figures = []
    if settings.figures:
        from fitkit.report.figures.gallery import run_pictures
        from fitkit.report.page import run_page

        pictures = run_pictures(record)
        files |= _figure_files(pictures, settings.formats)
        files["report.html"] = run_page(record, pictures).encode()
        for stem, picture in _with_stems(pictures):
            figures.append(_markdown_figure(stem, picture.caption, settings.formats))

    tables = [coefficient_table(result), *deviations, *aad_tables.before_and_after(result)]
    files["report.md"] = _markdown_report(result, tables, figures)
    return files


def comparison_documents(comparison: ComparisonRecord, figures: bool = True) -> dict[str, bytes]:
    """A comparison's ranking and, with `figures`, its figures and page, by their paths."""
    tables = comparison_tables(comparison.result)
    files = {
        "comparison.csv": csv.render(comparison_tables(comparison.result, "csv")),
        "comparison.md": md.render(tables),
        "comparison.tex": latex.render(tables),
    }
    if figures:
        from fitkit.report.figures.gallery import comparison_pictures
        from fitkit.report.page import comparison_page

        pictures = comparison_pictures(comparison, ["pdf"])
        files |= _figure_files(pictures, ["png", "pdf"])
        files["report.html"] = comparison_page(comparison, pictures).encode()
    return files


def _with_stems(exhibits: Iterable[_Named]) -> list[tuple[str, _Named]]:
    """Each with the stem of its file. They are distinct even where a file system ignores case."""
    seen: Counter[str] = Counter()
    pairs = []
    for exhibit in exhibits:
        stem = file_stem(exhibit.name)
        seen[stem.lower()] += 1
        count = seen[stem.lower()]
        if count > 1:
            stem += f"_{count}"
        pairs.append((stem, exhibit))
    return pairs


def _figure_files(pictures: Sequence["Picture"], formats: Sequence[str]) -> dict[str, bytes]:
    files = {}
    for stem, picture in _with_stems(pictures):
        for format in formats:
            files[f"figures/{stem}.{format}"] = picture.files[format]
    return files


def _markdown_figure(stem: str, caption: str, formats: Sequence[str]) -> str:
    """A figure above its caption. Markdown cannot show a PDF, and so links to it."""
    name = md.escape(stem)
    if "png" in formats:
        figure = f"![{name}](figures/{stem}.png)"
    elif "svg" in formats:
        figure = f"![{name}](figures/{stem}.svg)"
    else:
        figure = f"[{name}](figures/{stem}.pdf)"
    return f"{figure}\n\n{md.paragraph(caption)}"


def _markdown_report(
    result: Result, tables: Sequence[ReportTable], figures: Sequence[str]
) -> bytes:
    parts = [f"# {md.escape(result.name)}", md.paragraph(wording.run_verdict(result))]
    for warning in wording.further_warnings(result):
        parts.append(f"**Warning ({md.escape(warning.code)}).** {md.escape(warning.message)}")
    for note in result.notes:
        parts.append(f"Note: {md.escape(note.message)}")
    parts.append(md.render(tables).decode().rstrip())
    if result.error_model and result.error_model.scope:
        parts.append(md.paragraph(result.error_model.scope))
    parts += figures
    return ("\n\n".join(parts) + "\n").encode()
