"""Dividing a dataset's tables by phase and by compound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, known_fluid
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.selection import as_list, label_key
from fitkit.data.extract.values import column_place
from fitkit.data.tables.table import Column, Table

_MOST_COMPOUNDS = 1000


def split_by_phase(tables: Sequence[Table], spec: DatasetSpec) -> list[Table]:
    """The tables, with each saturation table as one for the liquid and one for the vapour."""
    parts = []
    for table in tables:
        parts += _phase_parts(table, spec)
    return parts


def split_by_compound(tables: Sequence[Table], spec: DatasetSpec) -> list[Table]:
    """The tables, with one for each name in a column of compounds that `where` leaves."""
    parts = []
    for table in tables:
        parts += _compound_parts(table, spec)
    return parts


def _phase_parts(table: Table, spec: DatasetSpec) -> list[Table]:
    if table.problem:
        return [table]
    view = TableView(table, spec)
    assigned = [view.find(name) for name in spec.columns]
    config_chose_phase = any(column and column.heading.phase for column in assigned)
    phases = []
    for column in table.columns:
        if column.heading.phase and column.heading.phase not in phases:
            phases.append(column.heading.phase)
    if len(phases) < 2 or config_chose_phase:
        return [table]
    parts = []
    for phase in phases:
        columns = [column for column in table.columns if column.heading.phase in (None, phase)]
        columns.append(Column.of_label("phase", phase, len(table)))
        parts.append(replace(table, part=f"{table.part}, {phase}".lstrip(", "), columns=columns))
    return parts


def _compound_parts(table: Table, spec: DatasetSpec) -> list[Table]:
    if table.problem:
        return [table]
    view = TableView(table, spec)
    column = view.find("compound")
    if not column or column.numeric:
        return [table]
    labels = column.labels()
    parts = []
    for name in _selected_compounds(view, column, list(dict.fromkeys(labels))):
        compound = None
        if name:
            compound = known_fluid(name) or Fluid(name)
        parts.append(replace(table.take(labels == name), compound=compound))
    return parts


def _selected_compounds(view: TableView, column: Column, names: list[str]) -> list[str]:
    """Those of the `names` in a column that `where` leaves; the first, if it leaves none."""
    if "" in names and len(names) > 1:
        first_blank = int(np.argmax(column.labels() == ""))
        raise InputError("the compound is not named.", place=view.table.at(first_blank, column))
    for key, wanted in view.spec.where.items():
        if view.find(key) is column:
            wanted_keys = set(map(label_key, as_list(wanted)))
            names = [name for name in names if label_key(name) in wanted_keys] or names[:1]
    if len(names) > _MOST_COMPOUNDS:
        raise InputError(
            f"{len(names):,} compounds; the limit is {_MOST_COMPOUNDS:,}.",
            place=column_place(view, column),
        )
    return names
