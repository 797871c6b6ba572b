"""The tables that `fitkit table` offers, drawn from stored runs alone."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.exhibits import ReportTable
from fitkit.report.tables import aad_tables, coefficient_tables
from fitkit.report.text import prose
from fitkit.report.wording import run_names
from fitkit.results.record import Record

KINDS = ("aad", "coefficients")
GROUPINGS = ("source", "isotherm", "fluid")


def tables_of(
    records: Sequence[Record], kind: str = "aad", by: str = "source"
) -> list[ReportTable]:
    for option, value, known in (("kind", kind, KINDS), ("by", by, GROUPINGS)):
        if value not in known:
            raise InputError(f'{option}: there is no "{value}". {suggest(value, known)}')
    if not records:
        raise InputError("A table needs one or more runs.")
    names = run_names(records)
    if kind == "coefficients":
        if by == "isotherm":
            raise InputError(
                'Coefficients do not differ by isotherm. Leave that out, or go by "fluid".'
            )
        if by == "fluid":
            return coefficient_tables.by_fluid(records)
        return [
            coefficient_tables.coefficients(one.result, name * (len(records) > 1))
            for name, one in zip(names, records, strict=True)
        ]
    if empty := [
        name for name, record in zip(names, records, strict=True) if not record.result["statistics"]
    ]:
        raise InputError(
            f'There are no data in {listed(empty)}, and so no deviations. The kind "coefficients" works.'
        )
    return [aad_tables.by_fluid(records)] if by == "fluid" else aad_tables.by_group(records, by)


def model_tables(record: Record) -> list[ReportTable]:
    return [
        replace(table, title=prose(table.title), notes=list(map(prose, table.notes)))
        for table in record.exhibits
        if isinstance(table, ReportTable)
    ]
