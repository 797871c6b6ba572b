"""Which column of a table holds the uncertainties of another."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fitkit.core.units import fits, is_unit
from fitkit.data.extract.columns import AmbiguousColumns, TableView, toml_key
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.table import Column


def uncertainty_column(
    view: TableView, name: str, value_column: Column, names_in_use: Collection[str]
) -> Column | None:
    """The column of a quantity's uncertainties: one that names it, or else one that follows it.

    Args:
        view: The table.
        name: The quantity.
        value_column: The column of its values.
        names_in_use: The model's properties and inputs. Their columns are no uncertainties, even
            if one is headed "u".
    """
    if f"u_{name}" in view.spec.columns:
        return view.find(f"u_{name}")
    for column in view.table.columns:
        heading = column.heading
        if heading.name == f"u_{value_column.heading.name}" and not heading.uncertainty_of:
            # Beside a column "r" or "c", "u_r" is not relative and "u_c" not combined.
            return replace(column, heading=replace(heading, relative=False))
    naming, following = _candidates(view, name, value_column, names_in_use)
    found = naming or following
    if not found:
        return None
    if len(found) > 1:
        raise AmbiguousColumns.among(view.table, f"u_{name}", found)
    if not naming:
        text = f"column {found[0].title} is read as the uncertainty of {value_column.title}."
        # At the end of a row, it may as well be meant for a property that stands before an input.
        is_last = found[0] is view.table.columns[-1] and not found[0].heading.uncertainty_of
        is_input = name not in view.needs.properties and fits(found[0].heading.unit, "1")
        if is_last and is_input:
            text += f" If it is another's: columns = {{ u_NAME = {found[0].position} }}."
        is_too_large = _exceeds_values(found[0], value_column)
        if is_too_large:
            text += f' If it is something else: uncertainty = {{ {toml_key(name)} = "none" }}.'
        view.note("uncertainty-read", text, warning=is_too_large or (is_last and is_input))
    return found[0]


def _exceeds_values(column: Column, value_column: Column) -> bool:
    has_their_unit = column.heading.unit in ("", value_column.heading.unit)
    exceeds = column.values > np.abs(value_column.values)
    return has_their_unit and bool(exceeds.mean() > 0.5)


def means(view: TableView, name: str, column: Column | None) -> bool:
    """Whether a name means this column and no other."""
    if not column:
        return False
    try:
        return view.find(name) is column
    except AmbiguousColumns:
        return False


def columns_named(view: TableView, name: str) -> list[Column]:
    """The columns that the name within "u(...)" may mean."""
    try:
        column = view.find_by_header(name)
    except AmbiguousColumns as error:
        return error.columns
    return [column] if column else []


def _candidates(
    view: TableView, name: str, value_column: Column, names_in_use: Collection[str]
) -> tuple[list[Column], list[Column]]:
    """The uncertainties that name the column of values, and those that only follow it."""
    naming = []
    following = []
    for column, before in _uncertainties(view, names_in_use):
        subject = column.heading.uncertainty_of
        named = columns_named(view, subject) if subject else []
        follows = before is value_column
        if named:
            # A name that suits several columns means the one just before, if that is among them.
            means_another = len(named) > 1 and not follows and before in named
            if value_column in named and not means_another:
                naming.append(column)
        elif follows and _unit_suits(column, value_column):
            following.append(column)
        elif follows and subject:
            setting = f"columns = {{ {toml_key(f'u_{name}')} = {column.position} }}"
            text = (
                f'column {column.title} is not used: no column is "{subject}". '
                f"If it belongs to {value_column.title}: {setting}."
            )
            view.note("uncertainty-unused", text, warning=True)
            view.warned.add(column.position)
    return naming, following


def _uncertainties(
    view: TableView, names_in_use: Collection[str]
) -> list[tuple[Column, Column | None]]:
    """Each column of uncertainties, with the last column of values before it."""
    assigned = [view.find(name) for name in view.spec.columns if name.startswith("u_")]
    given = [column.position for column in assigned if column]
    pairs = []
    before: Column | None = None
    for column in view.table.columns:
        is_uncertainty = column.heading.uncertainty_of is not None
        is_given_away = column.position in given
        if is_uncertainty and is_given_away:
            continue
        if is_uncertainty and not any(means(view, name, column) for name in names_in_use):
            pairs.append((column, before))
        elif column.heading.quantity not in LABELS:
            before = column
    return pairs


def _unit_suits(column: Column, value_column: Column) -> bool:
    """Whether an uncertainty that names no column suits the one before it. "u/(m/s)" is a speed."""
    heading = column.heading
    if heading.uncertainty_of and not is_unit(heading.uncertainty_of):
        return False
    unit = heading.unit or heading.uncertainty_of or ""
    return fits(unit, "1") or fits(unit, value_column.heading.unit)
