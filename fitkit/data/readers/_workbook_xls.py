"""Workbooks of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator, Sequence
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

_HEADER_BYTES = 512


class XlsBook:
    """An open workbook, with its `sheets` in order."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        _check_container(content)
        try:
            self._book = xlrd.open_workbook(
                file_contents=content,
                formatting_info=True,
                ragged_rows=True,
                on_demand=True,
                logfile=io.StringIO(),
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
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


def _check_container(content: bytes) -> None:
    """Refuse an encrypted .xlsx, which is wrapped as an .xls is, and damage that xlrd misses."""
    from xlrd.compdoc import CompDoc

    if len(content) < _HEADER_BYTES:
        raise ValueError("the file is cut short")
    container = CompDoc(content, logfile=io.StringIO())
    for stream in container.dirlist:
        if stream.name == "EncryptedPackage":
            raise PasswordError
        is_short = stream.tot_size < container.min_size_std_stream
        if is_short and stream.name.lower() in ("workbook", "book"):
            _check_chain(stream.first_SID, container.SSAT)


def _check_chain(sector: int, following: Sequence[int]) -> None:
    """In a short stream, xlrd would follow a circle of sectors until the memory is full."""
    seen = set()
    while sector >= 0:
        if sector in seen:
            raise ValueError("its sectors form a circle")
        seen.add(sector)
        sector = following[sector]
