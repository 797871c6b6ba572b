"""Deviations of points from fits that did not see them."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.fitting.estimate import estimate
from fitkit.results.points import Points
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.scoring import Scorer

ENOUGH_GROUPS = 5
MAX_FOLDS = 10
ISOTHERM_GAP = 0.5  # K


@dataclass(frozen=True)
class Groups:
    """Points whose errors go together. `kind` is "source", "isotherm" or "point"."""

    kind: str
    labels: Array

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def folds(self) -> Array:
        return self.labels % MAX_FOLDS


def groups_of(points: Points) -> Groups:
    """Sources if there are enough, else isotherms if there are enough, else single points."""
    sources = Groups("source", np.unique(points.source.astype(str), return_inverse=True)[1])
    if sources.count >= ENOUGH_GROUPS:
        return sources
    temperature = points.state.get("temperature")
    if temperature is not None and np.isfinite(temperature).all():
        order = np.argsort(temperature)
        labels = np.empty(len(points), int)
        labels[order] = np.cumsum(np.diff(temperature[order], prepend=temperature.min()) > ISOTHERM_GAP)
        if ENOUGH_GROUPS <= labels.max() + 1 <= len(points) / 2:
            return Groups("isotherm", labels)
    return Groups("point", np.argsort(np.lexsort([points.measured, *points.state.values()])))


def held_out(case: Case, theta: Array, rows: Array, folds: Array) -> Array:
    """The calculated values, in shown units, at `rows` of the case's points, each from a refit without its fold.

    NaN where a refit fails.
    """
    scorer, calculated = Scorer(case), np.full(len(rows), np.nan)
    ends = np.cumsum([len(block) for block in case.observations])
    for fold in np.unique(folds):
        out = np.zeros(ends[-1], bool)
        out[rows[folds == fold]] = True
        parts = zip(case.observations, np.split(out, ends[:-1]), strict=True)
        blocks = [kept for block, mask in parts if block.fit and len(kept := block.take(~mask & ~block.excluded))]
        if sum(map(len, blocks)) < case.settings.vary.sum():
            continue
        try:
            refit = estimate(case.problem(blocks), case.plan, theta[case.settings.vary])
        except InputError:
            continue
        if not refit.solution.failure:
            calculated[folds == fold] = scorer.points(refit.theta).calculated[rows[folds == fold]]
    return calculated
