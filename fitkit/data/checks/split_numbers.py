"""Numbers that the separator of a file has cut in two, as a comma does "1,389.7"."""

import re

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.data.extract.rows import TableRows
from fitkit.data.tables.table import Column

_REMARKS = re.compile(r"(?i)|notes?|remarks?|comments?|info|observations?|flags?")


def refuse_split_numbers(rows: TableRows, name: str, keep: Array, is_fitted: bool) -> None:
    """Refuse a column of whole numbers whose other digits seem to stand in the next column."""
    table = rows.view.table
    column = rows.read(name).column
    separator = table.margins.separator if table.margins else ""
    if not column or not column.in_file or separator not in (",", " ") or rows.view.spec.decimal:
        return
    following = [each for each in table.columns if each.position > column.position and each.in_file]
    if not following:
        return
    keep = keep & ~rows.excluded
    left, right = column.values[keep], following[0].values[keep]
    last = following[-1]
    is_cut = np.zeros(len(left), dtype=bool)
    is_next = len(following) == 1
    # A pressure of 1 before a density of 790.1 is no sign of a cut.
    may_spill = is_fitted or is_next or np.isnan(last.values[keep]).any()
    if column.heading.text and _is_for_remarks(rows, last) and may_spill:
        is_cut = _spilling(left, right, last.values[keep], is_next)
    if is_fitted and not is_cut.any():
        is_cut = _only_thousands(left, right)
    if not is_cut.any():
        return
    first = int(np.argmax(is_cut))
    raise InputError(
        f'"{left[first]:g}{separator}{right[first]:g}" seems to be one number that is cut in two.',
        place=table.at(np.flatnonzero(keep)[first], column),
        key="decimal",
        hint="Save the numbers with a decimal point and no mark between thousands. "
        'If they are two numbers, add decimal = "." to the dataset.',
    )


def _is_for_remarks(rows: TableRows, column: Column) -> bool:
    return bool(_REMARKS.fullmatch(column.heading.name)) and column.position not in rows.view.uses


def _may_be_cut(left: Array, right: Array) -> Array:
    return np.asarray((left == np.round(left)) & (right >= 0))


def _spilling(left: Array, right: Array, remarks: Array, is_next: bool) -> Array:
    """A mask of the rows with a number among the `remarks`, if a cut explains every one."""
    spills = ~np.isnan(remarks)
    if not spills.any() or not _may_be_cut(left, right)[spills].all():
        return np.zeros(len(left), dtype=bool)
    left, right = left[spills], right[spills]
    are_thousands = max(np.abs(left).max(), right.max()) < 1000 and np.median(right) >= 100
    are_decimals = is_next and len(right) > 2 and (right == np.round(right)).all()
    return np.asarray(spills & (are_thousands or (are_decimals and right.max() > 3)))


def _only_thousands(left: Array, right: Array) -> Array:
    """A mask of the values such as 1 that stand among hundreds, or that never vary."""
    is_small = _may_be_cut(left, right) & (left > 0) & (left < 10) & (right < 1000)
    others = left[~is_small]
    if others.size:
        are_thousands = others.size > 2 and others.min() > 500
    else:
        are_thousands = len(left) > 3 and np.ptp(left) <= 1 and np.ptp(right) > 0
        are_thousands = are_thousands and np.median(right) >= 10
    return np.asarray(is_small & are_thousands)
