"""Rows that are made from other rows: means that no label marks, and blocks pasted twice."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.ledger import lines_in_words
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.data.tables.table import Table

_SHORTEST_RUN = 4
_LARGE_SHARE = 0.4
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C55)


def mean_row_notices(block: Observations, inputs: Sequence[str]) -> list[Notice]:
    """A warning if one of the last rows is the mean of all above it, though no label says so."""
    block = block.take(~block.excluded)
    for row in range(max(5, len(block) - 4), len(block)):
        are_means = [_is_mean(block.state[name][row], block.state[name][:row]) for name in inputs]
        if not any(are_means):
            continue
        # A blank temperature has taken the value above it.
        are_as_above = [block.state[name][row] == block.state[name][row - 1] for name in inputs]
        at_mean_state = all(np.logical_or(are_means, are_as_above))
        # A second measurement at the middle of a straight line is near the means too.
        is_remeasured = block.measured[row] in block.measured[:row]
        if (
            not is_remeasured
            and at_mean_state
            and _is_mean(block.measured[row], block.measured[:row])
        ):
            lines = block.line[row:]
            message = (
                f"{block.file[row]}, line {lines[0]} holds the means of the rows above it, and is "
                f"fitted with them. To leave it and what follows out: exclude = [{listed(lines)}]."
            )
            return [Notice("duplicate-rows", message)]
    return []


def _is_mean(value: float, above: Array) -> bool:
    span = above.max() - above.min()
    return bool(abs(value - above.sum() / len(above)) <= 1e-3 * span + 1e-12 * abs(value))


def row_keys(block: Observations, others: Sequence[Array] = ()) -> Array:
    """A number for each point, which two share only if their values and these `others` agree."""
    keys = np.zeros(len(block), dtype=np.uint64)
    for values in (block.measured, *(block.state[name] for name in sorted(block.state)), *others):
        bits = np.ascontiguousarray(values, dtype=float).view(np.uint64)
        keys = (keys ^ (keys >> np.uint64(29)) ^ bits) * _SCRAMBLER
    return keys


def telling_columns(table: Table, keep: Array) -> list[Array]:
    """The numbers by which rows of `keep` may differ. Counters and clocks would tell any apart."""
    columns = [column.values[keep] for column in table.columns if column.numeric]
    return [values for values in columns if not (np.diff(values) > 0).all()]


def duplicate_notices(block: Observations, keys: Array, parts: Array | None = None) -> list[Notice]:
    """A warning if a run of rows, or a large share of them, repeats exactly.

    Args:
        block: The points.
        keys: Their `row_keys`.
        parts: For each, a number for its dataset, if only repeats from another one are to count.
    """
    included = ~block.excluded
    if not block.fit or included.sum() < 6:
        return []
    rising = np.sort(keys)
    if (rising[1:] != rising[:-1]).all():
        return []
    _, first_rows, groups = np.unique(keys[included], return_index=True, return_inverse=True)
    first = first_rows[groups]
    is_repeat = first != np.arange(len(first))
    if parts is not None:
        is_repeat &= parts[included] != parts[included][first]
    continues = is_repeat[1:] & is_repeat[:-1] & (np.diff(first) == 1)
    in_a_row = np.convolve(continues, np.ones(_SHORTEST_RUN - 1), "valid")
    if in_a_row.max() < _SHORTEST_RUN - 1 and is_repeat.mean() < _LARGE_SHARE:
        return []
    repeats = block.take(np.flatnonzero(included)[is_repeat])
    message = (
        f"{listed(dict.fromkeys(repeats.file), 3)}: {len(repeats)} of {len(first)} "
        f"{block.quantity.replace('_', ' ')} rows repeat earlier ones exactly "
        f"({lines_in_words(repeats.line, 5)}). They are kept, which makes the error bars too "
        "small. Remove them, unless they were measured anew."
    )
    return [Notice("duplicate-rows", message)]
