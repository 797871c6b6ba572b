"""A mixture at one composition, as one fluid of molar mass M = x1 M1 + x2 M2."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.fluids import MOLAR_MASS_TOLERANCE, Fluid, Origin
from fitkit.core.mixtures import levels_of, molar_mass_at
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView, files_in_words
from fitkit.data.extract.dataset_tables import default_sources
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import select
from fitkit.data.tables.table import Table


def fluid_of_fit(
    mixture: Fluid,
    given: Fluid | None,
    tables: Sequence[Table],
    spec: DatasetSpec,
    needs: Needs,
    notices: list[Notice],
) -> Fluid:
    """The mixture; for a model of one fluid, at the one composition of the selected rows.

    Args:
        mixture: The two components.
        given: The fluid of the config or of an earlier dataset. Its constants are kept.
        tables: The tables to be fitted.
        spec: The dataset's settings.
        needs: What the model asks for.
        notices: Gets a warning if the composition is not known.
    """
    given = given or Fluid()
    place = files_in_words(tables)
    takes_any = "mole_fraction" in needs.names or needs.group_column == "mole_fraction"
    if takes_any or needs.of_columns:
        if takes_any and (given.molar_mass or (given.name and not given.components)):
            problem = "the model takes any composition, and fluid describes one fluid."
            hint = 'Write components = ["ethanol", "water"], or the like, in its place.'
            raise InputError(problem, key=["components", "fluid"], hint=hint)
        return mixture
    fluid = replace(given, name=mixture.name, components=mixture.components)
    values = _selected_fractions(tables, spec, needs)
    if given.mole_fraction is not None:
        values.append(given.mole_fraction)
    levels = levels_of("mole_fraction", np.array(values))
    if len(levels) > 1:
        raise InputError(
            f"{place} has {mixture.name} at {len(levels)} compositions (x1 = {min(values):.4g} to "
            f"{max(values):.4g}), and the model is for one fluid.",
            key=["where", "for_each"],
            hint=f"To fit one: where = {{ mole_fraction = {np.median(levels[1]):.6g} }}; to fit "
            'each: for_each = "mole_fraction". The models jouyban-acree, redlich-kister and '
            "composition-series fit them together.",
        )
    if not levels:
        if not any(table.made("mole_fraction") for table in tables) and not given.molar_mass:
            message = (
                f"{place} gives no mole fraction, mass fraction or molality of {mixture.name}. "
                "It is fitted as one fluid, whose composition may change from point to point."
            )
            notices.append(Notice("composition-assumed", message))
        return fluid
    x1 = float(np.median(levels[0])) if given.mole_fraction is None else given.mole_fraction
    fluid = replace(fluid, name=f"{mixture.name}, x1 = {x1:.6g}", mole_fraction=x1)
    return _with_molar_mass(fluid, x1, place)


def _selected_fractions(tables: Sequence[Table], spec: DatasetSpec, needs: Needs) -> list[float]:
    sources = default_sources(tables)
    values = []
    for table in tables:
        column = table.made("mole_fraction")
        if column:
            rows = TableRows(TableView(table, spec, needs), None)
            select(rows, sources[table], {})
            values += column.values[rows.keep & ~rows.excluded & ~np.isnan(column.values)].tolist()
    return values


def _with_molar_mass(fluid: Fluid, x1: float, place: str) -> Fluid:
    computed = molar_mass_at(fluid, np.array(x1))
    if computed is None:
        return fluid
    if not fluid.molar_mass:
        origins = {**fluid.origins, "molar_mass": Origin("x1 M1 + x2 M2")}
        return replace(fluid, molar_mass=float(computed), origins=origins)
    if not math.isclose(fluid.molar_mass, computed, rel_tol=MOLAR_MASS_TOLERANCE):
        raise InputError(
            f"{place} has {fluid.name}, of molar mass {computed * 1e3:.6g} g/mol, but the "
            f"config's fluid has {fluid.molar_mass * 1e3:.6g} g/mol.",
            key="fluid",
            hint="Leave out the fluid: its molar mass follows from the components.",
        )
    return fluid
