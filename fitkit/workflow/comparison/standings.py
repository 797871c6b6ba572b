"""The contests of a comparison, as the entries of its ranking."""

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.report.facts import NOT_FITTED
from fitkit.results.ranking import RankedCandidate, RankedCoefficient, RankedProperty
from fitkit.results.result import Scores
from fitkit.workflow.comparison.candidates import Candidate
from fitkit.workflow.comparison.contest import Contest
from fitkit.workflow.comparison.criteria import Criteria
from fitkit.workflow.comparison.potentials import potential_of


def ranked_property(contest: Contest) -> RankedProperty:
    """What a ranking says of one property."""
    best = contest.candidates[0]
    findings = contest.yardstick.first.findings
    scored = findings.statistics[contest.quantity].sources
    origins = {label.removesuffix(NOT_FITTED): scores.origin for label, scores in scored.items()}
    return RankedProperty(
        n=len(best.points),
        unit=contest.yardstick.unit,
        inputs=findings.inputs[contest.quantity],
        best=best.name,
        origins={source: origins.get(source, "") for source in dict.fromkeys(best.points.source)},
    )


def ranked_candidates(
    candidates: Sequence[Candidate], contests: Sequence[Contest], criteria: Mapping[str, Criteria]
) -> list[RankedCandidate]:
    """An entry for each candidate. The first of the `contests` is the ranked one."""
    statistics: dict[str, dict[str, Scores]] = {one.name: {} for one in candidates}
    for contest in contests:
        for one in contest.candidates:
            failed = one.record.findings.statistics[contest.quantity].failed
            scores = one.points.statistics().model_copy(update={"failed": failed})
            statistics[one.name][contest.quantity] = scores
    entries = []
    for one in candidates:
        own_criteria = criteria.get(one.name, Criteria())
        entries.append(_entry(one, statistics[one.name], contests[0].quantity, own_criteria))
    return entries


def _entry(
    candidate: Candidate, statistics: dict[str, Scores], ranked: str, criteria: Criteria
) -> RankedCandidate:
    result, model = candidate.record.result, candidate.model
    assert model is not None
    config = candidate.record.job.config
    of_no_points = candidate.points.take(np.empty(0, int)).statistics()
    held_out = None
    if ranked in statistics and candidate.held_out is not None:
        held_out = float(np.abs(candidate.held_out).mean())
    parameters = {}
    for parameter, entry in zip(model.parameters, result.parameters.values(), strict=True):
        parameters[parameter.name] = RankedCoefficient(
            printed=entry.printed,
            unit=entry.unit,
            vary=entry.vary,
            symbol=entry.symbol,
            description=parameter.description,
        )
    citation = ". ".join(filter(None, [config.authors.rstrip("."), config.description]))
    if any(note.code == "estimated-potential" for note in result.notes):
        citation = citation or "Estimated by fitkit from the critical point."
    return RankedCandidate(
        name=candidate.name,
        model=result.model,
        **dict(statistics.get(ranked, of_no_points)),
        free=candidate.free,
        refitted=candidate.refitted,
        aicc=criteria.aicc,
        bic=criteria.bic,
        cross_validated_aad=held_out,
        fluid=result.fluid,
        options=result.options,
        parameters=parameters,
        fingerprint=result.provenance.fingerprint,
        statistics=statistics,
        potential=potential_of(model, candidate.record),
        citation="" if candidate.refitted else citation,
    )
