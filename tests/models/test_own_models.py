"""Models as users write them."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit

import fitkit
from fitkit.core.quantities import Quantity

TEMPERATURE = np.linspace(300, 570, 28)
NOISE = 1 + 0.002 * np.random.default_rng(4).standard_normal(28)
VISCOSITY = 600 * (1 - TEMPERATURE / 590) ** 1.25 * NOISE
SOURCE = """
import numpy as np
from fitkit import Model, Output, Parameter

class Own(Model):
    name = "own"
    parameters = [Parameter("A", value=500), Parameter("Tc", value=600), Parameter("n", value=1.2)]
    outputs = dict.fromkeys(["viscosity", "conductivity"], Output(("temperature",)))
    {extra}

    def predict(self, output, values, state):
        A, Tc, n, T = values["A"], values["Tc"], values["n"], state["temperature"]
        return 1e-6 * {formula} if output == "viscosity" else 1e-4 * n * T
"""


def fit(tmp_path, formula="A * (1 - T / Tc) ** n", extra=""):
    path = tmp_path / "own.py"
    path.write_text(SOURCE.format(formula=formula, extra=extra))
    data = pd.DataFrame({"T/K": TEMPERATURE, "viscosity/(µPa s)": VISCOSITY})
    config = {"model": {"name": "own", "file": str(path)}, "report": {"figures": False}}
    return fitkit.fit(config, data)


@pytest.mark.parametrize(
    "formula",
    [
        "A * np.abs(1 - T / Tc) ** n",
        "A * np.sign(1 - T / Tc) * np.abs(1 - T / Tc) ** n",
        "(A + np.abs(A)) / 2 * (1 - T / Tc) ** n",
        "A * (1 - T / Tc) ** np.real(n)",
        "np.where(A.real > 550, np.real(A), A) * (1 - T / Tc) ** n",  # sound at the start
    ],
)
def test_a_model_that_drops_imaginary_parts_gets_the_right_errors(tmp_path, formula):
    def law(temperature, factor, critical, power):
        return factor * (1 - temperature / critical) ** power

    values, covariance = curve_fit(law, TEMPERATURE, VISCOSITY, [600, 590, 1.25], VISCOSITY)
    run = fit(tmp_path, formula)
    assert list(run.values.values()) == approx(values, rel=1e-6)
    assert list(run.stderr.values()) == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert not run.result["warnings"]


def test_what_rests_on_a_parameter_without_data_has_no_error(tmp_path):
    found = fit(tmp_path, "A * (1 - T / Tc) ** 1.25").predict(T=400)
    assert found["viscosity_stderr"][0] > 0
    assert np.isnan(found["conductivity_stderr"][0])


def test_a_model_may_have_helpers_of_its_own(tmp_path):
    run = fit(tmp_path, extra="limits = potential = with_data = lambda self, a, b, c: None")
    assert run.values["Tc"] == approx(590, abs=1)


def test_one_equation_may_be_plain_text(tmp_path):
    folder = fit(tmp_path, extra='equations = "eta = A t^n"').save(tmp_path)
    stored = json.loads((folder / "result.json").read_text("utf-8"))
    assert stored["equations"] == ["eta = A t^n"]
    as_first_released = json.dumps(stored | {"equations": "eta = A t^n"})
    (folder / "result.json").write_text(as_first_released, "utf-8")
    assert fitkit.load(folder).result["equations"] == ["eta = A t^n"]


def test_a_quantity_works_out_its_shown_factor():
    assert Quantity("enthalpy", "H", "J/mol", "kJ/mol").shown_factor == 1e-3


class Tension(fitkit.Model):
    name = "tension"
    parameters = (fitkit.Parameter("a"), fitkit.Parameter("b"))
    outputs = {"surface_tension": fitkit.Output(("temperature",))}  # noqa: RUF012

    def predict(self, output, values, state):
        return values["a"] * state["temperature"] + values["b"]


def test_a_name_that_later_became_a_quantity_keeps_the_files_unit():
    data = pd.DataFrame({"T/K": [280, 300, 320, 340]})
    data["surface_tension/(mN/m)"] = 0.1 * data["T/K"] - 7
    assert list(fitkit.fit({"model": Tension}, data).values.values()) == approx([0.1, -7])
