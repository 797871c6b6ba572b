"""Values that go with a potential, such as λ_int, for another potential than they were made for."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.solvers.separable import least_squares_steps
from fitkit.models.base import Model
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.ranges import ranges_of_case

_STATES = 20


def held_companions(case: Case) -> list[int]:
    """The places in theta of what an earlier fit has made to go with the potential."""
    potential = case.model.pair_potential()
    assert potential is not None
    if all(block.quantity != potential.companion_property for block in case.observations):
        return []
    names = [name for name, value in potential.companions.items() if value is None]
    if set(names) & set(case.free_names):
        return []
    return [case.model.names.index(name) for name in names]


def with_same_dilute_gas(case: Case, model: Model, theta: Array) -> Array:
    """Rows of a model's theta, with the companions that give the case's own dilute gas.

    The model has the case's parameters, and may have another collision integral.
    """
    potential = case.model.pair_potential()
    assert potential is not None
    output = potential.companion_property
    coldest, hottest = ranges_of_case(case)["temperature"]
    state = dict.fromkeys(model.outputs[output].inputs, np.zeros(_STATES))
    state["temperature"] = np.linspace(0.9 * coldest, 1.1 * hottest, _STATES)
    target = case.model.bind(output, state).value(np.nan_to_num(case.settings.values))
    with_jacobian = model.bind(output, state).with_jacobian
    assert with_jacobian is not None
    places = held_companions(case)
    theta = np.nan_to_num(theta)
    for _ in range(3):  # the later steps mend the round-off of the first
        values, slopes = with_jacobian(theta)
        theta[:, places] += least_squares_steps(values - target, slopes[:, places])
    return theta
