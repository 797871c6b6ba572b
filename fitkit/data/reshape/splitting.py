"""Dividing a dataset's tables by phase and by compound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, known_fluid, those_named
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.selection import as_list, label_key, labels_among
from fitkit.data.extract.values import column_place
from fitkit.data.tables.table import Column, Table

_MOST_COMPOUNDS = 1000


def split_by_phase(tables: Sequence[Table], spec: DatasetSpec) -> list[Table]:
    """The tables, with each saturation table as one for the liquid and one for the vapour."""
    parts = []
    for table in tables:
        parts += _phase_parts(table, spec)
    return parts


def split_by_compound(
    tables: Sequence[Table], spec: DatasetSpec, fluid: Fluid | None
) -> list[Table]:
    """The tables, with one for each name in a column of compounds.

    The rows of compounds that the config rules out go together, as a table with a `problem`.
    """
    parts = []
    for table in tables:
        parts += _compound_parts(table, spec, spec.compound or (fluid.name if fluid else ""))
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


def _compound_parts(table: Table, spec: DatasetSpec, wanted: str) -> list[Table]:
    if table.problem:
        return [table]
    view = TableView(table, spec)
    column = view.find("compound")
    if not column or column.numeric:
        return [table]
    labels = column.labels()
    all_names = list(dict.fromkeys(labels))
    if "" in all_names and len(all_names) > 1:
        first_blank = int(np.argmax(labels == ""))
        raise InputError("the compound is not named.", place=table.at(first_blank, column))
    names = list(dict.fromkeys(labels[_selected_by_labels(view)])) or all_names[:1]
    meant = those_named(wanted, map(_compound, names))
    names = [name for name in names if _compound(name) in meant] or names
    if len(names) > _MOST_COMPOUNDS:
        raise InputError(
            f"{len(names):,} compounds; the limit is {_MOST_COMPOUNDS:,}.",
            place=column_place(view, column),
            key="compound",
            hint=f'Choose one by its name in the file, such as compound = "{names[0]}".',
        )
    parts = []
    is_other = np.ones(len(table), dtype=bool)
    for name in names:
        is_own = labels == name
        is_other &= ~is_own
        parts.append(replace(table.take(is_own), compound=_compound(name) if name else None))
    if is_other.any():
        others = replace(table.take(is_other), left_out=[], set_aside=True)
        parts.append(
            replace(
                others, problem=f"other compounds ({listed(dict.fromkeys(labels[is_other]), 3)})"
            )
        )
    return parts


def _compound(name: str) -> Fluid:
    return known_fluid(name) or Fluid(name)


def _selected_by_labels(view: TableView) -> Array:
    """A mask of the rows that `where` leaves by columns of words."""
    selected = np.ones(len(view.table), dtype=bool)
    for key, wanted in view.spec.where.items():
        column = view.find(key)
        if column and not column.numeric and key != "phase":
            keys = set(map(label_key, as_list(wanted)))
            selected &= labels_among(column.labels(), keys)
    return selected
