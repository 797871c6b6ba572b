"""Tables of coefficients: of one run, or of several side by side."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import compress

from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import wording
from fitkit.report.labels import typeset_unit
from fitkit.report.model_titles import model_title
from fitkit.report.run_names import without_model
from fitkit.report.tables.coefficient_notes import (
    equation_notes,
    shared_constants,
    usage_notes,
    warning_notes,
)
from fitkit.report.tables.columns import UNIT_COLUMN
from fitkit.report.text import Rich, joined, rich
from fitkit.results.record import Record
from fitkit.results.result import Result

MOST_SIDE_BY_SIDE = 4
PARAMETER_COLUMN = ReportColumn(Label("parameter"))
_VALUE_COLUMN = ReportColumn(Label("value"), "g")
_ERROR_COLUMN = ReportColumn(Label("standard error"), "#.2g")
_USE_EVERY_DIGIT = (
    "Use every digit given: the coefficients are correlated, "
    "and must not be rounded to their errors."
)


def coefficient_table(result: Result, run: str = "") -> ReportTable:
    """One run's coefficients. `run` names it among others that are shown with it."""
    has_errors = bool(result.free_names) and result.converged
    has_units = any(typeset_unit(coefficient.unit) for coefficient in result.parameters.values())
    shown = [True, True, has_errors, has_units]
    columns = list(compress([PARAMETER_COLUMN, _VALUE_COLUMN, _ERROR_COLUMN, UNIT_COLUMN], shown))
    rows = [list(compress(_row(result, name), shown)) for name in result.parameters]
    title = _title(result, run)
    return ReportTable(f"coefficients-{result.name}", title, columns, rows, _notes(result))


def _row(result: Result, name: str) -> list[Cell]:
    """A parameter's symbol, digits, standard error and unit."""
    coefficient = result.parameters[name]
    error: Cell = "held" if result.free_names else "given"
    if coefficient.vary or coefficient.expr:
        error = coefficient.stderr
    symbol = wording.parameter_name(result, name)
    return [symbol, coefficient.printed, error, typeset_unit(coefficient.unit)]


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
        notes.append(_USE_EVERY_DIGIT)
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


def stacked_coefficients(runs: Mapping[str, Result]) -> ReportTable:
    """Converged runs of one equation, one below the other. The equation is not among the notes."""
    results = list(runs.values())
    first = results[0]
    name = f"coefficients-{first.model}"
    if len(runs) == 1:
        table = coefficient_table(first)
        notes = [note for note in table.notes if note not in equation_notes(first)]
        run = without_model(next(iter(runs)), first)
        title = f"Coefficients of the {model_title(first.model)} for {run}"
        return replace(table, name=name, title=title, notes=notes)

    columns = [ReportColumn(Label("fit")), PARAMETER_COLUMN, _VALUE_COLUMN, _ERROR_COLUMN]
    rows: list[list[Cell]] = []
    for run, result in runs.items():
        rows += [[run, *_row(result, parameter)] for parameter in result.parameters]
    shared = shared_constants(results)
    notes = [rich("Constants: ", joined("; ", shared), ".")] if shared else []
    for run, result in runs.items():
        notes.append(joined(" ", [f"{run}.", *usage_notes(result, shared), *warning_notes(result)]))
    notes += wording.origin_notes(results)
    if any(len(result.free_names) > 1 for result in results):
        notes.append(_USE_EVERY_DIGIT)
    title = f"Coefficients of the {model_title(first.model)}"
    return ReportTable(name, title, [*columns, UNIT_COLUMN], rows, notes)


def _column_note(heading: str, result: Result) -> Rich:
    """All that concerns one run alone, in a single note."""
    held = []
    for name, coefficient in result.parameters.items():
        if not coefficient.vary and not coefficient.expr:
            held.append(wording.parameter_name(result, name))
    sentences = [f"{heading}."]
    if held:
        sentences.append(rich("Not fitted: ", joined(", ", held), "."))
    return joined(" ", [*sentences, *usage_notes(result), *warning_notes(result)])
