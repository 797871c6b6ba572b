"""The fit that lends its data to further candidates, and the jobs of those."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ModelSpec, ParameterSet, ParameterSpec
from fitkit.config.section import problems
from fitkit.config.toml import Toml, to_toml
from fitkit.core.errors import InputError, listed
from fitkit.models import model_class
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.workflow.corrections import REVISION
from fitkit.workflow.execution.case import Case, read_case
from fitkit.workflow.execution.job_model import blaming_model_file
from fitkit.workflow.execution.loading import load_datasets


@dataclass(frozen=True)
class Host:
    """A finished run, as the setting in which other models and sets are tried.

    Attributes:
        case: Its data, and its model with the parameters that a fit would free.
        supplies: The properties that each of its datasets gives.
    """

    case: Case
    supplies: list[list[str]]

    @classmethod
    def of(cls, record: Record) -> Self:
        """Read a run's data again."""
        job = record.job
        if not record.findings.statistics:
            raise InputError("it has no data on which to compare.", place=job.label)
        if job.config.optimizer.method == "none":
            job = job.changed(optimizer={"method": "auto"})
        with blaming_model_file(job):
            case = read_case(job)
        if len(job.config.dataset) == 1:
            return cls(case, [list(record.findings.statistics)])
        return cls(case, [_properties_in(case, spec) for spec in job.config.dataset])

    @property
    def model(self) -> Model:
        """Its own model."""
        return self.case.model

    @property
    def properties(self) -> list[str]:
        """Those of all its datasets."""
        return list(dict.fromkeys(name for names in self.supplies for name in names))

    def spec_for(self, model: Mapping[str, object]) -> ModelSpec:
        """A `[model]` table. For the host's own model, it has the host's options too."""
        own = self.case.job.config.model.model_dump(exclude_none=True)
        return ModelSpec.model_validate(
            own | dict(model) if model["name"] == own["name"] else model
        )

    def built(self, spec: ModelSpec) -> Model:
        """The model of a `[model]` table, for the host's fluid."""
        own = self.model.unlinked
        if spec.name == own.name:
            return type(own)(spec.options, own.fluid, own.declared, own.units)
        kind = model_class(spec.name)
        if problems(kind.Options, spec.options):
            hint = "Give it with its options, in one of the config's [sets]."
            raise InputError(f"{spec.name} needs options.", hint=hint)
        return kind(spec.options, own.fluid)

    def job(self, name: str, spec: ModelSpec, parameters: Mapping[str, ParameterSpec]) -> Job:
        """A fit of a model to those of the host's properties that it gives.

        Raises:
            InputError: If it gives none.
        """
        job, config = self.case.job, self.case.job.config
        is_own = spec.name == self.model.name
        method = config.optimizer.method
        if not is_own and method in self.model.procedures():
            method = "auto"
        changes: Toml = dict.fromkeys(("start_from", "hold_from", "covariance_dof"))
        changes |= {"authors": "", "description": "", "notes": [], "covariance_factor": {}}
        changes |= {"name": f"{config.name} {name}", "model": spec, "parameters": dict(parameters)}
        changes["optimizer"] = config.optimizer.model_copy(update={"method": method})
        if not is_own:
            changes["dataset"] = self._datasets_for(self.built(spec))
        return Job(config.model_copy(update=changes), job.files, name, set_name=name)

    def _datasets_for(self, model: Model) -> list[DatasetSpec]:
        offered = model.needs().properties
        datasets = []
        for spec, supplied in zip(self.case.job.config.dataset, self.supplies, strict=True):
            common = [name for name in supplied if name in offered]
            if common:
                datasets.append(spec.model_copy(update={"properties": common}))
        if not datasets:
            raise InputError(f"{model.name} gives none of: {listed(self.properties)}.")
        return datasets


def taking(job: Job, key: str, given: ParameterSet | Toml) -> Job:
    """The job with a parameter set among its files, under "start_from" or "hold_from"."""
    table = given.model_dump(exclude_defaults=True) if isinstance(given, ParameterSet) else given
    path = f"inputs/{key}/set.toml"
    files = {**job.files, path: to_toml(table)}
    return replace(job, config=job.config.model_copy(update={key: path}), files=files)


def _properties_in(case: Case, spec: DatasetSpec) -> list[str]:
    alone = replace(case.job, config=case.job.config.model_copy(update={"dataset": [spec]}))
    data, _ = load_datasets(alone, case.model.needs(), case.model.fluid, REVISION)
    return list(dict.fromkeys(block.quantity for block in data.observations))
