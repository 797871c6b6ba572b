"""The error that a new measurement would have at some states, by a run's error model."""

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.fitting.derivatives import input_slope
from fitkit.fitting.uncertainty.covariance import Propagated
from fitkit.models.base import Model
from fitkit.results.result import ErrorTerm, TypicalError


def with_measurement(
    curve: Propagated, error: TypicalError, model: Model, theta: Array, name: str, state: State
) -> Propagated:
    """The errors of an output's curve at some states, with those of one measurement added."""
    terms = error.terms
    if not terms:  # before revision 3, a run stored only the median error
        median = ErrorTerm(cause=name, relative=error.relative, component=0, sizes=[error.value])
        terms = [median]
    nearest = _nearest(error.states, state)
    added = np.zeros(curve.variances.shape)
    for term in terms:
        sizes = np.array(term.sizes, float)
        effect = sizes[nearest if len(sizes) > 1 else 0]
        if term.relative:
            effect = effect * (curve.values if term.cause == name else state[term.cause])
        if term.cause != name:
            effect = effect * input_slope(model, name, state, theta, term.cause, curve.values)
        added[term.component] += effect**2
    stderr = np.sqrt(curve.stderr**2 + added.sum(axis=0))
    return Propagated(curve.values, stderr, curve.variances + added)


def _nearest(centres: dict[str, list[float]], state: State) -> Array | int:
    """For each state, the place of the nearest centre. Each input counts by its range."""
    if not centres:
        return 0
    squares = []
    for name, values in centres.items():
        squares.append(((state[name][:, None] - values) / (np.ptp(values) or 1)) ** 2)
    return np.asarray(np.sum(squares, axis=0).argmin(axis=1))
