"""What a comparison ranks: each given set as it is given, and beside them each distinct refit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fitkit.core.arrays import rms, rows_by_label
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.workflow.execution.case import read_case
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.execution.job_model import blaming_model_file

# Values that miss the data by more than this share of the data's own spread are no correlation.
ROUGH_START = 0.25


@dataclass(frozen=True)
class Entrant:
    """One run, or one fit of a config.

    Attributes:
        fit: Its result; None where the data are too few to refit given values.
        given: The scores of its values, if it gives one for every fitted parameter.
        may_be_starts: Whether those values may have been meant only as starts.
    """

    fit: Record | None
    given: Record | None = None
    may_be_starts: bool = False


@dataclass(frozen=True)
class Lineup:
    """The candidates of a comparison by name, and notes on how they were chosen.

    `refits` names those that are the refit of another.
    """

    records: dict[str, Record]
    notices: list[Notice]
    refits: Collection[str] = ()


def enter(job: Job, fit: Record | None = None) -> Entrant:
    """Fit a config's job, unless `fit` is at hand, and score the values that it gives."""
    given = _scores_of_values(job)
    if given is None:
        return Entrant(fit or quick_fit(job))
    if job.set_name:
        may_be_starts = not job.has_own_values
    else:
        is_formula = job.config.model.needs_starts and not job.config.start_from
        may_be_starts = is_formula and not _follows_the_data(given)
    try:
        return Entrant(fit or quick_fit(job), given, may_be_starts)
    except InputError:
        if may_be_starts:
            raise
        return Entrant(None, given)


def quick_fit(job: Job) -> Record:
    """The fit without its slow extras, but with the config that was asked for."""
    record = execute(job.numbers_only())
    return replace(record, job=record.job.changed(report={"figures": job.config.report.figures}))


def score_as_given(job: Job) -> Record:
    """The job's values, scored with no fit."""
    return quick_fit(job.changed(optimizer={"method": "none"}))


def _scores_of_values(job: Job) -> Record | None:
    """None unless the job fits something, and gives a value for all of it."""
    if not job.config.parameters and not job.config.start_from:
        return None
    try:
        with blaming_model_file(job):
            case = read_case(job)
        return score_as_given(job) if case.gives_every_value else None
    except InputError:  # such as a set of higher degree; a fault that matters stops the fit too
        return None


def _follows_the_data(record: Record) -> bool:
    points = record.points.take(record.points.headline())
    for rows in rows_by_label(points.quantity).values():
        misfit = rms(points.calculated[rows] - points.measured[rows])
        if not misfit <= ROUGH_START * np.std(points.measured[rows]):
            return False
    return True


def line_up(entrants: Sequence[Entrant]) -> Lineup:
    """Choose and name the candidates. A given set keeps its name, and its refit gets a new one."""
    as_starts = [_has_only_starts(entrant, entrants) for entrant in entrants]
    own = []
    for entrant, only_starts in zip(entrants, as_starts, strict=True):
        record = entrant.fit if only_starts else entrant.given or entrant.fit
        assert record is not None
        own.append(record)
    records = by_short_names(own)
    refits: dict[str, Record] = {}
    for name, entrant in zip(records, entrants, strict=True):
        known = [*records.values(), *refits.values()]
        if entrant.given and entrant.fit and not _is_among(entrant.fit, known):
            refits[f"{name} refit"] = entrant.fit
    started = [name for name, only_starts in zip(records, as_starts, strict=True) if only_starts]
    everything = _with_refits(records, refits)
    return Lineup(everything, _start_notices(started), everything.keys() - records.keys())


def _is_among(fit: Record, others: list[Record]) -> bool:
    return any(other is fit or fit.is_same_fit(other) for other in others)


def _has_only_starts(entrant: Entrant, everyone: Sequence[Entrant]) -> bool:
    """Rough values of a formula are still a set if another config has others for the same fit."""
    if not entrant.may_be_starts or entrant.fit is None:
        return False
    if entrant.fit.job.set_name:
        return True
    others = [other.fit for other in everyone if other is not entrant and other.fit and other.given]
    return not _is_among(entrant.fit, others)


def _with_refits(records: dict[str, Record], refits: dict[str, Record]) -> dict[str, Record]:
    others_fitted = any(record.findings.free_names for record in records.values())
    everything = dict(records)
    for name, refit in refits.items():
        if len(refits) == 1 and not others_fitted:
            name = "refit"
        while name in everything:
            name += " again"
        everything[name] = refit
    return everything


def _start_notices(names: list[str]) -> list[Notice]:
    if not names:
        return []
    message = (
        f"The values of {listed(names)} were taken as starts and refitted. "
        "To score them as they are, use --as-given, or give them in a set of their own."
    )
    return [Notice("used-as-starts", message, warning=False)]


def by_short_names(records: Sequence[Record]) -> dict[str, Record]:
    """The records, by the shortest kind of name that tells them apart."""
    kinds = (
        [record.job.title for record in records],
        [record.job.title or record.findings.name for record in records],
        [record.findings.name for record in records],
        [Path(record.job.label).name for record in records],
        [record.job.label for record in records],
    )
    for names in kinds:
        if all(names) and len(set(names)) == len(names):
            return dict(zip(names, records, strict=True))
    return {f"{one.findings.name} ({number})": one for number, one in enumerate(records, 1)}
