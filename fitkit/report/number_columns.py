"""Columns of up to a million numbers as text, without a call for each cell.

A column's cells are an array of ASCII bytes, which takes little more memory than the numbers.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from pydantic_core import to_json

from fitkit.core.arrays import Array

_ROWS = 10_000  # that are held as Python's objects at once


def number_cells(values: Array, digits: str, missing: bytes, trimmed: bool = True) -> Array:
    """Each number in a format such as ".7g", and `missing` for one that is not finite.

    If `trimmed`, they are as `numbers.formatted` gives them; otherwise as `format` does.
    """
    blocks = []
    for start in range(0, len(values), _ROWS):
        block = values[start : start + _ROWS]
        block = np.where(np.isfinite(block), block + 0.0 if trimmed else block, np.nan)
        text = f"%{digits},".encode() * len(block) % tuple(block.tolist())
        if trimmed and b"e" in text:
            text = text.replace(b"e+0", b"e").replace(b"e+", b"e").replace(b"e-0", b"e-")
        blocks.append(np.array(text.replace(b"nan", missing).split(b",")[:-1]))
    return np.concatenate(blocks)


def joined_lines(
    columns: Sequence[Array], joint: bytes, start: bytes = b"", end: bytes = b"\n"
) -> Iterator[bytes]:
    """The rows of these columns of cells, many lines at a time."""
    marks = [*[joint] * (len(columns) - 1), end]
    for first in range(0, len(columns[0]), _ROWS):
        cells = [column[first : first + _ROWS] for column in columns]
        parts = [np.full(len(cells[0]), start)]
        for column, mark in zip(cells, marks, strict=True):
            parts += [column, np.full(len(column), mark)]
        letters = np.hstack([part.view(np.uint8).reshape(len(part), -1) for part in parts])
        yield letters.tobytes().replace(b"\0", b"")  # which fills out the shorter cells


def json_cells(values: Array) -> list[str]:
    """Each number as `json.dumps` writes it, and null for one that is not finite."""
    # pydantic finds the same digits ten times as fast, but has other rules for the exponent.
    size = np.abs(values)
    text = to_json(values.tolist(), inf_nan_mode="null").decode()[1:-1] + ","
    if (size < 1e-5).any():
        for exponent in "6789":
            text = text.replace(f"e-{exponent},", f"e-0{exponent},")
    cells = text.split(",")[:-1]
    rows = np.flatnonzero(np.isfinite(size) & ((size >= 1e15) | ((size >= 1e-5) & (size < 1e-4))))
    for row, value in zip(rows.tolist(), values[rows].tolist(), strict=True):
        cells[row] = repr(value)
    return cells
