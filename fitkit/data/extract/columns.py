"""Which column of a table a name means."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.equation.parser import names_within
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES, VOLUME
from fitkit.core.units import fits, is_unit
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.header_words import DILUTE, UNKNOWN
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.table import Column, Table


class AmbiguousColumns(InputError):
    """Several `columns` could be meant by one name."""

    columns: list[Column]

    @classmethod
    def among(cls, table: Table, name: str, columns: list[Column]) -> "AmbiguousColumns":
        """The error for these columns of a table, which could all be `name`."""
        titles = listed(column.title for column in columns)
        positions = " or ".join(str(column.position) for column in columns[1:4])
        error = cls(
            f"{len(columns)} columns could be {name}: {titles}.",
            place=table.place,
            key="columns",
            hint=f"Choose one: columns = {{ {toml_key(name)} = {columns[0].position} }}, "
            f"or {positions}.",
        )
        error.columns = columns
        return error


_NO_NEEDS = Needs({})


@dataclass
class TableView:
    """A table, as one dataset of a config sees it.

    Attributes:
        table: The table.
        spec: The dataset's settings.
        needs: What the model asks for. Without it, a quantity's name means that quantity.
        molar_mass: In kg/mol, if it is known; for a mixture of any composition, at each row.
        wanted_units: The units to which columns with no physical meaning are converted, by name.
        notices: Collects the warnings and notes on the table.
        applied: Collects the config's uncertainties that were used, as in "uncertainty.density".
        uses: Collects what each column that was read stands for, by its position.
        warned: Collects the positions of the unused columns that have had their warning.
        shares_file: Whether another dataset of the config reads the same file.
    """

    table: Table
    spec: DatasetSpec
    needs: Needs = field(default_factory=lambda: _NO_NEEDS)
    molar_mass: float | Array | None = None
    wanted_units: Mapping[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)
    uses: dict[int, str] = field(default_factory=dict)
    warned: set[int] = field(default_factory=set)
    shares_file: bool = False

    def note(self, code: str, text: str, warning: bool = False) -> None:
        """Add a notice, with the file's name before its text."""
        self.notices.append(Notice(code, f"{self.table.file}: {text}", warning))

    def find(self, name: str) -> Column | None:
        """The column that a quantity, a label or a header means. Several are refused."""
        made = self.table.made(name)
        if made:
            return made
        is_label = name in LABELS and not self.needs.of_columns
        if not is_label and self.needs.read_as(name).is_column:
            return self.find_by_header(name)
        if name in self.spec.columns:
            return self._assigned(name)
        columns = self._unassigned()
        return self._only(name, _by_quantity(name, columns) or self._settled(name, columns))

    def has(self, name: str) -> bool:
        """Whether a name means any column, be it one or several."""
        try:
            return bool(self.find(name))
        except AmbiguousColumns:
            return True

    def _settled(self, name: str, columns: list[Column]) -> list[Column]:
        """The columns that only resemble a quantity, where the model or the config vouches."""
        alterations = []
        if self.needs.regimes.get(name) == "dilute":
            alterations.append(DILUTE)
        if name in self.spec.units:
            alterations.append(UNKNOWN)
        resembling = [column for column in columns if column.heading.resembles == name]
        found = [column for column in resembling if column.heading.alteration in alterations]
        return found if len(found) == len(resembling) or DILUTE in alterations else []

    def find_by_header(self, name: str) -> Column | None:
        """The column that a key of `columns`, a header or else a quantity means, in that order."""
        if self.table.made(name) or name in self.spec.columns:
            return self.table.made(name) or self._assigned(name)
        self._unassigned()  # a bad entry of `columns` is refused first
        found = _by_text(name, self.table.columns)
        if found:
            return self._only(name, found)
        quantity = parse_header(name).quantity
        if not quantity or quantity == "composition":  # x1 is not x2
            return None
        for needed in self.needs.quantities.values():
            if needed.found_as == quantity and not _headed(quantity, self.table.columns):
                quantity = needed.name
        if quantity in self.spec.columns:
            found = list(filter(None, [self._assigned(quantity)]))
        else:
            found = _headed(quantity, self.table.columns)
        return self._only(name, [each for each in found if not self._is_arithmetic(name, each)])

    def _is_arithmetic(self, name: str, column: Column) -> bool:
        """Whether a name is to be worked out, as p/T is, and no header, as p/kPa is."""
        operands = names_within(name)
        if not operands:
            return False
        heading = parse_header(name)
        if not heading.unit or not is_unit(heading.unit):
            return True
        own_unit = column.heading.unit
        if not own_unit:
            return all(map(self.find_by_header, operands))
        shares_power_of_ten = own_unit.startswith("10^") and own_unit.split()[0] == heading.unit
        si_unit = QUANTITIES[heading.quantity].unit if heading.quantity in QUANTITIES else own_unit
        return not (
            shares_power_of_ten or fits(heading.unit, own_unit) or fits(heading.unit, si_unit)
        )

    def given_unit(self, name: str, column: Column) -> str | None:
        """The unit that the config gives a column, under `name` or any other of its names."""
        heading = column.heading
        for alias in (name, heading.text, heading.name, heading.quantity):
            if alias and alias in self.spec.units:
                return self.spec.units[alias]
        return None

    def _only(self, name: str, found: list[Column]) -> Column | None:
        """Of several columns of labels the first will do, but not so for numbers."""
        if len(found) > 1 and name not in LABELS:
            raise AmbiguousColumns.among(self.table, name, found)
        return found[0] if found else None

    def _unassigned(self) -> list[Column]:
        """The columns that `columns` does not give to a quantity or a label."""
        taken = set()
        for name in self.spec.columns:
            if name in QUANTITIES or name in LABELS:
                taken.add(self._assigned(name))
        return [column for column in self.table.columns if column not in taken]

    def _assigned(self, name: str) -> Column | None:
        """The column that `columns` gives for a name."""
        wanted = self.spec.columns[name]
        columns = self.table.columns
        if isinstance(wanted, int):
            found = [column for column in columns if wanted > 0 and column.position == wanted]
        else:
            found = _by_text(wanted, columns)
        if len(found) > 1:
            raise AmbiguousColumns.among(self.table, name, found)
        if found:
            return found[0]
        if self.table.part:
            return None  # another sheet or block may have it
        last_position = max(column.position for column in columns)
        hint = f"Columns are counted from 1 to {last_position}."
        if isinstance(wanted, str):
            headers = [column.heading.text for column in columns if column.heading.text]
            hint = suggest(wanted, headers) or hint
        raise InputError(
            f"{self.table.place} has no column {wanted!r}, which columns.{name} names.",
            key=f"columns.{name}",
            hint=hint,
        )


def columns_in_words(table: Table) -> str:
    """The columns of a table, for a message."""
    if not any(column.heading.text for column in table.columns):
        return f"{len(table.columns)} columns and no header"
    return listed([column.title for column in table.columns if column.position], 12)


def files_in_words(tables: Iterable[Table]) -> str:
    """The first few files that the tables come from, for a message."""
    return listed(dict.fromkeys(table.file for table in tables), 3)


def toml_key(name: str) -> str:
    """A name as a key of TOML, in quotes if it needs them."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else f'"{name}"'


def is_volume(name: str, unit: str) -> bool:
    """Whether the quantity `name` is the density, and a column in `unit` gives it as a volume."""
    return name == "density" and fits(unit, VOLUME.unit)


def _headed(quantity: str, columns: list[Column]) -> list[Column]:
    found = [column for column in columns if column.heading.quantity == quantity]
    # Beside "T/K", "T_bath/K" is no rival.
    return [column for column in found if not column.heading.remark] or found


def _by_quantity(name: str, columns: list[Column]) -> list[Column]:
    found = _headed(name, columns)
    if name in LABELS:
        return found
    if not found and name == "density":
        found = _headed(VOLUME.name, columns)
    # Beside "T/K", "T/Tc" is no rival.
    suitable = [column for column in found if _unit_suits(name, column.heading.unit)]
    return suitable or found


def _unit_suits(name: str, unit: str) -> bool:
    return not unit or fits(unit, QUANTITIES[name].unit) or is_volume(name, unit)


def _by_text(name: str, columns: list[Column]) -> list[Column]:
    """The columns with this header, or this name in it. An exact spelling comes first."""
    for simplify in (str.strip, _loosely):
        wanted = simplify(name)
        if not wanted:
            continue
        found = [column for column in columns if simplify(column.heading.text) == wanted]
        if not found:
            found = [column for column in columns if simplify(column.heading.name) == wanted]
        if found:
            return found
    return []


def _loosely(text: str) -> str:
    return re.sub(r"[\s_]+", "", text).casefold()
