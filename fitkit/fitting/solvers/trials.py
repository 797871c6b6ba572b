"""The values that the search tries for a parameter."""

import math
from functools import cached_property, lru_cache

import numpy as np

from fitkit.core.arrays import Array, geometric, median, read_only
from fitkit.fitting.problem import Problem

DECADES = 1.5  # tried on either side of a size that the data suggest
NEGATIVE_EVERY = 4  # one size in so many is tried with a minus sign


class TrialValues:
    """Gives `count` values to try for each free parameter of a problem."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem = problem
        self._count = count

    def of(self, index: int, span: tuple[float, float] | None, start: float) -> Array:
        """The values for one, rising and within its bounds.

        Args:
            index: The parameter's place among the free ones.
            span: The positive range that the model declares for it. Without one, the values are
                drawn from the data.
            start: Its starting value, or NaN.
        """
        count = self._count
        lower = self._problem.lower[index]
        upper = self._problem.upper[index]
        if span:
            low = max(span[0], lower)
            high = min(span[1], upper)
            if low < high:
                return np.geomspace(low, high, count)
        values = self._from_data
        has_start = math.isfinite(start) and start != 0
        if has_start:
            values = np.concatenate([values, start * _about_one(count)])
        if has_start or math.isfinite(lower) or math.isfinite(upper):
            values = values[np.isfinite(values) & (lower <= values) & (values <= upper)]
            from_bounds = _from_bounds(lower, upper, len(values) + count)
            values = np.sort(np.concatenate([values, from_bounds]))
        return np.asarray(values[_even(0, len(values) - 1, count).astype(int)])

    @cached_property
    def _from_data(self) -> Array:
        """A family of values for each part that a parameter can play in a formula, all sorted."""
        count = self._count
        exponents = _even(-2, 4, count)
        measured = median(np.abs(self._problem.measured)) or 1.0
        families = [exponents, _about_one(count), measured * _about_one(count // 2)]
        inputs = [values for values in _input_values(self._problem) if len(values) > 1]
        for values in inputs:
            families += _from_input(values, count // len(inputs))
        values = np.concatenate(families)
        return np.sort(values[np.isfinite(values)])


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


def _from_input(values: Array, count: int) -> list[Array]:
    """Places on the axis of one input, and sizes that match its own. `values` are sorted."""
    low, high = values[0], values[-1]
    width = high - low
    size = max(abs(low), abs(high))
    gaps = width * geometric(1e-4, 10, count)
    beyond = np.concatenate([high + gaps, low - gaps[::2]])
    highest_frequency = np.pi * (len(values) - 1) / width
    return [
        _even(low, high, count),  # a peak or a break
        beyond,  # a critical temperature or a pole, as in T − T0
        -beyond[::2],  # the same, as in T + C
        _even(0, highest_frequency, count),
        width * geometric(1 / len(values), 1, count // 2),  # a width or a period
        size * _about_one(count),
        1 / size * _about_one(count),
        1 / size**2 * _about_one(count // 2),
        1 / size**3 * _about_one(count // 4),
    ]


def _even(low: float, high: float, count: int) -> Array:
    """As `np.linspace`, whose checks take longer than its work."""
    values = np.arange(count) * ((high - low) / max(count - 1, 1)) + low
    values[1:][-1:] = high
    return values


@lru_cache(maxsize=256)
def _about_one(count: int) -> Array:
    """Sizes on either side of 1, some of them negative."""
    sizes = np.logspace(-DECADES, DECADES, count)
    sizes[::NEGATIVE_EVERY] *= -1
    return read_only(sizes)


def _input_values(problem: Problem) -> list[Array]:
    """The distinct values of each input."""
    columns: dict[str, list[Array]] = {}
    for block in problem.blocks:
        for name in problem.model.outputs[block.quantity].inputs:
            columns.setdefault(name, []).append(block.state[name])
    return [np.unique(np.concatenate(parts)) for parts in columns.values()]
