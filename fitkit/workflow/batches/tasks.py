"""The fits that one `fitkit run` is asked for, and what has become of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fitkit.core.errors import InputError
from fitkit.results.files import CONFIG
from fitkit.results.job import Job
from fitkit.results.reading import is_run, read_run, stored_results, with_edit_warning
from fitkit.results.record import ComparisonRecord
from fitkit.results.result import Result
from fitkit.workflow.jobs import jobs_from_file, resolve_reference

DONE = "done"
ALREADY_DONE = "already done"
FAILED = "failed"
BAD_INPUT = "bad input"
NOT_SAVED = "not saved"
EXIT_STATUS = {DONE: 0, ALREADY_DONE: 0, FAILED: 1, BAD_INPUT: 2, NOT_SAVED: 2}


@dataclass
class Task:
    """One fit of a batch, or one config that gave none.

    Attributes:
        name: The fit's name, or else the config's.
        config: The file that it came from.
        job: None if the config is faulty.
        error: Why that is so.
        state: One of the keys of EXIT_STATUS.
        folder: Where its run is stored, once it is.
        result: Its result, once there is one.
    """

    name: str
    config: Path
    job: Job | None = None
    error: str = ""
    state: str = BAD_INPUT
    folder: Path | None = None
    result: Result | None = None


def tasks_of(configs: Sequence[Path], trust: bool) -> Iterator[Task]:
    """The tasks of some configs, or folders of configs. A faulty config gives one with no job."""
    for given in configs:
        for path in _config_files(given):
            try:
                jobs = jobs_from_file(*resolve_reference(str(path), Path()), trust=trust)
                if not jobs[0].config.dataset:
                    hint = 'Add a [[dataset]] table with path = "data.csv".'
                    raise InputError("there is nothing to fit.", place=str(path), hint=hint)
            except InputError as error:
                yield Task(path.stem, path, error=str(error))
                continue
            for job in jobs:
                yield Task(job.config.name, path, job)


def _config_files(given: Path) -> list[Path]:
    if is_run(given):
        hint = f"`fitkit verify` refits it; to fit it anew, run {given / CONFIG}."
        raise InputError(f"{given} is a run.", hint=hint)
    if not given.is_dir():
        return [given]
    paths = sorted(given.glob("*.toml"))
    if not paths:
        raise InputError(f"{given} holds no .toml configs.")
    return paths


def take_stored_runs(tasks: Sequence[Task], out: Path) -> bool:
    """Mark as done each task whose job matches a converged run under `out`.

    The newest match stands for the fit, but an edited one only if there is no other.

    Returns:
        Whether `out` holds any converged run.
    """
    by_fingerprint: dict[str, list[tuple[Path, Result]]] = {}
    for folder, result in stored_results(out):
        if result.converged:
            by_fingerprint.setdefault(result.provenance.fingerprint, []).append((folder, result))
    for task in tasks:
        matches = by_fingerprint.get(task.job.fingerprint(), []) if task.job else []
        for folder, result in reversed(matches):
            task.state = ALREADY_DONE
            task.folder = folder
            task.result = with_edit_warning(folder, result)
            if not task.result.edit_warnings:
                break
    return bool(by_fingerprint)


def rival_sets(tasks: Sequence[Task]) -> list[list[Task]]:
    """The groups of stored fits that are `[sets]` of one config, and not all from earlier."""
    groups: dict[tuple[Path, str], list[Task]] = {}
    for task in tasks:
        if task.job and task.job.set_name and task.state in (DONE, ALREADY_DONE):
            groups.setdefault((task.config, task.job.part), []).append(task)
    rivals = [group for group in groups.values() if len(group) > 1]
    return [group for group in rivals if any(task.state == DONE for task in group)]


def compare_sets(rivals: Sequence[Task]) -> ComparisonRecord:
    """Rank one of those groups, with its given sets scored as they are given."""
    from fitkit.workflow.comparison.compare import compare
    from fitkit.workflow.comparison.lineup import enter, line_up

    entrants = []
    for task in rivals:
        assert task.job is not None and task.folder is not None
        name = f"{task.config.stem} {task.job.part}".strip()
        stored = read_run(task.folder)
        # Within the group, the set's name alone tells the fits apart.
        fit = replace(stored, job=replace(stored.job, set_name=task.job.set_name))
        entrants.append(enter(replace(task.job, part=""), fit))
    return compare(line_up(entrants), name)
