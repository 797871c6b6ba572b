"""How often nominal 95 % intervals cover the truth, on synthetic data.

python benchmarks/calibration.py [DATASETS] [PROCESSES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from common import FIVE, print_table

# isort: split
import numpy as np

import fitkit

NOISE, OFFSET = 1e-3, 2e-3  # relative standard deviations of a point and of a source
METHODS = ("covariance", "bootstrap", "mcmc", "profile")
EVERY_METHOD_ON = ("gma", "lennard-jones")


@dataclass(frozen=True)
class Design:
    """`spare` points beyond the parameters' number, or `sources` of `each` points."""

    spare: int = 0
    sources: int = 0
    dataset: dict[str, float] = field(default_factory=dict)
    tables: dict[str, Any] = field(default_factory=dict)
    each: int = 10
    offset: float = OFFSET
    methods: tuple[str, ...] = METHODS
    models: tuple[str, ...] = tuple(FIVE)
    every_method_on: tuple[str, ...] = EVERY_METHOD_ON


BY_SOURCE = {
    "tables": {"uncertainty": {"resample": "sources"}},
    "methods": ("bootstrap",),
    "models": EVERY_METHOD_ON,
}
ROBUST = {"spare": 60, "methods": ("covariance",), "models": EVERY_METHOD_ON}
DESIGNS = {
    "few points (8 degrees of freedom)": Design(spare=8),
    "many points (200)": Design(spare=200),
    "6 sources with stated `systematic`": Design(sources=6, dataset={"systematic": OFFSET}),
    'stated u, `scale = "auto"` (30)': Design(spare=30, dataset={"uncertainty": NOISE}),
    '20 sources, `resample = "sources"`': Design(sources=20, **BY_SOURCE),
    '3 sources, `resample = "sources"` (warns)': Design(sources=3, **BY_SOURCE),
    '`objective = "huber"` (60)': Design(tables={"optimizer": {"objective": "huber"}}, **ROBUST),
    '`objective = "aad"` (60)': Design(tables={"optimizer": {"objective": "aad"}}, **ROBUST),
    "2 sources of 300 points, `systematic` of 2 %": Design(
        sources=2, each=300, offset=0.02, dataset={"systematic": 0.02}, methods=("covariance",)
    ),
    "3 sources, offsets not stated": Design(sources=3, methods=("covariance",)),
    "6 sources, offsets not stated": Design(sources=6, every_method_on=("lennard-jones",)),
    "20 sources, offsets not stated": Design(sources=20, methods=("covariance",)),
    "6 sources that agree": Design(
        sources=6, offset=0, methods=("covariance",), models=EVERY_METHOD_ON
    ),
}


def methods_of(design: Design, model: str) -> tuple[str, ...]:
    return design.methods if model in design.every_method_on else ("covariance",)


def covered(label: str, model: str, seed: int) -> list[list[bool]]:
    """For each method and parameter, whether the interval holds the truth.

    A missing interval is a miss.
    """
    design, case = DESIGNS[label], FIVE[model]
    random = np.random.default_rng([seed, list(DESIGNS).index(label), list(FIVE).index(model)])
    count = design.each * design.sources or design.spare + len(case.truth)
    frame = case.frame(count, 0, 0)
    exact = frame.iloc[:, -1].to_numpy()
    size = exact if case.relative_noise else np.sqrt(np.mean(exact**2))
    source = np.random.default_rng(0).permutation(count) % (design.sources or 1)
    offsets = (
        design.offset * random.standard_normal(design.sources)[source] if design.sources else 0
    )
    frame.iloc[:, -1] = exact + size * (NOISE * random.standard_normal(count) + offsets)
    dataset = {
        key: {case.check[1]: f"{100 * value} %" if case.relative_noise else value * float(size)}
        for key, value in design.dataset.items()
    }
    methods = methods_of(design, model)
    uncertainty = design.tables.get("uncertainty", {}) | {"methods": methods}
    config = (
        case.config
        | design.tables
        | {
            "seed": seed,
            "dataset": dataset,
            "uncertainty": uncertainty,
            "report": {"figures": False},
        }
    )
    run = fitkit.fit(config, frame.assign(source=[f"lab {number}" for number in source]))
    parameters = run._finished.findings.parameters  # `result` would also work out printed digits

    def holds(name: str, method: str) -> bool:
        low, high = parameters[name].intervals.get(method, (None, None))
        return None not in (low, high) and low <= case.truth[name] <= high

    return [[holds(name, method) for name in case.truth] for method in methods]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    processes = int(sys.argv[2]) if len(sys.argv) > 2 else None
    rows = []
    with ProcessPoolExecutor(processes) as pool:
        for label, design in DESIGNS.items():
            for model in design.models:
                hits = list(
                    pool.map(covered, [label] * count, [model] * count, range(count), chunksize=10)
                )
                percent = dict(
                    zip(methods_of(design, model), 100 * np.mean(hits, axis=0), strict=True)
                )
                cells = {
                    key: f"{each.mean():.1f} ({each.min():.1f}–{each.max():.1f})"
                    for key, each in percent.items()
                }
                rows.append(
                    [
                        label * (model == design.models[0]),
                        f"`{model}`",
                        *(cells.get(method, "") for method in METHODS),
                    ]
                )
                print(*rows[-1], file=sys.stderr)
    print_table(["data", "model", *METHODS], rows)
    print(f"{count} datasets a row; sampling error {100 * (0.95 * 0.05 / count) ** 0.5:.1f} %.")


if __name__ == "__main__":
    main()
