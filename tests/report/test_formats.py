import csv
import io
import re
from html import escape

import docx
import pytest
from markdown_it import MarkdownIt
from support import cli

from fitkit.core.exhibits import Label, ReportColumn, ReportTable
from fitkit.report.formats import render
from fitkit.report.labels import heading
from fitkit.report.numbers import formatted
from fitkit.report.tables.kinds import tables_of

AS_SHOWN = {"two\nlines\x1b[31m": "two lines [31m"}


@pytest.fixture
def sample(names):
    columns = [
        ReportColumn(Label("source")),
        ReportColumn(Label("ρ_calc", "kg/m^3", symbol=True), ".2f"),
    ]
    values = [-1.5, 1234.567, None, "-4.218e-4", "held", -0.001]
    return ReportTable("sample", names[0], columns, list(zip(names, values, strict=True)), names)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("T", "K", "T/K"),
        ("ρ", "kg/m^3", "ρ/(kg·m⁻³)"),
        ("λ", "mW/(m K)", "λ/(mW·m⁻¹·K⁻¹)"),
        ("η", "µPa s", "η/(µPa·s)"),
        ("α", "1/K", "α/K⁻¹"),
        ("ε/k", "K", "(ε/k)/K"),
        ("Z", "1", "Z"),
        ("c_2", "(kg/m^3)/K^2", "c₂/(kg·m⁻³·K⁻²)"),
        ("λ", "W/m K", "λ/(W/m K)"),
        ("x", "mol/mol", "x/(mol/mol)"),
        ("x", "10^-3 (m", "x/(10^-3 (m)"),
    ],
)
def test_headings_follow_the_journals(text, unit, expected):
    assert heading(Label(text, unit, symbol=True)) == expected


@pytest.mark.parametrize(
    ("value", "digits", "expected"),
    [
        (-1e-9, ".3f", "0.000"),
        (3.4e-5, "#.2g", "3.4e-5"),
        (12.3, "#.2g", "12"),
        (1.5e10, ".1e", "1.5e10"),
        (3.0, "d", "3"),
    ],
)
def test_numbers_are_tidy(value, digits, expected):
    assert formatted(value, digits) == expected


def test_markdown_keeps_names_as_text(sample, names):
    html = MarkdownIt("commonmark").enable("table").render(render([sample], "md").decode())
    for name in names:
        shown = escape(AS_SHOWN.get(name, name))
        assert f"<td>{shown}</td>" in html and f"<p>{shown}</p>" in html


def test_csv_guards_text_and_leaves_numbers(sample):
    header, *rows = csv.reader(io.StringIO(render([sample], "csv").decode("utf-8-sig")))
    assert header == ["source", "ρ_calc/(kg·m⁻³)", "notes"]
    assert rows[0][0] == "'=Lab_A & <b>B</b> 50%" and rows[0][2].startswith("'=")
    assert [row[1] for row in rows] == ["-1.5", "1234.567", "", "-4.218e-4", "held", "-0.001"]


def test_word_has_a_real_table_with_styled_headings(sample, names):
    content = render([sample], "docx")
    (grid,) = docx.Document(io.BytesIO(content)).tables
    assert [cell.text for cell in grid.columns[0].cells[1:]] == [
        AS_SHOWN.get(name, name) for name in names
    ]
    assert [cell.text for cell in grid.columns[1].cells[1:]] == [
        "−1.50",
        "1234.57",
        "–",
        "−4.218 × 10−4",
        "held",
        "0.00",
    ]
    fonts = {run.text: run.font for run in grid.cell(0, 1).paragraphs[0].runs}
    assert fonts["ρ"].italic and fonts["calc"].subscript and fonts["−3"].superscript


def test_word_file_converts(awkward, program, tmp_path):
    assert cli("table", awkward, "--out", tmp_path / "table.docx").status == 0
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    program("soffice", profile, "--headless", "--convert-to", "pdf", "table.docx")
    text = " ".join(program("pdftotext", "-raw", "table.pdf", "-").split())
    assert "=Lab_A & <b>B</b> 50%" in text and "AAD/kPa" in text.replace("/ ", "/")


@pytest.fixture
def compiled(program, tmp_path):
    """Compiles with only the packages that the first line names. Gives the log and the text."""

    def run(source):
        (tmp_path / "table.tex").write_text(source, "ascii")
        packages = re.fullmatch(r"% Needs (\\usepackage\{.*\})", source.splitlines()[0])[1]
        document = (
            rf"\documentclass{{article}}{packages}\begin{{document}}\input{{table}}\end{{document}}"
        )
        (tmp_path / "paper.tex").write_text(document)
        log = program(
            "pdflatex",
            "-interaction=nonstopmode",
            "-halt-on-error",
            "-no-shell-escape",
            "paper.tex",
        )
        return log, program("pdftotext", "-raw", "paper.pdf", "-")

    return run


def test_latex_sets_any_text_literally(sample, awkward_record, compiled):
    marks = [
        chr(code)
        for code in (
            *range(1, 0x250),
            *range(0x370, 0x400),
            *range(0x2000, 0x2230),
            0x1F600,
            0xFB01,
        )
    ]
    rows = [["".join(marks[at : at + 20])] for at in range(0, len(marks), 20)]
    every = ReportTable(
        "北京", "Every character", [ReportColumn(Label("".join(marks[32:127]), symbol=True))], rows
    )
    tables = [
        sample,
        *tables_of([awkward_record]),
        *tables_of([awkward_record], "coefficients"),
        every,
    ]
    source = render(tables, "latex-article").decode()
    log, text = compiled(source)
    assert "longtable" in source.splitlines()[0] and "Missing character" not in log
    assert re.search(r"=Lab.?A&<b>B</b>50%", "".join(text.split()))
    assert "[U+5317][U+4EAC]" in text and "1234.57" in text
