"""Columns that mean a quantity only to a model that asks for it.

A σ may be a standard deviation, a u an uncertainty and a p any pressure. To a model of surface
tension, speed of sound or vapour pressure they are that, if the table has no clearer column.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.observations import Needs
from fitkit.core.quantities import OTHER_SPELLINGS, QUANTITIES, Quantity, quantities_in_files
from fitkit.core.units import fits
from fitkit.data.tables.header_names import LABELS, spelling_of
from fitkit.data.tables.header_words import MEASURED
from fitkit.data.tables.headings import Heading, other_splits
from fitkit.data.tables.table import Column, Table

VAPOUR_PRESSURE = "vapour_pressure"
_SAYS_SATURATED = re.compile(r"(?i)vap|sat|subl")
_LEAST_CORRELATION = 0.85  # of ln p with T, along a curve of vapour pressures
_KEYED_BY_QUANTITY = ("columns", "units", "uncertainty", "systematic", "where")


def physical_names(needs: Needs) -> list[str]:
    """The properties and inputs that are quantities, and not plain columns."""
    return [name for name in needs.names if not needs.read_as(name).is_column]


def with_model_names(spec: DatasetSpec, needs: Needs) -> DatasetSpec:
    """The settings, with the model's name for each quantity: "pressure" may be its vapour's."""
    needed = physical_names(needs)
    names = {other: name for other, name in OTHER_SPELLINGS.items() if name in needed}
    for name in needed:
        found_as = QUANTITIES[name].found_as
        if found_as and found_as not in needed:
            names[found_as] = name
    if not names:
        return spec
    names |= {f"u_{other}": f"u_{name}" for other, name in names.items()}
    update: dict[str, Any] = {}
    for setting in _KEYED_BY_QUANTITY:
        entries = getattr(spec, setting)
        update[setting] = {names.get(key, key): entry for key, entry in entries.items()}
    if spec.properties:
        update["properties"] = [names.get(name, name) for name in spec.properties]
    return spec.model_copy(update=update)


def with_other_phases(tables: Sequence[Table]) -> list[Table]:
    """The tables, with those of a solid or of the ideal gas made usable."""
    return [table.of_other_phase() if table.of_other_phase else table for table in tables]


def with_needed_columns(tables: Sequence[Table], names: Collection[str]) -> list[Table]:
    """The tables, with each column that may be one of these quantities headed as that."""
    found = list(tables)
    for name in names:
        if QUANTITIES[name].symbols_if_needed:
            seen: set[tuple[object, ...]] = set()
            found = [_with_quantity(table, QUANTITIES[name], seen) for table in found]
    return found


def _with_quantity(table: Table, quantity: Quantity, seen: set[tuple[object, ...]]) -> Table:
    """`seen` holds the columns of earlier tables, since those of two phases may share one."""
    if table.problem or table.labelled(quantity.name):
        return table
    chosen: dict[Column, Heading] = {}
    for column in table.columns:
        heading = _by_symbol(column, quantity)
        if quantity.name == VAPOUR_PRESSURE and _is_vapour_pressure(column, table):
            heading = column.heading
        if heading:
            chosen[column] = heading
    # Beside a speed w, a u is its uncertainty.
    plain = {column: each for column, each in chosen.items() if each.uncertainty_of is None}
    chosen = plain or chosen
    if not chosen and not quantity.found_as:
        return table
    columns = []
    for column in table.columns:
        key = (table.file, table.sheet, table.lines.tobytes(), column.values.tobytes())
        if column in chosen and key not in seen:
            seen.add(key)
            heading = replace(chosen[column].taken_as_named(), quantity=quantity.name)
            column = replace(column, heading=replace(heading, uncertainty_of=None), condition=False)
        elif quantity.found_as and column.heading.resembles == quantity.found_as:
            column = replace(column, heading=replace(column.heading, resembles=quantity.name))
        columns.append(column)
    return replace(table, columns=columns)


def _by_symbol(column: Column, quantity: Quantity) -> Heading | None:
    """The column's heading, if it has one of the quantity's symbols and a unit that agrees."""
    if column.heading.quantity in quantities_in_files() or not column.numeric:
        return None
    if quantity.unit == "1":  # only the values can tell it from a count
        low, high = quantity.possible_range or (-np.inf, np.inf)
        if not low <= np.nanmedian(column.values) <= high:
            return None
    return _read_with_symbol(column.heading, quantity.name)


@lru_cache(maxsize=4096)
def _read_with_symbol(given: Heading, name: str) -> Heading | None:
    quantity = QUANTITIES[name]
    symbols = re.compile(f"(?:{'|'.join(quantity.symbols_if_needed)})(?:{MEASURED})?")
    for heading in (given, *other_splits(given)):
        if symbols.fullmatch(spelling_of(heading.name)) and fits(heading.unit, quantity.unit):
            return heading
    return None


def has_boiling_points(table: Table) -> bool:
    """Whether its temperatures are said to be those at which a liquid boils."""
    temperature = table.labelled("temperature")
    return bool(temperature and temperature.heading.name.startswith("Boiling"))


def _is_vapour_pressure(column: Column, table: Table) -> bool:
    """Beside other values, a plain p is one only if it follows the temperature as one does."""
    if column.heading.quantity != "pressure" or not column.in_file:
        return False
    temperature = table.labelled("temperature")
    if _SAYS_SATURATED.search(column.heading.text) or not (temperature or column.condition):
        return True
    if column.condition or not temperature:  # one that was set is so only if the liquid boiled
        return has_boiling_points(table)
    values = [
        each for each in table.columns if each.numeric and each.heading.uncertainty_of is None
    ]
    if all(each.heading.about in ("temperature", "pressure", *LABELS) for each in values):
        return True
    is_usable = (column.values > 0) & np.isfinite(temperature.values)
    logarithms = np.log(column.values[is_usable])
    if len(logarithms) < 2 or not np.ptp(logarithms) or not np.ptp(temperature.values[is_usable]):
        return False
    return bool(np.corrcoef(logarithms, temperature.values[is_usable])[0, 1] >= _LEAST_CORRELATION)
