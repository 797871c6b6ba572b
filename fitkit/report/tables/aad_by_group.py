"""Deviation statistics with a row for each source or each isotherm."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from fitkit.core.arrays import isotherms
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.core.quantities import QUANTITIES
from fitkit.report import wording
from fitkit.report.model_titles import model_title
from fitkit.report.numbers import common_digits
from fitkit.report.tables.columns import PhrasedColumn, range_columns
from fitkit.report.tables.scores import COUNT_COLUMN, ScoreColumns
from fitkit.results.points import EXCLUDED, FITTED
from fitkit.results.record import Record
from fitkit.results.result import GroupScores, PropertyScores, Result

ISOTHERM_TOLERANCE = 0.5  # K
_FITTED_COLUMN = PhrasedColumn(
    Label("fitted"),
    sentences={"yes": "These points were fitted.", "no": "These points were not fitted."},
)


@dataclass(frozen=True)
class _GroupRow:
    """The scores of a group of one run's points. `group` is a source, a temperature or "all"."""

    run: str
    group: Cell
    scores: GroupScores


def aad_by_group(
    runs: Mapping[str, Record], by: str, cite: Callable[[Record, str], str] | None = None
) -> list[ReportTable]:
    """A table for each property, and for each sign and set of units that it has.

    Args:
        runs: By the names that tell them apart.
        by: What a row stands for: "source" or "isotherm".
        cite: Gives the label of a run's source with its citation.
    """
    runs_by_table: dict[tuple[str, Hashable], dict[str, Record]] = {}
    for run, record in runs.items():
        result = record.result
        for quantity, scores in result.statistics.items():
            inputs = tuple(wording.label_of(result, name) for name in result.inputs[quantity])
            conventions = (scores.unit, result.deviation, inputs)
            runs_by_table.setdefault((quantity, conventions), {})[run] = record

    tables = []
    for (quantity, _), group in runs_by_table.items():
        tables.append(_table(group, quantity, by, len(runs) > 1, cite))
    return tables


def _table(
    runs: Mapping[str, Record],
    quantity: str,
    by: str,
    name_runs: bool,
    cite: Callable[[Record, str], str] | None,
) -> ReportTable:
    """One table. With `name_runs`, its first column and its notes say which run is meant."""
    results = [record.result for record in runs.values()]
    first = results[0]
    ranged_inputs = _input_labels(results, quantity)
    if by == "isotherm":
        temperature = _temperature_name(first, quantity)
        ranged_inputs.pop(temperature, None)
        group_column = ReportColumn(wording.label_of(first, temperature), ".2f")
        rows_of = _isotherm_rows
    else:
        group_column = ReportColumn(Label("source"))
        rows_of = _source_rows

    group_rows = []
    for run, record in runs.items():
        group_rows += rows_of(run, record, quantity)
    unit = first.statistics[quantity].unit
    score_columns = ScoreColumns([row.scores for row in group_rows], unit)
    by_fluid = _differ_by_fluid(results)

    columns = [group_column, COUNT_COLUMN]
    for label in ranged_inputs.values():
        columns += range_columns(label)
    columns += score_columns.columns()
    percents = [row.scores.percent.aad for row in group_rows if row.scores.percent]
    has_percent = len(percents) == len(group_rows)
    if has_percent:
        heading = f"AAD of {first.statistics[quantity].percent_of or quantity}"
        columns.append(ReportColumn(Label(heading, "%"), common_digits(percents)))
    columns.append(_FITTED_COLUMN)
    if name_runs:
        columns.insert(0, ReportColumn(Label("fluid" if by_fluid else "run")))

    rows = []
    for row in group_rows:
        result = runs[row.run].result
        group = cite(runs[row.run], str(row.group)) if cite else row.group
        cells = [group, row.scores.n, *_range_cells(row.scores, ranged_inputs)]
        cells += score_columns.cells(row.scores)
        if has_percent and row.scores.percent:
            cells.append(row.scores.percent.aad)
        cells.append(_fitted_cell(result, row.scores))
        if name_runs:
            cells.insert(0, _run_cell(row.run, result, by_fluid))
        rows.append(cells)

    notes = _failure_notes(runs, name_runs)
    notes += score_columns.notes(first, quantity)
    notes += wording.origin_notes(results)
    title = _title(results, quantity, by)
    return ReportTable(f"aad-{quantity}-by-{by}", title, columns, rows, notes)


def _source_rows(run: str, record: Record, quantity: str) -> list[_GroupRow]:
    overall = record.result.statistics[quantity]
    rows = [_GroupRow(run, source, scores) for source, scores in overall.sources.items()]
    if len(rows) > 1:
        rows.append(_total_row(run, overall))
    return rows


def _isotherm_rows(run: str, record: Record, quantity: str) -> list[_GroupRow]:
    """An isotherm has one row for its fitted points, and one for those that were only scored."""
    result = record.result
    points = record.points.take(record.points.quantity == quantity)
    temperature = _temperature_name(result, quantity)
    tolerance = result.options.get("isotherm_tolerance", ISOTHERM_TOLERANCE)
    rows = []
    for members in isotherms(points.state[temperature], tolerance):
        isotherm = points.take(members)
        with_fitted = isotherm.status == FITTED
        if with_fitted.any():
            with_fitted |= isotherm.status == EXCLUDED
        for part in (isotherm.take(with_fitted), isotherm.take(~with_fitted)):
            if len(part):
                mean_temperature = float(part.state[temperature].mean())
                rows.append(_GroupRow(run, mean_temperature, part.summary()))
    rows.append(_total_row(run, result.statistics[quantity]))
    return rows


def _total_row(run: str, overall: PropertyScores) -> _GroupRow:
    some_only_scored = any(source.n and not source.fitted for source in overall.sources.values())
    if overall.fitted and some_only_scored:
        return _GroupRow(run, "all fitted", overall)
    return _GroupRow(run, "all", overall)


def _temperature_name(result: Result, quantity: str) -> str:
    """A formula's temperature is whichever column is in kelvin."""
    for name in result.statistics[quantity].range:
        if name == "temperature" or result.quantities[name].shown_unit == "K":
            return name
    raise InputError(
        f"{result.name} has no temperatures, and so no isotherms.", hint="Make the table by source."
    )


def _input_labels(results: Sequence[Result], quantity: str) -> dict[str, Label]:
    labels: dict[str, Label] = {}
    for result in results:
        for name in result.measured_inputs(quantity):
            labels.setdefault(name, wording.label_of(result, name))
        if wording.unmodelled_pressure(result):
            labels.setdefault("pressure", Label.of(QUANTITIES["pressure"]))
    return labels


def _range_cells(scores: GroupScores, inputs: Mapping[str, Label]) -> list[Cell]:
    cells: list[Cell] = []
    for name in inputs:
        cells += scores.range.get(name, [None, None])
    return cells


def _differ_by_fluid(results: Sequence[Result]) -> bool:
    """Whether these are runs of one model on different fluids, which tell them apart best."""
    models = {result.model for result in results}
    fluids = [result.fluid for result in results]
    return len(results) > 1 and len(models) == 1 and wording.tells_apart(fluids)


def _run_cell(run: str, result: Result, by_fluid: bool) -> str:
    says_more = run.startswith(f"{result.fluid} (")
    text = result.fluid if by_fluid and not says_more else run
    if not result.converged:
        text += " (not converged)"
    return text


def _fitted_cell(result: Result, scores: GroupScores) -> str:
    if not result.converged:
        return "failed"
    return "yes" if scores.fitted else "no"


def _failure_notes(runs: Mapping[str, Record], name_runs: bool) -> list[str]:
    notes = []
    for run, record in runs.items():
        if not record.result.converged:
            notes.append(wording.failure_note(record.result, run if name_runs else ""))
    return notes


def _title(results: Sequence[Result], quantity: str, by: str) -> str:
    first = results[0]
    title = f"Deviations in {wording.in_words(first, quantity)}"
    subjects = {wording.subject(result) for result in results}
    if len(subjects) == 1:
        title += f" of {wording.subject(first)}"
    elif _differ_by_fluid(results):
        title += f" of the {model_title(first.model)}"
    title += f", by {by}"
    if not any(result.converged for result in results):
        return f"NOT CONVERGED: {title}"
    return title
