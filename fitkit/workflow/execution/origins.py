"""Checking that values taken from a set are used as they were fitted."""

import numpy as np

from fitkit.config.parameter_set import ParameterSet
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.fitting.problem import Settings
from fitkit.models import model_class
from fitkit.models.base import Model
from fitkit.workflow.execution.parameters import set_values

RETYPED = 5e-4  # the relative change of a value that is typed again with four digits


def mismatch_notices(
    model: Model, settings: Settings, key: str, given: ParameterSet
) -> list[Notice]:
    """Warn where held values of a set meet another potential, or other values, than their own.

    Args:
        model: The model that takes the values.
        settings: Its parameters, with all that the config says laid over the set.
        key: "start_from" or "hold_from", whichever names the set.
        given: The set.
    """
    theirs = set_values(model, given)
    kept, changed = [], []
    for parameter, value, vary in zip(
        model.parameters, settings.values, settings.vary, strict=True
    ):
        if vary or parameter.name not in theirs:
            continue
        if not np.isclose(value, theirs[parameter.name], rtol=RETYPED, atol=0):
            changed.append(parameter)
        elif value not in (0, parameter.value):
            kept.append(parameter)
    if not kept:
        return []
    subject = f"The values of {listed(item.name for item in kept)} from {key}"
    remedy = "Refit them, or take a whole set that was fitted this way."

    their_model = _model_of(given)
    if their_model and _differs(model, their_model, [item.name for item in kept]):
        message = (
            f"{subject} belong to {_identity(their_model)}, and are used in {_identity(model)}"
        )
        if _identity(model) == _identity(their_model):
            message = f"{subject} multiply other terms here than where they were fitted"
        return [Notice("mismatched-values", f"{message}. {remedy}")]

    # A whole potential may go with any other values: they are fitted to it, not it to them.
    whole_potential = all(item.of_potential for item in kept)
    whole_potential &= not any(item.of_potential for item in changed)
    if not changed or whole_potential:
        return []
    before = listed(f"{item.name} = {theirs[item.name]:g}" for item in changed)
    now = listed(f"{settings.values[model.names.index(item.name)]:g}" for item in changed)
    message = f"{subject} were fitted with {before}, and are used with {now}. {remedy}"
    return [Notice("mismatched-values", message)]


def _model_of(given: ParameterSet) -> Model | None:
    """The model that a set was made with; None for a user's own, whose file is not at hand."""
    try:
        kind = model_class(given.model.name)
        return kind(given.model.options, None, tuple(given.parameters))
    except (InputError, ValueError):
        return None


def _differs(model: Model, other: Model, names: list[str]) -> bool:
    potentials = {model.potential_name, other.potential_name} - {""}
    if len(potentials) > 1:
        return True
    meanings = {item.name: item.description for item in other.parameters}
    own = {item.name: item.description for item in model.parameters}
    return any(own[name] and meanings.get(name) not in (None, "", own[name]) for name in names)


def _identity(model: Model) -> str:
    if model.potential_name:
        return f"the {model.potential_name} potential"
    return f"the model {model.name}"
