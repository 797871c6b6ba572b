"""The tables of a dataset as those of one binary mixture, where a fit is of one."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.fluid_library import completed
from fitkit.core.fluids import Fluid, is_identified
from fitkit.core.mixtures import EXCESS_PROPERTIES, mixture_of
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView, columns_in_words, files_in_words
from fitkit.data.extract.dataset_tables import read_dataset, readable
from fitkit.data.extract.supplies import find_supplies, wanted_properties
from fitkit.data.mixtures.choice import (
    System,
    candidate_tables,
    chosen_tables,
    completed_components,
    distinct_systems,
    has_measured,
    named_in,
    opened_tables,
)
from fitkit.data.mixtures.composition import (
    compositions_in,
    with_mole_fraction,
)
from fitkit.data.mixtures.doubts import other_system
from fitkit.data.mixtures.excess import with_excess
from fitkit.data.mixtures.pure_ends import as_end, supplied_ends
from fitkit.data.mixtures.systems import (
    component_columns,
    components_of,
    is_same,
)
from fitkit.data.tables.table import Table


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
    tables = opened_tables(tables, spec, needs, wanted)
    candidates = candidate_tables(tables, spec, needs, wanted)
    if not candidates:
        if needs.of_mixture:
            _require_composition([table for table in readable(tables) if not table.compound])
        return [table if components_of(table) else _set_aside(table) for table in tables], None
    orders = chosen_tables(candidates, spec, wanted)
    # The library takes seconds to search, and one composition's own molar mass makes that needless.
    lacking = [] if fluid and fluid.molar_mass else ["molar_mass"]
    mixture = mixture_of(
        [completed(each, lacking) for each in completed_components(orders, spec, wanted)]
    )
    used = {}
    for table, order in orders.items():
        swapped = order != components_of(table)
        noted = _with_other_system_noted(table, mixture)
        used[table] = with_mole_fraction(noted, spec, mixture, swapped)
    others = [table for table in tables if table not in used]
    mixed = list(used.values())
    if needs.of_mixture:
        _require_composition(mixed)
        mixed, others = _with_ends_and_excess(mixed, others, spec, needs, mixture, orders)
    return [*mixed, *map(_set_aside, others)], mixture


def systems_in(spec: DatasetSpec, files: Sequence[InputFile], needs: Needs) -> list[System]:
    """The binary systems for which the files have any of a model's properties, in their order.

    A component that nothing names has no name.
    """
    tables = opened_tables(read_dataset(spec, files, needs, None), spec, needs, ())
    return distinct_systems(
        [named_in(table, spec) for table in candidate_tables(tables, spec, needs, ())]
    )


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


def _require_composition(tables: Sequence[Table]) -> None:
    has_any = any(
        table.made("mole_fraction") or compositions_in(table, DatasetSpec()) for table in tables
    )
    if tables and not has_any:
        raise InputError(
            f"{files_in_words(tables)} gives no mole fraction, mass fraction or molality. "
            f"It has {columns_in_words(tables[0])}.",
            key="columns",
            hint="If a column does: columns = { mole_fraction = POSITION }, or mass_fraction or "
            "molality. One composition is fitted with a model of one fluid, such as dippr-100.",
        )


def _with_second_component_noted(table: Table) -> Table:
    columns = component_columns(table)
    if not columns or not table.compound:
        return table
    message = (
        f"{table.file} names a second component in column {columns[1].title}, and is fitted as "
        f"{table.compound.name} alone. To fit it as a mixture, name both in components."
    )
    return replace(table, notices=[*table.notices, Notice("fluid-assumed", message)])


def _with_other_system_noted(table: Table, mixture: Fluid) -> Table:
    text = other_system(table, components_of(table) or mixture.components)
    if not text or not all(each.name for each in mixture.components):
        return table
    message = (
        f'{table.place} says "{text}", and is fitted as {mixture.name}. '
        'If it is of another mixture, name that in components = ["...", "..."].'
    )
    return replace(table, notices=[*table.notices, Notice("fluid-assumed", message)])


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
        is_given = any(has_measured(table, spec, needs, name) for table in mixed)
        measured = name if is_given else EXCESS_PROPERTIES.get(name, "")
        if not measured or measured in EXCESS_PROPERTIES:
            continue
        for end, component in zip((1.0, 0.0), in_file, strict=True):
            if needs.to_pure_ends or _comes_near(mixed, end):
                pure = [table for table in readable(others) if _is_pure(table, component)]
                for table, rows in supplied_ends(mixed, pure, end, spec, measured).items():
                    mixed = [*mixed, as_end(table.take(rows), end, mixed)]
                    others = [each for each in others if each is not table]
                    others += [] if rows.all() else [table.take(~rows)]
        try:
            mixed = mixed if is_given else with_excess(mixed, spec, name, mixture)
        except InputError as error:  # another property may still be fitted
            refusals.append(error)
    names = wanted_properties(spec, needs)
    if refusals and not any(has_measured(table, spec, needs, n) for table in mixed for n in names):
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
