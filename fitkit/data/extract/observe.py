"""From the rows of one table to the observations of one property."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import NeedsMolarMass, convert
from fitkit.data.extract.columns import ColumnValues, key
from fitkit.data.extract.rows import Rows
from fitkit.data.extract.selection import source_labels
from fitkit.data.tables.table import repeated


def observe(rows: Rows, quantity: str, inputs: Sequence[str], default_source: str) -> Observations:
    table, spec = rows.view.table, rows.view.spec
    keep = rows.keep
    for name in (quantity, *inputs):
        keep = rows.usable(name, keep, as_input=name != quantity)
    for name in (*inputs, quantity):
        keep = refuse_impossible(rows, name, keep, measured=name == quantity)
    _refuse_mixture(rows, keep)
    errors: dict[str, dict[str, Array]] = {"uncertainty": {}, "systematic": {}}
    for setting, found in errors.items():
        for name in (quantity, *inputs):
            if (values := rows.uncertainty(name, setting, keep)) is not None:
                is_weight = name == quantity and setting == "uncertainty"
                values = _checked(rows, name, values, keep, zero_allowed=not is_weight)[keep]
                if not np.isnan(values).all():
                    found[name] = values
    state = {name: rows.series(name).values[keep] for name in inputs}
    units = {name: rows.series(name).unit for name in (quantity, *inputs)}
    for name, values in () if rows.view.any_columns else rows.state.items():
        if name not in units and np.isfinite(values[keep]).all():
            state[name], units[name] = values[keep], QUANTITIES[name].unit
    read_by_mass = {}
    if not rows.view.any_columns and "density" in rows.state:
        read_by_mass["density"] = _is_by_mass(rows.series("density"))
    return Observations(
        quantity=quantity,
        measured=rows.series(quantity).values[keep],
        state=state,
        units=units,
        source=source_labels(rows, default_source)[keep],
        file=repeated(table.file, int(keep.sum())),
        line=table.lines[keep],
        excluded=rows.excluded[keep],
        uncertainty=errors["uncertainty"],
        systematic=errors["systematic"],
        origin=spec.origin or table.origin or "unstated",
        weight=spec.weight,
        fit=spec.fit,
        read_by_mass=read_by_mass,
    )


def _is_by_mass(density: ColumnValues) -> bool:
    unit = "m^3/mol" if density.inverse else "mol/m^3"
    try:
        convert(1, density.file_unit, unit)
    except NeedsMolarMass:
        return True
    return False


def refuse_impossible(rows: Rows, name: str, keep: Array, measured: bool) -> Array:
    """An input density may be zero, and a liquid may be at a negative pressure."""
    series = rows.series(name)
    if rows.view.any_columns:
        positive = (
            series.unit == "K"
            and series.column is not None
            and series.column.heading.quantity == "temperature"
        )
    else:
        positive = (
            name in QUANTITIES and QUANTITIES[name].relative and (measured or name != "pressure")
        )
    if not positive:
        return keep
    bad = series.values < 0 if name == "density" and not measured else series.values <= 0
    if (found := np.flatnonzero(keep & bad & ~rows.excluded)).size:
        row, table = found[0], rows.view.table
        value = f"{(series.column.values if series.column else series.values)[row]:g} {series.file_unit}".strip()
        unit = (
            'If the column is in °C, add units = { temperature = "°C" }. '
            if series.file_unit == "K"
            else ""
        )
        raise InputError(
            f"{table.at(row, series.column)}: a {name.replace('_', ' ')} of {value} is impossible; it must be above "
            f"{'absolute ' if series.unit == 'K' else ''}zero. {unit}"
            f"To leave the row out: exclude = [{table.lines[row]}]."
        )
    return rows.skip(keep, bad, f"the {name} is not above zero")


def _refuse_mixture(rows: Rows, keep: Array) -> None:
    if rows.view.any_columns or not (column := rows.view.table.labelled("composition")):
        return
    shares = np.unique(column.values[keep & ~np.isnan(column.values)])
    if len(shares) > 1 and shares[0] >= 0 and shares[-1] <= 1:
        raise InputError(
            f"{rows.view.table.place}: column {column.title} shows mixtures of {len(shares)} compositions, and the "
            f"model is for one fluid. To fit one of them: where = {{ {key(column.heading.name)} = {shares[0]:.15g} }}."
        )


def _checked(rows: Rows, name: str, values: Array, keep: Array, zero_allowed: bool) -> Array:
    bad = (values < 0 if zero_allowed else values <= 0) | np.isinf(values)
    if rows.view.spec.fit and (found := np.flatnonzero(keep & bad & ~rows.excluded)).size:
        table = rows.view.table
        kind = (
            "zero, which would give the point infinite weight"
            if values[found[0]] == 0
            else "negative"
        )
        kind = "infinite" if np.isinf(values[found[0]]) else kind
        others = f" ({found.size} rows are like this)" if found.size > 1 else ""
        lines = ", ".join(map(str, table.lines[found[:30]])) + (", ..." if found.size > 30 else "")
        raise InputError(
            f"{table.at(found[0])}: the uncertainty of {name} is {kind}{others}. Override it with "
            f'uncertainty = {{ {key(name)} = "1 %" }} or "none", or add exclude = [{lines}].'
        )
    return np.where(bad, np.nan, values)


def joined(parts: Sequence[Observations]) -> Observations:
    """One set of observations from those of several tables."""
    first = parts[0]
    if len(parts) == 1:
        return first

    def whole(field: str) -> Array:
        return np.concatenate([getattr(part, field) for part in parts])

    def padded(field: str) -> dict[str, Array]:
        names = dict.fromkeys(name for part in parts for name in getattr(part, field))
        return {
            name: np.concatenate(
                [getattr(part, field).get(name, np.full(len(part), np.nan)) for part in parts]
            )
            for name in names
        }

    state = {name: values for name, values in padded("state").items() if not np.isnan(values).any()}
    units = {name: unit for part in reversed(parts) for name, unit in part.units.items()}
    return Observations(
        first.quantity,
        whole("measured"),
        state,
        {name: unit for name, unit in units.items() if name in (*state, first.quantity)},
        source=whole("source"),
        file=whole("file"),
        line=whole("line"),
        excluded=whole("excluded"),
        uncertainty=padded("uncertainty"),
        systematic=padded("systematic"),
        origin=first.origin if len({part.origin for part in parts}) == 1 else "unstated",
        weight=first.weight,
        fit=first.fit,
        read_by_mass={
            name: by_mass for part in reversed(parts) for name, by_mass in part.read_by_mass.items()
        },
    )
