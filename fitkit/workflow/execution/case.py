"""From a job to a model, its data and its parameters."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ParameterSet, ParameterSpec
from fitkit.config.run import REFERENCES
from fitkit.config.section import problems, raise_all
from fitkit.config.toml import parse_toml
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.core.units import parse_amount
from fitkit.data.extract.datasets import Loaded, load
from fitkit.fitting.blanks import blank_notices, fill_blanks
from fitkit.fitting.estimate import Plan
from fitkit.fitting.problem import Problem, Settings
from fitkit.models import fault_in, model_class, model_from_file
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.workflow.execution.origins import mismatch_notices
from fitkit.workflow.execution.parameters import held_factor, settings_of

Ranges = dict[str, list[float]]


@dataclass(frozen=True)
class Case:
    """`sets` holds what `start_from` and `hold_from` name; `held` is the covariance factor of the held values."""

    job: Job
    model: Model
    observations: list[Observations]
    settings: Settings
    sets: Mapping[str, ParameterSet]
    held: Array
    notices: list[Notice]
    fills_blanks: bool = True  # false only to verify a run that gave blank rows their own noise

    @property
    def plan(self) -> Plan:
        config = self.job.config
        return Plan(config.optimizer.method, config.optimizer.objective, config.uncertainty.scale, config.seed)

    @cached_property
    def fitted(self) -> list[Observations]:
        """The points that enter χ²."""
        return [block.take(~block.excluded) for block in self.observations if block.fit and not block.excluded.all()]

    def problem(self, blocks: list[Observations] | None = None) -> Problem:
        config = self.job.config
        kind: str = config.optimizer.residuals
        if config.optimizer.objective == "aad" and kind == "auto":
            # The AAD that is reported weighs every point alike, whatever its uncertainty.
            kind = "unweighted" if config.report.statistics == "auto" else config.report.statistics
        blocks = blocks or self.fitted
        if self.fills_blanks:
            blocks = [fill_blanks(block) for block in blocks]
        return Problem.build(self.model, blocks, self.settings, kind)

    def blank_notices(self) -> list[Notice]:
        """Warnings of the fitted rows whose blank uncertainty is filled in."""
        notices: list[Notice] = []
        if self.job.config.optimizer.uses_stated and self.settings.vary.any():
            for block in self.fitted:
                notices += blank_notices(block, self.model.outputs[block.quantity].inputs)
        return notices

    def holding(self, places: Array, theta: Array) -> "Case":
        """The case with the parameters at these places held at their values in `theta`."""
        values, vary = self.settings.values.copy(), self.settings.vary.copy()
        values[places], vary[places] = theta[places], False
        return replace(self, settings=replace(self.settings, values=values, vary=vary))


def class_of(job: Job) -> type[Model]:
    spec = job.config.model
    return model_from_file(job.file(spec.file), spec.name) if spec.file else model_class(spec.name)


@contextmanager
def blaming_model_file(job: Job) -> Iterator[None]:
    """A fault in a user's model is bad input, not a crash."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if (path := job.config.model.file) and (message := fault_in(job.file(path).name, error)):
            raise InputError(message) from error
        raise


def ranges_of(model: Model, given: ParameterSet) -> Ranges:
    try:
        return {
            name: sorted(
                parse_amount(end, model.quantity(name).unit, molar_mass=model.fluid.molar_mass) for end in ends
            )
            for name, ends in given.range.items()
        }
    except InputError as error:
        raise InputError(f"range: {error}") from None


def open_case(job: Job, check_enough: bool = True) -> Case:
    config = job.config
    sets = {key: _stored_set(job, path) for key in REFERENCES if (path := getattr(config, key))}
    kind, declared = class_of(job), tuple(config.parameters)
    fluid = config.resolved_fluid()
    needs = kind(config.model.options, fluid, declared).needs()
    observations: list[Observations] = []
    notices: list[Notice] = []
    units = dict(config.units)
    for spec in config.dataset:
        loaded = _load(job, spec, needs, fluid, units)
        fluid = loaded.fluid or fluid
        observations += loaded.observations
        notices += loaded.notices
        for block in loaded.observations:
            units = {**block.units, **units}
    for given in sets.values():
        fluid = _same_fluid(fluid, given, notices)
    model = kind(config.model.options, fluid, declared, units)
    fitting = config.optimizer.method != "none" and any(block.fit for block in observations)
    settings = settings_of(model, config, sets.get("start_from"), sets.get("hold_from"), fitting)
    held = held_factor(model, settings, [config, sets.get("hold_from"), sets.get("start_from")])
    for key, given in sets.items():
        notices += mismatch_notices(model, settings, key, given)
    case = Case(job, model, observations, settings, sets, held, notices)
    if check_enough:
        _check_enough(case)
    return case


def gives_every_value(job: Job, names: Sequence[str]) -> bool:
    """Whether a job's config, or the set that it starts from, has values for all these names.

    A value with `vary = true` beside it is plainly a start, and does not count. Nor do values
    that all of a config's sets share, if a set has none of its own.
    """
    config = job.config
    if job.variant and not job.has_own_values:
        return False
    given = {}
    if config.start_from:
        given = dict(_stored_set(job, config.start_from).parameters)
    for name in names:
        entry = config.parameters.get(name, ParameterSpec())
        if entry.vary or (entry.value is None and name not in given):
            return False
    return True


def _load(job: Job, spec: DatasetSpec, needs: Needs, fluid: Fluid | None, units: Mapping[str, str]) -> Loaded:
    files = [job.file(path) for path in spec.paths]
    try:
        return load(spec, files, needs, fluid, units)
    except InputError:
        if job.config.optimizer.uses_stated:
            raise
    # This fit ignores stated uncertainties, so faulty ones need not stop it.
    spec = spec.model_copy(update={"uncertainty": dict.fromkeys(needs.properties, "none")})
    loaded = load(spec, files, needs, fluid, units)
    return replace(loaded, notices=[notice for notice in loaded.notices if notice.code != "uncertainty-unused"])


def _stored_set(job: Job, path: str) -> ParameterSet:
    table: dict[str, Any] = parse_toml(job.file(path))
    raise_all(path, problems(ParameterSet, table))
    return ParameterSet.model_validate(table)


def _same_fluid(fluid: Fluid | None, given: ParameterSet, notices: list[Notice]) -> Fluid | None:
    """The config's fluid, or else the set's."""
    theirs = given.resolved_fluid()
    if fluid and theirs and fluid.name and theirs.name and fluid.name != theirs.name:
        notices.append(Notice("other-fluid", f"Values made for {theirs.name} are used for {fluid.name}."))
    return fluid or theirs


def _check_enough(case: Case) -> None:
    config, settings = case.job.config, case.settings
    points, free = sum(map(len, case.fitted)), int(settings.vary.sum())
    priors = int(np.isfinite(settings.prior_mean).sum())
    if free and (points + priors < free or not points):
        files = listed(dict.fromkeys(str(block.file[0]) for block in case.observations if block.fit and len(block)))
        raise InputError(
            f"too few points: {files} has {points} to fit, and {case.model.name} has {free} free parameters. "
            "Add data, lower the degree, or hold some parameters."
        )
    if not free:
        return
    if config.optimizer.objective == "aad" and (priors or any(block.systematic for block in case.fitted)):
        raise InputError(
            'optimizer.objective: "aad" minimises the AAD alone, without priors or systematic errors. Use "huber".'
        )
    stated = config.optimizer.uses_stated and any(block.quantity in block.uncertainty for block in case.fitted)
    if config.uncertainty.scale == "stated" and not stated:
        raise InputError(
            'uncertainty.scale is "stated", but the fit uses no stated uncertainty. Use "auto", or state one: '
            f'uncertainty = {{ {case.fitted[0].quantity} = "0.1 %" }}.'
        )
