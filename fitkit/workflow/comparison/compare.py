"""Ranking runs on the same points."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from itertools import combinations

import numpy as np

from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.later import Later
from fitkit.core.notices import SERIOUS, Notice
from fitkit.core.progress import progress
from fitkit.results.ranking import AadGap, GroupCount, Ranking
from fitkit.results.record import ComparisonRecord, Record
from fitkit.results.result import FORMAT, Creation, ShownQuantity, stored_notices
from fitkit.workflow.comparison.candidates import Candidate, Yardstick
from fitkit.workflow.comparison.contest import Contest, hold_contest, overall_verdict
from fitkit.workflow.comparison.criteria import information_criteria
from fitkit.workflow.comparison.lineup import Lineup
from fitkit.workflow.comparison.plane import plane_map
from fitkit.workflow.comparison.potentials import potential_curves, potential_sets
from fitkit.workflow.comparison.standings import ranked_candidates, ranked_property
from fitkit.workflow.comparison.verdict import LEVEL
from fitkit.workflow.execution.case import Case, open_case
from fitkit.workflow.execution.job_model import blaming_model_file

_CARRIED = (*SERIOUS, "extrapolation", "model-range", "blank-uncertainty", "fluid-assumed")


@np.errstate(all="ignore")
def compare(lineup: Lineup, name: str = "", quantity: str | None = None) -> ComparisonRecord:
    """Rank candidates by their AAD on the points that they share, and give a verdict.

    Cross-validation refits each candidate, and so runs its model file if it has one.

    Args:
        lineup: The candidates.
        name: The comparison's name; by default, the fluid's.
        quantity: The property to rank on, which then decides alone. By default they are ranked
            on the first that most of them give, and all properties decide.
    """
    records, notices = _usable(lineup)
    cases = {name: _opened(record) for name, record in records.items()}
    sets = potential_sets(records, cases) - set(lineup.refits)
    contests = _contests(_properties(records, quantity), records, cases, sets, notices)
    ranked = contests[0]
    yardstick, groups = ranked.yardstick, ranked.referee.groups
    criteria = information_criteria(ranked.candidates, cases, ranked.quantity)
    verdict = overall_verdict(contests, first_decides=bool(quantity))
    candidates = _best_first(contests)
    notices += _lacking_notices(ranked.candidates, bool(criteria))
    notices += _carried_notices(candidates)
    notices += _same_fit_notices(candidates)
    notices += _origin_notices(yardstick)
    notices += _carried_notes(candidates)
    notices = list(dict.fromkeys(notices))
    first = yardstick.first
    quantities: dict[str, ShownQuantity] = {}
    for contest in reversed(contests):
        quantities |= contest.yardstick.first.findings.quantities
    provenance = first.result.provenance
    ranking = Ranking(
        format=FORMAT,
        name=name or first.findings.fluid,
        ranking=ranked_candidates(candidates, contests, criteria),
        distinguishable=verdict.distinguishable,
        verdict=verdict.text,
        recommended=verdict.recommended,
        difference=AadGap(**asdict(verdict.difference), level=LEVEL),
        groups=GroupCount(kind=groups.kind, count=groups.count),
        quantity=ranked.quantity,
        unit=yardstick.unit,
        sources=list(dict.fromkeys(ranked.candidates[0].points.source)),
        deviation=first.findings.deviation,
        quantities=quantities,
        inputs=first.findings.inputs[ranked.quantity],
        warnings=stored_notices(notices, warning=True),
        notes=stored_notices(notices, warning=False),
        provenance=Creation(created=provenance.created, versions=provenance.versions),
        properties={contest.quantity: ranked_property(contest) for contest in contests},
    )
    points = {}
    for contest in contests:
        points[contest.quantity] = {one.name: one.points for one in contest.candidates}
    curves = potential_curves([(one.name, cases[one.name].model, one.record) for one in candidates])
    plane = Later(lambda: plane_map(records, cases, contests))
    return ComparisonRecord(ranking, points, plane, curves)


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


def _opened(record: Record) -> Case:
    with blaming_model_file(record.job):
        return open_case(record.job, record.result.provenance.revision)


def _properties(records: Mapping[str, Record], wanted: str | None) -> list[str]:
    """Every candidate's properties, with the one to rank on first."""
    each = {name: list(record.findings.statistics) for name, record in records.items()}
    counts = Counter(quantity for own in each.values() for quantity in own)
    shared = [quantity for quantity, count in counts.most_common() if count > 1]
    if not all(set(own) & set(shared) for own in each.values()):
        have = "; ".join(f"{name} has {listed(own) or 'no data'}" for name, own in each.items())
        raise InputError(
            "The candidates share no property, so they cannot be ranked on the same points: "
            f"{have}."
        )
    if wanted and wanted not in shared:
        problem = f'fewer than two candidates have "{wanted}".'
        raise InputError(problem, place="--property", hint=suggest(wanted, shared))
    return list(dict.fromkeys([wanted or shared[0], *counts]))


def _contests(
    quantities: list[str],
    records: Mapping[str, Record],
    cases: Mapping[str, Case],
    sets: Collection[str],
    notices: list[Notice],
) -> list[Contest]:
    """A contest in each property. But for the first, one that cannot be held is only a warning."""
    contests: list[Contest] = []
    with progress("Cross-validation", len(quantities)) as advance:
        for done, quantity in enumerate(quantities, 1):
            try:
                contests.append(hold_contest(quantity, records, cases, sets))
            except InputError as error:
                if not contests:
                    raise
                notices.append(Notice("points-differ", f"{quantity} is not compared. {error}"))
            advance(done)
    if len(quantities) > 1:
        message = f"The rows are ranked on {quantities[0]}; --property picks another."
        notices.append(Notice("property", message, warning=False))
    for contest in contests:
        notices += contest.notices
    return contests


def _best_first(contests: Sequence[Contest]) -> list[Candidate]:
    """Each candidate once. Those that lack the ranked property come last."""
    candidates: dict[str, Candidate] = {}
    for contest in contests:
        for candidate in contest.candidates:
            candidates.setdefault(candidate.name, candidate)
    return list(candidates.values())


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


def _carried_notes(candidates: list[Candidate]) -> list[Notice]:
    """Which compound was taken, and what the candidates' values rest on."""
    notices = []
    for candidate in candidates:
        for note in candidate.record.findings.notes:
            if note.code == "fluid":
                notices.append(Notice(note.code, note.message, warning=False))
            elif note.code in ("estimated-potential", "set") and not candidate.refitted:
                message = f"{candidate.name}: {note.message}"
                notices.append(Notice(note.code, message, warning=False))
    return notices
