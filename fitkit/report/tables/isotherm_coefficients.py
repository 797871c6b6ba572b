"""Coefficients and the standard deviation with a row for each isotherm."""

from collections.abc import Hashable, Sequence

from fitkit.core.errors import InputError
from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.core.mixtures import ISOTHERM_TABLE
from fitkit.core.quantities import QUANTITIES
from fitkit.report import facts, wording
from fitkit.report.model_titles import model_title
from fitkit.report.numbers import common_digits
from fitkit.report.tables.coefficient_notes import equation_notes, warning_notes
from fitkit.report.tables.coefficient_tables import coefficient_table
from fitkit.report.tables.columns import range_columns
from fitkit.report.tables.scores import COUNT_COLUMN
from fitkit.report.text import prose
from fitkit.results.record import Record
from fitkit.results.result import Result


def coefficients_by_isotherm(records: Sequence[Record]) -> list[ReportTable]:
    """A table for the runs of one isotherm each that share an equation; any other stands alone."""
    by_form: dict[Hashable, list[Result]] = {}
    others = []
    for run, record in wording.named_runs(records).items():
        result = record.result
        if not result.converged:
            others.append(coefficient_table(result, run))
        elif wording.isotherm_of(result) is None:
            others.append(_across_isotherms(record))
        else:
            units = tuple(scores.unit for scores in result.statistics.values())
            by_form.setdefault((result.model, *result.equations, units), []).append(result)
    return [*map(isotherm_table, by_form.values()), *others]


def _across_isotherms(record: Record) -> ReportTable:
    for exhibit in record.exhibits:
        if isinstance(exhibit, ReportTable) and exhibit.name == ISOTHERM_TABLE:
            return exhibit
    raise InputError(
        f"Coefficients do not differ by isotherm in {record.result.name}.",
        hint='Leave that out, or go by "fluid". To fit each isotherm: for_each = "temperature".',
    )


def isotherm_table(results: Sequence[Result]) -> ReportTable:
    """Converged runs of one equation and property, each of one isotherm."""
    fluids = list(dict.fromkeys(result.fluid for result in results))
    results = sorted(
        results, key=lambda each: (fluids.index(each.fluid), wording.isotherm_of(each))
    )
    first = results[0]
    ((quantity, scores),) = first.statistics.items()
    deviations = [facts.standard_deviation(result, quantity) for result in results]
    columns = [ReportColumn(wording.label_of(first, "temperature"), ".2f"), COUNT_COLUMN]
    has_pressure = any(map(wording.unmodelled_pressure, results))
    if has_pressure:
        columns[1:1] = range_columns(Label.of(QUANTITIES["pressure"]))
    for name, coefficient in first.parameters.items():
        label = Label(coefficient.symbol or name, coefficient.unit, symbol=True)
        columns.append(ReportColumn(label, "g"))
    known = [each for each in deviations if each is not None]
    digits = common_digits(known) if known else "g"
    columns.append(ReportColumn(Label("σ", scores.unit, symbol=True), digits))

    rows = []
    for result, deviation in zip(results, deviations, strict=True):
        row: list[Cell] = [wording.isotherm_of(result)]
        if has_pressure:
            low, high = wording.unmodelled_pressure(result) or (None, None)
            row += [low, high]
        row.append(result.statistics[quantity].n)
        row += [coefficient.printed for coefficient in result.parameters.values()]
        rows.append([*([result.fluid] if len(fluids) > 1 else []), *row, deviation])
    title = (
        f"Coefficients of the {model_title(first.model)} for {wording.in_words(first, quantity)}"
    )
    if len(fluids) > 1:
        columns.insert(0, ReportColumn(Label("mixture")))
    elif first.fluid:
        title += f" of {first.fluid}"

    notes = [*equation_notes(first), prose(facts.STANDARD_DEVIATION)]
    for result in results:
        place = f"{result.fluid} at {wording.isotherm_of(result):.2f} K."
        held = [name for name in result.parameters if name not in result.free_names]
        notes += [f"{place} Not fitted: {', '.join(held)}."] if held else []
        notes += [f"{place} {warning}" for warning in warning_notes(result)]
    notes += wording.origin_notes(results)
    return ReportTable(f"coefficients-{quantity}-by-isotherm", title, columns, rows, notes)
