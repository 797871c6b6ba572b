"""Putting the blocks of a table one below the other."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.notices import Notice
from fitkit.data.reshape.blocks import signature
from fitkit.data.tables.cells import ColumnPiece, stack_pieces
from fitkit.data.tables.table import Column, Table, repeated


def join_tables(parts: Sequence[Table]) -> Table:
    """One table of like blocks. Its columns have the positions of the first block that has them."""
    first = parts[0]
    if len(parts) == 1:
        return first
    keyed = [_by_key(part.columns) for part in parts]
    models: dict[tuple[str, int], Column] = {}
    for columns in keyed:
        models = {**models, **{key: each for key, each in columns.items() if key not in models}}
    joined = []
    for key, model in models.items():
        pieces = [_piece(each.get(key), len(part)) for each, part in zip(keyed, parts, strict=True)]
        heading = model.heading
        if heading.shared_text is not None:
            heading = replace(heading, text=heading.shared_text or heading.name)
        stacked = stack_pieces(pieces)
        joined.append(replace(model, heading=heading, **stacked._asdict()))

    left_out = []
    for part in parts:
        left_out += [entry for entry in part.left_out if entry not in left_out]
    message = f"{first.place}: {len(parts)} blocks side by side are read as one table."
    return replace(
        first,
        columns=joined,
        lines=np.concatenate([part.lines for part in parts]),
        left_out=left_out,
        notices=[*first.notices, Notice("unfolded", message, warning=False)],
    )


def _by_key(columns: Sequence[Column]) -> dict[tuple[str, int], Column]:
    """The columns by their signature, and by how many before them have the same."""
    seen = Counter[str]()
    keyed = {}
    for column in columns:
        text = signature(column) if column.in_file else f"implied {column.heading.name}"
        keyed[text, seen[text]] = column
        seen[text] += 1
    return keyed


def _piece(column: Column | None, rows: int) -> ColumnPiece:
    if column is None:
        return ColumnPiece(np.full(rows, np.nan), repeated("", rows))
    return ColumnPiece(column.values, column.texts, column.spread)
