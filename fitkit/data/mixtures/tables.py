"""The tables of a dataset as those of one binary mixture, where a fit is of one."""

import json
from collections.abc import Sequence
from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluid_library import completed
from fitkit.core.fluids import Fluid, is_identified
from fitkit.core.mixtures import EXCESS_PROPERTIES, mixture_of
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView, files_in_words
from fitkit.data.extract.dataset_tables import read_dataset, readable
from fitkit.data.extract.supplies import find_supplies, wanted_properties
from fitkit.data.mixtures.composition import (
    components_in_headers,
    compositions_in,
    why_not_binary,
    with_mole_fraction,
)
from fitkit.data.mixtures.excess import with_excess
from fitkit.data.mixtures.pure_ends import as_end, supplied_ends
from fitkit.data.mixtures.systems import (
    by_system,
    component_columns,
    components_of,
    filled_from_file,
    in_order_of,
    is_same,
    with_system_of_title,
)
from fitkit.data.reshape.needed_columns import physical_names, with_needed_columns
from fitkit.data.tables.table import Table

System = tuple[Fluid, ...]


def tables_for_fit(
    spec: DatasetSpec,
    files: Sequence[InputFile],
    needs: Needs,
    fluid: Fluid | None,
    shares_file: bool = False,
) -> tuple[list[Table], Fluid | None]:
    """The tables of `read_dataset`, and their mixture if the fit is of one.

    The mixture's tables then have x1, and all others have a `problem`.
    """
    wanted = fluid.components if fluid else ()
    tables = read_dataset(spec, files, needs, None if wanted else fluid, shares_file)
    if not (wanted or _is_of_mixture(tables, spec, needs, fluid)):
        return [_with_second_component_noted(table) for table in tables], None
    tables = _opened(tables, spec, needs, wanted)
    candidates = _candidates(tables, spec, needs, wanted)
    if not candidates:
        return [table if components_of(table) else _set_aside(table) for table in tables], None
    orders = _chosen(candidates, spec, wanted)
    # The library takes seconds to search, and one composition's own molar mass makes that needless.
    lacking = [] if fluid and fluid.molar_mass else ["molar_mass"]
    mixture = mixture_of([completed(each, lacking) for each in _components(orders, spec, wanted)])
    used = {}
    for table, order in orders.items():
        swapped = order != components_of(table)
        used[table] = with_mole_fraction(table, spec, mixture, swapped)
    others = [table for table in tables if table not in used]
    mixed = list(used.values())
    if needs.of_mixture:
        mixed, others = _with_ends_and_excess(mixed, others, spec, needs, mixture, orders)
    return [*mixed, *map(_set_aside, others)], mixture


def systems_in(spec: DatasetSpec, files: Sequence[InputFile], needs: Needs) -> list[System]:
    """The binary systems for which the files have any of a model's properties, in their order.

    A component that nothing names has no name.
    """
    tables = _opened(read_dataset(spec, files, needs, None), spec, needs, ())
    return _distinct([_named_in(table, spec) for table in _candidates(tables, spec, needs, ())])


def _is_of_mixture(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, fluid: Fluid | None
) -> bool:
    """Whether a config that names no components is for a mixture all the same."""
    if needs.of_mixture:
        return True
    views = [TableView(table, spec, needs) for table in readable(tables)]
    asks_for_x1 = "mole_fraction" in spec.where or not needs.read_as("mole_fraction").is_column
    if asks_for_x1 and not any(view.has("mole_fraction") for view in views):
        return True
    if spec.compound or (fluid and is_identified(fluid)):
        return False
    has_mixtures = any(table.as_mixture for table in tables)
    return has_mixtures and not find_supplies(tables, spec, needs, fluid)


def _with_second_component_noted(table: Table) -> Table:
    columns = component_columns(table)
    if not columns or not table.compound:
        return table
    message = (
        f"{table.file} names a second component in column {columns[1].title}, and is fitted as "
        f"{table.compound.name} alone. To fit it as a mixture, name both in components."
    )
    return replace(table, notices=[*table.notices, Notice("fluid-assumed", message)])


def _opened(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, wanted: System
) -> list[Table]:
    """A table for each system, with a `problem` where it has more than two components."""
    opened = []
    for table in tables:
        for part in by_system(with_system_of_title(table, wanted)):
            problem = part.problem or why_not_binary(compositions_in(part, spec))
            opened.append(replace(part, problem=problem))
    return with_needed_columns(opened, physical_names(needs))


def _candidates(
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
        has_property = not names or any(_has_measured(table, spec, needs, name) for name in names)
        if has_property and (is_mixture or compositions_in(table, spec)):
            found.append(table)
    return found


def _has_measured(table: Table, spec: DatasetSpec, needs: Needs, name: str) -> bool:
    is_set = any(each.condition and each.heading.quantity == name for each in table.columns)
    return not is_set and (needs.of_columns or TableView(table, spec, needs).has(name))


def _named_in(table: Table, spec: DatasetSpec) -> System:
    """The components, as far as anything in a table names them."""
    if components_of(table):
        return components_of(table)
    first, second = components_in_headers(compositions_in(table, spec))
    if table.compound and first.name and not is_same(first, table.compound):
        second = table.compound
    return first, second


def _distinct(systems: Sequence[System]) -> list[System]:
    found: list[System] = []
    for system in systems:
        if not any(in_order_of(system, other) for other in found):
            found.append(system)
    return found


def _chosen(candidates: Sequence[Table], spec: DatasetSpec, wanted: System) -> dict[Table, System]:
    """The tables of the wanted system or the only one, each with its components in that order."""
    systems = _distinct([_named_in(table, spec) for table in candidates])
    is_named = any(each.name for each in wanted)
    for search in (False, True) if is_named or len(systems) == 1 else ():
        order = wanted if is_named else systems[0]
        orders = {table: _order_in(table, order, search) for table in candidates}
        found = {table: own for table, own in orders.items() if own is not None}
        if found:
            _refuse_several_compounds(list(found), order)
            return found
    choices = [json.dumps([each.name for each in system], ensure_ascii=False) for system in systems]
    problem = f"has {len(systems)} mixtures, and a fit takes one."
    if is_named:
        problem = f"has no usable data for {mixture_of(wanted).name}."
    raise InputError(
        f"{files_in_words(candidates)} {problem}",
        key="components",
        hint=f"Choose components = {listed(choices, 12).replace('], [', '] or [')}; "
        'or fit each, with for_each = "components".',
    )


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


def _components(orders: dict[Table, System], spec: DatasetSpec, wanted: System) -> list[Fluid]:
    """The config's components, completed from the file."""
    table, own = max(orders.items(), key=lambda entry: len(entry[1]))
    if not own and not any(each.name for each in wanted):
        own = _named_in(table, spec)
    pairs = zip(wanted or own, own or wanted, strict=True)
    return [filled_from_file(given, in_file, table.file) for given, in_file in pairs]


def _with_ends_and_excess(
    mixed: list[Table],
    others: list[Table],
    spec: DatasetSpec,
    needs: Needs,
    mixture: Fluid,
    orders: dict[Table, System],
) -> tuple[list[Table], list[Table]]:
    """The mixture's tables with the pure ends and the derived properties; and the other tables."""
    in_file = max(orders.values(), key=len) or mixture.components
    refusals = []
    for name in wanted_properties(spec, needs):
        is_given = any(_has_measured(table, spec, needs, name) for table in mixed)
        measured = name if is_given else EXCESS_PROPERTIES.get(name, "")
        if not measured or measured in EXCESS_PROPERTIES:
            continue
        for end, component in zip((1.0, 0.0), in_file, strict=True):
            if needs.to_pure_ends or _comes_near(mixed, end):
                pure = [table for table in readable(others) if _is_pure(table, component)]
                for table, rows in supplied_ends(mixed, pure, end, spec, measured).items():
                    mixed = [*mixed, as_end(table.take(rows), end, mixture)]
                    others = [each for each in others if each is not table]
                    others += [] if rows.all() else [table.take(~rows)]
        try:
            mixed = mixed if is_given else with_excess(mixed, spec, name, mixture)
        except InputError as error:  # another property may still be fitted
            refusals.append(error)
    names = wanted_properties(spec, needs)
    if refusals and not any(_has_measured(table, spec, needs, n) for table in mixed for n in names):
        raise refusals[0]
    return mixed, others


def _is_pure(table: Table, component: Fluid) -> bool:
    return bool(table.compound and is_same(component, table.compound))


def _comes_near(tables: Sequence[Table], end: float) -> bool:
    columns = filter(None, (table.made("mole_fraction") for table in tables))
    return any((abs(column.values - end) <= 0.5).any() for column in columns)


def _set_aside(table: Table) -> Table:
    """A table that is not of the fitted mixture, or lacks the property."""
    if table.problem or not table.compound:
        return table
    problem = "another mixture or property" if components_of(table) else "a pure fluid"
    return replace(table, problem=problem, set_aside=True)
