"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
import json
from collections import Counter
from pathlib import Path

from support import ROOT

import fitkit
from fitkit.config.run import Config
from fitkit.models import model_class
from fitkit.results.result import Result
from fitkit.workflow.execution import execute

PACKAGE = ROOT / "fitkit"
GMA = {
    "fluid": "R245fa",
    "model": {"name": "gma"},
    "dataset": {"path": str(ROOT / "datasets" / "r245fa-liquid.csv"), "properties": ["density"]},
}


def test_the_top_of_the_package_is_small():
    assert len(list(PACKAGE.glob("*.py"))) <= 4
    assert len(list(PACKAGE.glob("*/__init__.py"))) <= 11


def type_names(path):
    """The classes and the type aliases at the top of a module."""
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.ClassDef):
            yield node.name.lstrip("_")
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            name = node.targets[0].id.lstrip("_")
            if name[0].isupper() and not name.isupper():
                yield name


def test_no_two_types_share_a_name():
    counts = Counter(name for path in PACKAGE.rglob("*.py") for name in type_names(path))
    assert [name for name, count in counts.items() if count > 1] == []


def count_calls(monkeypatch, owner, name):
    calls = []
    original = getattr(owner, name)

    def counted(*arguments, **keywords):
        calls.append(arguments)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)
    return calls


def test_a_fit_validates_reads_and_builds_once(monkeypatch):
    validations = count_calls(monkeypatch, Config, "model_validate")
    reads = count_calls(monkeypatch, Path, "read_bytes")
    builds = count_calls(monkeypatch, model_class("gma"), "setup")
    assert fitkit.fit(GMA).result["converged"]
    data_reads = [path for (path,) in reads if path.suffix == ".csv"]
    assert [len(validations), len(data_reads), len(builds)] == [1, 1, 1]


def test_digits_curves_and_provenance_wait_until_they_are_asked_for(monkeypatch, tmp_path):
    slow = ("printed_values", "exhibits_of", "_provenance")
    calls = [count_calls(monkeypatch, execute, name) for name in slow]
    run = fitkit.fit(GMA | {"report": {"figures": False}})
    assert run.values and run.stderr
    assert list(map(len, calls)) == [0, 0, 0]
    run.save(tmp_path)
    assert run.result["parameters"]["A0"]["printed"]
    assert list(map(len, calls)) == [1, 1, 1]


def test_the_published_schema_is_that_of_the_result():
    """To renew it, run scripts/make_result_schema.py."""
    published = json.loads((ROOT / "docs" / "result.schema.json").read_text("utf-8"))
    assert published == Result.model_json_schema()
