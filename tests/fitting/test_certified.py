"""NIST's Statistical Reference Datasets, with default settings."""

import re

import numpy as np
import pandas as pd
import pytest
from support import OUTSIDE_DATA, needs_outside_data

import fitkit

pytestmark = needs_outside_data


def files(kind):
    paths = sorted((OUTSIDE_DATA / "strd" / kind).glob("*.dat"))
    return [pytest.param(path, id=path.stem) for path in paths]


def numbers(line):
    return [float(word) for word in line.split()]


def data_of(text):
    header, *lines = text[text.rindex("Data:") + 5 :].strip().splitlines()
    rows = [numbers(line) for line in lines if line.strip()]
    return pd.DataFrame(rows, columns=header.split())


def parameter_rows(pattern, text):
    """The numbers that follow each parameter's name."""
    return {name: numbers(rest) for name, rest in re.findall(pattern, text, re.M)}


def digits(found, certified):
    found = np.array(list(found), float)
    error = np.abs(found - certified) / np.where(certified == 0, 1, np.abs(certified))
    return -np.log10(max(error.max(), 1e-16))


def digits_reached(config, data, rows):
    """The certified digits reached in the parameters and in their standard errors."""
    run = fitkit.fit(config | {"report": {"figures": False}}, data)
    certified = np.array(list(rows.values()))
    in_values = digits(run.values.values(), certified[:, -2])
    in_errors = digits(run.stderr.values(), certified[:, -1])
    return in_values, in_errors


def nonlinear(path, start):
    text = path.read_text()
    data = data_of(text)
    left, formula = re.search(r"^\s*(y|log\[y\])\s*=(.*?)\+\s+e\s*$", text, re.S | re.M).groups()
    if left != "y":
        data["y"] = np.log(data["y"])
    rows = parameter_rows(r"^\s*(b\d) =(.*)$", text)
    formula = formula.replace("[", "(").replace("]", ")")
    config = {
        "model": {"name": "expression", "output": "y", "formula": formula},
        "parameters": {name: row[start] for name, row in rows.items()},
    }
    return digits_reached(config, data, rows)


def linear(path):
    text = path.read_text()
    data = data_of(text)
    rows = parameter_rows(r"^\s*(B\d+)\s+(.*)$", text)
    if "B0" in rows and len(data.columns) == 2:
        model = {"name": "polynomial", "input": "x", "output": "y", "degree": len(rows) - 1}
        return digits_reached({"model": model}, data, rows)
    terms = []
    for name, column in zip(list(rows)[::-1], data.columns[:0:-1], strict=False):
        terms.append(f"{name}*{column}")
    if "B0" in rows:
        terms.append("B0")
    config = {
        "model": {"name": "expression", "output": "y", "formula": "+".join(terms)},
        "parameters": dict.fromkeys(rows, 1),
    }
    return digits_reached(config, data, rows)


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("path", files("nonlinear"))
def test_nonlinear(path, start):
    values, errors = nonlinear(path, start)
    assert values >= 7
    # Lanczos1's residuals are round-off, so its errors cannot be had in double precision.
    assert errors >= (2 if path.stem == "Lanczos1" else 4)


@pytest.mark.parametrize("path", files("linear"))
def test_linear(path):
    assert min(linear(path)) >= 7
