"""The errors of the pure liquids' values, which all points of a derived isotherm share.

An error e in Y1 adds −x1 e to every Y − x1 Y1 − x2 Y2 that rests on it. A pure value is one more
measurement like the others: it has its own stated u, or else the error of its isotherm's points.
"""

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.observations import PURE_ERRORS, PURE_LINES
from fitkit.fitting.problem import Problem


def pure_effects(problem: Problem) -> Array:
    """(pure values, n): what one standard error of each adds to the points, in SI."""
    noise = problem.noise
    effects: dict[tuple[object, ...], Array] = {}
    for block, rows in zip(problem.blocks, problem.block_rows, strict=True):
        if not block.pure_values:
            continue
        x1 = block.state["mole_fraction"]
        own = noise.own_sigma[rows]
        per_stated = np.where(noise.stated_points[rows], own / np.sqrt(noise.own[rows]), np.nan)
        for share, error_key, line_key in zip((x1, 1 - x1), PURE_ERRORS, PURE_LINES, strict=True):
            stated = block.pure_values[error_key] * per_stated
            lines = block.pure_values[line_key]
            labels = np.array([f"{a} {b}" for a, b in zip(block.source, lines, strict=True)])
            for label, near in rows_by_label(labels).items():
                sizes = np.where(stated[near] > 0, stated[near], share[near] * own[near].mean())
                effect = effects.setdefault((line_key, label), np.zeros(problem.points))
                effect[rows.start + near] = np.where(np.isnan(lines[near]), 0, sizes)
    return np.reshape(list(effects.values()), (len(effects), problem.points))
