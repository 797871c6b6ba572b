"""The methods of a manuscript: what was done in each run, from what the run has stored."""

from collections.abc import Callable, Mapping, Sequence

from fitkit.core.exhibits import Label
from fitkit.report import wording
from fitkit.report.paper import data_sentences, fit_sentences
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.run_names import for_runs
from fitkit.report.text import Rich, Span, joined, rich
from fitkit.report.wording import all_of
from fitkit.results.record import Record
from fitkit.results.result import DeviationSign

Runs = Mapping[str, Record]  # by their printed names
_Definition = tuple[bool, DeviationSign]  # whether a deviation is relative, and its sign


def methods(runs: Runs, bibliography: Bibliography) -> list[str]:
    """Paragraphs on the data and the fit, on the statistics, and on the uncertainties."""
    with_data = {name: record for name, record in runs.items() if record.result.statistics}
    fitted = {name: record for name, record in runs.items() if record.result.free_names}
    results = [record.result for record in runs.values()]
    versions = all_of(result.provenance.versions.get("fitkit", "") for result in results)

    fitting: list[str] = [*_sources(with_data, bibliography), *wording.origin_notes(results)]
    fitting += _told(with_data, data_sentences.derivations)
    fitting += _told(runs, fit_sentences.objective)
    fitting += _told(fitted, fit_sentences.weights)
    fitting += _told(fitted, fit_sentences.constraints)
    left_out = _told(with_data, data_sentences.left_out)
    if with_data:
        fitting += [*left_out, f"No {'other ' if left_out else ''}point was left out."]
    fitting.append(f"The calculations were made with fitkit {versions}.")

    errors = _told(fitted, fit_sentences.intervals) + _told(fitted, fit_sentences.error_model)
    paragraphs = [fitting, _statistics(with_data), errors]
    return [joined(" ", sentences) for sentences in paragraphs if sentences]


def _told(runs: Runs, tell: Callable[[Record], Sequence[str]]) -> list[str]:
    """What `tell` says of each run, each sentence once.

    Those that are true of all `runs` come first. The others follow the names of their runs.
    """
    names_by_sentence: dict[str, list[str]] = {}
    for name, record in runs.items():
        for sentence in dict.fromkeys(tell(record)):
            names_by_sentence.setdefault(sentence, []).append(name)
    sentences_by_names: dict[tuple[str, ...], list[str]] = {tuple(runs): []}
    for sentence, names in names_by_sentence.items():
        sentences_by_names.setdefault(tuple(names), []).append(sentence)

    told = sentences_by_names.pop(tuple(runs))
    for group, sentences in sentences_by_names.items():
        clauses = [_as_clause(sentence) for sentence in sentences]
        told.append(rich(for_runs(group, runs), ", ", joined("; ", clauses), "."))
    return told


def _as_clause(sentence: str) -> Rich:
    """Without its capital and its full stop. Every sentence here starts with an ordinary word."""
    spans = list(rich(sentence).spans)
    opening = spans[0].text.removeprefix("In all, ")
    spans[0] = Span(opening[0].lower() + opening[1:])
    spans[-1] = spans[-1]._replace(text=spans[-1].text.removesuffix("."))
    return rich(*spans)


def _sources(runs: Runs, bibliography: Bibliography) -> list[str]:
    sources = []
    for record in runs.values():
        sources += [bibliography.cited(record, one) for one in dict.fromkeys(record.points.source)]
    return [rich("The data are from ", all_of(sources), ".")] if sources else []


def _statistics(runs: Runs) -> list[str]:
    if not runs:
        return []
    d = Span("d", "italic")
    definitions = rich(
        rich("Over the ", Span("N", "italic"), " points of a group, the average absolute "),
        rich("deviation (AAD) is the mean of |", d, "|, the bias is the mean of ", d),
        rich(", the RMS is the root mean square of ", d, ", and max is the largest |", d, "|."),
    )
    return [*_deviations(runs), definitions]


def _deviations(runs: Runs) -> list[str]:
    """Each definition with its properties. Runs are named only where they differ in one."""
    users: dict[str, dict[_Definition, list[str]]] = {}
    for name, record in runs.items():
        result = record.result
        for quantity, scores in result.statistics.items():
            by_definition = users.setdefault(wording.in_words(result, quantity), {})
            by_definition.setdefault((scores.unit == "%", result.deviation), []).append(name)

    properties: dict[tuple[str, _Definition], list[str]] = {}
    for words, by_definition in users.items():
        all_users = [name for names in by_definition.values() for name in names]
        for definition, names in by_definition.items():
            opening = f"{for_runs(names, all_users)}, the" if len(by_definition) > 1 else "The"
            properties.setdefault((opening, definition), []).append(words)

    y = Span("y", "italic")
    sentences: list[str] = []
    for (opening, (is_relative, sign)), names in properties.items():
        formula = wording.deviation_of(Label("y", symbol=True), sign, "%" if is_relative else "")
        subject = rich(f"{opening} deviation of a value ", y, f" of {all_of(names)}")
        sentences.append(rich(subject, " is ", Span("d", "italic"), " = ", formula, "."))
    return sentences
