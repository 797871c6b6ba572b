"""Unused columns that divide the rows into series which are not one set of measurements."""

import re
from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.observations import Observations
from fitkit.core.units import fits
from fitkit.data.extract.columns import TableView, toml_key
from fitkit.data.reshape.fluid_columns import are_fluid_names, may_name_fluids
from fitkit.data.tables.header_words import names_other_origin
from fitkit.data.tables.table import Column

_MAY_NAME_SOURCES = re.compile(
    r"(?i)lab(?:oratory)?|observer|investigator|aut(?:or|eur)|fonte|quelle"
)
_MOST_SERIES = 50
_SAME_STATE = 0.01  # of the range of each input
_LEAST_OFFSET = 1e-3
_FEWEST_PAIRS = 5  # so many of one sign are unlikely to be chance; fewer must differ more


def note_series(view: TableView, keep: Array, block: Observations, inputs: Sequence[str]) -> None:
    """Warn of each unused column whose labels, or whose effect on the values, show such series."""
    for column in view.table.columns:
        heading = column.heading
        has_values = column.numeric and (heading.about or heading.uncertainty_of is not None)
        is_known = heading.quantity or has_values
        if is_known or column.position in (*view.uses, *view.warned) or not column.in_file:
            continue
        if column.numeric and len(np.unique(column.values[keep])) > _MOST_SERIES:
            continue
        labels = column.take(keep).labels()
        distinct = [label for label in dict.fromkeys(labels) if label]
        if not column.numeric and any(map(names_other_origin, distinct)) and "" in labels:
            distinct.insert(0, "")  # only the rows of another origin are marked
        if not 1 < len(distinct) <= min(_MOST_SERIES, len(labels) / 2):
            continue
        _refuse_mixed_units(view, column, distinct)
        cause = _cause(column, distinct, labels, block, inputs)
        hint = f"If they are sources: columns = {{ source = {column.position} }}."
        if cause:
            first = distinct[0] if column.numeric else f'"{distinct[0]}"'
            selection = f"where = {{ {toml_key(heading.name or 'kind')} = {first} }}"
            if not heading.name:
                selection = f"columns = {{ kind = {column.position} }} and {selection}"
            kinds = listed(filter(None, distinct), 3)
            text = (
                f"column {column.title} divides the rows ({kinds}), which are fitted "
                f"together although {cause}. To fit one kind: {selection}. {hint}"
            )
            view.note("columns-unused", text, warning=True)
            view.warned.add(column.position)
        elif _MAY_NAME_SOURCES.fullmatch(heading.name) and "source" not in view.uses.values():
            view.note("columns-unused", f"the names in column {column.title} are not used. {hint}")


def _refuse_mixed_units(view: TableView, column: Column, distinct: list[str]) -> None:
    """Refuse rows that a column of units puts in different ones, if those may be in use."""
    if "unit" not in column.heading.name.lower() or column.numeric:
        return
    for used in view.table.columns:
        name = view.uses.get(used.position, "")
        unit = view.given_unit(name, used) or used.heading.unit
        if name and used.numeric and (not unit or fits(distinct[0], unit)):
            selection = f'where = {{ {toml_key(column.heading.name)} = "{distinct[0]}" }}'
            raise InputError(
                f"column {column.title} gives different units ({listed(distinct, 3)}).",
                place=view.table.place,
                key="where",
                hint=f"Make a dataset for each, with its own units and, for example, {selection}.",
            )


def _cause(
    column: Column, distinct: list[str], labels: Array, block: Observations, inputs: Sequence[str]
) -> str:
    """Why the series may not belong together, or ""."""
    not_measured = [label for label in distinct if names_other_origin(label)]
    if 0 < len(not_measured) < len(distinct):
        return f'"{not_measured[0]}" may not be measured here'
    offset = _offset_at_same_states(distinct, labels, block, inputs)
    if offset:
        return f"they differ by about {100 * offset:.2g} % at the same states"
    if not column.numeric and (may_name_fluids(column) or are_fluid_names(distinct)):
        return "they may be different fluids"
    return ""


def _offset_at_same_states(
    distinct: list[str], labels: Array, block: Observations, inputs: Sequence[str]
) -> float:
    """The relative offset of some series from the first, if it has one sign throughout; else 0."""
    states = np.zeros(len(block))
    for name in inputs:
        values = block.state[name]
        width = _SAME_STATE * np.ptp(values) or 1
        states = states * (2 / _SAME_STATE) + np.round((values - values.min()) / width)
    is_first = (labels == distinct[0]) & (block.measured != 0)
    for label in distinct[1:]:
        is_own = labels == label
        _, theirs, ours = np.intersect1d(states[is_first], states[is_own], return_indices=True)
        offsets = block.measured[is_own][ours] / block.measured[is_first][theirs] - 1
        if len(offsets) < 3 or abs(np.sign(offsets).sum()) < len(offsets):
            continue
        size = float(np.median(np.abs(offsets)))
        if size > _LEAST_OFFSET * (1 if len(offsets) >= _FEWEST_PAIRS else 10):
            return size
    return 0.0
