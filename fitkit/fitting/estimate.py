"""A whole fit: starts, the optimizer, and the weights that depend on its result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.arrays import Array
from fitkit.fitting import auto, levels, named
from fitkit.fitting.absolute import solve_absolute
from fitkit.fitting.auto import Solution
from fitkit.fitting.levels import Levels, Residuals
from fitkit.fitting.noise import depends_on_curve
from fitkit.fitting.problem import Problem
from fitkit.messages import InputError

ROUNDS = 300
SETTLED = 1e-7  # relative change of any point's sigma between rounds
FIRST_LEVEL = 0.01  # of the measured values

Refit = Callable[[Problem, Array], Solution]


@dataclass(frozen=True)
class Plan:
    method: str = "auto"
    objective: str = "squares"
    scale: str = "auto"
    seed: int = 1


@dataclass(frozen=True)
class Estimate:
    """`problem` carries the final noise levels, so its (JᵀJ)⁻¹ is the covariance.

    A failed fit has no `levels` and no `residuals`.
    """

    problem: Problem
    plan: Plan
    solution: Solution
    levels: Levels | None = None
    residuals: Residuals | None = None

    @property
    def x(self) -> Array:
        return self.solution.x

    @property
    def theta(self) -> Array:
        return self.problem.full(self.x)

    @property
    def by_procedure(self) -> bool:
        return self.plan.method in self.problem.model.procedures()

    @property
    def least_squares(self) -> bool:
        return self.plan.objective == "squares" and not self.by_procedure

    @property
    def mixed(self) -> bool:
        return _is_mixed(self.problem)

    def as_stated(self) -> Problem:
        """The problem whose cost is the reported χ²: only the levels that set relative weights are kept."""
        noise = self.problem.noise
        keep = [self.mixed and not group.stated for group in noise.groups]
        return self.problem.with_noise(noise.at(np.where(keep, noise.levels, 1.0)))


def _is_mixed(problem: Problem) -> bool:
    """Whether the noise levels affect the optimum."""
    noise = problem.noise
    return len(noise.groups) > 1 or bool(len(problem.priors) or noise.offsets or noise.fixed.any())


def estimate(problem: Problem, plan: Plan, near: Array | None = None) -> Estimate:
    """Fits the problem. `near` is the solution of a similar one, and saves the search and any named optimizer."""
    with np.errstate(all="ignore"):
        try:
            return _estimate(problem, plan, near)
        except np.linalg.LinAlgError:  # raised only for values that have overflowed
            reason = "the values or their weights are too large or too small to work with. Check their units."
            return Estimate(problem, plan, Solution(problem.theta[problem.free], reason))


def _estimate(problem: Problem, plan: Plan, near: Array | None) -> Estimate:
    curved = depends_on_curve(problem.model, problem.blocks, problem.residual_kind == "auto")
    coupled = curved or _is_mixed(problem)
    if coupled:
        stated = [group.stated for group in problem.noise.groups]
        first = np.where(stated, 1, FIRST_LEVEL * levels.natural_levels(problem))
        problem = problem.with_noise(problem.noise.at(first))
    solution, again = _first_solution(problem, plan, near)
    if solution.failure or not (solution.local or np.isfinite(problem.cost(solution.x))):
        return Estimate(problem, plan, solution)
    if coupled or plan.objective != "squares":
        return _reweighted(problem, plan, solution, again, curved)
    # One level scales every residual alike, so it does not move the optimum.
    local = solution.local
    residuals = Residuals(problem, local.residuals, local.svd) if local else Residuals.at(problem, solution.x)
    found = levels.estimate_levels(problem, residuals.dof, levels.squares_ratios(residuals), plan.scale)
    problem = problem.with_noise(problem.noise.at(found.values))
    return Estimate(problem, plan, solution, found, residuals.scaled_to(problem))


def _reweighted(problem: Problem, plan: Plan, solution: Solution, again: Refit, curved: bool) -> Estimate:
    """Takes turns at the noise levels (with slopes and Huber's weights) and the parameters, until neither moves."""
    weighted = problem
    for round_number in range(ROUNDS):
        residuals = Residuals.at(weighted, solution.x)
        dof = (residuals if weighted is problem else Residuals.at(problem, solution.x)).dof
        # Residuals in units of the sigmas before any robust down-weighting.
        random = residuals.random * weighted.noise.sigma / problem.noise.sigma
        found = levels.estimate_levels(problem, dof, _scatter(problem, plan, residuals, random, dof), plan.scale)
        noise = (problem.noise_at(solution.x) if curved else problem.noise).at(found.values)
        random *= problem.noise.sigma / noise.sigma
        previous, problem = weighted.noise, problem.with_noise(noise)
        _refuse_unknown_levels(problem, found)
        weighted = problem
        if plan.objective == "huber":
            robust = np.minimum(1, levels.HUBER / np.maximum(np.abs(random), 1e-300))
            weighted = problem.with_noise(replace(noise, weight=noise.weight * robust))
        change = weighted.noise.change_from(previous)
        exact = np.all(np.abs(random) * noise.sigma <= 1e-11 * np.abs(problem.measured).max())
        # Round-off in a nearly exact fit keeps the levels from settling fully, so the demand eases.
        if change < SETTLED * 10 ** (round_number // 60) or (exact and round_number > 2):
            break
        solution = again(weighted, solution.x)
        if solution.failure:
            return Estimate(problem, plan, solution)
    else:
        reason = "the weights did not settle. State an uncertainty for every dataset."
        return Estimate(problem, plan, Solution(solution.x, reason))
    if plan.objective != "squares":
        ratio = levels.huber_ratio if plan.objective == "huber" else levels.absolute_ratio
        found = levels.estimate_levels(problem, dof, _each_group(problem, ratio, random, dof), plan.scale)
    problem = problem.with_noise(problem.noise.at(found.values))
    return Estimate(problem, plan, solution, found, Residuals.at(problem, solution.x))


def _each_group(problem: Problem, ratio: Callable[[Array, float], float], random: Array, dof: Array) -> Array:
    groups = problem.noise.groups
    ratios = [ratio(random[group.rows], len(group.rows) - free) for group, free in zip(groups, dof, strict=True)]
    return np.asarray(ratios / np.sqrt(levels.kept_weights(problem)))


def _scatter(problem: Problem, plan: Plan, residuals: Residuals, random: Array, dof: Array) -> Array:
    if plan.objective == "squares":
        return levels.squares_ratios(residuals)
    if plan.objective == "huber":
        return _each_group(problem, levels.median_ratio, random, dof)
    return _each_group(problem, lambda values, _: float(np.abs(values).mean()), random, dof)


def _refuse_unknown_levels(problem: Problem, found: Levels) -> None:
    for group, estimated, dof in zip(problem.noise.groups, found.estimated, found.dof, strict=True):
        if estimated and dof < 1e-3 and len(problem.noise.groups) > 1 and not problem.noise.fixed[group.rows].any():
            raise InputError(
                f"The fit passes through all {len(group.rows)} points of {group.name or 'stated uncertainty'}, so "
                f'their noise cannot be estimated. State it in the dataset: uncertainty = {{ {group.name} = "1 %" }}.'
            )


def _first_solution(problem: Problem, plan: Plan, near: Array | None) -> tuple[Solution, Refit]:
    """The fit with the first weights, and the function that redoes it after they change."""
    if not len(problem.free):
        return Solution(np.empty(0)), lambda _, x: Solution(x)
    if procedure := problem.model.procedures().get(plan.method):
        values = procedure(problem.blocks, _held(problem))
        x = np.array([values[name] for name in problem.names])
        return Solution(x), lambda _, x: Solution(x)
    starts, guessed = ([near], False) if near is not None else _starts(problem)
    if plan.method != "auto" and near is None:

        def by_name(problem: Problem, x: Array) -> Solution:
            return named.solve_by_name(problem, x, plan.method, plan.seed)

        return by_name(problem, min(starts, key=problem.cost)), by_name
    solution = auto.solve(problem, starts, guessed) if near is None else auto.resume(problem, near)
    if plan.objective == "aad":
        return (solution if solution.failure else solve_absolute(problem, solution.x)), solve_absolute
    return solution, auto.resume


def _held(problem: Problem) -> dict[str, float]:
    values = zip(problem.model.names, problem.theta.tolist(), problem.settings.vary, strict=True)
    return {name: value for name, value, vary in values if not vary}


def _starts(problem: Problem) -> tuple[Sequence[Array], bool]:
    """The given start and the model's own, and whether some nonlinear parameter has neither."""
    given = problem.theta[problem.free]
    drawn = problem.model.start(problem.blocks, _held(problem))
    own = np.array([drawn.get(name, np.nan) for name in problem.names], float)
    own = np.where(np.isfinite(own), own, np.where(np.isnan(given), problem.settings.prior_mean[problem.free], given))
    guessed = bool(np.any(np.isnan(own) & ~problem.linear))
    own = np.where(np.isnan(own), 1.0, own)
    first, own = (np.clip(x, problem.lower, problem.upper) for x in (np.where(np.isnan(given), own, given), own))
    return ([own] if np.array_equal(first, own) else [first, own]), guessed
