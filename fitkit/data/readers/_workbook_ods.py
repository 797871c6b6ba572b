"""OpenDocument spreadsheets (OASIS ODF 1.3, part 3, chapter 9)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from zipfile import ZipFile

from fitkit.core import size_limits
from fitkit.data.readers._workbook_archive import PartParser, mentions
from fitkit.data.readers._workbook_cells import (
    Merge,
    PasswordError,
    Sheet,
    SheetContent,
    SheetRow,
    WorkbookError,
    number_text,
    put_cell,
)

_CONTENT = "content.xml"
_MANIFEST = "META-INF/manifest.xml"

_OFFICE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 "
_STYLE = "urn:oasis:names:tc:opendocument:xmlns:style:1.0 "
_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "
_TEXT = "urn:oasis:names:tc:opendocument:xmlns:text:1.0 "

_SPREADSHEET = _OFFICE + "spreadsheet"
_SHEET = _TABLE + "table"
_ROW = _TABLE + "table-row"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_PARAGRAPH = _TEXT + "p"
_SPACES = (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break")

_COLUMNS_REPEATED = _TABLE + "number-columns-repeated"
_ROWS_REPEATED = _TABLE + "number-rows-repeated"
_COLUMNS_SPANNED = _TABLE + "number-columns-spanned"
_ROWS_SPANNED = _TABLE + "number-rows-spanned"
_FORMULA = _TABLE + "formula"
_VALUE_TYPE = _OFFICE + "value-type"
_VALUE = _OFFICE + "value"
_STRING_VALUE = _OFFICE + "string-value"

_ERROR = re.compile(r"#[^\W\d]|Err:\d")
_BOOLEAN_FORMULAS = {"of:=TRUE()": "True", "of:=FALSE()": "False"}  # may be stored as numbers


def is_open_document(archive: ZipFile) -> bool:
    """Whether the archive is in one of the OpenDocument formats."""
    parts = archive.namelist()
    return _CONTENT in parts or _MANIFEST in parts


@dataclass
class _StoredSheet:
    """Each row that is not blank with the number of times that it is repeated, and the merges."""

    rows: list[tuple[SheetRow, int]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def each_row(self) -> Iterator[SheetRow]:
        for row, count in self.rows:
            for line in range(row.line, row.line + count):
                yield SheetRow(line, row.cells.copy(), row.hidden)


class OdsBook:
    """An open workbook, with its `sheets` in order. All are in one part, and read at once."""

    def __init__(self, archive: ZipFile) -> None:
        if _MANIFEST in archive.namelist() and mentions(archive, _MANIFEST, b"encryption-data"):
            raise PasswordError
        parser = _ContentParser()
        parser.parse(archive, _CONTENT)
        self._stored = parser.sheets
        self.sheets = list(parser.sheets)

    def content(self, sheet: Sheet) -> SheetContent:
        """The cells of one of its sheets."""
        stored = self._stored[sheet]
        return SheetContent(stored.each_row(), stored.merges)


class _ContentParser(PartParser):
    """Collects the sheets. What is nested in a cell, such as a comment, is not its content."""

    namespace_separator = " "

    def __init__(self) -> None:
        super().__init__()
        self.sheets: dict[Sheet, _StoredSheet] = {}
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._sheet = _StoredSheet()
        self._cell_count = 0
        self._row = SheetRow(1, [], False)
        self._row_count = 0
        self._column = 0
        self._cell: dict[str, str] = {}
        self._paragraphs: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == _PARAGRAPH:
            self.texts.clear()
        elif tag in _CELLS and self._is_in_sheet():
            self._cell = attributes
            self._paragraphs = []
        elif tag == _ROW and self._is_in_sheet():
            hidden = attributes.get(_TABLE + "visibility", "visible") != "visible"
            self._row = SheetRow(self._row.line + self._row_count, [], hidden)
            self._row_count = _count(attributes, _ROWS_REPEATED)
            self._column = 0
        elif tag in _SPACES:
            self.texts.append(" ")
        elif tag == _SHEET and self.path[-1:] == [_SPREADSHEET]:
            self._start_sheet(attributes)
        elif tag == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif tag == _STYLE + "table-properties" and attributes.get(_TABLE + "display") == "false":
            self._hidden_styles.add(self._style)

    def end(self, tag: str) -> None:
        if tag == _PARAGRAPH and self.path[-1] in _CELLS and self._is_in_sheet():
            self._paragraphs.append("".join(self.texts))
        elif tag in _CELLS and self._is_in_sheet():
            self._end_cell()
        elif tag == _ROW and self._row.cells and self._is_in_sheet():
            self._end_row()

    def _is_in_sheet(self) -> bool:
        """Drawings and cached links have tables too. A sheet is the fourth element down."""
        return self.path[2:4] == [_SPREADSHEET, _SHEET] and _SHEET not in self.path[4:]

    def _start_sheet(self, attributes: dict[str, str]) -> None:
        name = attributes.get(_TABLE + "name") or f"Sheet{len(self.sheets) + 1}"
        sheet = Sheet(name, attributes.get(_TABLE + "style-name") in self._hidden_styles)
        if sheet in self.sheets:
            raise ValueError(f'two sheets are named "{name}"')
        self._sheet = self.sheets[sheet] = _StoredSheet()
        self._row = SheetRow(1, [], False)
        self._row_count = 0

    def _end_cell(self) -> None:
        first = self._column
        self._column += _count(self._cell, _COLUMNS_REPEATED)
        text = _cell_text(self._cell, self._paragraphs)
        if text:
            for column in range(first, self._column)[: size_limits.COLUMNS + 1]:
                put_cell(self._row.cells, column, text)
        if _ROWS_SPANNED in self._cell or _COLUMNS_SPANNED in self._cell:
            last_line = self._row.line + _count(self._cell, _ROWS_SPANNED) - 1
            last_column = first + _count(self._cell, _COLUMNS_SPANNED) - 1
            self._sheet.merges.append(Merge(self._row.line, last_line, first, last_column))

    def _end_row(self) -> None:
        # With repeats, a few bytes can stand for any number of cells.
        self._cell_count += len(self._row.cells) * self._row_count
        if self._cell_count > size_limits.CELLS:
            raise WorkbookError(f"passes the limit of {size_limits.CELLS:,} cells.")
        self._sheet.rows.append((self._row, self._row_count))


def _count(attributes: dict[str, str], name: str) -> int:
    if name not in attributes:
        return 1
    count = int(attributes[name])
    if count < 1:
        raise ValueError(f"a cell or row is there {count} times")
    return count


def _cell_text(cell: dict[str, str], paragraphs: list[str]) -> str:
    """A cell as text, from its attributes and the paragraphs that it shows."""
    shown = "\n".join(paragraphs)
    formula = cell.get(_FORMULA)
    if formula is None:
        return _stored_text(cell, shown)
    if _ERROR.match(shown):
        return shown  # some programs store 0 with it
    text = _BOOLEAN_FORMULAS.get(formula) or _stored_text(cell, shown)
    # A formula that gave an empty text has an empty paragraph, or an empty string.
    if text or paragraphs or _STRING_VALUE in cell:
        return text
    return "=" + formula.removeprefix("of:").lstrip("=")


def _stored_text(cell: dict[str, str], shown: str) -> str:
    kind = cell.get(_VALUE_TYPE)
    if kind in ("float", "currency", "percentage") and cell.get(_VALUE):
        return number_text(float(cell[_VALUE]), "percent" if kind == "percentage" else "plain")
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value", "").lower() in ("true", "1"))
    if kind in ("date", "time"):
        return cell[f"{_OFFICE}{kind}-value"]  # as shown, it may look like a number
    return cell.get(_STRING_VALUE) or shown
