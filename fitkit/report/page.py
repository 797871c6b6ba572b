"""The self-contained HTML page of a run or a comparison, and their short forms for a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fitkit.core.exhibits import ReportTable
from fitkit.report import wording
from fitkit.report.equations import typeset_equations
from fitkit.report.figures.charts import run_charts
from fitkit.report.figures.gallery import Picture, comparison_pictures, picture
from fitkit.report.markup import fill_template
from fitkit.report.provenance import comparison_provenance, describe_methods, run_provenance
from fitkit.report.tables import aad_tables, uncertainty_tables
from fitkit.report.tables.aad_by_group import aad_by_group
from fitkit.report.tables.coefficient_tables import coefficient_table
from fitkit.report.tables.comparison_tables import comparison_tables
from fitkit.report.tables.kinds import model_tables
from fitkit.results.ranking import Ranking
from fitkit.results.record import ComparisonRecord, Record
from fitkit.results.result import Result, StoredNotice


@dataclass(frozen=True)
class _Opening:
    """What a page starts with. `tone` is the verdict's class in style.css."""

    verdict: str
    tone: Literal["sound", "doubtful", "failed"]
    warnings: Sequence[StoredNotice]
    notes: Sequence[str]


def run_page(record: Record, pictures: Sequence[Picture]) -> str:
    """A run's report.html, with these figures."""
    result = record.result
    return fill_template(
        "run.html",
        result=result,
        opening=_run_opening(result),
        equations=typeset_equations(result.latex),
        coefficients=coefficient_table(result),
        deviations=_deviation_tables(record),
        pictures=[one for one in pictures if not one.name.startswith("mcmc-")],
        model_tables=model_tables(record),
        methods=describe_methods(result),
        uncertainty=[
            *uncertainty_tables.intervals(result),
            *uncertainty_tables.correlations(result),
            *uncertainty_tables.offsets(result),
        ],
        chains=[one for one in pictures if one.name.startswith("mcmc-")],
        provenance=run_provenance(record),
    )


def run_fragment(record: Record) -> str:
    """A run for a notebook: its verdict, its main tables and its first figure of deviations."""
    result = record.result
    tables = [coefficient_table(result), *_deviation_tables(record)]
    if record.job.config.uncertainty.methods != ["covariance"]:
        tables += uncertainty_tables.intervals(result)
    tables += uncertainty_tables.offsets(result)

    pictures = []
    for chart in run_charts(record):
        if chart.name.startswith("deviations-"):
            pictures.append(picture(chart))
            break
    return fill_template(
        "fragment.html", opening=_run_opening(result), tables=tables, pictures=pictures
    )


def comparison_page(comparison: ComparisonRecord, pictures: Sequence[Picture]) -> str:
    """A comparison's report.html, with these figures."""
    ranking = comparison.result
    return fill_template(
        "comparison.html",
        result=ranking,
        opening=_comparison_opening(ranking),
        tables=comparison_tables(ranking),
        pictures=pictures,
        provenance=comparison_provenance(ranking),
    )


def comparison_fragment(comparison: ComparisonRecord) -> str:
    """A comparison for a notebook: its verdict, its tables and its figures."""
    return fill_template(
        "fragment.html",
        opening=_comparison_opening(comparison.result),
        tables=comparison_tables(comparison.result),
        pictures=comparison_pictures(comparison),
    )


def _deviation_tables(record: Record) -> list[ReportTable]:
    return aad_by_group({record.result.name: record}, "source") + aad_tables.before_and_after(
        record.result
    )


def _run_opening(result: Result) -> _Opening:
    verdict = wording.run_verdict(result)
    notes = wording.origin_notes([result]) + [note.message for note in result.notes]
    if not result.converged:
        return _Opening(verdict, "failed", wording.further_warnings(result), notes)
    if result.warnings:
        return _Opening(verdict, "doubtful", result.warnings, notes)
    return _Opening(verdict, "sound", [], notes)


def _comparison_opening(ranking: Ranking) -> _Opening:
    return _Opening(
        verdict=wording.comparison_verdict(ranking),
        tone="doubtful" if ranking.warnings else "sound",
        warnings=ranking.warnings,
        notes=[note.message for note in ranking.notes],
    )
