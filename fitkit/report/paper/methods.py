"""The methods of a manuscript: what was done in each run, from what the run has stored."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import PriorSpec
from fitkit.core.exhibits import Label
from fitkit.report import facts, wording
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.run_names import for_runs
from fitkit.report.text import Rich, Span, joined, rich
from fitkit.report.wording import all_of, counted
from fitkit.results.points import EXCLUDED, FITTED, SCORED
from fitkit.results.record import Record

Runs = Mapping[str, Record]  # by their printed names

_OBJECTIVES = {
    "squares": "the sum of the squares of",
    "aad": "the sum of the absolute values of",
    "huber": "Huber's function (squares up to 1.345 robust standard deviations, and linear beyond)"
    " of",
}
_INTERVALS = {
    "profile": "the profile of the objective",
    "bootstrap": "a bootstrap",
    "mcmc": "Markov chain Monte Carlo (MCMC) sampling",
}
_AMOUNT = re.compile(r"-?[0-9.]+(e[-+]?[0-9]+)?( .*)?")
_UNCERTAIN_INPUTS = "the stated uncertainty of "  # as a run's `scope` names them


def methods(runs: Runs, bibliography: Bibliography) -> list[str]:
    """Paragraphs on the data and the fit, on the statistics, and on the uncertainties."""
    with_data = {name: record for name, record in runs.items() if record.result.statistics}
    fitted = {name: record for name, record in runs.items() if record.result.free_names}
    results = [record.result for record in runs.values()]
    versions = all_of(result.provenance.versions.get("fitkit", "") for result in results)

    fitting: list[str] = [*_data(with_data, bibliography), *wording.origin_notes(results)]
    fitting += _told(with_data, _derivations)
    fitting += _told(runs, _objective)
    fitting += _told(fitted, _weights)
    fitting += _told(fitted, _constraints)
    left_out = _told(with_data, _left_out)
    if with_data:
        fitting += [*left_out, f"No {'other ' if left_out else ''}point was left out."]
    fitting.append(f"The calculations were made with fitkit {versions}.")

    errors = _told(fitted, _intervals) + _told(fitted, _error_model)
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
    spans[0] = Span(spans[0].text[0].lower() + spans[0].text[1:])
    spans[-1] = spans[-1]._replace(text=spans[-1].text.removesuffix("."))
    return rich(*spans)


def _data(runs: Runs, bibliography: Bibliography) -> list[str]:
    sources = []
    for record in runs.values():
        sources += [bibliography.cited(record, one) for one in dict.fromkeys(record.points.source)]
    return [rich("The data are from ", all_of(sources), ".")] if sources else []


def _derivations(record: Record) -> list[str]:
    """What was computed from the files' values before the fit. A note starts with its file."""
    notes = [note.message for note in record.result.notes if note.code == "derived"]
    findings = [note.partition(": ")[2].split(". ")[0].removesuffix(".") for note in notes]
    return [f"Before the fit, {finding.replace(' is ', ' was ', 1)}." for finding in findings]


def _objective(record: Record) -> list[str]:
    result = record.result
    if not result.free_names:
        return ["No coefficient was fitted; given values were used."]
    if result.optimizer.method == "two-stage":
        return [
            "The coefficients were found in two stages, by fitting a straight line to each "
            "isotherm of three or more points, and then the coefficients to those lines."
        ]
    properties_by_residual: dict[str, list[str]] = {}
    for quantity, scores in result.statistics.items():
        if scores.fitted:
            words = wording.in_words(result, quantity)
            properties_by_residual.setdefault(_residual(record, quantity), []).append(words)
    residuals = [text.format(all_of(words)) for text, words in properties_by_residual.items()]
    objective = _OBJECTIVES[result.optimizer.objective]
    sentence = f"The coefficients minimise {objective} {', and of '.join(residuals)}."
    if result.optimizer.method == "auto":
        return [sentence]
    return [sentence, f"The minimum was found by the method “{result.optimizer.method}”."]


def _residual(record: Record, quantity: str) -> str:
    """What the objective sums over a property's points, with {} in place of the property."""
    result, points = record.result, record.points
    optimizer = result.optimizer
    is_relative = result.quantities[quantity].relative
    if optimizer.residuals != "auto":
        is_relative = optimizer.residuals == "relative"
    elif optimizer.objective == "aad":
        is_relative = result.statistics[quantity].unit == "%"
    kind = "relative" if is_relative else "absolute"

    rows = (points.quantity == quantity) & (points.status == FITTED)
    stated = np.isfinite(points.uncertainty[rows]) & optimizer.uses_stated
    if not stated.any():
        return f"the {kind} deviations in {{}}"
    weighted = "the deviations in {}, each divided by its stated standard uncertainty"
    if stated.all():
        return weighted
    return f"{weighted} (the {kind} deviations where none is stated)"


def _weights(record: Record) -> list[str]:
    """What else sets the weight of a point."""
    result = record.result
    sentences = []
    errors = result.error_model
    if errors and len(errors.noise) > 1:
        sentences.append("Each of these groups of points was weighted by its own scatter.")
    if errors and _UNCERTAIN_INPUTS in errors.scope:
        sentences.append(
            "The stated uncertainties of the inputs entered by orthogonal distance regression."
        )
    if result.warnings_of("blank-uncertainty"):
        sentences.append("Points that state no uncertainty were given a typical one of the others.")
    datasets = [dataset for dataset in record.job.config.dataset if dataset.fit]
    if any(dataset.systematic for dataset in datasets):
        sentences.append("A stated systematic error was taken as common to its source's points.")
    for dataset in datasets:
        if dataset.weight != 1:
            points = f"The points from {_name_of(dataset)}"
            sentences.append(f"{points} were given a weight of {dataset.weight:g}.")
    return sentences


def _constraints(record: Record) -> list[str]:
    result = record.result
    specs = record.job.config.parameters
    names_by_fate: dict[str, list[str]] = {}
    for name, coefficient in result.parameters.items():
        spec = specs.get(name)
        fates = []
        if coefficient.expr:
            fates.append(f"computed as {coefficient.expr}")
        elif not coefficient.vary:
            fates.append("held, and not fitted")
        elif spec:
            fates += [_prior(spec.prior)] if spec.prior else []
            fates += [f"kept at or above {_as_typed(spec.min)}"] if spec.min is not None else []
            fates += [f"kept at or below {_as_typed(spec.max)}"] if spec.max is not None else []
        for fate in fates:
            names_by_fate.setdefault(fate, []).append(wording.parameter_name(result, name))

    sentences: list[str] = []
    for fate, names in names_by_fate.items():
        subject = "The coefficients " if len(names) > 1 else "The coefficient "
        sentences.append(
            rich(subject, all_of(names), " were " if len(names) > 1 else " was ", fate, ".")
        )
    for name, spec in specs.items():
        if spec.per:
            sentences.append(f"The coefficient {name} has a value of its own for each {spec.per}.")
    return sentences


def _prior(prior: PriorSpec) -> str:
    return f"given a Gaussian prior of mean {prior.mean} and standard deviation {prior.sd}"


def _left_out(record: Record) -> list[str]:
    result, points = record.result, record.points
    sentences = []
    only_compared = []
    for quantity, scores in result.statistics.items():
        words = wording.in_words(result, quantity)
        own = points.take(points.quantity == quantity)
        fates = {
            "excluded from the fit and the statistics": own.status == EXCLUDED,
            "not computed by the model, and so not counted": (
                (own.status != EXCLUDED) & np.isnan(own.deviation)
            ),
        }
        if scores.fitted:
            fates["compared with the model, but not fitted"] = own.status == SCORED
        elif result.free_names:
            only_compared.append(words)
        for fate, rows in fates.items():
            if rows.any():
                which = f" of {words} from {all_of(own.source[rows])}"
                sentences.append(f"In all, {_were(int(rows.sum()), 'point', which)} {fate}.")
    if only_compared:
        sentences.append(f"The data of {all_of(only_compared)} were compared, but not fitted.")
    return sentences + _rows_not_taken(record)


def _rows_not_taken(record: Record) -> list[str]:
    """Rows of the files that never became points."""
    sentences = []
    for dataset in record.job.config.dataset:
        where = dict(dataset.where)
        if wording.isotherm_of(record.result) is not None and "temperature" in where:
            del where["temperature"]
            sentences.append("Each isotherm was taken on its own.")
        chosen = [f"{name.replace('_', ' ')} {_value(to)}" for name, to in where.items()]
        if chosen:
            sentences.append(
                f"Only rows with {all_of(chosen)} were taken from {_name_of(dataset)}."
            )
        if dataset.exclude and EXCLUDED not in record.points.status:
            rows = _were(len(dataset.exclude), "row")
            sentences.append(f"In all, {rows} excluded from {_name_of(dataset)}.")
    for entry in record.result.ledger or ():
        if entry.part.startswith("line") and entry.fate == "unused":
            rows = _were(entry.count, "line", f" of {entry.place}")
            sentences.append(f"In all, {rows} not used ({entry.reason}).")
    if record.result.warnings_of("blocks-unused"):
        sentences.append("Some tables of the files could not be used.")
    return sentences


def _value(wanted: object) -> str:
    """One of `where`, in which two numbers are a range."""
    texts = list(map(_as_typed, wanted if isinstance(wanted, list) else [wanted]))
    if len(texts) == 2 and all(_AMOUNT.fullmatch(text) for text in texts if text):
        ends = zip(("from", "up to"), texts, strict=True)
        return " ".join(f"{word} {text}" for word, text in ends if text)
    return " or ".join(texts)


def _as_typed(amount: object) -> str:
    return str(amount).removesuffix(".0") if isinstance(amount, float) else str(amount)


def _name_of(dataset: DatasetSpec) -> str:
    files = [path.rpartition("/")[2] for path in dataset.paths]
    return dataset.source or all_of(files) or "CoolProp"


def _were(count: int, noun: str, remark: str = "") -> str:
    """Such as "2 points were". A `remark` follows the noun."""
    return f"{counted(count, noun)}{remark} {'was' if count == 1 else 'were'}"


def _statistics(runs: Runs) -> list[str]:
    if not runs:
        return []
    d = Span("d", "italic")
    definitions = rich(
        rich("Over the ", Span("N", "italic"), " points of a group, the average absolute "),
        rich("deviation (AAD) is the mean of |", d, "|, the bias is the mean of ", d),
        rich(", the RMS is the root mean square of ", d, ", and max is the largest |", d, "|."),
    )
    return [*_told(runs, _deviations), definitions]


def _deviations(record: Record) -> list[str]:
    result = record.result
    units = {scores.unit for scores in result.statistics.values()}
    sentences: list[str] = []
    for unit, kind in (("%", "A relative"), ("", "An absolute")):
        if any((each == "%") == (unit == "%") for each in units):
            formula = wording.deviation_of(Label("y", symbol=True), result.deviation, unit)
            opening = rich(f"{kind} deviation in a property ", Span("y", "italic"), " is ")
            sentences.append(rich(opening, Span("d", "italic"), " = ", formula, "."))
    return sentences


def _intervals(record: Record) -> list[str]:
    result = record.result
    if not result.interval_methods:
        return ["No uncertainty of the coefficients could be found."]
    covariance = "the linearised covariance"
    if result.optimizer.method == "two-stage":
        covariance = "the covariance of bootstrap replicates"
    intervals = f"{facts.percent(result.level)} intervals"
    ways = [_INTERVALS.get(method, covariance) for method in result.interval_methods]
    if ways == [covariance]:
        return [f"Standard errors and {intervals} come from {covariance}."]
    return [f"Standard errors come from {covariance}, and {intervals} from {all_of(ways)}."]


def _error_model(record: Record) -> list[str]:
    """The figures of each run are in the supporting information."""
    errors = record.result.error_model
    if errors is None:
        return []
    scaled = [level.estimated for level in errors.noise.values()]
    sentence = "The random errors are those that are stated, unscaled."
    if all(scaled):
        sentence = "The random errors are scaled to the scatter about the fit."
    elif any(scaled):
        sentence = "The random errors are the stated ones, and follow the scatter where none is."
    return [sentence, wording.without_keys(errors.scope)] if errors.scope else [sentence]
