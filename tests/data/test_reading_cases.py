"""Files that were once misread, partly read, or refused for the wrong reason."""

import csv
import re
import shlex
import shutil
import tomllib

import numpy as np
import pytest
from support import CASE_FILES, cli

from fitkit.workflow.execution.case import read_case
from fitkit.workflow.jobs import jobs_from_file

R1234ZEZ = 'table.csv --model gma --fluid "R1234ze(Z)"'
JOURNAL_TABLES = (
    "footnote-uncertainty",
    "isotherm-blocks",
    "one-column-per-temperature",
    "side-by-side",
)


@pytest.fixture
def enter(tmp_path, monkeypatch):
    """Works in a copy of a case, and runs `fitkit init` there if it is given arguments."""

    def enter(name, arguments=None):
        shutil.copytree(CASE_FILES / "reading" / name, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        return cli("init", *shlex.split(arguments)) if arguments else None

    return enter


@pytest.fixture
def opened(tmp_path):
    """The points and notices of a config, with no fit."""
    return lambda config="fit.toml": read_case(jobs_from_file(tmp_path / config)[0])


def warned(case):
    return {notice.code: notice.message for notice in case.notices if notice.warning}


def points(case):
    """Rows of the first property and its inputs, in the units of the files."""
    block = case.observations[0]
    if "rho" in block.units:
        return sorted(zip(block.state["T"], block.measured, strict=True))
    mass_density = block.measured * case.model.fluid.molar_mass
    columns = block.state["temperature"], block.state["pressure"] / 1e6, mass_density
    return sorted(zip(*columns, strict=True))


def clean_rows(name):
    with (CASE_FILES / "reading" / name / "clean.csv").open(encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def clean_points(name, columns=3):
    return np.array(sorted([float(cell) for cell in row[:columns]] for row in clean_rows(name)))


@pytest.mark.parametrize(
    "name", ["dash-ditto-message", "side-by-side-hint", "source-fill-down", "subheading-message"]
)
def test_layouts_give_the_clean_points(enter, opened, name):
    enter(name)
    case = opened()
    assert np.array(points(case)) == pytest.approx(clean_points("side-by-side-hint"))
    assert not warned(case)


def test_a_source_that_is_written_once_holds_for_the_rows_below(enter, opened):
    enter("source-fill-down")
    assert opened().observations[0].source.tolist() == ["Lab A 2014"] * 10 + ["Lab B 2019"] * 15


@pytest.mark.parametrize("layout", JOURNAL_TABLES)
def test_journal_tables(enter, opened, tmp_path, layout):
    assert enter(f"journal-{layout}", R1234ZEZ).status == 0
    plain = (CASE_FILES / "reading/journal-side-by-side/table.csv").read_text("utf-8")
    expected = np.array([row.split(",") for row in plain.splitlines()[2:-1]], float).reshape(-1, 3)
    case = opened()
    assert np.array(points(case)) == pytest.approx(np.array(sorted(expected.tolist())))
    assert not warned(case)
    text = (tmp_path / "fit.toml").read_text("utf-8")
    stated = {"temperature": "0.02 K", "pressure": "0.01 MPa", "density": "0.3 kg·m-3"}
    assert tomllib.loads(text)["dataset"][0]["uncertainty"] == stated
    assert "Standard uncertainties are u(T) = 0.02 K" in text


@pytest.mark.parametrize("name", ["header-k2-ignored", "u-times-100", "uncertainty-column-ignored"])
def test_factors_in_a_header_are_applied(enter, opened, name):
    enter(name)
    case = opened()
    found = case.observations[0].uncertainty["density"] * case.model.fluid.molar_mass
    assert found == pytest.approx([float(row[3]) for row in clean_rows(name)], rel=1e-5)
    assert not warned(case)


@pytest.mark.parametrize(
    ("name", "count", "code", "words"),
    [
        ("coolprop-range", 15, "extrapolation", "lines 8–16.*500 K"),
        ("duplicate-rows", 50, "duplicate-rows", "25 of 50"),
        ("error-column-ignored", 10, "columns-unused", r"y_err.*u_y = 3"),
        ("hash-sample-rows", 15, "rows-skipped", "lines 17–26"),
        ("hidden", 5, "rows-skipped", "lines 7–9: hidden"),
        ("polynomial-sentinel", 12, "rows-skipped", "line 14: -999"),
        ("summary-rows", 12, "rows-skipped", "lines 15–16.*Mean"),
        ("virial-off-by-1000", 16, "impossible-values", 'second_virial = "cm3/mol"'),
    ],
)
def test_warnings(enter, opened, name, count, code, words):
    enter(name)
    case = opened()
    assert len(case.observations[0]) == count
    assert list(warned(case)) == [code]
    assert re.search(words, warned(case)[code])


@pytest.mark.parametrize(
    ("name", "config", "words"),
    [
        ("auxiliary-solvent", "fit.toml", "water as solvent"),
        ("gauge-in-brackets", "fit.toml", "gauge pressures"),
        ("hidden", "s.toml", 'hidden.*sheet = "old"'),
        ("plus-minus-exponent", "fit.toml", "line 2.*one number or for both"),
        ("reference-column-fitted", "fit.toml", r"rho_VTD.*literature.*density = 3 \}\.$"),
        ("second-comment-header", "fit.toml", "line 13: a second header"),
        ("semicolon-thousands", "fit.toml", '"1,390" may mark decimals or thousands'),
        ("space-thousands-message", "fit.toml", 'line 2: the space in "1 493.59"'),
        ("u-header-case", "fit.toml", "coverage = 1 or coverage = 2"),
        ("unit-hint-wrong", "fit.toml", "^(?!.*units =).*gauge pressures"),
        ("unquoted-thousands", "fit.toml", 'line 2.*"1,389.7".*cut in two'),
        ("xlsxwriter-zero", "fit.toml", "no stored value"),
        ("xlsxwriter-zero", "xy.toml", "no stored value"),
    ],
)
def test_refusals(enter, name, config, words):
    enter(name)
    refused = cli("run", config)
    assert refused.status == 2
    assert re.search(words, refused.err.strip())


TAIT = "--model tait --fluid ethanol"
ARGON = "--model lennard-jones --fluid argon"
METHANE = "d.csv --model lennard-jones --fluid methane"


@pytest.mark.parametrize(
    ("name", "arguments", "count", "warning"),
    [
        ("compound-column-missed", f"d.csv {TAIT}", 12, None),
        ("compound-option-ignored", f"d.csv {TAIT} --compound ethanol", 12, None),
        ("dilute-filter-omitted", METHANE, 6, "line 11"),
        ("ilthermo-csv", "d.csv --model tait --molar-mass 420", 12, None),
        ("ilthermo-json", "d.json --model tait", 12, None),
        ("ods", f"d.ods {ARGON}", 5, None),
        ("one-pressure", "d.csv --model tait --molar-mass 420", 12, "one pressure.*polynomial"),
        ("saturated-vapour", "sat.xml --model lennard-jones", 9, "4 of 9.*denser"),
        ("saturated-vapour", "k.xml --model lambda-int", 9, "4 of 9.*denser"),
        ("sheet-per-author", f"d.xlsx {ARGON} --sheet North --sheet South", 10, None),
        ("space-header-tab-rows", f"d.txt {ARGON}", 10, None),
        ("std-suffix", f"d.csv {TAIT}", 12, "_std.*u_density = 4"),
        ("unknown-unit-hides-column", f"mu.csv {ARGON}", 11, None),
        ("unknown-unit-hides-column", "k.csv --model lambda-int --fluid argon", 11, None),
        ("warning-repeats-own-where", "d.csv --model lennard-jones --fluid helium", 9, None),
        ("where-range", f"""d.csv {ARGON} --where 'density=["0 mol/L", "0.5 mol/L"]'""", 10, None),
        (
            "wide",
            f"d.txt {TAIT} --column density=value --unit density=kg/m3 --unit T=K --unit p=MPa",
            32,
            None,
        ),
        ("zero-pressure-viscosity", METHANE, 8, None),
    ],
)
def test_init(enter, opened, name, arguments, count, warning):
    finished = enter(name, arguments)
    assert finished.status == 0, finished.err
    assert sum(map(len, opened().observations)) == count
    assert (
        re.search(f"Warning.*{warning}", finished.err) if warning else "Warning" not in finished.err
    )


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("mixture-header-unknown", f"d.csv {TAIT}", "solute_mole_fraction.*2 compositions"),
        (
            "no-pressure-column",
            "d.csv --model tait --molar-mass 88",
            "no pressure(?!.*= 2).*polynomial",
        ),
        ("wide", f"d.txt {TAIT}", "one column for each temperature or pressure"),
    ],
)
def test_init_refusals(enter, name, arguments, words):
    refused = enter(name, arguments)
    assert refused.status == 2
    assert re.search(words, refused.err)


@pytest.mark.parametrize(
    ("file", "model", "first"),
    [("mu.csv", "lennard-jones", 1.59722e-5), ("k.csv", "lambda-int", 0.0124929)],
)
def test_rare_units(enter, opened, file, model, first):
    enter("unknown-unit-hides-column", f"{file} --model {model} --fluid argon")
    assert opened().observations[0].measured[0] == pytest.approx(first)


def test_sheets_become_sources(enter, opened):
    enter("sheet-per-author", f"d.xlsx {ARGON} --sheet North --sheet South")
    assert [set(block.source) for block in opened().observations] == [{"North"}, {"South"}]


def test_the_viscosity_at_zero_density_is_fitted(enter, opened):
    enter("eta0-column-ignored")
    _, viscosity = opened().observations
    expected = [float(row[2]) * 1e-6 for row in clean_rows("eta0-column-ignored")]
    assert viscosity.measured == pytest.approx(expected)


def test_the_scale_of_1968_is_converted(enter, opened):
    """The differences are those that the ITS-90 and its revision of 1994 tabulate."""
    enter("ipts68")
    found = opened().observations[0].state["temperature"]
    assert found - [300, 400, 500, 1050] == pytest.approx([-0.006, -0.031, -0.040, 0.05], abs=0.002)


@pytest.mark.parametrize(
    ("name", "config", "expected"),
    [("merged", "u.toml", 0.1), ("percent-padding", "fit.toml", 0.5)],
)
def test_uncertainties_in_a_workbook(enter, opened, name, config, expected):
    enter(name)
    case = opened(config)
    found = case.observations[0].uncertainty["density"] * case.model.fluid.molar_mass
    assert found[:8] == pytest.approx([expected] * 8)
    assert np.isfinite(found).sum() == 16


@pytest.mark.parametrize(
    ("name", "file", "words"),
    [
        ("ideal-gas-phase", "d.xml", "not usable.*ideal gas"),
        ("one-bad-sheet", "d.xlsx", '(?s)"good": 5 rows.*"notes": not usable: line 7'),
        ("strict-ooxml", "strict.xlsx", "8 rows"),
        ("summary-rows", "input.csv", "unused: lines 15–16"),
        ("reference-column-fitted", "input.csv", "unused: it holds values from the literature"),
    ],
)
def test_the_account_of_a_file(enter, name, file, words):
    enter(name)
    assert re.search(words, cli("data", file).out)
