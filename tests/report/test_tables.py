import csv
import io
import json
import math
import shutil

import pytest
from support import ROOT, cli

from fitkit import table
from fitkit.core.errors import InputError
from fitkit.report.formats import render
from fitkit.report.tables.kinds import tables_of
from fitkit.results.reading import read_run


def rows_of(*arguments):
    finished = cli("table", *arguments, "--format", "csv")
    assert finished.status == 0, finished.err
    return list(csv.DictReader(io.StringIO(finished.out)))


def numbers(row, *headings):
    return [float(row[heading]) for heading in headings]


SCORES = ("N", "AAD/kPa", "bias/kPa", "RMS/kPa", "max/kPa", "excluded")


def test_by_source_gives_the_statistics_worked_by_hand(known):
    a, b, total = rows_of(known)
    assert numbers(a, *SCORES) == pytest.approx([2, 2, 2, math.sqrt(5), 3, 0])
    assert numbers(b, *SCORES) == pytest.approx([3, 4 / 3, -4 / 3, math.sqrt(8 / 3), 2, 1])
    assert numbers(total, *SCORES) == pytest.approx([5, 1.6, 0, math.sqrt(3.6), 3, 1], abs=1e-9)
    assert numbers(b, "T_min/K", "T_max/K") == [300.2, 320]
    assert (a["source"], a["fitted"], total["source"]) == ("A", "yes", "all")
    assert "d = calc − exp" in a["notes"]


def test_the_folder_holds_the_table_that_the_command_makes_later(known):
    assert (known / "aad.csv").read_text("utf-8-sig") == cli("table", known, "--format", "csv").out


def test_by_isotherm_joins_points_within_half_a_kelvin(known):
    *isotherms, _ = rows_of(known, "--by", "isotherm")
    found = [numbers(row, "T/K", "N", "AAD/kPa", "excluded") for row in isotherms]
    assert found == [
        pytest.approx(row, abs=1e-9)
        for row in ([300.1, 2, 1.5, 0], [310, 2, 2.5, 0], [320, 1, 0, 1])
    ]


def test_opposite_signs_get_a_table_each(known, known_rows, make_run):
    other = make_run(
        known_rows, {"name": "other", "report": {"deviation": "exp-calc"}}, {"exclude": [7]}
    )
    first, second = (row for row in rows_of(known, other) if row["source"] == "A")
    assert numbers(first, "bias/kPa") + numbers(second, "bias/kPa") == pytest.approx([2, -2])
    assert "d = calc − exp" in first["notes"] and "d = exp − calc" in second["notes"]


def test_by_fluid_keeps_units_apart_and_counts_what_is_left_out(known_rows, make_run):
    runs = [
        make_run(known_rows, {"fluid": fluid, "report": {"statistics": kind}}, {"exclude": [7]})
        for fluid, kind in (("argon", "absolute"), ("xenon", "relative"))
    ]
    argon, xenon = rows_of(*runs, "--by", "fluid")
    assert (argon["unit"], xenon["unit"]) == ("kPa", "%")
    assert float(argon["polynomial"]) == pytest.approx(1.6)
    assert float(xenon["polynomial"]) == pytest.approx(100 * (1 / 9 + 3 / 7 + 2 / 12 + 2 / 12) / 5)
    assert "1 excluded" in argon["notes"]


def test_by_fluid_has_a_column_for_each_set(tmp_path):
    configs = [ROOT / "configs" / f"gma-{fluid}-rivals.toml" for fluid in ("r236ea", "r245fa")]
    results = cli("run", *configs, "--out", tmp_path, "--json").objects
    rows = rows_of(*(result["folder"] for result in results), "--by", "fluid")
    density = {row["fluid"]: row for row in rows if row["property"] == "ρ"}
    assert len(results) == 8 and len(density) == 2
    for result in results:
        name = result["name"].split("rivals")[1].strip(" -")
        cell = density[result["fluid"]][f"gma {name}" if name in ("published", "refit") else name]
        assert float(cell) == pytest.approx(result["statistics"]["density"]["aad"])
    refits = [result for result in results if result["name"].endswith("refit")]
    first, *_ = rows_of(
        *(result["folder"] for result in refits), "--kind", "coefficients", "--by", "fluid"
    )
    assert [first[one["fluid"]] for one in refits] == [
        one["parameters"]["A0"]["printed"] for one in refits
    ]
    ranking = rows_of(next(tmp_path.glob("compare*r245fa*")))
    assert [row["candidate"] for row in ranking][::3] == ["refit", "peng-robinson"]


def test_points_that_cannot_be_computed_are_counted(make_run):
    config = {
        "model": {"name": "expression", "formula": "a * sqrt(T - 305)", "output": "y"},
        "parameters": {"a": 1},
        "optimizer": {"method": "none"},
    }
    (row,) = rows_of(make_run([(300, 1, "A"), (309, 1, "A"), (314, 1, "A")], config))
    assert numbers(row, "N", "not computed", "AAD/kPa") == [2, 1, 1.5]
    assert row["fitted"] == "no"


def test_coefficients_come_with_what_a_reader_needs(known):
    (row,) = rows_of(known, "--kind", "coefficients")
    assert (row["parameter"], float(row["value"]), row["unit"]) == ("c0", 10, "kPa")
    # Within sources the mean square is 14/9, and between them 40/3, for sources of 2 and 3 points.
    within, between = 14 / 9, (40 / 3 - 14 / 9) / 2.4
    expected = math.sqrt(within / 5 + between * (2**2 + 3**2) / 5**2)
    assert float(row["standard error"]) == pytest.approx(expected)
    for text in (
        "y = Σ c_i T^i",
        "T = 300 to 320 K",
        "digits: 1.600 kPa",
        "y = 10.00000 kPa at T = 300 K",
    ):
        assert text in row["notes"]


@pytest.mark.parametrize("kind", ["aad", "coefficients"])
@pytest.mark.parametrize("by", ["source", "fluid"])
def test_a_failed_run_is_not_passed_off_as_a_fit(known, with_result, kind, by):
    failed = with_result(read_run(known), converged=False, failure="It ran away.")
    text = render(tables_of([failed], kind, by), "md").decode()
    assert "not converge" in text.lower()
    assert "Check values" not in text and (by == "source" or "1.60" not in text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--kind", "coeficients"], 'Did you mean "coefficients"?'),
        (["--by", "isotherms"], 'Did you mean "isotherm"?'),
        (["--format", "tex"], 'Did you mean "latex"?'),
        (["--format", "docx"], "--out"),
        (["--out", "table.xyz"], ".docx"),
        (["--kind", "coefficients", "--by", "isotherm"], "do not differ by isotherm"),
        (["no-such-run"], "not a run folder"),
    ],
)
def test_bad_options_say_what_would_work(known, options, message):
    finished = cli("table", known, *options)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err


def test_a_damaged_result_is_bad_input(known, tmp_path):
    copy = shutil.copytree(known, tmp_path / "run")
    result = json.loads((copy / "result.json").read_text("utf-8"))
    del result["quantities"]
    (copy / "result.json").write_text(json.dumps(result))
    finished = cli("table", copy)
    assert finished.status == 2 and "damaged" in finished.err


def test_a_published_set_has_coefficients_but_no_deviations():
    assert "as given" in table("gma-r245fa", kind="coefficients")
    with pytest.raises(InputError, match="no data"):
        table("gma-r245fa")
