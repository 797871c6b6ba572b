"""Splitting a job into one for each compound, or for each value of a column."""

from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.data.extract.datasets import distinct
from fitkit.results.job import Job
from fitkit.workflow.execution.job_model import model_of

MAX_FITS = 10_000


def split_job(job: Job) -> list[Job]:
    """A job for each value of the config's `for_each`, with the datasets that have that value."""
    column = job.config.for_each
    if column is None:
        return [job]
    datasets = _datasets_by_value(job, column)
    if not 0 < len(datasets) <= MAX_FITS:
        problem = f'"{column}" has {len(datasets):,} values; expected from 1 to {MAX_FITS:,}.'
        raise InputError(problem).under("for_each")
    all_paths = _paths_in(job.config.dataset)
    jobs = []
    for value, specs in datasets.items():
        part = value if isinstance(value, str) else f"{value:.15g}"
        update = {"for_each": None, "dataset": specs, "name": f"{job.config.name} {part}"}
        unused = all_paths - _paths_in(specs)
        files = {path: content for path, content in job.files.items() if path not in unused}
        config = job.config.model_copy(update=update)
        label = f"{job.label} ({part})"
        jobs.append(
            replace(job, config=config, files=files, label=label, part=part, checked_model=None)
        )
    return jobs


def _datasets_by_value(job: Job, column: str) -> dict[str | float, list[DatasetSpec]]:
    datasets: dict[str | float, list[DatasetSpec]] = {}
    needs = model_of(job).needs()
    for spec in job.config.dataset:
        paths_by_value: dict[str | float, list[str]] = {}
        for path in spec.paths:
            for value in distinct(spec, [job.file(path)], column, needs):
                paths_by_value.setdefault(value, []).append(path)
        for value, paths in paths_by_value.items():
            update: dict[str, object] = {"path": paths}
            if column == "compound":
                update["compound"] = value
            else:
                update["where"] = spec.where | {column: value}
            datasets.setdefault(value, []).append(spec.model_copy(update=update))
    return datasets


def _paths_in(specs: list[DatasetSpec]) -> set[str]:
    return {path for spec in specs for path in spec.paths}
