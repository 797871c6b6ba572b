"""Names for runs that can stand in a manuscript."""

from collections.abc import Callable, Sequence

from fitkit.report import wording
from fitkit.report.model_titles import model_title
from fitkit.results.record import Record
from fitkit.results.result import Result


def _fitted_properties(result: Result) -> str:
    fitted = [name for name, scores in result.statistics.items() if scores.fitted]
    return wording.all_of([wording.in_words(result, name) for name in fitted or result.statistics])


# What may tell runs of one fluid apart, from the most telling.
_TRAITS: Sequence[Callable[[Result], str]] = (
    lambda result: model_title(result.model),
    lambda result: result.provenance.set,
    _fitted_properties,
)


def printed_names(records: Sequence[Record]) -> dict[str, Record]:
    """The runs by their fluids, with as much more as it takes to tell them apart.

    The last resort is the name that the user gave.
    """
    own_names = list(wording.named_runs(records))
    results = [record.result for record in records]
    names = [result.fluid or own for result, own in zip(results, own_names, strict=True)]
    for trait in _TRAITS:
        for places in _namesakes(names):
            traits = [trait(results[place]) for place in places]
            if len(set(traits)) > 1:
                for place, text in zip(places, traits, strict=True):
                    names[place] += f", {text}" if text else ""
    for places in _namesakes(names):
        for place in places:
            names[place] += f" ({own_names[place]})"
    return dict(zip(names, records, strict=True))


def _namesakes(names: Sequence[str]) -> list[list[int]]:
    """The places of each name that occurs more than once."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return [group for group in places.values() if len(group) > 1]
