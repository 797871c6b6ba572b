"""Saying what a descent has ended at: a minimum, a flat valley, a corner, or no minimum at all."""

from dataclasses import dataclass, field

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local
from fitkit.fitting.solvers.corners import corner_along
from fitkit.fitting.solvers.descent import Descent
from fitkit.fitting.solvers.domain import lost_nearby, names_at_edge
from fitkit.fitting.solvers.runaways import Runaway, describe_runaways, find_runaways
from fitkit.models.base import Parameter


@dataclass(frozen=True)
class Solution:
    """Where an optimizer stopped.

    Attributes:
        x: The free parameters.
        failure: Why x is no minimum; empty if it is one.
        flat: Whether x lies in a valley along which the objective hardly changes.
        edge: The points for which the model would lose its solution if the fit went on.
        edge_parameters: The parameters that stand at that edge, where each sets it alone.
        corner: The parameter in which χ² has a corner at x, if there is one.
        running: Which parameters run to zero or infinity along that valley, in words.
        local: The linearisation at x, where it is at hand.
    """

    x: Array
    failure: str = ""
    flat: bool = False
    edge: tuple[int, ...] = ()
    edge_parameters: tuple[str, ...] = ()
    corner: str = ""
    running: str = ""
    local: Local | None = field(default=None, repr=False)


def no_answer(problem: Problem, x: Array) -> str:
    """The reason for a failure where the model cannot be evaluated at x."""
    missing = np.flatnonzero(~np.isfinite(problem.predict(x)))
    what = "values or derivatives that cannot be worked with"
    if len(missing):
        what = f"no value for {len(missing)} points ({problem.locations(missing, 6)})"
    return (
        f"the model gives {what} at the start, and the search found no better one. "
        "Check the data's units and phase, or give other starting values."
    )


def on_edge(problem: Problem, x: Array, edge: tuple[int, ...]) -> Solution:
    """The solution for the best x on the edge of the domain of these points, if there are any."""
    if not edge:
        return Solution(x)
    return Solution(x, edge=edge, edge_parameters=names_at_edge(problem, x))


def stopped_by_edge(problem: Problem, lost: Array) -> str:
    """The reason for a failure where a closer fit would take the values of the `lost` points."""
    return (
        "there is no minimum: a closer fit would leave the model no real value for "
        f"{problem.locations(lost, 6)}. Exclude such points, or hold or bound a parameter."
    )


def judge(problem: Problem, descent: Descent) -> Solution:
    """The solution that a descent amounts to, with the reason if it is a failure."""
    local = descent.local
    if descent.regular:
        return Solution(local.x, local=local if local.movable.all() else None)
    if descent.edge:
        return on_edge(problem, local.x, descent.edge)
    # Whether χ² has stopped falling: at a minimum that leaves a parameter open, or in a valley.
    level = descent.converged or (_is_flat(descent) and not _is_at_edge(problem, local))
    # Linear coefficients that grow while they cancel still leave a sound curve.
    suspects = ~problem.in_polynomial & ~(problem.linear & level)
    runaways = find_runaways(problem, local, suspects)
    running = describe_runaways(runaways)
    has_meaning = any(_has_meaning(problem, runaway.parameter) for runaway in runaways)
    if runaways and (has_meaning or not level):
        return Solution(local.x, _why_running(runaways, problem.model.simplification))
    if level:
        return Solution(local.x, flat=not descent.converged, running=running)
    return _corner(problem, local) or Solution(local.x, _why_stuck(problem, local))


def _why_running(runaways: list[Runaway], simplification: str) -> str:
    advice = f"Hold or bound such a parameter, {simplification}, or add data over a wider range."
    running = describe_runaways(runaways)
    if running:
        return f"there is no minimum: the objective keeps falling as {running}. {advice}"
    names = listed(runaway.parameter.name for runaway in runaways)
    return (
        f"no minimum was found: the objective hardly changes with {names} over orders of "
        f"magnitude. {advice}"
    )


def _has_meaning(problem: Problem, parameter: Parameter) -> bool:
    """A model that is judged by its functions, as Tait's is by κ, needs only their curves."""
    return bool(parameter.at_zero or parameter.at_infinity or not problem.judged_outputs)


def _is_flat(descent: Descent) -> bool:
    """In a valley the residual is orthogonal to each slope, though not to their small sums."""
    local = descent.local
    slopes = (local.jacobian @ local.residuals)[local.movable] / local.svd.scale
    allowed = 0.01 * max(local.scatter, descent.least_scatter) + local.unresolved
    return bool(descent.stalled and np.abs(slopes).max() < allowed)


def _is_at_edge(problem: Problem, local: Local) -> bool:
    """Against an edge the slopes can be as small as in a flat valley, though χ² still falls."""
    return bool(len(_lost_ahead(problem, local)) and lost_nearby(problem, local.x).any())


def _lost_ahead(problem: Problem, local: Local) -> Array:
    """The points that lose their value a little way along the next step."""
    just_beyond = problem.clip(local.x + 1e-3 * local.step())
    return np.flatnonzero(~np.isfinite(problem.predict(just_beyond)))


def _corner(problem: Problem, local: Local) -> Solution | None:
    suspects = ~problem.linear & ~problem.in_polynomial & local.movable
    for index in np.flatnonzero(suspects).tolist():
        x = corner_along(problem, local.x, index)
        if x is not None:
            return Solution(x, corner=problem.names[index])
    return None


def _why_stuck(problem: Problem, local: Local) -> str:
    lost = _lost_ahead(problem, local)
    if 0 < len(lost) < problem.points:
        return stopped_by_edge(problem, lost)
    distance = local.remaining / local.scatter
    return (
        f"no start led to a minimum; the best point is about {distance:.2g} standard errors from "
        f"one. Give better starting values or bounds, or {problem.model.simplification}."
    )
