"""Estimating noise levels from the residuals of a fit."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, rms
from fitkit.fitting.problem import Decomposition, Problem

HUBER = 1.345  # 95 % efficient on Gaussian noise
MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Residuals:
    """A fit's whitened residuals, and the decomposition of their Jacobian."""

    problem: Problem
    whitened: Array
    svd: Decomposition

    @classmethod
    def at(cls, problem: Problem, x: Array) -> Self:
        whitened, jacobian = problem.linearise(x)
        return cls(problem, whitened, Decomposition(jacobian, problem.rank_tolerance))

    def scaled_to(self, problem: Problem) -> Self:
        """For a problem that differs only in the level of its one noise group."""
        ratio = self.problem.noise.levels[0] / problem.noise.levels[0]
        svd = copy(self.svd)
        svd.scale = svd.scale * ratio
        return type(self)(problem, self.whitened * ratio, svd)

    @cached_property
    def random(self) -> Array:
        """In units of each point's sigma, net of the sources' estimated offsets."""
        return self.problem.noise.decorrelate(self.whitened[: self.problem.points].copy())

    @cached_property
    def influence(self) -> Array:
        """(rank, n): how each point's random error moves the whitened parameters."""
        return self.problem.noise.decorrelate(self.svd.left[: self.problem.points].T.copy())

    @cached_property
    def freedom(self) -> Array:
        """The expected square of each residual: one less its leverage."""
        return np.asarray(
            self.problem.noise.inverse_diagonal() - np.sum(self.influence**2, axis=0)
        ).clip(0)

    @cached_property
    def dof(self) -> Array:
        """The degrees of freedom behind each group's level."""
        return self.by_group(self.freedom)

    def standardised(self) -> Array:
        """Residuals of equal variance; NaN for a point that the fit is bound to pass through."""
        return np.where(
            self.freedom > 1e-8, self.random / np.sqrt(np.maximum(self.freedom, 1e-8)), np.nan
        )

    def by_group(self, values: Array) -> Array:
        noise = self.problem.noise
        return np.asarray((values * noise.share) @ noise.members)


@dataclass(frozen=True)
class Levels:
    """For each group: its level, whether that came from the scatter, and the degrees of freedom behind it."""

    values: Array
    estimated: Array
    dof: Array


def natural_levels(problem: Problem) -> Array:
    """The level at which each group's noise would equal its measured values."""
    sizes = problem.measured / np.sqrt(problem.noise.scalable)
    return np.array([rms(sizes[group.rows]) or 1.0 for group in problem.noise.groups])


def kept_weights(problem: Problem) -> Array:
    """A level estimated from weighted residuals would undo its group's weight against the other groups."""
    noise = problem.noise
    return noise.mean_weights() if len(noise.groups) > 1 else np.ones(1)


def estimate_levels(problem: Problem, dof: Array, ratios: Array, scale: str) -> Levels:
    """Levels multiplied by the `ratios` of observed to expected scatter, where the setting `scale` allows."""
    noise = problem.noise
    # Beside a shared error, noise near round-off would cost the decorrelation all its digits.
    least = 1e-8 if noise.offsets else np.finfo(float).eps
    proposed = np.maximum(noise.levels * ratios, least * natural_levels(problem))
    stated = np.array([group.stated for group in noise.groups])
    estimated = ~stated | (scale == "scatter") | ((scale == "auto") & (proposed > 1) & (dof > 0.1))
    return Levels(
        np.where(estimated, np.where(dof > 1e-6, proposed, noise.levels), 1.0), estimated, dof
    )


def squares_ratios(residuals: Residuals) -> Array:
    """Restricted maximum likelihood; for a lone group, the square root of χ²/dof."""
    expected = residuals.dof * kept_weights(residuals.problem)
    return np.asarray(
        np.sqrt(residuals.by_group(residuals.random**2) / np.maximum(expected, 1e-300))
    )


def median_ratio(values: Array, fitted: float) -> float:
    """The standard deviation by the median absolute residual, less those that a fit can set to zero."""
    sizes = np.sort(np.abs(values))[min(round(fitted) // 2 * 2, len(values) - 1) // 2 :]
    return float(
        MAD_TO_SD * np.median(sizes) * np.sqrt(len(values) / max(len(values) - fitted / 2, 1))
    )


def huber_ratio(values: Array, fitted: float) -> float:
    """The Gaussian noise that would leave least squares as uncertain as this Huber fit is (Huber's formula)."""
    inside = max(float(np.mean(np.abs(values) <= HUBER)), 1 / len(values))
    correction = 1 + fitted / len(values) * (1 - inside) / inside
    spread = np.sum(np.clip(values, -HUBER, HUBER) ** 2) / max(len(values) - fitted, 1)
    return float(correction * np.sqrt(spread) / inside)


def absolute_ratio(values: Array, fitted: float) -> float:
    """The same for least absolute deviations: 1/(2 f(0)), from the spacing of the residuals about their median."""
    kept = np.sort(values[np.argsort(np.abs(values))[min(round(fitted), len(values) - 1) :]])
    half_width = min(len(kept) ** (-1 / 3), 0.45)
    low, high = np.quantile(kept, [0.5 - half_width, 0.5 + half_width])
    return float((high - low) / (4 * half_width))
