"""The pure liquids at the states of a mixture, from the same source and from no other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.notices import Notice
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.dataset_tables import default_sources
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import source_labels
from fitkit.data.mixtures.composition import MOLE_FRACTION
from fitkit.data.tables.table import Column, Table

SAME_TEMPERATURE = 0.05  # K
SAME_PRESSURE = 1e4  # Pa, or else 1 %
_AMBIENT = 2e5  # Pa; only up to this does a row without a pressure match one that has it


@dataclass(frozen=True)
class RowStates:
    """Where the rows of a table lie, in SI. What the table does not give is NaN, or ""."""

    source: Array
    phase: Array
    temperature: Array
    pressure: Array
    mole_fraction: Array
    has_value: Array

    def at_state_of(self, other: "RowStates", row: int) -> Array:
        """A mask of the rows that have a value at the source, phase, T and p of another's row."""
        temperature, pressure = other.temperature[row], other.pressure[row]
        same_temperature = np.abs(self.temperature - temperature) <= SAME_TEMPERATURE + 1e-9
        if np.isnan(temperature) and self is other:  # an isotherm that does not state its T
            same_temperature = np.isnan(self.temperature)
        same_pressure = np.abs(self.pressure - pressure) <= max(SAME_PRESSURE, 0.01 * pressure)
        is_unstated = np.isnan(self.pressure + pressure)
        same_pressure |= is_unstated & ~(np.fmax(self.pressure, pressure) > _AMBIENT)
        phase = other.phase[row] or "liquid"
        same_phase = np.where(self.phase == "", "liquid", self.phase) == phase
        same_origin = (self.source == other.source[row]) & same_phase
        return np.asarray(self.has_value & same_origin & same_temperature & same_pressure)

    def distinct_states(self, keep: Array) -> list[Array]:
        """The rows of `keep` that share a source, a phase, a temperature and a pressure."""
        rows: dict[tuple[object, ...], list[int]] = {}
        columns = (self.source, self.phase, *np.nan_to_num([self.temperature, self.pressure]))
        for row in np.flatnonzero(keep).tolist():
            rows.setdefault(tuple(column[row] for column in columns), []).append(row)
        return [np.array(each) for each in rows.values()]

    @property
    def are_mixed(self) -> Array:
        """A mask of the rows that have a value, and are of no pure liquid."""
        return np.asarray(self.has_value & (self.mole_fraction > 0) & (self.mole_fraction < 1))


def states_of(tables: Sequence[Table], spec: DatasetSpec, name: str) -> dict[Table, RowStates]:
    """The states of each table that has measured the property of this name."""
    sources = default_sources(tables)
    states = {}
    for table in tables:
        rows = TableRows(TableView(table, spec), None)
        column = rows.view.find(name)
        if not column or column.condition:
            continue
        unknown = np.full(len(table), np.nan)
        fractions = table.made("mole_fraction")
        phases = rows.stated_phases
        states[table] = RowStates(
            source=source_labels(rows, sources[table]),
            phase=np.full(len(table), "", object) if phases is None else phases,
            temperature=rows.state.get("temperature", unknown),
            pressure=rows.state.get("pressure", unknown),
            mole_fraction=fractions.values if fractions else unknown,
            has_value=np.isfinite(column.values),
        )
    return states


def supplied_ends(
    mixed: Sequence[Table], pure: Sequence[Table], end: float, spec: DatasetSpec, name: str
) -> dict[Table, Array]:
    """The rows of one component's tables at the states where the mixture's tables lack that end.

    Args:
        mixed: The tables of the mixture.
        pure: Those of the component alone.
        end: Its x1, which is 1 or 0.
        spec: The dataset's settings.
        name: The measured property.
    """
    states = states_of([*mixed, *pure], spec, name)
    own = [states[table] for table in mixed if table in states]
    taken = {table: np.zeros(len(table), bool) for table in pure if table in states}
    for state in own if taken else ():
        for rows in state.distinct_states(state.are_mixed):
            at_end = [
                each.at_state_of(state, rows[0]) & (each.mole_fraction == end) for each in own
            ]
            if not any(mask.any() for mask in at_end):
                for table in taken:
                    taken[table] |= states[table].at_state_of(state, rows[0])
    return {table: mask for table, mask in taken.items() if mask.any()}


def _as_uncertain_as(column: Column, mixed: Sequence[Table]) -> Column:
    """A pure liquid's T or p is that of the mixture, and so has that one's uncertainty, or none."""
    like = [table.labelled(column.heading.quantity or "") for table in mixed]
    stated = [each.spread for each in like if each and each.spread is not None]
    known = [value for spread in stated for value in spread[np.isfinite(spread)]]
    return replace(column, spread=np.full(len(column.values), np.median(known)) if known else None)


def as_end(table: Table, end: float, mixed: Sequence[Table]) -> Table:
    """Rows of a pure component, as rows at x1 = `end` of the mixture of these tables."""
    assert table.compound
    fractions = Column(0, MOLE_FRACTION, np.full(len(table), end), condition=True, made_from=())
    if _as_uncertain_as(fractions, mixed).spread is not None:
        fractions = replace(fractions, spread=np.zeros(len(table)))
    columns = [_as_uncertain_as(each, mixed) if each.condition else each for each in table.columns]
    message = (
        f"{table.file}: where the mixture lacks pure {table.compound.name}, the same source's "
        f"values for it at the same T and p ({table.part or 'its own rows'}) stand at x1 = {end:g}."
    )
    return replace(
        table,
        columns=[*columns, fractions],
        compound=mixed[0].compound,
        notices=[*table.notices, Notice("pure-ends", message, warning=False)],
    )
