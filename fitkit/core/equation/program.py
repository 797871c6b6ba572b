"""An equation as a flat list of operations, for a fit that computes it very many times.

Each operation fills one numbered slot from others. Whatever occurs twice is computed once, and so
is whatever depends on the states alone. The derivatives by all parameters come from one sweep
backwards through the list: the reverse mode of Griewank and Walther (2008).
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.equation.functions import FUNCTIONS
from fitkit.core.equation.nodes import Call, Name, Node, Number
from fitkit.core.equation.parser import parse

# The formulas for their slopes fail at a corner, or where a branch has no value.
_PIECEWISE = ("abs", "where")


class _Operation(NamedTuple):
    """Fills the slot `result`. No later operation reads the `spent` slots."""

    compute: Callable[..., Any]
    arguments: Callable[[list[Any]], Sequence[Any]]
    result: int
    spent: list[int]


class _Schedule(NamedTuple):
    """What leads to the `results`: the operations on states alone, and then the others."""

    fixed: list[_Operation]
    varying: list[_Operation]
    results: list[int]


@lru_cache(maxsize=512)
def program_of(equation: Equation, parameters: tuple[str, ...]) -> "Program | None":
    """The program of an equation with these parameters; None if it has a sum or a root."""
    if all(_has_only_calls(step.value) for step in equation.steps):
        return Program(equation, parameters)
    return None


def _has_only_calls(node: Node) -> bool:
    if isinstance(node, Call):
        return all(map(_has_only_calls, node.arguments))
    return isinstance(node, Name | Number)


class Program:
    """The operations that give an equation's result and its derivatives.

    Attributes:
        numbers: The value in each slot that holds a constant, and None for the others. The first
            slots are those of the parameters.
        inputs: The slot of each input.
        has_slopes: Whether it gives derivatives.
    """

    def __init__(self, equation: Equation, parameters: tuple[str, ...]) -> None:
        self._source = equation, parameters
        self.numbers: list[Any] = [None] * len(parameters)
        self.inputs: dict[str, int] = {}
        self._calls: dict[int, tuple[str, tuple[int, ...]]] = {}
        self._slots: dict[object, int] = {}  # by what they hold
        self._varying = set(range(len(parameters)))
        self._schedules: dict[tuple[int, ...], _Schedule] = {}
        self._zero = self._number(0.0)
        self._one = self._number(1.0)

        known = {name: slot for slot, name in enumerate(parameters)}
        for step in equation.steps:
            known[step.name] = self._slot_of(step.value, known)
        self._result = known[equation.result]
        self._slopes = self._add_slopes()
        self.has_slopes = bool(self._slopes)

    def __reduce__(self) -> tuple[Any, ...]:
        return program_of, self._source

    def schedule(self, columns: tuple[int, ...]) -> _Schedule:
        """How to get the result, and then its derivatives by the parameters at these places."""
        if columns not in self._schedules:
            slopes = [self._slopes.get(column, self._zero) for column in columns]
            self._schedules[columns] = self._schedule_for([self._result, *slopes])
        return self._schedules[columns]

    def _schedule_for(self, results: list[int]) -> _Schedule:
        needed = set(results)
        varying: list[_Operation] = []
        fixed: list[_Operation] = []
        for operations, is_varying in ((varying, True), (fixed, False)):
            for slot, (function, arguments) in reversed(self._calls.items()):
                if slot in needed and (slot in self._varying) == is_varying:
                    spent = [argument for argument in arguments if argument not in needed]
                    needed.update(arguments)
                    compute = FUNCTIONS[function].compute
                    operations.append(_Operation(compute, _getter(arguments), slot, spent))
        return _Schedule(fixed[::-1], varying[::-1], results)

    def _slot_of(self, node: Node, known: Mapping[str, int]) -> int:
        if isinstance(node, Call):
            arguments = [self._slot_of(argument, known) for argument in node.arguments]
            return self._call(node.function, *arguments)
        if isinstance(node, Number):
            return self._number(node.value)
        assert isinstance(node, Name)
        if node.name in known:
            return known[node.name]
        return self.inputs.setdefault(node.name, self._slot_for(node))

    def _slot_for(self, content: object, number: Any = None) -> int:
        slot = self._slots.setdefault(content, len(self.numbers))
        if slot == len(self.numbers):
            self.numbers.append(number)
        return slot

    def _number(self, value: float) -> int:
        return self._slot_for(value.hex(), np.float64(value))

    def _call(self, function: str, *arguments: int) -> int:
        if function == "*" and self._one in arguments:
            return arguments[0] if arguments[1] == self._one else arguments[1]
        slot = self._slot_for((function, arguments))
        self._calls[slot] = function, arguments
        if not self._varying.isdisjoint(arguments):
            self._varying.add(slot)
        return slot

    def _add_slopes(self) -> dict[int, int]:
        """For each slot that varies, that of the result's derivative by it; none if one lacks."""
        slopes = {self._result: self._one}
        for slot, (function, arguments) in list(reversed(self._calls.items())):
            known = dict(zip("xyz", arguments, strict=False))
            for argument, formula in zip(arguments, FUNCTIONS[function].slopes, strict=True):
                if slot not in slopes or argument not in self._varying or formula == "0":
                    continue
                if formula is None or function in _PIECEWISE:
                    return {}
                slope = self._call("*", slopes[slot], self._slot_of(parse(formula), known))
                if argument in slopes:
                    slope = self._call("+", slopes[argument], slope)
                slopes[argument] = slope
        return slopes


def _getter(slots: tuple[int, ...]) -> Callable[[list[Any]], Sequence[Any]]:
    """Picks these slots as a sequence, even if there is only one."""
    if len(slots) == 1:
        return itemgetter(slice(slots[0], slots[0] + 1))
    return itemgetter(*slots)


class BoundProgram:
    """A program at n fixed states, as a function of theta, which has shape (..., P)."""

    def __init__(self, program: Program, state: State, size: int) -> None:
        self._program = program
        self._state = state
        self._size = size
        self._prepared: dict[tuple[int, ...], tuple[_Schedule, list[Any]]] = {}

    def value(self, theta: Array) -> Array:
        """The result, of shape (..., n)."""
        (value,) = self._results(theta, ())
        return self._at_every_state(value, theta)

    def with_slopes(self, theta: Array, columns: Array) -> tuple[Array, Array]:
        """That, and its derivatives (..., k, n) by the k parameters at `columns`."""
        value, *rows = self._results(theta, tuple(columns.tolist()))
        slopes = np.empty((*theta.shape[:-1], len(rows), self._size))
        for index, row in enumerate(rows):
            slopes[..., index, :] = row
        return self._at_every_state(value, theta), slopes

    def _at_every_state(self, value: Array, theta: Array) -> Array:
        shape = (*theta.shape[:-1], self._size)
        return value if value.shape == shape else np.broadcast_to(value, shape)

    def _results(self, theta: Array, columns: tuple[int, ...]) -> list[Any]:
        schedule, fixed_slots = self._prepared.get(columns) or self._prepare(columns)
        slots = fixed_slots.copy()
        for index in range(theta.shape[-1]):
            slots[index] = theta[index] if theta.ndim == 1 else theta[..., index, None]
        _run(schedule.varying, slots)
        return [slots[slot] for slot in schedule.results]

    def _prepare(self, columns: tuple[int, ...]) -> tuple[_Schedule, list[Any]]:
        schedule = self._program.schedule(columns)
        slots = self._program.numbers.copy()
        for name, slot in self._program.inputs.items():
            slots[slot] = np.asarray(self._state[name])
        _run(schedule.fixed, slots)
        self._prepared[columns] = schedule, slots
        return schedule, slots


def _run(operations: list[_Operation], slots: list[Any]) -> None:
    for compute, arguments, result, spent in operations:
        slots[result] = compute(*arguments(slots))
        for slot in spent:  # with many points, the arrays would otherwise fill the memory
            slots[slot] = None
