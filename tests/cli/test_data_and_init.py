import tomllib

import pytest
from support import cli, run_config, values_of

LINE = "x,y\n1,2.9\n2,5.2\n3,6.8\n4,9.1\n5,11.2\n6,12.8\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text(LINE)
    return tmp_path


def fitted(config):
    with config.open("a", encoding="utf-8") as file:
        file.write("[report]\nfigures = false\n")
    return cli("run", config, "--json").result


@pytest.mark.parametrize(
    "flags", [["polynomial", "--degree", "1"], ["expression", "--formula", "a + b * x"]]
)
def test_init_then_run(folder, flags):
    assert cli("init", "line.csv", "--out", "configs/line.toml", "--model", *flags).status == 0
    config = folder / "configs" / "line.toml"
    assert tomllib.loads(config.read_text("utf-8"))["dataset"] == [{"path": "../line.csv"}]
    assert [each["value"] for each in fitted(config)["parameters"].values()] == pytest.approx(
        [1.02, 1.994285714]
    )


def test_init_selects_the_liquid(folder):
    rows = [
        f"{t},{p},{1200 - 3 * (t - 300) + 4 * p}" for t in (280, 300, 320) for p in (2, 6, 10, 14)
    ]
    (folder / "mixed.csv").write_text("\n".join(["T/K,p/MPa,rho/(kg/m3)", *rows, "300,0.1,4.17"]))
    assert cli("init", "mixed.csv", "--model", "gma", "--fluid", "HFC-134a").status == 0
    assert fitted(folder / "fit.toml")["statistics"]["density"]["n"] == 12


def test_init_says_which_flags_settle_a_file(folder):
    (folder / "b.txt").write_text("150 -86\n200 -48\n300 -15\n400 -1\n")
    refused = cli("init", "b.txt", "--model", "lennard-jones")
    assert refused.status == 2
    assert "--column" in refused.err
    flags = "--column temperature=1 --column second_virial=2"
    flags += " --unit temperature=K --unit second_virial=cm3/mol"
    assert cli("init", "b.txt", "--model", "lennard-jones", *flags.split()).status == 0
    assert fitted(folder / "fit.toml")["statistics"]["second_virial"]["n"] == 4


def test_init_never_overwrites(folder):
    assert cli("init", "line.csv", "--model", "polynomial", "--out", "line.csv").status == 2
    assert (folder / "line.csv").read_text() == LINE


def test_init_refuses_what_could_not_run(folder):
    (folder / "k.csv").write_text(
        "T/K,lambda/(mW/m/K)\n" + "".join(f"{300 + n},{13 + n / 10}\n" for n in range(9))
    )
    refused = cli("init", "k.csv", "--model", "lambda-int")
    assert (refused.status, (folder / "fit.toml").exists()) == (2, False)
    assert "molar mass" in refused.err


def test_data_shows_columns_and_doubts(folder):
    (folder / "a.csv").write_text("Title\nT;p/bar;U(p)\n300,5;1;0,1\n310;x;0,1\n320;3;0,1\n")
    shown = " ".join(cli("data", "a.csv").out.split())
    for part in (
        "3 rows, lines 3 to 5",
        "300.5 to 320",
        "pressure bar 1 to 3; 1 not numbers: x",
        "k = 2",
        "no unit",
    ):
        assert part in shown


def test_a_run_stores_the_account_of_its_data(folder):
    (folder / "a.csv").write_text(LINE + "#7,15\n")
    assert cli("init", "a.csv", "--model", "polynomial").status == 0
    ledger = fitted(folder / "fit.toml")["ledger"]
    assert [(entry["part"], entry["count"], entry["fate"]) for entry in ledger[:2]] == [
        ("lines 2–7", 6, "used"),
        ("line 8", 1, "unused"),
    ]
    assert "unused 1 line 8" in " ".join(cli("data", "runs/fit-001").out.split())


def test_init_with_several_files(folder):
    (folder / "more.csv").write_text("x,y\n7,15.1\n8,16.9\n")
    assert cli("init", "line.csv", "more.csv", "--model", "polynomial").status == 0
    sources = fitted(folder / "fit.toml")["statistics"]["y"]["sources"]
    assert {name: scores["n"] for name, scores in sources.items()} == {"line": 6, "more": 2}


def test_a_file_that_is_given_twice_under_two_names_is_reported(folder):
    (folder / "copy.csv").write_text(LINE)
    assert "6 of 12" in cli("init", "line.csv", "copy.csv", "--model", "polynomial").err


@pytest.mark.parametrize(
    ("names", "shares", "status", "words"),
    [
        (("a.csv", "b.csv"), (0.2, 0.4), 2, "differ in their x1"),
        (("methanol.csv", "ethanol.csv"), (1, 1), 0, "differ in their fluid"),
    ],
)
def test_files_of_different_fluids_are_not_pooled_in_silence(folder, names, shares, status, words):
    for name, share, base in zip(names, shares, (800, 820), strict=True):
        rows = [
            f"{share},{t},{p},{base - t / 9 + p / 2}" for t in (280, 300, 320) for p in (1, 9, 30)
        ]
        (folder / name).write_text("\n".join(["x1,T/K,p/MPa,rho/(kg/m3)", *rows]))
    finished = cli("init", *names, "--model", "tait", "--molar-mass", "40")
    assert finished.status == status
    assert words in finished.err


def test_two_datasets_that_each_name_a_block_read_each_row_once(folder):
    (folder / "two.csv").write_text("x,y,x,y\n1,2.9,4,9.1\n2,5.2,5,11.2\n3,6.8,6,12.8\n")
    datasets = [{"path": "two.csv", "columns": {"x": at, "y": at + 1}} for at in (1, 3)]
    model = {"name": "polynomial", "input": "x", "output": "y", "degree": 1}
    result = run_config(folder, {"model": model, "dataset": datasets}).result
    assert values_of(result) == pytest.approx([1.02, 1.994285714])
    assert (result["statistics"]["y"]["n"], result["warnings"]) == (6, [])


def test_init_names_the_cause_if_no_table_is_usable(folder):
    (folder / "words.csv").write_text("only,words\n")
    assert "no rows of numbers" in cli("init", "words.csv", "--model", "polynomial").err
