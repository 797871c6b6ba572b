"""Estimating noise levels from the residuals of a fit.

A *ratio* here is the scatter that is observed, over that which the present level leads to expect.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, median, rms
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.problem import Problem

HUBER = 1.345  # 95 % efficient on Gaussian noise
MAD_TO_SD = 1.4826
ROUND_OFF = 1e-9  # relative deviations below this say nothing about the data
NO_FREEDOM = 1e-8  # of a point that the fit is bound to pass through


@dataclass(frozen=True)
class Residuals:
    """A fit's whitened residuals, and the decomposition of their Jacobian."""

    problem: Problem
    whitened: Array
    svd: Decomposition

    @classmethod
    def at(cls, problem: Problem, x: Array) -> Self:
        """The residuals for the free parameters x."""
        whitened, jacobian = problem.linearise(x)
        return cls(problem, whitened, Decomposition(jacobian, problem.rank_tolerance))

    def scaled_to(self, problem: Problem) -> Self:
        """The same for a problem that differs only in the level of its one noise group."""
        ratio = self.problem.noise.levels[0] / problem.noise.levels[0]
        svd = copy(self.svd)
        svd.scale = svd.scale * ratio
        return type(self)(problem, self.whitened * ratio, svd)

    @cached_property
    def random(self) -> Array:
        """The residuals in units of each point's sigma, net of the sources' estimated offsets."""
        return self.problem.noise.decorrelate(self.whitened[: self.problem.points].copy())

    @cached_property
    def influence(self) -> Array:
        """(rank, n): how each point's random error moves the whitened parameters."""
        return self.problem.noise.decorrelate(self.svd.left[: self.problem.points].T.copy())

    @cached_property
    def freedom(self) -> Array:
        """The expected square of each residual: one less its leverage."""
        leverage = np.sum(self.influence**2, axis=0)
        return np.asarray(self.problem.noise.inverse_diagonal() - leverage).clip(0)

    @cached_property
    def dof(self) -> Array:
        """The degrees of freedom behind each group's level."""
        return self.by_group(self.freedom)

    def standardised(self) -> Array:
        """Residuals of equal variance; NaN for a point that the fit is bound to pass through."""
        expected = np.sqrt(np.maximum(self.freedom, NO_FREEDOM))
        return np.where(self.freedom > NO_FREEDOM, self.random / expected, np.nan)

    def by_group(self, values: Array) -> Array:
        """Each group's sum of a value for each point, as far as its level governs the point."""
        noise = self.problem.noise
        return np.asarray((values * noise.share) @ noise.members)


@dataclass(frozen=True)
class Levels:
    """The noise levels of a fit. Each array has one entry for each group.

    Attributes:
        values: The level.
        estimated: Whether it came from the scatter, and not from the stated u.
        dof: The degrees of freedom behind it.
    """

    values: Array
    estimated: Array
    dof: Array


def natural_levels(problem: Problem) -> Array:
    """The level at which each group's noise would equal its measured values."""
    sizes = problem.measured / np.sqrt(problem.noise.scalable)
    return np.array([rms(sizes[group.rows]) or 1.0 for group in problem.noise.groups])


def estimate_levels(problem: Problem, dof: Array, ratios: Array, scale: str) -> Levels:
    """The problem's levels, multiplied by `ratios` where the setting `scale` allows.

    Args:
        problem: The fit, with its present levels.
        dof: The degrees of freedom of each group.
        ratios: Each group's observed scatter, over the expected one.
        scale: When a stated u is rescaled: "scatter" always, "stated" never, and "auto" only
            upwards.
    """
    noise = problem.noise
    # Beside a shared error, noise near round-off would cost the decorrelation all its digits.
    least = 1e-8 if noise.shared else np.finfo(float).eps
    proposed = np.maximum(noise.levels * ratios, least * natural_levels(problem))
    estimated = ~noise.stated_groups
    if scale == "scatter":
        estimated[:] = True
    elif scale == "auto":
        estimated |= (proposed > 1) & (dof > 0.1)
    from_scatter = np.where(dof > 1e-6, proposed, noise.levels)
    return Levels(np.where(estimated, from_scatter, 1.0), estimated, dof)


def squares_ratios(residuals: Residuals) -> Array:
    """Each group's ratio by restricted maximum likelihood (Patterson and Thompson, 1971).

    For a lone group it is the square root of χ²/dof.
    """
    observed = residuals.by_group(residuals.random**2)
    expected = residuals.dof * residuals.problem.noise.kept_weights
    return np.asarray(np.sqrt(observed / np.maximum(expected, 1e-300)))


def median_ratio(values: Array, fitted: float) -> float:
    """The ratio by the median absolute residual, less those that a fit can set to zero.

    Args:
        values: One group's residuals, in units of their sigmas.
        fitted: How many degrees of freedom the fit has taken from them.
    """
    count = len(values)
    dropped = min(round(fitted) // 2 * 2, count - 1) // 2
    sizes = np.sort(np.abs(values))[dropped:]
    correction = np.sqrt(count / max(count - fitted / 2, 1))
    return float(MAD_TO_SD * median(sizes) * correction)


def mean_ratio(values: Array, fitted: float) -> float:
    """The ratio by the mean absolute residual, with no allowance for what was `fitted`."""
    return float(np.abs(values).mean())


def huber_ratio(values: Array, fitted: float) -> float:
    """The Gaussian noise that would leave least squares as uncertain as a Huber fit is.

    The formula is from Huber (1981). The arguments are those of `median_ratio`.
    """
    inside = max(float(np.mean(np.abs(values) <= HUBER)), 1 / len(values))
    correction = 1 + fitted / len(values) * (1 - inside) / inside
    spread = np.sum(np.clip(values, -HUBER, HUBER) ** 2) / max(len(values) - fitted, 1)
    return float(correction * np.sqrt(spread) / inside)


def absolute_ratio(values: Array, fitted: float) -> float:
    """The Gaussian noise that would leave least squares as uncertain as a least-absolute fit is.

    It is 1/(2 f(0)) (Bassett and Koenker, 1978), with the density f from the spacing of the
    residuals about their median. The arguments are those of `median_ratio`.
    """
    dropped = min(round(fitted), len(values) - 1)  # the fit passes through so many points
    by_size = np.argsort(np.abs(values))
    kept = np.sort(values[by_size[dropped:]])
    half_width = min(len(kept) ** (-1 / 3), 0.45)
    low, high = np.quantile(kept, [0.5 - half_width, 0.5 + half_width])
    return float((high - low) / (4 * half_width))
