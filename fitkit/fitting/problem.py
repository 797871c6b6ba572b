"""A model, data and weights as one least-squares problem."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, State, rows_by_label
from fitkit.core.errors import listed
from fitkit.core.observations import Observations
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.noise import Noise
from fitkit.fitting.sources import Sources
from fitkit.fitting.weighting import build_noise, uncertain_inputs
from fitkit.models.base import Model, Parameter, is_built_in

# Singular values of the column-scaled Jacobian below this fraction of the largest are round-off.
EXACT_RANK_TOLERANCE = 1e-13
DIFFERENCES_RANK_TOLERANCE = 1e-8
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
    """The residuals of a model as a function of x, its p free parameters.

    x may have leading axes. The m residuals are whitened, so that their sum of squares is χ².
    They are those of the n points, and then one for each prior.

    Attributes:
        model: The model.
        blocks: The points that are fitted.
        settings: The starts, bounds and priors of all parameters.
        residual_kind: How points are weighted; see `build_noise`.
        noise: The error model.
        outputs: The model at the states of each block.
        theta: All parameters. Only the held ones are read from it during a fit.
        free: The places in theta of the free parameters.
        priors: The places in theta of those with a prior.
        targets: The measured values, and then the priors' means.
        orthogonal: Whether uncertain inputs are moved to the curve. If not, they only add to the
            variance, as in runs before revision 3.
        shifts: For each block, how far its inputs have been moved; `outputs` are at those states.
        way_back: What the curve's tangent gains from there to the measured states, in SI.
        frozen: Whether the noise and the shifts have stopped following the curve.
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
    orthogonal: bool = True
    shifts: tuple[State, ...] = ()
    way_back: Array | None = None
    frozen: bool = False

    @classmethod
    def build(
        cls, model: Model, blocks: Sequence[Observations], settings: Settings, residuals: str
    ) -> Self:
        """The problem with every noise level at 1. `residuals` is its `residual_kind`."""
        noise = build_noise(model, blocks, residuals, Sources(blocks))
        evaluators = [model.bind(block.quantity, block.state, block.measured) for block in blocks]
        priors = np.flatnonzero(~np.isnan(settings.prior_mean))
        measured = [block.measured for block in blocks]
        return cls(
            model=model,
            blocks=tuple(blocks),
            settings=settings,
            residual_kind=residuals,
            noise=noise,
            outputs=tuple(Differentiator(one, wary=not is_built_in(model)) for one in evaluators),
            theta=settings.values,
            free=np.flatnonzero(settings.vary),
            priors=priors,
            targets=np.concatenate([*measured, settings.prior_mean[priors]]),
        )

    @property
    def points(self) -> int:
        """The number of points, n."""
        return len(self.noise.weight)

    @cached_property
    def measured(self) -> Array:
        """The measured values, in SI."""
        return self.targets[..., : self.points]

    @property
    def block_rows(self) -> list[slice]:
        """Where the points of each block lie among all."""
        ends = accumulate(map(len, self.blocks), initial=0)
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @property
    def names(self) -> list[str]:
        """The names of the free parameters."""
        return [self.model.names[index] for index in self.free.tolist()]

    @property
    def free_parameters(self) -> list[Parameter]:
        """The free parameters, in the order of x."""
        return [self.model.parameters[index] for index in self.free.tolist()]

    @cached_property
    def lower(self) -> Array:
        """The lower bounds of x."""
        return self.settings.lower[self.free]

    @cached_property
    def upper(self) -> Array:
        """The upper bounds of x."""
        return self.settings.upper[self.free]

    @cached_property
    def bounded(self) -> bool:
        """Whether any free parameter has a bound."""
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    @cached_property
    def linear(self) -> Array:
        """A mask of the free parameters that the model declares to be linear."""
        return np.array([parameter.linear for parameter in self.free_parameters], bool)

    @cached_property
    def is_linear(self) -> bool:
        """Whether all of them are."""
        return bool(self.linear.all())

    @cached_property
    def raised(self) -> Array:
        """A mask of the higher terms of polynomials that enter nonlinearly, to free in steps."""
        higher = np.array([_is_higher_term(item) for item in self.free_parameters], bool)
        log_linear = np.array([item.log_linear for item in self.free_parameters], bool)
        return np.asarray(higher & ~self.linear & ~log_linear)

    @cached_property
    def in_polynomial(self) -> Array:
        """A mask of the terms of polynomials above degree 0, whose sizes mean nothing singly."""
        curved = {item.series for item in self.model.parameters if _is_higher_term(item)}
        return np.array([item.series in curved for item in self.free_parameters], bool)

    @property
    def held(self) -> dict[str, float]:
        """The values of the parameters that are not free, by name."""
        free = self.free.tolist()
        held = [index for index in range(len(self.theta)) if index not in free]
        return {self.model.names[index]: float(self.theta[index]) for index in held}

    @property
    def exact_derivatives(self) -> bool:
        """Whether no derivative comes from differences."""
        return all(output.exact for output in self.outputs)

    @property
    def rank_tolerance(self) -> float:
        """The tolerance for a `Decomposition` of this problem's Jacobian."""
        return EXACT_RANK_TOLERANCE if self.exact_derivatives else DIFFERENCES_RANK_TOLERANCE

    @cached_property
    def input_uncertainties(self) -> list[State]:
        """For each block, the stated u of its inputs, where the fit uses any."""
        return [uncertain_inputs(self.model, block, self.residual_kind) for block in self.blocks]

    @property
    def noise_follows_curve(self) -> bool:
        """Whether the error model changes with the parameters; see `following.at_curve`."""
        has_systematic = any(block.systematic for block in self.blocks)
        return not self.frozen and (has_systematic or any(self.input_uncertainties))

    @property
    def levels_matter(self) -> bool:
        """Whether the noise levels affect the optimum."""
        noise = self.noise
        return bool(len(noise.groups) > 1 or len(self.priors) or noise.shared or noise.fixed.any())

    @property
    def judged_outputs(self) -> list[str]:
        """The outputs by whose uncertainty the model wants a fit to be judged."""
        return [name for name, output in self.model.outputs.items() if output.tolerance]

    def full(self, x: Array) -> Array:
        """All of the model's parameters, theta, with the free ones at x."""
        if len(self.free) == len(self.theta):
            return x
        theta = np.empty((*x.shape[:-1], len(self.theta)))
        theta[...] = self.theta
        theta[..., self.free] = x
        return theta

    def clip(self, x: Array) -> Array:
        """The nearest free parameters within the bounds."""
        return np.asarray(x.clip(self.lower, self.upper)) if self.bounded else x.copy()

    def varying(self, keep: Array, x: Array) -> Self:
        """The problem with only the free parameters that `keep` marks, and the rest held at x."""
        return replace(self, theta=self.full(x), free=self.free[keep])

    def sample(self, most: int) -> Self:
        """The problem on about `most` of its points, with the ends of every input among them.

        Each kept point also bears the weight of those left out. Shared errors are ignored.
        """
        if self.points <= most:
            return self
        blocks = []
        variances = []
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
        """The same problem with another error model."""
        return replace(self, noise=noise)

    def with_levels(self, levels: Array) -> Self:
        """The same problem with another noise level for each group."""
        return self.with_noise(self.noise.at(levels))

    def predict(self, x: Array) -> Array:
        """The model's values (..., n) at the points, in SI."""
        theta = self.full(x)
        return self._at_points([output.evaluator.value(theta) for output in self.outputs])

    def _at_points(self, of_blocks: Sequence[Array]) -> Array:
        values = _joined(of_blocks)
        return values if self.way_back is None else values + self.way_back

    def residuals(self, x: Array) -> Array:
        """The whitened residuals (..., m)."""
        return self.residuals_of(x, self.predict(x))

    def cost(self, x: Array) -> float:
        """χ², or infinity where the model has no answer."""
        residuals = self.residuals(x)
        total = float(residuals @ residuals)
        return total if np.isfinite(total) else np.inf

    def costs(self, points: Array) -> Array:
        """The `cost` of many x at once."""
        return costs_of(self.residuals(points))

    def prior_residuals(self, x: Array) -> Array:
        """How many standard deviations each parameter with a prior lies above its mean."""
        means = self.targets[..., self.points :]
        differences = self.full(x)[..., self.priors] - means
        return np.asarray(differences / self.settings.prior_sd[self.priors])

    def residuals_of(self, x: Array, predicted: Array) -> Array:
        """The `residuals`, from the values that `predict` has given for x."""
        residuals = self.noise.whiten(predicted - self.measured)
        if len(self.priors):
            return _joined([residuals, self.prior_residuals(x)])
        return residuals

    def linearise(self, x: Array, columns: Array | None = None) -> tuple[Array, Array]:
        """The residuals (..., m), and their Jacobian (..., p, m).

        Args:
            x: The free parameters.
            columns: The places in theta to differentiate by, if not those of x.
        """
        if columns is None:
            columns = self.free
        values, slopes = self.values_and_slopes(x, columns)
        jacobian = self.noise.whiten(slopes)
        if len(self.priors):
            rows = (columns[:, None] == self.priors) / self.settings.prior_sd[self.priors]
            jacobian = _joined([jacobian, np.broadcast_to(rows, (*x.shape[:-1], *rows.shape))])
        return self.residuals_of(x, values), jacobian

    def values_and_slopes(self, x: Array, columns: Array | None = None) -> tuple[Array, Array]:
        """As `linearise`, but for the model's values (..., n) in SI, with no weights or priors."""
        if columns is None:
            columns = self.free
        theta = self.full(x)
        values = []
        slopes = []
        for output in self.outputs:
            block_values, block_slopes = output(theta, columns)
            values.append(block_values)
            slopes.append(block_slopes)
        return self._at_points(values), _joined(slopes)

    def round_off(self, x: Array, jacobian: Array) -> float:
        """The length of the residual vector that rounding the data and x can account for."""
        terms = np.abs(x) @ np.abs(jacobian)
        length = sys.float_info.epsilon * math.sqrt(self.data_squared + terms @ terms)
        if self.is_linear or not math.isfinite(length):
            return length
        # Far from the data a model's terms can be huge, and their round-off would hide any misfit.
        most = MOST_ROUND_OFF * math.sqrt(self.data_squared)
        return min(length, most) if most else length

    @cached_property
    def data_squared(self) -> float:
        """The sum of squares of the measured values, in units of their sigmas."""
        data = self.measured / self.noise.sigma
        return float(data @ data)

    def locations(self, rows: Array, most: int) -> str:
        """The files and lines of the points at `rows`, with at `most` so many lines a file."""
        files = np.concatenate([block.file for block in self.blocks])[rows]
        lines = np.concatenate([block.line for block in self.blocks])[rows]
        places = []
        for file, own in rows_by_label(files).items():
            word = "lines" if len(own) > 1 else "line"
            places.append(f"{file}, {word} {listed(lines[own], most)}")
        return "; ".join(places)


def costs_of(residuals: Array) -> Array:
    """χ² for each row of residuals, or infinity where the model has no answer."""
    return np.asarray(np.fmin(np.vecdot(residuals, residuals), np.inf))


def _is_higher_term(parameter: Parameter) -> bool:
    return bool(parameter.series and parameter.power)


def _joined(parts: Sequence[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
