"""The words that tables, captions and the page share."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from fitkit.core.errors import listed
from fitkit.core.exhibits import Label
from fitkit.core.quantities import Quantity
from fitkit.report.numbers import typeset
from fitkit.report.text import Rich, Span, amount, joined, name_of, rich
from fitkit.results.record import Record

Result = Mapping[str, Any]
_PROPERTIES = {
    "conductivity": "thermal conductivity",
    "second_virial": "second virial coefficient",
    "third_virial": "third virial coefficient",
    "internal_energy": "residual internal energy",
}


def label_of(result: Result, name: str) -> Label:
    return Label.of(Quantity(**result["quantities"][name]))


def in_words(result: Result, name: str) -> str:
    """A quantity within a sentence. A user's column keeps its name."""
    return _PROPERTIES.get(name, name.replace("_", " ")) if label_of(result, name).symbol else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def percent(level: float) -> str:
    return f"{100 * level:g} %"


def is_fitted(result: Result) -> bool:
    return any(entry["vary"] for entry in result["parameters"].values())


def subject(result: Result) -> str:
    return f"the {result['model']} model" + (f" for {result['fluid']}" if result["fluid"] else "")


def run_names(records: Sequence[Record]) -> list[str]:
    """Names that tell the runs apart: their own, or their folders', or numbered."""
    own = [record.result["name"] for record in records]
    folders = [PurePath(record.job.label).name for record in records]
    numbered = [f"{name} ({number})" for number, name in enumerate(own, 1)]
    return next(
        names for names in (own, folders, numbered) if all(names) and len(set(names)) == len(names)
    )


def failure_note(result: Result, name: str = "") -> str:
    return (
        f"NOT CONVERGED{f' ({name})' if name else ''}: {result['failure']} "
        "The numbers are where the search stopped, and are not a fit."
    )


def verdict(result: Result) -> Rich:
    """The outcome of a run in a sentence."""
    if not result["converged"]:
        return rich(failure_note(result))
    scores = [
        rich(
            amount(typeset(entry["aad"], "#.3g"), entry["unit"]),
            f" in {in_words(result, name)} (",
            counted(entry["n"], "point"),
            ", not fitted" * (is_fitted(result) and not entry["fitted"]),
            f"; {entry['failed']} more not computed" * bool(entry["failed"]),
            ")",
        )
        for name, entry in result["statistics"].items()
        if entry["n"]
    ]
    outcome = (
        f"The fit of {subject(result)} converged"
        if is_fitted(result)
        else f"Nothing was fitted: the given values of {subject(result)} were used"
    )
    return rich(outcome, ", with an AAD of " * bool(scores), joined("; ", scores), ".")


def deviation(result: Result, name: str, unit: str) -> Rich:
    """The definition of a deviation, with its sign."""
    label = label_of(result, name)
    value = {
        word: rich(name_of(label), Span(word, "sub")) if label.symbol else word
        for word in ("calc", "exp")
    }
    first, second = (value[word] for word in result["deviation"].split("-"))
    return (
        rich("100 (", first, " − ", second, ")/", value["exp"])
        if unit == "%"
        else rich(first, " − ", second)
    )


def deviation_note(result: Result, name: str, unit: str) -> Rich:
    d, n = Span("d", "italic"), Span("N", "italic")
    return rich(
        *(
            "Deviation ",
            d,
            " = ",
            deviation(result, name, unit),
            ". Over the ",
            n,
            " points, AAD is the mean of |",
            d,
        ),
        *(
            "|, bias the mean of ",
            d,
            ", RMS the root mean square of ",
            d,
            ", and max the largest |",
            d,
            "|.",
        ),
    )


def origins(result: Result) -> dict[str, list[str]]:
    """The sources of each origin: measured, computed, synthetic or unstated."""
    found: dict[str, dict[str, None]] = {}
    for entry in result["statistics"].values():
        for source, own in entry["sources"].items():
            for origin in own["origin"].split(", "):
                found.setdefault(origin, {})[source.removesuffix(" (not fitted)")] = None
    return {origin: list(sources) for origin, sources in found.items()}


def computed_notes(results: Sequence[Result]) -> list[str]:
    each = list(map(origins, results))
    return [
        f"The values from {listed(sources)} are {origin}, not measured."
        for origin in ("computed", "synthetic")
        if (sources := dict.fromkeys(source for found in each for source in found.get(origin, ())))
    ]


def comparison_verdict(result: Result) -> str:
    verdict = str(result["verdict"])
    if result["recommended"] and len({entry["free"] for entry in result["ranking"]}) > 1:
        verdict += f" Recommended: {result['recommended']}, the simplest candidate that no other clearly beats."
    return verdict
