"""States as users give them: values, lists, ranges, arrays and files."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.files import InputFile, read_file
from fitkit.core.notices import Notice
from fitkit.core.units import parse_amount, split_amount
from fitkit.data.extract.datasets import load_states
from fitkit.data.mixtures.composition import mole_fractions
from fitkit.data.mixtures.headers import composition_header
from fitkit.data.tables.headings import parse_header
from fitkit.report.facts import NO_UNIT
from fitkit.workflow.prediction.predictor import MAX_STATES, Predictor

DEFAULT_COUNT = 11


def paired_states(
    predictor: Predictor, given: Mapping[str, Any], in_table: State | None = None
) -> State:
    """States in SI from numbers, texts with units, or arrays of either, paired as in numpy."""
    arrays = dict(in_table or {})
    for word, value in given.items():
        if _names_groups(predictor, word):
            word, value = predictor.model.group_input, _group_numbers(predictor, value)
        is_composition = _names_composition(predictor, word)
        name = predictor.input_named("x1" if is_composition else word)
        if name in arrays and name not in (in_table or {}):
            raise InputError(f"{name} is given twice.")
        if in_table and name in in_table:
            raise InputError(f"{name} is given twice: in the table, and as an argument.")
        array = np.asarray(value)
        if array.dtype.kind not in "iuf":
            amount_of = cache(partial(_amount, predictor, name))
            amounts = [amount_of(str(item)) for item in array.flat]
            array = np.reshape(amounts, array.shape)
        if is_composition:
            array = mole_fractions(word, array.ravel(), predictor.model.fluid).reshape(array.shape)
        arrays[name] = array.astype(float)
    try:
        columns = np.broadcast_arrays(*arrays.values())
    except ValueError:
        raise InputError(f"{listed(arrays)} must have one length, or be single values.") from None
    return {name: column.ravel() for name, column in zip(arrays, columns, strict=True)}


def parse_states(predictor: Predictor, words: Sequence[str]) -> tuple[State, list[Notice]]:
    """Every combination of what the words of a command line give; the last varies fastest.

    Returns:
        The states in SI, and the notices from reading any file of them.
    """
    axes: list[State] = []
    notices: list[Notice] = []
    for word in words:
        axis, of_file = _axis(predictor, word)
        notices += of_file
        for name in axis:
            if any(name in other for other in axes):
                hint = "For several values, write them with commas between."
                raise InputError(f"{name} is given twice.", hint=hint)
        axes.append(axis)
    if not axes:
        return {}, notices
    sizes = [len(next(iter(axis.values()))) for axis in axes]
    _check_count(math.prod(sizes))
    state: dict[str, Array] = {}
    for axis, rows in zip(axes, np.indices(sizes).reshape(len(axes), -1), strict=True):
        state |= {name: values[rows] for name, values in axis.items()}
    return state, notices


def _axis(predictor: Predictor, word: str) -> tuple[State, list[Notice]]:
    name, equals, text = word.partition("=")
    if not equals or name == "file":
        return states_in_file(predictor, read_file(Path(text if equals else word)))
    if _names_groups(predictor, name.strip()):
        group_input = predictor.model.group_input
        is_one = text in predictor.model.quantity(group_input).labels
        return {group_input: _group_numbers(predictor, [text] if is_one else text.split(","))}, []
    header = name.strip()
    is_composition = _names_composition(predictor, header)
    name = predictor.input_named("x1" if is_composition else header)
    try:
        values = _values(predictor, name, text)
        if is_composition:
            values = mole_fractions(header, values, predictor.model.fluid)
        return {name: values}, []
    except InputError as error:
        raise error.within(word[:80]) from None


def states_in_file(predictor: Predictor, file: InputFile) -> tuple[State, list[Notice]]:
    """The states in SI at the rows of a table, and the notices from reading it."""
    model = predictor.model
    quantities = {name: model.quantity(name) for name in predictor.inputs}
    columns, notices = load_states(file, quantities, model.fluid)
    # A file's measured values are what the model is to be set beside, not an input.
    measured = model.needs().properties
    inputs = {name: values for name, values in columns.items() if name not in measured}
    return inputs or columns, notices


def _names_composition(predictor: Predictor, word: str) -> bool:
    """Whether this is a composition from which a mixture's x1 follows: x2, w1 or x_water."""
    if word in predictor.inputs or word == "x1" or not predictor.model.fluid.components:
        return False
    said = composition_header(parse_header(word))
    return bool(said and said.owner and said.number <= 2)


def _names_groups(predictor: Predictor, word: str) -> bool:
    """Whether this is the column of a config's `per`, and no input besides."""
    return f"{word}_number" == predictor.model.group_input and word not in predictor.inputs


def _group_numbers(predictor: Predictor, given: Any) -> Array:
    """The number of each group that is named."""
    labels = predictor.model.quantity(predictor.model.group_input).labels
    names = np.asarray(given, object)
    numbers = []
    for name in names.flat:
        label = name.strip() if isinstance(name, str) else f"{name:.15g}"
        if label not in labels:
            raise InputError(f'the run has no group "{label[:60]}".', hint=suggest(label, labels))
        numbers.append(labels.index(label) + 1.0)
    return np.reshape(numbers, names.shape)


def _check_count(count: float) -> None:
    if not count <= MAX_STATES:
        raise InputError(f"that is {count:,.0f} states; the limit is {MAX_STATES:,}.")


def _unit_of(text: str) -> str:
    return split_amount(text)[1]


def _amount(predictor: Predictor, name: str, text: str, difference: bool = False) -> float:
    """In the input's own unit. A physical quantity must say its unit."""
    quantity = predictor.model.quantity(name)
    if not _unit_of(text) and quantity.unit not in NO_UNIT and not quantity.is_column:
        example = f"{text}{predictor.shown(name).shown_unit}"
        raise InputError(f'"{text}" needs a unit, such as {example}.')
    molar_mass = predictor.model.fluid.molar_mass
    return parse_amount(text, quantity.unit, difference=difference, molar_mass=molar_mass)


def _values(predictor: Predictor, name: str, text: str) -> Array:
    """The values of a list whose items are single values or ranges."""
    items = [item.replace("..", ":").split(":") for item in text.split(",")]
    if any(len(parts) > 3 for parts in items):
        raise InputError("a range is START:STOP:COUNT, or START:STOP:STEP with a unit on the step.")
    # A unit written once, at the end, serves the bare numbers before it.
    last_unit = ""
    for parts in items:
        for end in parts[:2]:
            last_unit = _unit_of(end) or last_unit
    values = []
    for parts in items:
        texts = [end if _unit_of(end) else f"{end} {last_unit}".strip() for end in parts[:2]]
        ends = [_amount(predictor, name, end) for end in texts]
        if len(parts) == 1:
            values.append(np.array(ends))
        else:
            spacing = parts[2] if len(parts) == 3 else str(DEFAULT_COUNT)
            values.append(_range(predictor, name, ends, spacing))
    return np.concatenate(values)


def _range(predictor: Predictor, name: str, ends: list[float], spacing: str) -> Array:
    """`spacing` is a count if it is a whole number, and otherwise a step."""
    start, stop = ends
    if spacing.strip().isascii() and spacing.strip().isdigit():
        _check_count(float(spacing))
        return np.linspace(start, stop, int(spacing))
    step = _amount(predictor, name, spacing, difference=True)
    if step == 0 or (stop - start) / step < 0:
        raise InputError("the step must lead from the start to the stop.")
    steps = (stop - start) / step
    _check_count(steps)
    return start + step * np.arange(int(steps + 1e-9) + 1)
