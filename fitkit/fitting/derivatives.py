"""Derivatives of a model: its own if it has them, else by complex step, else by differences.

The complex step is that of Squire and Trapp (1998): f′(x) = Im f(x + ih) / h, exact to round-off.
"""

import warnings
from copy import copy
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.models.base import Evaluator, Model

COMPLEX_STEP = 1e-60
NOT_REAL = 1e-20  # of the values: round-off in a complex power leaves about 1e-16
RELATIVE_STEP = 6e-6  # the cube root of machine precision, which suits central differences


class Differentiator:
    """Gives an evaluator's values together with their derivatives by the parameters.

    Args:
        evaluator: One output of a model, at given states.
        trusted: Whether it is known to carry a complex step, which saves trying it.
        wary: Whether it is a user's. It is then not judged on a block of trial points.

    Attributes:
        exact: False once the derivatives have had to come from differences.
    """

    def __init__(self, evaluator: Evaluator, trusted: bool = False, wary: bool = False) -> None:
        self.evaluator = evaluator
        self.exact = True
        self._wary = wary
        self._tried = trusted or evaluator.with_jacobian is not None

    def __call__(self, theta: Array, columns: Array) -> tuple[Array, Array]:
        """Values (..., n), and derivatives (..., k, n) by the k parameters at `columns`."""
        if self.evaluator.with_jacobian:
            values, jacobian = self.evaluator.with_jacobian(theta)
            if len(columns) == theta.shape[-1]:
                return values, jacobian
            return values, jacobian[..., columns, :]
        if self.evaluator.with_slopes:
            values, slopes = self.evaluator.with_slopes(theta, columns)
            self._mend(theta, columns, values, slopes)
            return values, slopes
        values = self.evaluator.value(theta)
        if not self._tried:
            self._try_complex_step(theta, values)
        if not self.exact:
            return values, self._differences(theta, columns)
        return values, self._complex_step(theta, columns)

    def with_evaluator(self, evaluator: Evaluator) -> Self:
        """The same for the same output at nearby states, where no method need be tried again."""
        other = copy(self)
        other.evaluator = evaluator
        return other

    def fails_at(self, theta: Array) -> bool:
        """Try the complex step again at one point. If it is wrong there, it is given up."""
        if self.evaluator.with_jacobian or self.evaluator.with_slopes or not self.exact:
            return False
        self._tried = True
        self.exact = self._complex_step_works(theta, self.evaluator.value(theta))
        return not self.exact

    def _mend(self, theta: Array, columns: Array, values: Array, slopes: Array) -> None:
        """Leave it to the complex step where a slope is not finite, or is absurdly steep.

        The formula of a slope can fail where it has a limit, as xⁿ ln x does at x = 0. A steep one
        is that of a factor which has run off to zero, and a descent should go no further.
        """
        size = np.fmax.reduce(np.abs(values), axis=-1, keepdims=True, initial=0.0)
        steepest = NOT_REAL / COMPLEX_STEP * (size + (size == 0))
        is_sound = np.abs(slopes) < steepest[..., None]
        if is_sound.all():
            return
        has_failed = np.isfinite(values)[..., None, :] & ~is_sound
        if has_failed.any():
            trials = has_failed.any(axis=(-2, -1))
            slopes[trials] = self._complex_step(theta[trials], columns)

    def _try_complex_step(self, theta: Array, values: Array) -> None:
        """At the first point that can show a fault. Until then, differences are the safe choice."""
        values = values.reshape(-1, values.shape[-1])
        points = theta.reshape(len(values), theta.shape[-1])
        best = np.argmax(np.isfinite(values).sum(axis=1))
        self._tried = bool(np.isfinite(values[best]).any())
        if self._wary and theta.ndim > 1:
            # The search visits points where a factor is zero, and any slope would look right.
            self._tried = False
        self.exact = self._tried and self._complex_step_works(points[best], values[best])

    def _complex_step(self, theta: Array, columns: Array) -> Array:
        steps = 1j * COMPLEX_STEP * np.eye(theta.shape[-1])[columns]
        stepped = self.evaluator.value(theta[..., None, :] + steps)
        # An imaginary part far beyond the step's means that the model has left the real numbers,
        # as a negative base does under any power but a whole one. It then has no slope.
        size = np.fmax.reduce(np.abs(stepped.real), axis=-1, keepdims=True)
        not_real = (np.abs(stepped.imag) > NOT_REAL * size) & (size > 0)
        return np.where(not_real, np.nan, stepped.imag / COMPLEX_STEP)

    def _differences(self, theta: Array, columns: Array, relative: float = RELATIVE_STEP) -> Array:
        size = _step(theta[..., columns, None], relative)
        steps = size * np.eye(theta.shape[-1])[columns]
        above = self.evaluator.value(theta[..., None, :] + steps)
        below = self.evaluator.value(theta[..., None, :] - steps)
        return np.asarray((above - below) / (2 * size))

    def _complex_step_works(self, theta: Array, values: Array) -> bool:
        """A user's model may reject complex numbers, or drop their imaginary part as abs() does."""
        columns = np.arange(len(theta))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
                stepped = self._complex_step(theta, columns)
        except (TypeError, ValueError):
            return False
        fine = self._differences(theta, columns)
        coarse = self._differences(theta, columns, 2 * RELATIVE_STEP)
        round_off = 1e-13 * np.abs(values) / _step(theta[:, None], RELATIVE_STEP)
        allowed = 1e-4 * np.abs(fine) + 10 * np.abs(fine - coarse) + round_off
        comparable = np.isfinite(allowed)
        agrees = (np.abs(stepped - fine) <= allowed) | ~comparable
        # A few points may sit on a kink, where differences are the ones at fault.
        mostly_agrees = np.all(agrees.mean(axis=-1) > 0.7)
        return bool(mostly_agrees and np.isfinite(stepped[comparable]).all())


def _step(values: Array, relative: float) -> Array:
    return relative * np.where(values == 0, 1.0, np.abs(values))


def input_slope(
    model: Model, output: str, state: State, theta: Array, name: str, near: Array
) -> Array:
    """∂output/∂input at each state. It only sets a weight, so differences are accurate enough.

    Args:
        model: The model.
        output: The name of its output.
        state: The values of its inputs.
        theta: All its parameters.
        name: The input that varies.
        near: Values of the output, which choose the root of an implicit model.
    """
    sizes = np.abs(state[name])
    smallest = 1e-2 * sizes.max() or 1.0
    step = 1e-6 * np.maximum(sizes, smallest)

    def value_at(inputs: Array) -> Array:
        return model.bind(output, {**state, name: inputs}, near).value(theta)

    above = value_at(state[name] + step)
    below = value_at(state[name] - step)
    central = (above - below) / (2 * step)
    if np.isfinite(central).all():
        return np.asarray(central)
    here = value_at(state[name])
    one_sided = np.where(np.isfinite(above), above - here, here - below) / step
    return np.where(np.isfinite(above - below), central, one_sided)
