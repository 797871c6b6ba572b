"""Exported code is run, in every language, and gives what `predict` gives."""

import re
from functools import cache, partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from exported import RUNNERS, Trial, blocks_of, call, stated_checks
from model_cases import CASES, FORM_CASES

import fitkit
from fitkit.core.equation.equation import Equation
from fitkit.core.equation.functions import FUNCTIONS
from fitkit.core.equation.parser import parse
from fitkit.models import builtin_models
from fitkit.report import code
from fitkit.report.code.description import (
    Constant,
    ExportedCheck,
    ExportedFit,
    ExportedFunction,
    Variable,
)
from fitkit.workflow.execution.job_model import model_of

NO_FIGURES = {"report": {"figures": False}}
HOSTILE = (
    "=1+1 */ int x; /* \"\"\" ''' coding: utf-7\nraise SystemExit\r%{\u2028"
    "\\input{x} $ & # Ω 名 ??/ \\"
)
OF_ONE = [name for name, each in FUNCTIONS.items() if each.arity == 1 and name != "neg"]
FORMULAS = [
    *(f"{name}(x / 2)" for name in OF_ONE),
    *(f"ln(x + 2) {sign} ln(2.5)" for sign in ("<", "<=", ">", ">=")),
    "min(sqrt(x), 1) + max(1, ln(x + 2))",
    "where(ln(x + 2) > 1, ln(x), -x) + where(x - 0.5, a, A)",
    "within(x, -1, 0.5)",
    "-x^2 + -(x^2 * a) - -x + 2^-x^2 + (-x)^3 + x^-2",
    "2^3^x + (2^3)^x + 1/2 + 7/2 * x + 1e-3 / 1E2 + pi",
    "a - (A - x) / (a / A) - (x - (a - 1)) * (A * (x / a))",
    "x^(1/3)",
    "x^(a + 1) + (x - 0.5)^(a - 2)",
    "sum(j, 0, 5, (x - 0.5)^j / (j + 1)) + sum(a, 1, 3, A)",
    "sum(j, 1, 4, j * sum(k, 0, 2, max(j * x, k) + where(k < j, erf(x * k), lgamma(x / 7 - k))))",
    "sum(i, 1, 2, sum(j, 1, 3, sum(k, 1, 2, i * x^j / k)))",
    "sum(j, 0, 400, (x / 40)^j)",
    "root(y, y^3 + y - x, -2, 1)",
    "sum(j, 1, 2, root(y, j - y * exp(x), 0, 99)) + root(x, sum(j, 1, 3, x^j) - a, 0, 9)",
    " + ".join(f"{n} * sin({n} * x)" for n in range(1, 30)),
    "sin(" * 50 + "x" + ")" * 50,
]
# The second virial coefficient of Lennard-Jones (Hirschfelder, Curtiss and Bird), as a double
# series: the inner one is that of exp(1), and is divided out.
SERIES = (
    "-sum(j, 0, 49, sum(k, 0, 14, (1 - 2 * (j < 1)) * exp((j + 0.5) * ln(2) - ln(4) - 1"
    " + lgamma((2 * j - 1) / 4) - lgamma(j + 1) - lgamma(k + 1) - (2 * j + 1) / 4 * ln(x))))"
)


def of_run(run, states):
    """How to export a run, and a trial for each function that its file must have."""
    model = model_of(run._record.job)
    trials = []
    for name in run.result["statistics"]:
        if model.equation_of(name) is None:
            continue
        state = {key: states[key] for key in model.outputs[name].inputs}
        rows = np.column_stack(list(state.values()))
        trials.append(Trial(name, rows, run.predict(**state)[name].to_numpy()))
        if name == "density" and model.fluid.molar_mass:
            trials.append(Trial("mass_density", rows, trials[-1].expected * model.fluid.molar_mass))
    return partial(run.export, exact=True), trials


def of_formulas(formulas, x, expected=None):
    """The same for bare formulas of x, a = 2 and A = 3, by default against the tree's values."""
    functions, trials = [], []
    for number, formula in enumerate(formulas):
        equation = Equation.parse([f"f{number} = {formula}"])
        if expected is None:
            with np.errstate(all="ignore"):
                values = equation({"x": x, "a": 2.0, "A": 3.0})
        trials.append(Trial(formula, x[:, None], values if expected is None else expected))
        variables = Variable(f"f{number}", "", ""), [Variable("x", "", "")]
        checks = [ExportedCheck({"x": 1.0}, 0.0)]
        functions.append(ExportedFunction(*variables, equation, {}, "", checks))
    parameters = [Constant("a", "", "", "2"), Constant("A", "", "", "3")]
    fit = ExportedFit("formulas", [], [], parameters, functions)
    return lambda path: path.write_bytes(code.render(fit, path)), trials


def with_awkward_names():
    """Names that differ by case alone, are reserved, look like cells, or are not ASCII."""
    inputs = ["t", "T", "λ", "end", "np"]
    names = ["A", "a", "lambda", "double", "real", "exp", "A1", "y0", "Δ", "名", "_", "dp", "value"]
    names += ["x" * 70 + "1", "x" * 70 + "2", "choose", "total", "NAN"]
    terms = [f"{name} * {inputs[i % 5]}^{i % 3 + 1}" for i, name in enumerate(names)]
    formula = f"where(t > 0, exp(0) * ({' + '.join(terms)}), 0)"
    states = dict(zip(inputs, np.random.default_rng(1).uniform(1, 2, (5, 4)), strict=True))
    config = {
        "name": HOSTILE,
        "authors": HOSTILE,
        "notes": [HOSTILE, "=SUM(1,2)", "{=1}", "http://example.org"],
        "fluid": {"name": HOSTILE, "molar_mass": "10 g/mol"},
        "model": {"name": "expression", "formula": formula, "output": "gamma"},
        "parameters": {name: {"value": i + 1, "vary": i == 0} for i, name in enumerate(names)},
    }
    data = pd.DataFrame(states | {"gamma": [500.0, 510.0, 530.0, 560.0]})
    return of_run(fitkit.fit(config | NO_FIGURES, data), states)


def gma_with_slopes():
    """Two properties; under tension, and at states that have no liquid."""
    config = {"start_from": "gma-r245fa", "optimizer": {"method": "none"}} | NO_FIGURES
    data = {
        "T/K": [300, 320],
        "p/MPa": [5, 9],
        "rho/(mol/L)": [10, 9.7],
        "kappa/(1/MPa)": [2e-3] * 2,
    }
    states = {
        "temperature": np.array([250.0, 400, 420, 440, 470, 600, 900]),
        "pressure": np.array([1e5, 1e5, 1e5, 1e5, 2e8, 1e5, 1e7]),
    }
    export, trials = of_run(fitkit.fit(config, pd.DataFrame(data)), states)
    assert len(trials) == 3 and 0 < np.isnan(trials[0].expected).sum() < 6
    return export, trials


def gas_with_viscosity():
    """Two properties of which the inputs differ; at 20 K, T* is below the collision integral's."""
    case = CASES["b-lambda"]
    data = case.frame(20, 1e-3, seed=1).assign(**{"eta/(uPa s)": 14.0})
    config = case.config | {"dataset": [{"properties": [p]} for p in ("conductivity", "viscosity")]}
    data["rho/(mol/L)"] *= np.tile([1, 1e-3], 10)
    states = {"temperature": np.array([20.0, 300, 500]), "density": np.array([1.0, 100, 1500])}
    return of_run(fitkit.fit(config | NO_FIGURES, data), states)


@cache
def subjects():
    """By the stem of its file: how to export it, and its trials."""
    found = {}
    for name in builtin_models():
        case = (FORM_CASES | CASES)[name]
        run = fitkit.fit(case.config | NO_FIGURES, case.frame(30, 1e-4, seed=1))
        found["of_" + name.replace("-", "_")] = of_run(run, case.states(3))
    # The case of sutherland fits Z, which has no equation.
    gas = CASES["lennard-jones"]
    config = {"fluid": "argon", "model": {"name": "sutherland"}} | NO_FIGURES
    found["of_virial"] = of_run(fitkit.fit(config, gas.frame(30, 1e-4, seed=1)), gas.states(3))
    found["formulas"] = of_formulas(FORMULAS, np.array([-2.5, -0.7, 0.5, 1.3, 3.0]))
    found["series"] = of_formulas([SERIES], np.array([1.0, 2.0]), [-2.5380814, -0.6276253])
    found["awkward"] = with_awkward_names()
    found["slopes"] = gma_with_slopes()
    found["gas"] = gas_with_viscosity()
    return {stem: subject for stem, subject in found.items() if subject[1]}


def exported(folder, ending):
    files = {}
    for stem, (export, trials) in subjects().items():
        export(folder / f"{stem}{ending}")
        files[folder / f"{stem}{ending}"] = trials
    return files


@pytest.mark.parametrize("ending", RUNNERS)
def test_every_function_gives_what_predict_gives(ending, tmp_path):
    files = exported(tmp_path, ending)
    found = RUNNERS[ending](files, tmp_path)
    wrong = []
    for path, trials in files.items():
        if path.stem.startswith("of_") and ending != ".xlsx":
            assert list(stated_checks(path)) == [trial.name for trial in trials]
        for trial, values in zip(trials, found[path], strict=True):
            assert np.isfinite(trial.expected).any()
            if not np.allclose(values, trial.expected, rtol=1e-6, atol=0, equal_nan=True):
                wrong.append(f"{path.name}, {trial.name[:99]}: {values}, not {trial.expected}")
    assert not wrong, "\n".join(wrong)


def test_every_function_of_the_tree_is_tried():
    tried = set(re.findall(r"function='([^']+)'", repr([parse(text) for text in FORMULAS])))
    assert tried == set(FUNCTIONS)


def test_the_models_that_must_be_exportable_are():
    with_roots = {"of_gma", "of_peng_robinson"}
    with_series = {"of_lennard_jones", "of_stockmayer", "of_virial"}
    closed = [*FORM_CASES, "tait", "polynomial", "expression", "lambda-int", "b-lambda", "b-eta"]
    of_closed = {"of_" + name.replace("-", "_") for name in closed}
    assert with_roots | with_series | of_closed <= set(subjects())


def test_the_sheet_stores_its_check_values_and_keeps_text_as_text(tmp_path):
    for stem in ("of_gma", "awkward", "gas"):
        path = tmp_path / f"{stem}.xlsx"
        subjects()[stem][0](path)
        sheet = openpyxl.load_workbook(path, data_only=True)["Equation"]
        for row, column in blocks_of(sheet):
            headings = [cell.value for cell in sheet[row - 1]]
            name = headings[column - 1].split()[0]
            stated = sheet.cell(row, headings.index(f"check value of {name}") + 1).value
            assert sheet.cell(row, column).value == pytest.approx(stated, rel=1e-6)
    first_column = openpyxl.load_workbook(tmp_path / "awkward.xlsx")["Equation"]["A"]
    assert {"=SUM(1,2)", "{=1}"} <= {cell.value for cell in first_column if cell.data_type == "s"}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in first_column)


def test_every_latex_file_compiles_and_shows_its_text(tmp_path):
    files = exported(tmp_path, ".tex")
    packages = {path.read_text("ascii").splitlines()[0].removeprefix("% Needs ") for path in files}
    inputs = [rf"\input{{{path.name}}}\clearpage" for path in files]
    document = [r"\documentclass{article}", *packages, r"\begin{document}", *inputs]
    (tmp_path / "paper.tex").write_text("\n".join([*document, r"\end{document}"]))
    options = ["-interaction=batchmode", "-halt-on-error", "-no-shell-escape"]
    call("pdflatex", *options, "paper.tex", folder=tmp_path)
    text = " ".join(call("pdftotext", "-raw", "paper.pdf", "-", folder=tmp_path).split())
    log = (tmp_path / "paper.log").read_text("latin-1")
    for path in files:
        own_log = re.search(rf"\(\./{path.name}(.*?)(?=\(\./\w+\.tex|\Z)", log, re.DOTALL)[1]
        assert "Overfull \\hbox" not in own_log or not path.name.startswith("of_"), path.name
    assert "raise SystemExit" in text and "input{x}" in text
    assert text.count("Range of validity") == sum(map(len, files.values()))
