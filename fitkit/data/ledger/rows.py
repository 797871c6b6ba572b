"""What has become of each row of a table, and of the lines that never were rows."""

from collections.abc import Collection

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.ledger import Fate, LedgerEntry, lines_in_words
from fitkit.core.notices import Notice
from fitkit.data.tables.table import Table

_NOT_YET = -1


class RowAccount:
    """The fate of each row of a table. The first that a row is given stands, unless it is used."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._fates: list[tuple[Fate, str]] = []
        self._fate_of_row = np.full(len(table), _NOT_YET)

    def record(self, rows: Array, fate: Fate, reason: str, overrule: bool = False) -> None:
        """Give the rows of a mask their fate. With `overrule`, also those that have one."""
        if not overrule:
            rows = rows & (self._fate_of_row == _NOT_YET)
        if (fate, reason) not in self._fates:
            self._fates.append((fate, reason))
        self._fate_of_row[rows] = self._fates.index((fate, reason))

    def entries(self) -> list[LedgerEntry]:
        """One entry for each fate that some rows have."""
        assert (self._fate_of_row != _NOT_YET).all(), "a row is not accounted for"
        entries = []
        for index, (fate, reason) in enumerate(self._fates):
            lines = self._table.lines[self._fate_of_row == index]
            if lines.size:
                part = lines_in_words(lines)
                entries.append(LedgerEntry(self._table.place, part, lines.size, fate, reason))
        return sorted(entries, key=lambda entry: entry.fate != "used")


def left_out_entries(table: Table, excluded: Collection[int] = ()) -> list[LedgerEntry]:
    """The entries of the lines that the reader did not take as rows."""
    entries = []
    for entry in table.left_out:
        fate: Fate = "set aside" if set(entry.lines) <= set(excluded) else "unused"
        part = lines_in_words(entry.lines)
        entries.append(LedgerEntry(table.place, part, len(entry.lines), fate, entry.reason))
    return entries


def left_out_notices(table: Table, excluded: Collection[int] = ()) -> list[Notice]:
    """A warning for those of these lines that look like data, unless the config excludes them."""
    notices = []
    for entry in table.left_out:
        lines = sorted(set(entry.lines) - set(excluded))
        if entry.relevant and lines:
            message = f"{table.place}: skipped {lines_in_words(lines, 8)}: {entry.reason}."
            notices.append(Notice("rows-skipped", message))
    return notices
