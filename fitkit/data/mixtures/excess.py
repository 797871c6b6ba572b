"""Excess properties from measured ones.

    V^E = M/ρ − x1 M1/ρ1 − x2 M2/ρ2          Δη = η − x1 η1 − x2 η2

Both are Y − x1 Y1 − x2 Y2, where Y is the molar volume or the viscosity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import EXCESS_PROPERTIES, component_names, molar_mass_at, required_masses
from fitkit.core.notices import Notice
from fitkit.core.observations import PURE_ERRORS, PURE_LINES, Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.observe import usable_rows
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.stated import stated_uncertainty
from fitkit.data.mixtures.pure_ends import SAME_TEMPERATURE, RowStates, states_of
from fitkit.data.tables.headings import Heading
from fitkit.data.tables.table import Column, Table

# Repeated values of a pure liquid that differ by a greater share draw a warning.
_REPEATS_AGREE = {"density": 0.002, "viscosity": 0.05}


@dataclass(frozen=True)
class _Additive:
    """Y and its standard uncertainty at a table's rows, in SI, and the view that read them."""

    view: TableView
    states: RowStates
    values: Array
    errors: Array
    is_excluded: Array


def with_excess(
    tables: Sequence[Table], spec: DatasetSpec, name: str, mixture: Fluid
) -> list[Table]:
    """The tables, with a column of an excess property in each that has the measured one.

    Raises:
        InputError: If it can be derived for no row.
    """
    states = states_of(tables, spec, EXCESS_PROPERTIES[name])
    read = {
        table: _additive(table, states[table], spec, name, mixture)
        for table in states
        if table.made("mole_fraction")
    }
    derived = {}
    lacking: tuple[list[float], list[float]] = [], []
    for table in read:
        pure = [_pure_values(table, read, end, EXCESS_PROPERTIES[name]) for end in (1.0, 0.0)]
        for temperatures, found in zip(lacking, pure, strict=True):
            is_lacking = np.isnan(found[0]) & read[table].states.are_mixed
            temperatures += read[table].states.temperature[is_lacking].tolist()
        derived[table] = _with_column(table, read[table], pure, name)
    columns = {table: derived[table].made(name) for table in derived}
    is_any = any(
        column and np.isfinite(column.values[read[table].states.are_mixed]).any()
        for table, column in columns.items()
    )
    if any(lacking) and not is_any:
        raise InputError(_lack_in_words(tables[0], name, mixture, lacking), key="model.name")
    return [derived.get(table, table) for table in tables]


def _additive(
    table: Table, states: RowStates, spec: DatasetSpec, name: str, mixture: Fluid
) -> _Additive:
    measured = EXCESS_PROPERTIES[name]
    molar_mass = molar_mass_at(mixture, states.mole_fraction)
    rows = TableRows(TableView(table, spec, Needs({measured: ()}), molar_mass), None, [measured])
    try:
        keep = usable_rows(rows, measured, ())
    except InputError as error:
        if "fluid.molar_mass" in error.keys:
            required_masses(mixture, f"{table.file}: the {name.replace('_', ' ')}")
        raise
    keep &= np.isin(states.phase, ["", "liquid"])
    values = np.where(keep, rows.read(measured).values, np.nan)
    errors = stated_uncertainty(rows, measured, "uncertainty", keep)
    if errors is None:
        errors = np.full(len(table), np.nan)
    if measured == "density":
        values, errors = 1 / values, errors / values**2
    return _Additive(rows.view, replace(states, has_value=keep), values, errors, rows.excluded)


def _pure_values(table: Table, read: Mapping[Table, _Additive], end: float, measured: str) -> Array:
    """For each row, a pure liquid's Y, its uncertainty and its line (3, n); NaN if there is none.

    The table's own come first, and then the nearest in T. Repeated measurements are averaged.
    """
    states = read[table].states
    found = np.full((3, len(table)), np.nan)
    for rows in states.distinct_states(np.ones(len(table), bool)):
        for other in dict.fromkeys([table, *read]):
            theirs = read[other]
            is_pure = (theirs.states.mole_fraction == end) & ~theirs.is_excluded
            matches = np.flatnonzero(is_pure & theirs.states.at_state_of(states, rows[0]))
            if matches.size:
                gaps = np.abs(theirs.states.temperature[matches] - states.temperature[rows[0]])
                nearest = matches[~(gaps > gaps.min() + 1e-9)]
                value, error = theirs.values[nearest].mean(), theirs.errors[nearest].mean()
                gap = np.ptp(theirs.values[nearest]) / value
                if gap > _REPEATS_AGREE[measured]:
                    text = (
                        f"the pure liquid's {measured} differs by {100 * gap:.2g} % between lines "
                        f"{listed(other.lines[nearest], 6)}, and their mean is taken. "
                        "If one is wrong: exclude = [LINE]."
                    )
                    theirs.view.note("pure-ends", text, warning=True)
                found[:, rows] = [[value], [error], [other.lines[nearest[0]]]]
                break
    return found


def _with_column(table: Table, read: _Additive, pure: Sequence[Array], name: str) -> Table:
    x1 = read.states.mole_fraction
    excess = read.values.copy()
    columns = list(table.columns)
    for share, (values, errors, lines), error_key, line_key in zip(
        (x1, 1 - x1), pure, PURE_ERRORS, PURE_LINES, strict=True
    ):
        excess -= share * values
        columns.append(Column(0, Heading(quantity=error_key), share * errors, made_from=()))
        columns.append(Column(0, Heading(quantity=line_key), lines, made_from=()))
    heading = Heading(name, name, QUANTITIES[name].unit, quantity=name)
    spread = None if np.isnan(read.errors).all() else read.errors
    columns.append(Column(0, heading, excess, spread=spread, made_from=tuple(read.view.uses)))
    notices = [*table.notices, *read.view.notices]
    if read.states.are_mixed.any():
        message = (
            f"{table.file}: the {name.replace('_', ' ')} is derived from the "
            f"{EXCESS_PROPERTIES[name]}, with the pure liquids of the same source, T and p."
        )
        notices.append(Notice("derived", message, warning=False))
    return replace(table, columns=columns, notices=notices)


def keep_mixtures(rows: TableRows, name: str) -> None:
    """Narrow `rows.keep` to the points of an excess property, of which a pure liquid is none."""
    table = rows.view.table
    assert table.compound
    is_pure = rows.keep & np.isin(rows.read("mole_fraction").values, [0, 1])
    if table.made(name):
        rows.account.record(is_pure & ~rows.excluded, "used", "as the value of a pure liquid")
    else:
        is_wrong = np.abs(rows.read(name).values) > 0
        rows.skip(is_pure, is_wrong, f"a pure liquid has no {name.replace('_', ' ')}")
    rows.account.record(is_pure, "unused", "a pure liquid, whose excess is zero by definition")
    rows.keep = rows.keep & ~is_pure
    measured = rows.view.find(EXCESS_PROPERTIES[name]) if table.made(name) else None
    if measured:  # its blanks drew their warning when it was read
        is_blank = rows.keep & np.isnan(measured.values)
        rows.account.record(is_blank, "unused", f"no value in column {measured.title}")
        rows.keep = rows.keep & ~is_blank
    for component, key in zip(component_names(table.compound.components), PURE_LINES, strict=True):
        lines = table.made(key)
        if lines and table.made(name):
            reason = (
                f"no {name.replace('_', ' ')} can be derived, as the source has no "
                f"{EXCESS_PROPERTIES[name]} of pure {component} at that T and p"
            )
            rows.keep = rows.skip(rows.keep, np.isnan(lines.values), reason)


def _lack_in_words(table: Table, name: str, mixture: Fluid, lacking: Sequence[list[float]]) -> str:
    clauses = []
    for component, temperatures in zip(component_names(mixture.components), lacking, strict=True):
        known = [f"{value:g}" for value in sorted(set(temperatures)) if np.isfinite(value)]
        if temperatures:
            clauses.append(f"pure {component}" + (f" at {listed(known, 4)} K" if known else ""))
    return (
        f"{table.file}: no {name.replace('_', ' ')} can be derived, as the source has no "
        f"{EXCESS_PROPERTIES[name]} of {' or of '.join(clauses)} (within {SAME_TEMPERATURE:g} K, "
        "at the same pressure). None is taken from elsewhere. Add rows with x1 = 0 and x1 = 1, "
        f"or fit the {EXCESS_PROPERTIES[name]} itself with jouyban-acree or composition-series."
    )
