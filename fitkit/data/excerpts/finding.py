"""Finding the rows of one fit in a file that many share, without going through the others'."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import EXCESS_PROPERTIES
from fitkit.core.observations import Needs
from fitkit.core.units import split_amount
from fitkit.data.excerpts.cutting import all_lines
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import as_list, label_key
from fitkit.data.extract.supplies import find_supplies, wanted_properties
from fitkit.data.mixtures.choice import has_measured
from fitkit.data.mixtures.systems import spellings
from fitkit.data.tables.table import Table

_ROUND_OFF = 1e-9  # wider than that of `where`: a row too many does no harm


class BySubject:
    """A file's tables, by their compound or mixture."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables: dict[frozenset[str], list[Table]] = {}
        self._names: dict[str, set[str]] = {}  # the file's names for each spelling
        for table in tables:
            if table.problem and not table.relevant:
                continue
            fluids = (table.compound.components or [table.compound]) if table.compound else []
            for fluid in fluids:
                for spelling in spellings(fluid):
                    self._names.setdefault(spelling, set()).add(fluid.name)
            self._tables.setdefault(frozenset(each.name for each in fluids), []).append(table)

    def lines(self, fluids: Iterable[Fluid], spec: DatasetSpec, needs: Needs | None) -> Array:
        """Those of the tables on these fluids, alone or mixed, or on none that is named.

        With `needs`, only of the tables that have a property which the fit can use.
        """
        names: set[str] = set()
        for fluid in fluids:
            names = names.union(*(self._names.get(each, ()) for each in spellings(fluid)))
        tables = []
        for size in range(3):
            for subject in combinations(names, size):
                tables += self._tables.get(frozenset(subject), [])
        if needs:
            supplies = find_supplies(tables, spec, needs, None)
            tables = [each for each in tables if each in supplies or _may_serve(each, spec, needs)]
        return all_lines(tables)


def _may_serve(table: Table, spec: DatasetSpec, needs: Needs) -> bool:
    names = list(wanted_properties(spec, needs))
    names += filter(None, map(EXCESS_PROPERTIES.get, list(names)))
    return bool(table.problem) or any(has_measured(table, spec, needs, name) for name in names)


class ByValue:
    """A file's rows, by what they have under one key of `where`.

    A row that has nothing there is every fit's, and so is a pure liquid that any mixture may need.
    """

    def __init__(self, tables: Sequence[Table], name: str, spec: DatasetSpec, needs: Needs) -> None:
        self._name = name
        self._shared = [table.lines for table in tables if table.problem and table.relevant]
        self._by_label: dict[str, list[Array]] = {}
        self._by_number: list[tuple[Array, Array]] = []  # rising values, with their lines
        for table in tables:
            if not table.problem:
                self._add(TableRows(TableView(table, spec, needs), table.compound))

    def _add(self, rows: TableRows) -> None:
        table = rows.view.table
        column = rows.view.find(self._name)
        if not column or self._name == "phase":  # a phase has many names, and may be worked out
            self._shared.append(table.lines)
            return
        fractions = table.made("mole_fraction")
        if fractions and rows.view.needs.of_mixture and self._name != "temperature":
            self._shared.append(table.lines[np.isin(fractions.values, [0, 1])])
        if not column.numeric:
            for label, places in rows_by_label(column.labels()).items():
                self._by_label.setdefault(label_key(label), []).append(table.lines[places])
            return
        # A range is in SI, and a single value as it is written.
        is_range = isinstance(rows.view.spec.where[self._name], list)
        values = rows.read(self._name).values if is_range else column.values
        order = np.argsort(values)
        self._by_number.append((values[order], table.lines[order]))
        self._shared.append(table.lines[np.isnan(values)])

    def lines(self, spec: DatasetSpec) -> Array:
        """Those that a dataset's value or range may select."""
        wanted = spec.where[self._name]
        ends = as_list(wanted)
        found = [np.empty(0, int), *self._shared, *self._by_label.get(label_key(ends[0]), [])]
        for values, lines in () if isinstance(wanted, str) else self._by_number:
            low, high = split_amount(ends[0])[0], split_amount(ends[-1])[0]
            start = np.searchsorted(values, low - _ROUND_OFF * abs(low))
            stop = np.searchsorted(values, high + _ROUND_OFF * abs(high), "right")
            found.append(lines[start:stop])
        return np.unique(np.concatenate(found))
