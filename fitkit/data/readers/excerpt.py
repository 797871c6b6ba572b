"""An excerpt, whose tables have the name and the line numbers of the whole file."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.excerpt import Original, is_excerpt, lines_of, original_of
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.references import Reference
from fitkit.data.readers import text, thermoml, workbook
from fitkit.data.readers._workbook_cells import Sheet, SheetContent, SheetRow
from fitkit.data.tables.table import Table

PRIORITY = 100


def claims(file: InputFile) -> bool:
    """Whether the file is an excerpt."""
    return is_excerpt(file)


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """The tables that the reader of the whole file's format finds in the excerpt's lines."""
    original, lines = original_of(file), lines_of(file)
    if original.format == "ThermoML":
        return thermoml.read(_padded(original, lines), spec, original.blocks)
    if original.format == "workbook":
        return workbook.read_book(InputFile(original.file, b""), _OneSheet(original, lines), spec)
    spec = spec.model_copy(update={"decimal": spec.decimal or original.decimal})
    # Blank lines in place of the others would make the time grow with the whole file.
    close_up = InputFile(original.file, "\n".join(lines.values()).encode())
    excluded = [place for place, line in enumerate(lines, 1) if line in spec.exclude]
    try:
        tables = text.read(close_up, spec.model_copy(update={"exclude": excluded}))
    except InputError:  # again, for a message that names the right line
        return text.read(_padded(original, lines), spec)
    return [_renumbered(table, [0, *lines]) for table in tables]


def reference(file: InputFile) -> Reference | None:
    """The paper that the whole file names."""
    original = original_of(file)
    if original.format != "ThermoML":
        return None
    return thermoml.reference(_padded(original, lines_of(file)))


def _padded(original: Original, lines: Mapping[int, str]) -> InputFile:
    """The whole file, with blank lines in place of those that the excerpt lacks."""
    parts = []
    last = 1
    for number, line in lines.items():
        parts += ["\n" * (number - last), line]
        last = number
    return InputFile(original.file, "".join(parts).encode())


def _renumbered(table: Table, numbers: list[int]) -> Table:
    """The table with `numbers[line]` for each of its lines."""
    left_out = []
    for entry in table.left_out:
        cells = {numbers[line]: row for line, row in entry.cells.items()}
        left_out.append(replace(entry, lines=[numbers[line] for line in entry.lines], cells=cells))
    margins = table.margins
    if margins:
        statements = [replace(each, line=numbers[each.line]) for each in margins.statements]
        unclear = [numbers[line] for line in margins.unclear]
        margins = replace(margins, statements=statements, unclear=unclear)
    return replace(table, lines=np.array(numbers)[table.lines], left_out=left_out, margins=margins)


class _OneSheet:
    """A workbook in which every sheet but the excerpt's is empty."""

    def __init__(self, original: Original, lines: Mapping[int, str]) -> None:
        self.sheets = [Sheet(name, hidden=False) for name in original.sheets]
        self._name = original.sheet
        self._rows = []
        for number, line in lines.items():
            try:
                cells = list(map(str, json.loads(line)))
            except (ValueError, TypeError, RecursionError):
                problem = f"The excerpt of {original.file} has no list of cells for line {number}."
                raise InputError(problem) from None
            self._rows.append(SheetRow(number, cells, number in original.hidden))

    def content(self, sheet: Sheet) -> SheetContent:
        return SheetContent(self._rows if sheet.name == self._name else [], merges=[])
