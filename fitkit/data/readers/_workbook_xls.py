"""Workbooks of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

from fitkit.data.readers._workbook_cells import (
    Merge,
    NumberStyle,
    PasswordError,
    Sheet,
    SheetContent,
    SheetRow,
    number_style,
    number_text,
    put_cell,
)

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")  # it is wrapped as an .xls is


class XlsBook:
    """An open workbook, with its `sheets` in order."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        try:
            self._book = xlrd.open_workbook(
                file_contents=content,
                formatting_info=True,
                ragged_rows=True,
                on_demand=True,
                logfile=io.StringIO(),
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error) or _ENCRYPTED_XLSX in content:
                raise PasswordError from None
            raise
        self._styles = [self._style(cell_format) for cell_format in self._book.xf_list]
        self.sheets = []
        for index, name in enumerate(self._book.sheet_names()):
            hidden = self._book.sheet_by_index(index).visibility != 0
            self.sheets.append(Sheet(name, hidden))
            self._book.unload_sheet(index)  # a small file can hold many large, empty sheets

    def content(self, sheet: Sheet) -> SheetContent:
        """The cells of one of its sheets."""
        stored = self._book.sheet_by_name(sheet.name)
        self._book.unload_sheet(sheet.name)
        merges = []
        for top, below, left, beyond in stored.merged_cells:
            merges.append(Merge(top + 1, below, left, beyond - 1))
        return SheetContent(self._rows(stored), merges)

    def _style(self, cell_format: Any) -> NumberStyle:
        number = cell_format.format_key
        known = self._book.format_map.get(number)
        return number_style(number, known.format_str if known else None)

    def _rows(self, stored: Any) -> Iterator[SheetRow]:
        import xlrd

        from_1904 = self._book.datemode == 1
        for index in range(stored.nrows):
            cells: list[str] = []
            for column, cell in enumerate(stored.row(index)):
                text = cell.value
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    text = number_text(float(cell.value), self._styles[cell.xf_index], from_1904)
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    text = str(bool(cell.value))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                put_cell(cells, column, text)
            if cells:
                layout = stored.rowinfo_map.get(index)
                yield SheetRow(index + 1, cells, bool(layout and layout.hidden))
