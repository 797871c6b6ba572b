"""Parameters that no fitted point depends on."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.fitting.derivatives import Differentiator
from fitkit.fitting.estimate import Estimate


def find_untouched(fit: Estimate) -> Array:
    """The places, among all the model's parameters, of free ones that move no residual."""
    problem = fit.problem
    if fit.residuals is None or not len(fit.residuals.svd.null):
        return np.empty(0, int)
    # A slope can also vanish at one point only, as that of b does in a·exp(b x) at a = 0.
    shifts = np.array([[0.0], [0.01], [-0.01]])
    nearby = fit.x + shifts * np.where(fit.x == 0, 1e-6, fit.x)
    _, slopes = problem.linearise(nearby)
    moves_a_residual = np.nan_to_num(slopes).any(axis=(0, 2))
    return np.asarray(problem.free[~moves_a_residual])


def untouched_notice(fit: Estimate, places: Array) -> Notice:
    """Say that the parameters at these places were not fitted, and which data they need."""
    model = fit.problem.model
    values = [f"{model.names[place]} = {fit.theta[place]:zg}" for place in places]
    message = f"The data do not determine {listed(np.array(model.names)[places], 12)}: "
    needed = listed(_properties_moved(fit, places))
    if needed:
        message += f"there are no {needed} data, and nothing else depends on them. "
    else:
        message += "no fitted point depends on them. "
    message += f"They are not fitted, and stay at {listed(values, 12)}. "
    message += "Do not use what is computed from them; add such data, or hold them at known values."
    return Notice("unidentifiable", message)


def _properties_moved(fit: Estimate, places: Array) -> list[str]:
    """The model's properties that depend on these parameters, at the states of the data."""
    model = fit.problem.model
    block = fit.problem.blocks[0]
    moved = []
    for name, inputs in model.needs().properties.items():
        state = {key: block.state.get(key, np.ones(len(block))) for key in inputs}
        try:
            _, slopes = Differentiator(model.bind(name, state))(fit.theta, places)
        except InputError:  # the fluid lacks a constant that this property needs
            continue
        if np.nan_to_num(slopes).any():
            moved.append(name)
    return moved
