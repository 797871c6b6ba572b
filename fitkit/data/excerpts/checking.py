"""Whether the rows of an excerpt are read as they are in the whole file."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.data.excerpts.cutting import all_lines
from fitkit.data.tables.table import Column, Table


class WholeTables:
    """A file's tables, set up to be compared with those of many excerpts."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._by_place: dict[str, list[tuple[Table, Array, Array]]] = {}
        for table in tables:
            order = np.argsort(table.lines, kind="stable")
            self._by_place.setdefault(table.place, []).append((table, order, table.lines[order]))

    def agree_with(self, tables: Sequence[Table], rows: Array) -> bool:
        """Whether an excerpt's tables have rows at these lines, and every cell as it is here."""
        has_all = np.isin(rows, all_lines(tables)).all()
        return bool(has_all) and all(self._holds(table) for table in tables if len(table))

    def _holds(self, part: Table) -> bool:
        lines = np.unique(part.lines)
        for table, order, rising in self._by_place.get(part.place, []):
            starts, stops = np.searchsorted(rising, [lines, lines + 1])
            rows = np.concatenate([order[a:b] for a, b in zip(starts, stops, strict=True)])
            if are_equal(_content(table.take(np.sort(rows))), _content(part)):
                return True
        return False


def _content(table: Table) -> list[object]:
    cells = [_cells(column) for column in table.columns if not column.blank().all()]
    return [table.lines, table.compound, table.citation, table.origin, table.problem, cells]


def _cells(column: Column) -> list[object]:
    spread = np.full(len(column.values), np.nan) if column.spread is None else column.spread
    return [column.position, column.heading, column.values, column.labels(), spread]


def are_equal(one: object, other: object) -> bool:
    """Equality of arrays, and of the lists, dicts and dataclasses that hold them. NaN is NaN."""
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == other.dtype.kind == "f")
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(are_equal, one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(are_equal(one[key], other[key]) for key in one)
    if is_dataclass(one) and type(one) is type(other):
        names = [each.name for each in fields(one) if each.compare]
        return all(are_equal(getattr(one, name), getattr(other, name)) for name in names)
    return type(one) is type(other) and one == other
