"""The account of what became of every row, column, block and sheet that holds numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed

Fate = Literal["used", "set aside", "unused"]

_MOST_RANGES = 200


@dataclass(frozen=True)
class LedgerEntry:
    """What became of one part of a file.

    Attributes:
        place: The file, with the sheet or block.
        part: Such as "lines 2–26", 'column 3, "rho"' or "all".
        count: The rows, or the numbers of a column.
        fate: "set aside" is by the config; "unused" is by fitkit.
        reason: What it was used as, or why it was not.
    """

    place: str
    part: str
    count: int
    fate: Fate
    reason: str


def lines_in_words(lines: Array | Sequence[int], most: int = _MOST_RANGES) -> str:
    """Line numbers as ranges, of which at most `most` are written out.

    >>> lines_in_words([2, 3, 4, 9])
    'lines 2–4, 9'
    """
    rising = np.sort(lines)
    breaks = np.flatnonzero(rising[1:] - rising[:-1] > 1)
    starts = [rising[0], *rising[breaks + 1].tolist()]
    ends = [*rising[breaks].tolist(), rising[-1]]
    ranges = []
    for start, end in zip(starts, ends, strict=True):
        ranges.append(str(start) if start == end else f"{start}–{end}")
    noun = "line" if rising[0] == rising[-1] else "lines"
    return f"{noun} {listed(ranges, most)}"
