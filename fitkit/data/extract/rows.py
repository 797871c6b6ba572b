"""The rows of one table: their quantities, read or derived, and which of them can be used."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.ledger import lines_in_words
from fitkit.core.numerals import MISSING, is_number
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.data import coolprop
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.left_sides import left_side
from fitkit.data.extract.values import ColumnValues, read_values
from fitkit.data.ledger.rows import RowAccount
from fitkit.data.reshape.phases import phase_name, phases_at
from fitkit.data.tables.table import Column, repeated
from fitkit.physics.constants import GAS_CONSTANT

_Z = "compressibility_factor"
_NO_VALUE = MISSING | {"only a limit"}
_BEYOND_ANY_LINE = 2**62  # larger numbers would not fit into an array of integers


@dataclass
class TableRows:
    """The rows of a table, on their way to becoming observations.

    Attributes:
        view: The table, as its dataset sees it.
        fluid: The fluid, if it is known.
        names_in_use: The properties and inputs that the model takes from this table.
        keep: A mask of the rows. It shrinks as rows are selected or skipped.
        account: What has become of each row.
    """

    view: TableView
    fluid: Fluid | None
    names_in_use: Collection[str] = ()
    keep: Array = field(init=False)
    account: RowAccount = field(init=False)
    _values: dict[str, ColumnValues] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.keep = np.ones(len(self.view.table), dtype=bool)
        self.account = RowAccount(self.view.table)

    @cached_property
    def excluded(self) -> Array:
        """A mask of the rows that the config's `exclude` names."""
        lines = [line for line in self.view.spec.exclude if line < _BEYOND_ANY_LINE]
        return np.isin(self.view.table.lines, lines) if lines else np.zeros(len(self.keep), bool)

    def columns_for(self, name: str, as_input: bool) -> tuple[str, ...]:
        """The names of the columns that give a quantity; none, if the table cannot give it.

        Args:
            name: The quantity.
            as_input: Whether it is an input of the model. Only then may CoolProp supply a density.
        """
        if self.view.find(name):
            return (name,)
        if self.view.needs.read_as(name).is_column:
            equation = left_side(self.view, name)
            return equation.names if equation else ()
        choices: list[tuple[str, ...]] = []
        if name == _Z:
            choices.append(("temperature", "pressure", "density"))
        if name == "density":
            choices.append(("temperature", "pressure", _Z))
            if as_input and self.fluid and fluid_record(self.fluid.name):
                choices.append(("temperature", "pressure"))
        for names in choices:
            if all(map(self.view.find, names)):
                return names
        return ()

    def read(self, name: str) -> ColumnValues:
        """The values of a quantity for which `columns_for` has found columns."""
        if name not in self._values:
            self._values[name] = read_values(self.view, name) or self._derive(name)
        return self._values[name]

    def _derive(self, name: str) -> ColumnValues:
        """Z from p, ρ and T; or ρ from p and T, with Z or else with CoolProp; or a left side."""
        side = left_side(self.view, name)
        if side:
            with np.errstate(all="ignore"):
                return ColumnValues(side({part: self.read(part).values for part in side.names}), "")
        temperature = self.read("temperature").values
        pressure = self.read("pressure").values
        if name == _Z:
            other, equation = "density", "Z = p/(ρRT)"
        else:
            other, equation = _Z, "ρ = p/(ZRT)"
        if self.view.find(other):
            self.view.note("derived", f"the {name.replace('_', ' ')} is computed as {equation}.")
            with np.errstate(all="ignore"):
                values = pressure / (self.read(other).values * GAS_CONSTANT * temperature)
        else:
            text = f"the density is computed from T and p with {coolprop.version()}."
            self.view.note("derived", text)
            state = {"temperature": np.where(self.keep, temperature, np.nan), "pressure": pressure}
            values = coolprop.compute(self.fluid, [name], state, self.stated_phases)[name]
            values[(pressure == 0) & (temperature > 0)] = 0
            self._warn_beyond_equation(temperature, pressure, np.isfinite(values) & self.keep)
        return ColumnValues(values, QUANTITIES[name].unit)

    def _warn_beyond_equation(self, temperature: Array, pressure: Array, derived: Array) -> None:
        coldest, hottest, highest = coolprop.valid_range(self.fluid)
        is_beyond = (temperature < coldest) | (temperature > hottest) | (pressure > highest)
        lines = self.view.table.lines[derived & is_beyond & (pressure > 0)]
        if lines.size:
            text = (
                f"the density at {lines_in_words(lines, 5)} is extrapolated: CoolProp's equation "
                f"holds from {coldest:g} to {hottest:g} K and up to {highest / 1e6:g} MPa."
            )
            self.view.note("extrapolation", text, warning=True)

    def read_if_clear(self, name: str) -> ColumnValues | None:
        """A physical quantity, needed or not, if a column gives it beyond doubt."""
        view = TableView(self.view.table, self.view.spec, molar_mass=self.view.molar_mass)
        try:
            return read_values(view, name)
        except InputError:
            return None  # it is raised again if the model needs this column

    @cached_property
    def state(self) -> dict[str, Array]:
        """Whichever of T, p and ρ the table gives beyond doubt, in SI."""
        state = {}
        for name in ("temperature", "pressure", "density"):
            found = self.read_if_clear(name)
            if found:
                state[name] = found.values
        return state

    @cached_property
    def stated_phases(self) -> Array | None:
        """Each row's phase as the file gives it, or None if it has no such column."""
        column = self.view.find("phase")
        if not column:
            return None
        self.view.uses.setdefault(column.position, "phase")
        labels = column.labels()
        names = {label: phase_name(label) for label in set(labels)}
        return np.array([names[label] for label in labels], dtype=object)

    def phases(self) -> Array:
        """Each row's phase, from the file or else from the fluid; "" where it cannot be told."""
        stated = self.stated_phases
        computed = phases_at(self.fluid, self.state)
        if computed is None:
            computed = repeated("", len(self.keep))
        if stated is None:
            return computed
        return np.where(stated == "", computed, stated)

    def with_value(self, name: str, keep: Array, as_input: bool) -> Array:
        """The rows of `keep` that have a value of a quantity. Blanks are reported; text is refused.

        Args:
            name: The quantity.
            keep: A mask of the rows to look at.
            as_input: As for `columns_for`.
        """
        for part in self.columns_for(name, as_input):
            column = self.read(part).column
            assert column
            self.refuse_text(column, keep)
            blank = np.isnan(column.values)
            reason = f"no value in column {column.title}"
            if column.texts is not None:
                words = set(column.texts[keep & blank]) - {""}
                if words:
                    reason += f" ({listed(sorted(words), 3)})"
            keep = self.skip(keep, blank, reason)
        not_finite = ~np.isfinite(self.read(name).values)
        return self.skip(keep, not_finite, f"no finite {name} can be computed")

    def with_allowed_value(self, name: str, keep: Array, measured: bool) -> Array:
        """The rows of `keep` whose value the quantity allows. Others must be excluded rows.

        Args:
            name: The quantity.
            keep: A mask of rows that have a value of it.
            measured: Whether it is the fitted property, and not an input.
        """
        impossible = ~self._quantity_held(name).allows(self.read(name).values, measured)
        refused = np.flatnonzero(keep & impossible & ~self.excluded)
        if refused.size:
            raise self._impossible_value(name, refused[0])
        return self.skip(keep, impossible, f"the {name} is not above zero")

    def _quantity_held(self, name: str) -> Quantity:
        """Even a model of plain columns has no temperature below absolute zero."""
        found = self.read(name)
        is_temperature = found.column and found.column.heading.quantity == "temperature"
        if self.view.needs.of_columns and is_temperature and found.unit == "K":
            return QUANTITIES["temperature"]
        return self.view.needs.read_as(name)

    def _impossible_value(self, name: str, row: int) -> InputError:
        table = self.view.table
        found = self.read(name)
        value = f"{found.as_written[row]:g} {found.file_unit}".strip()
        zero = "absolute zero" if found.unit == "K" else "zero"
        hint = f"To leave the row out: exclude = [{table.lines[row]}]."
        keys = ["exclude"]
        if found.file_unit == "K":
            hint = 'If the column is in °C, add units = { temperature = "°C" }. ' + hint
            keys = ["units", "exclude"]
        return InputError(
            f"a {name.replace('_', ' ')} of {value} is impossible; it must be above {zero}.",
            place=table.at(row, found.column),
            key=keys,
            hint=hint,
        )

    def skip(self, keep: Array, bad: Array, reason: str) -> Array:
        """The mask `keep` without the `bad` rows. A warning lists those that are not excluded."""
        lines = self.view.table.lines[keep & bad & ~self.excluded]
        self.account.record(keep & bad & self.excluded, "set aside", "by exclude")
        self.account.record(keep & bad, "unused", reason)
        if lines.size:
            count = f"{lines.size} rows, at lines" if lines.size > 1 else "line"
            text = f"skipped {count} {listed(np.unique(lines))}: {reason}."
            self.view.note("rows-skipped", text, warning=True)
        return np.asarray(keep & ~bad)

    def refuse_text(self, column: Column, keep: Array) -> None:
        """Refuse a cell, in the rows of `keep`, that is neither a number nor a sign for none."""
        if column.texts is None:
            return
        for row in np.flatnonzero(keep & ~self.excluded & (column.texts != "")).tolist():
            text = column.texts[row]
            if text.lower() not in _NO_VALUE:
                raise self._not_a_number(column, row, text)

    def _not_a_number(self, column: Column, row: int, text: str) -> InputError:
        table = self.view.table
        place = table.at(row, column)
        if text.startswith("="):
            return InputError(
                f'"{text[:60]}" is a formula with no stored value.',
                place=place,
                hint="Recalculate the workbook in a spreadsheet program "
                "(Ctrl+Shift+F9 in LibreOffice), and save it.",
            )
        problem = f'"{text[:60]}" is not a number'
        if is_number(text):
            problem += f" in a file that writes decimals as 1{table.decimal}5"
        elif re.fullmatch(r"[-+\d.,]+\s*(?:±|\+/?-)\s*[\d.,]+\s*[eEdDx×*·].*", text):
            problem = f'in "{text[:60]}", the power of ten may be meant for one number or for both'
            hint = 'Write it like "(1.39±0.01)E+03" or "1.39E+03±1E+01".'
            return InputError(f"{problem}.", place=place, hint=hint)
        hint = f"Mend it, or leave the row out with exclude = [{table.lines[row]}]."
        return InputError(f"{problem}.", place=place, key="exclude", hint=hint)
