"""The rows of one table: their quantities, read or derived, and which of them can be used."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.numerals import MISSING, is_number
from fitkit.data import coolprop
from fitkit.data.extract import stated
from fitkit.data.extract.columns import ColumnValues, View
from fitkit.data.reshape.phases import phase_name, phases_at
from fitkit.data.tables.table import Column, repeated

GAS_CONSTANT = 8.31446261815324
STATE = ("temperature", "pressure", "density")
_Z = "compressibility_factor"
_NO_VALUE = MISSING | {"only a limit"}


@dataclass
class Rows:
    """`keep` shrinks as rows are selected or skipped. `names` are all that the model uses."""

    view: View
    fluid: Fluid | None
    names: Collection[str]
    keep: Array = field(init=False)
    _read: dict[str, ColumnValues | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.keep = np.ones(len(self.view.table), dtype=bool)

    @cached_property
    def excluded(self) -> Array:
        return np.isin(
            self.view.table.lines, [line for line in self.view.spec.exclude if line < 2**62]
        )

    def sources_of(self, name: str, as_input: bool) -> tuple[str, ...] | None:
        """The columns that give a quantity, or None if the table cannot give it."""
        if self.view.find(name):
            return (name,)
        if self.view.any_columns:
            return None
        ways: list[tuple[str, ...]] = (
            [STATE] if name == _Z else [(*STATE[:2], _Z)] if name == "density" else []
        )
        if name == "density" and as_input and self.fluid and fluid_record(self.fluid.name):
            ways.append(("temperature", "pressure"))
        return next((way for way in ways if all(map(self.view.find, way))), None)

    def series(self, name: str) -> ColumnValues:
        """A quantity that `sources_of` has vouched for."""
        if name not in self._read:
            self._read[name] = self.view.series(name)
        if not (series := self._read[name]):
            series = self._read[name] = self._derived(name)
        return series

    def _derived(self, name: str) -> ColumnValues:
        temperature, pressure = (self.series(each).values for each in STATE[:2])
        other = "density" if name == _Z else _Z
        if self.view.find(other):
            equation = "Z = p/(ρRT)" if name == _Z else "ρ = p/(ZRT)"
            self.view.note("derived", f"the {name.replace('_', ' ')} is computed as {equation}.")
            with np.errstate(all="ignore"):
                values = pressure / (self.series(other).values * GAS_CONSTANT * temperature)
        else:
            self.view.note(
                "derived", f"the density is computed from T and p with {coolprop.version()}."
            )
            state = {"temperature": np.where(self.keep, temperature, np.nan), "pressure": pressure}
            values = coolprop.compute(self.fluid, [name], state, self.stated_phases)[name]
        return ColumnValues(values, "1" if name == _Z else "mol/m^3")

    @cached_property
    def state(self) -> dict[str, Array]:
        """Whichever of T, p and ρ the table gives beyond doubt, needed or not."""
        found = {}
        view = View(self.view.table, self.view.spec, molar_mass=self.view.molar_mass)
        for name in STATE:
            try:
                if series := view.series(name):
                    found[name] = series.values
            except InputError:
                continue  # it is raised again if the model needs this column
        return found

    @cached_property
    def stated_phases(self) -> Array | None:
        if not (column := self.view.find("phase")):
            return None
        labels = column.labels()
        names = {label: phase_name(label) for label in set(labels)}
        return np.array([names[label] for label in labels], dtype=object)

    def phases(self) -> Array:
        """Each row's phase, or "" where it cannot be told."""
        given, computed = self.stated_phases, phases_at(self.fluid, self.state)
        if computed is None:
            return repeated("", len(self.keep)) if given is None else given
        return computed if given is None else np.where(given == "", computed, given)

    def uncertainty(self, name: str, setting: str, keep: Array) -> Array | None:
        """The standard `uncertainty` or `systematic` error of a quantity, NaN where none is stated."""
        series = self.series(name)
        if (given := stated.from_config(self.view, setting, name, series)) is not None:
            return given
        if series.column:
            if setting == "systematic":
                return None
            values, column = stated.from_file(self.view, name, series, self.names)
            if column:
                self.refuse_text(column, keep)
            return values
        parts = self.sources_of(name, as_input=False)
        # A density that comes from the measured Z has no error apart from Z's own.
        if not parts or (name == "density" and _Z in self.names):
            return None
        with np.errstate(all="ignore"):
            errors = [
                (self.uncertainty(part, setting, keep), self.series(part).values) for part in parts
            ]
            if not (
                shares := np.array(
                    [error / values for error, values in errors if error is not None]
                )
            ).size:
                return None
            total = np.abs(series.values) * np.sqrt(np.nansum(shares**2, axis=0))
        return np.where(
            np.isnan(shares).all(axis=0), np.nan, np.where((shares < 0).any(axis=0), -total, total)
        )

    def usable(self, name: str, keep: Array, as_input: bool) -> Array:
        """The rows of `keep` that have a value of a quantity. The others are reported; text is refused."""
        for part in self.sources_of(name, as_input) or ():
            series = self.series(part)
            assert series.column
            self.refuse_text(series.column, keep)
            blank = np.isnan(series.column.values)
            labels = series.column.texts[keep & blank] if series.column.texts is not None else ()
            found = f" ({listed(sorted(words), 3)})" if (words := set(labels) - {""}) else ""
            keep = self.skip(keep, blank, f"no value in column {series.column.title}{found}")
        return self.skip(
            keep, ~np.isfinite(self.series(name).values), f"no finite {name} can be computed"
        )

    def skip(self, keep: Array, bad: Array, reason: str) -> Array:
        if (lines := self.view.table.lines[keep & bad]).size:
            count = f"{lines.size} rows, at lines" if lines.size > 1 else "line"
            self.view.note(
                "rows-skipped", f"skipped {count} {listed(lines)}: {reason}.", warning=True
            )
        return np.asarray(keep & ~bad)

    def refuse_text(self, column: Column, keep: Array) -> None:
        if column.texts is None:
            return
        table = self.view.table
        for row in np.flatnonzero(keep & ~self.excluded & (column.texts != "")).tolist():
            if (text := column.texts[row]).lower() in _NO_VALUE:
                continue
            cause = "is not a number."
            if text.startswith("="):
                cause = "is a formula with no stored value. Open the workbook in a spreadsheet program and save it."
            elif is_number(text):
                cause = f"is not a number in a file that writes decimals as 1{table.decimal}5."
            hint = f"Mend it, or leave the row out with exclude = [{table.lines[row]}]."
            raise InputError(
                f'{table.at(row, column)}: "{text[:60]}" {cause} {"" if text[0] == "=" else hint}'.strip()
            )
