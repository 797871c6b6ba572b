import io
import zipfile

import openpyxl
import pytest

from fitkit.core import size_limits
from fitkit.core.errors import InputError

HEADER = "T/K,p/MPa,rho/(mol/L)"
ROWS = [[300.5, 1.5, 12.25], [300.5, 2.5, 12.5], [310.5, 1.5, 11.75], [310.5, 2.5, 12.125]]
EXPECTED = [
    [300.5, 300.5, 310.5, 310.5],
    [1.5e6, 2.5e6, 1.5e6, 2.5e6],
    [12250, 12500, 11750, 12125],
]


def values(loaded):
    (points,) = loaded.observations
    return [
        points.state["temperature"].tolist(),
        points.state["pressure"].tolist(),
        points.measured.tolist(),
    ]


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


SHEET = [["Densities"], [], HEADER.split(","), *ROWS]


def test_the_sheet_with_data_is_found(read):
    loaded = read(workbook(Notes=[["Read me"]], Data=SHEET))
    assert values(loaded) == EXPECTED
    assert loaded.observations[0].line.tolist() == [4, 5, 6, 7]


def test_choice_of_sheet(read):
    content = workbook(First=SHEET[:-1], Second=SHEET)
    with pytest.raises(InputError, match='sheet = "First"'):
        read(content)
    assert values(read(content, sheet="second")) == values(read(content, sheet=2)) == EXPECTED
    with pytest.raises(InputError, match="First, Second"):
        read(content, sheet="Third")


def test_a_formula_without_its_value(read):
    with pytest.raises(InputError, match=r"line 8.*formula with no stored value"):
        read(workbook(Data=[*SHEET, [320, 1, "=C7-1"]]))


def test_cells_formatted_as_percent(read):
    def as_percent(sheet):
        sheet["D2"].number_format = "0.00%"

    content = workbook(as_percent, Data=[[*HEADER.split(","), "u(rho)/%"], [300, 1, 10, 0.005]])
    assert read(content).observations[0].uncertainty["density"] == pytest.approx([50])


def test_workbook_limits(read, monkeypatch):
    with zipfile.ZipFile(buffer := io.BytesIO(workbook(Data=SHEET)), "a") as archive:
        archive.writestr("xl/extra.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>')
    with pytest.raises(InputError, match="entities"):
        read(buffer.getvalue())
    monkeypatch.setattr(size_limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read(workbook(Data=SHEET))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0", r"old \.xls"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_damaged_workbooks(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
