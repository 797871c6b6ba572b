"""Which column of a table a name means, and its values in the unit that fitkit works in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.notices import Notice
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import NeedsMolarMass, convert, fits, split_amount
from fitkit.data.tables.headings import LABELS, VOLUME, inside_unit, parse_header
from fitkit.data.tables.table import Column, Table


class Ambiguous(InputError):
    """Several columns could be `name`."""

    name: str
    columns: list[Column]

    @classmethod
    def among(cls, table: Table, name: str, columns: list[Column]) -> "Ambiguous":
        error = cls(
            f"{table.place}: {len(columns)} columns could be {name}: {listed(column.title for column in columns)}. "
            f"Choose one: columns = {{ {key(name)} = {columns[0].position} }}."
        )
        error.name, error.columns = name, columns
        return error


@dataclass(frozen=True)
class ColumnValues:
    """Values in `unit`. Those read from a `column` were in `file_unit`; `inverse` if they were volumes."""

    values: Array
    unit: str
    column: Column | None = None
    file_unit: str = ""
    inverse: bool = False


@dataclass
class View:
    """A table, as one dataset of a config sees it."""

    table: Table
    spec: DatasetSpec
    any_columns: bool = False
    molar_mass: float | None = None
    wanted_units: Mapping[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)  # such as "uncertainty.density"

    def note(self, code: str, text: str, warning: bool = False) -> None:
        self.notices.append(Notice(code, f"{self.table.file}: {text}", warning))

    def find(self, name: str) -> Column | None:
        if name in self.spec.columns:
            return self._assigned(name)
        taken = {
            self._assigned(other)
            for other in self.spec.columns
            if other in QUANTITIES or other in LABELS
        }
        columns = self.table.columns
        if not self.any_columns and (name in QUANTITIES or name in LABELS):
            found = self._by_quantity(name, [column for column in columns if column not in taken])
        else:
            found = _by_text(name, columns)
            if not found and (quantity := parse_header(name).quantity):
                found = [column for column in columns if column.heading.quantity == quantity]
                if quantity in self.spec.columns:
                    return self._assigned(quantity)
        if len(found) > 1 and name not in LABELS:
            raise Ambiguous.among(self.table, name, found)
        return found[0] if found else None

    def _assigned(self, name: str) -> Column | None:
        wanted, columns = self.spec.columns[name], self.table.columns
        if isinstance(wanted, int):
            found = [column for column in columns if column.position == wanted > 0]
        else:
            found = _by_text(wanted, columns)
        if len(found) > 1:
            raise Ambiguous.among(self.table, name, found)
        if not found and not self.table.part:  # another sheet or block may have it
            hint = f"Columns are counted from 1 to {max(column.position for column in columns)}."
            if isinstance(wanted, str):
                hint = (
                    suggest(wanted, filter(None, (column.heading.text for column in columns)))
                    or hint
                )
            raise InputError(
                f"{self.table.place} has no column {wanted!r}, which columns.{name} names. {hint}"
            )
        return found[0] if found else None

    def _by_quantity(self, name: str, columns: list[Column]) -> list[Column]:
        found = [column for column in columns if column.heading.quantity == name]
        if not found and name == "density":
            found = [column for column in columns if column.heading.quantity == VOLUME]
        if name in LABELS:
            return found
        # Beside "T/K", "T/Tc" is no rival.
        proper = [each for each in found if not each.heading.unit or _fits(each.heading.unit, name)]
        return proper or found

    def given_unit(self, name: str, column: Column) -> str | None:
        """The unit that the config gives a column, under any of its names."""
        names = (name, column.heading.text, column.heading.name, column.heading.quantity)
        return next(
            (self.spec.units[each] for each in names if each and each in self.spec.units), None
        )

    def series(self, name: str) -> ColumnValues | None:
        if not (column := self.find(name)):
            return None
        given = self.given_unit(name, column)
        unit = column.heading.unit if given is None else given
        physical = not self.any_columns and name in QUANTITIES
        inverse = physical and name == "density" and fits(unit, inside_unit(VOLUME))
        target = QUANTITIES[name].unit if physical else self._own_unit(name, column, unit)
        example = f'units = {{ {key(name)} = "{_example(name, target)}" }}'
        place = f"{self.table.place}, column {column.title}"
        if physical and target != "1" and re.fullmatch(r"(10\^-?\d+)?", unit):
            raise InputError(
                f"{place}: the {name} has no unit. Give it in the header, or like this: {example}."
            )
        try:
            difference = bool(re.match(r"(?i)[δΔ∆]|delta|d_?t$", column.heading.name))
            values = self._inside(column.values, unit, target, inverse, difference)
        except NeedsMolarMass as error:
            raise NeedsMolarMass(f"{place}: {error}") from None
        except InputError as error:
            raise InputError(
                f"{place}: {error} To give the unit of the {name}: {example}."
            ) from None
        if not physical and not np.array_equal(values, column.values, equal_nan=True):
            self.note("converted", f"column {column.title} is converted from {unit} to {target}.")
        return ColumnValues(values, target, column, unit, inverse)

    def _own_unit(self, name: str, column: Column, unit: str) -> str:
        if wanted := self.wanted_units.get(name):
            if not unit:
                self.note(
                    "unit-assumed",
                    f"column {column.title} has no unit, and is taken to be in {wanted}.",
                    True,
                )
            return wanted if unit else unit
        # By themselves, C and F may be coulomb and farad.
        named = "temperature" in (name, column.heading.quantity) or name in self.spec.units
        return (
            "K"
            if fits(unit, "K") and (named or unit.upper() not in ("C", "F", "R", "MK"))
            else unit
        )

    def _inside(
        self, values: Array, unit: str, target: str, inverse: bool, difference: bool = False
    ) -> Array:
        if inverse:
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / convert(values, unit, inside_unit(VOLUME), molar_mass=self.molar_mass)
        return convert(values, unit, target, difference=difference, molar_mass=self.molar_mass)

    def amount(
        self, setting: str, given: Amount, series: ColumnValues, difference: bool = False
    ) -> float:
        """An amount from the config, in the unit of the series. A bare number is in the unit of its column."""
        try:
            number, unit = split_amount(given)
            if not unit and (series.inverse or not series.column) and series.unit != "1":
                raise InputError(
                    f'give the unit, as in "{number:g} {series.unit}": no column of the file sets one.'
                )
            return float(
                self._inside(
                    np.array(number), unit or series.file_unit, series.unit, False, difference
                )
            )
        except InputError as error:
            raise InputError(f"{self.table.file}, {setting}: {error}") from None

    def describe(self) -> str:
        """The columns, for a message."""
        if not any(column.heading.text for column in self.table.columns):
            return f"{len(self.table.columns)} columns and no header"
        return listed((column.title for column in self.table.columns if column.position), 12)


def key(name: str) -> str:
    """A name as a key of TOML."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else f'"{name}"'


def _by_text(name: str, columns: list[Column]) -> list[Column]:
    def loose(text: str) -> str:
        return re.sub(r"[\s_]+", "", text).casefold()

    for fold in (str.strip, loose):
        for part in ("text", "name"):
            if found := [
                each for each in columns if fold(getattr(each.heading, part)) == fold(name) != ""
            ]:
                return found
    return []


def _fits(unit: str, name: str) -> bool:
    return fits(unit, QUANTITIES[name].unit) or (
        name == "density" and fits(unit, inside_unit(VOLUME))
    )


def _example(name: str, target: str) -> str:
    return (
        "kg/m3"
        if name == "density"
        else QUANTITIES[name].shown_unit
        if name in QUANTITIES
        else target
    )
