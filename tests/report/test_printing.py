"""Tables on the pages of journals. TeX itself judges whether they fit."""

import io
import re
from dataclasses import replace

import docx
import pytest
from support import ROOT

import fitkit
from fitkit.core.exhibits import Label, ReportColumn, ReportTable
from fitkit.models import builtin_models
from fitkit.report.formats import render
from fitkit.report.model_titles import model_title
from fitkit.report.printing.formulas import formula_lines
from fitkit.report.printing.printed_table import printed_table
from fitkit.report.printing.tex_table import TWO_COLUMNS, tex_tables
from fitkit.report.printing.word_math import word_equation
from fitkit.report.tables import aad_tables, uncertainty_tables
from fitkit.report.tables.coefficient_tables import stacked_coefficients
from fitkit.report.tables.columns import range_columns
from fitkit.report.tables.comparison_tables import comparison_tables
from fitkit.report.tables.kinds import model_tables, tables_of
from fitkit.report.text import rich
from fitkit.results.reading import read_run, stored_results

CLASSES = {
    "achemso": r"\documentclass[layout=twocolumn]{achemso}\title{t}\author{a}",
    "elsarticle": r"\documentclass[5p]{elsarticle}",
    "revtex4-2": r"\documentclass[reprint,floatfix]{revtex4-2}",
    "article": r"\documentclass{article}",
}
KINDS = [("aad", by) for by in ("source", "isotherm", "fluid")]
KINDS += [("coefficients", by) for by in ("source", "fluid")]
LONG_SUM = " + ".join(rf"c_{{{i}}}\,T^{{{i}}}" for i in range(16))
WIDE_FORMULAS = [
    rf"y = \exp\left({LONG_SUM}\right)",
    rf"y = a\,\frac{{{LONG_SUM}}}{{1 + \sqrt{{{LONG_SUM}}}}}",
    rf"y = {{\left({LONG_SUM}\right)}}^{{2}}",
]


def equations(lines):
    note = rich("equations")
    note.latex = lines
    return note


def made_up_tables():
    """Wider and taller than a page, with a name that has no place to break."""
    numbers = [ReportColumn(Label(f"c_{i}", "kg/m^3", symbol=True), ".5e") for i in range(14)]
    rows = [[f"{'W' * 40}{row}", *(-1.5e-11 * (row + i) for i in range(14))] for row in range(3)]
    wide = ReportTable("wide", "M" * 70, [ReportColumn(Label("name")), *numbers], rows, ["m" * 90])
    tall = ReportTable("tall", "Tall", numbers[:2], [[row, -row] for row in range(80)])
    lines = [
        line for _, one in stored_results(ROOT / "tests/stored/format-1") for line in one.latex
    ]
    assert len(lines) > 20
    notes = [equations([line]) for line in dict.fromkeys(lines + WIDE_FORMULAS)]
    return [wide, tall, replace(tall, name="formulas", rows=tall.rows[:2], notes=notes)]


@pytest.fixture(scope="module")
def every_table(liquids, awkward_record):
    four = [read_run(folder) for folder in liquids]
    gma = fitkit.fit(ROOT / "configs/gma-r245fa.toml")._record
    tables = []
    for records in ([gma], four[1:2], four):
        for kind, by in KINDS:
            tables += tables_of(records, kind, by)[:2]
    tables.append(stacked_coefficients({each.result.fluid: each.result for each in four}))
    tables += aad_tables.before_and_after(gma.result) + model_tables(gma)[:1]
    for result in (gma.result, awkward_record.result):
        tables += uncertainty_tables.intervals(result) + uncertainty_tables.correlations(result)
        tables += uncertainty_tables.covariances(result) + uncertainty_tables.offsets(result)
    tables += tables_of([awkward_record])
    potentials = fitkit.compare(ROOT / "configs/lennard-jones-argon.toml", models=["square-well"])
    liquid = fitkit.compare(liquids[1], models=["gma"])
    for comparison in (potentials, liquid):
        tables += comparison_tables(comparison._comparison.result)
    return tables + made_up_tables()


def document(source, opening):
    packages = re.fullmatch(r"% Needs (\\usepackage\{.*\})", source.splitlines()[0])[1]
    body = re.sub(r"(\\end\{table\*?\})\n\n", r"\1\nText.\\clearpage\n", source)
    return f"{opening}{packages}\\begin{{document}}Text.\n{body}\\clearpage\\end{{document}}"


@pytest.mark.parametrize("name", CLASSES)
def test_every_kind_of_table_fits_unscaled(name, every_table, typeset, tmp_path):
    source = render(every_table, "latex-article" if name == "article" else "latex").decode()
    (tmp_path / "paper.tex").write_text(document(source, CLASSES[name]), "ascii")
    faults, text = typeset("paper", [f"{name}.cls"])
    assert faults == []
    assert not re.search("resizebox|scalebox", source)
    assert ("longtable" in source) == (name == "article")
    assert (tmp_path / "paper.aux").read_text().count(r"\newlabel{tab:") == len(every_table)
    squeezed = re.sub(r"[\s-]", "", text)
    assert "trihexyl(tetradecyl)phosphoniumtris(pentafluoroethyl)trifluorophosphate" in squeezed
    assert "7.90000×101" in squeezed and "2.25000×10−10" in squeezed  # the last cells of both


def test_a_table_for_a_wider_page_is_found_overfull(typeset, tmp_path):
    source = tex_tables(made_up_tables()[:1], replace(TWO_COLUMNS, lines=(240, 560)))
    (tmp_path / "paper.tex").write_text(document(source, CLASSES["elsarticle"]))
    faults, _ = typeset("paper", ["elsarticle.cls"])
    assert faults and faults[0].startswith("Overfull")


def test_a_table_spans_both_columns_only_if_it_must(liquids):
    assert r"\begin{table}" in fitkit.table(liquids[0], kind="coefficients", format="latex")
    beside = fitkit.table(*liquids, kind="coefficients", by="fluid", format="latex")
    assert r"\begin{table*}" in beside


def test_ranges_share_a_column_and_what_repeats_becomes_a_note(liquids):
    records = [read_run(folder) for folder in liquids[:1]]
    (by_source,) = map(printed_table, tables_of(records))
    assert [each.cells[0] for each in by_source.columns[:4]] == ["Lab 0", "25", "283–363", "0.1–60"]
    assert by_source.notes[0] == "These points were fitted."
    (by_isotherm,) = map(printed_table, tables_of(records, by="isotherm"))
    assert by_isotherm.notes[0].startswith("In every row, p = 0.1–60 MPa.")
    names = [each.column.label.text for each in by_isotherm.columns]
    assert names == ["T", "N", "AAD", "bias", "RMS", "max"]


def test_a_result_that_repeats_stays_and_a_negative_range_has_no_dash():
    columns = [*range_columns(Label("t", "°C")), ReportColumn(Label("AAD"), ".1f")]
    table = printed_table(ReportTable("", "", columns, [[-10, -5, 0.3], [20, 20, 0.3]]))
    assert [list(each.cells) for each in table.columns] == [["−10 to −5", "20"], ["0.3", "0.3"]]


@pytest.mark.parametrize(
    ("formula", "room", "expected"),
    [
        (r"a = b + c", 100, [r"a = b + c"]),
        (r"a = b + c,\quad d = -e", 60, ["a = b + c,", "d = -e"]),
        (r"y = aaaa\,(1 + bbbb)", 70, ["y = aaaa", r"\quad{}\times \,(1 + bbbb)"]),
        (
            r"\frac{aaaaa + b}{ccccc + ddddd}",
            65,
            [
                r"\Bigl[\Bigl(aaaaa",
                r"\quad{}+ b\Bigr)",
                r"\quad{}\big/ \Bigl(ccccc",
                r"\quad{}+ ddddd\Bigr)\Bigr]",
            ],
        ),
        (r"y = [0, 1", 10, [r"y = [0, 1"]),
    ],
)
def test_a_broken_formula_keeps_its_meaning(formula, room, expected):
    assert formula_lines(formula, room) == expected


def test_word_tables_fit_the_page_and_lose_no_cell(every_table):
    document = docx.Document(io.BytesIO(render(every_table, "docx")))
    page = document.sections[0]
    line = page.page_width - page.left_margin - page.right_margin
    for grid in document.tables:
        assert 0.99 * line < sum(column.width for column in grid.columns) < 1.002 * line
    wide = docx.Document(io.BytesIO(render(made_up_tables()[:1], "docx"))).tables
    assert len(wide) > 1 and sum(len(grid.columns) - 1 for grid in wide) == 14


def test_word_equations_are_its_own(liquids):
    body = docx.Document(
        io.BytesIO(render(tables_of([read_run(liquids[0])], "coefficients"), "docx"))
    )
    (numerator, *_) = body.element.xpath("//m:oMath/m:f/m:num")
    assert numerator.xpath(".//*[local-name()='t']/text()") == ["ρ", "ref"]
    summed = word_equation(r"\sum_{i=0}^{2} c_i T^i + 1")
    assert re.search(r"<m:nary>.*<m:sSub>.*<m:sSup>.*</m:nary>.*\+", summed)
    assert "<m:e></m:e>" not in word_equation(r"\mathrm{cm}{}^{3}")
    assert word_equation(r"\unknown{x}") is None and word_equation(r"\frac{a") is None


def test_every_model_has_a_title_and_equations_that_word_takes():
    assert not [name for name in builtin_models() if model_title(name).endswith(" model")]
    for _, result in stored_results(ROOT / "tests/stored/format-1"):
        for formula in result.latex + WIDE_FORMULAS:
            assert all(map(word_equation, formula_lines(formula, 150))), formula


def test_an_exported_equation_fits_a_column(typeset, tmp_path):
    sources = []
    for model in ("gma", "kihara", "b-lambda"):
        path = fitkit.load(ROOT / "tests/stored/format-1" / f"{model}-001").export(
            tmp_path / "one.tex"
        )
        sources.append(path.read_text())
    (tmp_path / "paper.tex").write_text(document("\n".join(sources), CLASSES["achemso"]))
    assert typeset("paper", ["achemso.cls"])[0] == []


def test_a_unit_in_a_word_equation_is_not_cut_into_letters():
    equation = word_equation(r"y\ \mathrm{in\ cm{}^{3}/mol}").replace("\xa0", " ")
    assert ">in cm<" in equation and ">/mol<" in equation
