"""Splitting a job into one for each compound or mixture, or for each value of a column."""

from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.section import Amount
from fitkit.core.arrays import rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.mixtures import levels_of
from fitkit.data.extract.datasets import distinct, mixture_levels
from fitkit.data.mixtures.choice import System
from fitkit.data.mixtures.pure_ends import SAME_TEMPERATURE
from fitkit.data.mixtures.systems import first_alike
from fitkit.data.mixtures.tables import systems_in
from fitkit.results.job import Job
from fitkit.workflow.execution.job_model import model_of
from fitkit.workflow.execution.open_options import with_open_options

MAX_FITS = 10_000

_Split = tuple[str, dict[str, object]]  # its name, and the keys of the config that it changes


def split_job(job: Job) -> list[Job]:
    """A job for each value of the config's `for_each`, with the datasets that have that value."""
    column = job.config.for_each
    if column is None:
        return [job]
    parts = _by_system(job) if column == "components" else None
    parts = parts or _by_level(job, column) or _by_value(job, column)
    if not 0 < len(parts) <= MAX_FITS:
        problem = f'"{column}" has {len(parts):,} values; expected from 1 to {MAX_FITS:,}.'
        raise InputError(problem).under("for_each")
    all_paths = _paths_in(job.config.dataset)
    jobs = []
    for part, keys in parts:
        update = {"for_each": None, "name": f"{job.config.name} {part}", **keys}
        config = job.config.model_copy(update=update)
        unused = all_paths - _paths_in(config.dataset)
        files = {path: content for path, content in job.files.items() if path not in unused}
        label = f"{job.label} ({part})"
        jobs.append(
            replace(job, config=config, files=files, label=label, part=part, checked_model=None)
        )
    return jobs


def _by_system(job: Job) -> list[_Split]:
    """A part for each binary mixture that has the property."""
    needs = model_of(job).needs()
    found: list[tuple[System, DatasetSpec]] = []
    for spec in job.config.dataset:
        found += [(system, spec) for system in systems_in(spec, job.files_of(spec), needs)]
    systems = [system for system, _ in found]
    parts: list[_Split] = []
    for first, places in rows_by_label(np.array(first_alike(systems))).items():
        specs = [found[place][1] for place in places]
        system = systems[first]
        names = [component.name for component in system]
        if all(names):
            parts.append((" + ".join(names), {"components": names, "dataset": specs}))
    return parts


def _by_level(job: Job, column: str) -> list[_Split]:
    """A part for each isotherm or composition of a mixture, whose values vary in the last digit."""
    name = "temperature" if column == "T" else column
    if name not in ("temperature", "mole_fraction"):
        return []
    datasets = job.datasets()
    model = model_of(job)
    if model.needs().of_mixture:
        model = with_open_options(model, datasets)
    fluid = job.config.resolved_fluid()
    found = [mixture_levels(spec, files, name, model.needs(), fluid) for spec, files in datasets]
    values = [np.concatenate(levels) for levels in found if levels]
    if len(values) < len(found) or not values:
        return []
    parts: list[_Split] = []
    for level in levels_of(name, np.concatenate(values)):
        low, high = float(level[0]), float(level[-1])
        ends: list[Amount] = [low, high]
        if name == "temperature":  # with the pure liquids that belong to the isotherm
            margin = SAME_TEMPERATURE if model.needs().of_mixture else 0
            ends = [f"{low - margin:.13g} K", f"{high + margin:.13g} K"]
        specs = []
        for (spec, _), own in zip(datasets, values, strict=True):
            if np.isin(own, level).any():
                specs.append(spec.model_copy(update={"where": spec.where | {name: ends}}))
        parts.append((f"{np.median(level):.6g}", {"dataset": specs}))
    return parts


def _by_value(job: Job, column: str) -> list[_Split]:
    parts: list[_Split] = []
    for value, specs in _datasets_by_value(job, column).items():
        parts.append((value if isinstance(value, str) else f"{value:.15g}", {"dataset": specs}))
    return parts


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
