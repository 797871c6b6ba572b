"""Ranking runs on the same points."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import combinations

import numpy as np

from fitkit.core.arrays import rms
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.notices import SERIOUS, Notice
from fitkit.core.progress import progress
from fitkit.results.points import FITTED
from fitkit.results.ranking import AadGap, GroupCount, RankedCandidate, RankedCoefficient, Ranking
from fitkit.results.record import ComparisonRecord, Record
from fitkit.results.result import FORMAT, Creation, stored_notices
from fitkit.workflow.comparison.candidates import Candidate, Yardstick, align
from fitkit.workflow.comparison.criteria import Criteria, information_criteria
from fitkit.workflow.comparison.cross_validation import Groups, groups_of, held_out_values
from fitkit.workflow.comparison.lineup import Lineup
from fitkit.workflow.comparison.verdict import LEVEL, Referee
from fitkit.workflow.execution.case import Case, open_case
from fitkit.workflow.execution.job_model import blaming_model_file

RESOLUTION = 1e-3  # %, finer than any thermophysical measurement resolves
_CARRIED = (*SERIOUS, "extrapolation", "model-range", "blank-uncertainty")


@np.errstate(all="ignore")
def compare(lineup: Lineup, name: str = "", quantity: str | None = None) -> ComparisonRecord:
    """Rank candidates by their AAD on the points that they share, and give a verdict.

    Cross-validation refits each candidate, and so runs its model file if it has one.

    Args:
        lineup: The candidates.
        name: The comparison's name; by default, the fluid's.
        quantity: The property to rank on; by default, the first that all have.
    """
    records, notices = _usable(lineup)
    first = next(iter(records.values()))
    yardstick = Yardstick(_ranked_property(records, quantity), first)
    if not quantity and any(len(record.findings.statistics) > 1 for record in records.values()):
        message = f"Ranked on {yardstick.quantity} alone; --property picks another."
        notices.append(Notice("property", message, warning=False))
    candidates, of_points = align(records, yardstick)
    groups = groups_of(candidates[0].points)
    candidates, cases = _cross_validated(candidates, groups, yardstick)
    candidates.sort(key=lambda candidate: candidate.aad)
    criteria = information_criteria(candidates, cases, yardstick.quantity)
    resolution = RESOLUTION if yardstick.unit == "%" else 1e-9 * rms(candidates[0].points.measured)
    verdict = Referee(groups, resolution, yardstick.unit).judge(candidates)
    notices += of_points
    notices += _lacking_notices(candidates, bool(criteria))
    notices += _carried_notices(candidates)
    notices += _same_fit_notices(candidates)
    notices += _origin_notices(yardstick)
    provenance = first.result.provenance
    ranking = Ranking(
        format=FORMAT,
        name=name or first.findings.fluid,
        ranking=[_ranked(one, yardstick, criteria.get(one.name, Criteria())) for one in candidates],
        distinguishable=verdict.distinguishable,
        verdict=verdict.text,
        recommended=verdict.recommended,
        difference=AadGap(**asdict(verdict.difference), level=LEVEL),
        groups=GroupCount(kind=groups.kind, count=groups.count),
        quantity=yardstick.quantity,
        unit=yardstick.unit,
        sources=list(dict.fromkeys(candidates[0].points.source)),
        deviation=first.findings.deviation,
        quantities=first.findings.quantities,
        inputs=first.findings.inputs[yardstick.quantity],
        warnings=stored_notices(notices, warning=True),
        notes=stored_notices(notices, warning=False),
        provenance=Creation(created=provenance.created, versions=provenance.versions),
    )
    return ComparisonRecord(ranking, {one.name: one.points for one in candidates})


def _usable(lineup: Lineup) -> tuple[dict[str, Record], list[Notice]]:
    """The runs that converged, and the lineup's notices with a warning for each that did not."""
    records = {}
    notices = list(lineup.notices)
    for name, record in lineup.records.items():
        if record.findings.converged:
            records[name] = record
        else:
            notices.append(Notice("not-converged", f"{name} is left out: its fit failed."))
    if len(records) < 2:
        raise InputError(
            "A comparison needs two or more candidates that were fitted or scored: "
            "runs, configs, or [sets]."
        )
    for record in records.values():
        if record.changed_inputs():
            raise InputError(
                "its inputs are not those that were fitted.",
                place=record.job.label,
                hint="`fitkit verify` names them.",
            )
    return records, notices


def _ranked_property(records: Mapping[str, Record], wanted: str | None) -> str:
    each = {name: list(record.findings.statistics) for name, record in records.items()}
    common = next(iter(each.values()))
    for own in each.values():
        common = [quantity for quantity in common if quantity in own]
    if not common:
        have = "; ".join(f"{name} has {listed(own) or 'no data'}" for name, own in each.items())
        raise InputError(
            "The candidates share no property, so they cannot be ranked on the same points: "
            f"{have}."
        )
    if wanted and wanted not in common:
        problem = f'not every candidate has "{wanted}".'
        raise InputError(problem, place="--property", hint=suggest(wanted, common))
    return wanted or common[0]


def _cross_validated(
    candidates: list[Candidate], groups: Groups, yardstick: Yardstick
) -> tuple[list[Candidate], dict[str, Case]]:
    """The candidates with their held-out deviations, and the case of each by name."""
    validated = []
    cases = {}
    with progress("Cross-validation", len(candidates)) as advance:
        for candidate in candidates:
            with blaming_model_file(candidate.record.job):
                case = open_case(candidate.record.job, candidate.record.result.provenance.revision)
                cases[candidate.name] = case
                validated.append(_with_held_out(candidate, case, groups, yardstick))
            advance(len(validated))
    return validated, cases


def _with_held_out(
    candidate: Candidate, case: Case, groups: Groups, yardstick: Yardstick
) -> Candidate:
    points, record = candidate.points, candidate.record
    if FITTED in points.status:
        calculated = held_out_values(case, record.theta, candidate.rows, groups.folds)
        points = yardstick.rescored(points, calculated, record)
    if not np.isfinite(points.deviation).all():
        return candidate
    return replace(candidate, held_out=points.deviation)


def _ranked(candidate: Candidate, yardstick: Yardstick, criteria: Criteria) -> RankedCandidate:
    result = candidate.record.result
    scores = dict(candidate.points.statistics())
    scores["failed"] = result.statistics[yardstick.quantity].failed
    held_out = None if candidate.held_out is None else float(np.abs(candidate.held_out).mean())
    parameters = {}
    for name, entry in result.parameters.items():
        parameters[name] = RankedCoefficient(
            printed=entry.printed, unit=entry.unit, vary=entry.vary
        )
    return RankedCandidate(
        name=candidate.name,
        model=result.model,
        **scores,
        free=candidate.free,
        refitted=candidate.free > 0,
        aicc=criteria.aicc,
        bic=criteria.bic,
        cross_validated_aad=held_out,
        fluid=result.fluid,
        options=result.options,
        parameters=parameters,
        fingerprint=result.provenance.fingerprint,
    )


def _lacking_notices(candidates: list[Candidate], has_criteria: bool) -> list[Notice]:
    notices = []
    lacking = [candidate.name for candidate in candidates if candidate.held_out is None]
    if lacking:
        message = (
            f"No cross-validated AAD for {listed(lacking)}: "
            "a refit without some of the points failed."
        )
        notices.append(Notice("no-cross-validation", message, warning=False))
    if not has_criteria:
        message = (
            "No AICc or BIC: they need least-squares fits of exactly these points, "
            "with the same weights and no priors."
        )
        notices.append(Notice("no-criteria", message, warning=False))
    return notices


def _carried_notices(candidates: list[Candidate]) -> list[Notice]:
    """The candidates' own serious warnings, each once, with the names of those that drew it."""
    names: dict[tuple[str, str], list[str]] = {}
    for candidate in candidates:
        for warning in candidate.record.findings.warnings_of(*_CARRIED):
            names.setdefault((warning.code, warning.message), []).append(candidate.name)
    notices = [Notice(code, f"{listed(own)}: {message}") for (code, message), own in names.items()]
    return _with_one_poor_fit(notices, candidates)


def _with_one_poor_fit(notices: list[Notice], candidates: list[Candidate]) -> list[Notice]:
    """The ranking shows how much worse the others fit, so only the best says how poorly it does."""
    poor = [notice for notice in notices if notice.code == "poor-fit"]
    if len(poor) < 2:
        return notices
    names = [one.name for one in candidates if one.record.findings.warnings_of("poor-fit")]
    summary = Notice("poor-fit", f"{poor[0].message} Poor fits in all: {listed(names)}.")
    return [summary, *(notice for notice in notices if notice not in poor)]


def _same_fit_notices(candidates: list[Candidate]) -> list[Notice]:
    """Stored runs that began at different values look like different sets, and are not."""
    for one, other in combinations(candidates, 2):
        if one.record.is_same_fit(other.record):
            message = (
                f"{one.name} and {other.name} were fitted to the same optimum, so this does not "
                "compare the values that they started from. To score those, compare the configs."
            )
            return [Notice("same-fit", message, warning=False)]
    return []


def _origin_notices(yardstick: Yardstick) -> list[Notice]:
    sources = yardstick.first.findings.statistics[yardstick.quantity].sources
    origins = sorted({scores.origin for scores in sources.values()} & {"computed", "synthetic"})
    if not origins:
        return []
    message = f"Some or all of the points are {' or '.join(origins)} values, not measurements."
    return [Notice("origin", message, warning=False)]
