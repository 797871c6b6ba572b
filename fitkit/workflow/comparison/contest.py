"""The candidates' contest in each property, and what all the contests come to together."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.results.points import FITTED
from fitkit.results.record import Record
from fitkit.workflow.comparison.candidates import Candidate, Yardstick, align
from fitkit.workflow.comparison.cross_validation import Groups, held_out_values
from fitkit.workflow.comparison.verdict import Referee, Verdict
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.job_model import blaming_model_file


@dataclass(frozen=True)
class Contest:
    """The candidates that give one property, best first, on the points that they share."""

    yardstick: Yardstick
    candidates: list[Candidate]
    referee: Referee
    notices: list[Notice]

    @property
    def quantity(self) -> str:
        """The property."""
        return self.yardstick.quantity

    @property
    def words(self) -> str:
        """The property in a sentence."""
        return self.quantity.replace("_", " ").replace("virial", "virial coefficient")

    def verdict(self) -> Verdict:
        """What this property alone shows. It takes two or more candidates."""
        return self.referee.judge(self.candidates)


def hold_contest(
    quantity: str, records: Mapping[str, Record], cases: Mapping[str, Case], sets: Collection[str]
) -> Contest:
    """Line up and cross-validate those of the runs that have a property.

    `sets` names those that count as given, although something is fitted for them.
    """
    having = {name: one for name, one in records.items() if quantity in one.findings.statistics}
    yardstick = Yardstick(quantity, next(iter(having.values())))
    in_fit = {}
    for name in having:
        blocks = cases[name].observations
        in_fit[name] = np.repeat([block.fit for block in blocks], [len(block) for block in blocks])
    aligned, notices = align(having, yardstick, in_fit)
    referee = Referee.of(aligned[0].points, yardstick.unit)
    candidates = []
    for candidate in aligned:
        case = cases[candidate.name]
        with blaming_model_file(case.job):
            validated = _with_held_out(candidate, case, referee.groups, yardstick)
        candidates.append(replace(validated, model=case.model, is_set=candidate.name in sets))
    candidates.sort(key=lambda candidate: candidate.aad)
    return Contest(yardstick, candidates, referee, notices)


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


def overall_verdict(contests: Sequence[Contest], first_decides: bool) -> Verdict:
    """The verdict over all properties. Its `difference` is that of the first contest.

    A candidate wins only if no other clearly beats it in any property, unless `first_decides`.
    """
    contests = [contest for contest in contests if len(contest.candidates) > 1]
    verdicts = [contest.verdict() for contest in contests]
    first = verdicts[0]
    if all(verdict.text == first.text for verdict in verdicts):
        return first
    sentences = []
    winners = _unbeaten_in_all(contests, only_given=False)
    if not winners:
        sentences.append(f"There is no single winner: {_favourites(contests, only_given=False)}.")
    unphysical = [one.name for one in contests[0].candidates if not one.is_physical]
    if unphysical:
        sentences.append(f"{listed(unphysical)} cannot win, with values that are not physical.")
        winners = [name for name in winners if name not in unphysical]
    has_refits = any(one.refitted for one in contests[0].candidates)
    if has_refits and _have_given(contests) and not _unbeaten_in_all(contests, only_given=True):
        favourites = _favourites(contests, only_given=True)
        sentences.append(f"No given set is best in every property: {favourites}.")
    for contest, verdict in zip(contests, verdicts, strict=True):
        sentences.append(f"In the {contest.words}: {verdict.text}")
    text = "\n".join(sentences)
    if first_decides:
        return replace(first, text=text)
    best_holds_up = contests[0].candidates[0].name in winners
    return replace(
        first,
        text=text,
        distinguishable=first.distinguishable and best_holds_up,
        recommended=winners[0] if winners else None,
    )


def _field(contest: Contest, only_given: bool) -> list[Candidate]:
    """The candidates that can win: those with sound and physical values, if there are any."""
    sound = [one for one in contest.candidates if one.is_sound and one.is_physical]
    sound = sound or contest.candidates
    return [one for one in sound if not (only_given and one.refitted)]


def _have_given(contests: Sequence[Contest]) -> bool:
    return all(len(_field(contest, only_given=True)) > 1 for contest in contests)


def _unbeaten_in_all(contests: Sequence[Contest], only_given: bool) -> list[str]:
    """The names of those that give every property and are beaten in none, the simplest first."""
    each = []
    for contest in contests:
        unbeaten = contest.referee.unbeaten(_field(contest, only_given))
        each.append([one.name for one in unbeaten])
    return [name for name in each[0] if all(name in names for names in each)]


def _favourites(contests: Sequence[Contest], only_given: bool) -> str:
    clauses = []
    for contest in contests:
        clauses.append(f"the {contest.words} favours {_field(contest, only_given)[0].name}")
    return f"{listed(clauses[:-1])}, and {clauses[-1]}"
