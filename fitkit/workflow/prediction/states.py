"""States as the command line gives them: values, lists, ranges and files."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.files import read_file
from fitkit.core.notices import Notice
from fitkit.core.units import parse_amount, split_amount
from fitkit.data.extract.datasets import load_states
from fitkit.workflow.prediction.predictor import MAX_STATES, Predictor

DEFAULT_COUNT = 11


def parse_states(predictor: Predictor, words: Sequence[str]) -> tuple[State, list[Notice]]:
    """Every combination of what the words give; the last word varies fastest."""
    model, notices = predictor.model, []
    axes: list[State] = []
    for word in words:
        name, equals, text = word.partition("=")
        if equals and name != "file":
            name = predictor.input_named(name.strip())
            try:
                axis = {name: _values(predictor, name, text)}
            except InputError as error:
                raise InputError(f"{word[:80]}: {error}") from None
        else:
            file = read_file(Path(text if equals else word))
            axis, read = load_states(file, predictor.inputs, model.fluid, model.any_columns, model.units)
            notices += read
            # A file's measured values are what the model is to be set beside, not an input.
            axis = {key: values for key, values in axis.items() if key not in model.needs().properties} or axis
        if twice := [key for key in axis if any(key in other for other in axes)]:
            raise InputError(f"{twice[0]} is given twice. For several values, write them with commas between.")
        axes.append(axis)
    sizes = [len(next(iter(axis.values()))) for axis in axes]
    _check_count(math.prod(sizes))
    picks = np.indices(sizes).reshape(len(axes), -1) if axes else ()
    return {
        name: values[rows] for axis, rows in zip(axes, picks, strict=True) for name, values in axis.items()
    }, notices


def _check_count(count: float) -> None:
    if not count <= MAX_STATES:
        raise InputError(f"that is {count:,.0f} states; the limit is {MAX_STATES:,}.")


def amount(predictor: Predictor, name: str, text: str, difference: bool = False) -> float:
    """In the input's own unit. A physical quantity must say its unit."""
    model, unit = predictor.model, predictor.model.quantity(name).unit
    if not split_amount(text)[1] and unit not in ("", "1") and not model.any_columns:
        raise InputError(f'"{text}" needs a unit, such as {text}{predictor.shown(name).shown_unit}.')
    return parse_amount(text, unit, difference=difference, molar_mass=model.fluid.molar_mass)


def _values(predictor: Predictor, name: str, text: str) -> Array:
    items = [item.replace("..", ":").split(":") for item in text.split(",")]
    if any(len(parts) > 3 for parts in items):
        raise InputError("a range is START:STOP:COUNT, or START:STOP:STEP with a unit on the step.")
    # A unit written once, at the end, serves the bare numbers before it.
    unit = next((found for parts in items[::-1] for part in parts[1::-1] if (found := split_amount(part)[1])), "")
    values = []
    for parts in items:
        ends = [
            amount(predictor, name, part if split_amount(part)[1] else f"{part} {unit}".strip()) for part in parts[:2]
        ]
        if len(parts) == 1:
            values.append(np.array(ends))
        elif len(parts) == 2 or (parts[2].strip().isascii() and parts[2].strip().isdigit()):
            count = float(parts[2]) if len(parts) == 3 else DEFAULT_COUNT
            _check_count(count)
            values.append(np.linspace(ends[0], ends[1], int(count)))
        else:
            step = amount(predictor, name, parts[2], difference=True)
            if step == 0 or (steps := (ends[1] - ends[0]) / step) < 0:
                raise InputError("the step must lead from the start to the stop.")
            _check_count(steps)
            values.append(ends[0] + step * np.arange(int(steps + 1e-9) + 1))
    return np.concatenate(values)
