"""Numbers that stand for "no value", such as −999."""

import re
from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.ledger import lines_in_words
from fitkit.data.extract.rows import TableRows
from fitkit.data.tables.table import Column

_NINES = re.compile(r"9{2,}(?:\.(?:9+|25))?|9(?:\.9+)?e\+\d\d|1e\+(?:2\d|3\d|99)")
_FEWEST_OTHERS = 3
_FAR = 3  # times the span of the other values


def without_sentinels(rows: TableRows, name: str, inputs: Sequence[str], keep: Array) -> Array:
    """The rows of `keep` in which a quantity is not a mark for "no value", such as −999.

    Args:
        rows: The rows of one table.
        name: The quantity.
        inputs: Its inputs, if it is the fitted property; otherwise none.
        keep: A mask of rows that have a value of each.
    """
    column = rows.read(name).column
    judged = keep & ~rows.excluded
    if not column or not judged.any():
        return keep
    values = column.values
    quantity = rows.view.needs.read_as(name)
    for mark in _marks_at_ends(values[judged], is_fitted=bool(inputs)):
        is_mark = judged & (values == mark)
        others = values[judged & ~is_mark]
        is_far = _distance(mark, others) > _FAR
        states_are_ordinary = all(
            _is_ordinary(rows.read(each).values, is_mark, judged) for each in inputs
        )
        is_far = is_far and states_are_ordinary
        # A physical model refuses a zero where its property can have none.
        is_refused = mark == 0 and not quantity.allows(values[is_mark], measured=True).all()
        is_no_value = mark == 0 and _cannot_be_zero(column) and states_are_ordinary
        if is_refused:
            continue
        if is_no_value or _is_surely_mark(mark, others, is_far):
            reason = f'{mark:g} in column {column.title} is taken to mean "no value"'
            keep = rows.skip(keep, is_mark, reason)
        elif is_far:
            lines = rows.view.table.lines[is_mark]
            text = (
                f"{mark:g} in column {column.title} ({lines_in_words(lines, 5)}) is far from the "
                'other values, and is fitted. If it means "no value": '
                f"exclude = [{listed(lines, 30)}]."
            )
            rows.view.note("impossible-values", text, warning=True)
    return keep


def _marks_at_ends(values: Array, is_fitted: bool) -> list[float]:
    """The least and the greatest value, if they are written as marks for "no value" are."""
    marks = []
    for end in {float(values.min()), float(values.max())}:
        is_nines = bool(_NINES.fullmatch(f"{abs(end):.10g}")) and not 0 < end < 999
        has_others = np.count_nonzero(values != end) >= _FEWEST_OTHERS
        if has_others and (is_nines or (is_fitted and end in (0, -1))):
            marks.append(end)
    return sorted(marks)


def _distance(value: float, others: Array) -> float:
    """How far a value is outside the range of others, in units of that range."""
    gap = max(others.min() - value, value - others.max())
    span = max(np.ptp(others), 0.02 * np.abs(others).max())
    return float(gap / span) if span else 0.0


def _is_ordinary(values: Array, is_mark: Array, judged: Array) -> bool:
    """Whether the marked rows are at states near the others, and not at an origin of their own."""
    others = values[judged & ~is_mark]
    marked = values[is_mark]
    return (
        bool(marked.all() or not others.all()) and _distance(float(np.median(marked)), others) <= 1
    )


def _is_surely_mark(mark: float, others: Array, is_far: bool) -> bool:
    if mark <= -999:
        return bool((others >= 0).all()) or _distance(mark, others) > 1
    if mark < 0:
        return is_far and bool((others > 0).all())
    return mark > 1000 and _distance(mark, others) > _FAR and mark > 5 * np.abs(others).max()


def _cannot_be_zero(column: Column) -> bool:
    return column.heading.quantity in ("density", "viscosity", "conductivity")
