"""A model, data and weights as one least-squares problem."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import listed
from fitkit.core.observations import Observations
from fitkit.fitting.derivatives import Differentiator, input_slope
from fitkit.fitting.noise import FittedCurve, Noise, build_noise
from fitkit.models.base import Model, Parameter

# Singular values of the column-scaled Jacobian below this fraction of the largest are round-off.
RANK_TOLERANCE = {True: 1e-13, False: 1e-8}  # by whether the derivatives are exact
MOST_ROUND_OFF = 1e-8  # of the measured values


@dataclass(frozen=True)
class Settings:
    """One entry for each of the model's parameters. NaN marks no value, or no prior."""

    values: Array
    vary: Array
    lower: Array
    upper: Array
    prior_mean: Array
    prior_sd: Array


@dataclass(frozen=True)
class Problem:
    """`x` is the vector of free parameters, and may have leading axes.

    Residuals are whitened, so that their sum of squares is χ². One row for each prior follows the points.
    `targets` holds the measured values and then the priors' means.
    """

    model: Model
    blocks: tuple[Observations, ...]
    settings: Settings
    residual_kind: str
    noise: Noise
    outputs: tuple[Differentiator, ...]
    theta: Array
    free: Array
    priors: Array
    targets: Array

    @classmethod
    def build(
        cls, model: Model, blocks: Sequence[Observations], settings: Settings, residuals: str
    ) -> Self:
        priors = np.flatnonzero(~np.isnan(settings.prior_mean))
        return cls(
            model,
            tuple(blocks),
            settings,
            residuals,
            build_noise(model, blocks, residuals, None),
            tuple(
                Differentiator(model.bind(block.quantity, block.state, block.measured))
                for block in blocks
            ),
            settings.values,
            np.flatnonzero(settings.vary),
            priors,
            np.concatenate([*(block.measured for block in blocks), settings.prior_mean[priors]]),
        )

    @property
    def points(self) -> int:
        return len(self.noise.weight)

    @property
    def measured(self) -> Array:
        return self.targets[..., : self.points]

    @property
    def block_rows(self) -> list[slice]:
        ends = np.cumsum([0, *map(len, self.blocks)])
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @property
    def names(self) -> list[str]:
        return [self.model.names[index] for index in self.free]

    @property
    def free_parameters(self) -> list[Parameter]:
        """The free parameters, in the order of x."""
        return [self.model.parameters[index] for index in self.free]

    @cached_property
    def lower(self) -> Array:
        return self.settings.lower[self.free]

    @cached_property
    def upper(self) -> Array:
        return self.settings.upper[self.free]

    @cached_property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    @cached_property
    def linear(self) -> Array:
        return np.array([self.model.parameters[index].linear for index in self.free], bool)

    @cached_property
    def raised(self) -> Array:
        """The higher terms of polynomials that enter nonlinearly; they are freed in steps."""
        parameters = [self.model.parameters[index] for index in self.free]
        higher = np.array([bool(item.series and item.power) for item in parameters], bool)
        return np.asarray(higher & ~self.linear)

    @cached_property
    def in_polynomial(self) -> Array:
        """The terms of polynomials with a higher term, whose sizes mean nothing one by one."""
        curved = {item.series for item in self.model.parameters if item.series and item.power}
        return np.array(
            [self.model.parameters[index].series in curved for index in self.free], bool
        )

    @property
    def held(self) -> dict[str, float]:
        """The values of the parameters that are not free, by name."""
        held = np.setdiff1d(np.arange(len(self.theta)), self.free, assume_unique=True)
        return {self.model.names[index]: float(self.theta[index]) for index in held}

    @property
    def exact_derivatives(self) -> bool:
        return all(output.exact for output in self.outputs)

    @property
    def rank_tolerance(self) -> float:
        return RANK_TOLERANCE[self.exact_derivatives]

    def full(self, x: Array) -> Array:
        """All of the model's parameters."""
        if len(self.free) == len(self.theta):
            return x
        theta = np.empty((*x.shape[:-1], len(self.theta)))
        theta[...] = self.theta
        theta[..., self.free] = x
        return theta

    def varying(self, keep: Array, x: Array) -> Self:
        """The problem in which only the free parameters marked by `keep` vary, and the rest are held at x."""
        return replace(self, theta=self.full(x), free=self.free[keep])

    def sample(self, most: int) -> Self:
        """The problem on about `most` of its points, with the ends of every input among them.

        Each kept point also bears the weight of those left out. Shared errors are ignored.
        """
        if self.points <= most:
            return self
        blocks, variances = [], []
        for block, rows in zip(self.blocks, self.block_rows, strict=True):
            count = min(max(most // len(self.blocks), 8), len(block))
            drawn = np.random.default_rng(0).choice(len(block), count, replace=False)
            ends = [[values.argmin(), values.argmax()] for values in block.state.values()]
            kept = np.unique(np.concatenate([drawn, *ends]))
            blocks.append(block.take(kept))
            variances.append(self.noise.sigma[rows][kept] ** 2 * len(kept) / len(block))
        smaller = self.build(self.model, blocks, self.settings, self.residual_kind)
        noise = Noise.known(np.concatenate(variances))
        return replace(smaller, noise=noise, theta=self.theta, free=self.free)

    def with_noise(self, noise: Noise) -> Self:
        return replace(self, noise=noise)

    def noise_at(self, x: Array) -> Noise:
        """The error model with all that depends on the curve at x."""

        @cache
        def slope(number: int, name: str) -> Array:
            block = self.blocks[number]
            return input_slope(
                self.model, block.quantity, block.state, self.full(x), name, block.measured
            )

        curve = FittedCurve(
            lambda number: self.outputs[number].evaluator.value(self.full(x)), slope
        )
        return build_noise(self.model, self.blocks, self.residual_kind, curve).at(self.noise.levels)

    def predict(self, x: Array) -> Array:
        theta = self.full(x)
        return _joined([output.evaluator.value(theta) for output in self.outputs])

    def residuals(self, x: Array) -> Array:
        return self._residuals(x, self.predict(x))

    def cost(self, x: Array) -> float:
        """χ², or infinity where the model has no answer."""
        residuals = self.residuals(x)
        total = float(residuals @ residuals)
        return total if np.isfinite(total) else np.inf

    def costs(self, points: Array) -> Array:
        """The same for many points at once."""
        totals = np.sum(self.residuals(points) ** 2, axis=-1)
        return np.where(np.isfinite(totals), totals, np.inf)

    def prior_residuals(self, x: Array) -> Array:
        return np.asarray(
            (self.full(x)[..., self.priors] - self.targets[..., self.points :])
            / self.settings.prior_sd[self.priors]
        )

    def _residuals(self, x: Array, predicted: Array) -> Array:
        residuals = self.noise.whiten(predicted - self.measured)
        return _joined([residuals, self.prior_residuals(x)]) if len(self.priors) else residuals

    def linearise(self, x: Array, columns: Array | None = None) -> tuple[Array, Array]:
        """Residuals (..., m) and their derivatives (..., p, m), by the free parameters or by `columns`."""
        columns = self.free if columns is None else columns
        values, slopes = self.values_and_slopes(x, columns)
        jacobian = self.noise.whiten(slopes)
        if len(self.priors):
            rows = (columns[:, None] == self.priors) / self.settings.prior_sd[self.priors]
            jacobian = _joined([jacobian, np.broadcast_to(rows, (*x.shape[:-1], *rows.shape))])
        return self._residuals(x, values), jacobian

    def values_and_slopes(self, x: Array, columns: Array | None = None) -> tuple[Array, Array]:
        """The model's values (..., n) and their derivatives (..., p, n), with no weights."""
        columns = self.free if columns is None else columns
        theta = self.full(x)
        values, slopes = zip(*(output(theta, columns) for output in self.outputs), strict=True)
        return _joined(values), _joined(slopes)

    def round_off(self, x: Array, jacobian: Array) -> float:
        """The length of the residual vector that rounding the data and the parameters can account for."""
        data, terms = self.measured / self.noise.sigma, np.abs(x) @ np.abs(jacobian)
        length = sys.float_info.epsilon * math.sqrt(data @ data + terms @ terms)
        if self.linear.all() or not math.isfinite(length):
            return length
        # Far from the data a model's terms can be huge, and their round-off would hide any misfit.
        return min(length, MOST_ROUND_OFF * math.sqrt(data @ data) or length)

    def locations(self, rows: Array, most: int) -> str:
        """The files and lines of points, with at most so many lines for each file."""
        files, lines = (
            np.concatenate([getattr(block, key) for block in self.blocks])[rows]
            for key in ("file", "line")
        )
        return "; ".join(
            f"{file}, line{'s' * (len(own) > 1)} {listed(lines[own], most)}"
            for file, own in rows_by_label(files).items()
        )


def _joined(parts: Sequence[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


class Decomposition:
    """The SVD of a Jacobian (p, m) whose rows are divided by `scale`, by default their lengths; cut to its rank."""

    def __init__(self, jacobian: Array, tolerance: float, scale: Array | None = None) -> None:
        self.scale = row_lengths(jacobian) if scale is None else scale
        left, singular, right = np.linalg.svd(
            (jacobian / self.scale[:, None]).T, full_matrices=False
        )
        self.rank = int(np.count_nonzero(singular > tolerance * singular[:1]))
        self.left, self.singular, self.right = (
            left[:, : self.rank],
            singular[: self.rank],
            right[: self.rank],
        )
        self.null = right[self.rank :]

    @property
    def factor(self) -> Array:
        """L (p, rank), where L Lᵀ is the covariance. In coordinates z with x = L z, the Jacobian is orthonormal."""
        return np.asarray(self.right.T / self.singular / self.scale[:, None])

    def step(self, residuals: Array, damping: float = 0.0) -> Array:
        """The Gauss–Newton step, or with damping the Levenberg–Marquardt one."""
        along = residuals @ self.left * self.singular / (self.singular**2 + damping)
        return np.asarray(-(along @ self.right) / self.scale)


def row_lengths(jacobian: Array) -> Array:
    lengths = np.sqrt(np.einsum("pm,pm->p", jacobian, jacobian))
    return np.asarray(lengths + (lengths == 0))
