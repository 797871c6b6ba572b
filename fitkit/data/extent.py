"""Where the points of one property lie, before any model is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import EXCESS_PROPERTIES, levels_of
from fitkit.core.numerals import MISSING
from fitkit.core.observations import Needs
from fitkit.data.checks.one_curve import clear_phases, pressure_width
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.compounds import choose_compound
from fitkit.data.extract.dataset_tables import default_sources, names_of
from fitkit.data.extract.refusals import nothing_usable
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import select
from fitkit.data.extract.supplies import find_supplies
from fitkit.data.mixtures.tables import tables_for_fit
from fitkit.data.reshape.needed_columns import with_model_names

_STATE = ("temperature", "pressure", "density", "mole_fraction")
_SAME_DENSITY = 0.1  # the relative change that the error of one state cannot explain
_ANY_MOLAR_MASS = 0.1  # kg/mol; without the true one, densities are still in proportion
_OWN_SHARE = 0.1  # of the range of p: if T and x1 explain all but this, p is no input


@dataclass(frozen=True)
class Extent:
    """The points of one property of one system.

    Attributes:
        quantity: The property.
        fluid: The fluid or the mixture, as far as the config and the files describe it.
        state: T, p, ρ and x1 at each point, in SI; NaN where the files give none.
        phases: Those that the points are in beyond doubt.
    """

    quantity: str
    fluid: Fluid
    state: dict[str, Array]
    phases: frozenset[str]

    def __len__(self) -> int:
        return len(self.state["temperature"])

    def levels(self, name: str) -> Array:
        """The value of each isotherm, isobar or composition. A p that is no input has none."""
        if name == "pressure":
            return self._isobars()
        return np.array([level.mean() for level in levels_of(name, self.state[name])])

    def lacks_pressure(self) -> bool:
        """Whether most states come with several densities, and no pressure tells those apart."""
        density = self.state["density"]
        if np.isfinite(self.state["pressure"]).any() or not np.isfinite(density).all():
            return False
        isotherm = _level_numbers("temperature", self.state["temperature"])
        composition = _level_numbers("mole_fraction", self.state["mole_fraction"])
        unexplained = 0
        for rows in rows_by_label(isotherm * (len(self) + 1) + composition).values():
            if np.ptp(density[rows]) > _SAME_DENSITY * density[rows].max():
                unexplained += len(rows)
        return 2 * unexplained > len(self)

    def _isobars(self) -> Array:
        is_known = np.isfinite(self.state["pressure"] + self.state["temperature"])
        pressure = self.state["pressure"][is_known]
        rising = np.unique(pressure)
        widths = pressure_width(rising, "gas" in self.phases)
        isobars = []
        first = 0
        while first < len(rising):
            isobars.append(rising[first])
            first = int(np.searchsorted(rising, rising[first] + widths[first], side="right"))
        if len(isobars) < 2 or self._follows_other_inputs(pressure, is_known):
            return np.empty(0)
        return np.array(isobars)

    def _follows_other_inputs(self, pressure: Array, rows: Array) -> bool:
        """As p does on an isochore, and ln p at saturation."""
        temperature = self.state["temperature"][rows] / self.state["temperature"][rows].mean()
        x1 = np.nan_to_num(self.state["mole_fraction"][rows])
        design = np.transpose([x1**i * temperature**j for i in range(2) for j in (-1, 0, 1)])
        for values in (pressure, np.log(pressure)) if pressure.min() > 0 else (pressure,):
            unexplained = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
            if np.ptp(unexplained) <= _OWN_SHARE * np.ptp(values):
                return True
        return False


def _level_numbers(name: str, values: Array) -> Array:
    return np.searchsorted([level[-1] for level in levels_of(name, values)], values)


def extent_of(
    datasets: Sequence[tuple[DatasetSpec, Sequence[InputFile]]], fluid: Fluid | None, name: str
) -> Extent:
    """That of the rows which these datasets select, and which have a value of a property."""
    needs = Needs({name: ()}, regimes={name: "one phase"}, of_mixture=name in EXCESS_PROPERTIES)
    parts: dict[str, list[Array]] = {key: [] for key in _STATE}
    phases: set[str] = set()
    for spec, files in datasets:
        fluid, selected = _selected_rows(with_model_names(spec, needs), files, needs, fluid)
        for rows in selected:
            column = rows.view.find(name)
            keep = rows.keep & ~column.holds(MISSING) if column else rows.keep
            _refuse_unread_pressure(rows, keep)
            known = dict(rows.state)
            if rows.view.table.made("mole_fraction"):
                known["mole_fraction"] = rows.read("mole_fraction").values
            for key, values in parts.items():
                values.append(known.get(key, np.full(len(keep), np.nan))[keep])
            phases.update(clear_phases(rows, name)[keep])
    state = {key: np.concatenate(values) for key, values in parts.items()}
    if not len(state["temperature"]):
        problem = f"no row with a {name.replace('_', ' ')} is selected."
        raise InputError(problem, place=names_of(datasets[0][1]), key="where")
    return Extent(name, fluid or Fluid(), state, frozenset(phases - {""}))


def _refuse_unread_pressure(rows: TableRows, keep: Array) -> None:
    """A model would be chosen as if a pressure that cannot be read did not vary."""
    table = rows.view.table
    if "pressure" in rows.state or table.labelled("vapour_pressure"):
        return
    for column in table.columns:
        if column.heading.about != "pressure" or len(np.unique(column.values[keep])) < 2:
            continue
        if rows.view.has("pressure"):
            rows.read("pressure")  # which says what is wrong with it
        (name,) = rows.view.needs.properties
        raise nothing_usable([table], rows.view.spec, Needs({name: ("pressure",)}))


def _selected_rows(
    spec: DatasetSpec, files: Sequence[InputFile], needs: Needs, fluid: Fluid | None
) -> tuple[Fluid | None, list[TableRows]]:
    tables, mixture = tables_for_fit(spec, files, needs, fluid)
    chosen = list(find_supplies(tables, spec, needs, mixture or fluid))
    if not chosen:
        raise nothing_usable(tables, spec, needs)
    if not mixture:
        fluid, chosen = choose_compound(chosen, spec, fluid, [])
    sources = default_sources(chosen)
    molar_mass = (fluid and fluid.molar_mass) or _ANY_MOLAR_MASS
    selected = []
    for table in chosen:
        rows = TableRows(TableView(table, spec, needs, molar_mass), fluid)
        select(rows, sources[table], {})
        selected.append(rows)
    return mixture or fluid, selected
