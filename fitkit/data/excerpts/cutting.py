"""Cutting some rows out of a file, with the lines that give them their meaning."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from fitkit.config.excerpt import Original, excerpt_file, is_excerpt
from fitkit.core.arrays import Array
from fitkit.core.files import InputFile, decode
from fitkit.data.readers import thermoml, workbook
from fitkit.data.tables.table import Table

_FIRST_ROWS = 30  # show the layout, where a fit's own rows do not
_XML_PART = re.compile(
    r"(?m)^[ \t]*<(Compound|PureOrMixtureData|ReactionData)>(?s:.*?)</\1>[ \t]*$"
)
_COMPOUND_NUMBER = re.compile(r"<(nOrgNum|nCompIndex|nCASRNum)>\s*([^<\s]+)")

_Cut = tuple[dict[int, str], dict[str, Any]]  # lines by their numbers, and keys of an `Original`


class Cutter:
    """Makes the excerpts of one file, each in a time that grows only with its own rows."""

    def __init__(self, file: InputFile, tables: Sequence[Table]) -> None:
        self.rows = all_lines(tables)
        self._name = file.name
        self._digest = sha256(file.content).hexdigest()
        self._parts: _RowsAndMargins | _Blocks | None = None
        filled = [table for table in tables if len(table)]
        if is_excerpt(file) or not filled:
            return
        if thermoml.claims(file):
            blocks = _Blocks(decode(file))
            self._parts = blocks if blocks.has_points_at(self.rows) else None
        elif workbook.claims(file):
            self._parts = _sheet_lines(file, filled)
        elif all(table.margins for table in filled):
            lines = dict(enumerate(decode(file).split("\n"), 1))
            self._parts = _RowsAndMargins(
                lines, filled, {"format": "text", "decimal": filled[0].decimal}
            )

    def excerpt(self, rows: Array, with_layout: bool) -> InputFile | None:
        """The excerpt with the rows at these lines; None if it would leave out no row.

        `with_layout` adds the file's first rows, and the one after these.
        """
        if with_layout and isinstance(self._parts, _RowsAndMargins):
            following = self.rows[np.searchsorted(self.rows, rows[-1], "right") :][:1]
            rows = np.unique(np.concatenate([self.rows[:_FIRST_ROWS], rows, following]))
        if not self._parts:
            return None
        lines, keys = self._parts.cut(rows)
        left_out = len(self.rows) - len(places_of(list(lines), self.rows))
        if not left_out:
            return None
        original = Original(file=self._name, sha256=self._digest, rows_left_out=left_out, **keys)
        return excerpt_file(original, lines)


def all_lines(tables: Sequence[Table]) -> Array:
    """The lines on which the tables have rows, in rising order."""
    return np.unique(np.concatenate([np.empty(0, int), *(table.lines for table in tables)]))


def places_of(lines: Array | Sequence[int], rising: Array) -> Array:
    """The place in `rising` of each of the lines that it holds, without going through all of it."""
    places = np.searchsorted(rising, lines)
    return np.asarray(places[np.searchsorted(rising, lines, "right") > places])


class _RowsAndMargins:
    """Text or a sheet. Rows take along the head, the foot, and the subheadings above them."""

    def __init__(
        self, lines: Mapping[int, str], tables: Sequence[Table], keys: Mapping[str, Any]
    ) -> None:
        self._lines = lines
        self._keys = dict(keys)
        self._rows = all_lines(tables)
        filled = [number for number, line in lines.items() if line.strip()]
        others = np.setdiff1d(filled, self._rows)
        is_between = (others > self._rows[0]) & (others < self._rows[-1])
        self._always = set(others[~is_between].tolist())
        self._above: dict[int, list[int]] = {}  # the lines of words that stand just above a row
        for line in others[is_between].tolist():
            row = self._rows[np.searchsorted(self._rows, line)]
            self._above.setdefault(int(row), []).append(line)
        headed: dict[object, set[int]] = {}
        for table in tables:
            for entry in table.left_out:
                self._always.update(entry.lines)
            for statement in table.margins.statements if table.margins else ():
                place = np.searchsorted(self._rows, statement.line)
                subject = statement.heading.quantity, statement.position
                headed.setdefault(subject, set()).update(self._rows[place : place + 1].tolist())
        # For each kind of subheading, the rows at which a new one starts to hold.
        self._starts = [np.array(sorted(rows), int) for rows in (self._above, *headed.values())]

    def cut(self, rows: Array) -> _Cut:
        kept = self._always | set(rows.tolist())
        for starts in self._starts:
            places = np.unique(np.searchsorted(starts, rows, "right")) - 1
            for start in starts[places[places >= 0]].tolist():
                kept.update(self._above.get(start, ()))
        return {line: self._lines[line] for line in kept if line in self._lines}, self._keys


def _sheet_lines(file: InputFile, tables: Sequence[Table]) -> _RowsAndMargins | None:
    """None if more than one sheet has rows."""
    name, *others = {str(table.sheet) for table in tables}
    if others:
        return None
    sheets, rows = workbook.rows_of_sheet(file, name)
    lines = {row.line: json.dumps(row.cells, ensure_ascii=False) for row in rows}
    hidden = [row.line for row in rows if row.hidden]
    keys = {"format": "workbook", "sheets": sheets, "sheet": name, "hidden": hidden}
    return _RowsAndMargins(lines, tables, keys)


@dataclass(frozen=True)
class _Element:
    """A compound or a block of ThermoML, on lines of its own."""

    tag: str
    lines: range
    compounds: frozenset[tuple[str, str]]


class _Blocks:
    """ThermoML. Points take along their blocks, the compounds of those, and the citation."""

    def __init__(self, text: str) -> None:
        self._lines = ["", *text.split("\n")]
        elements = list(_elements(text))
        self._blocks = [each for each in elements if each.tag == "PureOrMixtureData"]
        self._starts = np.array([block.lines.start for block in self._blocks], int)
        self._compounds = {}
        is_shared = np.ones(len(self._lines), bool)
        for element in elements:
            is_shared[element.lines.start : element.lines.stop] = False
            if element.tag == "Compound":
                self._compounds.update(dict.fromkeys(element.compounds, element))
        self._shared = np.flatnonzero(is_shared)[1:].tolist()

    def has_points_at(self, rows: Array) -> bool:
        """False if the points share lines, and so are counted instead."""
        lines = self._lines
        return all(row < len(lines) and "<NumValues" in lines[row] for row in rows.tolist())

    def cut(self, rows: Array) -> _Cut:
        numbers = np.unique(np.searchsorted(self._starts, rows, "right"))
        numbers = numbers[numbers > 0].tolist()
        kept = set(self._shared)
        for number in numbers:
            block = self._blocks[number - 1]
            kept.update(block.lines)
            for compound in block.compounds & self._compounds.keys():
                kept.update(self._compounds[compound].lines)
        lines = {line: self._lines[line] for line in kept if self._lines[line].strip()}
        return lines, {"format": "ThermoML", "blocks": numbers}


def _elements(text: str) -> Iterator[_Element]:
    line, position = 1, 0
    for found in _XML_PART.finditer(text):
        line += text.count("\n", position, found.start())
        position = found.start()
        lines = range(line, line + found[0].count("\n") + 1)
        yield _Element(found[1], lines, frozenset(_COMPOUND_NUMBER.findall(found[0])))
