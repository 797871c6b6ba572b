"""Giving a typical uncertainty to rows that state none among rows that do."""

from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations

# Files that state no uncertainty get a noise level of their own, if they have so many points.
OWN_LEVEL_POINTS = 10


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
        rows = np.flatnonzero(np.isnan(block.uncertainty[name]) & ~np.isnan(_filled(block, name)))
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
    stated = block.uncertainty[name]
    blank = np.isnan(stated)
    if blank.all() or not blank.any():
        return stated
    sizes = np.abs(block.measured if name == block.quantity else block.state[name])
    filled, cautious = stated.copy(), np.zeros(len(block))
    for rows in rows_by_label(block.source).values():
        known = rows[~blank[rows]]
        if len(known):
            typical = _typical(stated[known], sizes[known], sizes)
            filled[rows] = np.where(blank[rows], typical[rows], stated[rows])
            cautious = np.maximum(cautious, typical)
    unstated = np.isnan(filled)
    in_silent_file = unstated & ~np.isin(block.file, list(set(block.file[~blank])))
    if in_silent_file.sum() >= OWN_LEVEL_POINTS:
        unstated &= ~in_silent_file
    return np.where(unstated, cautious, filled)


def _typical(stated: Array, their_sizes: Array, sizes: Array) -> Array:
    """The median at each of `sizes`: as a share of the value, if that varies less than u itself."""
    median = np.full(len(sizes), np.median(stated))
    if not (their_sizes.all() and stated.all()):
        return median
    shares = stated / their_sizes
    if np.std(np.log(shares)) >= np.std(np.log(stated)):
        return median
    return np.where(sizes > 0, np.median(shares) * sizes, median)
