"""The files of a run folder: making them from a record, and reading them back."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.arrays import Array
from fitkit.config import Config, parse_toml, raise_all, to_toml
from fitkit.csv_text import csv_bytes, guard, unguard
from fitkit.data.fluids import fluid_spec, resolve_fluid
from fitkit.data.observations import InputFile
from fitkit.exhibits import Cell, Column, Exhibit, Label, Plot, Series, Table
from fitkit.job import Job
from fitkit.messages import InputError
from fitkit.points import Points
from fitkit.record import FORMAT, Comparison, Record, plain
from fitkit.report.documents import comparison_documents, run_documents
from fitkit.schema import problems

RESULT, CONFIG, POINTS, EXHIBITS, CHECKSUMS = (
    "result.json",
    "config.toml",
    "deviations.csv",
    "exhibits.json",
    "SHA256SUMS",
)
SAMPLES = "mcmc-samples.csv"
_TEXT, _NUMBERS = ("quantity", "source", "file", "status"), ("measured", "calculated", "deviation", "uncertainty")
_CHUNK = 20_000


def json_bytes(data: Any, indent: int | None = 1) -> bytes:
    return (json.dumps(plain(data), indent=indent, ensure_ascii=False, allow_nan=False) + "\n").encode()


def run_files(record: Record) -> dict[str, bytes]:
    """Every file of the run's folder, by its path there."""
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
    files |= run_documents(record)
    lines = (f"{sha256(content).hexdigest()}  {path}\n" for path, content in sorted(files.items()))
    return files | {CHECKSUMS: "".join(lines).encode()}


def comparison_files(comparison: Comparison, figures: bool = True) -> dict[str, bytes]:
    return {"comparison.json": json_bytes(comparison.result), **comparison_documents(comparison, figures)}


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


def is_run(path: Path) -> bool:
    return (path / RESULT).is_file()


def read_member(folder: Path, path: str) -> bytes:
    """A file of the folder. A run from someone else must not lead to any file outside it."""
    try:
        target = (folder / path).resolve()
        if not target.is_relative_to(folder.resolve()) or not target.is_file():
            raise InputError(f"{folder} is incomplete: it has no file {path}.")
        return target.read_bytes()
    except OSError as error:
        raise InputError(f"{folder / path} cannot be read: {error.strerror}.") from None


def read_result(folder: Path) -> dict[str, Any]:
    if not is_run(folder):
        raise InputError(f"{folder} is not a run folder: it has no {RESULT}. `fitkit runs` lists the runs.")
    try:
        result: dict[str, Any] = json.loads(read_member(folder, RESULT))
        newer = result["format"] > FORMAT
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / RESULT} is damaged: it is not the JSON that fitkit wrote.") from None
    if newer:
        raise InputError(
            f"{folder} has format {result['format']}, and this fitkit reads up to {FORMAT}. Upgrade fitkit."
        )
    if missing := [
        key for key in ("model", "converged", "parameters", "statistics", "provenance") if key not in result
    ]:
        raise InputError(f"{folder / RESULT} is damaged: it has no {missing[0]}.")
    return result


def stored_results(parent: Path, unreadable: list[str] | None = None) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The runs under a folder, by name. Why others could not be read is added to `unreadable`."""
    for folder in sorted(path.parent for path in parent.glob(f"[!.]*/{RESULT}")):
        try:
            yield folder, read_result(folder)
        except InputError as error:
            if unreadable is not None:
                unreadable.append(str(error))


def read_run(folder: Path) -> Record:
    """Reads data only: no code in the folder is run."""
    result = read_result(folder)
    table = parse_toml(InputFile(str(folder / CONFIG), read_member(folder, CONFIG)))
    raise_all(str(folder / CONFIG), problems(Config, table))
    try:
        files = {path: read_member(folder, path) for path in result["provenance"]["inputs"]}
        exhibits = [_exhibit(item) for item in json.loads(read_member(folder, EXHIBITS))]
        points = _read_points(read_member(folder, POINTS))
        samples = _read_columns(read_member(folder, SAMPLES)) if (folder / SAMPLES).exists() else {}
        numbers = {name: np.array(cells, float) for name, cells in samples.items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        raise InputError(
            f"{folder} is damaged ({type(error).__name__}: {error}). `fitkit verify` names the file."
        ) from None
    return Record(result, points, Job(Config.model_validate(table), files, str(folder)), exhibits, numbers)


def require_trust(record: Record, trust: bool) -> None:
    if (path := record.job.config.model.file) and not trust:
        raise InputError(
            f"{record.job.label} uses its own model, {path}, which would run as code. Read that file; "
            "then, if you trust it, add --trust (in Python, trust=True)."
        )


def _read_columns(content: bytes) -> dict[str, Sequence[str]]:
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return dict(zip(map(unguard, header), zip(*rows, strict=True) if rows else [()] * len(header), strict=True))


def _read_points(content: bytes) -> Points:
    columns = _read_columns(content)

    def numbers(name: str) -> Array:
        return np.array([cell or "nan" for cell in columns[name]], float)

    return Points(
        **{name: np.array([unguard(cell) for cell in columns[name]], object) for name in _TEXT},
        **{name: numbers(name) for name in _NUMBERS},
        line=np.array(columns["line"], int),
        state={name.rpartition(" [")[0]: numbers(name) for name in columns if name.endswith("]")},
    )


def _exhibit(item: dict[str, Any]) -> Exhibit:
    if "rows" in item:
        columns = [Column(**column | {"label": Label(**column["label"])}) for column in item["columns"]]
        return Table(**item | {"columns": columns})
    series = [
        Series(
            **line | {key: np.array(line[key], float).tolist() for key in ("x", "y", "spread") if line[key] is not None}
        )
        for line in item["series"]
    ]
    return Plot(**item | {"x": Label(**item["x"]), "y": Label(**item["y"]), "series": series})


def as_parameter_set(record: Record, as_printed: bool = False) -> dict[str, Any]:
    """The table of a set file: exact values with their covariance, or the printed digits alone."""
    result, config = record.result, record.job.config
    if not result["converged"]:
        raise InputError(f"{record.job.label} did not converge, so it has no values to give: {result['failure']}")
    scores = [
        f"AAD of {name} {entry['aad']:.3g} {entry['unit']}".strip() + f" on {entry['n']} points"
        for name, entry in result["statistics"].items()
        if entry["n"]
    ]
    table = {
        "authors": config.authors,
        "description": config.description or "; ".join([result["name"], *scores]),
        "notes": [
            *config.notes,
            *(item["message"] for item in result["warnings"] if item["code"] in ("unidentifiable", "poor-fit")),
        ],
        "fluid": fluid_spec(resolve_fluid(config.fluid)).model_dump(exclude_none=True) if config.fluid else "",
        "model": config.model.model_dump(exclude_none=True, exclude={"file"}),
        "range": {
            name: [end if config.units or not unit else f"{end!r} {unit}" for end in ends]
            for name, ends in result["range"].items()
            for unit in [result["quantities"][name]["unit"]]
        },
        "units": config.units,
        "parameters": {
            name: float(entry["printed" if as_printed else "value"]) for name, entry in result["parameters"].items()
        },
    }
    if "covariance" in result and not as_printed:
        rows = zip(result["parameters"], result["covariance"]["factor"], result["covariance"]["held"], strict=True)
        table["covariance_factor"] = {name: own + held for name, own, held in rows if any(own + held)}
    return {key: value for key, value in table.items() if value}
