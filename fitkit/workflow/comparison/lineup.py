"""What a comparison ranks: each given set as it is given, and beside them each distinct refit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fitkit.core.errors import InputError
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.workflow.execution.case import blaming_model_file, gives_every_value, open_case
from fitkit.workflow.execution.execute import execute


@dataclass(frozen=True)
class Entrant:
    """A candidate's result and, where it was refitted from given values, their own scores.

    `fit` is None where the data are too few to refit given values.
    """

    fit: Record | None
    given: Record | None = None
    may_be_starts: bool = False


def enter(job: Job, fit: Record | None = None) -> Entrant:
    """Fit a config's job, unless `fit` is at hand, and score the values that it gives."""
    given = _scored_as_given(job)
    if given is None:
        return Entrant(fit or quick_fit(job))
    may_be_starts = job.config.model.needs_starts and not (job.variant or job.config.start_from)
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


def as_given(job: Job) -> Record:
    """The job's values, scored with no fit."""
    return quick_fit(job.changed(optimizer={"method": "none"}))


def _scored_as_given(job: Job) -> Record | None:
    """None unless the job fits something, and gives a value for all of it."""
    if not job.config.parameters and not job.config.start_from:
        return None
    try:
        with blaming_model_file(job):
            case = open_case(job, check_enough=False)
        free = [name for name, vary in zip(case.model.names, case.settings.vary, strict=True) if vary]
        return as_given(job) if free and gives_every_value(job, free) else None
    except InputError:  # such as a set of higher degree; a fault that matters stops the fit too
        return None


def line_up(entrants: Sequence[Entrant]) -> dict[str, Record]:
    """The candidates by name. A given set keeps its name, and its refit gets a new one."""
    entrants = [_without_starts(entrant, entrants) for entrant in entrants]
    own = [entrant.given or entrant.fit for entrant in entrants]
    candidates = named([record for record in own if record])
    refits: dict[str, Record] = {}
    for name, entrant in zip(candidates, entrants, strict=True):
        known = [*candidates.values(), *refits.values()]
        if entrant.given and entrant.fit and not any(map(entrant.fit.is_same_fit, known)):
            refits[f"{name} refit"] = entrant.fit
    others_fitted = any(record.is_fitted for record in candidates.values())
    for name, refit in refits.items():
        if len(refits) == 1 and not others_fitted:
            name = "refit"
        while name in candidates:
            name += " again"
        candidates[name] = refit
    return candidates


def _without_starts(entrant: Entrant, everyone: Sequence[Entrant]) -> Entrant:
    """A lone formula's values are starts, unless another config has other values for it."""
    if not entrant.may_be_starts or entrant.fit is None:
        return entrant
    fits = [other.fit for other in everyone if other is not entrant and other.fit]
    return entrant if any(map(entrant.fit.is_same_fit, fits)) else Entrant(entrant.fit)


def named(records: Sequence[Record]) -> dict[str, Record]:
    """By the shortest kind of name that tells them apart."""
    kinds = (
        [record.job.title for record in records],
        [record.job.title or record.result["name"] for record in records],
        [record.result["name"] for record in records],
        [Path(record.job.label).name for record in records],
        [record.job.label for record in records],
        [f"{record.result['name']} ({number})" for number, record in enumerate(records, 1)],
    )
    names = next(names for names in kinds if all(names) and len(set(names)) == len(names))
    return dict(zip(names, records, strict=True))
