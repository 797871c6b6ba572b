"""Scoring a parameter set on a host's data, always under the set's own potential."""

from dataclasses import replace

import numpy as np

from fitkit.config.parameter_set import ParameterSet, ParameterSpec
from fitkit.core.errors import InputError, listed
from fitkit.models.base import Model, PairPotential, Values
from fitkit.results.export import as_parameter_set
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.workflow.comparison.companions import held_companions, with_same_dilute_gas
from fitkit.workflow.comparison.host import Host, taking
from fitkit.workflow.comparison.lineup import quick_fit, score_as_given
from fitkit.workflow.execution.parameters import set_values


def score_set(host: Host, name: str, given: ParameterSet, first_stage: Host | None) -> Record:
    """A set's scores. Of a potential's set, what goes with the potential is fitted for it.

    Args:
        host: Has the data.
        name: The set's name in the comparison.
        given: The set.
        first_stage: The fit from which the host holds values, if that is at hand.

    Raises:
        InputError: If the set cannot be scored on all of the host's points.
    """
    spec = host.spec_for(given.model.model_dump(exclude_none=True))
    model = host.built(spec)
    check_whole(model, set_values(model, given))
    job = _potential_job(host, name, model, given, first_stage)
    if job:
        record = quick_fit(_credited(job, given))
    else:
        _check_inputs(host, model)
        declared = dict.fromkeys(host.model.declared, ParameterSpec()) if spec.needs_starts else {}
        job = taking(host.job(name, spec, declared), "start_from", given)
        record = score_as_given(_credited(job, given))
    _check_every_point(record)
    return record


def _credited(job: Job, given: ParameterSet) -> Job:
    credit = {"authors": given.authors, "description": given.description}
    return replace(job, config=job.config.model_copy(update=credit))


def _potential_job(
    host: Host, name: str, own: Model, given: ParameterSet, first_stage: Host | None
) -> Job | None:
    """None, unless the set is a constant potential alone, and goes into a model with companions."""
    theirs = own.pair_potential()
    values = set_values(own, given)
    if theirs is None or not _is_constant_potential(own, values):
        return None
    ours = host.model.pair_potential()
    options = ours.options_for(theirs.form, {**theirs.shape, **values}) if ours else None
    if options is not None:
        spec = host.spec_for({"name": host.model.name, **options})
        entries = dict(host.case.job.config.parameters)
    elif theirs.companions:
        spec = given.model
        entries = {}
    else:
        return None
    potential = host.built(spec).pair_potential()
    assert potential is not None
    entries[potential.sigma] = ParameterSpec(value=values[theirs.sigma], vary=False)
    entries[potential.epsilon] = ParameterSpec(value=values[theirs.epsilon], vary=False)

    fixed = _fixed_companions(host, potential)
    if fixed:
        return host.job(name, spec, entries | fixed)
    held = [host.model.names[place] for place in held_companions(host.case)] if options else []
    if not held:
        return host.job(name, spec, entries)
    entries = {key: entry for key, entry in entries.items() if key not in held}
    if first_stage:
        earlier = as_parameter_set(score_set(first_stage, name, given, None))
        return taking(host.job(name, spec, entries), "hold_from", earlier)
    model = host.built(spec)
    theta = dict(zip(model.names, host.case.settings.values.tolist(), strict=True))
    theta |= {potential.sigma: values[theirs.sigma], potential.epsilon: values[theirs.epsilon]}
    (row,) = with_same_dilute_gas(host.case, model, np.array([list(theta.values())]))
    entries |= {key: ParameterSpec(value=float(row[model.names.index(key)])) for key in held}
    return host.job(name, spec, entries)


def _is_constant_potential(model: Model, values: Values) -> bool:
    given = [parameter for parameter in model.parameters if parameter.name in values]
    return all(parameter.of_potential and not parameter.power for parameter in given)


def check_whole(model: Model, values: Values) -> None:
    """Refuse a set that lacks a value which the model would fit, or a part of its potential."""
    potential = model.pair_potential()
    needed = [each.name for each in model.parameters if each.vary and not each.power]
    if potential:
        of_potential = [each.name for each in model.parameters if each.of_potential]
        needed = [potential.sigma, potential.epsilon, *(n for n in needed if n in of_potential)]
    lacking = [name for name in dict.fromkeys(needed) if name not in values]
    if lacking:
        raise InputError(f"it has no value for {listed(lacking)}, which {model.name} needs.")


def _fixed_companions(host: Host, potential: PairPotential) -> dict[str, ParameterSpec]:
    """The companions at the values that they must have, or at zero if no data show them."""
    is_shown = potential.companion_property in host.properties
    if is_shown and None in potential.companions.values():
        return {}
    fixed = {}
    for name, value in potential.companions.items():
        fixed[name] = ParameterSpec(value=value or 0.0, vary=False)
    return fixed


def _check_inputs(host: Host, model: Model) -> None:
    """A form of the dilute gas must not be scored on a dense one, which it would ignore."""
    ours, theirs = host.model.needs().properties, model.needs().properties
    for quantity in host.properties:
        ignored = [name for name in ours[quantity] if name not in theirs.get(quantity, [name])]
        if ignored:
            raise InputError(f"its {quantity} does not depend on the {listed(ignored)}.")


def _check_every_point(record: Record) -> None:
    """Points that one candidate cannot compute would be left out for all."""
    findings = record.findings
    if not findings.converged:
        raise InputError(f"the fit that goes with it failed: {findings.failure}")
    for quantity, scores in findings.statistics.items():
        if scores.failed:
            causes = findings.warnings_of("impossible-values", "extrapolation", "model-range")
            problem = f"it gives no {quantity} at {scores.failed} of the points."
            raise InputError(problem, hint=causes[0].message if causes else "")
