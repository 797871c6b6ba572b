"""The kit for a manuscript. All data are synthetic, or computed by CoolProp."""

import csv
import io
import re
import runpy
import shutil

import docx
import numpy as np
import pytest
from support import ROOT, cli, write_config

import fitkit
from fitkit.core.kit_folder import write_kit_folder
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.paper.main_text import StoredComparison, main_text
from fitkit.report.paper.methods import methods
from fitkit.results.reading import read_run

NUMBER = r"(−?\d+\.?\d*(?:×10−?\d+)?)"


def number(text):
    return float(text.replace("−", "-").replace("×10", "e"))


def word_text(path):
    return "\n".join(paragraph.text for paragraph in docx.Document(path).paragraphs)


def test_the_printed_coefficients_give_the_printed_aad_and_check_values(typeset, tmp_path):
    config = ROOT / "configs/gma-r245fa.toml"
    assert cli("run", config, "--out", tmp_path / "runs").status == 0
    finished = cli("paper", tmp_path / "runs/gma-r245fa-001", "--out", tmp_path)
    assert finished.status == 0 and not finished.err and not (tmp_path / "cautions.tex").exists()
    typeset("paper")
    faults, text = typeset("paper")
    assert faults == [] and "Coefficients of the GMA equation of" in text

    text = re.sub(r" ?× ?10 ?", "×10", " ".join(text.split()))
    table = text[text.index("parameter value") :]
    names = ("A0", "A1", "A2", "B0", "B1", "B2")
    a0, a1, a2, b0, b1, b2 = (number(re.search(rf"{name} {NUMBER}", table)[1]) for name in names)
    R = number(re.search(rf"R = {NUMBER} L·atm", table)[1])

    def density(T, p):
        """In mol/L, at T in K and p in MPa: (2Z − 1)/ρ³ = A + Bρ."""
        A = a0 - 2 * a1 / (R * T) + 2 * a2 * np.log(T) / R
        B = b0 - 2 * b1 / (R * T) + 2 * b2 * np.log(T) / R
        roots = np.roots([B, A, 0, 0, 1, -2 * (p / 0.101325) / (R * T)])
        return roots[abs(roots.imag) < 1e-9].real.max()

    checks = re.findall(rf"ρ ?= ?{NUMBER} mol·L−1 at T = {NUMBER} K, p = {NUMBER} MPa", table)
    assert len(checks) == 3
    for value, T, p in checks:
        assert f"{density(number(T), number(p)):#.7g}" == value
    lines = (ROOT / "datasets/r245fa-liquid.csv").read_text().splitlines()
    rows = list(csv.reader(line for line in lines if line[0].isdigit()))
    deviations = [density(float(T), float(p)) / float(rho) - 1 for T, p, rho, *_ in rows]
    printed = re.search(rf"AAD from the printed digits: {NUMBER} %", table)[1]
    assert f"{100 * np.mean(np.abs(deviations)):#.4g}" == printed

    code = runpy.run_path(str(tmp_path / "supporting/code/gma_r245fa_001.py"))
    assert code["density"](300, 1e7) == pytest.approx(1000 * density(300, 10), rel=1e-7)
    assert cli("verify", tmp_path / "supporting/runs/gma-r245fa-001").status == 0
    grids = docx.Document(tmp_path / "supporting.docx").tables
    (points,) = [grid for grid in grids if len(grid.rows) == len(rows) + 1]
    T, p, measured, calculated, deviation = (number(cell.text) for cell in points.rows[-1].cells)
    assert [T, p, measured] == pytest.approx([float(cell) for cell in rows[-1][:3]])
    assert calculated == pytest.approx(density(T, p), rel=1e-4)
    assert deviation == pytest.approx(100 * (calculated / measured - 1), abs=6e-4)


def thermoml(author, title, doi, offset):
    points = ""
    for T in range(290, 350, 10):
        value = 1000 - 0.8 * (T - 290) + offset + 0.05 * (-1) ** (T // 10)
        points += (
            f"<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>{T}</nVarValue>"
            "</VariableValue><PropertyValue><nPropNumber>1</nPropNumber>"
            f"<nPropValue>{value}</nPropValue></PropertyValue></NumValues>"
        )
    compound = "<RegNum><nOrgNum>1</nOrgNum></RegNum>"
    return (
        f"<DataReport><Citation><sAuthor>{author}</sAuthor><sAuthor>Other, B. C.</sAuthor>"
        f"<sPubName>J. Made Up</sPubName><yrPubYr>2020</yrPubYr><sTitle>{title}</sTitle>"
        f"<sDOI>{doi}</sDOI><sVol>3</sVol><sPage>10-9</sPage></Citation>"
        f"<Compound>{compound}<sCommonName>a made-up oil</sCommonName>"
        f"<sFormulaMolec>C20H40</sFormulaMolec></Compound><PureOrMixtureData><Component>{compound}"
        "</Component><Property><nPropNumber>1</nPropNumber><ePropName>Mass density, kg/m3"
        "</ePropName></Property><PhaseID><ePhase>Liquid</ePhase></PhaseID><Variable><nVarNumber>1"
        "</nVarNumber><VariableID><VariableType><eTemperature>Temperature, K</eTemperature>"
        f"</VariableType></VariableID></Variable>{points}</PureOrMixtureData></DataReport>"
    )


@pytest.fixture(scope="module")
def kit(tmp_path_factory, make_run):
    """Of a run from two papers, a failed run and a comparison."""
    folder = tmp_path_factory.mktemp("kit")
    first = thermoml("Lab, A.[Any]", "{Oil} at 5 % &amp; 1_2 {", "10.0000/a_b#1", 0)
    (folder / "a.xml").write_text(first)
    (folder / "b.xml").write_text(thermoml("Lab, Z.", "More oil", "10.0000/c", 0.02))
    config = {"model": {"name": "dippr-100", "degree": 1}, "dataset": [{"path": "*.xml"}]}
    config["sets"] = {"line": {}, "parabola": {"model": {"degree": 2}}}
    assert cli("run", write_config(folder, config, figures=True), "--out", folder / "r").status == 0
    rows = [(T, 2 * T - 1, "A") for T in range(300, 310)]
    model = {"name": "expression", "formula": "y = a*T + 1/b^2"}
    runaway = {"name": "runaway", "model": model, "parameters": {"a": 1, "b": 1}}
    failed = make_run(rows, runaway, status=1)
    runs = [folder / "r/fit-line-001", folder / "r/compare-fit-001", failed]
    finished = cli("paper", *runs, "--out", folder / "kit")
    assert finished.status == 0, finished.err
    return folder / "kit", finished


def test_sources_are_cited_with_their_doi(kit, typeset, program, tmp_path):
    shutil.copytree(kit[0], tmp_path, dirs_exist_ok=True)
    entries = (tmp_path / "references.bib").read_text()
    assert "author = {Lab, A. and Other, B. C.}" in entries and "doi = {10.0000/c}" in entries
    assert "pages = {10--19}" in entries and "[Any]" not in entries
    table = (tmp_path / "tables/aad-density-by-source.tex").read_text()
    assert re.findall(r"(Lab 2020.) \\cite\{(\w+)\}", table) == [
        ("Lab 2020a", "Lab2020"),
        ("Lab 2020b", "Lab2020b"),
    ]
    typeset("paper")
    faults, text = typeset("paper")
    assert faults == [] and "Lab 2020b [2]" in text and "10.0000/c" in text
    assert "Warning" not in program("bibtex", "paper")
    assert "10.0000/c" in typeset("paper")[1]
    assert typeset("supporting")[0] == []
    reference = "[2] Lab, Z.; Other, B. C. More oil. J. Made Up 2020, 3, 10–19. https://doi.org/10"
    assert reference in word_text(tmp_path / "paper.docx")


def test_a_failed_run_is_named_and_has_no_table(kit):
    folder, finished = kit
    assert "warning [not-converged] runaway-001" in finished.err
    for text in ((folder / "cautions.tex").read_text(), word_text(folder / "paper.docx")):
        assert "The fit for runaway did NOT CONVERGE" in text
    assert not any("runaway" in path.read_text() for path in (folder / "tables").iterdir())
    alone = cli("paper", folder / "supporting/runs/runaway-001", "--out", folder.parent / "none")
    assert alone.status == 2 and not (folder.parent / "none").exists()


def test_a_comparison_brings_its_table_and_its_figure(kit):
    folder, _ = kit
    assert "parabola" in (folder / "tables/comparison-fit.tex").read_text()
    figure = folder / "figures/comparison-fit-deviations-density.tex"
    assert "of each candidate, on the same points" in figure.read_text()
    assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    document = docx.Document(io.BytesIO((folder / "paper.docx").read_bytes()))
    assert len(document.inline_shapes) == 3 and document.element.xpath("//m:oMath")


def test_a_kit_cannot_be_written_over_its_own_input(kit):
    run = kit[0] / "supporting/runs/fit-line-001"
    for out in (kit[0], run, run / "figures"):
        finished = cli("paper", run, "--out", out)
        assert finished.status == 2 and "an input of this command" in finished.err


def test_writing_again_leaves_nothing_stale_and_loses_nothing(tmp_path):
    first = {"old/a.tex": b"a", "b.tex": b"b", "c.tex": b"c", "d.tex": b"d"}
    assert write_kit_folder(first, tmp_path) == []
    for name in ("b.tex", "c.tex", "mine.tex"):
        (tmp_path / name).write_text("mine")
    said = " ".join(write_kit_folder({"c.tex": b"new", "d.tex": b"new"}, tmp_path))
    found = {path.name: path.read_text() for path in tmp_path.glob("[!.]*")}
    mine = dict.fromkeys(["b.tex", "c.tex.bak", "mine.tex"], "mine")
    assert found == mine | {"c.tex": "new", "d.tex": "new"}
    assert "b.tex" in said and "c.tex.bak" in said


@pytest.mark.parametrize(
    ("config", "dataset", "constant", "said"),
    [
        ({}, {}, 10, "the sum of the squares of the absolute deviations in y."),
        (
            {"optimizer": {"residuals": "relative"}},
            {},
            (1 / 9 + 1 / 7 + 2 / 12 + 1 / 10) / (1 / 81 + 1 / 49 + 2 / 144 + 1 / 100),
            "the sum of the squares of the relative deviations in y.",
        ),
        (
            {},
            {"uncertainty": {"y": "10 %"}},
            (1 / 9 + 1 / 7 + 2 / 12 + 1 / 10) / (1 / 81 + 1 / 49 + 2 / 144 + 1 / 100),
            "in y, each divided by its stated standard uncertainty.",
        ),
        (
            {"optimizer": {"objective": "aad"}},
            {"uncertainty": {"y": "10 %"}, "where": {"T": [300, 315]}},
            None,
            "the sum of the magnitudes of the absolute deviations in y.",
        ),
    ],
)
def test_the_methods_name_what_was_minimised(make_run, known_rows, config, dataset, constant, said):
    record = read_run(make_run(known_rows, config, {"exclude": [7]} | dataset))
    text = " ".join(methods({"it": record}, Bibliography(lambda record: {})))
    assert said in text
    if constant:
        assert record.theta[0] == pytest.approx(constant)
        assert "1 point of y from B was excluded from the fit and the statistics." in text
    else:
        assert "Only rows with T from 300 up to 315 were taken" in text
    assert "No other point was left out." in text and "95 % intervals" in text


def test_the_methods_name_the_rows_of_a_weight_and_the_unit_of_a_bound(make_run):
    rows = [(300 + i, 10 + i % 3, "" if i == 4 else 0.5) for i in range(12)]
    datasets = [
        {"path": "data.csv", "where": {"T": [300, 302]}, "weight": 10},
        {"path": "data.csv", "where": {"T": [303, 309]}},
    ]
    model = {"name": "arrhenius"}
    config = {"dataset": datasets, "model": model, "parameters": {"E": {"min": -60}}}
    record = read_run(make_run(rows, config, header=("T/K", "eta/(mPa s)", "u(eta)")))
    text = " ".join(methods({"it": record}, Bibliography(lambda record: {})))
    assert "weight of 10 was given to the points from data.csv with T from 300 up to 302." in text
    assert "Only rows with T from 300 up to 302, or with T from 303 up to 309 were taken" in text
    assert "kept at or above -60 kJ·mol⁻¹." in text
    assert "standard uncertainty. Blank uncertainties were replaced" in text


def test_molar_coefficients_come_with_the_molar_mass_of_their_check_values(liquids):
    text = cli("table", liquids[0], "--kind", "coefficients").out
    assert "mol·L⁻¹" in text and "kg·m⁻³" in text and "M = 400 g·mol⁻¹" in text


def isotherms_at_two_pressures(make_run):
    """Synthetic: V^E = −4 x1 x2 cm³/mol, listed as −V^E. One point of the first is excluded."""
    rows = []
    for T, p in ((298.15, 0.1), (318.15, 40)):
        rows += [(T, p, x / 10, 4 * x / 10 * (1 - x / 10) + 1e-4 * (-1) ** x) for x in range(1, 10)]
    config = {
        "components": ["ethanol", "water"],
        "for_each": "temperature",
        "model": {"name": "redlich-kister", "degree": 0},
    }
    first = make_run(rows, config, {"exclude": [3]}, header=("T/K", "p/MPa", "x1", "-VE/(cm3/mol)"))
    return sorted(first.parent.iterdir())


def test_isotherms_keep_their_pressure_their_sign_and_their_own_exclusions(make_run):
    folders = isotherms_at_two_pressures(make_run)
    table = cli("table", *folders, "--kind", "coefficients", "--by", "isotherm", "--format", "csv")
    rows = list(csv.reader(io.StringIO(table.out)))[1:]
    assert [float(row[1]) for row in rows] == [0.1, 40]
    assert [float(row[4]) for row in rows] == pytest.approx([-4, -4], abs=1e-3)
    assert "p = 40 MPa" in cli("table", folders[1], "--kind", "coefficients").out
    runs = {folder.name: read_run(folder) for folder in folders}
    assert " ".join(methods(runs, Bibliography(lambda record: {}))).count("excluded") == 1


def test_a_comparison_names_the_computed_source_of_each_property():
    rivals = [ROOT / "configs/lennard-jones-argon-joint.toml"]
    ranking = fitkit.compare(*rivals, models=["square-well"])._comparison.result
    document = main_text({}, [StoredComparison(ranking, [])], Bibliography(lambda record: {}))
    (text,) = document.chapters[0].parts[0].lines
    assert "coefficient and viscosity for argon are from CoolProp (computed, not measured)" in text
