"""The documents of a run's folder. The libraries for figures and the page are imported only where those are wanted."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from fitkit.core.exhibits import ReportTable
from fitkit.core.folders import file_stem
from fitkit.report import wording
from fitkit.report.formats import csv, latex, md
from fitkit.report.tables import aad_tables
from fitkit.report.tables.coefficient_tables import coefficients
from fitkit.report.tables.kinds import model_tables
from fitkit.report.wording import Result
from fitkit.results.record import ComparisonRecord, Record

if TYPE_CHECKING:
    from fitkit.report.figures.gallery import Picture


def _stems(names: Iterable[str]) -> Iterator[str]:
    """Distinct even where a file system ignores case."""
    seen: Counter[str] = Counter()
    for name in names:
        stem = file_stem(name)
        seen[stem.lower()] += 1
        yield stem if seen[stem.lower()] == 1 else f"{stem}_{seen[stem.lower()]}"


def _markdown(
    result: Result, verdict: str, tables: Sequence[ReportTable], figures: Iterable[str]
) -> bytes:
    parts = [f"# {md.escape(result['name'])}", md.paragraph(verdict)]
    parts += [
        f"**Warning ({md.escape(item['code'])}).** {md.escape(item['message'])}"
        for item in result["warnings"]
        if item["code"] != "not-converged"
    ]
    parts += [f"Note: {md.escape(item['message'])}" for item in result["notes"]]
    parts += [md.render(tables).decode().rstrip(), *figures]
    return ("\n\n".join(parts) + "\n").encode()


def _figures(
    pictures: Sequence["Picture"], formats: Sequence[str]
) -> tuple[dict[str, bytes], list[str]]:
    """Their files, and Markdown that shows each with its caption."""
    files: dict[str, bytes] = {}
    shown = []
    for stem, picture in zip(_stems(one.name for one in pictures), pictures, strict=True):
        files |= {f"figures/{stem}.{format}": picture.files[format] for format in formats}
        best = next(format for format in ("png", "svg", "pdf") if format in formats)
        shown.append(
            "!" * (best != "pdf")
            + f"[{md.escape(stem)}](figures/{stem}.{best})\n\n{md.paragraph(picture.caption)}"
        )
    return files, shown


def run_documents(record: Record) -> dict[str, bytes]:
    result, report = record.result, record.job.config.report
    deviations, own = aad_tables.by_group([record], "source"), model_tables(record)
    files = {
        f"tables/{stem}.csv": csv.render([table])
        for stem, table in zip(_stems(one.name for one in own), own, strict=True)
    }
    files |= {"aad.csv": csv.render(deviations)} if deviations else {}
    shown: list[str] = []
    if report.figures:
        from fitkit.report.figures.gallery import run_pictures
        from fitkit.report.page import run_page

        pictures = list(run_pictures(record))
        figures, shown = _figures(pictures, report.formats)
        files |= figures | {"report.html": run_page(record, pictures).encode()}
    tables = [coefficients(result), *deviations, *aad_tables.before_and_after(result)]
    return files | {"report.md": _markdown(result, wording.verdict(result), tables, shown)}


def comparison_documents(comparison: ComparisonRecord, figures: bool = True) -> dict[str, bytes]:
    tables = [aad_tables.ranking(comparison.result)]
    files = {
        f"comparison{format.SUFFIXES[0]}": format.render(tables) for format in (csv, md, latex)
    }
    if figures:
        from fitkit.report.figures.charts import comparison_chart
        from fitkit.report.figures.gallery import picture
        from fitkit.report.page import comparison_page

        pictures = [picture(comparison_chart(comparison), ["pdf"])]
        files |= _figures(pictures, ["png", "pdf"])[0] | {
            "report.html": comparison_page(comparison, pictures).encode()
        }
    return files
