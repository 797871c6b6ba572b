"""lmfit's optimizers and gradient descent, each handed the same whitened problem."""

import warnings
from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local, bounded_move, examine
from fitkit.fitting.solvers.endings import Solution, no_answer

CONVERGED = 0.01  # standard errors from the minimum
ROUNDS = 40
NO_ANSWER = 1e100  # the cost that a global method sees where the model has no value
LARGEST_RESIDUAL = 1e6  # in units of the scatter; it also stands for no value
SMALLEST_RATE = 1e-9  # of gradient descent
ORIGIN = 10.0  # lmfit's steps are in proportion to a value, so coordinates start away from zero

LOCAL_METHODS = (
    "leastsq",
    "least_squares",
    "nelder",
    "powell",
    "lbfgsb",
    "bfgs",
    "cg",
    "tnc",
    "slsqp",
    "cobyla",
)
BOXED_METHODS = ("differential_evolution", "dual_annealing")
METHODS = (*LOCAL_METHODS, *BOXED_METHODS, "basinhopping", "gradient-descent")


class Whitened:
    """Coordinates z about `local`, in which a unit step in any direction is one standard error."""

    def __init__(self, problem: Problem, local: Local) -> None:
        self.problem = problem
        self.local = local
        self.basis = np.zeros((len(local.x), local.svd.rank))
        self.basis[local.movable] = local.svd.factor * local.scatter

    def point(self, z: Array) -> tuple[Array, float]:
        """The nearest parameters inside the bounds, and how far outside z was."""
        x = self.local.x + self.basis @ z
        inside = self.problem.clip(x)
        broken = inside != x
        if not broken.any():
            return x, 0.0
        # The shortest move in z that brings them back also moves the parameters tied to them.
        back = np.linalg.lstsq(self.basis[broken], (inside - x)[broken])[0]
        x = np.where(broken, inside, x + self.basis @ back)
        return self.problem.clip(x), float(np.linalg.norm(back))

    def residuals(self, z: Array) -> Array:
        """Finite residuals in units of the scatter, and one more for being outside the bounds."""
        x, outside = self.point(z)
        residuals = np.append(self.problem.residuals(x) / self.local.scatter, outside)
        residuals = np.nan_to_num(residuals, nan=LARGEST_RESIDUAL)
        return np.asarray(residuals).clip(-LARGEST_RESIDUAL, LARGEST_RESIDUAL)

    def cost(self, z: Array) -> float:
        """The sum of squares of those residuals."""
        return float(np.sum(self.residuals(z) ** 2))


def solve_by_name(problem: Problem, start: Array, method: str, seed: int) -> Solution:
    """The minimum that one of `METHODS` reaches from a start, or the reason why it reaches none.

    The method is run again in coordinates whitened at its result, until the convergence check is
    passed. `seed` is for the methods that draw random numbers.
    """
    local = examine(problem, start)
    if local is None:
        return Solution(start, no_answer(problem, start))
    for _ in range(ROUNDS):
        if local.within(CONVERGED):
            break
        moved = _onto_near_bound(problem, _run_once(problem, local, method, seed))
        if moved is local:
            break
        local = moved
    if local.within(CONVERGED):
        return Solution(local.x)
    distance = local.remaining / local.scatter
    failure = (
        f"{method} stopped about {distance:.2g} standard errors from a minimum. "
        'Try method = "auto".'
    )
    return Solution(local.x, failure)


def _run_once(problem: Problem, local: Local, method: str, seed: int) -> Local:
    """Where the method ends, if that is lower than its start; otherwise the start."""
    whitened = Whitened(problem, local)
    if method == "gradient-descent":
        z = _gradient_descent(whitened)
    else:
        z = _lmfit(whitened, method, seed)
    x, _ = whitened.point(z)
    moved = examine(problem, x)
    if moved and moved.cost < local.cost:
        return moved
    return local


def best_within_bounds(problem: Problem, start: Array, method: str, seed: int) -> Array:
    """Run a global method over the whole of the bounds, and give its best point.

    Parameters that lack a lower or an upper bound keep their values from `start`.
    """
    from scipy.optimize import differential_evolution, dual_annealing

    boxed = np.isfinite(problem.lower) & np.isfinite(problem.upper)
    if not boxed.any():
        return start
    inside = problem.varying(boxed, start)

    def costs(points: Array) -> Array:
        return np.asarray(np.minimum(inside.costs(points.T), NO_ANSWER))

    box = np.column_stack([inside.lower, inside.upper])
    if method == "differential_evolution":
        found = differential_evolution(
            costs, box, seed=seed, polish=False, vectorized=True, updating="deferred"
        )
    else:
        found = dual_annealing(costs, box, seed=seed, no_local_search=True)
    best = start.copy()
    best[boxed] = found.x
    return best


def _onto_near_bound(problem: Problem, local: Local) -> Local:
    """An optimizer stops just short of a bound, but the check sees it bind only exactly on it."""
    step = local.step()
    x = bounded_move(problem, local.x, step)
    meets_bound = np.any(x != local.x + step)
    is_near = np.linalg.norm((x - local.x) @ local.jacobian) < 0.1 * local.scatter
    if meets_bound and is_near:
        return examine(problem, x) or local
    return local


def _lmfit(whitened: Whitened, method: str, seed: int) -> Array:
    import lmfit

    half_width = np.inf
    if method in BOXED_METHODS:
        # Twice the distance at which the minimum of the linearised problem lies.
        half_width = 2 * whitened.local.remaining / whitened.local.scatter
    parameters = lmfit.Parameters()
    for index in range(whitened.basis.shape[1]):
        parameters.add(f"z{index}", ORIGIN, min=ORIGIN - half_width, max=ORIGIN + half_width)

    def coordinates(values: Any) -> Array:
        return np.array([item.value - ORIGIN for item in values.values()])

    settings: dict[str, dict[str, Any]] = {
        "differential_evolution": {"seed": seed, "polish": False, "tol": 1e-7, "max_nfev": 20_000},
        "dual_annealing": {"seed": seed, "maxiter": 100},
        "basinhopping": {"seed": seed, "niter": 10},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the convergence check is the judge
        result = lmfit.minimize(
            lambda values: whitened.residuals(coordinates(values)),
            parameters,
            method,
            calc_covar=False,
            **settings.get(method, {}),
        )
    return coordinates(result.params)


def _gradient_descent(whitened: Whitened) -> Array:
    """Steepest descent, halving each step until it gains enough."""
    z = np.zeros(whitened.basis.shape[1])
    for _ in range(50):
        x = whitened.point(z)[0]
        residuals, jacobian = whitened.problem.linearise(x)
        gradient = 2 * (jacobian @ residuals) @ whitened.basis / whitened.local.scatter**2
        rate = _gaining_rate(whitened, z, gradient)
        if rate is None:
            break
        z = z - rate * gradient
    return z


def _gaining_rate(whitened: Whitened, z: Array, gradient: Array) -> float | None:
    """The multiple of the gradient to step by (Armijo, 1966); None if no step gains enough."""
    here = whitened.cost(z)
    rate = 0.5
    while rate > SMALLEST_RATE:
        if whitened.cost(z - rate * gradient) < here - 0.1 * rate * (gradient @ gradient):
            return rate
        rate /= 2
    return None
