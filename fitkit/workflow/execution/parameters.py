"""Laying a config's `[parameters]`, and the sets that it names, over a model's own."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitkit.config.parameter_set import ParameterSet, ParameterSpec
from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed, suggest
from fitkit.fitting.problem import Settings
from fitkit.models.base import Model, Parameter
from fitkit.models.links import entry_for, links_of, split_member
from fitkit.workflow.execution.spellings import by_own_names, in_own_unit

_DIGITS = "0123456789"


@dataclass(frozen=True)
class _Setting:
    """One parameter's part of `Settings`, in its own unit. NaN marks no value, or no prior."""

    value: float
    vary: bool
    lower: float
    upper: float
    prior_mean: float
    prior_sd: float


def set_values(model: Model, given: ParameterSet | None) -> dict[str, float]:
    """The values that a set has for a model's parameters, in their units and by name."""
    values = {}
    entries = by_own_names(model, given.parameters) if given else {}
    for parameter in model.parameters:
        entry = entry_for(parameter.name, entries)
        if entry.value is not None and not parameter.expr:
            values[parameter.name] = _amount(entry.value, parameter, "", np.nan)
    return values


def parameter_problems(model: Model, entries: Mapping[str, ParameterSpec]) -> list[str]:
    """Everything that is wrong with a config's `[parameters]`, one line for each."""
    links = links_of(entries, model.names)
    parameters = {name: Parameter(name) for name in (*links.helpers, *links.texts)}
    parameters |= {parameter.name: parameter for parameter in model.parameters}
    found = []
    for name in entries:
        stem, label = split_member(name)
        if stem not in parameters:
            found.append(f"parameters.{name}: {_no_such_parameter(model, stem)}")
        elif label is not None and stem not in links.grouped:
            found.append(f"parameters.{name}: {stem} has no groups. Give it per.")
        elif stem not in links.texts:
            try:
                _setting(parameters[stem], entry_for(name, entries), np.nan, held=False)
            except InputError as error:
                found.append(str(error))
    return found


def _no_such_parameter(model: Model, name: str) -> str:
    if name in model.declared and "formula" in type(model.options).model_fields:
        return f"it is not in model.formula, which has {listed([*model.names, *_inputs(model)])}."
    return f"{model.name} has no such parameter. {suggest(name, model.names)}"


def _inputs(model: Model) -> list[str]:
    return list(next(iter(model.outputs.values())).inputs)


def settings_of(
    model: Model,
    own: ParameterSet,
    start: ParameterSet | None,
    hold: ParameterSet | None,
    fitting: bool,
) -> Settings:
    """Each parameter's value, bounds and prior.

    Args:
        model: Gives the parameters and their defaults.
        own: The config, whose entries win over all others.
        start: The set named by `start_from`.
        hold: The set named by `hold_from`, which wins over `start`.
        fitting: If false, everything is held.
    """
    _refuse_lost_terms(model, "hold_from", hold)
    if not fitting:
        _refuse_lost_terms(model, "start_from", start)
    held = _completed(model, hold)
    inherited = _completed(model, start) | held
    for key, given in (("start_from", start), ("hold_from", hold)):
        if given and not set_values(model, given):
            theirs = listed(given.parameters) or "no values"
            raise InputError(f"{key} gives {theirs}; {model.name} has none of them.", key=key)
    each = []
    for parameter in model.parameters:
        name = parameter.name
        entry = ParameterSpec() if parameter.expr else entry_for(name, own.parameters)
        each.append(_setting(parameter, entry, inherited.get(name, np.nan), name in held))

    def column(field: str) -> Array:
        return np.array([getattr(setting, field) for setting in each], float)

    vary = column("vary").astype(bool) & fitting
    missing = np.isnan(column("value")) & ~vary
    if missing.any():
        why = "held fixed" if fitting else "not fitted here"
        hint = (
            "Give values under [parameters], or name a set or a run with start_from or hold_from."
        )
        unknown = [name for name in model.fluid_constants if getattr(model.fluid, name) is None]
        if unknown:
            hint = f"The fluid's {listed(unknown)} is not known; give it in a [fluid] table."
        problem = f"no value for {listed(np.array(model.names)[missing], 12)} ({why})."
        raise InputError(problem, hint=hint).under("parameters")
    prior_mean = np.where(vary, column("prior_mean"), np.nan)
    return Settings(
        column("value"), vary, column("lower"), column("upper"), prior_mean, column("prior_sd")
    )


def _amount(
    given: Amount | None, parameter: Parameter, key: str, default: float, difference: bool = False
) -> float:
    if given is None:
        return default
    try:
        return in_own_unit(given, parameter, difference)
    except InputError as error:
        raise error.under(f"parameters.{parameter.name}{key}") from None


def _setting(parameter: Parameter, entry: ParameterSpec, inherited: float, held: bool) -> _Setting:
    key = f"parameters.{parameter.name}"
    vary = entry.vary
    if vary is None:
        vary = parameter.vary and not held
    value = _amount(entry.value, parameter, "", inherited)
    lower = max(_amount(entry.min, parameter, ".min", -np.inf), parameter.min)
    upper = min(_amount(entry.max, parameter, ".max", np.inf), parameter.max)
    if not lower < upper:
        problem = f"min ({lower:g}) must be below max ({upper:g})."
        raise InputError(problem, hint="To hold it, set vary = false.").under(key)
    if value < lower or value > upper:
        raise InputError(f"{value:g} is outside its bounds, {lower:g} to {upper:g}.").under(key)
    mean = sd = np.nan
    if entry.prior:
        mean = _amount(entry.prior.mean, parameter, ".prior.mean", np.nan)
        sd = _amount(entry.prior.sd, parameter, ".prior.sd", np.nan, difference=True)
        if not sd > 0:
            raise InputError(f"found {sd:g}; expected a value above 0.").under(f"{key}.prior.sd")
        if not vary:
            problem = f"{key} is held, so its prior would do nothing."
            raise InputError(problem, key=key, hint="Add vary = true.")
    if np.isnan(value) and parameter.value is not None:
        value = parameter.value
    return _Setting(value, vary, lower, upper, mean, sd)


def _refuse_lost_terms(model: Model, key: str, given: ParameterSet | None) -> None:
    """A set's terms of one of the model's polynomials must not lie beyond the model's degree."""
    if given is None:
        return
    stems = {parameter.name.rstrip(_DIGITS) for parameter in model.parameters if parameter.series}
    lost = []
    for name, entry in given.parameters.items():
        is_term = name[-1:].isdigit() and name.rstrip(_DIGITS) in stems
        if is_term and entry.value and name not in model.names:
            lost.append(name)
    if lost:
        problem = f"{key} gives {listed(lost)}, beyond this model's degree."
        raise InputError(problem, key=key, hint="Raise the degree to match.")


def _completed(model: Model, given: ParameterSet | None) -> dict[str, float]:
    """A set's values, with zero for the powers above its own degree."""
    values = set_values(model, given)
    degrees = {}
    for parameter in model.parameters:
        if parameter.series and parameter.name in values:
            degrees[parameter.series] = parameter.power
    for parameter in model.parameters:
        if parameter.power > degrees.get(parameter.series, np.inf):
            values.setdefault(parameter.name, 0.0)
    return values


def held_factor(
    model: Model, settings: Settings, sets: list[ParameterSet | None]
) -> tuple[Array, float]:
    """A factor L of the covariance L Lᵀ of the held values, with a row for each parameter.

    A held value has the covariance of the first of the `sets` that gave it, if it is unchanged.

    Returns:
        L, and the fewest degrees of freedom among the sets that it comes from.
    """
    blocks = [np.zeros((len(model.names), 0))]
    taken = settings.vary.copy()
    dof = np.inf
    for given in filter(None, sets):
        widths = {len(row) for row in given.covariance_factor.values()}
        if len(widths) > 1:
            raise InputError("its rows must all have one length.").under("covariance_factor")
        block = np.zeros((len(model.names), max(widths, default=0)))
        values = set_values(model, given)
        for index, name in enumerate(model.names):
            unchanged = values.get(name) == settings.values[index]
            if unchanged and not taken[index] and name in given.covariance_factor:
                block[index] = given.covariance_factor[name]
                taken[index] = True
        blocks.append(block[:, block.any(axis=0)])
        if block.any() and given.covariance_dof:
            dof = min(dof, given.covariance_dof)
    return np.hstack(blocks), dof
