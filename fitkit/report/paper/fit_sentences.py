"""Sentences of the methods on one run's fit: its objective, weights, constraints and errors."""

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ParameterSpec
from fitkit.config.section import Amount
from fitkit.report import facts, wording
from fitkit.report.labels import with_unit
from fitkit.report.paper.data_sentences import as_typed, points_of
from fitkit.report.text import Rich, rich
from fitkit.report.wording import all_of
from fitkit.results.points import FITTED
from fitkit.results.record import Record

_OBJECTIVES = {
    "squares": "the sum of the squares of",
    "aad": "the sum of the magnitudes of",
    "huber": "Huber's function (squares up to 1.345 robust standard deviations, and linear beyond)"
    " of",
}
_UNCERTAIN_INPUTS = "the stated uncertainty of "  # as a run's `scope` names them
_IN_TWO_STAGES = "two-stage"


def objective(record: Record) -> list[str]:
    """What was minimised, and by which method if that was chosen."""
    result = record.result
    if not result.free_names:
        return ["No coefficient was fitted; given values were used."]
    if result.optimizer.method == _IN_TWO_STAGES:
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
    total = _OBJECTIVES[result.optimizer.objective]
    sentence = f"The coefficients minimise {total} {', and of '.join(residuals)}."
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
    if not (optimizer.uses_stated and np.isfinite(points.uncertainty[rows]).any()):
        return f"the {kind} deviations in {{}}"
    weighted = "the deviations in {}, each divided by its stated standard uncertainty"
    has_own_level = result.error_model and quantity in result.error_model.noise
    if has_own_level:
        return f"{weighted} (the {kind} deviations for the data sets that state none)"
    return weighted


def weights(record: Record) -> list[str]:
    """What else sets the weight of a point."""
    result = record.result
    uses_stated = result.optimizer.uses_stated and result.optimizer.method != _IN_TWO_STAGES
    sentences = []
    errors = result.error_model
    if errors and len(errors.noise) > 1:
        sentences.append(
            "Each property's points without a stated uncertainty were weighted by their scatter."
        )
    if errors and _UNCERTAIN_INPUTS in errors.scope:
        sentences.append(
            "The stated uncertainties of the inputs entered by orthogonal distance regression."
        )
    if uses_stated and result.warnings_of("blank-uncertainty"):
        sentences.append("Blank uncertainties were replaced by a typical one of the others.")
    if not uses_stated and np.isfinite(record.points.uncertainty).any():
        sentences.append("The stated uncertainties were not used.")
    for dataset in record.job.config.dataset:
        if dataset.fit:
            sentences += _dataset_weights(dataset, record, uses_stated)
    return sentences


def _dataset_weights(dataset: DatasetSpec, record: Record, uses_stated: bool) -> list[str]:
    whose = points_of(dataset, record)
    sentences = []
    if uses_stated and _amounts(dataset.uncertainty):
        sizes = _amounts(dataset.uncertainty)
        sentences.append(f"The standard uncertainty of {whose} was taken as {sizes}.")
    if _amounts(dataset.systematic):
        sentences.append(
            f"A systematic standard uncertainty of {_amounts(dataset.systematic)}, common to "
            f"the points of a source, was taken for {whose}."
        )
    if dataset.weight != 1:
        sentences.append(f"A weight of {dataset.weight:g} was given to {whose}.")
    return sentences


def _amounts(by_quantity: dict[str, Amount]) -> str:
    """Such as "0.1 % in density". A bare number is in the unit of its column."""
    phrases = []
    for name, amount in by_quantity.items():
        remark = "" if isinstance(amount, str) else " (in the unit of the data file)"
        if amount != "none":
            phrases.append(f"{as_typed(amount)} in {name.replace('_', ' ')}{remark}")
    return all_of(phrases)


def constraints(record: Record) -> list[str]:
    """The coefficients that were held, tied, bounded, or given a prior."""
    result, config = record.result, record.job.config
    names_by_fate: dict[str, list[str]] = {}
    for name, coefficient in result.parameters.items():
        # One with a value for each group is named as in A[Lab 1], and also has the entry of A.
        keys = dict.fromkeys([name.partition("[")[0], name])
        specs = [config.parameters[key] for key in keys if key in config.parameters]
        fates: list[str] = [fate for spec in specs for fate in _limits(spec, coefficient.unit)]
        if coefficient.expr:
            fates = [f"computed as {coefficient.expr}"]
        elif not coefficient.vary:
            fates = ["held, and not fitted"]
        for fate in fates:
            names_by_fate.setdefault(fate, []).append(wording.parameter_name(result, name))

    sentences: list[str] = []
    for fate, names in names_by_fate.items():
        noun, verb = ("coefficients", "were") if len(names) > 1 else ("coefficient", "was")
        sentences.append(rich(f"The {noun} ", all_of(names), f" {verb} ", fate, "."))
    if config.hold_from:
        sentences.append("Held values were taken from an earlier fit or set.")
    for name, spec in config.parameters.items():
        if spec.per:
            sentences.append(f"The coefficient {name} has a value of its own for each {spec.per}.")
    return sentences


def _limits(spec: ParameterSpec, unit: str) -> list[Rich]:
    def amount(value: Amount) -> Rich:
        return rich(value) if isinstance(value, str) else with_unit(as_typed(value), unit)

    limits = []
    if spec.prior:
        mean, spread = amount(spec.prior.mean), amount(spec.prior.sd)
        prior = rich("a Gaussian prior of mean ", mean, " and standard deviation ", spread)
        limits.append(rich("given ", prior))
    if spec.min is not None:
        limits.append(rich("kept at or above ", amount(spec.min)))
    if spec.max is not None:
        limits.append(rich("kept at or below ", amount(spec.max)))
    return limits


def intervals(record: Record) -> list[str]:
    """Where the standard errors and the intervals come from."""
    result = record.result
    if not result.interval_methods:
        return ["No uncertainty of the coefficients could be found."]
    covariance = "the linearised covariance"
    if result.optimizer.method == _IN_TWO_STAGES:
        covariance = "the covariance of bootstrap replicates"
    resampled = result.bootstrap.resample if result.bootstrap else "residuals"
    others = {
        "profile": "the profile of the objective",
        "bootstrap": f"a bootstrap of the {resampled}",
        "mcmc": "Markov chain Monte Carlo (MCMC) sampling",
    }
    ways = [others.get(method, covariance) for method in result.interval_methods]
    level = f"{facts.percent(result.level)} intervals"
    if ways == [covariance]:
        return [f"Standard errors and {level} come from {covariance}."]
    return [f"Standard errors come from {covariance}, and {level} from {all_of(ways)}."]


def error_model(record: Record) -> list[str]:
    """What the errors cover. The figures of each run are in the supporting information."""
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
