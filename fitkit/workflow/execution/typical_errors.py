"""What a run stores of its error model, to give the error of a new measurement at any state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit.core.arrays import Array, State, median, zero_for_nan
from fitkit.fitting.problem import Problem
from fitkit.fitting.sources import rows_of_property
from fitkit.fitting.uncertainty.budget import Budget
from fitkit.fitting.weighting import errors_are_relative
from fitkit.results.result import ErrorTerm, TypicalError

HALVINGS = 6  # of the points, which gives up to 64 neighbourhoods
MIXED_POINTS = 5  # the fewest in a neighbourhood where sources mingle, so that no one of them rules


@dataclass(frozen=True)
class _Term:
    """An `ErrorTerm` with a size for every point of its property."""

    cause: str
    relative: bool
    component: int
    sizes: Array

    @cached_property
    def is_constant(self) -> bool:
        return _is_constant(self.sizes)

    def stored(self, neighbourhoods: list[Array]) -> ErrorTerm:
        sizes: list[float | None] = [float(self.sizes[0])]
        if not self.is_constant:
            sizes = [median(self.sizes[rows]) for rows in neighbourhoods]
        return ErrorTerm(
            cause=self.cause, relative=self.relative, component=self.component, sizes=sizes
        )


def typical_errors(budget: Budget) -> dict[str, TypicalError]:
    """The error of a measurement of each fitted property, shared errors included."""
    blocks = budget.residuals.problem.blocks
    names = dict.fromkeys(block.quantity for block in blocks)
    return {name: _typical_error(budget, name) for name in names}


def _typical_error(budget: Budget, name: str) -> TypicalError:
    problem = budget.residuals.problem
    noise = problem.noise
    rows = rows_of_property(problem.blocks, name)
    relative = errors_are_relative(
        noise, problem.measured, rows, problem.model.quantity(name).relative
    )
    scale = np.abs(problem.measured[rows]) if relative else 1.0
    whole = noise.sigma * np.sqrt(1 + np.sum(noise.effects**2, axis=0))

    state = {}
    for key in problem.model.outputs[name].inputs:
        state[key] = np.concatenate(
            [one.state[key] for one in problem.blocks if one.quantity == name]
        )
    group = int(np.bincount(noise.group_of[rows]).argmax())
    terms = [
        _Term(name, relative, group, noise.own_sigma[rows] / scale),
        *_stated_terms(budget, name, rows, state, group),
    ]
    if budget.pure is not None:
        of_pure = np.linalg.norm(budget.pure, axis=0)
        terms.append(_Term(name, False, group, of_pure[rows]))
        whole = np.hypot(whole, of_pure)
    for component, spread in enumerate(budget.known_spreads, len(noise.groups)):
        if spread.quantity == name and spread.size:
            terms.append(_Term(name, spread.relative, component, np.array([spread.size])))

    neighbourhoods = []
    centres = {}
    if not all(term.is_constant for term in terms):
        fewest = min(int(noise.sources.of(name).sum()), MIXED_POINTS)
        neighbourhoods = _neighbourhoods(state, len(rows), fewest)
        for key, values in state.items():
            centres[key] = [median(values[near]) for near in neighbourhoods]
    return TypicalError(
        relative=bool(relative),
        value=median(whole[rows] / scale),
        terms=[term.stored(neighbourhoods) for term in terms],
        states=centres,
    )


def _stated_terms(budget: Budget, name: str, rows: Array, state: State, group: int) -> list[_Term]:
    """The random errors of the inputs, and the systematic ones of the inputs and the property."""
    problem = budget.residuals.problem
    noise = problem.noise
    known = len(budget.parts) - 1
    of_inputs = group if noise.groups[group].stated else known
    systematic = [block.systematic for block in problem.blocks]
    if not any([*systematic, *problem.input_uncertainties]):
        return []
    terms = []
    for cause, values in {name: problem.measured[rows], **state}.items():
        random = _column(problem, problem.input_uncertainties, cause) * noise.input_factor
        for component, sizes in ((of_inputs, random), (known, _column(problem, systematic, cause))):
            if sizes[rows].any():
                terms.append(_share_or_amount(cause, component, sizes[rows], np.abs(values)))
    return terms


def _column(problem: Problem, of_blocks: list[State], name: str) -> Array:
    """One entry of each block's uncertainties, with 0 for the points that state none."""
    column = np.zeros(problem.points)
    for rows, stated in zip(problem.block_rows, of_blocks, strict=True):
        column[rows] = zero_for_nan(stated.get(name, 0.0))
    return column


def _share_or_amount(cause: str, component: int, sizes: Array, values: Array) -> _Term:
    if values.all() and not _is_constant(sizes) and _is_constant(sizes / values):
        return _Term(cause, True, component, sizes / values)
    return _Term(cause, False, component, sizes)


def _is_constant(sizes: Array) -> bool:
    return bool(np.ptp(sizes) <= 1e-9 * sizes.max())


def _neighbourhoods(state: State, count: int, fewest: int) -> list[Array]:
    """The places of points that lie close together, found by halving them again and again."""
    parts = [np.arange(count)]
    varied = [values / np.ptp(values) for values in state.values() if np.ptp(values)]
    if not varied:
        return parts
    for _ in range(HALVINGS):
        parts = [half for rows in parts for half in _halves(varied, rows, fewest)]
    return parts


def _halves(inputs: list[Array], rows: Array, fewest: int) -> list[Array]:
    """Points split across their widest input; or whole, if that would leave too few."""
    if len(rows) < max(2 * fewest, 2):
        return [rows]
    values = max((column[rows] for column in inputs), key=np.ptp)
    middle = median(values)
    is_low = values < middle if middle > values.min() else values <= middle
    if min(is_low.sum(), (~is_low).sum()) < fewest:
        return [rows]
    return [rows[is_low], rows[~is_low]]
