"""The `auto` optimizer: descend, check, and try harder where the check fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from fitkit.arrays import Array, rms
from fitkit.fitting.convergence import Local, examine
from fitkit.fitting.descent import Descent, descend
from fitkit.fitting.edge import along_edge
from fitkit.fitting.problem import Problem
from fitkit.messages import listed

SCREENED_STARTS = 300
TRIED_STARTS = 12
FINEST_DATA = 1e-5  # relative; on computed values, polynomials can chase far smaller deviations without end
RUNAWAY = 1e3  # growth of a parameter, relative to its start


@dataclass(frozen=True)
class Solution:
    """`failure` is the reason why x is no minimum. `flat` marks a valley along which the objective hardly changes.

    `edge` holds the points for which the model would lose its solution if the fit went on.
    """

    x: Array
    failure: str = ""
    flat: bool = False
    edge: tuple[int, ...] = ()
    local: Local | None = field(default=None, repr=False)  # the linearisation at x, where it is at hand


def solve(problem: Problem, starts: Sequence[Array], search: bool = False) -> Solution:
    """The best minimum from the starts. With `search`, other starts are tried even if the first converges."""
    stepped = _by_degrees(problem, starts[-1])
    found = [descend(problem, start) for start in (starts[:-1] if stepped and not stepped.converged else starts)]
    best = _best([*found, stepped])
    if inside := _inside_edge(problem, starts[-1], best):
        return inside
    if not problem.linear.all() and (best is None or (stepped is None and (search or _doubtful(problem, best)))):
        others = (descend(problem, start, 200) for start in _other_starts(problem, starts[0]))
        best = _best([best, *others])
        if best and not (best.converged or best.stalled):
            best = descend(problem, best.local.x, 3000)
    return _judge(problem, starts[0], best)


def resume(problem: Problem, start: Array) -> Solution:
    """The minimum near a start that is known to be good."""
    descent = descend(problem, start)
    return _inside_edge(problem, start, descent) or _judge(problem, start, descent)


def _inside_edge(problem: Problem, start: Array, descent: Descent | None) -> Solution | None:
    inside = None if descent and descent.converged else along_edge(problem, start)
    return Solution(inside[0], edge=inside[1]) if inside else None


def _best(descents: Sequence[Descent | None]) -> Descent | None:
    """The lowest; an equal one does not replace an earlier, so that the user's start picks among symmetric minima."""
    best = None
    for descent in filter(None, descents):
        margin = 1e-9 * best.local.cost + (100 * best.local.round_off) ** 2 if best else 0.0
        if best is None or descent.local.cost < best.local.cost + (-margin if best.converged else 0.0):
            best = descent
    return best


def _doubtful(problem: Problem, descent: Descent) -> bool:
    """Unconverged, on a plateau, or explaining so little of the data that a better minimum is likely."""
    local = descent.local
    if not descent.converged or len(local.svd.null):
        return True
    spread = problem.noise.whiten(np.concatenate([block.measured - block.measured.mean() for block in problem.blocks]))
    return bool(local.cost > 0.1 * (spread @ spread))


def _by_degrees(problem: Problem, start: Array) -> Descent | None:
    """Fits every lower pair of degrees first, each from the best below it, so a higher degree cannot end worse."""
    parameters = [problem.model.parameters[index] for index in problem.free]
    curved = dict.fromkeys(item.series for item in parameters if item.series and item.power and not item.linear)
    if not curved:
        return None
    powers = np.array([[item.power * (item.series == series) for item in parameters] for series in curved])
    reached: dict[tuple[int, ...], tuple[float, Array]] = {}
    descent, least_scatter = None, FINEST_DATA * rms(problem.measured / problem.noise.sigma)
    for degrees in product(*(range(top + 1) for top in powers.max(axis=1))):
        keep = np.all(powers <= np.array(degrees)[:, None], axis=0)
        below = [tuple(np.subtract(degrees, unit)) for unit in np.eye(len(degrees), dtype=int)]
        first = np.inf, np.clip(np.where(keep, start, 0.0), problem.lower, problem.upper)
        x = min((reached[key] for key in below if key in reached), key=lambda item: item[0], default=first)[1].copy()
        if descent := descend(problem.varying(keep, x), x[keep], 3000, least_scatter):
            x[keep] = descent.local.x
            reached[degrees] = descent.local.cost, x
    return descent


def _other_starts(problem: Problem, start: Array) -> Iterator[Array]:
    """The most promising of many random starts, each with its linear parameters solved for."""
    random = np.random.default_rng(0)
    shape = (SCREENED_STARTS, len(start))
    decades = np.geomspace(0.1, 4, SCREENED_STARTS)[:, None] * random.uniform(-1, 1, shape)
    trials = np.where(start == 0, 1.0, start) * 10**decades * random.choice([1, -1], shape, p=[0.8, 0.2])
    span = problem.upper - problem.lower
    outside = (trials < problem.lower) | (trials > problem.upper)
    trials = np.where(outside & np.isfinite(span), problem.lower + random.random(shape) * span, trials)
    trials = np.clip(trials, problem.lower, problem.upper)
    linear = problem.linear
    for trial in trials if linear.any() else ():
        if local := examine(problem.varying(linear, trial), np.clip(start, problem.lower, problem.upper)[linear]):
            trial[linear] = np.clip(local.x + local.step(), problem.lower[linear], problem.upper[linear])
    costs = np.array([problem.cost(trial) for trial in trials])
    return (trials[index] for index in np.argsort(costs)[:TRIED_STARTS] if np.isfinite(costs[index]))


def no_answer(problem: Problem, x: Array) -> str:
    missing = np.flatnonzero(~np.isfinite(problem.predict(x)))
    what = f"no value for {len(missing)} points ({problem.locations(missing, 6)})"
    return (
        f"the model gives {what if len(missing) else 'values or derivatives too large to work with'} at the start. "
        "Check the data's units and phase, or give other starting values."
    )


def _judge(problem: Problem, start: Array, descent: Descent | None) -> Solution:
    if descent is None:
        return Solution(start, no_answer(problem, start))
    local = descent.local
    if descent.converged and not len(local.svd.null):
        return Solution(local.x, local=local if local.movable.all() else None)
    in_series = np.array([bool(problem.model.parameters[index].series) for index in problem.free])
    grown = (np.abs(local.x) > RUNAWAY * np.abs(start)) & (start != 0) & ~in_series & ~problem.linear
    at_start = examine(problem, start)
    if grown.any() and not (descent.converged and at_start and len(at_start.svd.null) >= len(local.svd.null)):
        names = listed(np.array(problem.names)[grown])
        reason = f"the objective keeps falling as {names} grows without limit. Bound or hold it, or simplify the model."
        return Solution(local.x, reason)
    if descent.converged:
        return Solution(local.x)
    # In a valley the residual is orthogonal to each column of the Jacobian, though not to their near-cancelling sums.
    slopes = (local.jacobian @ local.residuals)[local.movable] / local.svd.scale
    if (
        descent.stalled
        and np.abs(slopes).max() < 0.01 * max(local.scatter, descent.least_scatter) + 100 * local.round_off
    ):
        return Solution(local.x, flat=True)
    return Solution(
        local.x,
        f"no start led to a minimum; the best point is about {local.remaining / local.scatter:.2g} standard errors "
        "from one. Give better starting values or bounds, or simplify the model.",
    )
