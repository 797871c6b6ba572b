"""Which of a model's properties each table can supply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, suggest
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.dataset_tables import readable
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import can_select
from fitkit.data.tables.table import Table


@dataclass(frozen=True)
class Supply:
    """How a table supplies one property.

    Attributes:
        name: The property.
        read: The quantity that is read for it: the property itself, or one it is derived from.
        inputs: The inputs that are read with that quantity.
    """

    name: str
    read: str
    inputs: tuple[str, ...]


B_FROM_ISOTHERMS = Supply("second_virial", "compressibility_factor", ("temperature", "density"))


def wanted_properties(spec: DatasetSpec, needs: Needs) -> Mapping[str, tuple[str, ...]]:
    """The model's properties that the dataset's `properties` leaves, each with its inputs."""
    if not spec.properties:
        return needs.properties
    for name in spec.properties:
        if name not in needs.properties:
            hint = suggest(name, needs.properties)
            raise InputError(f'the model is not fitted to "{name}".', hint=hint).under("properties")
    return {name: inputs for name, inputs in needs.properties.items() if name in spec.properties}


def find_supplies(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, fluid: Fluid | None
) -> dict[Table, list[Supply]]:
    """The tables that supply any wanted property, and how.

    B is derived from isotherms only if `properties` asks for it, or nothing else can be fitted.
    """
    wanted = wanted_properties(spec, needs)
    as_measured = [Supply(name, name, inputs) for name, inputs in wanted.items()]
    direct: dict[Table, list[Supply]] = {}
    with_isotherms: dict[Table, list[Supply]] = {}
    for table in readable(tables):
        its_fluid = (fluid or Fluid()).filled_from(table.compound or Fluid())
        rows = TableRows(TableView(table, spec, needs), its_fluid)
        if not all(can_select(rows, name) for name in spec.where):
            continue
        supplies = [supply for supply in as_measured if _can_supply(rows, supply)]
        if supplies:
            direct[table] = supplies
        lacking = set(wanted) - {supply.name for supply in supplies}
        may_derive = B_FROM_ISOTHERMS.name in lacking and (spec.properties or not direct)
        if may_derive and _can_supply(rows, B_FROM_ISOTHERMS):
            with_isotherms[table] = [*supplies, B_FROM_ISOTHERMS]
    if spec.properties:
        return direct | with_isotherms
    return direct or with_isotherms


def _can_supply(rows: TableRows, supply: Supply) -> bool:
    if not rows.columns_for(supply.read, as_input=False):
        return False
    column = rows.view.find(supply.read)
    if rows.view.needs.of_columns and column and column.condition:
        return False  # it was set, not measured
    return all(rows.columns_for(name, as_input=True) for name in supply.inputs)
