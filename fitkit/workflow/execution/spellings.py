"""Other ways to give a value: ε as an energy, and σ by the potential's minimum."""

from collections.abc import Mapping

import numpy as np

from fitkit.config.parameter_set import ParameterSpec
from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.units import parse_amount
from fitkit.models.base import Model, PairPotential, Parameter, Values
from fitkit.physics.potentials import bisect

MINIMUM = "r_min"


def in_own_unit(given: Amount, parameter: Parameter, difference: bool = False) -> float:
    """An amount as a number in its parameter's unit."""
    try:
        amount = parse_amount(given, parameter.unit, difference=difference)
    except InputError as error:
        refusal = error
    else:
        as_step = parse_amount(given, parameter.unit, difference=True)
        if amount != as_step and not parameter.on_scale:
            problem = f'"{given}" may be {amount:g} or {as_step:g} {parameter.unit}.'
            raise InputError(problem, hint=f"Give it in {parameter.unit}.")
        return amount
    for unit, factor in parameter.equivalents:
        try:
            return factor * parse_amount(given, unit)
        except InputError:
            continue
    raise refusal


def by_own_names(model: Model, entries: Mapping[str, ParameterSpec]) -> dict[str, ParameterSpec]:
    """The entries, with `sigma`, `epsilon` and `r_min` under the names that the model has."""
    potential = model.pair_potential()
    if potential is None:
        return dict(entries)
    own_names = {"sigma": potential.sigma, "epsilon": potential.epsilon, MINIMUM: potential.sigma}
    renamed: dict[str, ParameterSpec] = {}
    spelt: dict[str, str] = {}
    for name, entry in entries.items():
        own = own_names.get(name, name)
        if own in renamed:
            problem = f"{spelt[own]} and {name} both give {own}."
            raise InputError(problem, hint="Keep one.").under("parameters")
        spelt[own] = name
        renamed[own] = entry
    if MINIMUM in entries:
        try:
            renamed[potential.sigma] = _sigma_from_minimum(model, potential, renamed)
        except InputError as error:
            raise error.under(f"parameters.{MINIMUM}") from None
    return renamed


def _sigma_from_minimum(
    model: Model, potential: PairPotential, entries: Mapping[str, ParameterSpec]
) -> ParameterSpec:
    entry = entries[potential.sigma]
    if entry.value is None or entry.prior or entry.min is not None or entry.max is not None:
        raise InputError(f"it takes a value, and no bounds or prior; {potential.sigma} takes all.")
    shape = {}
    for parameter in model.parameters:
        if not parameter.of_potential or parameter.name in (potential.sigma, potential.epsilon):
            continue
        own = entries.get(parameter.name, ParameterSpec())
        if parameter.series:
            if own.value:
                raise InputError(f"it cannot go with {parameter.name}; give {potential.sigma}.")
            continue
        varies = parameter.vary if own.vary is None else own.vary
        if varies and entry.vary is False:
            problem = f"it cannot be held while {parameter.name} is fitted."
            raise InputError(problem, hint=f"Hold {potential.sigma}, or {parameter.name} too.")
        value = parameter.value if own.value is None else in_own_unit(own.value, parameter)
        if value is not None and not parameter.min <= value <= parameter.max:
            raise InputError(f"it depends on {parameter.name}, which is outside its bounds.")
        shape[parameter.name] = value or 0.0
    ratio = minimum_over_sigma(potential, shape)
    if ratio is None:
        problem = f"the {model.potential_name} potential has no smooth minimum."
        raise InputError(problem, hint=f"Give its diameter, {potential.sigma}.")
    distance = in_own_unit(entry.value, model.parameters[model.names.index(potential.sigma)])
    return entry.model_copy(update={"value": distance / ratio})


def minimum_over_sigma(potential: PairPotential, values: Values) -> float | None:
    """The distance of the minimum over σ; None where the well begins at a hard wall."""
    if potential.curve(np.array(1.0), values) < -0.5:
        return None

    def slope(x: Array) -> Array:
        return potential.curve(x + 1e-6, values) - potential.curve(x - 1e-6, values)

    return float(bisect(slope, np.array(1.0), np.array(1.5)))
