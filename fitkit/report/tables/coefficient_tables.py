"""Tables of coefficients: of one run, or of several side by side."""

from collections.abc import Hashable, Mapping, Sequence

from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import wording
from fitkit.report.labels import typeset_unit
from fitkit.report.model_titles import model_title
from fitkit.report.tables.coefficient_notes import equation_notes, usage_notes, warning_notes
from fitkit.report.tables.columns import UNIT_COLUMN
from fitkit.report.text import Rich, joined, rich
from fitkit.results.record import Record
from fitkit.results.result import Result

MOST_SIDE_BY_SIDE = 4
PARAMETER_COLUMN = ReportColumn(Label("parameter"))


def coefficient_table(result: Result, run: str = "") -> ReportTable:
    """One run's coefficients. `run` names it among others that are shown with it."""
    has_errors = bool(result.free_names) and result.converged
    has_units = any(typeset_unit(coefficient.unit) for coefficient in result.parameters.values())
    columns = [PARAMETER_COLUMN, ReportColumn(Label("value"), "g")]
    if has_errors:
        columns.append(ReportColumn(Label("standard error"), "#.2g"))
    if has_units:
        columns.append(UNIT_COLUMN)

    rows = []
    for name, coefficient in result.parameters.items():
        row: list[Cell] = [wording.parameter_name(result, name), coefficient.printed]
        if has_errors:
            row.append(coefficient.stderr if coefficient.vary or coefficient.expr else "held")
        if has_units:
            row.append(typeset_unit(coefficient.unit))
        rows.append(row)
    title = _title(result, run)
    return ReportTable(f"coefficients-{result.name}", title, columns, rows, _notes(result))


def _title(result: Result, run: str) -> str:
    title = f"Coefficients of {wording.subject(result)}"
    if run and run != result.fluid:
        title += f" ({run})"
    if not result.free_names:
        title += ", as given"
    if not result.converged:
        return f"NOT CONVERGED: {title}"
    return title


def _notes(result: Result) -> list[str]:
    notes = []
    if not result.converged:
        notes.append(wording.failure_note(result))
    notes += equation_notes(result)
    notes += usage_notes(result)
    notes += wording.origin_notes([result])
    notes += warning_notes(result)
    if result.converged and len(result.free_names) > 1:
        notes.append(
            "Use every digit given: the coefficients are correlated, "
            "and must not be rounded to their errors."
        )
    return notes


def coefficients_by_fluid(records: Sequence[Record]) -> list[ReportTable]:
    """Runs with the same equation and parameters side by side. A failed fit stands alone."""
    runs_by_form: dict[Hashable, list[tuple[str, Result]]] = {}
    failed = []
    for run, record in wording.named_runs(records).items():
        result = record.result
        if not result.converged:
            failed.append(coefficient_table(result, run))
            continue
        units = tuple((name, coefficient.unit) for name, coefficient in result.parameters.items())
        form = (result.model, tuple(result.equations), units)
        runs_by_form.setdefault(form, []).append((run, result))

    tables = []
    for runs in runs_by_form.values():
        for start in range(0, len(runs), MOST_SIDE_BY_SIDE):
            tables.append(_side_by_side(dict(runs[start : start + MOST_SIDE_BY_SIDE])))
    return tables + failed


def _side_by_side(runs: Mapping[str, Result]) -> ReportTable:
    """A column for each run, headed by its fluid where that tells the runs apart."""
    results = list(runs.values())
    first = results[0]
    headings = [result.fluid for result in results]
    if not wording.tells_apart(headings):
        headings = list(runs)
    value_columns = [ReportColumn(Label(heading), "g") for heading in headings]

    rows = []
    for name, coefficient in first.parameters.items():
        values = [result.parameters[name].printed for result in results]
        rows.append([wording.parameter_name(first, name), *values, typeset_unit(coefficient.unit)])

    notes = equation_notes(first)
    for heading, result in zip(headings, results, strict=True):
        notes.append(_column_note(heading, result))
    notes += wording.origin_notes(results)
    return ReportTable(
        name=f"coefficients-{first.model}",
        title=f"Coefficients of the {model_title(first.model)}",
        columns=[PARAMETER_COLUMN, *value_columns, UNIT_COLUMN],
        rows=rows,
        notes=notes,
    )


def _column_note(heading: str, result: Result) -> Rich:
    """All that concerns one run alone, in a single note."""
    held = []
    for name, coefficient in result.parameters.items():
        if not coefficient.vary and not coefficient.expr:
            held.append(wording.parameter_name(result, name))
    sentences = [f"{heading}."]
    if held:
        sentences.append(rich("Not fitted: ", joined(", ", held), "."))
    sentences += usage_notes(result)
    sentences += warning_notes(result)
    return joined(" ", sentences)
