"""Choosing the tables of one mixture among those of a dataset."""

import json
from collections.abc import Sequence
from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import EXCESS_PROPERTIES, mixture_of
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView, files_in_words
from fitkit.data.extract.dataset_tables import readable
from fitkit.data.extract.supplies import wanted_properties
from fitkit.data.mixtures.composition import (
    components_in_headers,
    compositions_in,
    why_not_binary,
)
from fitkit.data.mixtures.systems import (
    by_system,
    components_of,
    filled_from_file,
    first_alike,
    in_order_of,
    is_same,
    with_system_of_title,
)
from fitkit.data.reshape.needed_columns import (
    physical_names,
    with_needed_columns,
    with_other_phases,
)
from fitkit.data.tables.table import Table

System = tuple[Fluid, ...]


def opened_tables(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, wanted: System
) -> list[Table]:
    """A table for each system, with a `problem` where it has more than two components."""
    opened = []
    for table in tables:
        parts = by_system(table, wanted)
        for part in with_other_phases(parts) if "phase" in spec.where else parts:
            part = with_system_of_title(part, wanted)
            problem = part.problem or why_not_binary(compositions_in(part, spec))
            opened.append(replace(part, problem=problem))
    found = with_needed_columns(opened, physical_names(needs))
    return list(map(_with_signs_restored, found)) if needs.of_mixture else found


def _with_signs_restored(table: Table) -> Table:
    """Tables of a negative excess property often list −V^E."""
    columns = []
    for column in table.columns:
        heading = column.heading
        unsigned = heading.name.lstrip("-−–‐‑ ")
        if heading.quantity in EXCESS_PROPERTIES and unsigned != heading.name.lstrip():
            column = replace(column, values=-column.values, heading=replace(heading, name=unsigned))
        columns.append(column)
    return replace(table, columns=columns)


def candidate_tables(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, wanted: System
) -> list[Table]:
    """The tables of any binary mixture that hold a wanted property, or what it is derived from."""
    names = list(wanted_properties(spec, needs))
    if needs.of_mixture:
        names += filter(None, map(EXCESS_PROPERTIES.get, list(names)))
    found = []
    for table in readable(tables):
        # A table that says nothing of its fluid is of the config's.
        is_mixture = components_of(table) or (wanted and not table.compound)
        has_property = not names or any(has_measured(table, spec, needs, name) for name in names)
        if has_property and (is_mixture or compositions_in(table, spec)):
            found.append(table)
    return found


def has_measured(table: Table, spec: DatasetSpec, needs: Needs, name: str) -> bool:
    """Whether a table has a column of this property that was measured, and not set."""
    is_set = any(each.condition and each.heading.quantity == name for each in table.columns)
    return not is_set and (needs.of_columns or TableView(table, spec, needs).has(name))


def named_in(table: Table, spec: DatasetSpec) -> System:
    """The components, as far as anything in a table names them."""
    if components_of(table):
        return components_of(table)
    first, second = components_in_headers(compositions_in(table, spec))
    if table.compound and first.name and not is_same(first, table.compound):
        second = table.compound
    return first, second


def distinct_systems(systems: Sequence[System]) -> list[System]:
    """The systems without repeats, in whichever order of their components."""
    return [systems[place] for place in dict.fromkeys(first_alike(systems))]


def chosen_tables(
    candidates: Sequence[Table], spec: DatasetSpec, wanted: System
) -> dict[Table, System]:
    """The tables of the wanted system or the only one, each with its components in that order."""
    systems = distinct_systems([named_in(table, spec) for table in candidates])
    is_named = any(each.name for each in wanted)
    for search in (False, True) if is_named or len(systems) == 1 else ():
        order = wanted if is_named else systems[0]
        orders = {table: _order_in(table, order, search) for table in candidates}
        found = {table: own for table, own in orders.items() if own is not None}
        if found:
            _refuse_several_compounds(list(found), order)
            return found
    problem = f"has {len(systems)} mixtures, and a fit takes one."
    if is_named:
        problem = f"has no usable data for {mixture_of(wanted).name}."
    names = [[each.name for each in system] for system in systems]
    choices = [json.dumps(each, ensure_ascii=False) for each in names if all(each)]
    hint = f"Choose components = {listed(choices, 12).replace('], [', '] or [')}; "
    hint += 'or fit each, with for_each = "components".'
    if not choices:
        labels = [f'"{table.compound.name}"' for table in candidates if table.compound]
        hint = f"Its rows are of {listed(dict.fromkeys(labels), 4)}. " if labels else ""
        hint += 'A cell or a title names a system like this: "ethanol (1) + water (2)".'
    raise InputError(f"{files_in_words(candidates)} {problem}", key="components", hint=hint)


def _order_in(table: Table, order: System, search: bool) -> System | None:
    """Empty for a table that does not name both; None if it is of another system."""
    if components_of(table):
        return in_order_of(order, components_of(table), search)
    if table.compound and all(each.name for each in order):
        return () if any(is_same(each, table.compound, search) for each in order) else None
    return ()


def _refuse_several_compounds(tables: Sequence[Table], order: System) -> None:
    """A column of compounds may name one component of each of several mixtures."""
    names = {table.compound.name for table in tables if table.compound and not components_of(table)}
    if len(names) > 1 and not all(each.name for each in order):
        raise InputError(
            f"{files_in_words(tables)} has mixtures of {listed(sorted(names))}.",
            key="components",
            hint="Name the two components of one, in components.",
        )


def completed_components(
    orders: dict[Table, System], spec: DatasetSpec, wanted: System
) -> list[Fluid]:
    """The config's components, completed from the file."""
    table, own = max(orders.items(), key=lambda entry: len(entry[1]))
    if not own and not any(each.name for each in wanted):
        own = named_in(table, spec)
    pairs = zip(wanted or own, own or wanted, strict=True)
    return [filled_from_file(given, in_file, table.file) for given, in_file in pairs]
