"""The words that tables, captions and the page share."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from fitkit.core.errors import listed
from fitkit.core.exhibits import Label
from fitkit.core.mixtures import ISOTHERM_WIDTH
from fitkit.core.quantities import QUANTITIES
from fitkit.report import facts
from fitkit.report.labels import name_of, with_unit
from fitkit.report.model_titles import model_title
from fitkit.report.numbers import typeset_number
from fitkit.report.text import Rich, Span, joined, rich, symbol
from fitkit.results.ranking import RankedCandidate, Ranking
from fitkit.results.record import Record
from fitkit.results.result import DeviationSign, Result, StoredNotice

_MOST_LISTED = 5


def label_of(result: Result | Ranking, quantity: str) -> Label:
    """The symbol and the shown unit of a quantity."""
    return Label.of(result.quantities[quantity].as_quantity())


def in_words(result: Result | Ranking, quantity: str) -> str:
    """A quantity within a sentence. A user's column keeps its name."""
    if not label_of(result, quantity).symbol:
        return quantity
    full_name = QUANTITIES[quantity].full_name if quantity in QUANTITIES else ""
    return full_name or quantity.replace("_", " ")


def without_keys(text: str) -> str:
    """A stored sentence, with "second_virial" and the like in words."""
    for name, quantity in QUANTITIES.items():
        if "_" in name and f" {name}" in text:
            words = quantity.full_name or name.replace("_", " ")
            text = re.sub(rf"(?<= ){name}\b(?![.][a-z])", words, text)
    return text


def parameter_name(result: Result, name: str) -> Rich:
    """A parameter's symbol where a format has styles, and elsewhere the name in a config."""
    coefficient = result.parameters.get(name)  # MCMC also draws variables that are no parameters
    if coefficient and coefficient.symbol:
        return rich(symbol(coefficient.symbol), plain=name)
    return rich(name)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 point", "1,200 points"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def all_of(phrases: Iterable[str]) -> Rich:
    """Such as "a, b and c", with each phrase once. Semicolons part phrases that have commas."""
    *others, last = dict.fromkeys(phrases) or [""]
    if not others:
        return rich(last)
    outside_brackets = [re.sub(r"\(.*\)", "", phrase) for phrase in (*others, last)]
    if len(others) > 1 and any(", " in phrase for phrase in outside_brackets):
        return rich(joined("; ", others), "; and ", last)
    return rich(joined(", ", others), " and ", last)


def subject(fit: Result | RankedCandidate) -> str:
    """What was fitted, such as "the GMA equation of state for R245fa"."""
    text = f"the {model_title(fit.model)}"
    if fit.fluid:
        text += f" for {fit.fluid}"
    return text


def isotherm_of(result: Result) -> float | None:
    """The temperature in K of a mixture whose points all lie on one isotherm; else None."""
    low, high = result.range.get("temperature", (0, ISOTHERM_WIDTH + 1))
    is_of_mixture = "mole_fraction" in result.range and len(result.statistics) == 1
    is_one = is_of_mixture and high - low <= 2 * ISOTHERM_WIDTH
    return (low + high) / 2 if is_one else None


def isotherm_label(result: Result) -> str:
    """Such as "298.15 K", for a mixture's isotherm; else ""."""
    temperature = isotherm_of(result)
    return "" if temperature is None else f"{temperature:.5g} K"


def unmodelled_pressure(result: Result) -> list[float] | None:
    """The range of pressure, as it is shown, of a mixture's data whose model has none."""
    for quantity, scores in result.statistics.items():
        inputs = result.inputs[quantity]
        if "mole_fraction" in inputs and "pressure" not in inputs:
            return scores.range.get("pressure")
    return None


def tells_apart(names: Sequence[str]) -> bool:
    """Whether no name is empty and no two are the same."""
    return all(names) and len(set(names)) == len(names)


def named_runs(records: Sequence[Record]) -> dict[str, Record]:
    """The runs by names that tell them apart: their own, or their folders', or numbered."""
    own_names = [record.result.name for record in records]
    folder_names = [PurePath(record.job.label).name for record in records]
    if tells_apart(own_names):
        names = own_names
    elif tells_apart(folder_names):
        names = folder_names
    else:
        names = [f"{name} ({number})" for number, name in enumerate(own_names, 1)]
    return dict(zip(names, records, strict=True))


def failure_note(result: Result, run: str = "") -> str:
    """Why a fit did not converge. `run` names it among others that are shown with it."""
    opening = "NOT CONVERGED"
    if run:
        opening += f" ({run})"
    return (
        f"{opening}: {result.failure} The numbers are where the search stopped, and are not a fit."
    )


def run_verdict(result: Result) -> Rich:
    """The outcome of a run in a sentence."""
    if not result.converged:
        return rich(failure_note(result))
    if result.free_names:
        outcome = f"The fit of {subject(result)} converged"
    else:
        outcome = f"Nothing was fitted: the given values of {subject(result)} were used"
    aads = [_aad_phrase(result, name) for name, scores in result.statistics.items() if scores.n]
    if not aads:
        return rich(outcome, ".")
    return rich(outcome, ", with an AAD of ", joined("; ", aads), ".")


def _aad_phrase(result: Result, quantity: str) -> Rich:
    scores = result.statistics[quantity]
    points = counted(scores.n, "point")
    if result.free_names and not scores.fitted:
        points += ", not fitted"
    if scores.failed:
        points += f"; {scores.failed} more not computed"
    aad = with_unit(typeset_number(scores.aad, "#.3g"), scores.unit)
    return rich(aad, f" in {in_words(result, quantity)} ({points})")


def further_warnings(result: Result) -> list[StoredNotice]:
    """The warnings but that of a failed fit, which the verdict already gives."""
    return [warning for warning in result.warnings if warning.code != "not-converged"]


def comparison_verdict(ranking: Ranking) -> str:
    """The outcome of a comparison, with the recommended candidate."""
    recommendation = facts.recommendation(ranking)
    if recommendation:
        return f"{ranking.verdict} {recommendation}"
    return ranking.verdict


def deviation_formula(result: Result | Ranking, quantity: str, unit: str) -> Rich:
    """The definition of a deviation, with its sign. It is relative if `unit` is "%"."""
    return deviation_of(label_of(result, quantity), result.deviation, unit)


def deviation_of(label: Label, sign: DeviationSign, unit: str) -> Rich:
    """The same for any label and sign."""
    calculated = "calc"
    measured = "exp"
    if label.symbol:
        calculated = rich(name_of(label), Span("calc", "sub"))
        measured = rich(name_of(label), Span("exp", "sub"))

    if sign == "calc-exp":
        difference = rich(calculated, " − ", measured)
    else:
        difference = rich(measured, " − ", calculated)
    if unit == "%":
        return rich("100 (", difference, ")/", measured)
    return difference


def sources_of(result: Result) -> list[str]:
    """The sources of all properties, each once."""
    labels = [label for scores in result.statistics.values() for label in scores.sources]
    return list(dict.fromkeys(label.removesuffix(facts.NOT_FITTED) for label in labels))


def sources_by_origin(result: Result) -> dict[str, list[str]]:
    """The sources of each origin: measured, computed, synthetic or unstated."""
    by_origin: dict[str, list[str]] = {}
    for scores in result.statistics.values():
        for label, source_scores in scores.sources.items():
            source = label.removesuffix(facts.NOT_FITTED)
            for origin in source_scores.origin.split(", "):
                by_origin.setdefault(origin, []).append(source)
    return {origin: list(dict.fromkeys(sources)) for origin, sources in by_origin.items()}


def origin_notes(results: Sequence[Result]) -> list[str]:
    """Notes that name the sources whose values were not measured."""
    notes = []
    for origin in ("computed", "synthetic"):
        sources: list[str] = []
        for result in results:
            sources += sources_by_origin(result).get(origin, [])
        if sources:
            distinct = list(dict.fromkeys(sources))
            names = all_of(distinct) if len(distinct) <= _MOST_LISTED else listed(distinct)
            notes.append(f"The values from {names} are {origin}, not measured.")
    return notes
