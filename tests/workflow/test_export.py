"""What an exported file states, and what is refused. tests/report/test_code.py runs the code."""

import re
import runpy

import numpy as np
import pandas as pd
import pytest
from exported import stated_checks
from line import A, B, X, fit_formula
from model_cases import CASES
from support import ROOT, cli

import fitkit
from fitkit.report.code import LANGUAGES

NO_FIGURES = {"report": {"figures": False}}
TWO_PROPERTIES = """
from fitkit import Model, Output, Parameter
from fitkit.core.equation.equation import Equation

class Two(Model):
    name = "two"
    any_columns = True
    parameters = [Parameter("a", value=1)]
    outputs = {"y": Output(("x",)), "z": Output(("x",))}

    def predict(self, output, values, state):
        return values["a"] * state["x"] ** (1 if output == "y" else 2)

    def equation_of(self, output):
        return Equation.parse(["y = a * x"]) if output == "y" else None
"""


def comments(path):
    return " ".join(line[2:] for line in path.read_text("utf-8").splitlines() if line[:1] == "#")


def two_properties(folder, source):
    (folder / "two.py").write_text(source)
    config = {"model": {"name": "two", "file": str(folder / "two.py")}} | NO_FIGURES
    return fitkit.fit(config, pd.DataFrame({"x": X, "y": 2.1 * X, "z": 2 * X**2})).save(folder)


@pytest.mark.parametrize("exact", [False, True])
def test_the_aad_and_the_check_values_are_those_of_the_files_digits(exact, tmp_path):
    data = CASES["gma"].frame(40, 1e-4, seed=1)
    run = fitkit.fit(CASES["gma"].config | {"report": {"digits": 4}}, data)
    path = run.export(tmp_path / "liquid.py", exact=exact)
    module = runpy.run_path(path)
    temperature, pressure, measured = data.to_numpy().T
    aad = 100 * np.mean(np.abs(module["density"](temperature, pressure * 1e6) / measured / 1e3 - 1))
    assert (aad < 0.01) == exact
    assert float(re.search(r"AAD: (\S+) % on 40 points", comments(path))[1]) == pytest.approx(
        aad, rel=1e-3
    )
    assert ("Warning: At 4 digits" in comments(path)) != exact
    assert "density in mol/m^3, from temperature in K, pressure in Pa" in comments(path)
    assert "temperature from 250 to 380 K, pressure from 2000000 to" in comments(path)
    checks = stated_checks(path)
    assert [len(checks[name]) for name in ("density", "mass_density")] == [3, 3]
    for name, stated in checks.items():
        for state, value in stated:
            assert module[name](*state) == pytest.approx(value, rel=1e-6)


def test_a_published_set_gives_its_published_value(tmp_path):
    module = runpy.run_path(fitkit.fit("gma-r245fa").export(tmp_path / "set.py"))
    density = module["density"](temperature=300, pressure=100 * 101325)
    assert isinstance(density, float) and density == pytest.approx(10145.445)
    assert module["mass_density"]([[300]], [100 * 101325]) == pytest.approx(
        density * 0.134048, 1e-5
    )


def test_a_formula_states_the_units_of_its_columns(tmp_path):
    data = {"x/°C": X, "y/(mPa s)": A + B * X}
    path = fit_formula(data=data).export(tmp_path / "line.py", exact=True)
    assert "Gives y in mPa s, from x in K." in comments(path)
    assert runpy.run_path(path)["y"](275.15) == pytest.approx(A + 2 * B)


def test_a_constant_has_the_shape_of_its_input(tmp_path):
    source = TWO_PROPERTIES.replace("y = a * x", "y = a").replace("1 if output", "0 if output")
    run = fitkit.load(two_properties(tmp_path, source), trust=True)
    assert runpy.run_path(run.export(tmp_path / "flat.py"))["y"](X).shape == X.shape


def test_a_serious_warning_follows_the_coefficients(tmp_path):
    run = fit_formula(parameters={"a": {"value": 3, "min": 2}, "b": 1})
    (warning,) = [each for each in run.result["warnings"] if each["code"] == "at-bound"]
    assert f"Warning: {warning['message']}" in comments(run.export(tmp_path / "line.py"))


@pytest.mark.parametrize("ending", LANGUAGES)
def test_the_same_run_gives_the_same_file_and_a_users_own_is_kept(ending, tmp_path):
    run, path = fit_formula(), tmp_path / f"line{ending.upper()}"
    path.write_text("mine")
    with pytest.warns(fitkit.FitWarning, match="kept as"):
        first = run.export(path).read_bytes()
    assert run.export(path).read_bytes() == first != b"mine"
    assert path.with_name(f"{path.name}.bak").read_text() == "mine"


def test_a_quadrature_is_refused_with_the_reason(tmp_path):
    case = CASES["lambda-int"]
    config = case.config | {"model": {"name": "lambda-int", "collision_integral": "lennard-jones"}}
    run = fitkit.fit(config | NO_FIGURES, case.frame(20, 1e-3, seed=1))
    done = cli("export", run.save(tmp_path), "--out", tmp_path / "gas.c")
    assert done.status == 2 and not (tmp_path / "gas.c").exists()
    assert "conductivity cannot be exported: its Ω22* comes from a quadrature" in done.err


def test_a_model_file_needs_trust_and_what_is_left_out_is_said(tmp_path):
    command = ["export", two_properties(tmp_path, TWO_PROPERTIES), "--out", tmp_path / "out.py"]
    assert "--trust" in cli(*command).err and not (tmp_path / "out.py").exists()
    done = cli(*command, "--trust")
    left_out = "z cannot be exported: it is computed by the model's own Python code"
    assert done.status == 0 and left_out in done.err and left_out in comments(tmp_path / "out.py")
    assert list(stated_checks(tmp_path / "out.py")) == ["y"]


def test_an_equation_that_is_not_the_models_is_refused(tmp_path):
    folder = two_properties(tmp_path, TWO_PROPERTIES.replace("y = a * x", "y = a * x + 1e-3"))
    done = cli("export", folder, "--out", tmp_path / "out.py", "--trust")
    assert done.status == 2 and "does not give what the model itself computes" in done.err


def test_a_failed_fit_is_refused(tmp_path):
    with pytest.raises(fitkit.FitError) as failure:
        fit_formula("a + ln(-x - b^2)")
    with pytest.raises(fitkit.InputError, match="did not converge"):
        failure.value.run.export(tmp_path / "line.py")


@pytest.mark.parametrize(("name", "offered"), [("my-fit.m", "my_fit.m"), ("exp.m", "exp_.m")])
def test_a_matlab_file_needs_the_name_of_a_function(name, offered, tmp_path):
    with pytest.raises(fitkit.InputError, match=f"Name the file {offered}"):
        fit_formula().export(tmp_path / name)


def test_a_matlab_file_that_is_named_after_a_property_gives_that_first(tmp_path):
    path = fitkit.fit("gma-r245fa").export(tmp_path / "mass_density.m")
    assert re.search(r"varargout\{1\} = (\w+)", path.read_text("utf-8"))[1] == "mass_density_"


@pytest.mark.parametrize(
    "formula",
    [
        "a * x + sum(j, 1, 300, root(y, y - j, 0, 999)) + sum(k, 1, 2, k * x)",
        "a * x + sum(j, 1, 2, min(j, min(x, min(j, min(x, min(j, min(x, min(j, min(x, j)))))))))",
        "a * " + "sin(" * 70 + "x" + ")" * 70,
    ],
)
def test_what_a_sheet_cannot_hold_is_refused(formula, tmp_path):
    run = fit_formula(formula, {"a": 1})
    with pytest.raises(fitkit.InputError, match="Export it as code"):
        run.export(tmp_path / "long.xlsx")


def test_every_stored_run_is_exported_or_refused_with_a_reason(tmp_path):
    results = list((ROOT / "tests" / "stored").glob("format-*/*/result.json"))
    assert results
    for result in results:
        done = cli("export", result.parent, "--out", tmp_path / "out.py", "--trust")
        assert done.status == 0 or "cannot be exported: " in done.err, done.err
