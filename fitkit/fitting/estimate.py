"""A whole fit: find the minima, settle the weights of each, and rank them."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.following import at_curve, unshifted
from fitkit.fitting.levels import HUBER, Levels, Residuals
from fitkit.fitting.problem import Problem
from fitkit.fitting.reweighting import settle_weights, with_first_levels
from fitkit.fitting.solvers.auto import ABOUT_AS_WELL
from fitkit.fitting.solvers.endings import Solution
from fitkit.fitting.solvers.methods import Refit, first_minima
from fitkit.fitting.solvers.paths import only_curve_counts
from fitkit.models.base import is_built_in

SAME_MINIMUM = 0.1  # standard errors
HOPELESS = 50  # a rise of χ², unless there are more points than that


@dataclass(frozen=True)
class Plan:
    """How to fit.

    Attributes:
        method: "auto", a named optimizer, or one of the model's own procedures.
        objective: "squares", "huber" or "aad".
        scale: When a stated u is rescaled to the scatter: "auto", "scatter" or "stated".
        seed: For the optimizers that draw random numbers.
    """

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
    """The outcome of a fit.

    Attributes:
        problem: The problem with the final noise levels, so that its (JᵀJ)⁻¹ is the covariance.
        plan: How it was fitted.
        solution: Where the optimizer stopped.
        levels: The noise levels; None if the fit failed.
        residuals: Those at the solution; None if the fit failed.
        rivals: The other minima.
        unsearched: Why no other minima were looked for, if that is so.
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
        """The free parameters."""
        return self.solution.x

    @property
    def theta(self) -> Array:
        """All parameters."""
        return self.problem.full(self.x)

    @property
    def by_procedure(self) -> bool:
        """Whether the values come from one of the model's own procedures."""
        return self.plan.method in self.problem.model.procedures()

    @property
    def least_squares(self) -> bool:
        """Whether χ² is what was minimised."""
        return self.plan.objective == "squares" and not self.by_procedure

    def as_stated(self) -> Problem:
        """The problem whose cost is the reported χ².

        It keeps only the noise levels that set the weights of some points against others.
        """
        noise = self.problem.noise
        keep = ~noise.stated_groups & self.problem.levels_matter
        return self.problem.with_levels(np.where(keep, noise.levels, 1.0))


def estimate(problem: Problem, plan: Plan, near: Array | None = None) -> Estimate:
    """Fit the problem. A failure is not raised, but given in the estimate's `solution`.

    Args:
        problem: What to fit, with every noise level at 1.
        plan: How to fit it.
        near: The solution of a similar problem. It saves the search and any named optimizer.
    """
    with np.errstate(all="ignore"):
        try:
            fit = _estimate(problem, plan, near)
            if _rests_on_wrong_slopes(problem, fit):
                fit = _estimate(problem, plan, near)
            return fit
        except np.linalg.LinAlgError:  # raised only for values that have overflowed
            reason = (
                "the values or their weights are too large or too small to work with. "
                "Check their units."
            )
            return Estimate(problem, plan, Solution(problem.theta[problem.free], reason))


def _rests_on_wrong_slopes(problem: Problem, fit: Estimate) -> bool:
    """A user's model can carry a complex step at one point, and drop it at the minimum."""
    if is_built_in(problem.model) or not len(fit.x):
        return False
    failures = [output.fails_at(fit.theta) for output in problem.outputs]
    return any(failures)


def _estimate(problem: Problem, plan: Plan, near: Array | None) -> Estimate:
    weights_change = problem.noise_follows_curve or problem.levels_matter
    if weights_change:
        problem = with_first_levels(problem)
    minima, refit = first_minima(problem, plan.method, plan.objective, plan.seed, near)
    best = _settled(problem, plan, minima.best, refit)
    if best.residuals is None:
        return best

    if minima.others and (weights_change or plan.objective != "squares"):
        # The weights or the objective have changed since the search, and the order may have too.
        others = [_settled_rival(problem, best, solution, refit) for solution in minima.others]
        others = [other for other in others if other.residuals is not None]
        best, *others = _ranked([best, *others])
        others = [other for other in others if not _same_minimum(best, other)]
    else:
        others = [replace(best, solution=solution) for solution in minima.others]
    if minima.beyond:
        others.insert(0, replace(best, solution=minima.beyond))
    rivals = tuple(_rival(best, other) for other in others)
    return replace(best, rivals=rivals, unsearched=minima.unsearched)


def _settled(problem: Problem, plan: Plan, solution: Solution, refit: Refit) -> Estimate:
    final = settle_weights(problem, solution, refit, plan.objective, plan.scale)
    return Estimate(final.problem, plan, final.solution, final.levels, final.residuals)


def _settled_rival(problem: Problem, best: Estimate, solution: Solution, refit: Refit) -> Estimate:
    """Orthogonal regression is slow far from the data, so a hopeless rival is left as it is."""
    unsettled = replace(best, solution=solution)
    if best.problem.shifts and _excess(best, unsettled) > max(problem.points, HOPELESS):
        return unsettled
    return _settled(problem, best.plan, solution, refit)


def _misfit(fit: Estimate, x: Array) -> float:
    """The fit's objective at other parameters, in units of the variance of one point."""
    problem = fit.problem
    steepness = 0.0
    if problem.shifts:
        # A curve that swings fast enough passes near every point. Its likelihood shows that up.
        problem = at_curve(unshifted(problem), x)
        steepness = 2 * float(np.sum(np.log(problem.noise.sigma / problem.noise.own_sigma)))
    elif problem.noise_follows_curve:
        problem = at_curve(problem, x)
    sizes = np.abs(problem.residuals(x))
    if fit.plan.objective == "aad":
        return float(2 * sizes.sum())
    if fit.plan.objective == "huber":
        inside = np.minimum(sizes, HUBER)
        return float(np.sum(inside * (2 * sizes - inside))) + steepness
    return float(sizes @ sizes) + steepness


def _excess(best: Estimate, other: Estimate) -> float:
    """How much worse the other fit is, in units of the variance of one point."""
    noise = best.problem.noise
    if len(noise.groups) == 1 or not best.least_squares:
        return _misfit(best, other.x) - _misfit(best, best.x)
    # Each minimum sets its own balance between the properties, so likelihoods are compared.
    counts = noise.members.sum(axis=0)
    noisier = 2 * counts @ np.log(other.problem.noise.levels / noise.levels)
    return float(_misfit(other, other.x) - _misfit(best, best.x) + noisier)


def _ranked(fits: list[Estimate]) -> list[Estimate]:
    """Best first. Rounding keeps the order of equal ones, so that a user's start decides."""
    return sorted(fits, key=lambda fit: round(_excess(fits[0], fit), 3))


def _same_minimum(best: Estimate, other: Estimate) -> bool:
    problem = best.problem
    residuals, jacobian = problem.linearise(best.x)
    if np.linalg.norm((other.x - best.x) @ jacobian) < SAME_MINIMUM:
        return True
    same_curve = np.linalg.norm(problem.residuals(other.x) - residuals) < SAME_MINIMUM
    return bool(same_curve and only_curve_counts(problem))


def _rival(best: Estimate, other: Estimate) -> Rival:
    assert best.residuals is not None
    variance = 1.0
    if best.least_squares:
        dof = max(len(best.problem.targets) - best.residuals.svd.rank, 1)
        variance = max(variance, best.problem.cost(best.x) / dof)
    close = _excess(best, other) < ABOUT_AS_WELL * variance
    return Rival(other.x, best.as_stated().cost(other.x), close, other.solution.failure)
