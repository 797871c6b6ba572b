"""Finding models by name. A new built-in model is one new file."""

import importlib
import sys

import pandas as pd
import pytest
from support import cli

import fitkit
from fitkit.models import _builtin_model, _module_paths, builtin_models, model_class

NEW_MODEL = """
from fitkit.models.base import Model, Output, Parameter


class SquareRoot(Model):
    name = "square-root"
    summary = "The viscosity of hard spheres."
    parameters = [Parameter("C", "µPa s/K^0.5")]
    outputs = {"viscosity": Output(("temperature",))}

    def predict(self, output, values, state):
        return 1e-6 * values["C"] * state["temperature"] ** 0.5
"""


def restart():
    """Forget the files, which are listed once in a process."""
    importlib.invalidate_caches()
    _module_paths.cache_clear()
    _builtin_model.cache_clear()


@pytest.fixture(params=["fitkit.models", "fitkit.models.liquids", "fitkit.models.gases"])
def add_file(request, tmp_path, monkeypatch):
    """Gives a function that puts a file into a package, without touching the checkout."""
    package = importlib.import_module(request.param)
    monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])

    def add(stem):
        (tmp_path / f"{stem}.py").write_text(NEW_MODEL, "utf-8")
        restart()

    yield add
    restart()
    for path in tmp_path.glob("*.py"):
        sys.modules.pop(f"{package.__name__}.{path.stem}", None)
        vars(package).pop(path.stem, None)


@pytest.mark.parametrize("stem", ["square_root", "another_name"])
def test_one_new_file_adds_a_model(add_file, stem):
    before = set(builtin_models())
    add_file(stem)
    assert set(builtin_models()) == before | {"square-root"}
    assert "The viscosity of hard spheres." in cli("models").out
    assert "viscosity(temperature)" in cli("models", "square-root").out
    data = pd.DataFrame({"T/K": [225.0, 400.0, 625.0], "viscosity/(uPa s)": [30.0, 40.0, 50.0]})
    run = fitkit.fit({"model": {"name": "square-root"}, "report": {"figures": False}}, data)
    assert run.values == pytest.approx({"C": 2})


@pytest.mark.parametrize("add_file", ["fitkit.models.gases"], indirect=True)
@pytest.mark.parametrize("stem", ["polynomial", "tait"])
def test_a_file_hides_none_of_its_name_in_another_folder(add_file, stem):
    add_file(stem)
    assert model_class(stem).name == stem
    assert model_class("square-root").name == "square-root"


def test_a_file_that_starts_with_an_underscore_adds_no_model(add_file):
    add_file("_square_root")
    assert "square-root" not in builtin_models()


def test_an_unknown_model_is_offered_the_nearest_name():
    with pytest.raises(fitkit.InputError) as raised:
        model_class("taitt")
    assert raised.value.hint == 'Did you mean "tait"?'
