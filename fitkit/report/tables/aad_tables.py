"""Deviation statistics of rival fits on the same points: a refit's, and a comparison's."""

from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import facts, wording
from fitkit.report.tables.scores import COUNT_COLUMN, ScoreColumns
from fitkit.results.ranking import Ranking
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


def ranking(result: Ranking) -> ReportTable:
    """The candidates of a comparison, best first."""
    score_columns = ScoreColumns(result.ranking, result.unit)
    columns = [
        ReportColumn(Label("candidate")),
        ReportColumn(Label("values")),
        COUNT_COLUMN,
        ReportColumn(Label("free"), "d"),
        *score_columns.columns(),
        ReportColumn(Label("CV AAD", result.unit), score_columns.digits),
    ]
    rows = []
    for candidate in result.ranking:
        row: list[Cell] = [candidate.name, facts.refitted_or_given(candidate)]
        row += [candidate.n, candidate.free, *score_columns.cells(candidate)]
        row.append(candidate.cross_validated_aad)
        rows.append(row)

    has_criteria = False
    for heading, differences in facts.criteria_differences(result).items():
        if any(difference is not None for difference in differences):
            has_criteria = True
            columns.append(ReportColumn(Label(heading), ".1f"))
            for row, difference in zip(rows, differences, strict=True):
                row.append(difference)

    legend = "“Free” counts the fitted parameters. "
    legend += f"CV AAD is cross-validated by {result.groups.kind}."
    if has_criteria:
        legend += " ΔAICc and ΔBIC are from the lowest value."
    notes = [*score_columns.notes(result, result.quantity), legend, result.verdict]
    notes += [warning.message for warning in result.warnings]

    words = wording.in_words(result, result.quantity)
    title = f"Deviations in {words} of each candidate on the same points, best first"
    return ReportTable("comparison", title, columns, rows, notes)
