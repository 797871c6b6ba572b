"""Deviations of points from fits that did not see them."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.fitting.estimate import estimate
from fitkit.results.points import Points
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.scoring import Scorer

ENOUGH_GROUPS = 5
MAX_FOLDS = 10
ISOTHERM_GAP = 0.5  # K
WIDEST_ISOTHERM = 5.0  # K; points that close up over more are a dense scan


@dataclass(frozen=True)
class Groups:
    """Points whose errors go together.

    `kind` is "source", "isotherm" or "point", and `labels` numbers each point's group from 0.
    """

    kind: str
    labels: Array

    @property
    def count(self) -> int:
        """The number of groups."""
        return int(self.labels.max()) + 1

    @property
    def folds(self) -> Array:
        """For each point, which of the refits leaves it out."""
        return self.labels % MAX_FOLDS


def groups_of(points: Points) -> Groups:
    """Sources if there are enough, else isotherms if there are enough, else single points."""
    sources = Groups("source", np.unique(points.source.astype(str), return_inverse=True)[1])
    if sources.count >= ENOUGH_GROUPS:
        return sources
    temperature = points.state.get("temperature")
    if temperature is not None and np.isfinite(temperature).all():
        order = np.argsort(temperature)
        gaps = np.diff(temperature[order], prepend=temperature.min())
        labels = np.empty(len(points), int)
        labels[order] = np.cumsum(gaps > ISOTHERM_GAP)
        isotherms = Groups("isotherm", labels)
        widths = np.bincount(labels[order], np.where(gaps > ISOTHERM_GAP, 0, gaps))
        if ENOUGH_GROUPS <= isotherms.count <= len(points) / 2 and widths.max() < WIDEST_ISOTHERM:
            return isotherms
    order = np.lexsort([points.measured, *points.state.values()])
    return Groups("point", np.argsort(order))


def held_out_values(case: Case, theta: Array, rows: Array, folds: Array) -> Array:
    """Calculate each point from a refit that leaves out its fold.

    Args:
        case: The fit.
        theta: Its parameters, from which each refit starts.
        rows: The points to calculate, among all of the case's.
        folds: The fold of each of those.

    Returns:
        The values in shown units; NaN where a refit fails.
    """
    scorer = Scorer(case)
    calculated = np.full(len(rows), np.nan)
    for fold in np.unique(folds):
        left_out = rows[folds == fold]
        blocks = _fitted_without(case, left_out)
        if sum(map(len, blocks)) < len(case.free_names):
            continue
        try:
            refit = estimate(case.problem(blocks), case.plan, theta[case.settings.vary])
        except InputError:
            continue
        if not refit.solution.failure:
            calculated[folds == fold] = scorer.points(refit.theta).calculated[left_out]
    return calculated


def _fitted_without(case: Case, rows: Array) -> list[Observations]:
    blocks = []
    first = 0
    for block in case.observations:
        left_out = np.isin(first + np.arange(len(block)), rows)
        first += len(block)
        kept = block.take(~left_out & ~block.excluded)
        if block.fit and len(kept):
            blocks.append(kept)
    return blocks
