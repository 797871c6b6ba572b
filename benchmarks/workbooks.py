"""Time and peak memory of reading one long table from text and from each kind of workbook.

An .xls holds at most 65,536 rows, so its table is shorter.
"""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from common import print_table

# isort: split
import numpy as np
import xlsxwriter
import xlwt

HEADER = ["T/K", "p/MPa", "rho/(mol/L)", "u(rho)"]
READER = """
import sys, time
from pathlib import Path
from fitkit.config.dataset import DatasetSpec
from fitkit.core.files import InputFile
from fitkit.data.readers import read_tables

file = InputFile("data", Path(sys.argv[1]).read_bytes())
began = time.process_time()
(table,) = read_tables(file, DatasetSpec())
print(len(table), time.process_time() - began)
"""
# A child's peak memory starts at its parent's, so the reader is started from a small process.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write_csv(path: Path, rows: list[list]) -> None:
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def write_xlsx(path: Path, rows: list[list]) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)


def write_xls(path: Path, rows: list[list]) -> None:
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for index, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(index, column, value)
    book.save(path)


def write_ods(path: Path, rows: list[list]) -> None:
    pieces = ["<office:document-content"]
    for prefix in ("office", "table", "text"):
        pieces.append(f' xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0"')
    pieces.append('><office:body><office:spreadsheet><table:table table:name="Data">')
    for row in rows:
        pieces += ["<table:table-row>", *map(ods_cell, row), "</table:table-row>"]
    pieces.append("</table:table></office:spreadsheet></office:body></office:document-content>")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", "".join(pieces))


def ods_cell(value: str | float) -> str:
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"


FORMATS = {
    "csv": (write_csv, 300_000),
    "xlsx": (write_xlsx, 300_000),
    "ods": (write_ods, 300_000),
    "xls": (write_xls, 60_000),
}


def write_table(folder: Path, suffix: str) -> Path:
    write, size = FORMATS[suffix]
    numbers = np.random.default_rng(1).uniform([250, 1, 10, 0.01], [350, 50, 14, 0.02], (size, 4))
    path = folder / f"data.{suffix}"
    write(path, [HEADER, *numbers.round(5).tolist()])
    return path


def measure(path: Path) -> list[str]:
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-c", READER, str(path)]
    rows, seconds, peak = map(float, subprocess.check_output(command).split())
    units_per_mib = 2**20 if sys.platform == "darwin" else 2**10
    return [path.suffix, f"{rows:,.0f}", f"{seconds:.1f} s", f"{peak / units_per_mib:.0f} MiB"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = [measure(write_table(Path(folder), suffix)) for suffix in FORMATS]
    print_table(["format", "rows", "processor time", "peak memory"], results)


if __name__ == "__main__":
    main()
