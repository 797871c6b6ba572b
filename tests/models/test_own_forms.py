"""A closed form in a user's own TOML file."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import cli, run_config, values_of

import fitkit

FORM = """
equation = ["t = T / T_ref", "1 / eta = a * t^{power} + b"]
output.eta = { quantity = "viscosity", unit = "cP" }
inputs.T = { quantity = "temperature", unit = "K" }
constants.T_ref = "300 K"
options.power.choices = ["2", "3"]
parameters = { a = { unit = "1/cP" }, b = { unit = "1/cP" } }
check = { a = 1, b = 1, T = 600, eta = 0.2 }
"""


def run_form(folder, text=FORM, file="mine.toml", **model):
    temperature = np.linspace(280, 360, 9)
    viscosity = 1 / (3 * (temperature / 300) ** 3 - 2)
    pd.DataFrame({"T/K": temperature, "eta/cP": viscosity}).to_csv(folder / "d.csv", index=False)
    (folder / file).write_text(text, "utf-8")
    return run_config(folder, {"model": {"file": file, **model}, "dataset": {"path": "d.csv"}})


def test_it_is_stored_with_the_run_and_needs_no_trust(tmp_path):
    result = run_form(tmp_path, power="3").result
    assert (result["model"], values_of(result)) == ("mine", approx([3, -2]))
    assert "1/eta = a * t^2 + b" in cli("models", tmp_path / "mine.toml").out
    (tmp_path / "mine.toml").unlink()
    assert not fitkit.verify(result["folder"])
    assert fitkit.load(result["folder"]).predict(temperature=300)["viscosity"][0] == approx(1e-3)
    assert cli("export", result["folder"], "--out", tmp_path / "mine.py").status == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("eta = 0.2", "eta = 0.21", "check: the equation gives eta = 0.2, and not 0.21"),
        ("b = 1, ", "", "check: it has no value for b"),
        ("+ b", "+ c + b", "equation: c is not known"),
        (" + b", "", "equation: eta does not depend on b"),
        ("+ b", "+ __import__('os')", "equation: "),
        ("t = T", "a = T", "equation: a is defined twice"),
        ("1 / eta", "1 / mu", "its last line gives mu"),
        ("{power}", "{powers}", 'no option gives {powers}. Did you mean "power"?'),
        ('"viscosity"', '"viscocity"', 'Did you mean "viscosity"?'),
        ('unit = "cP"', 'unit = "K"', "output.eta: "),
        ('unit = "K"', 'unit = "bar"', "inputs.T: "),
        (', unit = "K"', "", "inputs.T: an input needs a quantity and a unit"),
        ('"300 K"', '"warm"', "constants.T_ref: "),
        ("options.power", "options.file", "options.file: an option cannot have this name"),
        ('a = { unit = "1/cP" }', 'a.polynomial.T = "power"', "parameters.a: "),
        ('a = { unit = "1/cP" }', "a.units = 1", "parameters.a.units: unknown key"),
        ("check =", "check ", "is not valid TOML"),
    ],
)
def test_a_fault_is_reported_with_its_file_and_key(tmp_path, old, new, words):
    done = run_form(tmp_path, FORM.replace(old, new))
    assert done.status == 2
    assert "mine.toml" in done.err and words in done.err


def test_it_cannot_pass_for_a_built_in_model(tmp_path):
    assert '"vft" is a model of fitkit' in run_form(tmp_path, file="vft.toml").err
