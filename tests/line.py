"""Six points on a line, with the textbook answer, and a short way to fit formulas."""

import numpy as np
import pandas as pd

import fitkit

X = np.arange(1.0, 7)
Y = np.array([2.9, 5.2, 6.8, 9.1, 11.2, 12.8])
LINE = pd.DataFrame({"x": X, "y": Y})
A, B = 1.02, 1.994285714
U_A, U_B = 0.1971705, 0.0506287
T_4 = 2.776445  # Student's t at 95 % and 4 degrees of freedom


def formula_config(formula="a + b*x", parameters=None, **tables):
    model = {"name": "expression", "formula": formula, "output": "y"}
    return {
        "model": model,
        "parameters": parameters or {"a": 1, "b": 1},
        "report": {"figures": False},
    } | tables


def fit_formula(formula="a + b*x", parameters=None, data=LINE, **tables):
    return fitkit.fit(formula_config(formula, parameters, **tables), pd.DataFrame(data))


def polynomial_config(degree, **tables):
    return {
        "model": {"name": "polynomial", "input": "x", "output": "y", "degree": degree},
        "report": {"figures": False},
    } | tables


def fit_polynomial(x, y, degree, **tables):
    return fitkit.fit(polynomial_config(degree, **tables), pd.DataFrame({"x": x, "y": y}))


def interval(run, name, method):
    return run.result["parameters"][name]["intervals"][method]


def message(run, code):
    return " ".join(
        item["message"]
        for item in run.result["warnings"] + run.result["notes"]
        if item["code"] == code
    )
