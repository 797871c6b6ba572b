"""Reading the folders of runs and comparisons back."""

import csv
import io
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.config.parameter_set import is_closed_form
from fitkit.config.run import Config
from fitkit.config.section import checked, validated
from fitkit.config.toml import parse_toml
from fitkit.core.arrays import Array
from fitkit.core.checksums import as_written
from fitkit.core.csv_text import unguard
from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.files import InputFile
from fitkit.core.later import ready
from fitkit.core.notices import EDITED
from fitkit.results.files import COMPARISON, CONFIG, EXHIBITS, POINTS, RESULT, SAMPLES
from fitkit.results.job import Job
from fitkit.results.members import edited_files, read_member
from fitkit.results.points import Points
from fitkit.results.ranking import Ranking
from fitkit.results.record import Record
from fitkit.results.result import FORMAT, Result, StoredNotice

_NOT_OURS = "it is not the JSON that fitkit wrote."


def is_run(path: Path) -> bool:
    """Whether this is the folder of a run."""
    return (path / RESULT).is_file()


def is_comparison(path: Path) -> bool:
    """Whether this is the folder of a comparison."""
    return (path / COMPARISON).is_file()


def distinct_folders(folders: Sequence[Path]) -> list[Path]:
    """Each folder once, however it is named."""
    by_place: dict[str, Path] = {}
    for folder in folders:
        by_place.setdefault(os.path.realpath(folder), folder)
    return list(by_place.values())


def read_result(folder: Path) -> Result:
    """A run's result.json, as it stands."""
    if not is_run(folder):
        raise InputError(
            f"{folder} is not a run folder: it has no {RESULT}.",
            hint="`fitkit runs` lists the runs.",
        )
    result, wrong = checked(Result, _read_json(folder, RESULT))
    if result is None:
        raise InputError(f"{folder / RESULT} is damaged: {wrong[0]}")
    return result


def read_ranking(folder: Path) -> Ranking:
    """A comparison's comparison.json."""
    ranking, _ = checked(Ranking, _read_json(folder, COMPARISON))
    if ranking is None:
        raise InputError(f"{folder / COMPARISON} is damaged: {_NOT_OURS}")
    return ranking


def _read_json(folder: Path, path: str) -> Any:
    try:
        table = json.loads(read_member(folder, path), parse_constant=int)  # int refuses NaN
        newer = table["format"] > FORMAT
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / path} is damaged: {_NOT_OURS}") from None
    if newer:
        raise InputError(
            f"{folder} has format {table['format']}, and this fitkit reads up to {FORMAT}.",
            hint="Upgrade fitkit.",
        )
    return table


def with_edit_warning(folder: Path, result: Result) -> Result:
    """The `result` that was read from `folder`, with the warning `edited-run` if that is due."""
    edited = edited_files(folder)
    if not edited:
        return result
    # No more than the folder's name: the message may be stored in another run.
    message = (
        f"The run {folder.resolve().name} was edited: {listed(edited.values(), 3)}. "
        "Its numbers may not be those of the fit. Restore the run, or fit it again."
    )
    warnings = [StoredNotice(code=EDITED, message=message), *result.warnings]
    return result.model_copy(update={"warnings": warnings})


def stored_results(
    parent: Path, unreadable: list[str] | None = None
) -> Iterator[tuple[Path, Result]]:
    """The runs under a folder, by name. Why others could not be read is added to `unreadable`."""
    for folder in sorted(path.parent for path in parent.glob(f"[!.]*/{RESULT}")):
        try:
            yield folder, read_result(folder)
        except InputError as error:
            if unreadable is not None:
                unreadable.append(str(error))


def read_run(folder: Path) -> Record:
    """A whole run. No code in the folder is run, and an edited run gets a warning."""
    result = with_edit_warning(folder, read_result(folder))
    config_file = InputFile(str(folder / CONFIG), read_member(folder, CONFIG))
    config = validated(Config, parse_toml(config_file), config_file.name)
    try:
        files = _read_inputs(folder, result.provenance.inputs)
        exhibits = [_exhibit(item) for item in json.loads(read_member(folder, EXHIBITS))]
        points = _read_points(read_member(folder, POINTS))
        samples = _read_samples(folder)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        raise InputError(
            f"{folder} is damaged ({type(error).__name__}: {error}).",
            hint="`fitkit verify` names the file.",
        ) from None
    # Only a resolved config is stored. Any other could name files, or code, outside the folder.
    references = set(filter(None, (config.start_from, config.hold_from)))
    if config.sets or not references <= set(files):
        raise InputError(
            f"{folder / CONFIG} is damaged: it names sets that are not stored with the run."
        )
    job = Job(config, files, str(folder))
    return Record(job, points, result, ready(result), ready(exhibits), samples)


def require_trust(record: Record, trust: bool) -> None:
    """Refuse a run with a Python model of its own, unless the user trusts it."""
    path = record.job.config.model.file
    if path and not trust and not is_closed_form(path):
        raise InputError(
            f"{record.job.label} uses its own model, {path}, which would run as code.",
            hint="Read that file; then, if you trust it, add --trust (in Python, trust=True).",
        )


def _read_inputs(folder: Path, digests: dict[str, str]) -> dict[str, bytes]:
    """With the line ends that they had in the fit."""
    files = {}
    for path, digest in digests.items():
        content = read_member(folder, path)
        files[path] = as_written(content, digest) or content
    return files


def _read_columns(content: bytes) -> dict[str, Sequence[str]]:
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    names = [unguard(name) for name in header]
    if not rows:
        return dict.fromkeys(names, ())
    return dict(zip(names, zip(*rows, strict=True), strict=True))


def _read_samples(folder: Path) -> dict[str, Array]:
    if not (folder / SAMPLES).exists():
        return {}
    columns = _read_columns(read_member(folder, SAMPLES))
    return {name: np.array(cells, float) for name, cells in columns.items()}


def _read_points(content: bytes) -> Points:
    columns = _read_columns(content)

    def texts(name: str) -> Array:
        return np.array([unguard(cell) for cell in columns[name]], object)

    def numbers(name: str) -> Array:
        return np.array([cell or "nan" for cell in columns[name]], float)

    with_units = [name for name in columns if name.endswith("]")]
    return Points(
        quantity=texts("quantity"),
        source=texts("source"),
        file=texts("file"),
        line=np.array(columns["line"], int),
        status=texts("status"),
        measured=numbers("measured"),
        calculated=numbers("calculated"),
        deviation=numbers("deviation"),
        uncertainty=numbers("uncertainty"),
        state={name.rpartition(" [")[0]: numbers(name) for name in with_units},
    )


def _exhibit(item: dict[str, Any]) -> Exhibit:
    if "rows" in item:
        columns = [ReportColumn(Label(**one["label"]), one["digits"]) for one in item["columns"]]
        return ReportTable(item["name"], item["title"], columns, item["rows"], item["notes"])
    series = [_series(one) for one in item["series"]]
    x, y = Label(**item["x"]), Label(**item["y"])
    return Plot(item["name"], item["title"], x, y, series, item["zero_line"])


def _series(item: dict[str, Any]) -> PlotSeries:
    for key in ("x", "y", "spread"):
        if item[key] is not None:
            item[key] = np.array(item[key], float).tolist()  # null becomes NaN
    return PlotSeries(**item)
