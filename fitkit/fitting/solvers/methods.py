"""Running the method that a config names: `auto`, a named optimizer, or a model's procedure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers import auto, named
from fitkit.fitting.solvers.auto import Minima
from fitkit.fitting.solvers.endings import Solution
from fitkit.fitting.solvers.least_absolute import solve_absolute

# Gives the minimum of a problem from a start near it.
Refit = Callable[[Problem, Array], Solution]


def first_minima(
    problem: Problem, method: str, objective: str, seed: int, near: Array | None
) -> tuple[Minima, Refit]:
    """The minima of χ² with the first weights, and the function that redoes one when they change.

    Args:
        problem: The fit.
        method: "auto", a named optimizer, or one of the model's own procedures.
        objective: The one that the function is to minimise in the end.
        seed: For the optimizers that draw random numbers.
        near: The solution of a similar problem. It saves the search and any named optimizer.
    """
    if not len(problem.free):
        return Minima(Solution(np.empty(0)), np.empty(0)), _keep
    procedure = problem.model.procedures().get(method)
    if procedure:
        values = procedure(problem.blocks, problem.held)
        x = np.array([values[name] for name in problem.names])
        return Minima(Solution(x), x), _keep
    refit: Refit = solve_absolute if objective == "aad" else auto.resume
    if near is not None:
        return Minima(auto.resume(problem, near), near), refit
    minima = auto.solve(problem)
    if method == "auto":
        return minima, refit
    by_name = partial(named.solve_by_name, method=method, seed=seed)
    return _by_named_method(problem, minima, method, seed), by_name


def _keep(problem: Problem, x: Array) -> Solution:
    """The refit of values that do not depend on the weights."""
    return Solution(x)


def _by_named_method(problem: Problem, minima: Minima, method: str, seed: int) -> Minima:
    """Hand the named method the start of the lowest valley that the search found."""
    is_global = method in named.BOXED_METHODS
    if minima.best.failure and not is_global:
        return minima
    starts = [minima.start]
    if is_global:
        starts.append(named.best_within_bounds(problem, minima.start, method, seed))

    lowest = problem.cost(minima.best.x)
    margin = 1e-3 * lowest + 1e-18 * np.sum((problem.measured / problem.noise.sigma) ** 2)
    reached = []
    for start in starts:
        solution = named.solve_by_name(problem, start, method, seed)
        if not solution.failure and problem.cost(solution.x) <= lowest + margin:
            reached.append(solution)
    if reached:
        # Its own find is taken only if it is really lower, so that a user's start still decides.
        better = problem.cost(reached[-1].x) < problem.cost(reached[0].x) - margin
        return replace(minima, best=reached[-1] if better else reached[0])
    if minima.best.failure:
        return minima
    # It strayed into another valley, or stalled on the way down; so it starts from the floor.
    return replace(minima, best=named.solve_by_name(problem, minima.best.x, method, seed))
