"""From a job to a model, its data and its parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fitkit.config.fluid import resolve_system
from fitkit.config.parameter_set import ParameterSet
from fitkit.config.run import REFERENCES, UncertaintySpec
from fitkit.config.section import validated
from fitkit.config.toml import parse_toml
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.ledger import LedgerEntry
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.data.extract.dataset_tables import remembering_tables
from fitkit.fitting.blanks import blank_notices, fill_blanks
from fitkit.fitting.estimate import Plan
from fitkit.fitting.problem import Problem, Settings
from fitkit.models.base import Model
from fitkit.models.links import entry_for, links_of
from fitkit.results.job import Job
from fitkit.workflow.corrections import FILLS_BLANKS, FULL_ERROR_MODEL, REVISION
from fitkit.workflow.execution.fluid_facts import fluid_notices
from fitkit.workflow.execution.grouping import linked_for_data
from fitkit.workflow.execution.job_model import model_for_data, model_of, with_constants
from fitkit.workflow.execution.loading import load_datasets
from fitkit.workflow.execution.open_options import with_open_options, with_settled_options
from fitkit.workflow.execution.origins import mismatch_notices
from fitkit.workflow.execution.parameters import held_factor, set_values, settings_of
from fitkit.workflow.execution.set_notices import other_fluid_notices, other_unit_notices


@dataclass(frozen=True)
class Case:
    """A job with its files read and its model set up.

    Attributes:
        job: The config and its files.
        model: The model, for the fluid and units of the data.
        observations: Every point of every dataset, in SI.
        settings: Each parameter's value, bounds and prior.
        sets: The parameter sets that the config names, by "start_from" or "hold_from".
        held: A factor of the covariance of the held values, a row for each parameter.
        held_dof: Its degrees of freedom.
        notices: The warnings and notes from reading all this.
        ledger: What became of each part of the data files.
        revision: An earlier one brings back the error model of a run that was stored with it.
    """

    job: Job
    model: Model
    observations: list[Observations]
    settings: Settings
    sets: Mapping[str, ParameterSet]
    held: Array
    held_dof: float
    notices: list[Notice]
    ledger: Sequence[LedgerEntry] = ()
    revision: int = REVISION

    @property
    def plan(self) -> Plan:
        """How the config wants the fit done."""
        config = self.job.config
        optimizer = config.optimizer
        return Plan(optimizer.method, optimizer.objective, config.uncertainty.scale, config.seed)

    @property
    def uncertainty(self) -> UncertaintySpec:
        """How the errors are to be found."""
        spec = self.job.config.uncertainty
        if self.revision < FULL_ERROR_MODEL:
            return spec.model_copy(update={"between_sources": "none"})
        return spec

    @cached_property
    def included(self) -> list[Observations]:
        """The points that are not excluded."""
        blocks = [block.take(~block.excluded) for block in self.observations]
        return [block for block in blocks if len(block)]

    @property
    def fitted(self) -> list[Observations]:
        """The points that enter χ²."""
        return [block for block in self.included if block.fit]

    @property
    def free_names(self) -> list[str]:
        """The parameters that are fitted."""
        return [self.model.names[position] for position in np.flatnonzero(self.settings.vary)]

    @property
    def gives_every_value(self) -> bool:
        """Whether something is fitted, and the config or `start_from` has a value for all of it.

        A value with `vary = true` beside it is plainly a start, and does not count.
        """
        start = self.sets.get("start_from")
        inherited = set_values(self.model, start)
        for name in self.free_names:
            entry = entry_for(name, self.job.config.parameters)
            if entry.vary or (entry.value is None and name not in inherited):
                return False
        return bool(self.free_names)

    def problem(self, blocks: list[Observations] | None = None) -> Problem:
        """The least-squares problem of the fitted points, or of other `blocks`."""
        config = self.job.config
        residuals: str = config.optimizer.residuals
        if config.optimizer.objective == "aad" and residuals == "auto":
            # The AAD that is reported weighs every point alike, whatever its uncertainty.
            statistics = config.report.statistics
            residuals = "unweighted" if statistics == "auto" else statistics
        blocks = blocks or self.fitted
        if self.revision >= FILLS_BLANKS:
            blocks = [fill_blanks(block) for block in blocks]
        problem = Problem.build(self.model, blocks, self.settings, residuals)
        return replace(problem, orthogonal=self.revision >= FULL_ERROR_MODEL)

    def blank_notices(self) -> list[Notice]:
        """Warnings of the fitted rows whose blank uncertainty is filled in."""
        notices: list[Notice] = []
        if self.job.config.optimizer.uses_stated and self.free_names:
            for block in self.fitted:
                notices += blank_notices(block, self.model.outputs[block.quantity].inputs)
        return notices

    def holding(self, places: Array, theta: Array) -> Self:
        """The case with the parameters at these places held at their values in `theta`."""
        values = self.settings.values.copy()
        values[places] = theta[places]
        vary = self.settings.vary.copy()
        vary[places] = False
        return replace(self, settings=replace(self.settings, values=values, vary=vary))


def open_case(job: Job, revision: int = REVISION, constants: Sequence[str] = ()) -> Case:
    """Read a job's data, and refuse it if that cannot support the fit that it asks for.

    An earlier `revision` brings back the error model that it had. The fluid's `constants` are
    looked up, besides those that the model declares.
    """
    case = read_case(job, revision, constants)
    if case.free_names:
        _check_enough_points(case)
        _check_error_model(case)
    return case


@remembering_tables()  # open options and a found fluid each take another look at the files
def read_case(job: Job, revision: int = REVISION, constants: Sequence[str] = ()) -> Case:
    """Read a job's data and the sets that it names, and set up its model for them."""
    config = job.config
    sets = _named_sets(job)
    datasets = job.datasets()
    model = model_of(job)
    named = config.resolved_fluid()
    for given in sets.values():  # a set's values hold only for its order of the components
        if given.components and not named:
            named = resolve_system(None, given.components)
            model = model_for_data(model, named, model.units)
    model = with_open_options(model, datasets)
    group_column = links_of(config.parameters, model.names).column
    needs = replace(model.needs(), group_column=group_column)
    data, units = load_datasets(job, needs, named, revision)
    fluid = data.fluid
    for given in sets.values():
        fluid = fluid or given.resolved_fluid()
    as_read = model_for_data(model, fluid, units)
    model = with_constants(as_read, constants)
    if model.fluid != as_read.fluid or _bases_differ(needs, model.needs()):
        # The critical point decides phases, and the stored run will know it from the start.
        needs = replace(model.needs(), group_column=group_column)
        data, _ = load_datasets(job, needs, model.fluid, revision)
    model = with_settled_options(model, data.observations)
    notices = data.notices
    for given in sets.values():
        notices += other_fluid_notices(fluid, given)
        notices += other_unit_notices(model, given)
    notices += fluid_notices(model.fluid, (*model.fluid_constants, *constants))
    model, observations = linked_for_data(model, config.parameters, data.observations)

    start, hold = sets.get("start_from"), sets.get("hold_from")
    fitting = config.optimizer.method != "none" and any(block.fit for block in data.observations)
    settings = settings_of(model, config, start, hold, fitting)
    held, held_dof = held_factor(model, settings, [config, hold, start])
    for key, given in sets.items():
        notices += mismatch_notices(model, settings, key, given)
    return Case(
        job,
        model,
        observations,
        settings,
        sets,
        held,
        held_dof,
        notices,
        data.ledger,
        revision,
    )


def _bases_differ(before: Needs, after: Needs) -> bool:
    """Whether something was read by mass, for want of a molar mass that is now known."""
    return any(before.read_as(name) != after.read_as(name) for name in before.quantities)


def _named_sets(job: Job) -> dict[str, ParameterSet]:
    sets = {}
    for key in REFERENCES:
        path = getattr(job.config, key)
        if path:
            sets[key] = validated(ParameterSet, parse_toml(job.file(path)), path)
    return sets


def _prior_count(case: Case) -> int:
    return int(np.isfinite(case.settings.prior_mean).sum())


def _check_enough_points(case: Case) -> None:
    points = sum(map(len, case.fitted))
    free = len(case.free_names)
    if points and points + _prior_count(case) >= free:
        return
    files = [str(block.file[0]) for block in case.observations if block.fit and len(block)]
    skipped = [each.message for each in case.notices if each.code == "rows-skipped"]
    raise InputError(
        f"too few points: {listed(dict.fromkeys(files))} has {points} to fit, "
        f"and {case.model.name} has {free} free parameters.",
        hint=" ".join([*skipped[:3], "Add data, lower the degree, or hold some parameters."]),
    )


def _check_error_model(case: Case) -> None:
    config = case.job.config
    has_systematic = any(block.systematic for block in case.fitted)
    if config.optimizer.objective == "aad" and (_prior_count(case) or has_systematic):
        problem = '"aad" minimises the AAD alone, without priors or systematic errors.'
        raise InputError(problem, hint='Use "huber".').under("optimizer.objective")
    has_stated = any(block.quantity in block.uncertainty for block in case.fitted)
    if config.uncertainty.scale == "stated" and not (has_stated and config.optimizer.uses_stated):
        example = f'uncertainty = {{ {case.fitted[0].quantity} = "0.1 %" }}'
        raise InputError(
            'uncertainty.scale is "stated", but the fit uses no stated uncertainty.',
            key="uncertainty.scale",
            hint=f'Use "auto", or state one: {example}.',
        )
