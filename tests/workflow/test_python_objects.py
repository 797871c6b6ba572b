"""What Python can give and take in place of files: runs, classes, tables, figures, lmfit."""

import importlib
import sys
import tomllib

import lmfit
import numpy as np
import pandas as pd
import pytest
from line import LINE, U_A, U_B, A, B, X, Y, fit_formula, formula_config
from matplotlib.figure import Figure
from model_cases import CASES

import fitkit
from fitkit.models import model_class

MODEL_FILE = """
from fitkit import Model, Output, Parameter

class Line(Model):
    name = "line"
    any_columns = True
    parameters = [Parameter("a", value=1), Parameter("b", value=1)]
    outputs = {"y": Output(("x",))}

    def predict(self, output, values, state):
        return values["a"] + values["b"] * state["x"]
"""
NO_FIGURES = {"report": {"figures": False}}


@pytest.fixture(scope="module")
def liquid():
    """Synthetic densities, in units that are neither SI nor those that fitkit shows."""
    case = CASES["gma"]
    temperature, pressure, density = case.frame(30, 1e-4, seed=1).to_numpy().T
    data = {"t/°C": temperature - 273.15, "p/bar": pressure * 10, "rho/(g/cm3)": density * 0.1}
    fluid = {"name": "made up", "molar_mass": "100 g/mol"}
    return fitkit.fit(case.config | {"fluid": fluid} | NO_FIGURES, pd.DataFrame(data))


def test_a_table_of_states_is_answered_in_the_units_of_the_fitted_data(liquid):
    states = pd.DataFrame({"T/K": [300, 350], "p/MPa": [10.1325, 20]}, index=["one", "two"])
    answer = liquid.predict(states)
    in_si = liquid.predict(temperature=[300, 350], pressure=[10.1325e6, 20e6])
    assert list(answer.index) == ["one", "two"]
    assert answer["temperature [°C]"].tolist() == pytest.approx([26.85, 76.85])
    assert answer["pressure [bar]"].tolist() == pytest.approx([101.325, 200])
    assert answer["density [g/cm3]"]["one"] == pytest.approx(1.0145445, rel=1e-4)
    for column in ("density", "density_stderr", "density_new_high"):
        np.testing.assert_allclose(answer[f"{column} [g/cm3]"], in_si[column] * 1e-4)
    assert len(answer.columns) == len(in_si.columns)


def test_a_table_of_states_pairs_with_arguments(liquid):
    isobar = liquid.predict(pd.DataFrame({"T/K": [300, 350]}), pressure="100 atm")
    assert isobar["pressure [bar]"].tolist() == pytest.approx([101.325] * 2)
    with pytest.raises(fitkit.InputError, match="temperature is given twice"):
        liquid.predict(pd.DataFrame({"T/K": [300], "p/MPa": [5]}), T=310)
    with pytest.raises(fitkit.InputError, match="must be a pandas DataFrame"):
        liquid.predict([300, 350])


def test_a_row_without_a_state_is_not_dropped_silently(liquid):
    states = pd.DataFrame({"T/K": [300, np.nan, 350], "p/MPa": [10, 10, 10]})
    with pytest.warns(fitkit.FitWarning, match="line 3"):
        assert len(liquid.predict(states)) == 2


def test_a_figure_holds_the_deviations():
    run = fit_formula()
    figure = run.figure()
    assert isinstance(figure, Figure)
    (points,) = [line for line in figure.axes[0].lines if len(line.get_xdata()) == len(X)]
    np.testing.assert_allclose(points.get_ydata(), A + B * X - Y, atol=1e-7)
    assert run.figure("fit").axes[0].get_ylabel() != figure.axes[0].get_ylabel()
    with pytest.raises(fitkit.InputError, match="deviations, fit"):
        run.figure("pie")


def test_lmfit_gets_values_bounds_errors_and_correlations():
    entries = {"a": {"value": 1, "min": -5}, "lambda": 1, "c": {"value": 0, "vary": False}}
    found = fit_formula("a + lambda * x + c", entries).to_lmfit()
    assert isinstance(found, lmfit.Parameters)
    assert found.valuesdict() == pytest.approx({"a": A, "lambda_": B, "c": 0})
    assert [found["a"].stderr, found["lambda_"].stderr] == pytest.approx([U_A, U_B], rel=1e-5)
    assert found["a"].correl == pytest.approx({"lambda_": -X.mean() / np.sqrt(np.mean(X**2))})
    assert (found["a"].min, found["c"].vary, found["c"].stderr) == (-5, False, None)


def test_export_writes_a_set_file_for_other_endings(tmp_path):
    path = fit_formula().export(tmp_path / "set.toml", exact=True, authors="Us")
    table = tomllib.loads(path.read_text("utf-8"))
    assert (table["authors"], table["parameters"]) == ("Us", pytest.approx({"a": A, "b": B}))


def test_a_run_gives_starts_and_held_values_and_is_stored_as_a_set(tmp_path):
    first = fit_formula()
    scored = fitkit.fit({"start_from": first, "optimizer": {"method": "none"}}, LINE)
    assert scored.values == first.values

    config = formula_config("a + b*x + c*x^2", {"a": {}, "b": {}, "c": 1}, hold_from=first)
    second = fitkit.fit(config, LINE)
    assert second.values["c"] == pytest.approx(np.sum((Y - A - B * X) * X**2) / np.sum(X**4))
    assert fitkit.verify(second.save(tmp_path)) == []


def test_runs_of_one_name_stay_apart():
    runs = {"low": fit_formula(), "high": fit_formula(data={"x": X, "y": Y + 1})}
    sets = {name: {"start_from": run} for name, run in runs.items()}
    found = fitkit.fit_all(formula_config(sets=sets, optimizer={"method": "none"}), LINE)
    assert [run.values["a"] for run in found.values()] == pytest.approx([A, A + 1])


def test_an_imported_class_is_stored_with_its_file(tmp_path, monkeypatch):
    (tmp_path / "own_line.py").write_text(MODEL_FILE)
    monkeypatch.syspath_prepend(tmp_path)
    run = fitkit.fit({"model": importlib.import_module("own_line").Line} | NO_FIGURES, LINE)
    del sys.modules["own_line"]
    assert run.values == pytest.approx({"a": A, "b": B})
    folder = run.save(tmp_path)
    assert (folder / "inputs" / "own_line.py").read_text() == MODEL_FILE
    with pytest.raises(fitkit.InputError, match="would run as code"):
        fitkit.verify(folder)
    assert fitkit.verify(folder, trust=True) == []


def test_a_model_must_be_a_class_with_a_name():
    class Nameless(fitkit.Model):
        pass

    with pytest.raises(fitkit.InputError, match="Nameless has no name"):
        fitkit.fit({"model": Nameless}, LINE)
    with pytest.raises(fitkit.InputError, match="without brackets"):
        fitkit.fit({"model": Nameless()}, LINE)


def test_a_class_without_a_file_works_here_and_its_folder_says_what_it_lacks(tmp_path):
    class Doubled(model_class("expression")):
        """It inherits a built-in model's name, and must never be taken for that model."""

        def predict(self, output, values, state):
            return 2 * super().predict(output, values, state)

    config = formula_config()
    config["model"]["name"] = Doubled
    run = fitkit.fit(config, LINE)
    assert run.values == pytest.approx({"a": A / 2, "b": B / 2})
    assert run.predict(x=3)["y"][0] == pytest.approx(A + 3 * B)
    assert len(fitkit.compare(run, fit_formula("a * x", {"a": 1})).result["ranking"]) == 2
    with pytest.raises(fitkit.InputError, match="does not give what the model itself computes"):
        run.export(tmp_path / "doubled.py")

    folder = run.save(tmp_path)
    assert fitkit.load(folder).values == run.values
    assert "#     class Doubled(" in (folder / "inputs" / "expression.py").read_text()
    with pytest.raises(fitkit.InputError, match="was not stored with it"):
        fitkit.verify(folder, trust=True)
    with pytest.raises(fitkit.InputError, match="was not stored with it"):
        fitkit.load(folder, trust=True).predict(x=3)
