"""What commands accept in place of a run: a run folder, a config, or a published set's name."""

import re
from pathlib import Path

from fitkit.config.toml import Toml
from fitkit.core.errors import InputError
from fitkit.results.job import Job
from fitkit.results.reading import read_run, require_trust
from fitkit.results.record import Record
from fitkit.workflow.comparison.lineup import Entrant, enter, quick_fit, score_as_given
from fitkit.workflow.configs.overlays import with_set
from fitkit.workflow.jobs import (
    jobs_from_file,
    jobs_from_table,
    read_config,
    require_one,
    resolve_reference,
)

_SCAN = re.compile(r"(\w+)=([0-9]{1,2})(?:\.\.|:|-)([0-9]{1,2})")


def record_from(name: str, trust: bool = False) -> Record:
    """A stored run, or the one fit of a config; `config.toml#set` picks one of several."""
    opened = _opened(name, trust)
    if isinstance(opened, Record):
        return opened
    return quick_fit(require_one(opened, Path(name)))


def entrants_from(name: str, only_given: bool = False, trust: bool = False) -> list[Entrant]:
    """A stored run, or every fit of a config, for a comparison.

    With `only_given`, a config's values are scored and nothing is fitted.
    """
    opened = _opened(name, trust)
    if isinstance(opened, Record):
        return [Entrant(opened)]
    if only_given:
        return [Entrant(score_as_given(job)) for job in opened]
    return [enter(job) for job in opened]


def first_stage_of(config: str | Toml, trust: bool = False) -> Record | None:
    """The run or the fit that a config's `hold_from` names; None if there is none with data."""
    base = Path()
    if isinstance(config, str):
        path, choice = resolve_reference(config, base)
        if path.is_dir():
            return None
        base, config = path.parent, read_config(path, trust)
        sets = config.get("sets", {})
        if sets:
            config = with_set(config, choice if choice in sets else next(iter(sets)))
    name = config.get("hold_from")
    if not isinstance(name, str):
        return None
    opened = _opened(name, trust, base)
    if isinstance(opened, Record):
        return opened if opened.findings.statistics else None
    return quick_fit(opened[0]) if opened[0].config.dataset else None


def _opened(name: str, trust: bool, base: Path = Path()) -> Record | list[Job]:
    path, choice = resolve_reference(name, base)
    if not path.is_dir():
        return jobs_from_file(path, choice, trust)
    record = read_run(path)
    require_trust(record, trust)
    return record


def scan_option(name: str, scan: str) -> list[Entrant]:
    """Fit a config at each whole value of a model option, asked for as "degree=1..6"."""
    match = _SCAN.fullmatch(scan.replace(" ", ""))
    if not match or int(match[2]) >= int(match[3]):
        problem = f'found "{scan}"; expected an option and its range, such as degree=1..6.'
        raise InputError(problem, place="--scan")
    path, choice = resolve_reference(name, Path())
    table = read_config(path)
    if choice in table.get("sets", {}):
        table = with_set(table, choice)
    if "sets" in table:
        raise InputError(f'{path} has [sets]; --scan needs one of them, as "{path.name}#NAME".')
    option = match[1]
    values = range(int(match[2]), int(match[3]) + 1)
    sets = {f"{option} {value}": {"model": {option: value}} for value in values}
    jobs = jobs_from_table(table | {"sets": sets}, path.parent, str(path))
    return [Entrant(quick_fit(job)) for job in jobs]
