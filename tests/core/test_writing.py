"""No command loses a file, and a write that fails leaves things as they were."""

import codecs
import os
import stat
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from line import LINE, formula_config
from support import cli, write_config

import fitkit
from fitkit.workflow.batches import outcomes

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, pipes and limits")
RUN = "runs/fit-001"
OWN_MODEL = """
import fitkit
class Line(fitkit.Model):
    name, any_columns = "line", True
    parameters, outputs = [fitkit.Parameter("a")], {"y": fitkit.Output(("x",))}
    def predict(self, output, values, state): return values["a"] * state["x"]
"""


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    """The present folder, with line.csv, fit.toml and their run."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    folder = tmp_path / "work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    LINE.to_csv("line.csv", index=False)
    write_config(folder, formula_config(dataset={"path": "line.csv"}))
    assert cli("run", "fit.toml").status == 0
    return folder


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def kept():
    return {path.name: path.read_text("utf-8") for path in Path().glob("*.bak*")}


def assert_refused(reason, *words):
    before = contents()
    done = cli(*words)
    assert done.status == 2
    assert reason in done.err
    assert contents() == before


def shell(line):
    script = f'fitkit() {{ "{sys.executable}" -m fitkit "$@"; }}; {line}'
    return subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "name, words",
    [
        ("paper.docx", ["table", RUN, "--out"]),
        ("line.csv", ["table", RUN, "--out"]),
        ("values.csv", ["predict", RUN, "x=1", "--out"]),
        ("figure.svg", ["predict", RUN, "x=1:5", "--plot"]),
        ("other.toml", ["run", "fit.toml", "--summary"]),
    ],
)
def test_users_file_is_kept_and_the_command_says_so(name, words):
    Path(name).write_text("mine")
    done = cli(*words, name)
    assert done.status == 0
    assert kept() == {f"{name}.bak": "mine"}
    assert f"{name}.bak" in done.err
    assert Path(name).read_bytes() != b"mine"


def test_own_output_is_replaced_until_the_user_changes_it():
    for kind in ("aad", "aad", "coefficients"):
        assert cli("table", RUN, "--kind", kind, "--out", "t.md").status == 0
    assert "Coefficients" in Path("t.md").read_text("utf-8")
    assert kept() == {}
    for text in ("first", "second"):
        Path("t.md").write_text(text)
        cli("table", RUN, "--out", "t.md")
    assert kept() == {"t.md.bak": "first", "t.md.bak2": "second"}


def test_without_a_cache_only_a_different_file_is_kept(monkeypatch, work):
    monkeypatch.setenv("XDG_CACHE_HOME", str(work / "line.csv"))
    for kind, count in (("aad", 0), ("aad", 0), ("coefficients", 1)):
        assert cli("table", RUN, "--kind", kind, "--out", "t.md").status == 0
        assert len(kept()) == count


def test_file_is_kept_where_there_are_no_hard_links(monkeypatch):
    def refuse(*paths):
        raise OSError(1, "Operation not permitted")

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    Path("t.md").write_text("mine")
    Path("t.md.bak").write_text("older")
    cli("table", RUN, "--out", "t.md")
    assert kept() == {"t.md.bak": "older", "t.md.bak2": "mine"}


def test_python_keeps_and_refuses_likewise():
    Path("t.md").write_text("mine")
    with pytest.warns(fitkit.FitWarning, match=r"t\.md\.bak"):
        fitkit.table(RUN, out="t.md")
    with warnings.catch_warnings(action="error"):
        fitkit.table(RUN, kind="coefficients", out="t.md")
    assert kept() == {"t.md.bak": "mine"}
    with pytest.raises(fitkit.InputError, match="an input"):
        fitkit.table("fit.toml", out="line.csv")


@pytest.mark.parametrize("name", ["own.toml", "line.csv", "own.py", "set.toml", "runs/../line.csv"])
def test_input_of_a_batch_is_refused_before_any_fit(name, work, monkeypatch):
    Path("own.py").write_text(OWN_MODEL)
    Path("set.toml").write_text('[model]\nname = "line"\n[parameters]\na = 2\n')
    config = {"model": {"name": "line", "file": "own.py"}, "start_from": "set.toml"}
    write_config(work, config | {"dataset": {"path": "l*.csv"}}, "own.toml")
    monkeypatch.setattr(outcomes, "execute", lambda job: pytest.fail("a fit was started"))
    assert_refused("an input", "run", "own.toml", "--summary", name)


@posix
@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_file_of_states_is_refused_by_any_name(link):
    name = "line.csv"
    if link:
        name = "link.csv"
        link("line.csv", name)
    assert_refused("an input", "predict", RUN, "line.csv", "--out", name)


def test_own_files_of_any_run_or_comparison_are_refused(work):
    write_config(work, formula_config("a*x", {"a": 1}, dataset={"path": "line.csv"}), "b.toml")
    comparison = Path(fitkit.compare(RUN, "b.toml").save())
    other = fitkit.fit("b.toml").save()
    for folder, reason in ((other, "of the run"), (comparison, "of the comparison")):
        for path in folder.rglob("*"):
            if path.is_file():
                assert_refused(reason, "table", RUN, "--format", "md", "--out", path)
        assert cli("table", RUN, "--out", folder / "mine.tex").status == 0
    assert fitkit.verify(other) == []


def test_hopeless_places_are_refused_before_any_fit(monkeypatch):
    monkeypatch.setattr(outcomes, "execute", lambda job: pytest.fail("a fit was started"))
    assert_refused("a folder", "run", "fit.toml", "--summary", "runs")
    assert_refused("Cannot write", "run", "fit.toml", "--summary", "line.csv/s.csv")
    assert_refused("Cannot write", "run", "fit.toml", "--out", "line.csv")


def test_init_and_export_refuse_a_file_that_exists():
    assert_refused("exists already", "export", RUN, "--out", "fit.toml")
    assert_refused("exists already", "init", "line.csv", "--model", "polynomial")


@posix
def test_link_is_followed_and_permissions_stay():
    Path("real.md").write_text("mine")
    Path("real.md").chmod(0o600)
    Path("t.md").symlink_to("real.md")
    cli("table", RUN, "--out", "t.md")
    assert Path("t.md").is_symlink()
    assert "AAD" in Path("real.md").read_text("utf-8")
    assert stat.S_IMODE(Path("real.md").stat().st_mode) == 0o600
    assert kept() == {"real.md.bak": "mine"}


@posix
def test_output_that_was_made_read_only_is_kept():
    cli("table", RUN, "--out", "t.md")
    Path("t.md").chmod(0o444)
    for _ in range(2):
        assert cli("table", RUN, "--kind", "coefficients", "--out", "t.md").status == 0
    assert list(kept()) == ["t.md.bak"]


@posix
def test_pipe_and_standard_output_are_written_to():
    table = cli("table", RUN).out
    os.mkfifo("pipe.md")
    reader = os.open("pipe.md", os.O_RDONLY | os.O_NONBLOCK)
    assert cli("table", RUN, "--out", "pipe.md").status == 0
    assert os.read(reader, 10_000).decode() == table
    os.close(reader)
    shell(f"echo first > log; fitkit table {RUN} --format md --out /dev/stdout >> log")
    assert Path("log").read_text("utf-8") == "first\n" + table
    assert kept() == {}


@posix
@pytest.mark.parametrize(
    "line",
    ["init line.csv --model polynomial --out new.toml", f"table {RUN} --out line.csv"],
)
def test_failed_write_changes_nothing(line):
    before = contents()
    done = shell(f"ulimit -f 0; fitkit {line}")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert contents() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("line", [f"table {RUN}", "data line.csv", "--help"])
def test_full_standard_output_gives_one_line(line):
    done = shell(f"fitkit {line} > /dev/full")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No space left" in done.stderr


@posix
@pytest.mark.parametrize("errors_too", [False, True])
def test_closed_pipe_loses_no_fit(errors_too):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "fitkit", "run", *["fit.toml"] * 3, "--json", "--out", "new"]
    errors = writer if errors_too else subprocess.PIPE
    done = subprocess.run(words, stdout=writer, stderr=errors, text=True, check=False)
    os.close(writer)
    assert done.returncode == 1
    assert len(list(Path("new").glob("fit-*"))) == 3
    assert errors_too or done.stderr.count("error: Cannot write to standard output") == 1
    assert errors_too or "Traceback" not in done.stderr


def test_fit_that_cannot_be_saved_is_printed_and_the_batch_goes_on(monkeypatch):
    write = Path.write_bytes
    failures = [OSError(28, "No space left on device")] * 2

    def full_at_first(path, content):
        if failures:
            raise failures.pop()
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", full_at_first)
    done = cli("run", *["fit.toml"] * 3, "--json")
    assert (done.status, done.err.count("No space left")) == (2, 1)
    assert [bool(result["folder"]) for result in done.objects] == [False, False, True]
    assert all(result["parameters"] for result in done.objects)


def test_csv_files_have_a_byte_order_mark_just_where_they_need_one(work):
    LINE.assign(source=["Zürich"] * 3 + ["Łódź"] * 3).to_csv("line.csv", index=False)
    write_config(work, formula_config(dataset={"path": "line.csv"}), "Łódź.toml")
    folder = Path(cli("run", "Łódź.toml", "--json", "--summary", "s.csv").result["folder"])
    for path in (folder / "deviations.csv", folder / "aad.csv", Path("s.csv")):
        assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert (folder / "coefficients.csv").read_bytes().isascii()
    assert set(fitkit.load(folder).deviations["source"]) == {"Zürich", "Łódź"}
    assert fitkit.verify(folder) == []
