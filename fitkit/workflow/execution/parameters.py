"""Laying a config's `[parameters]`, and the sets that it names, over a model's own."""

from collections.abc import Iterator, Mapping

import numpy as np

from fitkit.config.parameter_set import ParameterSet, ParameterSpec
from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.units import parse_amount
from fitkit.fitting.problem import Settings
from fitkit.models.base import Model, Parameter


def _amount(
    given: Amount | None, parameter: Parameter, key: str, default: float, difference: bool = False
) -> float:
    try:
        return (
            default if given is None else parse_amount(given, parameter.unit, difference=difference)
        )
    except InputError as error:
        raise InputError(f"parameters.{parameter.name}{key}: {error}") from None


def set_values(model: Model, given: ParameterSet | None) -> dict[str, float]:
    """The values that a set has for this model's parameters."""
    entries = given.parameters if given else {}
    return {
        parameter.name: _amount(entries[parameter.name].value, parameter, "", np.nan)
        for parameter in model.parameters
        if parameter.name in entries and entries[parameter.name].value is not None
    }


def lost_terms(model: Model, given: ParameterSet) -> list[str]:
    """A set's terms of one of the model's polynomials that lie beyond the model's degree."""
    stems = {
        parameter.name.rstrip("0123456789") for parameter in model.parameters if parameter.series
    }
    return [
        name
        for name, entry in given.parameters.items()
        if name not in model.names
        and name[-1:].isdigit()
        and name.rstrip("0123456789") in stems
        and entry.value
    ]


def _completed(model: Model, given: ParameterSet | None) -> dict[str, float]:
    """A set's values, with zero for the powers above its own degree."""
    values = set_values(model, given)
    tops = {
        item.series: item.power for item in model.parameters if item.series and item.name in values
    }
    zeros = {
        item.name: 0.0 for item in model.parameters if item.power > tops.get(item.series, np.inf)
    }
    return zeros | values


def parameter_problems(model: Model, entries: Mapping[str, ParameterSpec]) -> Iterator[str]:
    for name, entry in entries.items():
        if name not in model.names:
            yield f"parameters.{name}: {model.name} has no such parameter. {suggest(name, model.names)}"
            continue
        try:
            _row(model.parameters[model.names.index(name)], entry, np.nan, False)
        except InputError as error:
            yield str(error)


def _row(
    parameter: Parameter, entry: ParameterSpec, inherited: float, held: bool
) -> tuple[float, ...]:
    """A parameter's fields of `Settings`."""
    name = parameter.name
    vary = parameter.vary and not held if entry.vary is None else entry.vary
    value = _amount(entry.value, parameter, "", inherited)
    lower = max(_amount(entry.min, parameter, ".min", -np.inf), parameter.min)
    upper = min(_amount(entry.max, parameter, ".max", np.inf), parameter.max)
    if not lower < upper:
        raise InputError(
            f"parameters.{name}: min ({lower:g}) must be below max ({upper:g}). To hold it, set vary = false."
        )
    if value < lower or value > upper:
        raise InputError(
            f"parameters.{name}: {value:g} is outside its bounds, {lower:g} to {upper:g}."
        )
    mean = sd = np.nan
    if entry.prior:
        mean = _amount(entry.prior.mean, parameter, ".prior.mean", np.nan)
        sd = _amount(entry.prior.sd, parameter, ".prior.sd", np.nan, difference=True)
        if not sd > 0:
            raise InputError(f"parameters.{name}.prior.sd: found {sd:g}; expected a value above 0.")
        if not vary:
            raise InputError(
                f"parameters.{name} is held, so its prior would do nothing. Add vary = true."
            )
    if np.isnan(value) and parameter.value is not None:
        value = parameter.value
    return value, vary, lower, upper, mean, sd


def settings_of(
    model: Model,
    own: ParameterSet,
    start: ParameterSet | None,
    hold: ParameterSet | None,
    fitting: bool,
) -> Settings:
    """The config's own entries win over `hold`, and that over `start`. Without `fitting`, everything is held."""
    if hold and (lost := lost_terms(model, hold)):
        raise InputError(
            f"hold_from gives {listed(lost)}, beyond this model's degree. Raise the degree to match."
        )
    if start and not fitting and (lost := lost_terms(model, start)):
        raise InputError(
            f"start_from gives {listed(lost)}, beyond this model's degree. Raise the degree to match."
        )
    held = _completed(model, hold)
    inherited = _completed(model, start) | held
    for key, given in (("start_from", start), ("hold_from", hold)):
        if given and not set_values(model, given):
            raise InputError(
                f"{key} gives {listed(given.parameters) or 'no values'}; {model.name} has none of them."
            )
    rows = [
        _row(
            item,
            own.parameters.get(item.name, ParameterSpec()),
            inherited.get(item.name, np.nan),
            item.name in held,
        )
        for item in model.parameters
    ]
    values, vary, lower, upper, mean, sd = np.array(rows, float).reshape(-1, 6).T
    vary = vary.astype(bool) & fitting
    if (missing := np.isnan(values) & ~vary).any():
        why = "held fixed" if fitting else "not fitted here"
        raise InputError(
            f"parameters: no value for {listed(np.array(model.names)[missing], 12)} ({why}). "
            "Give values under [parameters], or name a set or a run with start_from or hold_from."
        )
    return Settings(values, vary, lower, upper, np.where(vary, mean, np.nan), sd)


def held_factor(model: Model, settings: Settings, sets: list[ParameterSet | None]) -> Array:
    """The covariance factor (P, k) of the held values that came, unchanged, from sets that have one."""
    blocks, taken = [np.zeros((len(model.names), 0))], settings.vary.copy()
    for given in filter(None, sets):
        widths = {len(row) for row in given.covariance_factor.values()}
        if len(widths) > 1:
            raise InputError("covariance_factor: its rows must all have one length.")
        block, values = (
            np.zeros((len(model.names), max(widths, default=0))),
            set_values(model, given),
        )
        for index, name in enumerate(model.names):
            if (
                not taken[index]
                and name in given.covariance_factor
                and values.get(name) == settings.values[index]
            ):
                block[index], taken[index] = given.covariance_factor[name], True
        blocks.append(block[:, block.any(axis=0)])
    return np.hstack(blocks)
