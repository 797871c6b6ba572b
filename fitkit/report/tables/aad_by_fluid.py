"""One table of the AADs of many runs, by fluid, property and model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from fitkit.core.errors import listed
from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import facts, wording
from fitkit.report.labels import name_of, typeset_unit
from fitkit.report.tables.scores import COUNT_COLUMN, COUNT_SYMBOL
from fitkit.report.text import Rich, rich
from fitkit.results.record import Record
from fitkit.results.result import Result


@dataclass(frozen=True)
class _FluidRow:
    """What the runs that share a row have in common. `count` includes points not computed."""

    fluid: str
    symbol: str
    unit: str
    count: int


def aad_by_fluid(records: Sequence[Record]) -> ReportTable:
    """A row for each fluid, property and number of points, and a column for each model or set."""
    results = [record.result for record in records]
    aads, run_notes = _collect_aads(records)
    units = {row.unit for row in aads}
    mixed_units = len(units) > 1
    models: list[str] = []
    for by_model in aads.values():
        models += [model for model in by_model if model not in models]

    columns = [ReportColumn(Label("fluid")), ReportColumn(Label("property")), COUNT_COLUMN]
    if mixed_units:
        columns.append(ReportColumn(Label("unit")))
    columns += [ReportColumn(Label(model), "#.3g") for model in models]

    fluids = [row.fluid for row in aads]
    rows = []
    for row in sorted(aads, key=lambda row: fluids.index(row.fluid)):
        cells: list[Cell] = [row.fluid, row.symbol, row.count]
        if mixed_units:
            cells.append(typeset_unit(row.unit))
        cells += [aads[row].get(model) for model in models]
        rows.append(cells)

    notes = [_definition(units), *run_notes, *_not_fitted_notes(results)]
    notes += wording.origin_notes(results)
    return ReportTable("aad-by-fluid", _title(units), columns, rows, notes)


def _collect_aads(
    records: Sequence[Record],
) -> tuple[Mapping[_FluidRow, Mapping[str, Cell]], list[str]]:
    """The AADs by row and column, and notes on failed fits and on points left out."""
    aads: dict[_FluidRow, dict[str, Cell]] = {}
    notes = []
    for run, record in wording.named_runs(records).items():
        result = record.result
        model = _column_name(result)
        if not result.converged:
            notes.append(f"The fit {run} did not converge.")
        for quantity, scores in result.statistics.items():
            symbol = name_of(wording.label_of(result, quantity))
            row = _FluidRow(_row_name(result) or run, symbol, scores.unit, scores.n + scores.failed)
            if model in aads.get(row, {}):  # an earlier run has taken the cell
                row = replace(row, fluid=f"{row.fluid} ({run})")
            aads.setdefault(row, {})[model] = scores.aad if result.converged else "failed"

            left_out = " and ".join(facts.left_out_phrases(scores))
            if left_out:
                words = wording.in_words(result, quantity)
                notes.append(f"{row.fluid}, {words}, {model}: {left_out}.")
    return aads, notes


def _row_name(result: Result) -> str:
    isotherm = wording.isotherm_label(result)
    return f"{result.fluid}, {isotherm}" if isotherm else result.fluid


def _column_name(result: Result) -> str:
    """A run's model, and its set if it has one."""
    variant = result.provenance.set
    if not variant and not result.free_names:
        variant = "as given"
    if variant.startswith(result.model):
        return variant
    return f"{result.model} {variant}".strip()


def _definition(units: Collection[str]) -> Rich:
    relative = "100 |calc − exp|/exp"
    absolute = "|calc − exp|"
    if "%" not in units:
        aad = f"AAD is the mean of {absolute}."
    elif len(units) == 1:
        aad = f"AAD is the mean of {relative}."
    else:
        aad = f"AAD is the mean of {relative} where it is in %, and elsewhere of {absolute}."
    return rich(aad, " ", COUNT_SYMBOL, " includes points that could not be computed.")


def _not_fitted_notes(results: Sequence[Result]) -> list[str]:
    """One note on the properties that were only scored, if there are any."""
    by_model: dict[str, list[str]] = {}
    for result in results:
        for quantity, scores in result.statistics.items():
            if not scores.fitted:
                words = wording.in_words(result, quantity)
                by_model.setdefault(_column_name(result), []).append(words)
    if not by_model:
        return []
    parts = [f"{listed(dict.fromkeys(names))} ({model})" for model, names in by_model.items()]
    return [f"Not fitted: {'; '.join(parts)}."]


def _title(units: Collection[str]) -> Rich:
    parts = ["Average absolute deviation (AAD"]
    if len(units) == 1:
        (unit,) = units
        typeset = typeset_unit(unit)
        if typeset:
            parts += [" in ", typeset]
    return rich(*parts, ") by fluid, property and model")
