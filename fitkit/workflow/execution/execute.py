"""Carrying out a job: from its bytes to a finished record."""

import platform
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np

import fitkit
from fitkit.config.fluid import system_keys
from fitkit.config.parameter_set import ParameterSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit
from fitkit.core.fluid_library import with_lookups
from fitkit.core.fluids import Fluid
from fitkit.core.later import Later
from fitkit.models.links import split_member
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.results.result import Findings, PrintedCoefficient, Provenance, Result
from fitkit.workflow.corrections import REVISION
from fitkit.workflow.execution.case import Case, open_case
from fitkit.workflow.execution.curves import exhibits_of
from fitkit.workflow.execution.findings import findings_of
from fitkit.workflow.execution.job_model import blaming_model_file
from fitkit.workflow.execution.printing import from_printed_digits, printed_values
from fitkit.workflow.execution.scoring import Scorer
from fitkit.workflow.execution.solving import SolvedCase, solve_case

PACKAGES = ("numpy", "scipy", "lmfit", "emcee", "pint", "CoolProp", "matplotlib")


def execute(job: Job, revision: int = REVISION, near: Array | None = None) -> Record:
    """Fit a job.

    Args:
        job: The config and its files.
        revision: An earlier one brings back the error model that it had.
        near: Values of all parameters. The fit then goes to the nearest minimum, with no search.

    Returns:
        The record, converged or not. Its printed digits and exhibits are computed on first use.
    """

    def attempt(constants: Sequence[str]) -> Record:
        return _record(solve_case(open_case(job, revision, constants), near))

    with _working_on(job):
        return with_lookups(attempt)


@contextmanager
def _working_on(job: Job) -> Iterator[None]:
    """Name the job in any error, and let a model overflow quietly."""
    try:
        with blaming_model_file(job), np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise error.within(job.label) from error.__cause__


def _record(solved: SolvedCase) -> Record:
    case, job = solved.case, solved.case.job
    scorer = Scorer(case)
    points = scorer.points(solved.theta)
    findings = findings_of(solved, scorer, points)
    created = datetime.now(UTC).isoformat(timespec="seconds")

    def result() -> Result:
        with _working_on(job):
            texts = printed_values(scorer, solved.theta, findings.converged)
            return _completed(findings, scorer, texts, _provenance(job, created))

    def exhibits() -> Sequence[Exhibit]:
        if not (case.observations and findings.converged):
            return []
        figures = job.config.report.figures
        with _working_on(job):
            return exhibits_of(case.model, solved.for_model(), points, findings, figures)

    return Record(
        job=_resolved(case),
        points=points,
        findings=findings,
        later_result=Later(result),
        later_exhibits=Later(exhibits),
        samples=solved.assessment.samples,
        trace=solved.assessment.trace,
    )


def _completed(
    findings: Findings, scorer: Scorer, texts: list[str], provenance: Provenance
) -> Result:
    parameters = {}
    for (name, coefficient), text in zip(findings.parameters.items(), texts, strict=True):
        parameters[name] = PrintedCoefficient(**coefficient.as_dict(), printed=text)
    known = dict(findings)
    known["parameters"] = parameters
    return Result(**known, printed=from_printed_digits(scorer, texts), provenance=provenance)


def _resolved(case: Case) -> Job:
    """The job with its defaults written out, so that no later default or table can change it."""
    model, config = case.model, case.job.config
    given = config.model.model_dump(exclude_none=True)
    options = model.options.model_dump(exclude_none=True)
    update: dict[str, object] = {"model": type(config.model)(**given | options)}
    if model.fluid != Fluid():
        update |= system_keys(model.fluid)
    if model.group_input:  # the names of its groups, without which no model could be built
        members = [name for name in model.names if split_member(name)[1] is not None]
        entries = {name: config.parameters.get(name, ParameterSpec()) for name in members}
        others = {name: entry for name, entry in config.parameters.items() if name not in entries}
        update["parameters"] = others | entries
    if model.needs().of_columns:
        update["units"] = {name: unit for name, unit in model.units.items() if unit}
    return replace(case.job, config=config.model_copy(update=update), frames={}, checked_model=None)


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version

    versions = {"fitkit": fitkit.__version__, "python": platform.python_version()}
    return versions | {name: version(name) for name in PACKAGES}


def _provenance(job: Job, created: str) -> Provenance:
    return Provenance(
        created=created,
        revision=REVISION,
        seed=job.config.seed,
        set=job.set_name,
        versions=_versions(),
        inputs=job.hashes(),
        whole_files=job.whole_hashes(),
        fingerprint=job.fingerprint(),
    )
