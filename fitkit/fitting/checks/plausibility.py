"""Whether values are to be believed: against a model's limits, and against other minima."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.fitting.estimate import Estimate, Rival
from fitkit.models.base import Limit, Model, values_by_name

MOST_RIVAL_NOTICES = 2

# The states at which each output is used.
Uses = Sequence[tuple[str, State]]


@dataclass(frozen=True)
class _Breach:
    """A limit, and the value furthest outside it."""

    limit: Limit
    value: float

    @property
    def constant(self) -> bool:
        """Whether that is the only value, because it depends on no state."""
        return not self.limit.inputs


def uses_of(observations: Sequence[Observations]) -> Uses:
    """The output and the states of each block, as `check_limits` takes them."""
    return [(block.quantity, block.state) for block in observations]


def check_limits(model: Model, theta: Array, fitted: Collection[str], uses: Uses) -> list[Notice]:
    """A warning for each of the model's limits that is broken.

    Args:
        model: The model, which declares the limits.
        theta: The values of all its parameters.
        fitted: The names of those that came from a fit; the others were given.
        uses: The outputs that are wanted, each with its states in SI.
    """
    breaches = _breaches(model, theta, uses)
    notices = []
    for breach in breaches:
        limit = breach.limit
        if not limit.parameters:
            code = "model-range"
            cause = limit.advice
        elif any(name in fitted for name in limit.parameters):
            code = "implausible-parameters"
            cause = limit.advice
        else:
            code = "impossible-values"
            cause = _likely_slip(breach, breaches)
        notices.append(Notice(code, f"{_describe(breach)} {cause}".strip()))
    return notices


def _breaches(model: Model, theta: Array, uses: Uses) -> list[_Breach]:
    values = values_by_name(model.names, theta)
    breaches = []
    for limit in model.physical_limits():
        found = _values_under(limit, values, uses)
        found = found[~np.isnan(found)]
        excess = np.maximum(limit.low - found, found - limit.high)
        if np.any(excess > 0):
            breaches.append(_Breach(limit, float(found[excess.argmax()])))
    return breaches


def _values_under(limit: Limit, values: Mapping[str, Array], uses: Uses) -> Array:
    """The limited value at every state that the limit concerns."""
    found = [np.empty(0)]
    try:
        with np.errstate(all="ignore"):
            for state in _states_under(limit, uses):
                found.append(np.ravel(limit.value(values, state)))
    except InputError:  # the fluid lacks a constant, so the output is not given either
        return np.empty(0)
    return np.concatenate(found)


def _states_under(limit: Limit, uses: Uses) -> list[State]:
    """The states that a limit concerns; one empty state, if it depends on none."""
    if not limit.inputs:
        return [{}]
    states = []
    for output, state in uses:
        concerns_output = not limit.outputs or output in limit.outputs
        if concerns_output and set(limit.inputs) <= set(state):
            states.append(state)
    return states


def _describe(breach: _Breach) -> str:
    limit = breach.limit
    unit = f" {limit.unit}" if limit.unit else ""
    if limit.low == limit.high:
        allowed = f"{limit.low:g}{unit}"
    elif np.isinf(limit.high):
        allowed = f"above {limit.low:.4g}{unit}"
    else:
        allowed = f"{limit.low:.4g} to {limit.high:.4g}{unit}"
    if breach.constant:
        return f"{limit.label} = {breach.value:.6g}{unit} is outside {limit.reason}, {allowed}."
    return f"{limit.label} reaches {breach.value:.4g}{unit}, outside {limit.reason}, {allowed}."


def _likely_slip(breach: _Breach, breaches: list[_Breach]) -> str:
    """What may have gone wrong with a value that someone typed."""
    limit = breach.limit
    if not breach.constant:
        if limit.slips:
            return "Check the values, their units, and the range that they were fitted over."
        return limit.advice
    for other in breaches:
        if _allows(limit, other.value) and _allows(other.limit, breach.value):
            return f"It may have been swapped with {other.limit.label}."
    advice = f"A number with no unit is in {limit.unit}." if limit.unit else ""
    for slip, factor in limit.slips.items():
        if _allows(limit, factor * breach.value):
            return f"{advice} Perhaps {slip}."
    return advice


def _allows(limit: Limit, value: float) -> bool:
    return limit.low <= value <= limit.high


def rival_notices(fit: Estimate) -> list[Notice]:
    """Warn of other minima that fit about as well, or that are physical while the best is not."""
    notices = []
    if fit.unsearched:
        message = (
            f"No other minima were looked for: the model raised {fit.unsearched} during the "
            "search. Have it return NaN where it has no answer."
        )
        notices.append(Notice("not-searched", message, warning=False))
    for rival, only_physical in notable_rivals(fit):
        notices.append(Notice("rival-minimum", _describe_rival(fit, rival, only_physical)))
    return notices[:MOST_RIVAL_NOTICES]


def notable_rivals(fit: Estimate) -> list[tuple[Rival, bool]]:
    """The minima that a user must hear of, each with whether it is physical and the best is not."""
    if not fit.rivals:
        return []
    notable = []
    # Where the best is not fixed either, `unidentifiable` has said that other values fit.
    undetermined = fit.residuals is not None and len(fit.residuals.svd.null) > 0
    best_is_fixed = not fit.solution.flat and not undetermined
    best_is_physical = _is_physical(fit, fit.x)
    for rival in fit.rivals:
        only_physical = not best_is_physical and _is_physical(fit, rival.x)
        if rival.failure or only_physical or (rival.close and best_is_fixed):
            notable.append((rival, only_physical))
    return notable


def _is_physical(fit: Estimate, x: Array) -> bool:
    """Whether these values of the free parameters keep every limit that judges one of them."""
    problem = fit.problem
    breaches = _breaches(problem.model, problem.full(x), uses_of(problem.blocks))
    return not any(set(breach.limit.parameters) & set(problem.names) for breach in breaches)


def _describe_rival(fit: Estimate, rival: Rival, only_physical: bool) -> str:
    scores = f"χ² = {rival.chi_square:.6g} against {fit.as_stated().cost(fit.x):.6g}"
    if rival.failure:
        return (
            f"This is the lowest true minimum, but χ² is lower elsewhere ({scores}), "
            f"where {rival.failure}"
        )
    values = []
    for index, value in zip(fit.problem.free, rival.x, strict=True):
        parameter = fit.problem.model.parameters[index]
        values.append(f"{parameter.name} = {value:.6g} {parameter.unit}".strip())
    why = "fits about as well" if rival.close else "fits worse"
    if only_physical:
        why += ", and its values are physical"
    return (
        f"Another minimum {why}: {listed(values, 12)}, with {scores}. The error bars cover only "
        "the minimum that is given. To choose the other, set min and max under [parameters]."
    )
