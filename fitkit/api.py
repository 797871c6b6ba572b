"""The Python interface: the same work as the command line, without having to write a folder."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit.config.section import validated
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.folders import write_folder
from fitkit.core.later import ready
from fitkit.core.notices import EDITED, Notice
from fitkit.core.writing import check_output, protecting_inputs, write_file
from fitkit.data.readers.frame import stored_copy
from fitkit.report.terminal import comparison_summary, run_summary
from fitkit.results.files import covariance_matrix, point_columns
from fitkit.results.job import Job
from fitkit.results.reading import read_run, require_trust
from fitkit.results.record import ComparisonRecord, Record
from fitkit.results.result import Result, StoredNotice
from fitkit.results.schema import plain
from fitkit.workflow import verification
from fitkit.workflow.comparison.compare import compare as rank
from fitkit.workflow.comparison.lineup import Entrant, by_short_names, enter
from fitkit.workflow.comparison.rivals import Rivals, line_up_with
from fitkit.workflow.configs.objects import GivenObjects
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.jobs import jobs_from_file, jobs_from_table, resolve_reference
from fitkit.workflow.lmfit_parameters import lmfit_parameters
from fitkit.workflow.prediction.columns import columns_as_fitted, columns_in_si
from fitkit.workflow.prediction.predictor import Predictor
from fitkit.workflow.prediction.states import paired_states, states_in_file
from fitkit.workflow.saving import comparison_files, run_files
from fitkit.workflow.sources import first_stage_of

if TYPE_CHECKING:
    from lmfit import Parameters
    from matplotlib.figure import Figure
    from pandas import DataFrame

PathLike = str | os.PathLike[str]
ConfigLike = PathLike | Mapping[str, Any]


class FitWarning(UserWarning):
    """One of a run's warnings."""


class Run:
    """A finished fit. Get one from `fit` or `load`."""

    def __init__(self, finished: Record, trusted: bool = True) -> None:
        self._finished = finished
        self._trusted = trusted

    @property
    def _record(self) -> Record:
        """The record, with any edit that the user has made to `result`, such as a new name."""
        finished = self._finished
        if "result" not in vars(self) or self.result == finished.result.as_dict():
            return finished
        edited = validated(Result, self.result, "Run.result")
        return replace(finished, findings=edited, later_result=ready(edited))

    @cached_property
    def result(self) -> dict[str, Any]:
        """What result.json holds."""
        return self._finished.result.as_dict()

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, held ones included, in the units that `fitkit models NAME` lists."""
        names = self._record.findings.parameters
        return dict(zip(names, self._record.theta.tolist(), strict=True))

    @property
    def stderr(self) -> dict[str, float | None]:
        """Each parameter's standard error; None if it is held, or if the data give none."""
        return {name: entry.stderr for name, entry in self._record.findings.parameters.items()}

    @property
    def covariance(self) -> "DataFrame":
        """The covariance of the free parameters."""
        names, matrix = covariance_matrix(self._record.findings)
        return _frame(dict(zip(names, matrix, strict=True)), names)

    @property
    def deviations(self) -> "DataFrame":
        """One row for each point, as in deviations.csv."""
        return _frame(point_columns(self._record))

    @property
    def samples(self) -> "DataFrame":
        """The MCMC draws; empty if that method was not asked for."""
        return _frame(self._record.samples)

    def predict(self, blend: "Run | DataFrame | None" = None, /, **state: Any) -> "DataFrame":
        """Evaluate the model at some states.

        Args:
            blend: A run of a second fluid; the outputs are then those of the mixture. Or a table
                of states, with headers as in a file, such as "T/K".
            **state: Each input, as a number in SI, text with a unit, or an array of either.
                They broadcast against each other, and against the rows of a table.

        Returns:
            A row for each state, in molar SI. Every output has the columns `NAME` and
            `NAME_stderr`, and its interval in `NAME_low` and `NAME_high`. One that was fitted has
            the same for a new measurement: `NAME_stderr_new`, `NAME_new_low` and `NAME_new_high`.
            For a table, they are in the units of the fitted data, as in `density [g/cm3]`.
        """
        record = self._executable()
        predictor = Predictor.of(record)
        if isinstance(blend, Run):
            predictor = predictor.blend(Predictor.of(blend._executable()))
        elif blend is not None:
            in_table, notices = states_in_file(predictor, _frame_as_input(blend))
            found = predictor.at(paired_states(predictor, state, in_table))
            _warn_of_prediction([*notices, *predictor.warnings(found)])
            answer = _frame_without_copies(columns_as_fitted(found, predictor, record))
            return answer.set_index(blend.index) if len(answer) == len(blend) else answer
        found = predictor.at(paired_states(predictor, state))
        _warn_of_prediction(predictor.warnings(found))
        return _frame_without_copies(columns_in_si(found, predictor))

    def figure(self, kind: str = "deviations") -> "Figure":
        """One of the run's figures, for matplotlib to change or save.

        Args:
            kind: "deviations", "fit", or the name of a plot in the run's folder.
        """
        from fitkit.report.figures.chosen import chosen_figure

        return chosen_figure(self._record, kind)

    def export(self, path: PathLike, exact: bool = False, authors: str = "") -> Path:
        """Write the fitted equation, as `fitkit export` does, and return the file's path.

        Args:
            path: Ends in .py, .c, .f90, .m, .xlsx or .tex. Any other ending gives a set file.
            exact: Whether to write all digits, and not the printed ones.
            authors: Who to cite.
        """
        from fitkit.workflow.exporting import export

        for message in export(self._record, Path(path), exact, self._trusted, authors).warnings:
            warnings.warn(message, FitWarning, stacklevel=2)
        return Path(path)

    def to_lmfit(self) -> "Parameters":
        """The values as `lmfit.Parameters`, with bounds, standard errors and correlations."""
        return lmfit_parameters(self._executable())

    def save(self, out: PathLike = "runs") -> Path:
        """Write a new run folder under `out`, and return its path."""
        return write_folder(run_files(self._record), Path(out), self._record.findings.name)

    def _executable(self) -> Record:
        require_trust(self._record, self._trusted)
        return self._record

    def __repr__(self) -> str:
        return run_summary(self._record.result)

    def _repr_html_(self) -> str:
        from fitkit.report.page import run_fragment

        return run_fragment(self._record)


class Comparison:
    """Candidates ranked on the same points. Get one from `compare`."""

    def __init__(self, finished: ComparisonRecord) -> None:
        self._comparison = finished

    @cached_property
    def result(self) -> dict[str, Any]:
        """What comparison.json holds: `ranking`, `verdict`, `recommended` and more."""
        return self._comparison.result.as_dict()

    def save(self, out: PathLike = "runs") -> Path:
        """Write a new folder under `out`, and return its path."""
        name = f"compare {self._comparison.result.name}"
        return write_folder(comparison_files(self._comparison), Path(out), name)

    def __repr__(self) -> str:
        return comparison_summary(self._comparison.result)

    def _repr_html_(self) -> str:
        from fitkit.report.page import comparison_fragment

        return comparison_fragment(self._comparison)


class FitError(RuntimeError):
    """A fit did not converge. `run` holds where it stopped."""

    def __init__(self, run: Run) -> None:
        findings = run._record.findings
        super().__init__(f"{findings.name}: {findings.failure}")
        self.run = run


class _Markdown(str):
    """Text that a notebook shows as a table."""

    def _repr_markdown_(self) -> str:
        return str(self)


def fit(config: ConfigLike, data: "DataFrame | None" = None) -> Run:
    """Fit a config. Nothing is written.

    Args:
        config: A TOML file, the name of a published set, or a dict with a config's keys.
            There, `start_from` and `hold_from` may be a `Run`, and `model` a subclass of `Model`.
        data: The table for every dataset that names no file, with headers such as "T/K".

    Returns:
        The run. Its warnings are issued as `FitWarning`.

    Raises:
        InputError: If the config or the data are faulty.
        FitError: If the fit does not converge.
    """
    jobs = _jobs(config, data)
    if len(jobs) > 1:
        titles = listed(job.title for job in jobs)
        problem = f"The config holds {len(jobs)} fits ({titles})."
        raise InputError(problem, hint="Use fit_all or compare.")
    record = execute(jobs[0])
    if not record.findings.converged:
        raise FitError(Run(record))
    _warn(record.findings.name, record.findings.warnings)
    return Run(record)


def fit_all(config: ConfigLike, data: "DataFrame | None" = None) -> dict[str, Run]:
    """Do every fit of a config with `[sets]` or `for_each`. The arguments are those of `fit`.

    Returns:
        The runs by name. One that fails is kept, with a warning.
    """
    records = by_short_names([execute(job) for job in _jobs(config, data)])
    for record in records.values():
        _warn(record.findings.name, record.findings.warnings)
    return {name: Run(record) for name, record in records.items()}


def load(folder: PathLike, trust: bool = False) -> Run:
    """Open a stored run. One that was edited warns.

    Args:
        folder: The run's folder.
        trust: Whether its own model file, if it has one, may run as code.
    """
    record = read_run(Path(folder))
    _warn(record.findings.name, record.findings.edit_warnings)
    return Run(record, trust)


def verify(folder: PathLike, trust: bool = False) -> list[str]:
    """Refit a run from its folder alone. The arguments are those of `load`.

    Returns:
        What does not agree: nothing, if the run is reproduced.
    """
    checked = verification.verify(Path(folder), trust)
    for note in checked.notes:
        warnings.warn(note, FitWarning, stacklevel=2)
    return checked.differences


def compare(
    *candidates: "Run | ConfigLike",
    quantity: str | None = None,
    models: Iterable[str] = (),
    published: bool = False,
    sets: PathLike | None = None,
) -> Comparison:
    """Rank candidates on their common points.

    A set that gives every value is scored with those values, and its refit is ranked beside it.

    Args:
        *candidates: Runs, run folders or configs.
        quantity: The property to rank on; by default, the first that most of them give.
        models: Further models to fit to the data of the first candidate.
        published: Whether the sets that are known for its fluid are scored too.
        sets: A table with a further set in each row.
    """
    entrants = []
    for candidate in candidates:
        run = _as_run(candidate)
        if isinstance(run, Run):
            entrants.append(Entrant(run._executable()))
        else:
            entrants += [enter(job) for job in run]
    rivals = Rivals.of(models, published, sets)
    first_stage = None
    if rivals.has_sets and candidates and not isinstance(candidates[0], Run):
        first = candidates[0]
        first_stage = first_stage_of(
            dict(first) if isinstance(first, Mapping) else os.fspath(first)
        )
    found = rank(line_up_with(entrants, rivals, first_stage), quantity=quantity)
    _warn(found.result.name, found.result.warnings)
    return Comparison(found)


def table(
    *runs: "Run | PathLike",
    kind: str = "aad",
    by: str = "source",
    format: str | None = None,
    out: PathLike | None = None,
) -> str:
    """Make a table, as `fitkit table` does.

    Args:
        *runs: Runs or run folders.
        kind: "aad" or "coefficients".
        by: What a row stands for: "source", "isotherm" or "fluid".
        format: "md", "latex", "csv" or "docx"; by default from the ending of `out`, or "md".
        out: A file to write. One of the user's at that path is kept as NAME.bak, with a warning.

    Returns:
        The table's text; empty for a Word file.
    """
    from fitkit.report.formats import format_for, render
    from fitkit.report.tables.kinds import tables_of

    path = Path(out) if out else None
    format = format or (format_for(path) if path else "md")
    if format == "docx" and not path:
        raise InputError('A Word table needs a file: out="table.docx".')
    check_output(path)
    with protecting_inputs():
        records = []
        for item in runs:
            run = _as_run(item)
            records += [run._record] if isinstance(run, Run) else [execute(job) for job in run]
        for record in records:
            _warn(record.findings.name, record.findings.edit_warnings)
        content = render(tables_of(records, kind, by), format)
        kept = write_file(content, path) if path else ""
    if kept:
        warnings.warn(kept, FitWarning, stacklevel=2)
    if format == "docx":
        return ""
    text = content.decode("utf-8-sig")
    return _Markdown(text) if format == "md" else text


def _as_run(item: "Run | ConfigLike") -> Run | list[Job]:
    """A run or a run folder as a run; a config as its jobs."""
    if isinstance(item, Run):
        return item
    if isinstance(item, str | os.PathLike) and Path(item).is_dir():
        return Run(read_run(Path(item)), trusted=False)
    return _jobs(item, None)


def _jobs(config: ConfigLike, data: "DataFrame | None") -> list[Job]:
    file = None if data is None else _frame_as_input(data)
    if isinstance(config, Mapping):
        given = GivenObjects()
        table = plain(given.named(_with_records(config)), keep_non_finite=True)
        return jobs_from_table(table, Path(), "config", file, given=given)
    if not isinstance(config, str | os.PathLike):
        raise InputError(
            f"Found a {type(config).__name__} in place of a config.",
            hint="Give a path or a dict, each as an argument of its own.",
        )
    return jobs_from_file(*resolve_reference(os.fspath(config), Path()), data=file)


def _with_records(value: Any) -> Any:
    """A config with the record of each run that it holds."""
    if isinstance(value, Mapping):
        return {key: _with_records(item) for key, item in value.items()}
    return value._record if isinstance(value, Run) else value


def _frame_as_input(data: "DataFrame") -> InputFile:
    if not hasattr(data, "to_csv"):
        problem = f"data must be a pandas DataFrame, not {type(data).__name__}."
        raise InputError(problem, hint="Name a file in the config.")
    if hasattr(data, "columns") and np.array_equal(data.columns, range(data.shape[1])):
        # pandas numbers columns that have no names, and those numbers are no row of data.
        unnamed = data.to_csv(index=False, header=False, lineterminator="\n")
        return InputFile("data.csv", b"\n" + unnamed.encode())
    return InputFile("data.csv", stored_copy(data), frame=data)


def _frame(columns: Mapping[str, Any], index: list[str] | None = None) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(dict(columns), index=index)


def _frame_without_copies(columns: Mapping[str, Any]) -> "DataFrame":
    """For arrays that nothing else keeps. Only views of other arrays are copied."""
    from pandas import DataFrame

    own = {name: np.require(values, requirements=["OWNDATA"]) for name, values in columns.items()}
    return DataFrame(own, copy=False)


def _warn_of_prediction(notices: Iterable[Notice]) -> None:
    for notice in notices:
        if notice.warning:
            label = f"[{EDITED}]: " if notice.code == EDITED else ""
            warnings.warn(label + notice.message, FitWarning, stacklevel=3)


def _warn(name: str, notices: Iterable[StoredNotice]) -> None:
    for notice in notices:
        warnings.warn(f"{name} [{notice.code}]: {notice.message}", FitWarning, stacklevel=3)
