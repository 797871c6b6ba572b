"""Coefficients and the standard deviation with a row for each isotherm."""

from collections.abc import Callable, Hashable, Mapping, Sequence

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

_Namer = Callable[[Result], str]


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
    namers = _namers(results)
    series = [_series(result, namers) for result in results]
    results = sorted(
        results, key=lambda each: (series.index(_series(each, namers)), wording.isotherm_of(each))
    )
    first = results[0]
    ((quantity, scores),) = first.statistics.items()
    deviations = [facts.standard_deviation(result, quantity) for result in results]
    columns = [ReportColumn(Label(heading)) for heading in namers]
    columns.append(ReportColumn(wording.label_of(first, "temperature"), ".2f"))
    has_pressure = any(map(wording.unmodelled_pressure, results))
    if has_pressure:
        columns += range_columns(Label.of(QUANTITIES["pressure"]))
    columns.append(COUNT_COLUMN)
    for name, coefficient in first.parameters.items():
        label = Label(coefficient.symbol or name, coefficient.unit, symbol=True)
        columns.append(ReportColumn(label, "g"))
    known = [each for each in deviations if each is not None]
    digits = common_digits(known) if known else "g"
    columns.append(ReportColumn(Label("σ", scores.unit, symbol=True), digits))

    rows = []
    for result, deviation in zip(results, deviations, strict=True):
        row: list[Cell] = [*_series(result, namers), wording.isotherm_of(result)]
        if has_pressure:
            low, high = wording.unmodelled_pressure(result) or (None, None)
            row += [low, high]
        row.append(result.statistics[quantity].n)
        row += [coefficient.printed for coefficient in result.parameters.values()]
        rows.append([*row, deviation])
    title = (
        f"Coefficients of the {model_title(first.model)} for {wording.in_words(first, quantity)}"
    )
    if first.fluid and "mixture" not in namers:
        title += f" of {first.fluid}"

    notes = [*equation_notes(first), prose(facts.STANDARD_DEVIATION)]
    for result in results:
        name = ", ".join(dict.fromkeys([result.fluid, *_series(result, namers)]))
        place = f"{name} at {wording.isotherm_of(result):.2f} K."
        held = [each for each in result.parameters if each not in result.free_names]
        notes += [f"{place} Not fitted: {', '.join(held)}."] if held else []
        notes += [f"{place} {warning}" for warning in warning_notes(result)]
    notes += wording.origin_notes(results)
    return ReportTable(f"coefficients-{quantity}-by-isotherm", title, columns, rows, notes)


def _namers(results: Sequence[Result]) -> dict[str, _Namer]:
    """By their headings, the columns that it takes beside T and p to tell the rows apart."""
    namers: dict[str, _Namer] = {}
    if len({result.fluid for result in results}) > 1:
        namers["mixture"] = lambda result: result.fluid
    if len(set(map(_sources, results))) > 1:
        namers["source"] = _sources
    rows = {
        (*_series(each, namers), wording.isotherm_of(each), str(wording.unmodelled_pressure(each)))
        for each in results
    }
    if len(rows) < len(results):
        namers["run"] = lambda result: result.name
    return namers


def _series(result: Result, namers: Mapping[str, _Namer]) -> list[str]:
    """What the isotherms of one series have in common."""
    return [namer(result) for namer in namers.values()]


def _sources(result: Result) -> str:
    return ", ".join(wording.sources_of(result))
