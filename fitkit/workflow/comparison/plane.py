"""The map of the (σ, ε/k) plane: the AAD of one potential everywhere, and every candidate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.fitting.checks.plausibility import MOST_RIVAL_NOTICES, notable_rivals
from fitkit.fitting.estimate import estimate
from fitkit.fitting.solvers.separable import least_squares_steps
from fitkit.results.plane_map import MapPoint, PlaneMap
from fitkit.results.ranking import RankedPotential
from fitkit.results.record import Record
from fitkit.workflow.comparison.candidates import Candidate
from fitkit.workflow.comparison.companions import held_companions, with_same_dilute_gas
from fitkit.workflow.comparison.contest import Contest
from fitkit.workflow.comparison.potentials import potential_of
from fitkit.workflow.execution.case import Case

EVALUATIONS = 3_000_000  # nodes of the grid × points of the data
FEWEST_NODES = 31  # along each side
MOST_NODES = 121
AT_ONCE = 100_000  # evaluations
RIVAL_WITHIN = 10  # times the lowest χ²; another minimum is marked, even if it draws no warning
_MARGIN = 0.18  # of the span of the points, on a logarithmic scale
_LEAST_MARGINS = (0.03, 0.12)  # in ln σ and ln ε


@np.errstate(all="ignore")
def plane_map(
    records: Mapping[str, Record], cases: Mapping[str, Case], contests: Sequence[Contest]
) -> PlaneMap | None:
    """The map for the first candidate that fits σ and ε/k, or else the first that has them."""
    potentials = {name: potential_of(cases[name].model, one) for name, one in records.items()}
    having = {name: found for name, found in potentials.items() if found}
    if len(having) < 2:
        return None
    fitting = [name for name in having if _fits_pair(cases[name])]
    name = (fitting or list(having))[0]
    case, record = cases[name], records[name]
    points = _points(having, having[name])
    if not points:
        return None
    region = None
    if name in fitting and name in [point.label for point in points]:
        region = _confidence_region(case, record)
        points += _rival_minima(case, record)

    sigma, epsilon = _axes(points, sum(map(len, case.observations)))
    theta = _grid(case, record, sigma, epsilon)
    is_linear = np.array([parameter.linear for parameter in case.model.parameters])
    linear = np.flatnonzero(case.settings.vary & is_linear).tolist()
    companions = held_companions(case)
    if companions:
        theta = with_same_dilute_gas(case, case.model, theta)
    if linear:
        theta = _with_refitted(case, theta, np.array(linear))
    aads = {}
    for contest in contests:
        own = [candidate for candidate in contest.candidates if candidate.name == name]
        if own:
            aads[contest.quantity] = _aads(case, contest, own[0], theta).reshape(len(epsilon), -1)
    if not aads:
        return None
    remark = _remark(case, [*linear, *companions])
    level = record.findings.level
    return PlaneMap(name, having[name].name, remark, sigma, epsilon, aads, points, region, level)


def _points(potentials: Mapping[str, RankedPotential], own: RankedPotential) -> list[MapPoint]:
    points = []
    for name, found in potentials.items():
        if found.sigma and found.epsilon:
            is_own = (found.name, found.shape) == (own.name, own.shape)
            points.append(MapPoint(name, found.sigma, found.epsilon, is_own))
    return points


def _places(case: Case) -> list[int]:
    """Those of σ and ε/k in theta."""
    potential = case.model.pair_potential()
    assert potential is not None
    return [case.model.names.index(name) for name in (potential.sigma, potential.epsilon)]


def _fits_pair(case: Case) -> bool:
    return bool(case.settings.vary[_places(case)].all())


def _confidence_region(case: Case, record: Record) -> Array | None:
    """The ellipse that holds σ and ε/k together at the run's level, of shape (2, n)."""
    covariance = record.findings.covariance
    places = _places(case)
    errors = [list(record.findings.parameters.values())[place].stderr for place in places]
    if covariance is None or not all(errors):
        return None
    factor = np.array(covariance.factor, float)[places]
    dof = min(covariance.dof[place] or 1e9 for place in places)
    # Twice the quantile of F with 2 and dof degrees of freedom, which has this closed form.
    radius = np.sqrt(dof * np.expm1(-2 / dof * np.log(1 - record.findings.level)))
    directions, sizes, _ = np.linalg.svd(factor, full_matrices=False)
    angle = np.linspace(0, 2 * np.pi, 361)
    circle = np.array([np.cos(angle), np.sin(angle)])
    return np.asarray(record.theta[places, None] + radius * (directions * sizes) @ circle)


def _rival_minima(case: Case, record: Record) -> list[MapPoint]:
    """A run does not store its other minima, so they are sought again."""
    fit = estimate(case.problem(), case.plan)
    points = []
    notable = [rival for rival, _ in notable_rivals(fit)]
    ceiling = RIVAL_WITHIN * (record.findings.chi_square or 0)
    for rival in notable or [rival for rival in fit.rivals if rival.chi_square < ceiling]:
        sigma, epsilon = fit.problem.full(rival.x)[_places(case)]
        if not rival.failure:
            points.append(MapPoint("rival minimum", sigma, epsilon, is_own=True, is_rival=True))
    return points[:MOST_RIVAL_NOTICES]


def _axes(points: Sequence[MapPoint], data_count: int) -> tuple[Array, Array]:
    count = int(np.clip(np.sqrt(EVALUATIONS / data_count), FEWEST_NODES, MOST_NODES))
    logs = np.log([[point.sigma, point.epsilon] for point in points])
    margins = np.maximum(_MARGIN * np.ptp(logs, axis=0), _LEAST_MARGINS)
    grid = np.exp(np.linspace(logs.min(axis=0) - margins, logs.max(axis=0) + margins, count))
    return grid[:, 0], grid[:, 1]


def _grid(case: Case, record: Record, sigma: Array, epsilon: Array) -> Array:
    """Theta at each node, with σ running fastest."""
    theta = np.tile(record.theta, (len(sigma) * len(epsilon), 1))
    for place, parameter in enumerate(case.model.parameters):
        if parameter.of_potential and parameter.power:
            theta[:, place] = 0
    theta[:, _places(case)] = np.column_stack(
        [axis.ravel() for axis in np.meshgrid(sigma, epsilon)]
    )
    return theta


def _in_parts(case: Case, theta: Array) -> list[Array]:
    evaluations = len(theta) * sum(map(len, case.observations))
    return np.array_split(theta, min(1 + evaluations // AT_ONCE, len(theta)))


def _with_refitted(case: Case, theta: Array, linear: Array) -> Array:
    """Theta with the best values of the parameters that enter linearly."""
    problem = replace(case.problem(), free=np.arange(theta.shape[1]))
    parts = _in_parts(case, theta)
    for part in parts:
        for _ in range(2):  # the second step mends the round-off of the first
            part[:, linear] += least_squares_steps(*problem.linearise(part, linear))
    return np.concatenate(parts)


def _aads(case: Case, contest: Contest, candidate: Candidate, theta: Array) -> Array:
    """The AAD on the compared points at each theta; NaN where any of them has no value."""
    evaluators = [case.model.bind(block.quantity, block.state) for block in case.observations]
    measured = np.concatenate([block.measured for block in case.observations])[candidate.rows]
    scale = contest.yardstick.first.findings.quantities[contest.quantity].shown_factor
    scales = 100 / measured if contest.yardstick.unit == "%" else scale
    aads = []
    for part in _in_parts(case, theta):
        calculated = np.hstack([evaluator.value(part) for evaluator in evaluators])
        aads.append(np.abs((calculated[:, candidate.rows] - measured) * scales).mean(axis=1))
    return np.concatenate(aads)


def _remark(case: Case, linear: Sequence[int]) -> str:
    """What becomes of the other parameters at each node."""
    refitted = [case.model.names[place] for place in linear]
    held = []
    for place, parameter in enumerate(case.model.parameters):
        is_higher_term = parameter.of_potential and parameter.power
        if place not in (*_places(case), *linear) and not is_higher_term:
            held.append(parameter.name)
    clauses = []
    if refitted:
        clauses.append(f"{listed(refitted)} refitted everywhere")
    if held:
        clauses.append(f"{listed(held)} held")
    return f"with {' and '.join(clauses)}" if clauses else ""
