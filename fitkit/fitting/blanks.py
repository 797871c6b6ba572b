"""Giving a typical uncertainty to rows that state none among rows that do."""

from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations

# Files that state no uncertainty get a noise level of their own, if they have so many points.
OWN_LEVEL_POINTS = 10
ROUND_DIGITS = 3  # the most with which a percentage is written


def fill_blanks(block: Observations) -> Observations:
    """The points with a typical uncertainty in each blank, for the property and its inputs."""
    filled = {name: _filled(block, name) for name in block.uncertainty}
    return replace(block, uncertainty=filled)


def blank_notices(block: Observations, inputs: tuple[str, ...]) -> list[Notice]:
    """A warning with the lines that `fill_blanks` fills, for the property and these inputs."""
    notices = []
    for name in (block.quantity, *inputs):
        if name not in block.uncertainty:
            continue
        blank = np.isnan(block.uncertainty[name])
        rows = np.flatnonzero(blank & ~np.isnan(_filled(block, name)))
        for file, own in rows_by_label(block.file[rows]).items():
            lines = "lines" if len(own) > 1 else "line"
            message = (
                f"{file}, {lines} {listed(block.line[rows[own]], 30)}: the uncertainty of {name} "
                "is blank, so the median of the source's other rows is used, or the largest such "
                "median where the source states none. Fill in the blanks to choose another."
            )
            notices.append(Notice("blank-uncertainty", message))
    return notices


def _filled(block: Observations, name: str) -> Array:
    """The uncertainties of one quantity; NaN only in files that get a level of their own."""
    stated = block.uncertainty[name]
    blank = np.isnan(stated)
    if blank.all() or not blank.any():
        return stated
    sizes = np.abs(block.measured if name == block.quantity else block.state[name])
    filled = stated.copy()
    cautious = np.zeros(len(block))  # the largest of any source, for those that state none
    for rows in rows_by_label(block.source).values():
        known = rows[~blank[rows]]
        if not len(known):
            continue
        typical = np.full(len(block), np.median(stated[known]))
        if _is_share(stated, sizes, known):
            share = np.median(stated[known] / sizes[known])
            typical = np.where(sizes > 0, share * sizes, typical)
        filled[rows] = np.where(blank[rows], typical[rows], stated[rows])
        cautious = np.maximum(cautious, typical)
    unstated = np.isnan(filled)
    stating_files = list(set(block.file[~blank]))
    in_silent_file = unstated & ~np.isin(block.file, stating_files)
    if in_silent_file.sum() >= OWN_LEVEL_POINTS:
        unstated &= ~in_silent_file
    return np.where(unstated, cautious, filled)


def _is_share(stated: Array, sizes: Array, own_rows: Array) -> bool:
    """Whether a source's u is a share of the value, and not an amount.

    Its own rows decide, unless they are all at one value. All stated rows decide then.
    """
    if not (sizes[own_rows].all() and stated[own_rows].all()):
        return False
    if _differ(sizes[own_rows]):
        return _share_varies_less(stated[own_rows], sizes[own_rows])
    rows = np.flatnonzero((stated > 0) & (sizes > 0))
    if _written_as_percentages(stated[rows], sizes[rows]):
        return True
    return _differ(sizes[rows]) and _share_varies_less(stated[rows], sizes[rows])


def _differ(sizes: Array) -> bool:
    return bool(sizes.min() < sizes.max())


def _share_varies_less(stated: Array, sizes: Array) -> bool:
    return bool(np.std(np.log(stated / sizes)) < np.std(np.log(stated)))


def _written_as_percentages(stated: Array, sizes: Array) -> bool:
    """Whether the shares are round numbers, with fewer digits than u itself has."""
    share_digits = max(_significant_digits(share) for share in stated / sizes)
    own_digits = max(_significant_digits(amount) for amount in stated)
    return share_digits <= ROUND_DIGITS and share_digits < own_digits


def _significant_digits(number: float) -> int:
    """How many digits it takes to write a positive number, apart from round-off."""
    mantissa = f"{number:.11e}".split("e")[0]
    return len(mantissa.replace(".", "").rstrip("0"))
