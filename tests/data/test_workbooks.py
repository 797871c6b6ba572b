"""Workbooks, written by three libraries and, for .ods, from the standard."""

import io
import re
import struct
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
import xlwt
from support import CASE_FILES

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.data.readers import read_tables

HEADER = ["T/K", "p/MPa", "rho/(mol/L)"]
ROWS = [[300.5, 1.5, 12.25], [300.5, 2.5, 12.5], [310.5, 1.5, 11.75], [310.5, 2.5, 12.125]]
SHEET = [["Densities"], [], HEADER, *ROWS]
EXPECTED = [
    [300.5, 300.5, 310.5, 310.5],
    [1.5e6, 2.5e6, 1.5e6, 2.5e6],
    [12250, 12500, 11750, 12125],
]


def filled_cells(rows):
    """The line, the column from 1 and the value of each cell that is not None."""
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value is not None:
                yield line, column, value


# Each writer takes sheets by name. A sheet named "old" is hidden. A merge is (top, bottom, left,
# right), counted from 1. In Excel's formats, a cell may be a pair of a value and a number format.


def xlsx(hidden=(), merges=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "veryHidden" if name == "old" else "visible"
        for line, column, cell in filled_cells(rows):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.cell(line, column, value).number_format = code
        for line in hidden:
            sheet.row_dimensions[line].hidden = True
        for top, bottom, left, right in merges:
            sheet.merge_cells(None, top, left, bottom, right)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def xls(hidden=(), merges=(), **sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "old")
        for line, column, cell in filled_cells(rows):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            if value == "#DIV/0!":
                sheet.row(line - 1).set_cell_error(column - 1, value)
            else:
                sheet.write(line - 1, column - 1, value, xlwt.easyxf(num_format_str=code))
        for line in hidden:
            sheet.row(line - 1).hidden = True
        sheet.merged_ranges.extend([end - 1 for end in merge] for merge in merges)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def ods(hidden=(), merges=(), **sheets):
    spans = {}
    for top, bottom, left, right in merges:
        spans[top, left] = f'table:number-rows-spanned="{bottom - top + 1}" '
        spans[top, left] += f'table:number-columns-spanned="{right - left + 1}"'
    xml = ""
    for name, rows in sheets.items():
        xml += f'<table:table table:name="{name}" table:style-name="{name}">'
        for line, row in enumerate(rows, 1):
            visibility = "filter" if line in hidden else "visible"
            xml += f'<table:table-row table:visibility="{visibility}">'
            for column, value in enumerate(row, 1):
                xml += ods_cell(value, spans.get((line, column), ""))
            xml += "</table:table-row>"
        xml += "</table:table>"
    return ods_of(xml)


def ods_cell(value, attributes=""):
    """Text that starts with "<" is the cell's own XML."""
    if str(value).startswith("<"):
        return value
    if isinstance(value, int | float):
        attributes += f' office:value-type="float" office:value="{value}"'
        value = round(value)
    shown = "" if value is None else f"<text:p>{value}</text:p>"
    return f"<table:table-cell {attributes}>{shown}</table:table-cell>"


def ods_of(tables):
    xml = "<office:document-content"
    for prefix in ("office", "style", "table", "text"):
        xml += f' xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0"'
    xml += '><office:automatic-styles><style:style style:name="old">'
    xml += '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    xml += f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped({"content.xml": xml + "</office:document-content>"})


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def tables_of(content, **keys):
    return read_tables(InputFile("book", content), DatasetSpec(**keys))


def case(name, **keys):
    return tables_of((CASE_FILES / "reading" / name).read_bytes(), **keys)


def numbers(table):
    return [column.values.tolist() for column in table.columns]


def last_cell(write, cell):
    """The text of a cell in a row of data, as the table has it."""
    (table,) = tables_of(write(Data=[*SHEET, [320, 1, cell]]))
    return table.columns[2].labels()[-1]


def values(loaded):
    (points,) = loaded.observations
    return [
        points.state["temperature"].tolist(),
        points.state["pressure"].tolist(),
        points.measured.tolist(),
    ]


every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])
excel_formats = pytest.mark.parametrize("write", [xlsx, xls])


@every_format
def test_the_sheet_with_data_is_found(read, write):
    loaded = read(write(Notes=[["Read me"]], Data=SHEET))
    assert values(loaded) == EXPECTED
    assert loaded.observations[0].line.tolist() == [4, 5, 6, 7]


@every_format
def test_a_table_keeps_its_place_and_its_digits(write):
    rows = [[None, None, x, y] for x, y in [("x", "y"), (1, 1 / 3), (2, -1.234567890123e-30)]]
    (table,) = tables_of(write(Data=[[], [], *rows]))
    assert numbers(table) == [[1, 2], [1 / 3, -1.234567890123e-30]]
    assert table.lines.tolist() == [4, 5]
    assert [column.position for column in table.columns] == [3, 4]


@every_format
def test_choice_of_sheet(read, write):
    content = write(First=SHEET[:-1], Second=SHEET)
    with pytest.raises(InputError, match='sheet = "First"'):
        read(content)
    assert values(read(content, sheet="second")) == values(read(content, sheet=2)) == EXPECTED
    with pytest.raises(InputError, match="First, Second"):
        read(content, sheet="Third")


def test_files_of_other_writers():
    (strict,) = case("strict-ooxml/strict.xlsx")
    assert numbers(strict)[1] == [2.99, 5.01, 6.99, 9.01, 10.99, 13.01, 14.99, 17.01]
    (open_document,) = case("ods/d.ods")
    assert numbers(open_document)[2] == [22.717, 27.252, 31.571, 35.719, 39.729]


def test_prefixed_tags_and_cells_without_an_address(read):
    parts = parts_of(xlsx(Data=[HEADER, *ROWS]))
    sheet = re.sub(r' r="\w+"', "", parts["xl/worksheets/sheet1.xml"])
    sheet = re.sub(r"<(/?)(?=\w)", r"<\1x:", sheet).replace("xmlns=", "xmlns:x=")
    assert values(read(zipped(parts | {"xl/worksheets/sheet1.xml": sheet}))) == EXPECTED


def test_a_formula_without_its_value(read):
    unstored = '<table:table-cell table:formula="of:=[.C7]-1"/>'
    for content in (xlsx(Data=[*SHEET, [320, 1, "=C7-1"]]), ods(Data=[*SHEET, [320, 1, unstored]])):
        with pytest.raises(InputError, match=r"line 8.*formula with no stored value"):
            read(content)


def with_formulas(*results):
    """A column y of formulas, with these stored results."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x", "z", "y"])
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 0, [row, 0])
            sheet.write_formula(row, 2, f"=A{row + 1}-1", None, result)
    return buffer.getvalue()


def test_a_stored_zero_that_only_stands_in_is_no_value(read):
    (table,) = tables_of(with_formulas(0, 0))
    assert table.columns[2].texts.tolist() == ["=A2-1", "=A3-1"]
    assert numbers(table)[1] == [0, 0]
    content = (CASE_FILES / "reading/xlsxwriter-zero/d.xlsx").read_bytes()
    with pytest.raises(InputError, match="formula with no stored value"):
        read(content, fluid="R134a")


def test_computed_zeros_are_values():
    assert numbers(tables_of(with_formulas(0, 1, 2))[0])[2] == [0, 1, 2]
    parts = parts_of(with_formulas(0, 0))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    assert numbers(tables_of(zipped(parts))[0])[2] == [0, 0]  # as a spreadsheet program saves it


@excel_formats
@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("#DIV/0!", "#DIV/0!"),
        (True, "True"),
        ((datetime(2020, 3, 1), "d.m"), "2020-03-01 00:00:00"),
        ((0.75, "mm:ss.00"), "18:00:00"),
        ((0.005, "0.00%"), "0.5%"),
        ((0.005, "[Red]0.000 %;-0.000 %"), "0.5%"),
        ((0.5, "0.00_%"), "0.5"),
        ((0.5, "0.00*%"), "0.5"),
        ((0.5, r"0.00\%"), "0.5"),
        ((0.5, '0.00" % by mass"'), "0.5"),
        ((0.5, "[Red]0.00E+00"), "0.5"),
    ],
    ids=str,
)
def test_kinds_of_cell_in_excel(write, cell, text):
    assert last_cell(write, cell) == text


@pytest.mark.parametrize(
    ("attributes", "content", "text"),
    [
        ('"float" office:value="0" table:formula="of:=1/0"', "<text:p>#DIV/0!</text:p>", "#DIV/0!"),
        ('"float" office:value="0" table:formula="of:=1-1"', "<text:p>0</text:p>", "0"),
        ('"boolean" office:boolean-value="true"', "<text:p>1</text:p>", "True"),
        ('"float" office:value="1" table:formula="of:=TRUE()"', "<text:p>TRUE</text:p>", "True"),
        ('"string" table:formula="of:=[.Z1]"', "<text:p/>", ""),
        ('"date" office:date-value="2020-03-01"', "<text:p>1.3</text:p>", "2020-03-01"),
        ('"percentage" office:value="0.005"', "<text:p>1%</text:p>", "0.5%"),
        ('"string"', "<text:p>1<text:s/><text:span>a</text:span></text:p>", "1 a"),
        (
            '"string"',
            "<office:annotation><text:p>9</text:p></office:annotation><text:p>1</text:p>",
            "1",
        ),
    ],
    ids=range(9),
)
def test_kinds_of_cell_in_open_document(attributes, content, text):
    cell = f"<table:table-cell office:value-type={attributes}>{content}</table:table-cell>"
    assert last_cell(ods, cell) == text


def test_cells_formatted_as_percent(read):
    content = xlsx(Data=[[*HEADER, "u(rho)/%"], [300, 1, 10, (0.005, "0.00%")]])
    assert read(content).observations[0].uncertainty["density"] == pytest.approx([50])
    (padded,) = case("percent-padding/d.xlsx")
    assert (numbers(padded)[3], padded.columns[3].heading.unit) == ([0.5] * 16, "")


@every_format
def test_a_merged_cell_holds_for_its_rows_and_its_first_column(write):
    rows = [["x", "y", "lab", "z"], [1, 7, "A", 4], [2, None, None, 5], [3, 8, "B", None]]
    (table,) = tables_of(write(merges=[(2, 3, 2, 2), (2, 3, 3, 3), (4, 4, 3, 4)], Data=rows))
    labels = [column.labels().tolist() for column in table.columns]
    assert labels[1:] == [["7", "7", "8"], ["A", "A", "B"], ["4", "5", ""]]


def test_merged_uncertainties():
    (table,) = case("merged/u.xlsx")
    assert numbers(table)[3] == [0.1] * 8 + [2] * 8


@every_format
def test_a_header_merged_over_the_row_of_units(read, write):
    rows = [["T/K", "p", "rho"], [None, "MPa", "mol/L"], *ROWS]
    assert values(read(write(merges=[(1, 2, 1, 1)], Data=rows))) == EXPECTED


@every_format
def test_hidden_rows_are_left_out_and_recorded(write):
    (table,) = tables_of(write(hidden=[3, 5, 7], Data=SHEET))  # line 3 is the header
    assert numbers(table) == [[300.5, 310.5], [1.5, 1.5], [12.25, 11.75]]
    assert table.columns[0].heading.unit == "K"
    (left_out,) = table.left_out
    assert (list(left_out.lines), left_out.relevant) == ([5, 7], True)
    assert "unhide" in left_out.reason
    (empty,) = tables_of(write(hidden=[4, 5, 6, 7], Data=SHEET))
    assert "unhide" in empty.problem
    assert empty.relevant


def test_a_temperature_in_a_hidden_row_is_not_replaced_by_an_earlier_one(read):
    rows = [HEADER, [300, 1, 12], [None, 2, 13], [310, 1, 11], [None, 2, 12], [None, 3, 13]]
    with pytest.raises(InputError, match=r"line 5.*on line 4, which is hidden"):
        read(xlsx(hidden=[4], Data=rows))
    (table,) = tables_of(xlsx(hidden=[4], merges=[(2, 3, 1, 1), (4, 6, 1, 1)], Data=rows))
    assert numbers(table)[0] == [300, 300, 310, 310]


@every_format
def test_a_hidden_sheet_is_read_only_by_name(read, write):
    content = write(Data=SHEET[:-1], old=SHEET)
    _, hidden = tables_of(content)
    assert 'sheet = "old"' in hidden.problem
    assert hidden.relevant
    assert len(read(content).observations[0]) == 3
    assert values(read(content, sheet="old")) == EXPECTED
    assert not tables_of(write(Data=SHEET, old=[["words"]]))[1].relevant


def test_hidden_cases():
    (table,) = case("hidden/rows.xlsx")
    assert numbers(table)[0] == [1, 2, 3, 4, 5]
    assert [len(table) for table in case("hidden/sheet.xlsx")] == [8, 0]


@every_format
def test_a_fault_stays_with_its_sheet(read, write):
    doubtful = [HEADER, [300, 1, "12,250"]]
    content = write(bad=doubtful, good=SHEET)
    bad, _ = tables_of(content)
    assert bad.problem.startswith('the comma in "12,250"')
    assert bad.relevant
    assert values(read(content)) == EXPECTED
    with pytest.raises(InputError, match="decimals or thousands"):
        tables_of(content, sheet="bad")
    with pytest.raises(InputError, match="decimals or thousands"):
        tables_of(write(bad=doubtful, notes=[["words"]]))


def test_the_good_sheet_of_two():
    good, *_ = case("one-bad-sheet/d.xlsx")
    assert (good.sheet, numbers(good)[0]) == ("good", [300, 380, 460, 540, 620])


def repeating_row(rows, columns, value):
    cell = ods_cell(value, f'table:number-columns-repeated="{columns}"')
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def test_repeats_in_open_document():
    rows = repeating_row(10**6, 10**12, None) + repeating_row(2, 3, 1.5)
    rows += repeating_row(10**12, 10**12, None)
    (table,) = tables_of(ods_of(f"<table:table>{rows}</table:table>"))
    assert (table.lines.tolist(), numbers(table)) == ([1_000_001, 1_000_002], [[1.5, 1.5]] * 3)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (repeating_row(10**12, 2, 1), "limit of 20,000,000 cells"),
        (repeating_row(1, 10**12, 1), "limit of 1,000 columns"),
        (repeating_row(10**12, 1, None) + repeating_row(1, 2, 1), "limit of 2,000,000 rows"),
        ("<a>" * 100, "limit of 50 levels"),
    ],
    ids=range(4),
)
def test_limits_in_open_document(rows, cause):
    closing = "</a>" * rows.count("<a>")
    with pytest.raises(InputError, match=cause):
        tables_of(ods_of(f"<table:table>{rows}{' ' * 2**18}{closing}</table:table>"))


def test_a_cell_in_the_far_corner():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        book.add_worksheet().write("XFD1048576", 1)
    with pytest.raises(InputError, match=r"line 1048576: .*limit of 1,000 columns"):
        tables_of(buffer.getvalue())


@pytest.mark.parametrize("write", [xlsx, ods])
def test_limits_of_an_archive(write, monkeypatch):
    parts = parts_of(write(Data=SHEET))
    for encoding in ("utf-8", "utf-16"):
        entity = '<!DOCTYPE a [<!ENTITY b "c">]><a/>'.encode(encoding)
        with pytest.raises(InputError, match="entities"):
            tables_of(zipped(parts | {"extra.xml": entity}))
    monkeypatch.setattr(size_limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        tables_of(write(Data=SHEET))


@every_format
def test_a_workbook_that_is_cut_short(write):
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        tables_of(write(Data=SHEET)[:700])


def container(stream):
    """The wrapper of an .xls (MS-CFB), around a short stream whose one sector follows itself."""
    end = -2
    header = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    header += struct.pack("<5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, end, 0, 0)
    directory = b""
    for name, kind, child, first in [("Root Entry", 5, 1, 3), (stream, 2, -1, 0)]:
        entry = name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, first, 64
        directory += struct.pack("<64sHBB3i36x2i4x", *entry)
    chains = struct.pack("<4i", -3, end, end, end)
    sectors = [header, chains, directory.ljust(512, b"\0"), struct.pack("<i", 0), b""]
    return b"".join(sector.ljust(512, b"\xff") for sector in sectors)


def test_damage_that_would_be_read_for_ever():
    with pytest.raises(InputError, match="sectors form a circle"):
        tables_of(container("Workbook"))


def test_passwords_and_other_archives():
    # In an .xls, the record FILEPASS (0x2F) says that the rest is encrypted.
    locked = xls(Data=SHEET).replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1)
    locked_ods = zipped({"META-INF/manifest.xml": "<manifest:encryption-data/>"})
    for content in (locked, locked_ods, container("EncryptedPackage")):
        with pytest.raises(InputError, match="protected by a password"):
            tables_of(content)
    with pytest.raises(InputError, match="zip archive, but no workbook"):
        tables_of(zipped({"data.csv": "1,2"}))
