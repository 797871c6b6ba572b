"""The uncertainties that a file or a config states, as absolute standard uncertainties."""

import re
from collections.abc import Mapping
from typing import Literal

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.equation.equation import Equation
from fitkit.core.errors import InputError
from fitkit.core.quantities import VOLUME
from fitkit.core.units import convert, fits, is_unit, split_amount
from fitkit.data.extract.columns import TableView, toml_key
from fitkit.data.extract.left_sides import left_side
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.uncertainty_columns import columns_named, means, uncertainty_column
from fitkit.data.extract.values import (
    ColumnValues,
    column_place,
    read_amount,
    units_setting,
    volume_unit,
)
from fitkit.data.tables.table import Column, Table

# The two tables of a dataset that state uncertainties: random ones, and those a source shares.
UncertaintyKind = Literal["uncertainty", "systematic"]
UNCERTAINTY_KINDS: tuple[UncertaintyKind, ...] = ("uncertainty", "systematic")


def stated_uncertainty(
    rows: TableRows, name: str, kind: UncertaintyKind, keep: Array
) -> Array | None:
    """A quantity's uncertainty at each row, with NaN where none is stated; None if none is at all.

    The config comes before the file. A derived quantity inherits from those it is derived from.

    Args:
        rows: The rows of one table.
        name: The quantity.
        kind: Random or systematic. A file states only the first.
        keep: A mask of the rows in which text in place of a number is refused.
    """
    values = rows.read(name)
    given = from_config(rows.view, kind, name, values)
    if given is not None:
        return given
    if not values.column:
        return _propagated(rows, name, kind, keep)
    if kind == "systematic":
        return None
    column = None
    if values.column.made_from is None:
        column = uncertainty_column(rows.view, name, values.column, rows.names_in_use)
    if column:
        uncertainty = _from_column(rows.view, name, column, values)
        rows.view.uses[column.position] = f"the uncertainty of {name}"
        rows.refuse_text(column, keep)
        return uncertainty
    if values.column.spread is None:
        return None
    return _in_unit_of(values, values.column.spread, values.file_unit, rows.view.molar_mass)


def from_config(
    view: TableView, kind: UncertaintyKind, name: str, values: ColumnValues
) -> Array | None:
    """The config's uncertainty of each of the `values`: NaN for "none", None if it says nothing."""
    entries: Mapping[str, Amount] = getattr(view.spec, kind)
    keys = [key for key in entries if key == name or means(view, key, values.column)]
    if not keys:
        return None
    given = entries[keys[0]]
    setting = f"{kind}.{keys[0]}"
    view.applied.add(setting)
    if str(given).strip().lower() == "none":
        return np.full(len(values.values), np.nan)
    try:
        number, unit = split_amount(given)
    except InputError as error:
        hint = 'Write, for example, "0.1 %" or "none".'
        raise InputError(error, hint=hint).under(setting) from None
    if number < 0:
        raise InputError(
            f"{setting} is {given}, but an uncertainty cannot be negative.", key=setting
        )
    if unit and fits(unit, "1"):
        return np.abs(values.values) * float(convert(number, unit, "1"))
    amount = read_amount(view, setting, given, values, difference=True)
    return np.full(len(values.values), amount, float)


def _of_left_side(
    rows: TableRows, equation: Equation, kind: UncertaintyKind, keep: Array
) -> Array | None:
    """That which follows from the uncertainties of its columns."""
    inputs = rows.view.needs.properties[equation.result]
    uncertainties = {}
    for name in equation.names:
        found = stated_uncertainty(rows, name, kind, keep)
        if found is None:
            continue
        if name in inputs and (found[keep] > 0).any():  # the two sides' errors are not independent
            raise InputError(
                f"{name} stands on both sides of the formula, so its {kind} cannot be used.",
                place=rows.view.table.file,
                key=kind,
                hint=f'Move it to the right side, or set {kind} = {{ {toml_key(name)} = "none" }}.',
            )
        if name not in inputs:
            uncertainties[name] = found
    if not uncertainties:
        return None
    values = {name: rows.read(name).values for name in equation.names}
    with np.errstate(all="ignore"):
        effects = [equation.derivative(name)(values) * u for name, u in uncertainties.items()]
    total = np.sqrt(np.nansum(np.square(effects), axis=0))
    return _with_faults(total, np.array(list(uncertainties.values())))


def _propagated(rows: TableRows, name: str, kind: UncertaintyKind, keep: Array) -> Array | None:
    """In Z = p/(ρRT), relative uncertainties add in quadrature (JCGM 100:2008, section 5.1.6)."""
    equation = left_side(rows.view, name)
    if equation:
        return _of_left_side(rows, equation, kind, keep)
    parts = rows.columns_for(name, as_input=False)
    # A density that comes from the measured Z has no error apart from Z's own.
    if name == "density" and "compressibility_factor" in rows.names_in_use:
        return None
    with np.errstate(all="ignore"):
        relative = []
        for part in parts:
            uncertainty = stated_uncertainty(rows, part, kind, keep)
            if uncertainty is not None:
                relative.append(uncertainty / rows.read(part).values)
        shares = np.array(relative)
        if not shares.size:
            return None
        total = np.abs(rows.read(name).values) * np.sqrt(np.nansum(shares**2, axis=0))
    return _with_faults(total, shares)


def _with_faults(total: Array, parts: Array) -> Array:
    """NaN where no part is stated, and negative where any is, so that it is refused later."""
    total = np.where((parts < 0).any(axis=0), -total, total)
    return np.where(np.isnan(parts).all(axis=0), np.nan, total)


def _from_column(view: TableView, name: str, column: Column, values: ColumnValues) -> Array:
    """The uncertainties of the `values` of a quantity, from a `column` of their own."""
    heading = column.heading
    unit = _unit_of_column(view, name, column)
    standard = column.values / _coverage_factor(view, column)
    if not unit and _said_to_be_percent(view.table):
        raise InputError(
            "it has no unit, and the text around the table speaks of uncertainties in percent.",
            place=column_place(view, column),
            key="units",
            hint=f"Give its unit, which may be %: {units_setting(f'u_{name}')}.",
        )
    try:
        is_only_power = unit.startswith("10^") and " " not in unit
        if is_only_power and not heading.relative and values.file_unit:
            raise InputError("its header has a power of ten but no unit.")
        if _is_relative(unit, heading.relative, values.file_unit):
            return np.asarray(np.abs(values.values) * convert(standard, unit, "1"))
        return _in_unit_of(values, standard, unit or values.file_unit, view.molar_mass)
    except InputError as error:
        raise InputError(
            error,
            place=column_place(view, column),
            key=["units", *error.keys],
            hint=f"To give its unit, which may be %: {units_setting(f'u_{name}')}.",
        ) from None


def _said_to_be_percent(table: Table) -> bool:
    texts = table.margins.texts if table.margins else []
    return any(
        re.search(r"(?i)(?:uncertaint|\bu\w?\().*\b(?:in|as) (?:%|per ?cent)", text)
        for text in texts
    )


def _unit_of_column(view: TableView, name: str, column: Column) -> str:
    unit = view.given_unit(f"u_{name}", column) or column.heading.unit
    if unit:
        return unit
    in_brackets = column.heading.uncertainty_of
    if in_brackets and not columns_named(view, in_brackets) and is_unit(in_brackets):
        return in_brackets  # "u (K)"
    return ""


def _is_relative(unit: str, header_says_so: bool, unit_of_values: str) -> bool:
    """Whether an uncertainty in this unit is a share of the value, and not in the value's unit."""
    if not unit:
        return header_says_so
    if not fits(unit, "1"):
        return False
    if header_says_so:
        return True
    return unit not in (unit_of_values, "1", "-") and not unit.startswith("10^")


def _in_unit_of(
    values: ColumnValues, uncertainty: Array, unit: str, molar_mass: float | Array | None
) -> Array:
    if values.from_volume and fits(unit, VOLUME.unit):
        of_volume = convert(uncertainty, unit, volume_unit(values.unit), molar_mass=molar_mass)
        return np.asarray(of_volume * values.values**2)  # u(ρ) = ρ² u(v)
    return convert(uncertainty, unit, values.unit, difference=True, molar_mass=molar_mass)


def _coverage_factor(view: TableView, column: Column) -> float | Array:
    stated = view.spec.coverage or column.heading.coverage
    if stated:
        return stated
    factors = _column_of_factors(view, column)
    if factors:
        view.uses[factors.position] = "the coverage factor"
        return factors.values
    if not column.heading.expanded:
        return 1
    if _is_in_capitals(view, column):
        raise InputError(
            "in a header of capitals, U may be a standard or an expanded uncertainty.",
            place=column_place(view, column),
            key="coverage",
            hint="Add coverage = 1 or coverage = 2 to the dataset.",
        )
    text = f"column {column.title} is read as expanded, k = 2; coverage sets another k."
    view.note("uncertainty-read", text)
    return 2


def _column_of_factors(view: TableView, column: Column) -> Column | None:
    """A column of coverage factors for this one, unless its header says that it is standard."""
    if re.match(r"u(?![a-z]{2})", column.heading.text) or "standard" in column.heading.text.lower():
        return None
    for other in view.table.columns:
        name = other.heading.text.lower()
        is_next = other.position == column.position + 1
        is_named = name.startswith("coverage factor") or (name == "k" and is_next)
        if is_named and ((other.values >= 1) & (other.values <= 5)).all():
            return other
    return None


def _is_in_capitals(view: TableView, column: Column) -> bool:
    """Whether this header, or most of the others, has lost the case of its letters."""
    headers = [other.heading.text for other in view.table.columns]
    with_words = [text for text in headers if len(re.findall("[A-Za-z]", text)) > 2]
    in_capitals = [text for text in with_words if text.isupper()]
    return column.heading.text in in_capitals or 2 * len(in_capitals) > len(with_words)
