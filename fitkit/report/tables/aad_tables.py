"""Deviation statistics of a set and of its refit, on the same points."""

from fitkit.core.exhibits import Label, ReportColumn, ReportTable
from fitkit.report import wording
from fitkit.report.tables.scores import COUNT_COLUMN, ScoreColumns
from fitkit.results.result import PreviousScores, Result


def before_and_after(result: Result) -> list[ReportTable]:
    """For each property, the set that a refit started from beside the refit, if that converged."""
    previous = result.previous
    if previous is None or not result.converged:
        return []
    return [_refit_table(result, previous, quantity) for quantity in previous.statistics]


def _refit_table(result: Result, previous: PreviousScores, quantity: str) -> ReportTable:
    after = result.statistics[quantity]
    before = previous.statistics[quantity].model_copy(update={"excluded": after.excluded})
    before_label = f"before: {previous.name}"
    if previous.authors:
        before_label += f" ({previous.authors})"

    score_columns = ScoreColumns([before, after], after.unit)
    words = wording.in_words(result, quantity)
    return ReportTable(
        name=f"refit-{quantity}",
        title=f"Deviations in {words} before and after the refit, on the same points",
        columns=[ReportColumn(Label("coefficients")), COUNT_COLUMN, *score_columns.columns()],
        rows=[
            [before_label, before.n, *score_columns.cells(before)],
            ["this fit", after.n, *score_columns.cells(after)],
        ],
        notes=score_columns.notes(result, quantity),
    )
