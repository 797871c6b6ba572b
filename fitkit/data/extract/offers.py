"""Which properties a dataset's files hold, for a model that can be fitted to any of several."""

from collections.abc import Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, is_same_compound, those_named
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extract.columns import AmbiguousColumns, TableView
from fitkit.data.extract.dataset_tables import names_of, read_dataset, readable
from fitkit.data.extract.supplies import wanted_properties
from fitkit.data.mixtures.tables import tables_for_fit
from fitkit.data.reshape.needed_columns import with_model_names
from fitkit.data.tables.table import Table


def offered_properties(
    spec: DatasetSpec, files: Sequence[InputFile], needs: Needs, fluid: Fluid | None
) -> dict[str, str]:
    """The model's properties that have a column beside their inputs, each with its first unit.

    A pressure beside another property is taken for that one's condition.
    """
    spec = with_model_names(spec, needs)
    wanted = wanted_properties(spec, needs)
    offered: dict[str, str] = {}
    tables, mixture = tables_for_fit(spec, files, needs, fluid)
    if tables and not readable(tables):
        problems = listed(dict.fromkeys(table.problem for table in tables), 4)
        raise InputError(f"not usable: {problems}.", place=names_of(files))
    for table in readable(tables) if mixture else _of_compound(readable(tables), spec, fluid):
        view = TableView(table, spec, needs)
        own = {}
        for name, inputs in wanted.items():
            unit = _measured_unit(view, name)
            if unit is not None and all(map(view.has, inputs)):
                own[name] = unit
        others = {name: unit for name, unit in own.items() if not QUANTITIES[name].found_as}
        offered = (others or own) | offered
    return offered


def _of_compound(tables: list[Table], spec: DatasetSpec, fluid: Fluid | None) -> list[Table]:
    """Those of the compound that the config names; all, if it names none of theirs."""
    name = spec.compound or (fluid.name if fluid else "")
    named = those_named(name, [table.compound for table in tables if table.compound])
    chosen = []
    for table in tables:
        compound = table.compound or Fluid()
        if compound in named or (fluid and is_same_compound(fluid, compound)):
            chosen.append(table)
    return chosen or tables


def _measured_unit(view: TableView, name: str) -> str | None:
    try:
        column = view.find(name)
    except AmbiguousColumns as error:  # it is raised again if this property is chosen
        column = error.columns[0]
    if not column or column.condition:
        return None
    return view.given_unit(name, column) or column.heading.unit


def has_column(spec: DatasetSpec, files: Sequence[InputFile], needs: Needs, name: str) -> bool:
    """Whether any table of a dataset has a column that a formula's name would mean."""
    tables = readable(read_dataset(spec, files, needs, None))
    return any(TableView(table, spec, needs).has(name) for table in tables)


def has_temperature(spec: DatasetSpec, files: Sequence[InputFile]) -> bool:
    """Whether a dataset may state temperatures. Only a table of words and numbers may not."""
    for table in read_dataset(spec, files, Needs({}), None):
        resembles = any(column.heading.about == "temperature" for column in table.columns)
        if table.as_mixture or resembles or "temperature" in spec.columns:
            return True
    return False
