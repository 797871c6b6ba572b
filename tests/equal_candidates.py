"""Synthetic data on which two candidates are equally good by symmetry."""

import numpy as np
import pandas as pd
from line import fit_formula, fit_polynomial

import fitkit


def _given(data, a, b):
    return fit_formula(parameters={"a": a, "b": b}, data=data, optimizer={"method": "none"})


def _either_side(count, sources=1):
    def candidates(random):
        x, source = np.linspace(0, 1, count), np.arange(count) % sources
        offsets = random.standard_normal(sources)[source] * (sources > 1)
        data = pd.DataFrame(
            {
                "x": x,
                "y": x + offsets + random.standard_normal(count),
                "source": [f"lab {n}" for n in source],
            }
        )
        return _given(data, 1, 1), _given(data, -1, 1)

    return candidates


def _mirrored_refits(random):
    x = np.linspace(-1, 1, 30)
    data = {"x": x, "y": x**2 + 0.1 * random.standard_normal(30)}
    return [
        fit_formula(f"a + b*x + c*exp({sign}2*x)", dict.fromkeys("abc", 1), data) for sign in "+-"
    ]


def _needless_terms(random):
    x = np.linspace(0, 1, 15)
    y = x + 0.1 * random.standard_normal(15)
    return fit_polynomial(x, y, 1), fit_polynomial(x, y, 4)


DESIGNS = {
    "given values either side of the truth, 12 points": _either_side(12),
    "the same, 200 points": _either_side(200),
    "the same, 6 sources with offsets": _either_side(60, 6),
    "two refitted forms that mirror each other, 30 points": _mirrored_refits,
    "a line and a quartic on a true line, 15 points": _needless_terms,
}


def called_different(label, datasets):
    return sum(
        fitkit.compare(*DESIGNS[label](np.random.default_rng(seed))).result["distinguishable"]
        for seed in range(datasets)
    )
