"""Information criteria: the AICc of Hurvich and Tsai (1989) and the BIC of Schwarz (1978)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.following import at_curve
from fitkit.workflow.comparison.candidates import Candidate
from fitkit.workflow.execution.case import Case


@dataclass(frozen=True)
class Criteria:
    """A candidate's criteria. Only their differences between candidates have a meaning."""

    aicc: float | None = None
    bic: float | None = None


def information_criteria(
    candidates: list[Candidate], cases: Mapping[str, Case], quantity: str
) -> dict[str, Criteria]:
    """The criteria by name; empty unless all have one Gaussian likelihood of the ranked points."""
    noise_is_known = {case.plan.scale == "stated" for case in cases.values()}
    if len(noise_is_known) > 1:
        return {}
    criteria = {}
    first_sigmas = None
    for candidate in candidates:
        found = _chi_square_and_sigmas(candidate, cases[candidate.name], quantity)
        if found is None:
            return {}
        chi_square, sigmas = found
        if first_sigmas is None:
            first_sigmas = sigmas
        if not np.allclose(sigmas, first_sigmas, rtol=1e-6, atol=0):
            return {}
        criteria[candidate.name] = _criteria(candidate, chi_square, True in noise_is_known)
    return criteria


def _chi_square_and_sigmas(
    candidate: Candidate, case: Case, quantity: str
) -> tuple[float, Array] | None:
    """None unless the fit is plain least squares, of exactly the ranked points."""
    if {block.quantity for block in case.fitted} != {quantity}:
        return None
    if case.plan.objective != "squares" or case.plan.method in case.model.procedures():
        return None
    problem = case.problem()
    x = candidate.record.theta[problem.free]
    problem = at_curve(problem, x)
    noise = problem.noise
    if len(noise.groups) > 1 or noise.shared or len(problem.priors) or noise.fixed.any():
        return None
    chi_square = problem.cost(x)
    if problem.points != len(candidate.rows) or not 0 < chi_square < np.inf:
        return None
    return chi_square, np.sort(noise.sigma)


def _criteria(candidate: Candidate, chi_square: float, noise_is_known: bool) -> Criteria:
    count = len(candidate.rows)
    if noise_is_known:
        deviance, size = chi_square, candidate.free
    else:
        deviance, size = count * float(np.log(chi_square / count)), candidate.free + 1
    aicc = None
    if count > size + 1:
        aicc = deviance + 2 * size * count / (count - size - 1)
    return Criteria(aicc, deviance + size * float(np.log(count)))
