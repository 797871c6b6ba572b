"""The data files of a run's folder, made from its record."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fitkit.config.toml import to_toml
from fitkit.core.arrays import Array
from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.exhibits import Cell
from fitkit.results.record import Record, plain

RESULT = "result.json"
CONFIG = "config.toml"
POINTS = "deviations.csv"
EXHIBITS = "exhibits.json"
SAMPLES = "mcmc-samples.csv"
COMPARISON = "comparison.json"
_CHUNK = 20_000


def json_bytes(data: Any, indent: int | None = 1) -> bytes:
    return (json.dumps(plain(data), indent=indent, ensure_ascii=False, allow_nan=False) + "\n").encode()


def data_files(record: Record) -> dict[str, bytes]:
    """The files that hold a run's inputs and numbers, by their paths in its folder."""
    result = record.result
    files = {
        RESULT: json_bytes(result),
        CONFIG: to_toml(_without_blanks(record.job.config.model_dump(exclude_none=True))),
        **record.job.files,
        POINTS: _columns_csv(point_columns(record)),
        "coefficients.csv": coefficients_csv(result),
        EXHIBITS: json_bytes([asdict(exhibit) for exhibit in record.exhibits], None),
    }
    if "correlation" in result:
        files["covariance.csv"] = _covariance_csv(result)
    if record.samples:
        files[SAMPLES] = _columns_csv(record.samples, 17)
    return files


def _without_blanks(table: dict[str, Any]) -> dict[str, Any]:
    def kept(section: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in section.items() if value not in ("", {}, [])}

    return kept(table | {"dataset": [kept(dataset) for dataset in table["dataset"]]})


def _rows(columns: Sequence[Array], digits: int = 15) -> Iterator[Sequence[Cell]]:
    """In chunks, to bound memory. Fifteen digits hide the round-off of unit conversions."""

    def cells(values: Array) -> list[Cell]:
        if values.dtype.kind == "f":
            return ["" if value != value else f"{value:.{digits}g}" for value in values.tolist()]
        return list(map(guard, values.tolist()) if values.dtype.kind in "OU" else values.tolist())

    for start in range(0, len(columns[0]), _CHUNK):
        yield from zip(*(cells(column[start : start + _CHUNK]) for column in columns), strict=True)


def _columns_csv(columns: Mapping[str, Array], digits: int = 15) -> bytes:
    return csv_bytes(list(columns), _rows(list(columns.values()), digits))


def point_columns(record: Record) -> dict[str, Array]:
    points, quantities, statistics = record.points, record.result["quantities"], record.result["statistics"]
    units, deviation_units = np.empty((2, len(points)), object)
    for name, entry in statistics.items():
        rows = points.quantity == name
        units[rows], deviation_units[rows] = quantities[name]["shown_unit"], entry["unit"]
    return {
        **{name: getattr(points, name) for name in ("quantity", "source", "file", "line", "status")},
        **{f"{name} [{quantities[name]['shown_unit']}]": values for name, values in points.state.items()},
        "measured": points.measured,
        "calculated": points.calculated,
        "unit": units,
        "deviation": points.deviation,
        "uncertainty": points.uncertainty,
        "deviation_unit": deviation_units,
    }


def coefficients_csv(result: Mapping[str, Any]) -> bytes:
    parameters = result["parameters"]
    methods = list(dict.fromkeys(method for entry in parameters.values() for method in entry["intervals"]))
    header = ["parameter", "value", "printed", "stderr", "unit", "fitted"]
    rows = (
        [
            guard(name),
            entry["value"],
            entry["printed"],
            entry["stderr"],
            guard(entry["unit"]),
            str(entry["vary"]).lower(),
        ]
        + [end for method in methods for end in entry["intervals"].get(method, (None, None))]
        for name, entry in parameters.items()
    )
    return csv_bytes(header + [f"{method}_{end}" for method in methods for end in ("low", "high")], rows)


def covariance_matrix(result: Mapping[str, Any]) -> tuple[list[str], Array]:
    """Of the free parameters, with NaN where there is no standard error."""
    section = result.get("correlation", {"parameters": [], "matrix": []})
    stderr = np.array([result["parameters"][name]["stderr"] for name in section["parameters"]], float)
    return section["parameters"], np.array(section["matrix"], float) * np.outer(stderr, stderr)


def _covariance_csv(result: Mapping[str, Any]) -> bytes:
    names, matrix = covariance_matrix(result)
    return csv_bytes(["parameter", *names], _rows([np.array(names, object), *matrix], 17))
