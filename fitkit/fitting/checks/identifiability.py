"""Which parameters, and which of a model's functions, the data do not determine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State, rms
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals, natural_levels
from fitkit.fitting.problem import Problem
from fitkit.fitting.uncertainty.covariance import Covariance

# Computed values have almost no scatter, which would make anything look determined. So a function is judged as if
# points without a stated u were no better than good measurements.
NOISE_FLOOR = 1e-3
GRID = 25


def identifiability(fit: Estimate, residuals: Residuals) -> list[Notice]:
    problem, model = fit.problem, fit.problem.model
    covariance = Covariance.of(problem, residuals.svd)
    sentences = []
    if covariance.undetermined.any():
        names = listed(np.array(model.names)[covariance.undetermined], 12)
        sentences.append(f"The data do not determine {names}: other values fit exactly as well.")
    if loose := list(_loose_functions(fit)):
        fitted = " and ".join(
            dict.fromkeys(model.quantity(block.quantity).symbol for block in problem.blocks)
        )
        sentences.append(f"The curve of {fitted} is well determined, but not {listed(loose)}.")
    elif not sentences and fit.solution.flat:
        sentences.append(
            "The minimum lies in a flat valley, along which quite different values fit as well."
        )
    elif not sentences and (loose := list(_loose_parameters(fit, covariance))):
        sentences.append(
            f"The data hardly determine {listed(loose)}: the error rivals the value, and a symmetric interval "
            'misleads (add "profile" to uncertainty.methods).'
        )
    if fit.solution.running:
        sentences.append(f"The fit is as good when {fit.solution.running}.")
    return [Notice("unidentifiable", " ".join([*sentences, model.remedy]))] if sentences else []


def _loose_functions(fit: Estimate) -> Iterator[str]:
    problem, model = fit.problem, fit.problem.model
    outputs = {name: output for name, output in model.outputs.items() if output.tolerance}
    parameters = [index for index in problem.free if model.parameters[index].tolerance]
    if not outputs and not parameters:
        return
    noise = problem.noise
    floor = np.where(
        [group.stated for group in noise.groups], 0, NOISE_FLOOR * natural_levels(problem)
    )
    realistic = problem.with_noise(replace(noise, levels=np.maximum(noise.levels, floor)))
    covariance = Covariance.of(problem, Residuals.at(realistic, fit.x).svd)
    for index in parameters:
        parameter = model.parameters[index]
        yield from _beyond(
            parameter.name, covariance.stderr[index] / abs(fit.theta[index]), parameter.tolerance
        )
    for name, output in outputs.items():
        if state := _fitted_range(problem, output.inputs):
            values, stderr = covariance.propagate(model, fit.theta, name, state)
            if (known := np.isfinite(values)).any() and values[known].any():
                arguments = ", ".join(model.quantity(item).symbol for item in output.inputs)
                label = f"{model.quantity(name).symbol}({arguments})"
                # Among a dataset's own states, a few near a critical point would outweigh all the rest.
                size = rms if len(output.inputs) == 1 else _typical
                yield from _beyond(
                    label, np.divide(size(stderr[known]), size(values[known])), output.tolerance
                )


def _typical(values: Array) -> float:
    return float(np.median(np.abs(values)))


def _beyond(label: str, relative: float, tolerance: float | None) -> Iterator[str]:
    if tolerance and not relative <= tolerance:
        yield f"{label} (uncertain by {f'{100 * relative:.0f}' if relative < 1 else 'over 100'} %)"


def _fitted_range(problem: Problem, inputs: tuple[str, ...]) -> State:
    """A grid for one input, which also looks between the isotherms; some of the points' own states for more."""
    blocks = [block for block in problem.blocks if set(inputs) <= set(block.state)]
    state: dict[str, Array] = {
        name: np.concatenate([block.state[name] for block in blocks]) for name in inputs if blocks
    }
    if len(inputs) == 1:
        return {
            name: np.linspace(values.min(), values.max(), GRID) for name, values in state.items()
        }
    return {name: values[:: max(1, len(values) // 100)] for name, values in state.items()}


def _loose_parameters(fit: Estimate, covariance: Covariance) -> Iterator[str]:
    """A value near zero is no fault in itself; it is one when χ² is far from a parabola over a standard error."""
    problem = fit.problem
    if problem.linear.all() or any(output.tolerance for output in problem.model.outputs.values()):
        return
    factor, best = covariance.factor[problem.free], problem.cost(fit.x)
    for index, name in enumerate(problem.names):
        stderr = np.linalg.norm(factor[index])
        if stderr > 0.5 * abs(fit.x[index]) and not problem.linear[index]:
            rises = [
                problem.cost(fit.x + sign * factor @ factor[index] / stderr) - best
                for sign in (-1, 1)
            ]
            if (
                problem.lower[index] < fit.x[index] < problem.upper[index]
                and not np.mean(rises) < 4
            ):
                yield name
