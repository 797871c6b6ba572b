"""Workbooks in the formats .xlsx, .xls and .ods: one table for each sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.data.readers._workbook_archive import open_archive
from fitkit.data.readers._workbook_cells import Sheet, SheetContent, SheetRow, WorkbookError
from fitkit.data.readers._workbook_ods import OdsBook, is_open_document
from fitkit.data.readers._workbook_rows import holds_numbers, sheet_table, unmerged
from fitkit.data.readers._workbook_xls import XlsBook
from fitkit.data.readers._workbook_xlsx import XlsxBook
from fitkit.data.tables.table import Table

PRIORITY = 0

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class _Book(Protocol):
    """An open workbook of any format."""

    sheets: list[Sheet]

    def content(self, sheet: Sheet) -> SheetContent:
        """The cells of one of its sheets."""


def claims(file: InputFile) -> bool:
    """Whether the file starts as a workbook does."""
    return file.content.startswith((_ZIP, _OLD_EXCEL))


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """A table for each sheet, or only for the dataset's `sheet`."""
    try:
        return read_book(file, _open_book(file.content), spec)
    except InputError:
        raise
    except WorkbookError as error:
        raise InputError(f"{file.name} {error}") from None
    except Exception as error:
        # A damaged file can fail anywhere in zipfile, zlib, the XML parser or xlrd.
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        problem = f"{file.name} cannot be read as a workbook ({cause})."
        raise InputError(problem, hint="Save it again as .xlsx or CSV.") from None


def read_book(file: InputFile, book: _Book, spec: DatasetSpec) -> list[Table]:
    """As `read`, for a workbook that is open."""
    if spec.sheet is None:
        return _read_every_sheet(file, book, spec)
    tables = []
    for sheet in _choose_sheets(file, book.sheets, spec.sheet):
        tables.append(sheet_table(_empty_table(file, book, sheet), book.content(sheet), spec))
    return tables


def rows_of_sheet(file: InputFile, name: str) -> tuple[list[str], list[SheetRow]]:
    """The names of all sheets of a workbook that `read` accepts, and the rows of one."""
    book = _open_book(file.content)
    names = [sheet.name for sheet in book.sheets]
    content = book.content(book.sheets[names.index(name)])
    return names, list(unmerged(content.rows, content.merges))


def _open_book(content: bytes) -> _Book:
    if content.startswith(_OLD_EXCEL):
        return XlsBook(content)
    archive = open_archive(content)
    if is_open_document(archive):
        return OdsBook(archive)
    return XlsxBook(archive)


def _empty_table(file: InputFile, book: _Book, sheet: Sheet) -> Table:
    part = f'sheet "{sheet.name}"' if len(book.sheets) > 1 else ""
    return Table(file.name, part=part, sheet=sheet.name)


def _read_every_sheet(file: InputFile, book: _Book, spec: DatasetSpec) -> list[Table]:
    """A fault in one sheet is its `problem`, unless no other visible sheet has numbers."""
    tables = []
    errors = []
    sheets_with_numbers = 0
    for sheet in book.sheets:
        table = _empty_table(file, book, sheet)
        content = book.content(sheet)
        if sheet.hidden:
            problem = f'the sheet is hidden; to read it, add sheet = "{sheet.name}"'
            relevant = any(holds_numbers(row.cells) for row in content.rows)
            tables.append(replace(table, problem=problem, relevant=relevant))
            continue
        try:
            table = sheet_table(table, content, spec)
        except InputError as error:
            errors.append(error)
            table = replace(table, problem=_as_problem(error, table), relevant=True)
        if table.relevant or not table.problem:
            sheets_with_numbers += 1
        tables.append(table)
    if errors and sheets_with_numbers == 1:
        raise errors[0]
    return tables or [Table(file.name, problem="it has no worksheet")]


def _as_problem(error: InputError, table: Table) -> str:
    """The text of an error, as a clause that can follow the table's place."""
    text = str(error).removeprefix(table.place).removesuffix(".")
    if text.startswith(" "):
        return f"it{text}"
    return text.lstrip(",: ")


def _choose_sheets(file: InputFile, sheets: Sequence[Sheet], wanted: str | int) -> list[Sheet]:
    """The sheets that the dataset's `sheet` stands for."""
    name = str(wanted).strip().lower()
    by_name = [sheet for sheet in sheets if sheet.name.strip().lower() == name]
    by_number = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
    if isinstance(wanted, int) and by_number:
        return by_number
    if by_name or by_number:
        return by_name or by_number
    names = [sheet.name for sheet in sheets]
    hint = f"Its sheets, counted from 1, are: {listed(names, 20)}."
    # No key: `fitkit init` would advise --sheet to a user who has just given it.
    raise InputError(f'{file.name} has no sheet "{wanted}".', hint=hint)
