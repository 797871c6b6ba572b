"""The errors of the parameters that follow from others."""

from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.uncertainty.covariance import coverage_factor
from fitkit.fitting.uncertainty.methods import Assessment
from fitkit.models.base import Evaluator, Model


def tied_places(model: Model) -> list[int]:
    """Those in theta of the parameters that have an `expr`."""
    return [place for place, parameter in enumerate(model.parameters) if parameter.expr]


@np.errstate(all="ignore")
def tied_errors(fit: Estimate, assessment: Assessment, level: float) -> dict[str, dict[str, Any]]:
    """The `stderr` and `intervals` of each tied parameter, by name. The profile gives none."""
    model = fit.problem.model
    places = tied_places(model)
    covariance = assessment.covariance
    if not places or covariance is None:
        return {}
    evaluator = Evaluator(lambda theta: model.with_ties(theta)[..., places])
    found = covariance.propagate_through(evaluator, fit.theta)
    half_width = covariance.half_width(level, found)
    ends: dict[str, Array] = {}
    for method in assessment.intervals:
        if method == "covariance":
            ends[method] = found.values + np.outer([-1, 1], half_width)
        elif method in assessment.draws:
            draws = evaluator.value(fit.problem.full(assessment.draws[method]))
            ends[method] = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    if "bootstrap" in ends:  # widened as those of the free parameters are
        widening = half_width / found.stderr / coverage_factor(level, np.inf)
        ends["bootstrap"] = found.values + (ends["bootstrap"] - found.values) * widening
    errors = {}
    for column, place in enumerate(places):
        known = {name: pair[:, column] for name, pair in ends.items()}
        intervals = {name: pair.tolist() for name, pair in known.items() if np.isfinite(pair).all()}
        errors[model.names[place]] = {"stderr": float(found.stderr[column]), "intervals": intervals}
    return errors
