"""The tables that `fitkit table` offers, drawn from stored runs alone."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.exhibits import ReportTable
from fitkit.report.tables.aad_by_fluid import aad_by_fluid
from fitkit.report.tables.aad_by_group import aad_by_group
from fitkit.report.tables.coefficient_tables import coefficient_table, coefficients_by_fluid
from fitkit.report.tables.isotherm_coefficients import coefficients_by_isotherm
from fitkit.report.text import prose
from fitkit.report.wording import named_runs
from fitkit.results.record import Record

KINDS = ("aad", "coefficients")
GROUPINGS = ("source", "isotherm", "fluid")


def tables_of(
    records: Sequence[Record], kind: str = "aad", by: str = "source"
) -> list[ReportTable]:
    """The tables of one kind for some runs.

    Args:
        records: One or more runs.
        kind: What to tabulate, from `KINDS`.
        by: What a row stands for, from `GROUPINGS`. For coefficients, "fluid" sets runs side by
            side, "isotherm" gives each isotherm of a mixture a row, and "source" gives
            each its own table.
    """
    _check_choice("kind", kind, KINDS)
    _check_choice("by", by, GROUPINGS)
    if not records:
        raise InputError("A table needs one or more runs.")
    if kind == "coefficients":
        return _coefficient_tables(records, by)
    return _aad_tables(records, by)


def _check_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f'there is no "{value}".', place=option, hint=suggest(value, choices))


def _coefficient_tables(records: Sequence[Record], by: str) -> list[ReportTable]:
    if by == "isotherm":
        return coefficients_by_isotherm(records)
    if by == "fluid":
        return coefficients_by_fluid(records)
    if len(records) == 1:
        return [coefficient_table(records[0].result)]
    return [coefficient_table(record.result, run) for run, record in named_runs(records).items()]


def _aad_tables(records: Sequence[Record], by: str) -> list[ReportTable]:
    runs = named_runs(records)
    without_data = [run for run, record in runs.items() if not record.result.statistics]
    if without_data:
        raise InputError(
            f"There are no data in {listed(without_data)}, and so no deviations.",
            hint='The kind "coefficients" works.',
        )
    if by == "fluid":
        return [aad_by_fluid(records)]
    return aad_by_group(runs, by)


def model_tables(record: Record) -> list[ReportTable]:
    """The tables that a run's model made, with the symbols in their titles and notes styled."""
    tables = []
    for exhibit in record.exhibits:
        if isinstance(exhibit, ReportTable):
            notes = [prose(note) for note in exhibit.notes]
            tables.append(replace(exhibit, title=prose(exhibit.title), notes=notes))
    return tables
