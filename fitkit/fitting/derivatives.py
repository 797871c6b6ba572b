"""Derivatives of a model's output: its own if it has them, else by complex step, else by differences."""

import warnings

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.models.base import Evaluator, Model

COMPLEX_STEP = 1e-60
NOT_REAL = 1e-20  # of the values: round-off in a complex power leaves about 1e-16
RELATIVE_STEP = 6e-6  # the cube root of machine precision, which suits central differences


class Differentiator:
    """Values (..., n) and derivatives (..., k, n) with respect to k chosen parameters."""

    def __init__(self, evaluator: Evaluator, trusted: bool = False) -> None:
        """A `trusted` evaluator is known to carry a complex step, which saves trying it."""
        self.evaluator = evaluator
        self.exact = True
        self._tried = trusted or evaluator.with_jacobian is not None

    def __call__(self, theta: Array, columns: Array) -> tuple[Array, Array]:
        if self.evaluator.with_jacobian:
            values, jacobian = self.evaluator.with_jacobian(theta)
            return values, jacobian if len(columns) == theta.shape[-1] else jacobian[
                ..., columns, :
            ]
        values = self.evaluator.value(theta)
        if not self._tried:
            self._try_complex_step(theta, values)
        if not self.exact:
            return values, self._differences(theta, columns)
        return values, self._complex_step(theta, columns)

    def _try_complex_step(self, theta: Array, values: Array) -> None:
        """At the first point with values. Until there is one, differences are the safe choice."""
        values = values.reshape(-1, values.shape[-1])
        points = theta.reshape(len(values), theta.shape[-1])
        best = np.argmax(np.isfinite(values).sum(axis=1))
        self._tried = bool(np.isfinite(values[best]).any())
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
        above, below = (
            self.evaluator.value(theta[..., None, :] + sign * steps) for sign in (1, -1)
        )
        return np.asarray((above - below) / (2 * size))

    def _complex_step_works(self, theta: Array, values: Array) -> bool:
        """A user's model may reject complex numbers, or quietly drop their imaginary part, as abs() does."""
        columns = np.arange(len(theta))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
                stepped = self._complex_step(theta, columns)
        except (TypeError, ValueError):
            return False
        fine, coarse = (
            self._differences(theta, columns, factor * RELATIVE_STEP) for factor in (1, 2)
        )
        round_off = 1e-13 * np.abs(values) / _step(theta[:, None], RELATIVE_STEP)
        allowed = 1e-4 * np.abs(fine) + 10 * np.abs(fine - coarse) + round_off
        agrees = (np.abs(stepped - fine) <= allowed) | ~np.isfinite(allowed)
        # A few points may sit on a kink, where differences are the ones at fault.
        return bool(
            np.all(agrees.mean(axis=-1) > 0.7) and np.isfinite(stepped[np.isfinite(allowed)]).all()
        )


def _step(values: Array, relative: float) -> Array:
    return relative * np.where(values == 0, 1.0, np.abs(values))


def input_slope(
    model: Model, output: str, state: State, theta: Array, name: str, near: Array
) -> Array:
    """∂output/∂input. It only sets a weight, so differences are accurate enough."""
    step = 1e-6 * np.maximum(np.abs(state[name]), 1e-2 * np.abs(state[name]).max() or 1.0)
    above, here, below = (
        model.bind(output, {**state, name: state[name] + sign * step}, near).value(theta)
        for sign in (1, 0, -1)
    )
    one_sided = np.where(np.isfinite(above), above - here, here - below) / step
    return np.where(np.isfinite(above - below), (above - below) / (2 * step), one_sided)
