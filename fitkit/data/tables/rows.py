"""Rows of cells, as a reader hands them over."""

import re
from collections.abc import Sequence

from fitkit.core.numerals import MISSING, is_number

NumberedRow = tuple[int, Sequence[str]]  # a line number, counted from 1, and the line's cells

_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/[AV])")


def filled(cells: Sequence[str]) -> list[str]:
    """The cells that are not blank, without the spaces around them."""
    return [cell for cell in map(str.strip, cells) if cell]


def cells_at(cells: Sequence[str], indices: Sequence[int]) -> list[str]:
    """The cells at those of the `indices` that the row reaches, without the spaces around them."""
    return [cells[index].strip() for index in indices if index < len(cells)]


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor a mark for "no value"."""
    return cell.lower() not in MISSING and not is_number(cell)


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row starts with "#", other than in a spreadsheet's error such as #DIV/0!."""
    texts = filled(cells)
    if not texts:
        return False
    return texts[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(texts[0])


def is_commented_data(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Whether a row starts with "#", and has numbers in most of the `numeric` columns."""
    if not is_comment(cells):
        return False
    if len(filled(cells)) == 1:  # it was not cut into cells
        cells = filled(cells)[0].lstrip("# ").split()
    found = [cell.lstrip("# ") for cell in cells_at(cells, numeric)]
    numbers = sum(map(is_number, found))
    return numbers >= min(2, len(numeric)) and 2 * numbers > len(numeric)
