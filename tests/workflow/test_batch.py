"""Many fits in one command."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from line import LINE, X, fit_formula, formula_config
from pytest import approx
from support import OUTSIDE_DATA, cli, local_cluster, needs_outside_data, run_config, write_config


@pytest.fixture
def folder(tmp_path):
    """A config with three fits, one that cannot converge, and one with no data file."""
    noise = [0.1, -0.1, 0, 0, -0.1, 0.1]
    pd.concat(
        pd.DataFrame({"x": X, "y": slope * X + noise, "cell": f"cell {slope}"})
        for slope in (1, 2, 3)
    ).to_csv(tmp_path / "all.csv", index=False)
    dataset, methods = {"path": "all.csv"}, {"methods": ["bootstrap", "mcmc"], "samples": 200}
    write_config(tmp_path, formula_config(dataset={"path": "missing.csv"}), "a-missing.toml")
    write_config(tmp_path, formula_config("sqrt(-x - a^2) + b", dataset=dataset), "b-hopeless.toml")
    write_config(
        tmp_path,
        formula_config(dataset=dataset, for_each="cell", uncertainty=methods),
        "c-cells.toml",
    )
    return tmp_path


def numbers(folder, *options):
    done = cli("run", folder, "--json", "--out", folder / "runs", *options)
    assert done.status == 2
    return [(result["name"], result["converged"], result["parameters"]) for result in done.objects]


def test_failures_do_not_stop_the_rest_and_the_summary_lists_all(folder):
    found = numbers(folder, "--summary", folder / "summary.csv")
    assert [parameters["b"]["value"] for _, converged, parameters in found if converged] == approx(
        [1, 2, 3]
    )
    assert list(pd.read_csv(folder / "summary.csv")["outcome"]) == [
        "bad input",
        "failed",
        "done",
        "done",
        "done",
    ]


def test_results_do_not_depend_on_the_number_of_jobs(folder):
    assert numbers(folder, "--jobs", "2") == numbers(folder)


def test_results_are_the_same_on_a_cluster(folder):
    pytest.importorskip("distributed")
    with local_cluster() as cluster:
        assert numbers(folder, "--scheduler", cluster.scheduler_address) == numbers(folder)


def drawn(folder):
    """The bytes of every figure and table of a run."""
    paths = [*Path(folder).glob("figures/*"), *Path(folder).glob("*.csv")]
    return {path.name: path.read_bytes() for path in paths}


def test_worker_of_four_threads_draws_the_same_figures(folder):
    distributed = pytest.importorskip("distributed")
    config = formula_config(dataset={"path": "all.csv"}, for_each="cell")
    config["report"] = {"figures": True, "formats": ["png", "pdf", "svg"]}
    path = write_config(folder, config)
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=4, scheduler_kwargs={"dashboard": False}, **loopback
    ) as cluster:
        address = cluster.scheduler_address
        threaded = cli("run", path, path, "--json", "--out", folder / "a", "--scheduler", address)
    assert threaded.status == 0, threaded.err
    serial = cli("run", path, "--json", "--out", folder / "b")
    for ours, theirs in zip(threaded.objects, serial.objects * 2, strict=True):
        assert ours["parameters"] == theirs["parameters"]
        assert "fit-y.svg" in drawn(ours["folder"])
        assert drawn(ours["folder"]) == drawn(theirs["folder"])


def test_threads_of_a_program_draw_the_same_figures(tmp_path):
    run = fit_formula(report={"figures": True, "formats": ["png"]})
    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(run.save, [tmp_path] * 4))
    expected = drawn(run.save(tmp_path))
    assert all(drawn(folder) == expected for folder in folders)


TROUBLED_MODEL = """
import os, pathlib, fitkit
class Line(fitkit.Model):
    name, any_columns = "line", True
    parameters, outputs = [fitkit.Parameter("a")], {"y": fitkit.Output(("x",))}
    def predict(self, output, values, state):
"""


def troubled_batch(folder, trouble):
    """Configs of a sound fit, and of one whose model runs the line of code `trouble`."""
    LINE.to_csv(folder / "line.csv", index=False)
    (folder / "own.py").write_text(f"{TROUBLED_MODEL}        {trouble}\n")
    dataset = {"path": "line.csv"}
    troubled = {"model": {"name": "line", "file": "own.py"}, "dataset": dataset}
    sound = write_config(folder, formula_config(dataset=dataset), "sound.toml")
    return sound, write_config(folder, troubled, "troubled.toml")


def test_worker_that_dies_costs_only_its_own_fit(tmp_path):
    sound, dying = troubled_batch(tmp_path, "os._exit(9)")
    done = cli("run", dying, sound, dying, sound, sound, "-j", 2, "--json", "--out", tmp_path)
    assert [result["converged"] for result in done.objects] == [False, True, False, True, True]
    assert (done.status, done.err.count("was killed")) == (1, 2)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_signal_stops_the_batch_and_its_workers(tmp_path, name):
    endless = "while True: pathlib.Path(f'busy-{os.getpid()}').touch()"
    sound, slow = troubled_batch(tmp_path, endless)
    words = [sys.executable, "-m", "fitkit", "run", sound, slow, slow, slow, "-j", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(words, cwd=tmp_path, start_new_session=True, **pipes)
    number = getattr(signal, name)
    try:
        deadline = time.monotonic() + 60
        while len(list(tmp_path.glob("busy-*"))) < 2 or not (tmp_path / "runs/sound-001").exists():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        if name == "SIGINT":
            os.killpg(process.pid, number)  # as a terminal does
        else:
            process.send_signal(number)
        # The workers hold these pipes too, so this returns only when all have ended.
        _, errors = process.communicate(timeout=10)
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode in (-number, 128 + number)
    assert "Traceback" not in errors
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["sound-001"]


def test_rerun_skips_only_what_is_done_and_unchanged(folder):
    def rerun():
        return cli(
            "run", folder / "c-cells.toml", "--skip-done", "--out", folder / "runs"
        ).out.count("already done")

    assert (rerun(), rerun()) == (0, 3)
    (folder / "all.csv").write_text((folder / "all.csv").read_text().replace("1.1", "1.2"))
    assert rerun() == 0


@needs_outside_data
def test_one_fit_for_each_compound(tmp_path):
    dataset = {"path": str(OUTSIDE_DATA / "thermoml/j.tca.2011.12.020.xml")}
    done = run_config(
        tmp_path, {"model": {"name": "gma"}, "dataset": dataset, "for_each": "compound"}
    )
    assert [result["statistics"]["density"]["n"] for result in done.objects] == [120, 154, 154]
    assert len({result["fluid"] for result in done.objects}) == 3
