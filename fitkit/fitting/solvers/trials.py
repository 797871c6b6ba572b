"""The values that the search tries for a parameter."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Problem

DECADES = 1.5  # tried on either side of a size that the data suggest
NEGATIVE_EVERY = 4  # one size in so many is tried with a minus sign


def trial_values(
    problem: Problem, index: int, span: tuple[float, float] | None, start: float, count: int
) -> Array:
    """Values to try for one free parameter, rising and within its bounds.

    Args:
        problem: The fit.
        index: The parameter's place among the free ones.
        span: The positive range that the model declares for it. Without one, the values are
            drawn from the data.
        start: Its starting value, or NaN.
        count: How many values to give.
    """
    lower = problem.lower[index]
    upper = problem.upper[index]
    if span:
        low = max(span[0], lower)
        high = min(span[1], upper)
        if low < high:
            return np.geomspace(low, high, count)
    values = np.concatenate(_from_data(problem, start, count))
    values = values[np.isfinite(values) & (lower <= values) & (values <= upper)]
    from_bounds = _from_bounds(lower, upper, len(values) + count)
    values = np.sort(np.concatenate([values, from_bounds]))
    return np.asarray(values[np.linspace(0, len(values) - 1, count).astype(int)])


def _from_bounds(lower: float, upper: float, count: int) -> Array:
    """Evenly between two bounds, or at growing distances from a lone one."""
    if np.isfinite(lower) and np.isfinite(upper):
        return np.linspace(lower, upper, count)
    distances = np.geomspace(1e-3, 1e2, count // 8)
    if np.isfinite(lower):
        return np.asarray(lower + distances * (abs(lower) or 1))
    if np.isfinite(upper):
        return np.asarray(upper - distances * (abs(upper) or 1))
    return np.empty(0)


def _from_data(problem: Problem, start: float, count: int) -> list[Array]:
    """A family of values for each part that a parameter can play in a formula."""
    exponents = np.linspace(-2, 4, count)
    families = [exponents, _sizes_near(1.0, count)]
    measured = float(np.median(np.abs(problem.measured))) or 1.0
    families.append(_sizes_near(measured, count // 2))
    if np.isfinite(start) and start != 0:
        families.append(start * _sizes_near(1.0, count))
    inputs = [values for values in _input_values(problem) if len(values) > 1]
    for values in inputs:
        families += _from_input(values, count // len(inputs))
    return families


def _from_input(values: Array, count: int) -> list[Array]:
    """Places on the axis of one input, and sizes that match its own. `values` are sorted."""
    low, high = values[0], values[-1]
    width = high - low
    size = max(abs(low), abs(high))
    gaps = width * np.geomspace(1e-4, 10, count)
    beyond = np.concatenate([high + gaps, low - gaps[::2]])
    highest_frequency = np.pi * (len(values) - 1) / width
    return [
        np.linspace(low, high, count),  # a peak or a break
        beyond,  # a critical temperature or a pole, as in T − T0
        -beyond[::2],  # the same, as in T + C
        np.linspace(0, highest_frequency, count),
        width * np.geomspace(1 / len(values), 1, count // 2),  # a width or a period
        _sizes_near(size, count),
        _sizes_near(1 / size, count),
        _sizes_near(1 / size**2, count // 2),
        _sizes_near(1 / size**3, count // 4),
    ]


def _sizes_near(size: float, count: int) -> Array:
    sizes = size * np.logspace(-DECADES, DECADES, count)
    sizes[::NEGATIVE_EVERY] *= -1
    return sizes


def _input_values(problem: Problem) -> list[Array]:
    """The distinct values of each input."""
    columns: dict[str, list[Array]] = {}
    for block in problem.blocks:
        for name in problem.model.outputs[block.quantity].inputs:
            columns.setdefault(name, []).append(block.state[name])
    return [np.unique(np.concatenate(parts)) for parts in columns.values()]
