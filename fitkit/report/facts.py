"""What the terminal and the documents both say of a result.

`fitkit --help` imports this module, so it must load neither numpy nor pydantic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fitkit.results.ranking import RankedCandidate, Ranking
    from fitkit.results.result import Result, Scores

NO_UNIT = ("", "1")
MOST_VALUES = 4  # in one cell of a table
NOT_FITTED = " (not fitted)"  # follows the name of a source or a property


def percent(level: float) -> str:
    """A fraction in percent: 0.95 as "95 %"."""
    return f"{100 * level:g} %"


def interval_digits(low: float, high: float) -> str:
    """The format that gives both ends of an interval to the third figure of its width."""
    size = max(abs(low), abs(high))
    figures = 3 + math.floor(math.log10(size)) - math.floor(math.log10(high - low))
    return f"#.{min(max(2, figures), 15)}g"


def left_out_counts(scores: Scores) -> dict[str, int]:
    """How many points are not in the statistics, by the reason in words."""
    return {"excluded": scores.excluded, "not computed": scores.failed}


def left_out_phrases(scores: Scores) -> list[str]:
    """A phrase such as "2 excluded" for each reason that left a point out."""
    counts = left_out_counts(scores)
    return [f"{count} {reason}" for reason, count in counts.items() if count]


def shows_chi_square(result: Result) -> bool:
    """Whether χ² means something, which takes stated uncertainties."""
    if result.chi_square is None or result.error_model is None:
        return False
    return "stated" in result.error_model.noise


def refitted_or_given(candidate: RankedCandidate) -> str:
    """Where a candidate's values come from: "refitted" or "as given"."""
    refitted = bool(candidate.free) if candidate.refitted is None else candidate.refitted
    return "refitted" if refitted else "as given"


def has_side_by_side(ranking: Ranking) -> bool:
    """Whether a comparison has potentials or several properties to set side by side."""
    return len(ranking.properties) > 1 or any(each.potential for each in ranking.ranking)


def aads_in(ranking: Ranking, quantity: str) -> list[float | None]:
    """Each candidate's AAD in a property; None if it does not give that."""
    found = [candidate.statistics.get(quantity) for candidate in ranking.ranking]
    return [scores.aad if scores else None for scores in found]


def further_values(candidate: RankedCandidate) -> dict[str, str]:
    """A potential's values besides σ and ε/k, or those of another model that has few, as text."""
    if candidate.potential:
        return {name: f"{value:.5g}" for name, value in candidate.potential.shape.items()}
    if len(candidate.parameters) > MOST_VALUES:
        return {}
    return {name: entry.printed for name, entry in candidate.parameters.items()}


def shape_meanings(ranking: Ranking) -> dict[str, str]:
    """What each third parameter of the potentials is, by its symbol."""
    meanings = {}
    for candidate in ranking.ranking:
        for name in candidate.potential.shape if candidate.potential else ():
            coefficient = candidate.parameters[name]
            meanings[coefficient.symbol] = "the " + coefficient.description.removeprefix("the ")
    return meanings


def credits(ranking: Ranking) -> list[str]:
    """Sentences on where the sets come from, and on what a row leaves unsaid."""
    sentences = []
    for candidate in ranking.ranking:
        if candidate.citation:
            sentences.append(f"{candidate.name}: {candidate.citation.rstrip('.')}.")
        potential = candidate.potential
        if potential and None in (potential.sigma, potential.epsilon):
            sentences.append(f"The potential of {candidate.name} depends on the temperature.")
    if any(each.free and each.refitted is False for each in ranking.ranking):
        sentences.append(
            "A given set fixes σ and ε/k, and the other coefficients are fitted for it."
        )
    return sentences


def criteria_differences(ranking: Ranking) -> dict[str, list[float | None]]:
    """Each candidate's AICc and BIC less the lowest, by heading. None is unknown."""
    return {
        "ΔAICc": _above_lowest([candidate.aicc for candidate in ranking.ranking]),
        "ΔBIC": _above_lowest([candidate.bic for candidate in ranking.ranking]),
    }


def _above_lowest(values: Sequence[float | None]) -> list[float | None]:
    known = [value for value in values if value is not None]
    lowest = min(known, default=0)
    return [None if value is None else value - lowest for value in values]


def recommendation(ranking: Ranking) -> str:
    """The sentence that recommends a candidate, or "" if none is, or all are equally simple."""
    free_counts = {candidate.free for candidate in ranking.ranking}
    if not ranking.recommended or len(free_counts) <= 1:
        return ""
    return (
        f"Recommended: {ranking.recommended}, the simplest candidate that no other clearly beats."
    )


STANDARD_DEVIATION = (
    "The standard deviation σ is the root of the sum of squared deviations over N − k, for N "
    "points and k fitted coefficients."
)


def standard_deviation(result: Result, quantity: str) -> float | None:
    """√(Σd²/(N − k)) of a fitted mixture's one property, in the unit of its statistics."""
    scores = result.statistics[quantity]
    dof = scores.n - len(result.free_names)
    is_of_mixture = "mole_fraction" in result.inputs[quantity] and len(result.statistics) == 1
    if not (is_of_mixture and scores.fitted and result.converged) or scores.rms is None or dof < 1:
        return None
    return float(scores.rms * (scores.n / dof) ** 0.5)
