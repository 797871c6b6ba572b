"""The local least-squares solver: Gauss–Newton in a trust region, with bounds.

It is written here because a fit takes a millisecond and importing scipy.optimize several hundred, and because it
goes on where comparing sums of squares stops, at half the digits of a double.
"""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Decomposition, Problem, row_lengths
from fitkit.fitting.solvers.convergence import Local, bounded_move, examine
from fitkit.fitting.solvers.domain import bounded_at_edge, points_at_edge

CONVERGED = 1e-4  # standard errors from the minimum
REFINED = 1e-10  # standard errors, below which the digits that a step would change are round-off's
WINDOW = 20  # iterations over which progress is judged
NO_PROGRESS = 1e-4  # of the variance of one point


@dataclass(frozen=True)
class Descent:
    """`stalled` says that no step gains anything of statistical meaning, though the check may not be passed."""

    local: Local
    stalled: bool = False
    least_scatter: float = 0.0
    edge: tuple[int, ...] = ()

    @property
    def converged(self) -> bool:
        return self.local.within(CONVERGED)

    @property
    def regular(self) -> bool:
        """Whether this is a minimum that fixes every parameter."""
        return self.converged and not self.edge and not len(self.local.svd.null)


def descend(
    problem: Problem, x: Array, iterations: int = 1000, least_scatter: float = 0.0
) -> Descent | None:
    """None if the model has no answer at the start. Progress is judged against `least_scatter` if that is larger."""
    descent = _descend_within_bounds(problem, x, iterations, least_scatter)
    if descent is None or descent.converged:
        return descent
    return _along_domain_edge(problem, descent, iterations) or descent


def refit_others(problem: Problem, x: Array, index: int, value: float) -> tuple[Array, bool]:
    """The best point with one parameter at a value, and whether the others reached a minimum."""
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
        x = np.clip(x, bounded.lower, bounded.upper)
        descent = _descend_within_bounds(bounded, x, iterations, stopped.least_scatter)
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
    if problem.linear.all() and (solved := _solve_linear(problem, local)):
        return Descent(solved)
    local = _full_steps(problem, local)
    scale = row_lengths(local.jacobian)
    radius = max(float(np.linalg.norm(scale * x)), np.sqrt(local.cost))
    costs = [local.cost]
    for _ in range(iterations):
        if local.within(CONVERGED):
            return Descent(_refine(problem, local))
        if (
            len(costs) > WINDOW
            and costs[-WINDOW - 1] - costs[-1]
            < NO_PROGRESS * max(local.scatter, least_scatter) ** 2
        ):
            return Descent(_refine(problem, local), True, least_scatter)
        # A scale that never shrinks keeps a parameter from running off as its effect fades.
        scale = np.maximum(scale, row_lengths(local.jacobian))
        moved, radius = _trust_step(problem, local, scale, radius)
        if moved is None:
            return Descent(_refine(problem, local), True, least_scatter)
        local = moved
        costs.append(local.cost)
    return Descent(local)


def _full_steps(problem: Problem, local: Local) -> Local:
    """From a good start the problem is nearly linear, and needs no trust region: each step keeps its promise."""
    while not local.within(CONVERGED) and local.remaining < 0.9 * np.sqrt(local.cost):
        moved = examine(problem, bounded_move(problem, local.x, local.step()))
        if moved is None or not (
            moved.remaining < 0.1 * local.remaining and moved.cost < local.cost
        ):
            break
        local = moved
    return local


def _trust_step(
    problem: Problem, local: Local, scale: Array, radius: float
) -> tuple[Local | None, float]:
    """A point of lower cost, or None, and the next radius."""
    svd = local.svd
    for _ in range(40):
        damping = 0.0
        if np.linalg.norm(scale * local.step()) > radius:
            if svd is local.svd:
                svd = Decomposition(local.jacobian[local.movable], 1e-16, scale[local.movable])
            damping = _damping(svd.singular, local.residuals @ svd.left, radius)
        step = np.zeros(len(local.x))
        step[local.movable] = svd.step(local.residuals, damping)
        trial = bounded_move(problem, local.x, step)
        length = float(np.linalg.norm(scale * (trial - local.x)))
        expected = local.residuals + (trial - local.x) @ local.jacobian
        promised = local.cost - expected @ expected
        if length == 0:
            break
        found = problem.residuals(trial)
        for _ in range(4):
            if not (local.cost - found @ found < 0.75 * promised):
                break
            # Bend the step back to the floor of a curved valley, which a straight one leaves at once.
            step[local.movable] = svd.step(found - expected, damping)
            bent = np.clip(trial + step, problem.lower, problem.upper)
            if not np.linalg.norm(scale * step) < 0.5 * length:
                break
            better = problem.residuals(bent)
            if not better @ better < found @ found:
                break
            trial, found = bent, better
        gain = local.cost - found @ found
        moved = examine(problem, trial) if gain > 0 else None
        if moved is None or gain < 0.25 * promised:
            radius = min(radius, length) / 3
        elif gain > 0.6 * promised:
            radius = max(radius, 2 * length)
        if moved:
            return moved, radius
    return None, radius


def _damping(singular: Array, along: Array, radius: float) -> float:
    """The damping that gives a step of about the radius, by Newton's method on the reciprocal of its length."""
    damping = 0.0
    for _ in range(30):
        parts = singular * along / (singular**2 + damping)
        length = np.sqrt(parts @ parts)
        if not length > 1.1 * radius:
            break
        damping += (length / radius - 1) * length**2 / np.sum(parts**2 / (singular**2 + damping))
    return damping


def _refine(problem: Problem, local: Local) -> Local:
    """Full steps for as long as they bring the residual nearer to orthogonal."""
    for _ in range(200):
        if local.remaining <= max(local.round_off, REFINED * local.scatter):
            break
        moved = examine(problem, bounded_move(problem, local.x, local.step()))
        allowed = local.cost * (1 + 1e-12) + 100 * local.round_off * np.sqrt(local.cost)
        if moved is None or moved.remaining >= local.remaining or moved.cost > allowed:
            break
        local = moved
    return local


def _solve_linear(problem: Problem, local: Local) -> Local | None:
    """The direct solution, refined in extended precision where the platform has it; None if it breaks a bound."""
    if not local.movable.all():
        return None
    constant, design = (
        problem.residuals(np.zeros(len(local.x))),
        local.jacobian.astype(np.longdouble),
    )
    factor = local.svd.factor
    x = local.svd.step(constant).astype(np.longdouble)
    for _ in range(3):
        x -= factor @ (factor.T @ (design @ (constant + x @ design)))
    inside = np.all((problem.lower <= x) & (x <= problem.upper))
    solved = examine(problem, x.astype(float)) if inside else None
    return solved if solved and solved.within(CONVERGED) else None
