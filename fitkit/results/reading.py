"""Reading run folders back."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from fitkit.config.run import Config
from fitkit.config.section import Section, problems, raise_all
from fitkit.config.toml import parse_toml
from fitkit.core.arrays import Array
from fitkit.core.checksums import CHECKSUMS, as_written, parse_checksums
from fitkit.core.csv_text import unguard
from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.files import InputFile
from fitkit.core.writing import note_input
from fitkit.results.files import CONFIG, EXHIBITS, POINTS, RESULT, SAMPLES
from fitkit.results.job import EDITED, Job
from fitkit.results.points import Points
from fitkit.results.record import FORMAT, Record

_TEXT, _NUMBERS = ("quantity", "source", "file", "status"), ("measured", "calculated", "deviation", "uncertainty")


class _Part(Section):
    model_config = ConfigDict(extra="ignore")


class _Parameter(_Part):
    value: float | None
    printed: str
    unit: str
    symbol: str
    vary: bool
    stderr: float | None
    intervals: dict[str, list[float | None]]


class _Scores(_Part):
    n: int
    aad: float | None
    bias: float | None
    rms: float | None
    max: float | None
    failed: int
    excluded: int
    fitted: bool
    range: dict[str, list[float]]


class _Statistics(_Scores):
    unit: str
    sources: dict[str, _Scores]


class _Notice(_Part):
    code: str
    message: str


class _Quantity(_Part):
    model_config = ConfigDict(extra="forbid")

    name: str
    symbol: str
    unit: str
    shown_unit: str
    shown_factor: float = Field(gt=0)
    relative: bool


class _Covariance(_Part):
    factor: list[list[float | None]]
    held: list[list[float | None]]
    null: list[list[float | None]]
    scale: list[float | None]
    dof: list[float | None]


class _Noise(_Part):
    relative: bool
    value: float | None


class _ErrorModel(_Part):
    new_measurement: dict[str, _Noise]


class _Provenance(_Part):
    created: str
    fingerprint: str
    inputs: dict[str, str]
    versions: dict[str, str]


class _Result(_Part):
    """What every result.json has, so that a damaged one is refused before anything is drawn from it."""

    name: str
    model: str
    fluid: str
    converged: bool
    failure: str
    parameters: dict[str, _Parameter]
    statistics: dict[str, _Statistics]
    warnings: list[_Notice]
    notes: list[_Notice]
    quantities: dict[str, _Quantity]
    inputs: dict[str, list[str]]
    range: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]]
    deviation: Literal["calc-exp", "exp-calc"]
    options: dict[str, Any]
    covariance: _Covariance | None = None
    error_model: _ErrorModel | None = None
    printed: dict[str, Any]
    provenance: _Provenance


def is_run(path: Path) -> bool:
    return (path / RESULT).is_file()


def read_member(folder: Path, path: str) -> bytes:
    """A file of the folder. A run from someone else must not lead to any file outside it."""
    try:
        target = (folder / path).resolve()
        if not target.is_relative_to(folder.resolve()) or not target.is_file():
            raise InputError(f"{folder} is incomplete: it has no file {path}.")
        note_input(folder / path)
        return target.read_bytes()
    except OSError as error:
        raise InputError(f"{folder / path} cannot be read: {error.strerror}.") from None
    except (ValueError, RuntimeError):  # a name that no file can have, or a loop of links
        raise InputError(f"{folder} is incomplete: it has no file {path}.") from None


def edited_files(folder: Path) -> dict[str, str]:
    """Check a run against its checksums. A change of line ends alone is no edit.

    Args:
        folder: the run's folder.

    Returns:
        For each file that does not match, by its path, a clause that says how.
    """
    try:
        digests = parse_checksums(read_member(folder, CHECKSUMS))
    except InputError:
        return {CHECKSUMS: f"{CHECKSUMS} is missing or unreadable"}
    edited = {}
    for path in (RESULT, CONFIG, POINTS, EXHIBITS):
        if path not in digests:
            edited[path] = f"{path} is not listed in {CHECKSUMS}"
    for path, digest in digests.items():
        try:
            if as_written(read_member(folder, path), digest) is None:
                edited[path] = f"{path} no longer matches {CHECKSUMS}"
        except InputError:
            edited[path] = f"{path} is missing or unreadable"
    return edited


def with_edit_warning(folder: Path, result: dict[str, Any]) -> dict[str, Any]:
    """The `result` that was read from `folder`, with the warning `edited-run` if that is due."""
    edited = edited_files(folder)
    if not edited:
        return result
    # No more than the folder's name: the message may be stored in another run.
    message = (
        f"The run {folder.resolve().name} was edited: {listed(edited.values(), 3)}. "
        "Its numbers may not be those of the fit. Restore the run, or fit it again."
    )
    return result | {"warnings": [{"code": EDITED, "message": message}, *result["warnings"]]}


def read_result(folder: Path) -> dict[str, Any]:
    if not is_run(folder):
        raise InputError(f"{folder} is not a run folder: it has no {RESULT}. `fitkit runs` lists the runs.")
    try:
        result: dict[str, Any] = json.loads(read_member(folder, RESULT), parse_constant=int)
        newer = result["format"] > FORMAT
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / RESULT} is damaged: it is not the JSON that fitkit wrote.") from None
    if newer:
        raise InputError(
            f"{folder} has format {result['format']}, and this fitkit reads up to {FORMAT}. Upgrade fitkit."
        )
    if wrong := problems(_Result, result):
        raise InputError(f"{folder / RESULT} is damaged: {wrong[0]}")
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
    """Reads data only: no code in the folder is run. An edited run gets a warning."""
    result = with_edit_warning(folder, read_result(folder))
    table = parse_toml(InputFile(str(folder / CONFIG), read_member(folder, CONFIG)))
    raise_all(str(folder / CONFIG), problems(Config, table))
    try:
        files = _read_inputs(folder, result["provenance"]["inputs"])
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
    config = Config.model_validate(table)
    # Only a config that has been resolved is stored. Anything else could name files, or code, outside the folder.
    if config.sets or any(path and path not in files for path in (config.start_from, config.hold_from)):
        raise InputError(f"{folder / CONFIG} is damaged: it names sets that are not stored with the run.")
    return Record(result, points, Job(config, files, str(folder)), exhibits, numbers)


@contextmanager
def blaming_folders(names: Iterable[str | Path]) -> Iterator[None]:
    """Not every edit of a stored run shows when it is read; one that shows in use is still bad input."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        if not (folders := [name for name in dict.fromkeys(names) if Path(name).is_dir()]):
            raise
        raise InputError(
            f"{listed(folders)} cannot be used, and may be damaged ({type(error).__name__}: {error}). "
            "`fitkit verify RUN` names any file that was changed."
        ) from None


def require_trust(record: Record, trust: bool) -> None:
    if (path := record.job.config.model.file) and not trust:
        raise InputError(
            f"{record.job.label} uses its own model, {path}, which would run as code. Read that file; "
            "then, if you trust it, add --trust (in Python, trust=True)."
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
        item["columns"] = [ReportColumn(Label(**column["label"]), column["digits"]) for column in item["columns"]]
        return ReportTable(**item)
    for line in item["series"]:
        line |= {key: np.array(line[key], float).tolist() for key in ("x", "y", "spread") if line[key] is not None}
    item |= {
        "x": Label(**item["x"]),
        "y": Label(**item["y"]),
        "series": [PlotSeries(**line) for line in item["series"]],
    }
    return Plot(**item)
