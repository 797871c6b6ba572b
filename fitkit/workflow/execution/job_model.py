"""Building the model that a job names."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from fitkit.core.errors import InputError
from fitkit.core.fluid_library import completed
from fitkit.core.fluids import Fluid
from fitkit.core.quantities import QUANTITIES
from fitkit.models import fault_in, model_class, model_from_file
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.workflow.execution.grouping import linked


def model_of(job: Job) -> Model:
    """The job's model, with the fluid and units of its config. A model file is run as code."""
    if isinstance(job.checked_model, Model):
        return job.checked_model
    config = job.config
    kind = _class_of(job)
    return kind(
        config.model.options, config.resolved_fluid(), tuple(config.parameters), config.units
    )


def linked_model_of(job: Job) -> Model:
    """The model of a finished run's job, with its ties and its groups."""
    return linked(model_of(job), job.config.parameters)


def _class_of(job: Job) -> type[Model]:
    spec = job.config.model
    if job.model_type:
        return job.model_type
    if spec.file:
        return model_from_file(job.file(spec.file), spec.name)
    return model_class(spec.name)


def model_for_data(model: Model, fluid: Fluid | None, units: Mapping[str, str]) -> Model:
    """The model for the fluid and column units of the data; the same one, if they add nothing."""
    changed = (fluid or Fluid()) != model.fluid
    if model.any_columns and {name: unit for name, unit in units.items() if unit} != model.units:
        changed = True
    for name, quantity in model.needs().quantities.items():
        always_in_si = quantity == QUANTITIES.get(name)
        if not always_in_si and units.get(name, "") != model.units.get(name, ""):
            changed = True
    if not changed:
        return model
    return type(model)(model.options.model_dump(exclude_unset=True), fluid, model.declared, units)


def with_constants(model: Model, others: Sequence[str] = ()) -> Model:
    """The model for a fluid that has the constants which it declares, and any `others`."""
    fluid = completed(model.fluid, [*model.fluid_constants, *others])
    return model_for_data(model, fluid, model.units)


@contextmanager
def blaming_model_file(job: Job) -> Iterator[None]:
    """Report a fault in a user's model as bad input, with its line, and not as a crash."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        path = job.config.model.file
        fault = fault_in(job.file(path).name, error) if path else None
        if fault:
            raise fault from error
        raise
