"""From cells of text to columns."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.numerals import parse_number
from fitkit.data.tables.headings import Heading, with_unit
from fitkit.data.tables.table import Column, repeated

Piece = tuple[
    Array, Array | None, Array | None
]  # the values, texts and spread of some rows of a column


def parse_cells(cells: Sequence[str], decimal: str) -> Piece:
    joined = "".join(cells)
    if joined.isascii() and "_" not in joined and ("," if decimal == "." else ".") not in joined:
        try:
            plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
            values = np.fromiter(map(float, plain), float, len(cells))
            if np.isfinite(values).all():
                return values, None, None
        except ValueError:
            pass
    distinct = {cell: index for index, cell in enumerate(set(cells))}
    parsed = [parse_number(cell.strip(), decimal) for cell in distinct]
    index = np.fromiter(map(distinct.__getitem__, cells), int, len(cells))
    values, spread = np.array([pair or (math.nan, math.nan) for pair in parsed]).T
    words = [
        "" if pair else " ".join(cell.split()) for cell, pair in zip(distinct, parsed, strict=True)
    ]
    return (
        values[index],
        None if all(parsed) else np.array(words, dtype=object)[index],
        None if np.isnan(spread).all() else spread[index],
    )


def join_pieces(position: int, heading: Heading, pieces: Sequence[Piece], decimal: str) -> Column:
    values = np.concatenate([piece[0] for piece in pieces])
    texts = spread = None
    if any(piece[1] is not None for piece in pieces):
        texts = np.concatenate(
            [repeated("", len(part)) if text is None else text for part, text, _ in pieces]
        )
    if any(piece[2] is not None for piece in pieces):
        spread = np.concatenate(
            [np.full(len(part), np.nan) if own is None else own for part, _, own in pieces]
        )
    if (
        texts is not None
        and np.isnan(values).all()
        and {text[-1] for text in set(texts) if text} == {"%"}
    ):
        heading = (
            heading
            if heading.unit == "%"
            else replace(with_unit(heading, "%"), text=heading.text, unit="%")
        )
        return Column(
            position, heading, *parse_cells([text.rstrip("%") for text in texts], decimal)
        )
    return Column(position, heading, values, texts, spread)


def fill_down(column: Column) -> Column | None:
    """The column with its blanks filled from above, if it gives each value once, at the head of a group of rows."""
    if column.texts is None:
        return None
    blank = np.isnan(column.values) & np.isin(column.texts, ("", '"', "〃", "''"))
    heads = column.labels()[~blank]
    # A value that is written twice in a row shows that a blank means "missing", not "as above".
    if blank[0] or blank.sum() < max(2, len(blank) / 2) or (heads[1:] == heads[:-1]).any():
        return None
    return column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank)))))
