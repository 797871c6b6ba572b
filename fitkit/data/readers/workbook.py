"""Excel workbooks: one table for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.data.tables.layout import build_table
from fitkit.data.tables.rows import NumberedRow
from fitkit.data.tables.table import Table

PRIORITY = 0

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f\b[^<>]{0,200}/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_OVERLAP_BYTES = 400  # so that a tag which is cut between two blocks is still found


def claims(file: InputFile) -> bool:
    """Whether the file starts as an .xlsx or an .xls does."""
    return file.content.startswith((_ZIP, _OLD_EXCEL))


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """A table for each sheet, or only for the dataset's `sheet`."""
    if file.content.startswith(_OLD_EXCEL):
        problem = f"{file.name} is an old .xls workbook, or has a password."
        raise InputError(problem, hint="Save it as plain .xlsx or CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, about styles and extensions
            return _read_sheets(file, spec)
    except InputError:
        raise
    except Exception as error:
        # A damaged archive can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        problem = f"{file.name} cannot be read as a workbook ({cause})."
        raise InputError(problem, hint="Save it as .xlsx or CSV.") from None


def _read_sheets(file: InputFile, spec: DatasetSpec) -> list[Table]:
    lacks_values = _inspect_archive(file)
    book = _open_book(file, stored_values=True)
    formula_book = None
    if lacks_values:
        formula_book = _open_book(file, stored_values=False)
    names = [sheet.title for sheet in book.worksheets]
    tables = []
    for name in _choose_sheets(file, names, spec.sheet):
        part = f'sheet "{name}"' if len(names) > 1 else ""
        table = Table(file.name, part=part, sheet=name)
        formula_sheet = formula_book[name] if formula_book else None
        tables.append(build_table(table, _sheet_rows(table, book[name], formula_sheet), spec))
    return tables or [Table(file.name, problem="it has no worksheet")]


def _open_book(file: InputFile, stored_values: bool) -> Any:
    """The workbook, in which a formula's cell gives either its stored value or the formula."""
    from openpyxl import load_workbook

    content = io.BytesIO(file.content)
    return load_workbook(content, read_only=True, data_only=stored_values, keep_links=False)


def _inspect_archive(file: InputFile) -> bool:
    """Refuse what is too large or declares entities, and say whether a formula lacks its value."""
    lacks_values = False
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > size_limits.WORKBOOK_BYTES:
            limit = size_limits.WORKBOOK_BYTES // size_limits.MIB
            raise InputError(
                f"{file.name} unpacks to {size / size_limits.MIB:,.0f} MiB; "
                f"the limit is {limit} MiB."
            )
        for block in _xml_blocks(archive):
            if b"<!DOCTYPE" in block.replace(b"\0", b""):  # in any encoding
                raise InputError(f"{file.name} declares XML entities, which fitkit refuses.")
            if not lacks_values and b"<f" in block:
                lacks_values = bool(_FORMULA_WITHOUT_VALUE.search(block))
    return lacks_values


def _xml_blocks(archive: zipfile.ZipFile) -> Iterator[bytes]:
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            with archive.open(name) as member:
                yield from _overlapping_blocks(member)


def _overlapping_blocks(member: IO[bytes]) -> Iterator[bytes]:
    block = b""
    while True:
        more = member.read(size_limits.MIB)
        if not more:
            return
        block = block[-_OVERLAP_BYTES:] + more
        yield block


def _choose_sheets(file: InputFile, names: list[str], sheet: str | int | None) -> list[str]:
    """The names that the dataset's `sheet` stands for; all if it is not given."""
    if sheet is None:
        return names
    by_name = [name for name in names if name.strip().lower() == str(sheet).strip().lower()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == str(sheet)]
    if isinstance(sheet, int) and by_number:
        return by_number
    if by_name or by_number:
        return by_name or by_number
    hint = f"Its sheets, counted from 1, are: {listed(names, 20)}."
    # No key: `fitkit init` would advise --sheet to a user who has just given it.
    raise InputError(f'{file.name} has no sheet "{sheet}".', hint=hint)


def _sheet_rows(table: Table, sheet: Any, formula_sheet: Any) -> Iterator[NumberedRow]:
    """The cells of each row as text. `formula_sheet` is the same sheet with formulas, or None."""
    sheet.reset_dimensions()  # the stored size is often wrong
    formula_rows = None
    if formula_sheet is not None:
        formula_sheet.reset_dimensions()
        formula_rows = formula_sheet.iter_rows(values_only=True)
    is_percent_style: dict[int, bool] = {}
    width = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > size_limits.ROWS:
            raise InputError(f"{table.place} passes the limit of {size_limits.ROWS:,} rows.")
        texts = [_cell_text(cell, is_percent_style) for cell in row[: size_limits.COLUMNS + 1]]
        if formula_rows is not None:
            _show_unstored_formulas(texts, row, next(formula_rows))
        while texts and not texts[-1]:
            texts.pop()
        width = max(width, len(texts))
        yield line, texts + [""] * (width - len(texts))


def _show_unstored_formulas(texts: list[str], row: Sequence[Any], formulas: Sequence[Any]) -> None:
    """Put each formula that has no stored value into `texts`, so that it is not taken as blank."""
    for index, formula in enumerate(formulas[: len(texts)]):
        cell = row[index]
        gave_empty_text = cell.data_type == "str"
        if formula is not None and cell.value is None and not gave_empty_text:
            written = str(getattr(formula, "text", formula))  # an array formula is an object
            texts[index] = "=" + written.lstrip("=")


def _cell_text(cell: Any, is_percent_style: dict[int, bool]) -> str:
    """A cell as text. A number is its shortest exact text, so that it is read as in a text file.

    `is_percent_style` remembers the styles met so far, since looking one up is slow.
    """
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (float, int):
        return str(value)
    style = cell._style_id
    if style not in is_percent_style:
        without_literals = re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        is_percent_style[style] = "%" in without_literals
    if is_percent_style[style]:
        return f"{value * 100:.15g}%"
    return repr(value)
