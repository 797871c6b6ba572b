"""Reading the datasets of a job, one after the other."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.data.extract.datasets import Loaded, load, merged
from fitkit.results.job import Job
from fitkit.workflow.corrections import READS_EVERY_WORD


def load_datasets(
    job: Job, needs: Needs, fluid: Fluid | None, revision: int
) -> tuple[Loaded, dict[str, str]]:
    """All datasets as one, and the unit of each column. The first sets the fluid and the units."""
    units = dict(job.config.units)
    datasets = []
    for spec in job.config.dataset:
        loaded = _load_dataset(job, spec, needs, fluid, units, revision)
        fluid = loaded.fluid or fluid
        datasets.append(loaded)
        for block in loaded.observations:
            units = {**block.units, **units}
    if not datasets:
        return Loaded([], fluid, []), units
    return merged(datasets, needs), units


def _load_dataset(
    job: Job,
    spec: DatasetSpec,
    needs: Needs,
    fluid: Fluid | None,
    units: Mapping[str, str],
    revision: int,
) -> Loaded:
    files = job.files_of(spec)
    is_old = revision < READS_EVERY_WORD
    shares_file = _shares_file(job, spec)
    try:
        return load(spec, files, needs, fluid, units, shares_file, skims_headers=is_old)
    except InputError as error:
        refusal = error
    for lenient in _lenient_specs(job, spec, needs, refusal, is_old):
        try:
            loaded = load(lenient, files, needs, fluid, units, shares_file, skims_headers=is_old)
        except InputError as error:
            refusal = refusal if is_old else error
            continue
        notices = [notice for notice in loaded.notices if notice.code != "uncertainty-unused"]
        return replace(loaded, notices=notices)
    raise refusal


def _shares_file(job: Job, spec: DatasetSpec) -> bool:
    """Whether another dataset names columns of the same table."""
    for other in job.config.dataset:
        is_same_table = other.sheet == spec.sheet and set(other.paths) & set(spec.paths)
        if is_same_table and other.columns != spec.columns:
            return True
    return False


def _lenient_specs(
    job: Job, spec: DatasetSpec, needs: Needs, refusal: InputError, is_old: bool
) -> Iterator[DatasetSpec]:
    """The dataset with settings under which a refusal need not stop this job."""
    if is_old and refusal.key == "decimal":  # an old run did not ask, and took the likelier mark
        for mark in ",.":
            yield spec.model_copy(update={"decimal": mark})
    if not job.config.optimizer.uses_stated:  # faulty uncertainties play no part in this fit
        yield spec.model_copy(update={"uncertainty": dict.fromkeys(needs.properties, "none")})
