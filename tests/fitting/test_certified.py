"""NIST's Statistical Reference Datasets, with default settings."""

import re

import numpy as np
import pandas as pd
import pytest
from support import OUTSIDE_DATA, needs_outside_data

import fitkit

pytestmark = needs_outside_data


def files(kind):
    return [
        pytest.param(path, id=path.stem)
        for path in sorted((OUTSIDE_DATA / "strd" / kind).glob("*.dat"))
    ]


def data_of(text):
    header, *rows = text[text.rindex("Data:") + 5 :].strip().splitlines()
    return pd.DataFrame(
        [list(map(float, row.split())) for row in rows if row.strip()], columns=header.split()
    )


def digits(found, certified):
    found, certified = np.array(list(found), float), np.array(certified)
    error = np.abs(found - certified) / np.where(certified == 0, 1, np.abs(certified))
    return -np.log10(max(error.max(), 1e-16))


def nonlinear(path, start):
    """The certified digits reached in the parameters and in their standard errors."""
    text = path.read_text()
    data = data_of(text)
    left, formula = re.search(r"^\s*(y|log\[y\])\s*=(.*?)\+\s+e\s*$", text, re.S | re.M).groups()
    if left != "y":
        data["y"] = np.log(data["y"])
    rows = {
        name: list(map(float, rest.split()))
        for name, rest in re.findall(r"^\s*(b\d) =(.*)$", text, re.M)
    }
    model = {
        "name": "expression",
        "output": "y",
        "formula": formula.replace("[", "(").replace("]", ")"),
    }
    config = {
        "model": model,
        "parameters": {name: row[start] for name, row in rows.items()},
        "report": {"figures": False},
    }
    run = fitkit.fit(config, data)
    certified = np.array(list(rows.values()))
    return digits(run.values.values(), certified[:, 2]), digits(
        run.stderr.values(), certified[:, 3]
    )


def linear(path):
    text = path.read_text()
    data = data_of(text)
    rows = {
        name: list(map(float, rest.split()))
        for name, rest in re.findall(r"^\s*(B\d+)\s+(.*)$", text, re.M)
    }
    if "B0" in rows and len(data.columns) == 2:
        config = {
            "model": {"name": "polynomial", "input": "x", "output": "y", "degree": len(rows) - 1}
        }
    else:
        terms = [
            f"{name}*{column}"
            for name, column in zip(list(rows)[::-1], data.columns[:0:-1], strict=False)
        ]
        formula = "+".join(terms + ["B0"] * ("B0" in rows))
        config = {
            "model": {"name": "expression", "output": "y", "formula": formula},
            "parameters": dict.fromkeys(rows, 1),
        }
    run = fitkit.fit(config | {"report": {"figures": False}}, data)
    certified = np.array(list(rows.values()))
    return digits(run.values.values(), certified[:, 0]), digits(
        run.stderr.values(), certified[:, 1]
    )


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
