"""The tables of a comparison: the candidates side by side, and their ranking in one property."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import facts, wording
from fitkit.report.labels import name_of, with_unit
from fitkit.report.numbers import common_digits
from fitkit.report.tables.scores import COUNT_COLUMN, ScoreColumns
from fitkit.report.text import Span, joined, rich, symbol
from fitkit.results.ranking import RankedCandidate, Ranking

_SHARED_COLUMNS = 2  # "candidate" and "values", with which both tables start


def comparison_tables(
    result: Ranking, format: str = "", closing: Sequence[str] = ()
) -> list[ReportTable]:
    """The tables for a format. A CSV file has room for both as one.

    The last notes are `closing`, or by default the verdict and the warnings.
    """
    ranked = _ranking(result)
    closing = closing or [result.verdict, *(warning.message for warning in result.warnings)]
    if not facts.has_side_by_side(result):
        return [replace(ranked, notes=[*ranked.notes, *closing])]
    beside = _side_by_side(result)
    if format != "csv":
        return [replace(beside, notes=[*beside.notes, *closing]), ranked]
    columns = [*ranked.columns, *beside.columns[_SHARED_COLUMNS:]]
    pairs = zip(ranked.rows, beside.rows, strict=True)
    rows = [[*left, *right[_SHARED_COLUMNS:]] for left, right in pairs]
    notes = [*ranked.notes, *beside.notes, *closing]
    return [replace(ranked, columns=columns, rows=rows, notes=notes)]


def _side_by_side(result: Ranking) -> ReportTable:
    """Each candidate's parameters, and its AAD in every property."""
    columns = [ReportColumn(Label("candidate")), ReportColumn(Label("values"))]
    rows: list[list[Cell]] = []
    for candidate in result.ranking:
        rows.append([candidate.name, facts.refitted_or_given(candidate)])

    def add(column: ReportColumn, cells: list[Cell]) -> None:
        if any(cell not in (None, "") for cell in cells):
            columns.append(column)
            for row, cell in zip(rows, cells, strict=True):
                row.append(cell)

    potentials = [candidate.potential for candidate in result.ranking]
    add(ReportColumn(Label("potential")), [each.name if each else "" for each in potentials])
    sigma, epsilon = Label("σ", "Å", symbol=True), Label("ε/k", "K", symbol=True)
    add(ReportColumn(sigma, ".4f"), [each.sigma if each else None for each in potentials])
    add(ReportColumn(epsilon, ".2f"), [each.epsilon if each else None for each in potentials])
    further = "other parameters" if any(potentials) else "parameters"
    add(ReportColumn(Label(further)), [_further_values(each) for each in result.ranking])
    for quantity, entry in result.properties.items():
        aads = facts.aads_in(result, quantity)
        label = Label(rich("AAD(", name_of(wording.label_of(result, quantity)), ")"), entry.unit)
        add(ReportColumn(label, common_digits(aads)), list(aads))

    fluid = result.ranking[0].fluid
    title = "Parameters of each candidate, and its AAD in each property"
    if fluid:
        title += f" of {fluid}"
    return ReportTable("candidates", title, columns, rows, _notes(result))


def _further_values(candidate: RankedCandidate) -> str:
    parts = []
    for name, text in facts.further_values(candidate).items():
        coefficient = candidate.parameters[name]
        letter = symbol(coefficient.symbol) if coefficient.symbol else name
        parts.append(rich(letter, " = ", with_unit(text.replace("-", "−"), coefficient.unit)))
    return joined(", ", parts)


def _notes(result: Ranking) -> list[str]:
    notes: list[str] = []
    for quantity, entry in result.properties.items():
        formula = wording.deviation_formula(result, quantity, entry.unit)
        points = wording.counted(entry.n, "point")
        words = wording.in_words(result, quantity)
        notes.append(rich(f"The AAD of {words} is the mean of |", formula, f"| over {points}."))
    if any(len(each.statistics) < len(result.properties) for each in result.ranking):
        notes.append(
            "A dash marks a property that a candidate does not give, and is not fitted to."
        )
    if any(each.potential for each in result.ranking):
        meanings = [
            rich(Span("σ", "italic"), " is the distance at which the potential turns negative")
        ]
        for letter, meaning in facts.shape_meanings(result).items():
            meanings.append(rich(symbol(letter), f" is {meaning}"))
        notes.append(rich(joined("; ", meanings), "."))
    return notes + facts.credits(result)


def _ranking(result: Ranking) -> ReportTable:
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
    notes = [*score_columns.notes(result, result.quantity), legend]

    words = wording.in_words(result, result.quantity)
    fluid = f" for {result.ranking[0].fluid}" if result.ranking[0].fluid else ""
    title = f"Deviations in {words} of each candidate{fluid} on the same points, best first"
    return ReportTable("comparison", title, columns, rows, notes)
