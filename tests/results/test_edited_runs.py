"""An edited run warns wherever it is used. A change of line ends is no edit."""

import codecs
import shutil
import subprocess
import warnings
from pathlib import Path

import pytest
from line import LINE, formula_config
from support import ROOT, cli, codes, write_config

import fitkit
from fitkit.core.checksums import checksum_file, parse_checksums

RUN = Path("runs/fit-001")
CONFIG = formula_config(dataset={"path": "line.csv"})
TEXT = LINE.to_csv(index=False, lineterminator="\n").encode()


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.csv").write_bytes(TEXT)
    write_config(tmp_path, CONFIG)


def replace_in(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


def edit(run=RUN):
    replace_in(run / "result.json", b'"value": 1.99', b'"value": 1.98')


@pytest.mark.parametrize(
    "words",
    [
        ["predict", RUN, "x=2"],
        ["table", RUN],
        ["compare", RUN, "fit.toml"],
        ["export", RUN, "--out", "set.toml"],
        ["runs"],
        ["run", "fit.toml", "--skip-done"],
    ],
    ids=lambda words: words[0],
)
def test_every_command_warns(words):
    cli("run", "fit.toml")
    assert "edited-run" not in cli(*words).err
    Path("set.toml").unlink(missing_ok=True)
    edit()
    done = cli(*words)
    assert done.status == 0
    assert "warning [edited-run]" in done.err
    assert "result.json" in done.err


def test_json_carries_the_warning():
    cli("run", "fit.toml")
    edit()
    for words in (["predict", RUN, "x=2"], ["runs"], ["run", "fit.toml", "--skip-done"]):
        assert "edited-run" in codes(cli(*words, "--json").result)


def test_blend_warns_of_its_second_run():
    (stored,) = (ROOT / "tests" / "stored" / "format-1").glob("lennard-jones*")
    copy = Path(shutil.copytree(stored, "copy"))
    (copy / "report.md").write_text("edited")
    state = ["T=300K", "mole_fraction=0.5"]
    assert "edited-run" in codes(cli("predict", stored, "--blend", copy, *state, "--json").result)


def test_skip_done_prefers_a_run_that_is_intact():
    cli("run", "fit.toml", "fit.toml")
    edit(Path("runs/fit-002"))
    assert cli("run", "fit.toml", "--skip-done", "--json").result["folder"] == str(RUN)


def test_python_warns():
    cli("run", "fit.toml")
    edit()
    run = fitkit.load(RUN)
    for use in (
        lambda: fitkit.load(RUN),
        lambda: run.predict(x=2),
        lambda: fitkit.table(run),
        lambda: fitkit.compare(RUN, "fit.toml"),
        lambda: fitkit.load(run.save()),
    ):
        with pytest.warns(fitkit.FitWarning, match="edited-run"):
            use()


@pytest.mark.parametrize("key", ["start_from", "hold_from"])
def test_warning_follows_the_values_into_another_fit(key, tmp_path):
    cli("run", "fit.toml")
    write_config(tmp_path, CONFIG | {key: str(RUN.absolute())}, "next.toml")
    assert "edited-run" not in codes(cli("run", "next.toml", "--json").result)
    edit()
    result = cli("run", "next.toml", "--json").result
    assert "edited-run" in codes(result)
    assert str(tmp_path) not in str(result["warnings"])


def test_warning_follows_the_values_into_a_set():
    cli("run", "fit.toml")
    edit()
    cli("export", RUN, "--out", "set.toml")
    assert "edited-run" in codes(cli("predict", "set.toml", "x=2", "--json").result)


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"")])
@pytest.mark.parametrize("name", ["SHA256SUMS", "report.md"])
def test_lost_file_counts_as_an_edit(name, damage):
    cli("run", "fit.toml")
    damage(RUN / name)
    assert "edited-run" in codes(fitkit.load(RUN).result)
    assert name in fitkit.verify(RUN)[0]


def git(*words):
    settings = ["-c", "user.name=t", "-c", "user.email=t@example.org", "-c", "core.safecrlf=false"]
    subprocess.run(["git", *settings, *words], check=True, capture_output=True)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("autocrlf", ["true", "input"])
@pytest.mark.parametrize("crlf_lines", [0, 3, 7], ids=["lf", "mixed", "crlf"])
def test_run_is_whole_after_a_trip_through_git(crlf_lines, autocrlf):
    Path("line.csv").write_bytes(TEXT.replace(b"\n", b"\r\n", crlf_lines))
    cli("run", "fit.toml")
    git("init", "runs")
    git("-C", "runs", "-c", f"core.autocrlf={autocrlf}", "add", ".")
    git("-C", "runs", "commit", "-m", "runs")
    git("clone", "-c", f"core.autocrlf={autocrlf}", "runs", "clone")
    clone = Path("clone/fit-001")
    assert fitkit.verify(clone) == []
    assert "edited-run" not in codes(cli("predict", clone, "x=2", "--json").result)
    assert "edited-run" not in codes(cli("compare", clone, RUN, "--json").result)
    edit(clone)
    assert "result.json" in fitkit.verify(clone)[0]


def test_verify_names_line_ends_that_it_cannot_restore():
    Path("line.csv").write_bytes(TEXT.replace(b"\n", b"\r\n", 3))
    cli("run", "fit.toml")
    (RUN / "inputs/line.csv").write_bytes(TEXT.replace(b"\n", b"\r\n"))
    replace_in(RUN / "SHA256SUMS", b"\n", b"\r\n")
    assert "line ends" in fitkit.verify(RUN)[-1]


def test_coefficients_verify_without_their_byte_order_mark(tmp_path):
    config = formula_config("a + β*x", {"a": 1, "β": 1}, dataset={"path": "line.csv"})
    write_config(tmp_path, config)
    cli("run", "fit.toml")
    replace_in(RUN / "coefficients.csv", codecs.BOM_UTF8, b"")
    paths = parse_checksums((RUN / "SHA256SUMS").read_bytes())
    files = {path: (RUN / path).read_bytes() for path in paths}
    (RUN / "SHA256SUMS").write_bytes(checksum_file(files))
    assert fitkit.verify(RUN) == []


def test_runs_stored_by_a_release_load_without_a_warning():
    with warnings.catch_warnings(action="error", category=fitkit.FitWarning):
        for folder in (ROOT / "tests" / "stored").glob("format-*/*"):
            fitkit.load(folder)
