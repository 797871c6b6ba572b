"""The work of a survey that a worker does: listing a file's data sets, and fitting some."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path, PurePath

from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.data.extract.dataset_tables import remembering_tables
from fitkit.data.inventory import DataSet, data_sets_in
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.results.survey import Status, SurveyEntry
from fitkit.workflow.batches.spreading import Crash
from fitkit.workflow.choosing.choice import Choice, NoSuitedModel, choose_model, simplest_model
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.execution.misfit import LARGE_DEVIATIONS, WIDE_GAP, misfit_of
from fitkit.workflow.jobs import jobs_from_table
from fitkit.workflow.own_rows import with_own_rows
from fitkit.workflow.saving import run_files
from fitkit.workflow.starter_data import with_footnotes_taken

FEWEST_POINTS = 4  # for a straight line


@dataclass(frozen=True)
class Contents:
    """The data sets of a file, with its SHA-256; or else why it cannot be read."""

    label: str
    data_sets: Sequence[DataSet] = ()
    digest: str = ""
    error: str = ""


@dataclass(frozen=True)
class Portion:
    """Some data sets of one file, for one worker.

    Attributes:
        label: The file's name in the survey.
        file: The file.
        data_sets: Those to fit.
        stores: Whether the files of their runs are wanted.
        figures: Whether those are to have figures and a page.
    """

    label: str
    file: InputFile
    data_sets: Sequence[DataSet]
    stores: bool
    figures: bool


@dataclass(frozen=True)
class Surveyed:
    """What became of a data set, with the name and the files of its run if that is to be stored."""

    entry: SurveyEntry
    name: str = ""
    files: dict[str, bytes] = field(default_factory=dict)


def contents_of(task: tuple[str, InputFile | str]) -> Contents:
    """Those of a labelled file. In place of the file, the task may have why it is unreadable."""
    label, file = task
    if isinstance(file, str):
        return Contents(label, error=file)
    try:
        return Contents(label, data_sets_in(file), sha256(file.content).hexdigest())
    except InputError as error:
        return Contents(label, error=str(error).replace(file.name, label, 1))


def why_skipped(data_set: DataSet) -> str:
    """Why no fit is tried, or ""."""
    if data_set.obstacle:
        return f"{data_set.obstacle}."
    if data_set.points < FEWEST_POINTS:
        return f"too few points: a straight line takes {FEWEST_POINTS}."
    return ""


def entry_of(label: str, data_set: DataSet, status: Status, reason: str | None) -> SurveyEntry:
    """The entry of a data set, without any fit."""
    return SurveyEntry(
        file=label,
        property=data_set.quantity or None,
        components=list(data_set.components),
        n=data_set.points,
        status=status,
        reason=reason,
        phase=data_set.phase,
        sheet=data_set.sheet,
    )


def crashed(label: str, data_set: DataSet, crash: Crash) -> Surveyed:
    """What became of a data set whose fit gave no answer."""
    return Surveyed(entry_of(label, data_set, "failed", f"{label}: {crash.cause}"))


def fit_portion(portion: Portion) -> list[Surveyed]:
    """Choose a model for each of its data sets, and fit that. No fault of one stops the others."""
    outcomes = []
    with remembering_tables():
        for data_set in portion.data_sets:
            try:
                outcomes.append(_fit(portion, data_set))
            except InputError as error:
                status: Status = "skipped" if isinstance(error, NoSuitedModel) else "failed"
                outcomes.append(Surveyed(entry_of(portion.label, data_set, status, str(error))))
            except Exception as error:
                outcomes.append(crashed(portion.label, data_set, Crash.by(error)))
    return outcomes


def _fit(portion: Portion, data_set: DataSet) -> Surveyed:
    job = _job_of(portion, data_set)
    choice = choose_model(job, data_set.quantity)
    (chosen,) = with_own_rows([choice.job]) if portion.stores else [choice.job]
    record = execute(chosen)
    if not record.findings.converged:
        raise InputError(f"{choice.chosen.name} does not converge: {record.findings.failure}")
    entry = entry_of(portion.label, data_set, "fitted", None)
    entry = entry.model_copy(update=_outcome(choice, record, data_set.quantity))
    return Surveyed(entry, job.config.name, run_files(record) if portion.stores else {})


def _job_of(portion: Portion, data_set: DataSet) -> Job:
    subject = [PurePath(portion.label).stem, data_set.sheet, data_set.quantity.replace("_", " ")]
    subject += [data_set.phase] if data_set.names_phase else []
    subject.append(" + ".join(filter(None, data_set.components)))
    table = {
        "name": " ".join(filter(None, subject)),
        "model": {"name": "dippr-100"},  # until one is chosen
        "report": {"figures": portion.figures},
    }
    (job,) = jobs_from_table(table | data_set.config(), Path(), portion.label, portion.file)
    if not data_set.has_footnotes:
        return job
    model = simplest_model(job, data_set.quantity)
    fluid = job.config.resolved_fluid()
    spec = with_footnotes_taken(job.config.dataset[0], [portion.file], model, fluid)
    return replace(job, config=job.config.model_copy(update={"dataset": [spec]}))


def _outcome(choice: Choice, record: Record, quantity: str) -> dict[str, object]:
    findings = record.findings
    scores = findings.statistics[quantity]
    doubts = [note for note in findings.notes if note.code in (LARGE_DEVIATIONS, WIDE_GAP)]
    return {
        "n": scores.n,
        "model": findings.model,
        "parameters": len(findings.free_names),
        "aad": scores.aad,
        "rms": scores.rms,
        "unit": scores.unit,
        "warnings": [*findings.warnings, *doubts],
        "form": choice.chosen.name,
        "choice": choice.reason,
        "misfit": misfit_of(record.points),
    }
