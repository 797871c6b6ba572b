"""The Python interface: the same work as the command line, without having to write a folder."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.folders import write_folder
from fitkit.core.writing import check_output, protecting_inputs, write_file
from fitkit.report.terminal import comparison_summary, run_summary
from fitkit.results import files, reading, record
from fitkit.results.job import EDITED, Job
from fitkit.workflow import verification
from fitkit.workflow.comparison import ranking
from fitkit.workflow.comparison.lineup import Entrant, enter, line_up, named
from fitkit.workflow.configs.prepare import jobs_from_file, jobs_from_table, located
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.prediction.predictor import Predictor
from fitkit.workflow.prediction.states import amount
from fitkit.workflow.saving import comparison_files, run_files

if TYPE_CHECKING:
    from pandas import DataFrame

PathLike = str | os.PathLike[str]
ConfigLike = PathLike | Mapping[str, Any]


class FitWarning(UserWarning):
    """One of a run's warnings."""


class Run:
    """A finished fit. Get one from `fit` or `load`."""

    def __init__(self, finished: record.Record, trusted: bool = True) -> None:
        self._record, self._trusted = finished, trusted

    @property
    def result(self) -> dict[str, Any]:
        """What result.json holds."""
        return self._record.result

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, held ones included, in the units that `fitkit models NAME` lists."""
        return {name: entry["value"] for name, entry in self.result["parameters"].items()}

    @property
    def stderr(self) -> dict[str, float | None]:
        """None for a held parameter, and where the data give no error."""
        return {name: entry["stderr"] for name, entry in self.result["parameters"].items()}

    @property
    def covariance(self) -> "DataFrame":
        names, matrix = files.covariance_matrix(self.result)
        return _frame(dict(zip(names, matrix, strict=True)), names)

    @property
    def deviations(self) -> "DataFrame":
        """One row a point, as in deviations.csv."""
        return _frame(files.point_columns(self._record))

    @property
    def samples(self) -> "DataFrame":
        """The MCMC draws; empty if that method was not asked for."""
        return _frame(self._record.samples)

    def predict(self, blend: "Run | None" = None, /, **state: Any) -> "DataFrame":
        """Every output at the states, in molar SI, each with `NAME_stderr` and, if fitted, `NAME_stderr_new`.

        An input is a number in SI, text with a unit, or an array of either; they broadcast against each other.
        With a second run as `blend`, the outputs are those of the mixture.
        """
        predictor = Predictor.of(self._executable())
        if blend:
            predictor = predictor.blend(Predictor.of(blend._executable()))
        given = {}
        for word, value in state.items():
            name, array = predictor.input_named(word), np.asarray(value)
            if array.dtype.kind not in "iuf":
                array = np.reshape([amount(predictor, name, str(item)) for item in array.flat], array.shape)
            given[name] = array.astype(float)
        try:
            columns = np.broadcast_arrays(*given.values())
        except ValueError:
            raise InputError(f"{listed(given)} must have one length, or be single values.") from None
        found = predictor.at({name: column.ravel() for name, column in zip(given, columns, strict=True)})
        for notice in predictor.warnings(found):
            if notice.warning:
                label = f"[{EDITED}]: " if notice.code == EDITED else ""
                warnings.warn(label + notice.message, FitWarning, stacklevel=2)
        table = dict(found.state)
        for name, values in found.values.items():
            table |= {name: values, f"{name}_stderr": found.stderr[name]}
            table |= {f"{name}_stderr_new": found.stderr_new[name]} if name in found.stderr_new else {}
        return _frame(table)

    def save(self, out: PathLike = "runs") -> Path:
        """Writes a new run folder under `out`, and returns it."""
        return write_folder(run_files(self._record), Path(out), self.result["name"])

    def _executable(self) -> record.Record:
        reading.require_trust(self._record, self._trusted)
        return self._record

    def __repr__(self) -> str:
        return run_summary(self.result)

    def _repr_html_(self) -> str:
        from fitkit.report.page import run_fragment

        return run_fragment(self._record)


class Comparison:
    """Candidates ranked on the same points. Get one from `compare`."""

    def __init__(self, finished: record.ComparisonRecord) -> None:
        self._comparison = finished

    @property
    def result(self) -> dict[str, Any]:
        """What ranking.json holds: `ranking`, `distinguishable`, `verdict`, `recommended` and more."""
        return self._comparison.result

    def save(self, out: PathLike = "runs") -> Path:
        """Writes a new folder under `out`, and returns it."""
        return write_folder(comparison_files(self._comparison), Path(out), f"compare {self.result['name']}")

    def __repr__(self) -> str:
        return comparison_summary(self.result)

    def _repr_html_(self) -> str:
        from fitkit.report.page import comparison_fragment

        return comparison_fragment(self._comparison)


class FitError(RuntimeError):
    """A fit did not converge. `run` holds where it stopped."""

    def __init__(self, run: Run) -> None:
        super().__init__(f"{run.result['name']}: {run.result['failure']}")
        self.run = run


class _Markdown(str):
    """Text that a notebook shows as a table."""

    def _repr_markdown_(self) -> str:
        return str(self)


def _frame(columns: Mapping[str, Any], index: list[str] | None = None) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(dict(columns), index=index)


def _jobs(config: ConfigLike, data: "DataFrame | None") -> list[Job]:
    file = None
    if data is not None:
        if not hasattr(data, "to_csv"):
            raise InputError(f"data must be a pandas DataFrame, not {type(data).__name__}. Name a file in the config.")
        file = InputFile("data.csv", data.to_csv(index=False, lineterminator="\n").encode())
    if isinstance(config, Mapping):
        return jobs_from_table(record.plain(config, keep_non_finite=True), Path(), "config", file)
    return jobs_from_file(*located(os.fspath(config), Path()), data=file)


def _records(config: ConfigLike, data: "DataFrame | None", several: bool) -> list[record.Record]:
    jobs = _jobs(config, data)
    if len(jobs) > 1 and not several:
        raise InputError(
            f"The config holds {len(jobs)} fits ({listed(job.title for job in jobs)}). Use fit_all or compare."
        )
    return [execute(job) for job in jobs]


def _warn(result: Mapping[str, Any]) -> None:
    for item in result["warnings"]:
        warnings.warn(f"{result['name']} [{item['code']}]: {item['message']}", FitWarning, stacklevel=3)


def _warn_of_edits(result: Mapping[str, Any]) -> None:
    for item in record.edit_warnings(result):
        warnings.warn(f"{result['name']} [{EDITED}]: {item['message']}", FitWarning, stacklevel=3)


def fit(config: ConfigLike, data: "DataFrame | None" = None) -> Run:
    """Fits a config: a TOML file, a published set's name, or a dict with a config's keys. Nothing is written.

    `data` is the dataset, with headers as in a file ("T/K"). Raises `InputError` or `FitError`.
    """
    run = Run(_records(config, data, several=False)[0])
    if not run.result["converged"]:
        raise FitError(run)
    _warn(run.result)
    return run


def fit_all(config: ConfigLike, data: "DataFrame | None" = None) -> dict[str, Run]:
    """Every fit of a config with `[sets]` or `for_each`, by name. One that fails is kept, with a warning."""
    runs = {name: Run(finished) for name, finished in named(_records(config, data, several=True)).items()}
    for run in runs.values():
        _warn(run.result)
    return runs


def load(folder: PathLike, trust: bool = False) -> Run:
    """Opens a run folder. Without `trust`, a model file in it is never run. An edited run warns."""
    run = Run(reading.read_run(Path(folder)), trust)
    _warn_of_edits(run.result)
    return run


def verify(folder: PathLike, trust: bool = False) -> list[str]:
    """Refits a run from its folder alone, and returns what does not agree: nothing, if it is reproduced."""
    checked = verification.verify(Path(folder), trust)
    for note in checked.notes:
        warnings.warn(note, FitWarning, stacklevel=2)
    return checked.differences


def _opened(item: "Run | ConfigLike") -> list[Run]:
    if isinstance(item, Run):
        return [item]
    if not isinstance(item, Mapping) and Path(item).is_dir():
        return [Run(reading.read_run(Path(item)), trusted=False)]
    return [Run(finished) for finished in _records(item, None, several=True)]


def compare(*candidates: "Run | ConfigLike", quantity: str | None = None) -> Comparison:
    """Ranks runs, run folders or configs on their common points of one property.

    A set that gives every value is scored with those values, and its refit is ranked beside it.
    """
    entrants = []
    for item in candidates:
        if isinstance(item, Run) or (not isinstance(item, Mapping) and Path(item).is_dir()):
            entrants += [Entrant(run._executable()) for run in _opened(item)]
        else:
            entrants += map(enter, _jobs(item, None))
    found = ranking.compare(line_up(entrants), "", quantity)
    _warn(found.result)
    return Comparison(found)


def table(
    *runs: "Run | PathLike",
    kind: str = "aad",
    by: str = "source",
    format: str | None = None,
    out: PathLike | None = None,
) -> str:
    """A table as `fitkit table` makes it. It is written to `out` if given, and returned unless it is a Word file.

    A file of the user's at `out` is kept as NAME.bak, with a warning.
    """
    from fitkit.report.formats import format_for, render
    from fitkit.report.tables.kinds import tables_of

    format = format or (format_for(Path(out)) if out else "md")
    if format == "docx" and not out:
        raise InputError('A Word table needs a file: out="table.docx".')
    path = Path(out) if out else None
    check_output(path)
    with protecting_inputs():
        records = [run._record for item in runs for run in _opened(item)]
        for finished in records:
            _warn_of_edits(finished.result)
        content = render(tables_of(records, kind, by), format)
        kept = write_file(content, path) if path else ""
    if kept:
        warnings.warn(kept, FitWarning, stacklevel=2)
    return (_Markdown if format == "md" else str)("" if format == "docx" else content.decode("utf-8-sig"))
