"""A run of `for_each` stores only its own rows, and is the fit that the whole file gives."""

import shutil
from hashlib import sha256
from pathlib import Path

import mixture_cases
import numpy as np
import openpyxl
import pandas as pd
import pytest
from line import formula_config
from support import ROOT, cli, codes, run_config, write_config

import fitkit
from fitkit.workflow import own_rows

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitWarning")

GROUPS = range(1, 13)
NOISE = [0.013, -0.011, 0.002, 0.004, -0.012, 0.009]
ROWS = [(group, x, round(1 + group * x + NOISE[x - 1], 4)) for group in GROUPS for x in range(1, 7)]


def lines(form, rows=ROWS):
    return "".join(form.format(*row) + "\n" for row in rows)


def under(heading, form):
    return "".join(
        heading.format(group) + lines(form, [row for row in ROWS if row[0] == group])
        for group in GROUPS
    )


PLAIN = "cell,x,y\n" + lines("{},{},{}")
LAYOUTS = {
    "plain": (PLAIN, "cell"),
    "interleaved": ("cell,x,y\n" + lines("c{},{},{}", sorted(ROWS, key=lambda r: r[1])), "cell"),
    "decimal commas": (
        PLAIN.replace(",", ";").replace(".", ",").replace("73,009", "73,01"),
        "cell",
    ),
    "aligned": ("My cells\n\ncell  x  y\n" + lines("{:4} {:2} {:9.4f}") + "\nA note.\n", "cell"),
    "subheadings": ("x,y\n" + under("Lab {} of ours\n", "{1},{2}"), "subheading"),
    "conditions": ("x,y\n" + under("T = 3{:02} K\n", "{1},{2}"), "T"),
    "repeated header": (under("cell,x,y\n", "{},{},{}"), "cell"),
    "written once": ("cell,x,y\n" + under("c{}", ",{1},{2}"), "cell"),
    "rows of nobody": (PLAIN + ",3,4.5\n# 5,7,36.1\n", "cell"),
    "a gap": (PLAIN.replace("9,3,28.002", "9,3,"), "cell"),
    "CRLF": (PLAIN.replace("\n", "\r\n"), "cell"),
}


def each(column, path="all.csv", **dataset):
    return formula_config(dataset={"path": str(path), **dataset}, for_each=column)


def stored_inputs(result):
    return sorted(path.name for path in (Path(result["folder"]) / "inputs").iterdir())


def assert_as_with_whole_files(monkeypatch, config, data=None):
    runs = fitkit.fit_all(config, data)
    with monkeypatch.context() as patch:
        patch.setattr("fitkit.workflow.jobs.with_own_rows", lambda jobs, column: jobs)
        of_whole = fitkit.fit_all(config, data)
    assert len(runs) > 1
    for run, whole in zip(runs.values(), of_whole.values(), strict=True):
        assert run.values == whole.values
        assert run.deviations.equals(whole.deviations)
        assert run.result["warnings"] == whole.result["warnings"]
        assert run.result["provenance"]["fingerprint"] == whole.result["provenance"]["fingerprint"]
    return list(runs.values())


def are_cut(runs):
    return [bool(run.result["provenance"]["whole_files"]) for run in runs]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_is_cut_and_gives_the_fit_of_the_whole_file(tmp_path, monkeypatch, layout):
    text, column = LAYOUTS[layout]
    (tmp_path / "all.csv").write_bytes(text.encode())
    monkeypatch.setattr(own_rows, "_COMPARED", 2)
    runs = assert_as_with_whole_files(monkeypatch, each(column, tmp_path / "all.csv"))
    assert [run.values["b"] for run in runs] == pytest.approx(GROUPS, abs=0.01)
    assert all(are_cut(runs))


def test_a_run_stands_alone_with_the_lines_and_the_hash_of_the_whole_file(tmp_path):
    (tmp_path / "all.csv").write_text(PLAIN)
    result = run_config(tmp_path, each("cell", exclude=[3, 27])).objects[4]
    (tmp_path / "all.csv").unlink()
    folder = Path(result["folder"])
    digest = sha256(PLAIN.encode()).hexdigest()
    excerpt = folder / "inputs" / "all.csv.excerpt.txt"
    head, body = excerpt.read_text().split("\n\n")
    whole = PLAIN.splitlines()
    assert body.splitlines() == [f"{n}: {whole[n - 1]}" for n in (1, 3, *range(26, 32))]
    assert digest in head
    assert result["provenance"]["whole_files"] == {"inputs/all.csv.excerpt.txt": digest}
    points = pd.read_csv(folder / "deviations.csv")
    assert set(points["file"]) == {"all.csv"}
    assert list(points["line"]) == list(range(26, 32))
    assert list(points["line"][points["status"] == "excluded"]) == [27]
    rows = [entry["count"] for entry in result["ledger"] if "column" not in entry["part"]]
    assert sum(rows) == len(ROWS)

    assert fitkit.verify(folder) == []
    again = cli("run", folder / "config.toml", "--out", tmp_path / "again", "--json").result
    assert again["parameters"] == result["parameters"]
    assert again["provenance"]["whole_files"] == result["provenance"]["whole_files"]
    assert cli("predict", folder, "x=2", "--json").result["y"]["value"] == pytest.approx(11, 0.01)
    assert cli("table", folder).status == 0
    assert cli("compare", folder, again["folder"], "--out", tmp_path / "again").status == 0

    excerpt.write_text(excerpt.read_text().replace("6.013", "6.014"))
    assert "all.csv.excerpt.txt" in fitkit.verify(folder)[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3: 1,2", "1,2", "is damaged at"),
        ("3: 1,2", "2: 1,2", "is damaged at"),
        ('"text"', '"film"', "format"),
        ("7: 1,6,", "70: 1,6,8,8,", "all.csv, line 70"),
    ],
)
def test_a_damaged_excerpt_is_refused(tmp_path, old, new, message):
    (tmp_path / "all.csv").write_text(PLAIN)
    folder = Path(run_config(tmp_path, each("cell")).objects[0]["folder"])
    excerpt = folder / "inputs" / "all.csv.excerpt.txt"
    excerpt.write_text(excerpt.read_text().replace(old, new))
    done = cli("run", folder / "config.toml", "--out", tmp_path / "runs")
    assert done.status == 2
    assert message in done.err


def test_a_value_that_is_written_in_another_fits_row_is_not_lost(tmp_path, monkeypatch):
    rows = sorted(ROWS, key=lambda row: row[1])
    text = "T/K,cell,y\n" + "".join(f"{300 + x if g == 1 else ''},c{g},{y}\n" for g, x, y in rows)
    (tmp_path / "all.csv").write_text(text)
    monkeypatch.setattr(own_rows, "_COMPARED", 0)
    config = formula_config("a + b*T", dataset={"path": str(tmp_path / "all.csv")}, for_each="cell")
    runs = assert_as_with_whole_files(monkeypatch, config)
    assert [run.values["b"] for run in runs] == pytest.approx(GROUPS, abs=0.01)


def test_a_warning_that_rests_on_other_rows_is_kept(tmp_path, monkeypatch):
    rows = [(*row, "" if row[0] > 9 else "Lab") for row in ROWS]
    (tmp_path / "all.csv").write_text("cell,x,y,source\n" + lines("{},{},{},{}", rows))
    monkeypatch.setattr(own_rows, "_COMPARED", 2)
    runs = assert_as_with_whole_files(monkeypatch, each("cell", tmp_path / "all.csv"))
    assert ["source-assumed" in codes(run.result) for run in runs] == [False] * 9 + [True] * 3


def test_the_whole_file_is_read_for_a_bounded_number_of_fits(tmp_path, monkeypatch):
    (tmp_path / "all.csv").write_text(PLAIN)
    monkeypatch.setattr(own_rows, "_COMPARED", 3)
    read, paths = own_rows.read_case, []
    monkeypatch.setattr(own_rows, "read_case", lambda job: paths.extend(job.files) or read(job))
    fitkit.fit_all(each("cell", tmp_path / "all.csv"))
    assert paths.count("inputs/all.csv") == 3


def test_a_data_frame_is_cut(tmp_path, monkeypatch):
    frame = pd.DataFrame(ROWS, columns=["cell", "x", "y"]).eval("y = y / 3")
    runs = assert_as_with_whole_files(monkeypatch, formula_config(for_each="cell"), frame)
    assert all(are_cut(runs))
    assert fitkit.verify(runs[3].save(tmp_path)) == []


@pytest.mark.parametrize("sheet", [{}, {"sheet": 2}, {"sheet": "Cells"}])
def test_a_workbook_is_cut(tmp_path, monkeypatch, sheet):
    book = openpyxl.Workbook()
    book.active.append(["Only words here"])
    cells = book.create_sheet("Cells")
    for row in [["Our\ncells"], [], ["cell", "x", "y"], *ROWS]:
        cells.append(row)
    for first in range(4, 4 + len(ROWS), 6):
        cells.merge_cells(f"A{first}:A{first + 5}")
    cells.row_dimensions[11].hidden = True
    book.save(tmp_path / "all.xlsx")
    runs = assert_as_with_whole_files(monkeypatch, each("cell", tmp_path / "all.xlsx", **sheet))
    assert all(are_cut(runs))
    folder = runs[2].save(tmp_path)
    assert '16: ["3", "1", "4.013"]' in (folder / "inputs" / "all.xlsx.excerpt.txt").read_text()
    assert fitkit.verify(folder) == []


@pytest.mark.parametrize("column", ["temperature", "mole_fraction"])
def test_a_mixture_keeps_the_pure_liquids_that_it_needs(monkeypatch, column):
    data = mixture_cases.table(np.arange(283.15, 340, 10))
    config = mixture_cases.config(for_each=column)
    if column == "mole_fraction":
        config["model"] = {"name": "dippr-100", "property": "density", "degree": 1}
    assert all(are_cut(assert_as_with_whole_files(monkeypatch, config, data)))


def thermoml(names):
    parts = ["<DataReport>\n<Citation>\n<sAuthor>Doe, J.</sAuthor>\n<sTitle>On esters</sTitle>"]
    parts.append("<yrPubYr>2001</yrPubYr>\n</Citation>")
    numbers = [f"<RegNum><nOrgNum>{n}</nOrgNum></RegNum>" for n in range(len(names))]
    for number, name in zip(numbers, names, strict=True):
        parts.append(f"<Compound>\n{number}<sCommonName>{name}</sCommonName>\n</Compound>")
    for shift, number in enumerate(numbers):
        parts.append(
            f"<PureOrMixtureData>\n<Component>{number}</Component>\n"
            "<Property><nPropNumber>1</nPropNumber><ePropName>Mass density, kg/m3</ePropName>"
            "</Property>\n<Variable><nVarNumber>1</nVarNumber><VariableID><VariableType>"
            "<eTemperature>Temperature, K</eTemperature></VariableType></VariableID></Variable>"
        )
        for step, noise in enumerate(NOISE):
            parts.append(
                "<NumValues>\n<VariableValue><nVarNumber>1</nVarNumber>"
                f"<nVarValue>{290 + 5 * step}</nVarValue></VariableValue>\n"
                "<PropertyValue><nPropNumber>1</nPropNumber>"
                f"<nPropValue>{900 + shift - 4 * step + noise}</nPropValue></PropertyValue>\n"
                "</NumValues>"
            )
        parts.append("</PureOrMixtureData>")
    return "\n".join([*parts, "</DataReport>"])


def each_compound(path):
    model = {"name": "dippr-100", "property": "density", "degree": 1}
    return {"for_each": "compound", "model": model, "dataset": {"path": str(path)}}


def test_thermoml_keeps_its_block_numbers_and_its_citation(tmp_path, monkeypatch):
    (tmp_path / "d.xml").write_text(thermoml(["ester A", "ester B", "ester C"]))
    config = each_compound(tmp_path / "d.xml") | {"report": {"figures": False}}
    run = assert_as_with_whole_files(monkeypatch, config)[1]
    folder = run.save(tmp_path)
    (tmp_path / "d.xml").unlink()
    stored = (folder / "inputs" / "d.xml.excerpt.txt").read_text()
    assert [name in stored for name in ("ester A", "ester B", "ester C")] == [False, True, False]
    assert run.result["ledger"][0]["place"] == "d.xml, block 2"
    assert fitkit.verify(folder) == []
    assert cli("paper", folder, "--out", tmp_path / "kit").status == 0
    assert "On esters" in next((tmp_path / "kit").rglob("*.bib")).read_text()


def test_xml_without_line_breaks_is_stored_whole(tmp_path):
    (tmp_path / "d.xml").write_text(thermoml(["ester A", "ester B"]).replace("\n", ""))
    results = run_config(tmp_path, each_compound("d.xml")).objects
    assert [stored_inputs(result) for result in results] == [["d.xml"], ["d.xml"]]


def test_skip_done_knows_the_runs_that_stored_the_whole_file(tmp_path):
    stored = ROOT / "tests" / "stored" / "for-each"
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    assert fitkit.verify(tmp_path / "cells-1-001") == []
    for _ in range(2):
        done = cli("run", tmp_path / "cells.toml", "--out", tmp_path, "--skip-done", "--json")
        folders = [Path(result["folder"]).name for result in done.objects]
        assert folders == ["cells-1-001", "cells-2-001"]
    assert list(map(stored_inputs, done.objects)) == [["all.csv"], ["all.csv.excerpt.txt"]]


def test_skip_done_sees_a_change_in_the_whole_file(tmp_path):
    config = write_config(tmp_path, each("cell"))
    for text in (PLAIN, PLAIN.replace("2.013", "2.014")):
        (tmp_path / "all.csv").write_text(text)
        done = cli("run", config, "--out", tmp_path / "runs", "--skip-done", "--json")
    assert done.objects[0]["folder"].endswith("-002")
