"""Taking a minimum with the first weights to the final weights and the final objective."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.fitting import levels
from fitkit.fitting.following import at_curve, largest_move
from fitkit.fitting.levels import Levels, Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.endings import Solution
from fitkit.fitting.solvers.methods import Refit

ROUNDS = 300
SETTLED = 1e-7  # relative change of any point's sigma between rounds
SHIFT_WEIGHT = 0.01  # shifts carry the round-off of slopes, and need not settle as far
EXACT = 1e-11  # of the largest measured value: deviations below this are round-off
FIRST_LEVEL = 0.01  # of the measured values


@dataclass(frozen=True)
class Weighted:
    """A minimum, and the problem with its final noise. A failure has no levels or residuals."""

    problem: Problem
    solution: Solution
    levels: Levels | None = None
    residuals: Residuals | None = None


def with_first_levels(problem: Problem) -> Problem:
    """The problem with a guess for the noise of the points that state none."""
    guesses = FIRST_LEVEL * levels.natural_levels(problem)
    return problem.with_levels(np.where(problem.noise.stated_groups, 1, guesses))


def settle_weights(
    problem: Problem, solution: Solution, refit: Refit, objective: str, scale: str
) -> Weighted:
    """The minimum of the objective, with weights that agree with its own residuals.

    Args:
        problem: The fit, with its first weights.
        solution: A least-squares minimum of that problem.
        refit: Finds the minimum again after the weights have changed.
        objective: "squares", "huber" or "aad".
        scale: When a stated u is rescaled; see `estimate_levels`.
    """
    if objective == "aad" and len(solution.x) and not solution.failure:
        solution = refit(problem, solution.x)
    if solution.failure:
        return Weighted(problem, solution)
    if not solution.local and not np.isfinite(problem.cost(solution.x)):
        return Weighted(problem, solution)
    if problem.noise_follows_curve or problem.levels_matter or objective != "squares":
        return _take_turns(problem, solution, refit, objective, scale)
    return _rescale(problem, solution, scale)


def _rescale(problem: Problem, solution: Solution, scale: str) -> Weighted:
    """One level scales every residual alike, so it does not move the optimum."""
    if solution.local:
        residuals = Residuals(problem, solution.local.residuals, solution.local.svd)
    else:
        residuals = Residuals.at(problem, solution.x)
    found = levels.estimate_levels(problem, residuals.dof, levels.squares_ratios(residuals), scale)
    problem = problem.with_levels(found.values)
    return Weighted(problem, solution, found, residuals.scaled_to(problem))


def _take_turns(
    problem: Problem, solution: Solution, refit: Refit, objective: str, scale: str
) -> Weighted:
    """Update the weights and the parameters in turns, until neither moves."""
    follows_curve = problem.noise_follows_curve
    robust = problem  # the same, but for Huber's weights
    for round_number in range(ROUNDS):
        residuals = Residuals.at(robust, solution.x)
        dof = residuals.dof if robust is problem else Residuals.at(problem, solution.x).dof
        # Residuals in units of the sigmas before any robust down-weighting.
        random = residuals.random * robust.noise.sigma / problem.noise.sigma
        ratios = _scatter_ratios(problem, objective, residuals, random, dof)
        found = levels.estimate_levels(problem, dof, ratios, scale)

        before = problem
        problem = problem.with_levels(found.values)
        if follows_curve:
            problem = at_curve(problem, solution.x)
        random *= before.noise.sigma / problem.noise.sigma
        _refuse_unknown_levels(problem, found)

        previous = robust.noise
        robust = _with_huber_weights(problem, random) if objective == "huber" else problem
        moved = SHIFT_WEIGHT * largest_move(problem, before)
        change = max(robust.noise.change_from(previous), moved)
        if _has_settled(problem, random, change, round_number):
            break
        solution = refit(robust, solution.x)
        if solution.failure:
            return Weighted(problem, _with_remedy(problem, solution))
    else:
        reason = "the weights did not settle. State an uncertainty for every dataset."
        return Weighted(problem, _with_remedy(problem, Solution(solution.x, reason)))

    if objective != "squares":
        # The levels that give the right covariance are not those that set the weights.
        ratio = levels.huber_ratio if objective == "huber" else levels.absolute_ratio
        ratios = _each_group(problem, ratio, random, dof)
        found = levels.estimate_levels(problem, dof, ratios, scale)
    problem = problem.with_levels(found.values)
    return Weighted(problem, solution, found, Residuals.at(problem, solution.x))


def _with_remedy(problem: Problem, failed: Solution) -> Solution:
    """A fit that had a minimum until its inputs were moved can be done without moving them."""
    if not problem.shifts:
        return failed
    remedy = (
        "The fit has a minimum if its inputs are taken as exact, as with optimizer.residuals = "
        '"relative" or "absolute"; check their uncertainties, and that the model suits the data.'
    )
    return replace(failed, failure=f"{failed.failure} {remedy}")


def _with_huber_weights(problem: Problem, random: Array) -> Problem:
    """Least squares with these weights has the slope of Huber's (1964) objective."""
    weights = np.minimum(1, levels.HUBER / np.maximum(np.abs(random), 1e-300))
    return problem.with_noise(replace(problem.noise, weight=problem.noise.weight * weights))


def _has_settled(problem: Problem, random: Array, change: float, round_number: int) -> bool:
    # Round-off in a nearly exact fit keeps the levels from settling fully, so the demand eases.
    if change < SETTLED * 10 ** (round_number // 60):
        return True
    deviations = np.abs(random) * problem.noise.sigma
    exact = np.all(deviations <= EXACT * np.abs(problem.measured).max())
    return bool(exact and round_number > 2)


def _scatter_ratios(
    problem: Problem, objective: str, residuals: Residuals, random: Array, dof: Array
) -> Array:
    """Each group's observed scatter over the expected one, as the objective measures scatter."""
    if objective == "squares":
        return levels.squares_ratios(residuals)
    if objective == "huber":
        return _each_group(problem, levels.median_ratio, random, dof)
    return _each_group(problem, levels.mean_ratio, random, dof)


def _each_group(
    problem: Problem, ratio: Callable[[Array, float], float], random: Array, dof: Array
) -> Array:
    ratios = []
    for group, free in zip(problem.noise.groups, dof, strict=True):
        ratios.append(ratio(random[group.rows], len(group.rows) - free))
    return np.asarray(ratios / np.sqrt(problem.noise.kept_weights))


def _refuse_unknown_levels(problem: Problem, found: Levels) -> None:
    noise = problem.noise
    if len(noise.groups) == 1:
        return
    for group, estimated, dof in zip(noise.groups, found.estimated, found.dof, strict=True):
        if estimated and dof < 1e-3 and not noise.fixed[group.rows].any():
            raise InputError(
                f"The fit passes through all {len(group.rows)} points of "
                f"{group.name or 'stated uncertainty'}, so their noise cannot be estimated.",
                key="uncertainty",
                hint=f'State it in the dataset: uncertainty = {{ {group.name} = "1 %" }}.',
            )
