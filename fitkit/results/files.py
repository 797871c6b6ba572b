"""The data files of a run's folder, made from its record."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fitkit.config.run import Config
from fitkit.config.toml import Toml, to_toml
from fitkit.core.arrays import Array
from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.exhibits import Cell
from fitkit.results.record import Record
from fitkit.results.result import Findings, Result
from fitkit.results.schema import plain

RESULT = "result.json"
CONFIG = "config.toml"
POINTS = "deviations.csv"
COEFFICIENTS = "coefficients.csv"
COVARIANCE = "covariance.csv"
EXHIBITS = "exhibits.json"
SAMPLES = "mcmc-samples.csv"
COMPARISON = "comparison.json"

_CHUNK = 20_000  # rows that are turned into text at once, which bounds the memory
_ALL_DIGITS = 17
_CLEAN_DIGITS = 15  # hides the round-off of unit conversions


def json_bytes(data: Any, indent: int | None = 1) -> bytes:
    """Data as strict JSON in UTF-8."""
    text = json.dumps(plain(data), indent=indent, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode()


def data_files(record: Record) -> dict[str, bytes]:
    """The files that hold a run's inputs and numbers, by their paths in its folder."""
    result = record.result
    files = {
        RESULT: json_bytes(result.as_dict()),
        CONFIG: _config_toml(record.job.config),
        **record.job.files,
        POINTS: _columns_csv(point_columns(record), _CLEAN_DIGITS),
        COEFFICIENTS: coefficients_csv(result),
        EXHIBITS: json_bytes([asdict(exhibit) for exhibit in record.exhibits], indent=None),
    }
    if result.correlation:
        names, matrix = covariance_matrix(result)
        rows = _rows([np.array(names, object), *matrix], _ALL_DIGITS)
        files[COVARIANCE] = csv_bytes(["parameter", *names], rows)
    if record.samples:
        files[SAMPLES] = _columns_csv(record.samples, _ALL_DIGITS)
    return files


def _config_toml(config: Config) -> bytes:
    table = config.model_dump(exclude_none=True)
    table["dataset"] = [_without_blanks(dataset) for dataset in table["dataset"]]
    return to_toml(_without_blanks(table))


def _without_blanks(table: Toml) -> Toml:
    return {key: value for key, value in table.items() if value not in ("", {}, [])}


def _columns_csv(columns: Mapping[str, Array], digits: int) -> bytes:
    return csv_bytes(list(columns), _rows(list(columns.values()), digits))


def _rows(columns: Sequence[Array], digits: int) -> Iterator[Sequence[Cell]]:
    for start in range(0, len(columns[0]), _CHUNK):
        chunk = [_cells(column[start : start + _CHUNK], digits) for column in columns]
        yield from zip(*chunk, strict=True)


def _cells(values: Array, digits: int) -> Sequence[Cell]:
    if values.dtype.kind in "OU":
        return [guard(text) for text in values.tolist()]
    if values.dtype.kind != "f":
        return list(values.tolist())
    texts = [f"{value:.{digits}g}" for value in values.tolist()]
    for row in np.flatnonzero(np.isnan(values)):
        texts[row] = ""
    return texts


def point_columns(record: Record) -> dict[str, Array]:
    """The columns of deviations.csv, by their headings."""
    points, findings = record.points, record.findings
    units = np.empty(len(points), object)
    deviation_units = np.empty(len(points), object)
    for name, scores in findings.statistics.items():
        rows = points.quantity == name
        units[rows] = findings.quantities[name].shown_unit
        deviation_units[rows] = scores.unit
    state = {}
    for name, values in points.state.items():
        state[f"{name} [{findings.quantities[name].shown_unit}]"] = values
    return {
        "quantity": points.quantity,
        "source": points.source,
        "file": points.file,
        "line": points.line,
        "status": points.status,
        **state,
        "measured": points.measured,
        "calculated": points.calculated,
        "unit": units,
        "deviation": points.deviation,
        "uncertainty": points.uncertainty,
        "deviation_unit": deviation_units,
    }


def coefficients_csv(result: Result) -> bytes:
    """A row for each parameter, with its value, printed digits, error and intervals."""
    methods = result.interval_methods
    header = ["parameter", "value", "printed", "stderr", "unit", "fitted"]
    for method in methods:
        header += [f"{method}_low", f"{method}_high"]
    rows = []
    for name, entry in result.parameters.items():
        row: list[Cell] = [guard(name), entry.value, entry.printed, entry.stderr, guard(entry.unit)]
        row.append(str(entry.vary).lower())
        for method in methods:
            row += entry.intervals.get(method, [None, None])
        rows.append(row)
    return csv_bytes(header, rows)


def covariance_matrix(findings: Findings) -> tuple[list[str], Array]:
    """The names and covariance of the free parameters, with NaN where there is no error."""
    if findings.correlation is None:
        return [], np.empty((0, 0))
    names = findings.correlation.parameters
    stderr = np.array([findings.parameters[name].stderr for name in names], float)
    return names, np.array(findings.correlation.matrix, float) * np.outer(stderr, stderr)
