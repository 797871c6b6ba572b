"""Helpers shared by the tests."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pytest
import tomli_w

from fitkit.cli import main
from fitkit.core.observations import Needs
from fitkit.core.quantities import Quantity

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE_DATA = ROOT.parent / "shared" / "data"

CASE_FILES = ROOT / "tests" / "cases"

needs_outside_data = pytest.mark.skipif(
    not OUTSIDE_DATA.is_dir(), reason="third-party data files are not beside this checkout"
)


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def objects(self):
        """Standard output as strict JSON, one object a line."""
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]

    @property
    def result(self):
        assert self.status == 0, self.err
        (only,) = self.objects
        return only


def cli(*arguments):
    """Runs the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Finished(stop.value.code or 0, out.getvalue(), err.getvalue())


def write_config(folder, config, name="fit.toml", figures=False):
    path = folder / name
    path.write_text(
        tomli_w.dumps(config | {"report": {"figures": figures} | config.get("report", {})}), "utf-8"
    )
    return path


def run_config(folder, config):
    """`fitkit run --json` on a config given as a dict, without figures."""
    return cli("run", write_config(folder, config), "--out", folder / "runs", "--json")


def on_case(out, command, config, *options):
    """A command on a config under tests/cases, with JSON output and its folders under `out`."""
    return cli(command, CASE_FILES / config, "--out", out, "--json", *options)


def values_of(result):
    """The free parameters' values."""
    return [entry["value"] for entry in result["parameters"].values() if entry["vary"]]


def column_needs(properties):
    """What a formula asks of a file: columns by their names."""
    names = {*properties, *(name for inputs in properties.values() for name in inputs)}
    return Needs(properties, {name: Quantity.of_column(name) for name in names})


def codes(result):
    return {item["code"] for item in result["warnings"]}


def local_cluster():
    """On loopback only: with other arguments dask's HTTP server listens on every interface."""
    from distributed import LocalCluster

    return LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        processes=True,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
