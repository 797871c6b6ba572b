"""The group of each row, by the column that a config's `per` names."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, suggest
from fitkit.core.quantities import Quantity
from fitkit.data.extract.columns import TableView, columns_in_words
from fitkit.data.extract.rows import TableRows
from fitkit.data.tables.table import Column


def group_labels(rows: TableRows, keep: Array) -> Array | None:
    """Each row's entry in the column that `per` names; None if that is the source, or nothing."""
    view, name = rows.view, rows.view.needs.group_column
    if name in ("", "source"):
        return None
    column = _column(view, name)
    if column is None:
        problem = f'{view.table.place} has no column "{name}", which per names.'
        raise InputError(problem, key="parameters", hint=f"It has: {columns_in_words(view.table)}.")
    view.uses[column.position] = view.uses.get(column.position, "group")
    labels = column.labels()
    blank = np.flatnonzero(keep & (labels == ""))
    if blank.size:
        place = view.table.at(blank[0], column)
        raise InputError("the cell is blank, and per needs it.", place=place, hint="Fill it in.")
    return np.asarray(labels[keep])


def group_numbers(rows: TableRows, groups: Quantity) -> Array:
    """The number of each kept row's group in a fitted run; NaN if the table has no such column."""
    kept = np.flatnonzero(rows.keep)
    column = _column(rows.view, groups.name.removesuffix("_number"))
    if column is None:
        return np.full(len(kept), np.nan)
    numbers = {label: float(number) for number, label in enumerate(groups.labels, 1)}
    labels = column.labels()
    for row in kept.tolist():
        if labels[row] not in numbers:
            raise InputError(
                f'the run has no group "{labels[row][:60]}".',
                place=rows.view.table.at(row, column),
                hint=suggest(labels[row], groups.labels),
            )
    return np.array([numbers[label] for label in labels[kept]])


def _column(view: TableView, name: str) -> Column | None:
    return view.find_by_header(name) or view.table.labelled(name)
