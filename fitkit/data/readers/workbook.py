"""Excel workbooks: one table for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.data.tables.layout import build_table
from fitkit.data.tables.table import Table
from fitkit.data.tables.top_rows import Row

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_UNSTORED = re.compile(rb"(?:</f>|<f\b[^<>]{0,200}/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")


def claims(file: InputFile) -> bool:
    return file.content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    if file.content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{file.name} is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV."
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, about styles and extensions
            return _tables(file, spec)
    except InputError:
        raise
    except (
        Exception
    ) as error:  # a damaged archive can fail anywhere in zipfile, zlib, the XML parser or openpyxl
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        raise InputError(
            f"{file.name} cannot be read as a workbook ({cause}). Save it as .xlsx or CSV."
        ) from None


def _tables(file: InputFile, spec: DatasetSpec) -> list[Table]:
    unstored = _inspect(file)
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False)
    formulas = (
        load_workbook(io.BytesIO(file.content), read_only=True, keep_links=False)
        if unstored
        else None
    )
    names = [sheet.title for sheet in book.worksheets]
    tables = []
    for name in _chosen(file, names, spec.sheet):
        table = Table(file.name, part=f'sheet "{name}"' if len(names) > 1 else "", sheet=name)
        tables.append(
            build_table(table, _rows(table, book[name], formulas[name] if formulas else None), spec)
        )
    return tables or [Table(file.name, problem="it has no worksheet")]


def _inspect(file: InputFile) -> bool:
    """Refuse what is too large or declares entities, and say whether a formula lacks its value."""
    unstored = False
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        if (
            size := sum(member.file_size for member in archive.infolist())
        ) > size_limits.WORKBOOK_BYTES:
            most = size_limits.WORKBOOK_BYTES // 2**20
            raise InputError(
                f"{file.name} unpacks to {size / 2**20:,.0f} MiB; the limit is {most} MiB."
            )
        for name in (name for name in archive.namelist() if name.endswith((".xml", ".rels"))):
            with archive.open(name) as member:
                block = b""
                while more := member.read(2**20):
                    block = block[-400:] + more
                    if b"<!DOCTYPE" in block.replace(b"\0", b""):
                        raise InputError(
                            f"{file.name} declares XML entities, which fitkit refuses."
                        )
                    unstored = unstored or (b"<f" in block and bool(_UNSTORED.search(block)))
    return unstored


def _chosen(file: InputFile, names: list[str], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return names
    named = [name for name in names if name.strip().lower() == str(sheet).strip().lower()]
    counted = [name for number, name in enumerate(names, 1) if str(number) == str(sheet)]
    if not (found := (counted or named) if isinstance(sheet, int) else (named or counted)):
        raise InputError(
            f'{file.name} has no sheet "{sheet}". Its sheets, counted from 1, are: {listed(names, 20)}.'
        )
    return found


def _rows(table: Table, sheet: Any, formulas: Any) -> Iterator[Row]:
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # the stored size is often wrong
    written = formulas.iter_rows(values_only=True) if formulas else None
    percent: dict[int, bool] = {}
    width = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > size_limits.ROWS:
            raise InputError(f"{table.place} passes the limit of {size_limits.ROWS:,} rows.")
        cells = [_text(cell, percent) for cell in row[: size_limits.COLUMNS + 1]]
        for index, formula in enumerate(next(written)[: len(cells)] if written else ()):
            if formula is not None and row[index].value is None and row[index].data_type != "str":
                cells[index] = f"={str(getattr(formula, 'text', formula)).lstrip('=')}"
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        yield line, cells + [""] * (width - len(cells))


def _text(cell: Any, percent: dict[int, bool]) -> str:
    """Numbers become their shortest exact text, so that sheets and text files are read by the same rules."""
    value = cell.value
    if type(value) not in (float, int):
        return "" if value is None else str(value)
    if (style := cell._style_id) not in percent:
        percent[style] = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    return f"{value * 100:.15g}%" if percent[style] else repr(value)
