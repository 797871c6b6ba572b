"""Which parameters, and which of a model's functions, the data do not determine."""

from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State, median, rms
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals, natural_levels
from fitkit.fitting.problem import Problem
from fitkit.fitting.uncertainty.budget import Budget, root_of
from fitkit.fitting.uncertainty.covariance import Covariance

# Computed values have almost no scatter, which would make anything look determined. So a function
# is judged as if points without a stated u were no better than good measurements.
NOISE_FLOOR = 1e-3  # relative
GRID = 25  # states at which a function of one input is judged
FAR_OFF = 20  # times its `most_error`, where a shift has left the data far behind
NOT_A_PARABOLA = 4  # the rise in χ² over one standard error, where a parabola rises by 1


def identifiability_notices(
    fit: Estimate, residuals: Residuals, budget: Budget | None
) -> list[Notice]:
    """One warning that says what the data leave open, and the model's remedy; or none."""
    model = fit.problem.model
    covariance = Covariance.of(fit.problem, residuals.svd)
    sentences = []
    if covariance.undetermined.any():
        names = listed(np.array(model.names)[covariance.undetermined], 12)
        sentences.append(f"The data do not determine {names}: other values fit exactly as well.")

    from_spreads = np.zeros((len(fit.theta), 0))
    if budget and budget.variances:
        from_spreads = covariance.factor @ root_of(budget.of_spreads.sum(axis=0))
    beyond_tolerance = _beyond_tolerance(fit, from_spreads)
    if beyond_tolerance:
        symbols = [model.quantity(block.quantity).symbol for block in fit.problem.blocks]
        fitted = " and ".join(dict.fromkeys(symbols))
        sentences.append(
            f"The curve of {fitted} is well determined, but not {listed(beyond_tolerance)}."
        )
    if not sentences:
        sentences = _describe_weak_minimum(fit, covariance)
    if fit.solution.running:
        sentences.append(f"The fit is as good when {fit.solution.running}.")
    if not sentences:
        return []
    return [Notice("unidentifiable", " ".join([*sentences, model.remedy]))]


def _describe_weak_minimum(fit: Estimate, covariance: Covariance) -> list[str]:
    """A sentence on a flat valley or on loose parameters, if the fit has either."""
    far_off = []
    for parameter, value in zip(fit.problem.free_parameters, fit.x, strict=True):
        if parameter.most_error and abs(value) > FAR_OFF * parameter.most_error:
            far_off.append(parameter.name)
    if fit.solution.flat and far_off:
        return [f"The data do not determine {listed(far_off)}, which runs towards infinity."]
    if fit.solution.flat:
        return [
            "The minimum lies in a flat valley, along which quite different values fit as well."
        ]
    loose = _loose_parameters(fit, covariance)
    if not loose:
        return []
    return [
        f"The data hardly determine {listed(loose)}: the error rivals the value, and a symmetric "
        'interval misleads (add "profile" to uncertainty.methods).'
    ]


def _beyond_tolerance(fit: Estimate, from_spreads: Array) -> list[str]:
    """The parameters and outputs whose relative error passes the model's tolerance, in words.

    `from_spreads` is the factor of the covariance that the spread between sources adds.
    """
    model = fit.problem.model
    outputs = fit.problem.judged_outputs
    positions = [index for index in fit.problem.free if model.parameters[index].tolerance]
    if not outputs and not positions:
        return []
    covariance = _realistic_covariance(fit)
    covariance = replace(covariance, factor=np.hstack([covariance.factor, from_spreads]))
    loose = []
    for position in positions:
        parameter = model.parameters[position]
        error = covariance.stderr[position] / abs(fit.theta[position])
        if _exceeds(error, parameter.tolerance):
            loose.append(_with_error(parameter.name, error))
    for name in outputs:
        output = model.outputs[name]
        error = _relative_error(fit, covariance, name)
        if error is not None and _exceeds(error, output.tolerance):
            arguments = ", ".join(model.quantity(key).symbol for key in output.inputs)
            loose.append(_with_error(f"{model.quantity(name).symbol}({arguments})", error))
    return loose


def _exceeds(error: float, tolerance: float | None) -> bool:
    """An undetermined value, whose error is NaN, exceeds any tolerance."""
    return tolerance is not None and bool(np.isnan(error) or error > tolerance)


def _with_error(label: str, relative_error: float) -> str:
    percent = f"{100 * relative_error:.0f}" if relative_error < 1 else "over 100"
    return f"{label} (uncertain by {percent} %)"


def _realistic_covariance(fit: Estimate) -> Covariance:
    """The covariance if points without a stated u had at least the noise of `NOISE_FLOOR`."""
    problem = fit.problem
    floor = np.where(problem.noise.stated_groups, 0, NOISE_FLOOR * natural_levels(problem))
    noise = replace(problem.noise, levels=np.maximum(problem.noise.levels, floor))
    if fit.residuals and not problem.levels_matter:
        residuals = fit.residuals.scaled_to(problem.with_noise(noise))
    else:
        residuals = Residuals.at(problem.with_noise(noise), fit.x)
    return Covariance.of(problem, residuals.svd)


def _relative_error(fit: Estimate, covariance: Covariance, name: str) -> float | None:
    """An output's standard error over its size, across the data; None where it has no values."""
    model = fit.problem.model
    inputs = model.outputs[name].inputs
    state = _fitted_range(fit.problem, inputs)
    if not state:
        return None
    found = covariance.propagate(model, fit.theta, name, state)
    values, stderr = found.values, found.stderr
    known = np.isfinite(values)
    if not values[known].any():
        return None
    # Among a dataset's own states, a few near a critical point would outweigh all the rest.
    size = rms if len(inputs) == 1 else _median_size
    return float(np.divide(size(stderr[known]), size(values[known])))


def _median_size(values: Array) -> float:
    return median(np.abs(values))


def _fitted_range(problem: Problem, inputs: tuple[str, ...]) -> State:
    """States that span the data; none if no block has all these inputs.

    One input gets a grid, which also looks between the isotherms. More get some of the points' own
    states.
    """
    blocks = [block for block in problem.blocks if set(inputs) <= set(block.state)]
    if not blocks:
        return {}
    state = {}
    for name in inputs:
        values = np.concatenate([block.state[name] for block in blocks])
        if len(inputs) == 1:
            state[name] = np.linspace(values.min(), values.max(), GRID)
        else:
            state[name] = values[:: max(1, len(values) // 100)]
    return state


def _loose_parameters(fit: Estimate, covariance: Covariance) -> list[str]:
    """The names of nonlinear parameters whose error rivals their value.

    A value near zero is no fault in itself. It is one when χ² is far from a parabola over a
    standard error.
    """
    problem = fit.problem
    if problem.is_linear or problem.judged_outputs:
        return []
    factor = covariance.factor[problem.free]
    best_cost = problem.cost(fit.x)
    loose = []
    for index, name in enumerate(problem.names):
        value = fit.x[index]
        stderr = np.linalg.norm(factor[index])
        inside = problem.lower[index] < value < problem.upper[index]
        most_error = problem.free_parameters[index].most_error
        if inside and most_error and stderr > most_error:
            loose.append(name)
        elif inside and not most_error and not problem.linear[index] and stderr > 0.5 * abs(value):
            # One standard error in this parameter, with the others following it.
            step = factor @ factor[index] / stderr
            rise_below = problem.cost(fit.x - step) - best_cost
            rise_above = problem.cost(fit.x + step) - best_cost
            if not (rise_below + rise_above) / 2 < NOT_A_PARABOLA:
                loose.append(name)
    return loose
