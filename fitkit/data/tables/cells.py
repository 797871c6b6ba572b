"""From cells of text to columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.numerals import parse_number
from fitkit.data.tables.headings import Heading, with_unit
from fitkit.data.tables.table import Column, repeated


class ColumnPiece(NamedTuple):
    """Some rows of a column. The fields are those of `Column`."""

    values: Array
    texts: Array | None = None
    spread: Array | None = None


def parse_cells(cells: Sequence[str], decimal: str) -> ColumnPiece:
    """The numbers, words and uncertainties in cells whose decimal mark is `decimal`."""
    plain = _parse_plain_numbers(cells, decimal)
    if plain is not None:
        return ColumnPiece(plain)

    # Labels repeat, so each distinct cell is parsed once.
    distinct = {cell: index for index, cell in enumerate(set(cells))}
    values = np.full(len(distinct), math.nan)
    spread = np.full(len(distinct), math.nan)
    texts = repeated("", len(distinct))
    for cell, index in distinct.items():
        number = parse_number(cell.strip(), decimal)
        if number is None:
            texts[index] = " ".join(cell.split())
        else:
            values[index], spread[index] = number
    indices = np.fromiter(map(distinct.__getitem__, cells), int, len(cells))
    piece = ColumnPiece(values[indices])
    if np.isnan(values).any():
        piece = piece._replace(texts=texts[indices])
    if not np.isnan(spread).all():
        piece = piece._replace(spread=spread[indices])
    return piece


def _parse_plain_numbers(cells: Sequence[str], decimal: str) -> Array | None:
    """The values, quickly, if `float` reads every cell as `parse_number` would; otherwise None."""
    joined = "".join(cells)
    thousands = "," if decimal == "." else "."
    if not joined.isascii() or "_" in joined or thousands in joined:
        return None
    if decimal == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def join_pieces(
    position: int, heading: Heading, pieces: Sequence[ColumnPiece], decimal: str
) -> Column:
    """One column from its pieces. If every cell is like "0.5 %", its unit becomes percent.

    Args:
        position: The column's place in the file, from 1.
        heading: What its header says.
        pieces: From top to bottom.
        decimal: The table's decimal mark.
    """
    values, texts, spread = stack_pieces(pieces)
    if texts is not None and np.isnan(values).all() and _are_percentages(texts):
        if heading.unit != "%":
            heading = replace(with_unit(heading, "%"), text=heading.text, unit="%")
        values, texts, spread = parse_cells([text.rstrip("%") for text in texts], decimal)
    return Column(position, heading, values, texts, spread)


def stack_pieces(pieces: Sequence[ColumnPiece]) -> ColumnPiece:
    """The pieces, one below the other."""
    values = np.concatenate([piece.values for piece in pieces])
    texts = None
    if any(piece.texts is not None for piece in pieces):
        texts = np.concatenate([_texts_or_blanks(piece) for piece in pieces])
    spread = None
    if any(piece.spread is not None for piece in pieces):
        spread = np.concatenate([_spread_or_nan(piece) for piece in pieces])
    return ColumnPiece(values, texts, spread)


def _texts_or_blanks(piece: ColumnPiece) -> Array:
    if piece.texts is None:
        return repeated("", len(piece.values))
    return piece.texts


def _spread_or_nan(piece: ColumnPiece) -> Array:
    if piece.spread is None:
        return np.full(len(piece.values), np.nan)
    return piece.spread


def _are_percentages(texts: Array) -> bool:
    last_characters = {text[-1] for text in set(texts) if text}
    return last_characters == {"%"}
