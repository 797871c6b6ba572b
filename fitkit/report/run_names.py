"""Names for runs that can stand in a manuscript."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Self

from fitkit.report import wording
from fitkit.report.model_titles import model_title
from fitkit.results.record import Record
from fitkit.results.result import Result


class RunName(str):
    """Such as "R245fa (GMA, published)": a `fluid`, and the `traits` that tell its runs apart."""

    fluid: str
    traits: Sequence[str]

    @classmethod
    def of(cls, fluid: str, traits: Sequence[str]) -> Self:
        """The name with these parts."""
        name = cls(f"{fluid} ({', '.join(traits)})" if traits else fluid)
        name.fluid, name.traits = fluid, traits
        return name


def _short_title(result: Result) -> str:
    return re.sub(r" (equation( of state)?|potential|model)$", "", model_title(result.model))


def _variant(result: Result) -> str:
    method = result.optimizer.method
    return result.provenance.set or ("" if method in ("auto", "none") else method)


def _fitted_properties(result: Result) -> str:
    fitted = [name for name, scores in result.statistics.items() if scores.fitted]
    symbols = [wording.label_of(result, name).text for name in fitted]
    if any(set(symbol) & set("^_") for symbol in symbols):  # a name is plain text
        symbols = [wording.in_words(result, name) for name in fitted]
    return f"fitted to {wording.all_of(symbols)}" if fitted else ""


def _pressure(result: Result) -> str:
    ends = wording.unmodelled_pressure(result)
    if ends is None:
        return ""
    rounded = dict.fromkeys(float(f"{end:.2g}") for end in ends)
    return "–".join(f"{end:g}" for end in rounded) + " MPa"


def _isotherm(result: Result) -> str:
    is_of_mixture = {"mole_fraction", "temperature"} <= set(result.range)
    return wording.isotherm_label(result) or ("across isotherms" if is_of_mixture else "")


def _source(result: Result) -> str:
    sources = wording.sources_of(result)
    return sources[0] if len(sources) == 1 else ""


# What may tell runs of one fluid apart, from the most telling.
_TRAITS: Sequence[Callable[[Result], str]] = (
    _short_title,
    _variant,
    _fitted_properties,
    _pressure,
    _source,
    _isotherm,
)


def printed_names(records: Sequence[Record]) -> dict[str, Record]:
    """The runs by their fluids, with as much more as it takes to tell them apart.

    The last resort is the name that the user gave.
    """
    own_names = list(wording.named_runs(records))
    results = [record.result for record in records]
    names = [RunName.of(r.fluid or own, []) for r, own in zip(results, own_names, strict=True)]
    for trait in _TRAITS:
        for places in _namesakes(names):
            if trait is _source and _are_one_series([results[place] for place in places]):
                continue
            _add_traits(names, {place: trait(results[place]) for place in places})
    for places in _namesakes(names):
        _add_traits(names, {place: own_names[place] for place in places})
    if not wording.tells_apart(names):  # a user's name can equal one that was put together
        return wording.named_runs(records)
    return dict(zip(names, records, strict=True))


def _are_one_series(results: Sequence[Result]) -> bool:
    """Distinct isotherms belong together, even if each has a file of its own."""
    return wording.tells_apart([_isotherm(result) for result in results])


def _add_traits(names: list[RunName], traits: Mapping[int, str]) -> None:
    """To the names at these places, if the traits differ."""
    if len(set(traits.values())) > 1:
        for place in filter(traits.__getitem__, traits):
            names[place] = RunName.of(names[place].fluid, [*names[place].traits, traits[place]])


def without_temperature(name: str, result: Result) -> str:
    """The name that the runs of a mixture's isotherms have in common."""
    return _without(name, wording.isotherm_label(result))


def without_model(name: str, result: Result) -> str:
    """A run's name in a caption that names its model."""
    return _without(name, _short_title(result))


def _without(name: str, trait: str) -> str:
    if not isinstance(name, RunName):
        return name
    return RunName.of(name.fluid, [each for each in name.traits if each != trait])


def _namesakes(names: Sequence[str]) -> list[list[int]]:
    """The places of each name that occurs more than once."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return [group for group in places.values() if len(group) > 1]


def for_runs(chosen: Collection[str], everything: Collection[str]) -> str:
    """The start of a sentence on some runs: "For R32" or "Except for the “published” runs"."""
    others = [name for name in everything if name not in chosen]
    named = f"For {_in_short(chosen, everything)}"
    exceptions = _in_short(others, everything)
    is_clear = not any(exceptions in name for name in chosen)
    is_shorter = 2 * len(f"Except for {exceptions}") < len(named)
    return f"Except for {exceptions}" if is_clear and is_shorter else named


def _in_short(chosen: Collection[str], everything: Collection[str]) -> str:
    """By the fluids and traits that only chosen runs have, and what is left by name."""
    runs_by_mark: dict[str, set[str]] = {}
    for name in everything:
        if isinstance(name, RunName):
            for mark in (name.fluid, *(f"the “{trait}” runs" for trait in name.traits)):
                runs_by_mark.setdefault(mark, set()).add(name)
    left = set(chosen)
    marks = []
    for mark, runs in sorted(runs_by_mark.items(), key=lambda item: -len(item[1])):
        if runs <= set(chosen) and len(runs & left) > 1:
            marks.append(mark)
            left -= runs
    for name in filter(left.__contains__, chosen):
        is_also_a_fluid = len(runs_by_mark.get(name, ())) > 1
        marks.append(f"the run that is marked only “{name}”" if is_also_a_fluid else name)
    return wording.all_of(marks)
