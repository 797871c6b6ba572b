"""Carrying out a job: from its bytes to a finished record."""

import platform
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from typing import Any

import numpy as np

import fitkit
from fitkit.config.fluid import fluid_spec
from fitkit.config.run import Config
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice, as_sections
from fitkit.fitting.checks import diagnostics
from fitkit.fitting.checks.identifiability import identifiability
from fitkit.fitting.checks.plausibility import check_limits, rival_notices, uses_of
from fitkit.fitting.checks.untouched import untouched, untouched_notice
from fitkit.fitting.estimate import Estimate, estimate
from fitkit.fitting.uncertainty.covariance import Covariance, coverage_factor
from fitkit.fitting.uncertainty.methods import Assessment, assess
from fitkit.models.base import Fitted
from fitkit.results.job import Job
from fitkit.results.points import Points
from fitkit.results.record import FORMAT, Record, plain
from fitkit.workflow.execution import sections
from fitkit.workflow.execution.case import Case, Ranges, blaming_model_file, gives_every_value, open_case, ranges_of
from fitkit.workflow.execution.curves import exhibits_of
from fitkit.workflow.execution.parameters import set_values
from fitkit.workflow.execution.scoring import Scorer
from fitkit.workflow.prediction.predictor import beyond_range

PACKAGES = ("numpy", "scipy", "lmfit", "emcee", "pint", "CoolProp", "matplotlib")
# Raised when a corrected fault changes results; `corrections` says what each revision changed.
REVISION = 2


def execute(job: Job, revision: int = REVISION, near: Array | None = None) -> Record:
    """Fit a job. An earlier `revision` brings back the error model that it had.

    With `near`, values of all parameters, the fit goes to the nearest minimum and makes no search.
    """
    try:
        with blaming_model_file(job), np.errstate(all="ignore"):
            return _record(replace(open_case(job), fills_blanks=revision > 1), near)
    except InputError as error:
        raise InputError(f"{job.label}: {error}") from error.__cause__


def _fit(case: Case, near: Array | None) -> tuple[Case, Estimate | None]:
    """The fit, and the case with any parameter held that turns out to touch no data."""
    if not case.fitted:
        return case, None
    fit = estimate(case.problem(), case.plan, None if near is None else near[case.settings.vary])
    places = untouched(fit)
    if not len(places):
        return case, fit
    notices = [*case.notices, untouched_notice(fit, places)]
    case = replace(case.holding(places, fit.theta), notices=notices)
    return case, estimate(case.problem(), case.plan)


def _record(case: Case, near: Array | None) -> Record:
    case, fit = _fit(case, near)
    config, model, scorer = case.job.config, case.model, Scorer(case)
    theta = fit.theta if fit else case.settings.values
    failure = fit.solution.failure if fit else ""
    found, fit_sections, fit_notices = _assessed(case, scorer, fit)
    points = scorer.points(theta)
    statistics = scorer.statistics(points)
    texts = sections.printed_values(scorer, theta, not failure)
    ranges = _ranges(case)
    shown = [*model.outputs, *(name for output in model.outputs.values() for name in output.inputs), *points.state]
    result = {
        "format": FORMAT,
        "name": config.name,
        "model": model.name,
        "fluid": model.fluid.name,
        "converged": not failure,
        "failure": failure,
        "chi_square": None,
        "dof": None,
        "parameters": sections.parameters_section(case, theta, texts, fit, found),
        "statistics": statistics,
        "warnings": [],
        "notes": [],
        "options": model.options.model_dump(),
        "equations": model.equations,
        "latex": model.latex,
        "constants": model.constants(),
        "reference": model.reference,
        "quantities": {name: asdict(scorer.shown(name)) for name in shown},
        "inputs": {name: model.outputs[name].inputs for name in statistics},
        "range": ranges,
        "deviation": config.report.deviation,
        "optimizer": config.optimizer.model_dump(),
        "level": config.uncertainty.level,
        "printed": sections.printed_section(scorer, texts),
        **fit_sections,
        **_previous(case, theta),
        "provenance": _provenance(case.job),
    }
    if found.covariance:
        result["covariance"] = found.covariance.stored()
    view = _view(case, theta, found.covariance)
    notices = [*case.job.inherited_notices(), *case.notices, *case.blank_notices()]
    notices += [*fit_notices, *_set_notices(case, ranges)]
    if failure:
        notices.append(Notice("not-converged", f"The fit failed: {failure}"))
    else:
        fitted = fit.problem.names if fit else []
        notices += check_limits(model, theta, fitted, uses_of(view.observations))
        notices += _start_notices(case)
        notices += [*_statistics_notices(case, points, statistics), *model.notices(view)]
        notices += sections.printing_notices(statistics, result["printed"], config.report.digits)
    result = plain(result | as_sections(dict.fromkeys(notices)))
    exhibits = (
        exhibits_of(model, view, points, result, config.report.figures) if case.observations and not failure else []
    )
    return Record(result, points, _resolved(case), exhibits, found.samples, found.trace)


def _assessed(case: Case, scorer: Scorer, fit: Estimate | None) -> tuple[Assessment, dict[str, Any], list[Notice]]:
    """The uncertainty of a fit, its sections of the result, and its warnings."""
    given = Assessment(Covariance.given(case.held) if case.held.size else None)
    if fit is None or fit.residuals is None:
        return (Assessment() if fit and fit.solution.failure else given), {}, []
    problem, residuals = fit.problem, fit.residuals
    parts: dict[str, Any] = {
        "chi_square": fit.as_stated().cost(fit.x),
        "dof": len(problem.targets) - residuals.svd.rank,
    }
    notices = list(diagnostics.residual_notices(fit, residuals))
    if not len(fit.x):
        return given, parts, notices
    found = assess(fit, residuals, case.held, case.job.config.uncertainty)
    if found.covariance:
        parts["error_model"] = sections.error_model_section(scorer, fit, residuals)
        parts["correlation"] = sections.correlation_section(case, found.covariance)
    notices = [*identifiability(fit, residuals), *diagnostics.bound_notices(fit, found.intervals), *notices]
    return found, parts | found.details, [*rival_notices(fit), *notices, *found.notices]


def _view(case: Case, theta: Array, covariance: Covariance | None) -> Fitted:
    def band(output: str, state: State) -> tuple[Array, Array | None]:
        if covariance is None:
            return case.model.bind(output, state).value(theta), None
        values, stderr = covariance.propagate(case.model, theta, output, state)
        factor = coverage_factor(case.job.config.uncertainty.level, covariance.dof.min())
        return values, factor * stderr if np.isfinite(stderr).any() else None

    kept = [block.take(~block.excluded) for block in case.observations if not block.excluded.all()]
    return Fitted(dict(zip(case.model.names, theta.tolist(), strict=True)), kept, band)


def _ranges(case: Case) -> Ranges:
    """In SI: of the data's inputs, fitted or not, or else of the sets that the values came from."""
    inputs: dict[str, list[Array]] = {}
    for block in case.observations:
        for name in case.model.outputs[block.quantity].inputs if not block.excluded.all() else ():
            inputs.setdefault(name, []).append(block.state[name][~block.excluded])
    if inputs:
        return {name: [min(map(np.min, parts)), max(map(np.max, parts))] for name, parts in inputs.items()}
    sets = [*case.sets.values(), case.job.config]
    return {name: ends for given in sets for name, ends in ranges_of(case.model, given).items()}


def _set_notices(case: Case, ranges: Ranges) -> Iterator[Notice]:
    """Values that are used as they stand bring their range and their notes with them."""
    for key, given in case.sets.items():
        if key == "hold_from" or not case.settings.vary.any():
            limits = ranges_of(case.model, given)
            if given.model.name != case.model.name:
                # Values from an earlier stage are functions of temperature; its other limits are what this one extends.
                limits = {name: ends for name, ends in limits.items() if name == "temperature"}
            state = {name: np.array(ends) for name, ends in ranges.items()}
            yield from beyond_range(case.model, state, limits, f"the values from {key}")
            yield from (Notice("set", note, warning=False) for note in given.notes)


def _start_notices(case: Case) -> list[Notice]:
    """Say where values that look like a published set served only as starts."""
    config = case.job.config
    names = np.array(case.model.names)[case.settings.vary]
    if not len(names) or config.start_from or not gives_every_value(case.job, names.tolist()):
        return []
    if config.model.needs_starts and not case.job.variant:
        return []
    message = "The given values were used as starts and refitted; `fitkit compare` scores them."
    return [Notice("used-as-starts", message, warning=False)]


def _statistics_notices(case: Case, points: Points, statistics: dict[str, Any]) -> Iterator[Notice]:
    for name, entry in statistics.items():
        own = points.take((points.quantity == name) & points.headline() & np.isfinite(points.calculated))
        error, size = np.abs(own.calculated - own.measured), np.abs(own.measured)
        # A property that crosses zero has no useful mean relative deviation.
        percent = (
            100 * np.mean(error / size if case.model.quantity(name).relative else error / size.mean())
            if len(own)
            else 0
        )
        yield from diagnostics.poor_aad(case.model, name, entry, float(percent))


def _previous(case: Case, theta: Array) -> dict[str, Any]:
    """How the set that a refit started from does on the same points, where it has a value for all that is free."""
    start, model = case.sets.get("start_from"), case.model
    if start is None or not case.settings.vary.any():
        return {}
    current = dict(zip(model.names, theta.tolist(), strict=True))
    held = {name: value for (name, value), vary in zip(current.items(), case.settings.vary, strict=True) if not vary}
    if start.model.name == model.name:
        model = type(model)(
            case.job.config.model.options | start.model.options, model.fluid, model.declared, model.units
        )
    values = held | set_values(model, start)
    if not set(model.names) <= set(values):
        return {}
    scorer = Scorer(case, model)
    points = scorer.points(np.array([values[name] for name in model.names]))
    statistics = {name: points.take(rows).statistics() for name, rows in scorer.headline_rows.items()}
    name = case.job.file(str(case.job.config.start_from)).name.removesuffix(".toml")
    return {"previous": {"name": name, "authors": start.authors, "statistics": statistics}}


def _resolved(case: Case) -> Job:
    """The job with its options and fluid constants written out, so that no later default or table can change it."""
    model = case.model
    table = case.job.config.model_dump(exclude_none=True)
    table["model"] |= model.options.model_dump(exclude_none=True)
    if model.fluid != Fluid():
        table["fluid"] = fluid_spec(model.fluid).model_dump(exclude_none=True)
    if model.any_columns:
        table["units"] = {name: unit for name, unit in model.units.items() if unit and name != "density_as_read"}
    return replace(case.job, config=Config.model_validate(table))


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version

    return {"fitkit": fitkit.__version__, "python": platform.python_version()} | {
        name: version(name) for name in PACKAGES
    }


def _provenance(job: Job) -> dict[str, Any]:
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "revision": REVISION,
        "seed": job.config.seed,
        "set": job.variant,
        "versions": _versions(),
        "inputs": job.hashes(),
        "fingerprint": job.fingerprint(),
    }
