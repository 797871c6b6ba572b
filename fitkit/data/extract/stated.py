"""The uncertainties that a file or a config states."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.units import convert, fits, is_unit, split_amount
from fitkit.data.extract.columns import Ambiguous, ColumnValues, View, key
from fitkit.data.tables.headings import LABELS
from fitkit.data.tables.table import Column


def from_config(view: View, setting: str, name: str, series: ColumnValues) -> Array | None:
    """What `uncertainty` or `systematic` gives for a name: NaN for "none", and None if it says nothing."""
    table: Mapping[str, Amount] = getattr(view.spec, setting)
    names = [
        each
        for each in table
        if each == name or (series.column and _same(view, each, series.column))
    ]
    if not names:
        return None
    given = table[names[0]]
    view.applied.add(f"{setting}.{names[0]}")
    if str(given).strip().lower() == "none":
        return np.full(len(series.values), np.nan)
    place = f"{setting}.{names[0]}"
    try:
        number, unit = split_amount(given)
    except InputError as error:
        raise InputError(f'{place}: {error} Write, for example, "0.1 %" or "none".') from None
    if number < 0:
        raise InputError(f"{place} is {given}, but an uncertainty cannot be negative.")
    if unit and fits(unit, "1"):
        return np.abs(series.values) * float(convert(number, unit, "1"))
    return np.full(len(series.values), view.amount(place, given, series, difference=True))


def _same(view: View, name: str, column: Column) -> bool:
    try:
        return view.find(name) is column
    except Ambiguous:
        return False


def from_file(
    view: View, name: str, series: ColumnValues, in_use: Collection[str]
) -> tuple[Array | None, Column | None]:
    """Standard uncertainties in the unit of the series, and the column of their own that they came from."""
    if not series.column:
        return None, None
    column = _own_column(view, name, series.column, in_use)
    if not column:
        spread = series.column.spread
        return (None if spread is None else _absolute(view, spread, series.file_unit, series)), None
    heading = column.heading
    unit = view.given_unit(f"u_{name}", column) or heading.unit
    if not unit and heading.uncertainty_of and not _target(view, heading.uncertainty_of):
        unit = heading.uncertainty_of if is_unit(heading.uncertainty_of) else ""  # "u (K)"
    values = column.values / _coverage(view, column)
    try:
        if unit.startswith("10^") and " " not in unit and not heading.relative and series.file_unit:
            raise InputError("its header has a power of ten but no unit.")
        if (heading.relative and not unit) or (
            unit and fits(unit, "1") and _is_share(unit, heading.relative, series)
        ):
            return np.abs(series.values) * convert(values, unit, "1"), column
        return _absolute(view, values, unit or series.file_unit, series), column
    except InputError as error:
        hint = f'To give its unit: units = {{ {key(f"u_{name}")} = "%" }}.'
        raise InputError(f"{view.table.place}, column {column.title}: {error} {hint}") from None


def _is_share(unit: str, relative: bool, series: ColumnValues) -> bool:
    """Whether a number without dimension is a share of the value, and not in the value's own unit."""
    return relative or (
        unit != series.file_unit and not unit.startswith("10^") and unit not in ("1", "-")
    )


def _absolute(view: View, values: Array, unit: str, series: ColumnValues) -> Array:
    if series.inverse and fits(unit, "m^3/mol"):
        return np.asarray(
            convert(values, unit, "m^3/mol", molar_mass=view.molar_mass) * series.values**2
        )
    return convert(values, unit, series.unit, difference=True, molar_mass=view.molar_mass)


def _coverage(view: View, column: Column) -> float:
    heading = column.heading
    factor = view.spec.coverage or heading.coverage
    if not factor and heading.expanded:
        headers = "".join(each.heading.text for each in view.table.columns)
        if headers.isupper() and len(headers) > 2 * len(view.table.columns):
            raise InputError(
                f"{view.table.place}, column {column.title}: in a header of capitals, U may be a standard or an "
                "expanded uncertainty. Add coverage = 1 or coverage = 2 to the dataset."
            )
        view.note(
            "uncertainty-read",
            f"column {column.title} is read as expanded, k = 2; coverage sets another k.",
        )
    return factor or (2 if heading.expanded else 1)


def _target(view: View, name: str) -> list[Column]:
    """The columns that the name within "u(...)" may mean."""
    plain = View(view.table, view.spec, any_columns=True)
    try:
        return [found] if (found := plain.find(name)) else []
    except Ambiguous as error:
        return error.columns


def _own_column(view: View, name: str, of: Column, in_use: Collection[str]) -> Column | None:
    if f"u_{name}" in view.spec.columns:
        return view.find(f"u_{name}")
    named, beside = [], []
    for column in view.table.columns:
        if column.heading.name == f"u_{of.heading.name}" and not column.heading.uncertainty_of:
            # Beside a column "r" or "c", "u_r" is not relative and "u_c" not combined.
            return replace(column, heading=replace(column.heading, relative=False))
    before: Column | None = None
    for column in view.table.columns:
        target = column.heading.uncertainty_of
        if target is None or any(_same(view, other, column) for other in in_use):
            before = column if column.heading.quantity not in LABELS else before
        elif target and (targets := _target(view, target)):
            if of in targets and (len(targets) == 1 or before is of or before not in targets):
                named.append(column)
        elif before is of and _could_belong(column, of):
            beside.append(column)
        elif before is of and target:
            hint = f"If it belongs to {of.title}: columns = {{ {key(f'u_{name}')} = {column.position} }}."
            view.note(
                "uncertainty-unused",
                f'column {column.title} is not used: no column is "{target}". {hint}',
                True,
            )
    found = named or beside
    if len(found) > 1:
        raise Ambiguous.among(view.table, f"u_{name}", found)
    if beside and not named:
        view.note(
            "uncertainty-read",
            f"column {beside[0].title} is read as the uncertainty of {of.title}.",
        )
    return found[0] if found else None


def _could_belong(column: Column, of: Column) -> bool:
    """Whether an uncertainty that names no column suits the one before it. "u/(m/s)" is a speed."""
    heading = column.heading
    if heading.uncertainty_of and not is_unit(heading.uncertainty_of):
        return False
    unit = heading.unit or heading.uncertainty_of or ""
    return fits(unit, "1") or fits(unit, of.heading.unit)
