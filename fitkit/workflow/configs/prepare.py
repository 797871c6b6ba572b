"""From a config to jobs: one for each of its sets, and for each value of `for_each`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from fitkit.config.dataset import DatasetSpec
from fitkit.config.run import REFERENCES, Config
from fitkit.config.section import problems, raise_all
from fitkit.config.toml import Toml, to_toml
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.folders import file_stem
from fitkit.data.grid import tabulate
from fitkit.results.job import Job
from fitkit.workflow.configs.folder import ConfigFolder
from fitkit.workflow.configs.for_each import split_job
from fitkit.workflow.configs.overlays import has_own_values, inheriting, with_model_name, with_set
from fitkit.workflow.configs.validation import CheckedConfig, check_config

# By the name that a config gives it, a parameter set's table, or why there is none.
NamedSets = Mapping[str, Toml | InputError]


@dataclass(frozen=True)
class Draft:
    """One fit of a config, before it is checked.

    Attributes:
        table: The config, with one of its `[sets]` laid over it.
        set_name: The name of that set; empty if the config has none.
        own: That set's own table.
    """

    table: Toml
    set_name: str
    own: Toml

    @property
    def references(self) -> dict[str, str]:
        """The names that it gives for `start_from` and `hold_from`, by those keys."""
        return {key: self.table[key] for key in REFERENCES if isinstance(self.table.get(key), str)}


def drafts_of(table: Toml) -> list[Draft]:
    """A draft for each of a config's `[sets]`; one for the whole, if it has none or is faulty."""
    table = with_model_name(table)
    if not table.get("sets") or problems(Config, table):
        return [Draft(table, "", {})]
    return [Draft(with_set(table, name), name, own) for name, own in table["sets"].items()]


def prepare_jobs(
    drafts: list[Draft],
    sets: NamedSets,
    folder: ConfigFolder,
    label: str,
    data: InputFile | None = None,
) -> list[Job]:
    """Check a config's drafts and read their files. No fit is run.

    Args:
        drafts: The fits of one config.
        sets: Every parameter set that they name.
        folder: The folder that their paths start from.
        label: The config's name in messages.
        data: Stands in for the file of every dataset that names none.

    Raises:
        InputError: With every problem of the config at once.
    """
    checks = [_check(draft, sets, folder, needs_files=data is None) for draft in drafts]
    raise_all(label, [problem for check in checks for problem in check.problems])
    jobs = []
    for draft, check in zip(drafts, checks, strict=True):
        own_label = f"{label} (set {draft.set_name})" if draft.set_name else label
        try:
            whole = _job(check, _set_files(draft, sets), folder, own_label, data)
            jobs += [_named(job, draft) for job in split_job(whole)]
        except InputError as error:
            raise error.within(label) from None
    return jobs


def _check(draft: Draft, sets: NamedSets, folder: ConfigFolder, needs_files: bool) -> CheckedConfig:
    table = draft.table
    found = []
    try:
        for key, name in draft.references.items():
            given = sets[name]
            if isinstance(given, InputError):
                raise given.under(key)
            table = inheriting(table, key, given, draft.own, folder)
    except InputError as error:
        table = draft.table
        found.append(str(error))
    check = check_config(table, folder, needs_files)
    return replace(check, problems=found + check.problems)


def _set_files(draft: Draft, sets: NamedSets) -> dict[str, InputFile]:
    """The sets that a draft names, as files, by "start_from" or "hold_from"."""
    files = {}
    for key, name in draft.references.items():
        given = sets[name]
        assert not isinstance(given, InputError)
        stem = file_stem(Path(name).name.replace(".toml", ""))
        files[key] = InputFile(f"{stem}.toml", to_toml(given))
    return files


class _Inputs:
    """A job's files, by the paths that they will have in its folder."""

    def __init__(self) -> None:
        self.files: dict[str, InputFile] = {}

    def keep(self, file: InputFile) -> str:
        """Give a file its path: its own name, in a numbered folder if another has that name."""
        name = "".join(mark if _is_safe(mark) else "_" for mark in file.name)
        taken = {path.lower() for path in self.files}
        path = f"inputs/{name}"
        number = 1
        while path.lower() in taken and not self._holds(path, file):
            number += 1
            path = f"inputs/{number}/{name}"
        self.files[path] = file
        return path

    def _holds(self, path: str, file: InputFile) -> bool:
        return path in self.files and self.files[path].content == file.content


def _is_safe(mark: str) -> bool:
    return mark.isprintable() and mark not in '<>:"\\|?*'


def _job(
    check: CheckedConfig,
    set_files: Mapping[str, InputFile],
    folder: ConfigFolder,
    label: str,
    data: InputFile | None,
) -> Job:
    config, model = check.config, check.model
    assert config is not None and model is not None
    inputs = _Inputs()
    changes: Toml = {key: inputs.keep(file) for key, file in set_files.items()}
    changes["name"] = config.name or config.model.name
    if config.model.file:
        path = inputs.keep(folder.model_file(config.model.file))
        changes["model"] = config.model.model_copy(update={"file": path})
    changes["dataset"] = []
    for spec in config.dataset:
        if spec.coolprop:
            files = [tabulate(spec, config.resolved_fluid(), model.needs())]
        elif data and spec.path is None:
            files = [data]
        else:
            files = folder.data_files(spec.paths)
        changes["dataset"].append(_with_paths(spec, [inputs.keep(file) for file in files]))
    return Job(
        config.model_copy(update=changes),
        files={path: file.content for path, file in inputs.files.items()},
        label=label,
        frames={path: file.frame for path, file in inputs.files.items() if file.frame is not None},
        checked_model=model,
    )


def _with_paths(spec: DatasetSpec, paths: list[str]) -> DatasetSpec:
    update: Toml = {"path": paths[0] if len(paths) == 1 else paths}
    if spec.coolprop:
        update |= {"coolprop": None, "origin": "computed"}
    return spec.model_copy(update=update)


def _named(job: Job, draft: Draft) -> Job:
    config = job.config.model_copy(update={"name": f"{job.config.name} {draft.set_name}".strip()})
    return replace(
        job, config=config, set_name=draft.set_name, has_own_values=has_own_values(draft.own)
    )
