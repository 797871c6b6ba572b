"""A small fit whose statistics are known by hand, and the outside programs that check documents."""

import csv
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import product

import pytest
from support import cli, write_config

from fitkit.core.later import ready
from fitkit.results.reading import read_run
from fitkit.results.result import Result

NAMES = [
    "=Lab_A & <b>B</b> 50%",
    "$x$",
    "_under|score",
    "two\nlines\x1b[31m",
    "北京 Łódź Müller",
    r"[1] \input{x} ~^#",
]


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def make_run(tmp_path_factory):
    """Fits rows of (T, y, source) and gives the run's folder. By default, to a constant."""

    def make(
        rows, config=None, dataset=None, figures=False, header=("T/K", "y/kPa", "source"), status=0
    ):
        folder = tmp_path_factory.mktemp("fit")
        with (folder / "data.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
        base = {
            "model": {"name": "polynomial", "input": "T", "output": "y", "degree": 0},
            "dataset": [{"path": "data.csv"} | (dataset or {})],
        }
        path = write_config(folder, base | (config or {}), figures=figures)
        finished = cli("run", path, "--out", folder / "runs")
        assert finished.status == status, finished.err
        return next((folder / "runs").iterdir())

    return make


@pytest.fixture(scope="session")
def known_rows():
    """Without line 7 the mean is 10, so calc − exp is 1, 3 for A and −2, −2, 0 for B."""
    return [
        (300, 9, "A"),
        (310, 7, "A"),
        (300.2, 12, "B"),
        (310, 12, "B"),
        (320, 10, "B"),
        (320, 500, "B"),
    ]


@pytest.fixture(scope="session")
def known(make_run, known_rows):
    return make_run(known_rows, dataset={"exclude": [7]})


@pytest.fixture(scope="session")
def awkward(make_run):
    """A full run whose sources have names that some format would act on."""
    rows = [(300 + 5 * i, 2 + 0.1 * i + 0.05 * (-1) ** i, NAMES[i % len(NAMES)]) for i in range(24)]
    config = {
        "name": "<script>alert(1)</script>",
        "model": {"name": "polynomial", "input": "T", "output": "y", "degree": 1},
        "uncertainty": {"methods": ["covariance", "bootstrap", "mcmc"], "samples": 200},
        "report": {"formats": ["png", "pdf", "svg"]},
    }
    return make_run(rows, config, {"uncertainty": {"y": "0.05 kPa"}}, figures=True)


@pytest.fixture(scope="session")
def awkward_record(awkward):
    return read_run(awkward)


@pytest.fixture(scope="session")
def with_result():
    """Gives a record whose result has some other values, and is still a valid result."""

    def change(record, **values):
        result = Result(**dict(record.result) | values)
        return replace(record, findings=result, later_result=ready(result))

    return change


@pytest.fixture
def program(tmp_path):
    """Runs an outside program in the test's folder, or skips the test where it is not installed."""

    def run(name, *arguments):
        if not (path := shutil.which(name)):
            pytest.skip(f"{name} is not installed")
        done = subprocess.run(
            [path, *map(str, arguments)], cwd=tmp_path, capture_output=True, timeout=120
        )
        output = done.stdout.decode(errors="replace")
        assert done.returncode == 0, output[-2000:] + done.stderr.decode(errors="replace")[-1000:]
        return output

    return run


@pytest.fixture
def browser(program, tmp_path):
    """Opens a page in Chromium, and gives its HTML once the scripts have run."""
    flags = ["--headless", "--no-first-run", f"--user-data-dir={tmp_path / 'profile'}"]
    for what in ("gpu", "quic", "background-networking", "component-update", "sync"):
        flags.append(f"--disable-{what}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    return lambda page: program("chromium", *flags, "--dump-dom", page.as_uri())


@pytest.fixture
def typeset(program, tmp_path):
    """Runs pdflatex on a file in the test's folder. Gives its faults of layout, and its text."""

    def run(stem, needs=()):
        for name in needs:
            if shutil.which("kpsewhich") and subprocess.call(
                ["kpsewhich", name], stdout=subprocess.DEVNULL
            ):
                pytest.skip(f"{name} is not installed")
        options = ("-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")
        log = program("pdflatex", *options, stem)
        faults = re.findall(r"Overfull.*|Float too large.*|Missing character.*|.*undefined.*", log)
        return faults, program("pdftotext", "-raw", f"{stem}.pdf", "-")

    return run


@pytest.fixture(scope="session")
def long_names():
    return [
        "1-butyl-3-methylimidazolium bis(trifluoromethylsulfonyl)imide",
        "trihexyl(tetradecyl)phosphonium tris(pentafluoroethyl)trifluorophosphate",
        "1-ethyl-3-methylimidazolium 2-(2-methoxyethoxy)ethylsulfate",
        "N,N-diethyl-N-methyl-N-(2-methoxyethyl)ammonium tetrafluoroborate",
    ]


@pytest.fixture(scope="session")
def liquids(make_run, long_names):
    """Tait fits to synthetic densities of four liquids, on five isotherms of one source each."""
    folders = []
    for number, name in enumerate(long_names):
        rows = []
        for index, (T, p) in enumerate(product(range(283, 364, 20), (0.1, 10, 20, 40, 60))):
            ambient = 1400 - 60 * number - 0.9 * (T - 283)
            bulk = 260 - 0.7 * (T - 283)
            density = ambient / (1 - 0.088 * math.log((bulk + p) / (bulk + 0.1)))
            rows.append((T, p, round(density + 0.1 * math.sin(7 * index), 2), f"Lab {number}"))
        config = {
            "name": f"liquid {number}",
            "fluid": {"name": name, "molar_mass": "400 g/mol"},
            "model": {"name": "tait"},
        }
        header = ("T/K", "p/MPa", "rho/(kg/m3)", "source")
        folders.append(make_run(rows, config, header=header, figures=number == 0))
    return folders
