"""Keeping the rows of different fluids, or of different mixtures, out of one fit."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import is_name_of, known_fluid, name_key
from fitkit.data.extract.columns import TableView, toml_key
from fitkit.data.mixtures.headers import composition_header
from fitkit.data.mixtures.systems import components_of
from fitkit.data.reshape.fluid_columns import fluid_columns
from fitkit.data.tables.compositions import may_be_fraction, names_composition, states_composition
from fitkit.data.tables.table import Column, Table

_STATE = ("temperature", "pressure", "density")
_SAME_COMPOSITION = 0.01  # in x1


def check_pooling(view: TableView, keep: Array, inputs: list[Column]) -> None:
    """Refuse rows of several compositions or compounds, unless the model can tell them apart.

    A formula with other variables than the state may be meant for them all, and gets a warning.

    Args:
        view: The table.
        keep: A mask of the rows to be fitted.
        inputs: The columns of the model's inputs.
    """
    compounds = fluid_columns(view.table, view.spec)
    subject = "two components, at their x1" if view.needs.of_mixture else "one fluid"
    is_of_state = all(column.heading.quantity in _STATE for column in inputs)
    for column in view.table.columns:
        is_mixture = is_composition(column)
        if _follows_mole_fraction(view.table, column) if is_mixture else column not in compounds:
            continue
        labels = distinct_labels(column, keep)
        if is_mixture and len(labels) == 1:
            _note_third_component(view, column, keep)
        if len(labels) < 2 or _is_meant(view, column, keep, inputs):
            continue
        found = f"mixtures of {len(labels)} compositions"
        if not is_mixture:
            found = f"{len(labels)} compounds ({listed(labels, 3)})"
        value = labels[0] if column.numeric else f'"{labels[0]}"'
        key = toml_key(column.heading.name or "compound")
        hint = f"To fit one of them: where = {{ {key} = {value} }}."
        if not is_mixture:
            hint += f" If they are sources: columns = {{ source = {column.position} }}."
        elif view.table.compound and view.table.compound.components:
            hint += " x1 is read only from a mole fraction, a mass fraction or a molality."
        is_only_symbol = column.numeric and is_mixture and not names_composition(column.heading)
        is_certain = not view.needs.of_columns or (is_of_state and not is_only_symbol)
        if column.heading.name == "w":  # also a weight, unless a state recurs with another one
            is_certain = is_certain and _has_repeated_states(inputs, keep)
        if is_certain:
            problem = f"column {column.title} shows {found}, and the model is for {subject}."
            raise InputError(problem, place=view.table.place, key="where", hint=hint)
        text = f"column {column.title} shows {found}, which are fitted as one fluid. {hint}"
        view.note("columns-unused", text, warning=True)
        view.warned.add(column.position)


def _follows_mole_fraction(table: Table, column: Column) -> bool:
    """Whether a column gives the composition that was read as x1, in whatever measure."""
    fractions = table.made("mole_fraction")
    if not fractions:
        return False
    if column is fractions or column.position in (fractions.made_from or ()):
        return True
    is_known = np.isfinite(column.values + fractions.values)
    pair = (column.values[is_known], fractions.values[is_known])
    ranks = [np.unique(values, return_inverse=True)[1] for values in pair]
    return all(each.any() for each in ranks) and bool(
        abs(np.corrcoef(ranks[0], ranks[1])[0, 1]) > 0.9
    )


def _note_third_component(view: TableView, column: Column, keep: Array) -> None:
    """Warn of a constant composition above zero, if x1 varies or it is of neither component."""
    fractions = view.table.made("mole_fraction")
    if not fractions or not (column.values[keep] > 0).any():
        return
    owner = getattr(composition_header(column.heading), "owner", "")
    is_third = np.ptp(fractions.values[keep]) > _SAME_COMPOSITION
    if owner and isinstance(owner, str):
        is_third |= not any(is_name_of(owner, each) for each in components_of(view.table))
    if is_third:
        text = f"column {column.title} seems to show a third component, which the fit ignores."
        view.note("fluid-assumed", text, warning=True)


def _has_repeated_states(inputs: list[Column], keep: Array) -> bool:
    states = np.column_stack([column.values[keep] for column in inputs])
    return len(np.unique(states, axis=0)) <= 0.8 * len(states)


def is_composition(column: Column) -> bool:
    """Whether a column gives a composition, by its header or by what it holds."""
    heading = column.heading
    if names_composition(heading):
        return True
    if not column.numeric:
        return not heading.about and any(map(states_composition, set(column.labels())))
    if not may_be_fraction(heading) or (heading.about and heading.quantity != "composition"):
        return False
    most = 100 if heading.unit == "%" or not column.in_file else 1
    return bool(np.nanmin(column.values) >= 0 and np.nanmax(column.values) <= most)


def distinct_labels(column: Column, keep: Array) -> list[str]:
    """The labels on these rows, with one spelling for each fluid."""
    by_key: dict[str, str] = {}
    for label in dict.fromkeys(column.take(keep).labels()):
        known = None if column.numeric else known_fluid(label)
        if label:
            by_key.setdefault(name_key(known.name) if known else label.casefold(), label)
    return list(by_key.values())


def _is_meant(view: TableView, column: Column, keep: Array, inputs: list[Column]) -> bool:
    """Whether the config reads this column, or a formula has an input that follows it."""
    use = view.uses.get(column.position)
    if use in ("source", "phase", "group"):
        return True
    if not view.needs.of_columns:
        return False
    if use and use != "compound":
        return True
    is_symbol = column.numeric and not names_composition(column.heading)
    if is_symbol and not all(each.heading.quantity in _STATE for each in inputs):
        return True  # among x, y and z, a w is no mass fraction
    labels = column.take(keep).labels()
    _, first_rows, groups = np.unique(labels, return_index=True, return_inverse=True)
    for each in inputs:
        values = each.values[keep]
        follows = (values == values[first_rows][groups]).all() and np.ptp(values) > 0
        if follows and each.heading.quantity not in _STATE:
            return True
    return False
