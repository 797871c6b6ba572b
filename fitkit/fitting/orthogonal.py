"""Orthogonal distance regression: moving each point's inputs to where the curve is nearest.

It minimises Σ (f(x + δ) − y)²/u(y)² + Σ δ²/u(x)². As in Britt and Luecke (1973), the shifts δ and
the parameters are found in turns. While the shifts stand, the model is f(x + δ) − f′(x + δ) δ
and a point's variance is u(y)² + (f′ u(x))², which is ordinary least squares. Each point is moved
on its own, so the time is linear in their number.
"""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array, State, zero_for_nan
from fitkit.core.observations import Observations
from fitkit.fitting.derivatives import input_slope
from fitkit.models.base import Model

MOST_STEPS = 5  # in one turn; the next goes on from there
MOST_HALVINGS = 12
SETTLED = 1e-6  # of an input's standard uncertainty
SMALL_STEP = 1e-3  # the same; round-off can hide the gain of a shorter step


def shifted(state: State, shifts: State) -> State:
    """The state with the shifts added to those inputs that have one."""
    return {**state, **{name: state[name] + shift for name, shift in shifts.items()}}


@dataclass(frozen=True)
class Distances:
    """The distances of one block's points from a curve, in units of their uncertainties.

    Attributes:
        model: The model.
        theta: All its parameters.
        block: The points.
        values: Their measured values, net of their sources' offsets.
        sigma: The standard deviations of those.
        input_sigmas: Those of the uncertain inputs; 0 where a point's is exact.
    """

    model: Model
    theta: Array
    block: Observations
    values: Array
    sigma: Array
    input_sigmas: State

    def nearest(self, start: State) -> State:
        """The shifts that lead to the nearest points of the curve, by Gauss–Newton steps."""
        moves = np.zeros(self._sigmas.shape)  # the shifts, in units of their sigmas
        for row, name in enumerate(self.input_sigmas):
            sigma = self._sigmas[row]
            np.divide(start.get(name, 0.0), sigma, out=moves[row], where=sigma > 0)
        if moves.any():
            # Under a crest of the curve, the last turn may have chosen the wrong side.
            unmoved = np.zeros(moves.shape)
            uphill = self._misfit(unmoved) * np.sum(self._slopes(unmoved) * moves, axis=0) > 0
            moves[:, uphill] = 0
        misfit = self._misfit(moves)
        if not np.isfinite(misfit).all():  # the edge of the model's domain has moved
            moves[:, ~np.isfinite(misfit)] = 0
            misfit = self._misfit(moves)
        for _ in range(MOST_STEPS):
            slopes = self._slopes(moves)
            unmoved = misfit - np.sum(slopes * moves, axis=0)
            best = -slopes * unmoved / (1 + np.sum(slopes**2, axis=0))
            before = moves
            moves, misfit = self._stepped(moves, misfit, zero_for_nan(best - moves), slopes)
            if np.abs(moves - before).max() < SETTLED:
                break
        return self._shifts(moves)

    def _stepped(
        self, moves: Array, misfit: Array, step: Array, slopes: Array
    ) -> tuple[Array, Array]:
        """The moves and misfits after a step, halved for each point until it gains enough."""
        squares = misfit**2 + np.sum(moves**2, axis=0)
        promise = np.sum(step**2, axis=0) + np.sum(slopes * step, axis=0) ** 2
        is_small = np.abs(step).max(axis=0) < SMALL_STEP
        fraction = np.ones(len(misfit))
        for _ in range(MOST_HALVINGS):
            trial = moves + fraction * step
            trial_misfit = self._misfit(trial)
            gain = squares - trial_misfit**2 - np.sum(trial**2, axis=0)
            good = (gain >= 0.5 * fraction * promise) | (is_small & np.isfinite(gain))
            if np.all(good | ~np.isfinite(misfit)):
                break
            fraction[~good] /= 2
        return np.where(good, trial, moves), np.where(good, trial_misfit, misfit)

    @property
    def _sigmas(self) -> Array:
        return np.array(list(self.input_sigmas.values()))

    def _shifts(self, moves: Array) -> State:
        return dict(zip(self.input_sigmas, moves * self._sigmas, strict=True))

    def _misfit(self, moves: Array) -> Array:
        block = self.block
        state = shifted(block.state, self._shifts(moves))
        curve = self.model.bind(block.quantity, state, block.measured).value(self.theta)
        return np.asarray((curve - self.values) / self.sigma)

    def _slopes(self, moves: Array) -> Array:
        """The derivatives of the misfits by the moves."""
        block = self.block
        state = shifted(block.state, self._shifts(moves))
        slopes = []
        for name in self.input_sigmas:
            slope = input_slope(self.model, block.quantity, state, self.theta, name, block.measured)
            slopes.append(zero_for_nan(slope))
        return np.asarray(slopes * self._sigmas / self.sigma)
