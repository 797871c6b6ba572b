"""A whole fit: starts, the optimizer, and the weights that depend on its result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.fitting import levels
from fitkit.fitting.levels import Levels, Residuals
from fitkit.fitting.noise import depends_on_curve
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers import auto, named
from fitkit.fitting.solvers.auto import ABOUT_AS_WELL, Minima
from fitkit.fitting.solvers.endings import Solution
from fitkit.fitting.solvers.least_absolute import solve_absolute

ROUNDS = 300
SETTLED = 1e-7  # relative change of any point's sigma between rounds
SAME_MINIMUM = 0.1  # standard errors
FIRST_LEVEL = 0.01  # of the measured values

Refit = Callable[[Problem, Array], Solution]


@dataclass(frozen=True)
class Plan:
    method: str = "auto"
    objective: str = "squares"
    scale: str = "auto"
    seed: int = 1


@dataclass(frozen=True)
class Rival:
    """Another minimum of the objective.

    Attributes:
        x: Its free parameters.
        chi_square: Its χ², with the weights of the fit that was returned.
        close: Whether it fits about as well as that fit.
        failure: Set where this is no minimum but a lower stretch of χ², which it describes.
    """

    x: Array
    chi_square: float
    close: bool
    failure: str = ""


@dataclass(frozen=True)
class Estimate:
    """`problem` carries the final noise levels, so its (JᵀJ)⁻¹ is the covariance.

    A failed fit has no `levels` and no `residuals`. `unsearched` says why no other minima were
    looked for, if that is so.
    """

    problem: Problem
    plan: Plan
    solution: Solution
    levels: Levels | None = None
    residuals: Residuals | None = None
    rivals: tuple[Rival, ...] = ()
    unsearched: str = ""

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
    minima, again = _first_minima(problem, plan, near)
    fits = [_with_noise_levels(problem, plan, minima.best, again, curved)]
    if fits[0].residuals is None:
        return fits[0]
    others = minima.others
    if coupled or plan.objective != "squares":
        # The weights or the objective have changed since the search, and the order may have too.
        fits += [_with_noise_levels(problem, plan, other, again, curved) for other in others]
        fits = _ranked([fit for fit in fits if fit.residuals is not None])
        rivals = [_rival(fits[0], fit) for fit in fits[1:] if not _same_minimum(fits[0], fit)]
    else:
        rivals = [_rival(fits[0], replace(fits[0], solution=other)) for other in others]
    if minima.beyond:
        rivals.insert(0, _rival(fits[0], replace(fits[0], solution=minima.beyond)))
    return replace(fits[0], rivals=tuple(rivals), unsearched=minima.unsearched)


def misfit(fit: Estimate, x: Array) -> float:
    """The fit's objective at other parameters, in units of the variance of one point."""
    problem = fit.problem
    if depends_on_curve(problem.model, problem.blocks, problem.residual_kind == "auto"):
        problem = problem.with_noise(problem.noise_at(x))
    sizes = np.abs(problem.residuals(x))
    if fit.plan.objective == "aad":
        return float(2 * sizes.sum())
    if fit.plan.objective == "huber":
        inside = np.minimum(sizes, levels.HUBER)
        return float(np.sum(inside * (2 * sizes - inside)))
    return float(sizes @ sizes)


def _excess(best: Estimate, other: Estimate) -> float:
    """How much worse the other fit is, in units of the variance of one point."""
    noise = best.problem.noise
    if len(noise.groups) == 1 or not best.least_squares:
        return misfit(best, other.x) - misfit(best, best.x)
    # Each minimum sets its own balance between the properties, so likelihoods are compared.
    counts = noise.members.sum(axis=0)
    noisier = 2 * counts @ np.log(other.problem.noise.levels / noise.levels)
    return float(misfit(other, other.x) - misfit(best, best.x) + noisier)


def _ranked(fits: list[Estimate]) -> list[Estimate]:
    """Best first. Rounding keeps the order of equal ones, so that a user's start decides."""
    return sorted(fits, key=lambda fit: round(_excess(fits[0], fit), 3))


def _same_minimum(best: Estimate, other: Estimate) -> bool:
    problem = best.problem
    residuals, jacobian = problem.linearise(best.x)
    if np.linalg.norm((other.x - best.x) @ jacobian) < SAME_MINIMUM:
        return True
    same_curve = np.linalg.norm(problem.residuals(other.x) - residuals) < SAME_MINIMUM
    return bool(same_curve and auto.only_curve_counts(problem))


def _rival(best: Estimate, other: Estimate) -> Rival:
    assert best.residuals is not None
    dof = max(len(best.problem.targets) - best.residuals.svd.rank, 1)
    scatter = best.problem.cost(best.x) / dof if best.least_squares else 1.0
    close = _excess(best, other) < ABOUT_AS_WELL * max(1, scatter)
    return Rival(other.x, best.as_stated().cost(other.x), close, other.solution.failure)


def _with_noise_levels(
    problem: Problem, plan: Plan, solution: Solution, again: Refit, curved: bool
) -> Estimate:
    """Take a least-squares minimum with the first weights to the final ones and objective."""
    if plan.objective == "aad" and len(solution.x) and not solution.failure:
        solution = again(problem, solution.x)
    if solution.failure or not (solution.local or np.isfinite(problem.cost(solution.x))):
        return Estimate(problem, plan, solution)
    if curved or _is_mixed(problem) or plan.objective != "squares":
        return _reweighted(problem, plan, solution, again, curved)
    # One level scales every residual alike, so it does not move the optimum.
    local = solution.local
    residuals = (
        Residuals(problem, local.residuals, local.svd)
        if local
        else Residuals.at(problem, solution.x)
    )
    found = levels.estimate_levels(
        problem, residuals.dof, levels.squares_ratios(residuals), plan.scale
    )
    problem = problem.with_noise(problem.noise.at(found.values))
    return Estimate(problem, plan, solution, found, residuals.scaled_to(problem))


def _reweighted(
    problem: Problem, plan: Plan, solution: Solution, again: Refit, curved: bool
) -> Estimate:
    """Takes turns at the noise levels (with slopes and Huber's weights) and the parameters, until neither moves."""
    weighted = problem
    for round_number in range(ROUNDS):
        residuals = Residuals.at(weighted, solution.x)
        dof = (residuals if weighted is problem else Residuals.at(problem, solution.x)).dof
        # Residuals in units of the sigmas before any robust down-weighting.
        random = residuals.random * weighted.noise.sigma / problem.noise.sigma
        found = levels.estimate_levels(
            problem, dof, _scatter(problem, plan, residuals, random, dof), plan.scale
        )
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
        found = levels.estimate_levels(
            problem, dof, _each_group(problem, ratio, random, dof), plan.scale
        )
    problem = problem.with_noise(problem.noise.at(found.values))
    return Estimate(problem, plan, solution, found, Residuals.at(problem, solution.x))


def _each_group(
    problem: Problem, ratio: Callable[[Array, float], float], random: Array, dof: Array
) -> Array:
    groups = problem.noise.groups
    ratios = [
        ratio(random[group.rows], len(group.rows) - free)
        for group, free in zip(groups, dof, strict=True)
    ]
    return np.asarray(ratios / np.sqrt(levels.kept_weights(problem)))


def _scatter(
    problem: Problem, plan: Plan, residuals: Residuals, random: Array, dof: Array
) -> Array:
    if plan.objective == "squares":
        return levels.squares_ratios(residuals)
    if plan.objective == "huber":
        return _each_group(problem, levels.median_ratio, random, dof)
    return _each_group(problem, lambda values, _: float(np.abs(values).mean()), random, dof)


def _refuse_unknown_levels(problem: Problem, found: Levels) -> None:
    for group, estimated, dof in zip(problem.noise.groups, found.estimated, found.dof, strict=True):
        if (
            estimated
            and dof < 1e-3
            and len(problem.noise.groups) > 1
            and not problem.noise.fixed[group.rows].any()
        ):
            raise InputError(
                f"The fit passes through all {len(group.rows)} points of {group.name or 'stated uncertainty'}, so "
                f'their noise cannot be estimated. State it in the dataset: uncertainty = {{ {group.name} = "1 %" }}.'
            )


def _first_minima(problem: Problem, plan: Plan, near: Array | None) -> tuple[Minima, Refit]:
    """The minima with the first weights, and the function that redoes one after they change."""
    if not len(problem.free):
        return Minima(Solution(np.empty(0)), np.empty(0)), lambda _, x: Solution(x)
    procedure = problem.model.procedures().get(plan.method)
    if procedure:
        values = procedure(problem.blocks, problem.held)
        x = np.array([values[name] for name in problem.names])
        return Minima(Solution(x), x), lambda _, x: Solution(x)
    again = solve_absolute if plan.objective == "aad" else auto.resume
    if near is not None:
        return Minima(auto.resume(problem, near), near), again
    minima = auto.solve(problem)
    if plan.method == "auto":
        return minima, again

    def by_name(problem: Problem, x: Array) -> Solution:
        return named.solve_by_name(problem, x, plan.method, plan.seed)

    return _by_named_method(problem, plan, minima, by_name), by_name


def _by_named_method(problem: Problem, plan: Plan, minima: Minima, by_name: Refit) -> Minima:
    """Hand the named method the start of the lowest valley that the search found."""
    if minima.best.failure and plan.method not in named.BOXED_METHODS:
        return minima
    starts = [minima.start]
    if plan.method in named.BOXED_METHODS:
        starts.append(named.best_within_bounds(problem, minima.start, plan.method, plan.seed))
    solutions = [by_name(problem, start) for start in starts]
    reached = [solution for solution in solutions if not solution.failure]
    lowest = problem.cost(minima.best.x)
    margin = 1e-3 * lowest + 1e-18 * np.sum((problem.measured / problem.noise.sigma) ** 2)
    reached = [solution for solution in reached if problem.cost(solution.x) <= lowest + margin]
    if reached:
        # Its own find is taken only if it is really lower, so that a user's start still decides.
        better = problem.cost(reached[-1].x) < problem.cost(reached[0].x) - margin
        return replace(minima, best=reached[-1] if better else reached[0])
    if minima.best.failure:
        return minima
    # It strayed into another valley, or stalled on the way down; so it starts from the floor.
    return replace(minima, best=by_name(problem, minima.best.x))
