"""Starts for a fit in which each group has values of its own."""

from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Plan, estimate
from fitkit.models.links import split_member
from fitkit.workflow.execution.case import Case


def with_group_starts(case: Case) -> Case:
    """The case, with a start for each free parameter that has none.

    One search cannot scan many groups' values at once. So each group is fitted alone, the shared
    parameters start at their median, and each group's own are then fitted to go with those.
    """
    labels = [split_member(name)[1] for name in case.model.names]
    settings = case.settings
    lacking = settings.vary & np.isnan(settings.values)
    if not any(labels) or not lacking.any():
        return case
    is_shared = np.array([label is None for label in labels])
    groups = list(dict.fromkeys(label for label in labels if label is not None))
    own = [np.array([label == group for label in labels]) for group in groups]

    values = settings.values.copy()
    alone = [_fit_group(case, values, n, mask | is_shared) for n, mask in enumerate(own, 1)]
    fitted = [theta for theta in alone if theta is not None]
    if fitted:
        values = np.where(lacking & is_shared, np.median(fitted, axis=0), values)
    if np.isnan(values[is_shared]).any():
        return case
    for number, mask in enumerate(own, 1):
        theta = _fit_group(case, values, number, mask)
        if theta is not None:
            values = np.where(lacking & mask, theta, values)
    return replace(case, settings=replace(settings, values=values))


def _fit_group(case: Case, values: Array, number: int, chosen: Array) -> Array | None:
    """Theta after a fit of some parameters to one group's points; None if they cannot fix those."""
    vary = case.settings.vary & chosen
    name = case.model.group_input
    blocks = [block.take(block.state[name] == number) for block in case.fitted]
    blocks = [block for block in blocks if len(block)]
    if not vary.any() or sum(map(len, blocks)) < vary.sum():
        return None
    held = np.where(vary, values, np.nan_to_num(values, nan=1.0))
    prior_mean = np.where(vary, case.settings.prior_mean, np.nan)
    settings = replace(case.settings, values=held, vary=vary, prior_mean=prior_mean)
    fit = estimate(replace(case, settings=settings).problem(blocks), Plan())
    return None if fit.solution.failure else fit.theta
