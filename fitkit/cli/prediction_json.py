"""A prediction as JSON, with one object for each state."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from fitkit.core.arrays import State
from fitkit.core.notices import Notice
from fitkit.report.number_columns import json_cells
from fitkit.workflow.prediction.molar import in_molar_si
from fitkit.workflow.prediction.predictor import BLOCK, Prediction, Predictor
from fitkit.workflow.prediction.row_warnings import RowWarnings

_GAP = "\0"  # stands for a value in the text that all states share


class _Varying:
    """A value of the object, as its JSON for each state."""

    def __init__(self, cells: list[str]) -> None:
        self.cells = cells


def json_lines(predictor: Predictor, found: Prediction, notices: Sequence[Notice]) -> Iterator[str]:
    """The lines, many at a time. Each has the `notices`, and the warnings of its own state."""
    in_si, units = in_molar_si(found, predictor.model)
    shared = _listed([*notices, *dict.fromkeys(predictor.notices)])
    own = RowWarnings(predictor, found, _listed)
    for start in range(0, len(found), BLOCK):
        rows = slice(start, start + BLOCK)
        texts = list(map("".join, zip(*own.columns(rows), strict=True)))
        lists = {text: f"[{(shared + text).removeprefix(', ')}]" for text in set(texts)}
        warnings = _Varying(list(map(lists.__getitem__, texts)))
        yield _lines(_objects(in_si, units, rows) | {"warnings": warnings})


def _listed(notices: Sequence[Notice]) -> str:
    """The warnings as entries of a list, each after a comma."""
    entries = [{"code": each.code, "message": each.message} for each in notices if each.warning]
    return "".join(f", {json.dumps(entry)}" for entry in entries)


def _objects(found: Prediction, units: Mapping[str, str], rows: slice) -> dict[str, Any]:
    def numbers(columns: State, name: str) -> _Varying:
        return _Varying(json_cells(columns[name][rows]))

    def entries(columns: State) -> dict[str, dict[str, Any]]:
        return {name: {"value": numbers(columns, name), "unit": units[name]} for name in columns}

    outputs = entries(found.values)
    for name, entry in outputs.items():
        entry["stderr"] = numbers(found.stderr, name)
        entry["interval"] = _intervals(found, name, rows, new=False)
        if name in found.stderr_new:
            entry["stderr_new"] = numbers(found.stderr_new, name)
            entry["interval_new"] = _intervals(found, name, rows, new=True)
    return {**outputs, "state": entries(found.state)}


def _intervals(found: Prediction, name: str, rows: slice, new: bool) -> object:
    """Null where the error is not known."""
    low, high = found.interval(name, new, rows)
    is_known = np.isfinite(low) & np.isfinite(high)
    if is_known.all():
        return [_Varying(json_cells(low)), _Varying(json_cells(high))]
    ends = zip(json_cells(low), json_cells(high), is_known.tolist(), strict=True)
    return _Varying([f"[{start}, {end}]" if known else "null" for start, end, known in ends])


def _lines(objects: Mapping[str, Any]) -> str:
    columns: list[list[str]] = []

    def gap(value: _Varying) -> str:
        columns.append(value.cells)
        return _GAP

    *shared, end = json.dumps(objects, default=gap).split(json.dumps(_GAP))
    parts = chain.from_iterable(zip(map(repeat, shared), columns, strict=True))
    return "".join(chain.from_iterable(zip(*parts, repeat(f"{end}\n"))))
