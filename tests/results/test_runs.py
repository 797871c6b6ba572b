"""Run folders: whole or absent, movable, verifiable, and safe to receive."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from line import LINE, A, B, formula_config
from model_cases import CASES
from pytest import approx
from support import ROOT, cli, run_config, write_config

import fitkit
from fitkit.core.folders import write_folder

STORED = sorted((ROOT / "tests" / "stored").glob("format-*/*"))


@pytest.fixture
def config(tmp_path):
    LINE.to_csv(tmp_path / "line.csv", index=False)
    return write_config(tmp_path, formula_config(dataset={"path": str(tmp_path / "line.csv")}))


@pytest.fixture
def run(config):
    return Path(cli("run", config, "--json", "--out", config.parent / "runs").result["folder"])


def reseal(folder):
    paths = [line.split("  ")[1] for line in (folder / "SHA256SUMS").read_text().splitlines()]
    (folder / "SHA256SUMS").write_text(
        "".join(
            f"{hashlib.sha256((folder / path).read_bytes()).hexdigest()}  {path}\n"
            for path in paths
        )
    )


def test_folder_holds_the_results_and_no_absolute_path(run, tmp_path):
    assert list(pd.read_csv(run / "coefficients.csv")["value"]) == approx([A, B])
    assert pd.read_csv(run / "covariance.csv", index_col=0).loc["b", "b"] == approx(
        0.0506287**2, rel=1e-5
    )
    assert list(pd.read_csv(run / "deviations.csv")["deviation"]) == approx(
        list(A + B * LINE.x - LINE.y)
    )
    assert (run / "inputs/line.csv").read_bytes() == (tmp_path / "line.csv").read_bytes()
    assert not [
        path
        for path in run.rglob("*")
        if path.is_file() and str(tmp_path).encode() in path.read_bytes()
    ]


def test_moved_run_works_without_the_original_data(run, tmp_path):
    moved = shutil.move(run, tmp_path / "elsewhere é")
    (tmp_path / "line.csv").unlink()
    assert cli("verify", moved).status == 0
    assert cli("predict", moved, "x=10", "--json").result["y"]["value"] == approx(A + 10 * B)
    assert cli("run", moved / "config.toml", "--json", "--out", tmp_path).result["parameters"]["a"][
        "value"
    ] == approx(A)


@pytest.mark.parametrize("resealed", [False, True])
@pytest.mark.parametrize(
    "file, old, new",
    [
        ("inputs/line.csv", "9.1", "9.3"),
        ("result.json", '"value": 1.99', '"value": 1.98'),
        ("result.json", '"aad": 0.1', '"aad": 0.0'),
        ("result.json", '"stderr": 0.05', '"stderr": 0.04'),
        ("config.toml", "a + b*x", "a + 2*b*x"),
        ("deviations.csv", ",9.1,", ",9.0,"),
        ("coefficients.csv", "1.99", "1.89"),
    ],
)
def test_verify_catches_edits(run, file, old, new, resealed):
    text = (run / file).read_text("utf-8")
    assert old in text
    (run / file).write_text(text.replace(old, new), "utf-8")
    if resealed:
        reseal(run)
    done = cli("verify", run)
    assert done.status == 1
    assert resealed or file in done.err


@pytest.mark.parametrize("command", [["verify"], ["table"], ["predict", "x=1"]])
@pytest.mark.parametrize(
    "change, expected",
    [({"format": 2}, "Upgrade"), ({"parameters": 3}, "damaged"), ({"format": "x"}, "damaged")],
)
def test_newer_or_damaged_result_is_refused(run, command, change, expected):
    (run / "result.json").write_text(
        json.dumps(json.loads((run / "result.json").read_bytes()) | change)
    )
    done = cli(command[0], run, *command[1:])
    assert done.status == 2
    assert expected in done.err


def test_received_run_cannot_lead_outside_its_folder(run):
    result = json.loads((run / "result.json").read_bytes())
    result["provenance"]["inputs"]["../../line.csv"] = ""
    (run / "result.json").write_text(json.dumps(result))
    with pytest.raises(fitkit.InputError, match="no file"):
        fitkit.load(run)


def test_received_model_file_runs_only_when_trusted(tmp_path):
    marker = tmp_path / "ran"
    (tmp_path / "own.py").write_text(
        f"import fitkit, pathlib\npathlib.Path({str(marker)!r}).touch()\n"
        "class Line(fitkit.Model):\n"
        "    name, any_columns = 'line', True\n"
        "    parameters, outputs = [fitkit.Parameter('a'), fitkit.Parameter('b')], "
        "{'y': fitkit.Output(('x',))}\n"
        "    def predict(self, output, values, state): "
        "return values['a'] + abs(values['b']) * state['x']\n"
    )
    LINE.to_csv(tmp_path / "line.csv", index=False)
    result = run_config(
        tmp_path, {"model": {"name": "line", "file": "own.py"}, "dataset": {"path": "line.csv"}}
    ).result
    # abs() drops a complex step, so this also shows the fall back to differences.
    assert result["parameters"]["b"]["stderr"] == approx(0.0506287, rel=1e-5)
    run = result["folder"]
    marker.unlink()
    assert cli("table", run).status == cli("runs", tmp_path / "runs").status == 0
    assert fitkit.load(run).values["a"] == approx(A)
    for command in (
        ["verify", run],
        ["predict", run, "x=1"],
        ["compare", run, run],
        ["run", Path(run) / "config.toml"],
    ):
        done = cli(*command)
        assert (done.status, "--trust" in done.err) == (2, True)
    with pytest.raises(fitkit.InputError, match="trust"):
        fitkit.load(run).predict(x=1)
    assert not marker.exists()
    assert cli("verify", run, "--trust").status == 0
    assert marker.exists()
    (tmp_path / "own.py").write_text(
        (tmp_path / "own.py").read_text().replace("state['x']", "state['z']")
    )
    assert "own.py, line 6: KeyError" in cli("run", tmp_path / "fit.toml", "--out", tmp_path).err


def test_twenty_writers_at_once_get_twenty_whole_folders(tmp_path):
    def write(number):
        return write_folder(
            {f"{name}.txt": str(number).encode() for name in range(20)}, tmp_path, "same"
        )

    with ThreadPoolExecutor(20) as pool:
        folders = list(pool.map(write, range(20)))
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"same-{number:03d}" for number in range(1, 21)
    ]
    for number, folder in enumerate(folders):
        assert [path.read_text() for path in folder.iterdir()] == [str(number)] * 20


INTERRUPTED = """
import os, pathlib, sys
from fitkit.cli import main
left, write = [int(sys.argv[1])], pathlib.Path.write_bytes
def counted(path, content):
    left[0] -= 1
    if not left[0]:
        os.kill(os.getpid(), int(sys.argv[2]))
    return write(path, content)
pathlib.Path.write_bytes = counted
main(sys.argv[3:])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name, writes", [("SIGKILL", 1), ("SIGKILL", 9), ("SIGINT", 5)])
def test_signal_while_writing_leaves_no_run(config, name, writes):
    out, number = config.parent / "runs", getattr(signal, name).value
    words = [
        sys.executable,
        "-c",
        INTERRUPTED,
        str(writes),
        str(number),
        "run",
        config,
        "--out",
        out,
    ]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode in (-number, 128 + number)
    assert "Traceback" not in done.stderr
    assert not [path for path in out.iterdir() if name == "SIGINT" or not path.name.startswith(".")]
    assert cli("run", config, "--json", "--out", out).result["folder"].endswith("fit-001")


def test_full_disk_leaves_no_run(config, monkeypatch):
    write = Path.write_bytes

    def until_full(path, content):
        if path.name == "deviations.csv":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", until_full)
    done = cli("run", config, "--out", config.parent / "runs")
    assert (done.status, "No space left" in done.err) == (2, True)
    assert not list((config.parent / "runs").iterdir())


def test_listing_shows_model_fluid_and_aad(tmp_path):
    run = fitkit.fit(
        CASES["gma"].config | {"report": {"figures": False}}, CASES["gma"].frame(20, 1e-3, seed=1)
    )
    run.save(tmp_path)
    assert cli("runs", tmp_path).out.splitlines()[1].split()[1:4] == [
        "gma",
        "R245fa",
        f"{run.result['statistics']['density']['aad']:.3g}",
    ]


def test_exported_set_predicts_from_the_printed_digits(run, tmp_path):
    assert cli("export", run, "--out", tmp_path / "set.toml", "--authors", "Our group").status == 0
    a, b = (float(entry["printed"]) for entry in fitkit.load(run).result["parameters"].values())
    found = cli("predict", tmp_path / "set.toml", "x=7", "--json").result
    assert found["y"]["value"] == approx(a + 7 * b)
    assert found["warnings"][0]["code"] == "extrapolation"


def test_every_model_has_a_stored_run():
    assert {fitkit.load(folder).result["model"] for folder in STORED} >= set(CASES)


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_runs_stored_by_a_release_still_open_and_verify(folder, tmp_path):
    assert fitkit.verify(folder) == []
    run = fitkit.load(folder)
    inputs, output, _ = CASES[run.result["model"]].check
    assert run.predict(**inputs)[output].notna().all()
    table = fitkit.table(folder, kind="coefficients", format="csv")
    assert all(entry["printed"] in table for entry in run.result["parameters"].values())
    assert fitkit.load(run.save(tmp_path)).result == run.result


@pytest.mark.parametrize(
    "file, old, new",
    [("inputs/line.csv", "6.0,12.8", ""), ("result.json", '"scale": [', '"scale": [1, ')],
)
def test_damage_met_while_using_a_run_is_bad_input(run, file, old, new):
    (run / file).write_text((run / file).read_text("utf-8").replace(old, new), "utf-8")
    assert (
        cli(
            *(["compare", run, run] if file.startswith("inputs") else ["predict", run, "x=1"])
        ).status
        == 2
    )
