"""The warnings of each single state, for a million states.

States are sorted by what a message would say of them, and one of each sort is then checked.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.notices import Notice
from fitkit.models.base import Limit, values_by_name
from fitkit.workflow.execution.ranges import beyond_range, is_outside
from fitkit.workflow.prediction.predictor import Prediction, Predictor, gas_states

_MOST_REMEMBERED = 50_000


class RowWarnings:
    """What `Predictor.warnings` gives for each row, beyond the predictor's own `notices`.

    Args:
        written: Turns some notices into text.
    """

    def __init__(
        self, predictor: Predictor, found: Prediction, written: Callable[[Sequence[Notice]], str]
    ) -> None:
        self._predictor = predictor
        self._found = found
        self._written = written
        self._known: dict[Hashable, str] = {}

    def columns(self, rows: slice) -> Iterator[list[str]]:
        """For each check in turn, its text for each of these rows."""
        predictor, found = self._predictor, self._found
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        state = {name: values[rows] for name, values in found.state.items()}
        for name, values in state.items():
            if name in predictor.ranges:
                yield self._texts(rows, [self._beyond(name, values)], partial(self._range, name))
        outputs = {name: values[rows] for name, values in found.values.items()}
        sorts = [np.isfinite(values).tolist() for values in outputs.values()]
        sorts.append(gas_states(predictor.model, outputs | state).tolist())
        for part in predictor.parts or [predictor]:
            for limit in part.model.physical_limits():
                if limit.inputs and set(limit.inputs) <= set(state):
                    sorts.append(_breaches(part, limit, state, rows))
        yield self._texts(rows, sorts, partial(predictor.doubts, found))

    def _texts(
        self, rows: slice, sorts: list[list[Hashable]], check: Callable[[slice], list[Notice]]
    ) -> list[str]:
        keys = list(zip(*sorts, strict=True))
        for key, row in dict(zip(keys, range(rows.start, rows.stop), strict=False)).items():
            if key not in self._known:
                self._known[key] = self._written(check(slice(row, row + 1)))
        return list(map(self._known.__getitem__, keys))

    def _range(self, name: str, rows: slice) -> list[Notice]:
        state = {name: self._found.state[name][rows]}
        predictor = self._predictor
        return beyond_range(predictor.model, state, predictor.ranges, "the correlation")

    def _beyond(self, name: str, values: Array) -> list[Hashable]:
        shown = values * self._predictor.model.quantity(name).shown_factor
        return _marked(shown, is_outside(values, self._predictor.ranges[name]), f"{name} ", ".6g")


def _breaches(part: Predictor, limit: Limit, state: State, rows: slice) -> list[Hashable]:
    size = len(state[limit.inputs[0]])
    try:
        with np.errstate(all="ignore"):
            values = np.ravel(limit.value(values_by_name(part.model.names, part.theta), state))
    except InputError:
        return [None] * size
    if len(values) != size:  # not one for each state, so each is checked
        return list(range(rows.start, rows.start + size))
    return _marked(values, (values < limit.low) | (values > limit.high), "", ".4g")


def _marked(values: Array, mask: Array, label: str, digits: str) -> list[Hashable]:
    """The values of a mask with the digits that a message shows, and None for the others."""
    marks = np.full(len(values), None)
    marks[mask] = [f"{label}{value:{digits}}" for value in values[mask].tolist()]
    return list(marks.tolist())
