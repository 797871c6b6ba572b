"""Bringing up to date what depends on the fitted curve: the noise, and the inputs' shifts."""

from dataclasses import replace
from functools import cache

import numpy as np

from fitkit.core.arrays import Array, State, zero_for_nan
from fitkit.fitting.derivatives import input_slope
from fitkit.fitting.orthogonal import Distances, shifted
from fitkit.fitting.problem import Problem
from fitkit.fitting.weighting import FittedCurve, build_noise


def at_curve(problem: Problem, x: Array) -> Problem:
    """The problem at its present levels, with all that depends on the curve taken at x.

    That is the effect of errors in the inputs and of systematic errors, and the shifts.
    """
    model, theta = problem.model, problem.full(x)
    if problem.orthogonal and any(problem.input_uncertainties):
        problem = _with_shifts(problem, _nearest_shifts(problem, x))

    def values(number: int) -> Array:
        return problem.outputs[number].evaluator.value(theta)

    @cache
    def slope(number: int, name: str) -> Array:
        block = problem.blocks[number]
        state = shifted(block.state, problem.shifts[number] if problem.shifts else {})
        return input_slope(model, block.quantity, state, theta, name, block.measured)

    curve = FittedCurve(values, slope)
    noise = build_noise(model, problem.blocks, problem.residual_kind, problem.noise.sources, curve)
    problem = problem.with_noise(noise.at(problem.noise.levels))
    if not problem.shifts:
        return problem
    way_back = np.zeros(problem.points)
    for number, rows in enumerate(problem.block_rows):
        for name, shift in problem.shifts[number].items():
            way_back[rows] -= zero_for_nan(slope(number, name)) * shift
    return replace(problem, way_back=way_back)


def unshifted(problem: Problem) -> Problem:
    """The problem at the measured states, where uncertain inputs only add to the variance."""
    at_data = _with_shifts(problem, ({},) * len(problem.blocks))
    return replace(at_data, orthogonal=False, shifts=(), way_back=None)


def largest_move(problem: Problem, before: Problem) -> float:
    """The largest change of any input's shift, in units of its uncertainty."""
    if len(problem.shifts) != len(before.shifts):
        return np.inf
    if not problem.shifts:
        return 0.0
    largest = 0.0
    for number, sigmas in enumerate(_input_sigmas(problem)):
        for name, sigma in sigmas.items():
            change = np.abs(problem.shifts[number][name] - before.shifts[number][name])
            uncertain = sigma > 0
            largest = max(largest, np.max(change[uncertain] / sigma[uncertain], initial=0.0))
    return largest


def _input_sigmas(problem: Problem) -> list[State]:
    """For each block, the standard deviations of its uncertain inputs."""
    factor = problem.noise.input_factor
    sigmas: list[State] = []
    for rows, stated in zip(problem.block_rows, problem.input_uncertainties, strict=True):
        sigmas.append({name: factor[rows] * values for name, values in stated.items()})
    return sigmas


def _nearest_shifts(problem: Problem, x: Array) -> tuple[State, ...]:
    noise, theta = problem.noise, problem.full(x)
    values = problem.measured
    if noise.shared:  # the sources' offsets are no part of a point's distance
        predicted = problem.predict(x)
        values = predicted - noise.sigma * noise.decorrelate(noise.whiten(predicted - values))
    own_sigma = noise.own_sigma
    shifts = []
    for number, sigmas in enumerate(_input_sigmas(problem)):
        block, rows = problem.blocks[number], problem.block_rows[number]
        start = problem.shifts[number] if problem.shifts else {}
        distances = Distances(problem.model, theta, block, values[rows], own_sigma[rows], sigmas)
        shifts.append(distances.nearest(start) if sigmas else {})
    return tuple(shifts)


def _with_shifts(problem: Problem, shifts: tuple[State, ...]) -> Problem:
    outputs = []
    for block, output, own in zip(problem.blocks, problem.outputs, shifts, strict=True):
        evaluator = problem.model.bind(block.quantity, shifted(block.state, own), block.measured)
        outputs.append(output.with_evaluator(evaluator))
    return replace(problem, outputs=tuple(outputs), shifts=shifts)
