"""A synthetic ethanol + water with known excess volumes, and short ways to fit it."""

import numpy as np
import pandas as pd

import fitkit

M1, M2 = 46.06844, 18.015268  # g/mol
PAIR = ["ethanol", "water"]
X = np.linspace(0, 1, 11)
W = M1 * X / (M1 * X + M2 * (1 - X))
A = [-4.0, 1.0, -0.8]  # cm³/mol


def excess(x):
    return x * (1 - x) * np.polyval(A[::-1], 2 * x - 1)


def density(x, temperature=298.15):
    """In kg/m³."""
    warming = 1 + 1e-3 * (temperature - 298.15)
    volume = (58.7 * x + 18.07 * (1 - x)) * warming + excess(x)
    return 1e3 * (M1 * x + M2 * (1 - x)) / volume


def table(temperatures=(298.15,), x=X):
    temperature, x = (each.ravel() for each in np.meshgrid(temperatures, x, indexing="ij"))
    return pd.DataFrame({"T/K": temperature, "x1": x, "rho/(kg/m3)": density(x, temperature)})


def config(model="redlich-kister", options=None, **keys):
    keys = {"components": PAIR, "report": {"figures": False}} | keys
    return {"model": {"name": model, **(options or {})}} | {k: v for k, v in keys.items() if v}


def fit(data, *arguments, **keys):
    return fitkit.fit(config(*arguments, **keys), data)


def fit_text(tmp_path, text, *arguments, name="d.csv", dataset=None, **keys):
    (tmp_path / name).write_text(text, "utf-8")
    dataset = {"path": str(tmp_path / name), **(dataset or {})}
    return fitkit.fit(config(*arguments, dataset=dataset, **keys))


def values(run):
    return list(run.values.values())
