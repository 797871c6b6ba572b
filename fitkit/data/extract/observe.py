"""From the rows of one table to the observations of one property."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.observations import PURE_ERRORS, PURE_LINES, Observations
from fitkit.core.quantities import QUANTITIES, VOLUME
from fitkit.core.units import is_by_mass
from fitkit.data.checks.sentinels import without_sentinels
from fitkit.data.checks.split_numbers import refuse_split_numbers
from fitkit.data.extract.columns import toml_key
from fitkit.data.extract.groups import group_labels
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import source_labels
from fitkit.data.extract.stated import UncertaintyKind, stated_uncertainty
from fitkit.data.extract.values import ColumnValues, is_difference
from fitkit.data.tables.table import Table, repeated

_MOST_LINES_LISTED = 30


def observe(
    rows: TableRows, quantity: str, inputs: Sequence[str], keep: Array, default_source: str
) -> Observations:
    """The block of one property.

    Args:
        rows: The rows of one table.
        quantity: The name of the property.
        inputs: The names of its inputs.
        keep: The mask of its `usable_rows`.
        default_source: The source of the rows that name none.
    """
    table = rows.view.table
    spec = rows.view.spec
    uncertainty = _uncertainties(rows, quantity, inputs, "uncertainty", keep)
    systematic = _uncertainties(rows, quantity, inputs, "systematic", keep)
    state = {name: rows.read(name).values[keep] for name in inputs}
    names = [quantity, *inputs]
    if rows.view.needs.of_columns:
        names += rows.columns_for(quantity, as_input=False)
    units = {name: rows.read(name).unit for name in names}
    read_by_mass = {}
    if not rows.view.needs.of_columns:
        for name, values in rows.state.items():
            is_state = name != "density" or not rows.view.needs.of_mixture
            if is_state and name not in units and np.isfinite(values[keep]).all():
                state[name] = values[keep]
                units[name] = QUANTITIES[name].unit
        read_by_mass = _read_by_mass(rows)
    return Observations(
        quantity=quantity,
        measured=rows.read(quantity).values[keep],
        state=state,
        units=units,
        source=source_labels(rows, default_source)[keep],
        file=repeated(table.file, int(keep.sum())),
        line=table.lines[keep],
        excluded=rows.excluded[keep],
        uncertainty=uncertainty,
        systematic=systematic,
        origin=spec.origin or table.origin or "unstated",
        weight=spec.weight,
        fit=spec.fit,
        read_by_mass=read_by_mass,
        file_units=_file_units(rows, names),
        group=group_labels(rows, keep),
        pure_values=_pure_values(table, keep) if table.made(quantity) else {},
    )


def _pure_values(table: Table, keep: Array) -> dict[str, Array]:
    columns = {key: table.made(key) for key in (*PURE_LINES, *PURE_ERRORS)}
    return {key: column.values[keep] for key, column in columns.items() if column}


def _file_units(rows: TableRows, names: Sequence[str]) -> dict[str, str]:
    units = {}
    for name in names:
        found = rows.read(name)
        if found.column and found.file_unit and not (found.from_volume or found.column.made_from):
            is_step = rows.view.needs.read_as(name).is_column and is_difference(found.column)
            units[name] = found.unit if is_step else found.file_unit
    return units


def usable_rows(rows: TableRows, quantity: str, inputs: Sequence[str]) -> Array:
    """A mask of the selected rows that have a property and all its inputs."""
    keep = rows.keep
    for name in (quantity, *inputs):
        keep = rows.with_value(name, keep, as_input=name != quantity)
    for name in (*inputs, quantity):
        refuse_split_numbers(rows, name, keep, is_fitted=name == quantity)
        keep = without_sentinels(rows, name, inputs if name == quantity else (), keep)
        keep = rows.with_allowed_value(name, keep, measured=name == quantity)
    return keep


def _read_by_mass(rows: TableRows) -> dict[str, bool]:
    by_mass = {}
    for name, quantity in QUANTITIES.items():
        found = rows.read_if_clear(name) if quantity.mass_unit else None
        if found:
            by_mass[name] = _is_by_mass(found)
    return by_mass


def _is_by_mass(found: ColumnValues) -> bool:
    molar_unit = VOLUME.unit if found.from_volume else found.unit
    return is_by_mass(found.file_unit, molar_unit)


def _uncertainties(
    rows: TableRows, quantity: str, inputs: Sequence[str], kind: UncertaintyKind, keep: Array
) -> dict[str, Array]:
    """Those of the property and its inputs that are stated for any row of `keep`."""
    found = {}
    for name in (quantity, *inputs):
        values = stated_uncertainty(rows, name, kind, keep)
        if values is None:
            continue
        bad = (values < 0) | np.isinf(values)
        if name == quantity and kind == "uncertainty":  # it sets the weight
            bad |= values == 0
        refused = np.flatnonzero(keep & bad & ~rows.excluded)
        if rows.view.spec.fit and refused.size:
            raise _bad_uncertainty(rows, name, values, refused)
        values = np.where(bad, np.nan, values)[keep]
        if not np.isnan(values).all():
            found[name] = values
    return found


def _bad_uncertainty(rows: TableRows, name: str, values: Array, refused: Array) -> InputError:
    table = rows.view.table
    first = refused[0]
    if np.isinf(values[first]):
        fault = "infinite"
    elif values[first] == 0:
        fault = "zero, which would give the point infinite weight"
    else:
        fault = "negative"
    if refused.size > 1:
        fault += f" ({refused.size} rows are like this)"
    lines = ", ".join(map(str, table.lines[refused[:_MOST_LINES_LISTED]]))
    if refused.size > _MOST_LINES_LISTED:
        lines += ", ..."
    return InputError(
        f"the uncertainty of {name} is {fault}.",
        place=table.at(first),
        key=["uncertainty", "exclude"],
        hint=f'Override it with uncertainty = {{ {toml_key(name)} = "1 %" }} or "none", '
        f"or add exclude = [{lines}].",
    )


def join_blocks(blocks: Sequence[Observations]) -> Observations:
    """One block from those of several tables, which have one property and one dataset."""
    first = blocks[0]
    if len(blocks) == 1:
        return first
    sizes = [len(block) for block in blocks]
    state = _join_columns([block.state for block in blocks], sizes)
    state = {name: values for name, values in state.items() if not np.isnan(values).any()}
    units: dict[str, str] = {}
    read_by_mass: dict[str, bool] = {}
    for block in reversed(blocks):  # so that the first block decides
        units.update(block.units)
        read_by_mass.update(block.read_by_mass)
    in_any_state = {name for block in blocks for name in block.state}
    groups = [block.group for block in blocks if block.group is not None]
    same_origin = all(block.origin == first.origin for block in blocks)
    return Observations(
        quantity=first.quantity,
        measured=np.concatenate([block.measured for block in blocks]),
        state=state,
        units={
            name: unit for name, unit in units.items() if name in state or name not in in_any_state
        },
        source=np.concatenate([block.source for block in blocks]),
        file=np.concatenate([block.file for block in blocks]),
        line=np.concatenate([block.line for block in blocks]),
        excluded=np.concatenate([block.excluded for block in blocks]),
        uncertainty=_join_columns([block.uncertainty for block in blocks], sizes),
        systematic=_join_columns([block.systematic for block in blocks], sizes),
        origin=first.origin if same_origin else "unstated",
        weight=first.weight,
        fit=first.fit,
        read_by_mass=read_by_mass,
        file_units=first.file_units,
        group=np.concatenate(groups) if groups else None,
        pure_values=_join_columns([block.pure_values for block in blocks], sizes),
    )


def _join_columns(parts: Sequence[State], sizes: Sequence[int]) -> dict[str, Array]:
    """The parts end to end, by name, with NaN where a part lacks a name."""
    joined: dict[str, Array] = {}
    start = 0
    for part, size in zip(parts, sizes, strict=True):
        for name, values in part.items():
            if name not in joined:
                joined[name] = np.full(sum(sizes), np.nan)
            joined[name][start : start + size] = values
        start += size
    return joined
