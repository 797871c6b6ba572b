"""Gathering the warnings and notes of a run."""

import numpy as np

from fitkit.core.notices import Notice
from fitkit.core.quantities import PROPERTIES
from fitkit.fitting.checks.diagnostics import aad_notices
from fitkit.fitting.checks.plausibility import check_limits, uses_of
from fitkit.results.points import Points
from fitkit.results.result import PropertyScores
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.column_notices import column_notices, keeping_notes
from fitkit.workflow.execution.misfit import aad_in_percent, gap_notes, misfit_notices
from fitkit.workflow.execution.offsets import disagreement_notices
from fitkit.workflow.execution.printing import rounding_notices
from fitkit.workflow.execution.ranges import beyond_range, ranges_of_case, ranges_of_set
from fitkit.workflow.execution.scoring import Scorer
from fitkit.workflow.execution.solving import SolvedCase

LEAST_FLATTENING = 1e-3


def run_notices(
    solved: SolvedCase, scorer: Scorer, points: Points, statistics: dict[str, PropertyScores]
) -> list[Notice]:
    """Every warning and note of a run, once: on its inputs, its fit, and then its values."""
    case, model = solved.case, solved.case.model
    notices = [
        *case.job.inherited_notices(),
        *case.notices,
        *case.blank_notices(),
        *solved.notices,
        *disagreement_notices(scorer, solved.assessment.budget),
        *_set_notices(case),
        *_ignored_input_notices(case),
        *column_notices(case),
        *keeping_notes(case),
    ]
    if solved.failure:
        notices.append(Notice("not-converged", f"The fit failed: {solved.failure}"))
    else:
        notices += check_limits(model, solved.theta, case.free_names, uses_of(case.included))
        notices += _start_notices(case)
        notices += _poor_fit_notices(solved, points, statistics)
        notices += model.notices(solved.for_model())
        notices += rounding_notices(scorer, solved.theta, statistics)
    return list(dict.fromkeys(notices))


def _ignored_input_notices(case: Case) -> list[Notice]:
    """A warning if the fit ignores an input's stated u that is large enough to flatten a slope."""
    if case.job.config.optimizer.uses_stated or not case.free_names:
        return []
    notices = []
    for block in case.fitted:
        for name in case.model.outputs[block.quantity].inputs:
            spread = np.var(block.state[name])
            if name not in block.uncertainty or not spread:
                continue
            flattening = np.mean(np.nan_to_num(block.uncertainty[name]) ** 2) / spread
            if flattening > LEAST_FLATTENING:
                message = (
                    f"This fit ignores the stated uncertainty of {name}. That flattens a slope by "
                    f"about {100 * flattening:.2g} %, which the error bars leave out. The "
                    'objectives "squares" and "huber" allow for it, with residuals = "auto".'
                )
                notices.append(Notice("uncertainty-unused", message))
    return notices


def _set_notices(case: Case) -> list[Notice]:
    """Values that are used as they stand bring their range and their notes with them."""
    notices: list[Notice] = []
    for key, given in case.sets.items():
        if key == "start_from" and case.free_names:
            continue
        limits = ranges_of_set(case.model, given)
        if given.model.name != case.model.name:
            # Values from an earlier stage are functions of temperature. Its other limits are
            # what this stage extends.
            limits = {name: ends for name, ends in limits.items() if name == "temperature"}
        state = {name: np.array(ends) for name, ends in ranges_of_case(case).items()}
        subject = "the given set" if key == "start_from" else f"the values from {key}"
        notices += beyond_range(case.model, state, limits, subject)
        notices += [Notice("set", note, warning=False) for note in given.notes]
    return notices


def _start_notices(case: Case) -> list[Notice]:
    """Say where values that look like a published set served only as starts."""
    job = case.job
    if job.config.start_from or not case.gives_every_value:
        return []
    meant_as_set = job.has_own_values if job.set_name else not job.config.model.needs_starts
    if not meant_as_set:
        return []
    message = "The given values were used as starts and refitted; `fitkit compare` scores them."
    return [Notice("used-as-starts", message, warning=False)]


def _poor_fit_notices(
    solved: SolvedCase, points: Points, statistics: dict[str, PropertyScores]
) -> list[Notice]:
    model = solved.case.model
    patterned = any(notice.code == "systematic-deviations" for notice in solved.notices)
    notices: list[Notice] = []
    counted = points.headline() & np.isfinite(points.calculated)
    for name, scores in statistics.items():
        own = points.take(counted & (points.quantity == name))
        quantity = model.quantity(name)
        percent = aad_in_percent(own, quantity.relative) if len(own) else 0.0
        notices += aad_notices(model, name, scores.failed, percent)
        if name in PROPERTIES and not quantity.is_column:
            notices += misfit_notices(own, scores.unit, patterned)
            notices += gap_notes(own, model.outputs[name].inputs)
    return notices
