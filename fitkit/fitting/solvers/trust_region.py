"""One Levenberg–Marquardt step in a trust region, after Moré (1978)."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.problem import Problem
from fitkit.fitting.solvers.convergence import Local, bounded_move, examine

MOST_TRIALS = 40
MOST_BENDS = 4


@dataclass(frozen=True)
class _Stepper:
    """Turns residuals into the damped step that would remove them."""

    movable: Array
    svd: Decomposition
    damping: float

    def step(self, residuals: Array) -> Array:
        step = np.zeros(len(self.movable))
        step[self.movable] = self.svd.step(residuals, self.damping)
        return step


def trust_step(
    problem: Problem, local: Local, scale: Array, radius: float
) -> tuple[Local | None, float]:
    """Shrink the trust region until a step in it lowers χ².

    Args:
        problem: The fit.
        local: Where the step starts.
        scale: What each parameter is multiplied by when a step's length is measured.
        radius: The longest step to try.

    Returns:
        The lower point, or None if there is none; and the radius for the next step.
    """
    full_length = np.linalg.norm(scale * local.step())
    svd = local.svd
    for _ in range(MOST_TRIALS):
        damping = 0.0
        if full_length > radius:
            if svd is local.svd:  # damping needs the region's scale, and every direction
                svd = Decomposition(local.jacobian[local.movable], 1e-16, scale[local.movable])
            damping = _damping(svd.singular, local.residuals @ svd.left, radius)
        stepper = _Stepper(local.movable, svd, damping)
        trial = bounded_move(problem, local.x, stepper.step(local.residuals))
        length = float(np.linalg.norm(scale * (trial - local.x)))
        if length == 0:
            break
        expected = local.residuals + (trial - local.x) @ local.jacobian
        promised = local.cost - expected @ expected
        trial, gain = _bend(problem, local, stepper, trial, expected, scale, length)

        moved = examine(problem, trial) if gain > 0 else None
        if moved is None or gain < 0.25 * promised:
            radius = min(radius, length) / 3
        elif gain > 0.6 * promised:
            radius = max(radius, 2 * length)
        if moved:
            return moved, radius
    return None, radius


def _bend(
    problem: Problem,
    local: Local,
    stepper: _Stepper,
    trial: Array,
    expected: Array,
    scale: Array,
    length: float,
) -> tuple[Array, float]:
    """Take a trial back to the floor of a curved valley, which a straight step leaves at once.

    Each correction aims at the `expected` residuals, and must be short beside the step's `length`.

    Returns:
        The corrected trial, and by how much it lowers χ².
    """
    promised = local.cost - expected @ expected
    found = problem.residuals(trial)
    for _ in range(MOST_BENDS):
        # The tests are written so that NaN ends the loop.
        if not local.cost - found @ found < 0.75 * promised:
            break
        correction = stepper.step(found - expected)
        if not np.linalg.norm(scale * correction) < 0.5 * length:
            break
        bent = problem.clip(trial + correction)
        better = problem.residuals(bent)
        if not better @ better < found @ found:
            break
        trial = bent
        found = better
    return trial, local.cost - found @ found


def _damping(singular: Array, along: Array, radius: float) -> float:
    """The damping that gives a step of about the radius, by Newton's method on 1/length."""
    damping = 0.0
    for _ in range(30):
        parts = singular * along / (singular**2 + damping)
        length = np.sqrt(parts @ parts)
        if not length > 1.1 * radius:
            break
        damping += (length / radius - 1) * length**2 / np.sum(parts**2 / (singular**2 + damping))
    return damping
