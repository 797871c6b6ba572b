"""The jobs of a config. Another config that it takes values from is fitted first."""

from dataclasses import replace
from pathlib import Path

from fitkit.config.parameter_set import ParameterSet, shipped_set_files
from fitkit.config.run import REFERENCES, Config, as_list
from fitkit.config.section import validated
from fitkit.config.toml import Toml, parse_toml
from fitkit.core.errors import InputError, did_you_mean, listed, suggest
from fitkit.core.files import InputFile, read_file
from fitkit.data.extract.dataset_tables import remembering_tables
from fitkit.results.export import as_parameter_set
from fitkit.results.job import Job
from fitkit.results.reading import is_run, read_run, require_trust
from fitkit.workflow.configs.folder import ConfigFolder
from fitkit.workflow.configs.objects import GivenObjects
from fitkit.workflow.configs.prepare import drafts_of, prepare_jobs
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.own_rows import with_own_rows


def resolve_reference(name: str, base: Path) -> tuple[Path, str]:
    """Find the file, folder or published set that a name stands for.

    Args:
        name: Such as "runs/fit-001", "fit.toml#first" or "gma-r245fa".
        base: The folder that a path starts from.

    Returns:
        The path, and the name of the one fit that follows ".toml#", if any.
    """
    file, _, choice = name.partition(".toml#")
    if choice:
        name = f"{file}.toml"
    try:
        exists = (base / name).exists()
    except (OSError, ValueError):
        raise InputError(f'"{name[:80]}" cannot be used as a path.') from None
    if exists or name.endswith(".toml") or "/" in name:
        return base / name, choice
    published = shipped_set_files()
    if name in published:
        return published[name], choice
    hint = did_you_mean(name, published) or "`fitkit models NAME` lists a model's sets."
    raise InputError(f'"{name}" is not a file, a run folder or a published set.', hint=hint)


def read_config(path: Path, trust: bool = False) -> Toml:
    """A config's table. One inside a run folder may be anyone's, so its model file needs trust."""
    table = {"name": path.stem} | parse_toml(read_file(path))
    if is_run(path.parent):
        require_trust(read_run(path.parent), trust)
    return table


def jobs_from_file(
    path: Path, choice: str = "", trust: bool = False, data: InputFile | None = None
) -> list[Job]:
    """Every job of a config file, or the one that `choice` names.

    Args:
        path: The config.
        choice: The title of one fit, such as the name of a set.
        trust: Whether the model file of a config inside a run folder may run.
        data: Stands in for the file of every dataset that names none.
    """
    table = read_config(path, trust)
    jobs = jobs_from_table(table, path.parent, str(path), data, (path.resolve(),))
    return _chosen(jobs, path, choice)


def jobs_from_table(
    table: Toml,
    base: Path,
    label: str,
    data: InputFile | None = None,
    chain: tuple[Path, ...] = (),
    given: GivenObjects | None = None,
) -> list[Job]:
    """Every job of a config.

    Args:
        table: The config's keys.
        base: The folder that its paths start from.
        label: Its name in messages.
        data: Stands in for the file of every dataset that names none.
        chain: The configs that led to this one, by naming each other.
        given: The runs and classes that some of its names stand for.
    """
    if data:
        table = table | {"dataset": as_list(table.get("dataset", {}))}
    drafts = drafts_of(table)
    folder = ConfigFolder(base, given)
    sets: dict[str, Toml | InputError] = dict(folder.given.sets)
    for draft in drafts:
        for name in draft.references.values():
            try:
                sets[name] = sets.get(name) or _parameter_set(name, base, chain)
            except InputError as error:  # reported with the config's other problems
                sets[name] = error
    with remembering_tables():
        prepared = prepare_jobs(drafts, sets, folder, label, data)
        jobs = []
        for draft in drafts:
            kind = folder.given.class_in(draft.table)
            own = [
                replace(job, model_type=kind) for job in prepared if job.set_name == draft.set_name
            ]
            column = draft.table.get("for_each")
            jobs += with_own_rows(own, column) if column else own
    return jobs


def require_one(jobs: list[Job], path: Path) -> Job:
    """The only job of the config at `path`; an error says how to pick one of several."""
    if len(jobs) > 1:
        titles = [job.title for job in jobs]
        raise InputError(
            f"{path} holds {len(jobs)} fits ({listed(titles)}).",
            hint=f'Name one, as "{path.name}#{titles[0]}".',
        )
    return jobs[0]


def _chosen(jobs: list[Job], path: Path, choice: str) -> list[Job]:
    chosen = [job for job in jobs if choice in ("", job.title)]
    if not chosen:
        titles = [job.title for job in jobs if job.title]
        raise InputError(f'{path} has no fit "{choice}".', hint=suggest(choice, titles))
    return chosen


def _parameter_set(name: str, base: Path, chain: tuple[Path, ...]) -> Toml:
    """The values of a set file, a stored run, or another config."""
    path, choice = resolve_reference(name, base)
    if path.is_dir():
        return as_parameter_set(read_run(path))
    if path.resolve() in chain:
        way = listed(config.name for config in chain)
        raise InputError(f"{path.name} takes its values from itself, by way of {way}.")
    table = parse_toml(read_file(path))
    if not table.keys() & {"dataset", "sets", *REFERENCES}:
        validated(Config, table, str(path))
        kept = {key: value for key, value in table.items() if key in ParameterSet.model_fields}
        return {"parameters": {}} | kept
    if is_run(path.parent):
        require_trust(read_run(path.parent), trust=False)
    table = {"name": path.stem} | table
    jobs = jobs_from_table(table, path.parent, str(path), chain=(*chain, path.resolve()))
    job = require_one(_chosen(jobs, path, choice), path)
    return as_parameter_set(execute(job.numbers_only()))
