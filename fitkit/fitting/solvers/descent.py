"""The local least-squares solver: Gauss–Newton in a trust region, with bounds.

It is written here because a fit takes a millisecond and importing scipy.optimize several hundred,
and because it goes on where comparing sums of squares stops, at half the digits of a double.
"""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array, row_lengths
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local, bounded_move, examine
from fitkit.fitting.solvers.domain import bounded_at_edge, points_at_edge
from fitkit.fitting.solvers.trust_region import trust_step

CONVERGED = 1e-4  # standard errors from the minimum
REFINED = 1e-10  # standard errors, below which the digits that a step would change are round-off's
WINDOW = 20  # iterations over which progress is judged
NO_PROGRESS = 1e-4  # of the variance of one point


@dataclass(frozen=True)
class Descent:
    """Where the local solver stopped.

    Attributes:
        local: The problem linearised there.
        stalled: Whether no step gains anything of statistical meaning, at a minimum or not.
        least_scatter: That with which a stall was judged; see `descend`.
        edge: The points that would lose their value if the descent went on, where it has reached
            the best point on the edge of the model's domain.
    """

    local: Local
    stalled: bool = False
    least_scatter: float = 0.0
    edge: tuple[int, ...] = ()

    @property
    def converged(self) -> bool:
        """Whether this is a minimum, within the bounds and the model's domain."""
        return self.local.within(CONVERGED)

    @property
    def regular(self) -> bool:
        """Whether this is a minimum inside the domain that fixes every parameter."""
        return self.converged and not self.edge and not len(self.local.svd.null)


def descend(
    problem: Problem, x: Array, iterations: int = 1000, least_scatter: float = 0.0
) -> Descent | None:
    """Go down to the nearest minimum of χ²; None if the model has no answer at the start.

    Args:
        problem: The fit.
        x: The start.
        iterations: The most steps to take.
        least_scatter: Progress is judged against this, if the fit's own scatter is smaller.
    """
    descent = _descend_within_bounds(problem, x, iterations, least_scatter)
    if descent is None or descent.converged:
        return descent
    return _along_domain_edge(problem, descent, iterations) or descent


def refit_others(problem: Problem, x: Array, index: int, value: float) -> tuple[Array, bool]:
    """The best point near x with x[index] at a value, and whether the others reached a minimum."""
    moved = x.copy()
    moved[index] = value
    others = np.arange(len(x)) != index
    if not others.any():
        return moved, True
    descent = descend(problem.varying(others, moved), moved[others], 60)
    if descent is None:
        return moved, False
    moved[others] = descent.local.x
    return moved, descent.converged


def _along_domain_edge(problem: Problem, stopped: Descent, iterations: int) -> Descent | None:
    """Go on from where the edge of the domain has stopped a descent; None if that fails."""
    bounded = problem
    x = stopped.local.x
    for _ in range(len(x)):  # one edge may lead to another
        narrower = bounded_at_edge(bounded, x)
        if narrower is None:
            return None
        bounded = narrower
        descent = _descend_within_bounds(
            bounded, bounded.clip(x), iterations, stopped.least_scatter
        )
        if descent is None:
            return None
        x = descent.local.x
        if descent.converged:
            edge = points_at_edge(problem, bounded, x)
            return None if edge is None else replace(descent, edge=edge)
    return None


def _descend_within_bounds(
    problem: Problem, x: Array, iterations: int, least_scatter: float
) -> Descent | None:
    local = examine(problem, x)
    if local is None:
        return None
    if problem.is_linear:
        solved = _solve_linear(problem, local)
        if solved:
            return Descent(solved)
    local = _full_steps(problem, local)
    scale = row_lengths(local.jacobian)
    radius = max(float(np.linalg.norm(scale * x)), np.sqrt(local.cost))
    costs = [local.cost]
    for _ in range(iterations):
        if local.within(CONVERGED):
            return Descent(_refine(problem, local))
        if _makes_no_progress(costs, max(local.scatter, least_scatter)):
            return Descent(_refine(problem, local), stalled=True, least_scatter=least_scatter)
        # A scale that never shrinks keeps a parameter from running off as its effect fades.
        scale = np.maximum(scale, row_lengths(local.jacobian))
        moved, radius = trust_step(problem, local, scale, radius)
        if moved is None:
            return Descent(_refine(problem, local), stalled=True, least_scatter=least_scatter)
        local = moved
        costs.append(local.cost)
    return Descent(local)


def _makes_no_progress(costs: list[float], scatter: float) -> bool:
    return len(costs) > WINDOW and costs[-WINDOW - 1] - costs[-1] < NO_PROGRESS * scatter**2


def _after_full_step(problem: Problem, local: Local) -> Local | None:
    return examine(problem, bounded_move(problem, local.x, local.step()))


def _full_steps(problem: Problem, local: Local) -> Local:
    """Full steps for as long as each keeps its promise.

    From a good start the problem is nearly linear, and needs no trust region.
    """
    while not local.within(CONVERGED) and local.remaining < 0.9 * np.sqrt(local.cost):
        moved = _after_full_step(problem, local)
        if moved is None:
            break
        kept_promise = moved.remaining < 0.1 * local.remaining and moved.cost < local.cost
        if not kept_promise:
            break
        local = moved
    return local


def _refine(problem: Problem, local: Local) -> Local:
    """Full steps for as long as they bring the residual nearer to orthogonal."""
    for _ in range(200):
        if local.remaining <= max(local.round_off, REFINED * local.scatter):
            break
        moved = _after_full_step(problem, local)
        allowed = local.cost * (1 + 1e-12) + local.unresolved * np.sqrt(local.cost)
        if moved is None or moved.remaining >= local.remaining or moved.cost > allowed:
            break
        local = moved
    return local


def _solve_linear(problem: Problem, local: Local) -> Local | None:
    """The direct solution; None if it breaks a bound.

    It is refined in extended precision, where the platform has that.
    """
    if not local.movable.all():
        return None
    constant = problem.residuals(np.zeros(len(local.x)))
    design = local.jacobian.astype(np.longdouble)
    factor = local.svd.factor
    x = local.svd.step(constant).astype(np.longdouble)
    for _ in range(3):
        gradient = design @ (constant + x @ design)
        x -= factor @ (factor.T @ gradient)
    if not np.all((problem.lower <= x) & (x <= problem.upper)):
        return None
    solved = examine(problem, x.astype(float))
    if solved and solved.within(CONVERGED):
        return solved
    return None
