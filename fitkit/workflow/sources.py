"""What the commands accept in place of a run: a run folder, a config, or a published set's name."""

import re
from collections.abc import Sequence
from pathlib import Path

from fitkit.core.errors import InputError
from fitkit.results.job import Job
from fitkit.results.reading import read_run, require_trust
from fitkit.results.record import Record
from fitkit.workflow.comparison.lineup import Entrant, as_given, enter, quick_fit
from fitkit.workflow.configs.prepare import jobs_from_file, jobs_from_table, located, only, overlay, read_config


def records_from(name: str, trust: bool = False) -> list[Record]:
    """A stored run, or every fit of a config; `config.toml#set` picks one."""
    return [item if isinstance(item, Record) else quick_fit(item) for item in _opened(name, trust)]


def entrants_from(name: str, only_given: bool = False, trust: bool = False) -> list[Entrant]:
    """The same for a comparison. With `only_given`, no config is fitted."""
    entrants = []
    for item in _opened(name, trust):
        if isinstance(item, Record):
            entrants.append(Entrant(item))
        else:
            entrants.append(Entrant(as_given(item)) if only_given else enter(item))
    return entrants


def _opened(name: str, trust: bool) -> Sequence[Record | Job]:
    path, choice = located(name, Path())
    if not path.is_dir():
        return jobs_from_file(path, choice, trust=trust)
    record = read_run(path)
    require_trust(record, trust)
    return [record]


def one_record(name: str, trust: bool = False) -> Record:
    records = records_from(name, trust=trust)
    only([record.job for record in records], Path(name))
    return records[0]


def scanned(name: str, scan: str) -> list[Record]:
    """A config at each whole value of a model option, asked for as "degree=1..6"."""
    match = re.fullmatch(r"(\w+)=([0-9]{1,2})(?:\.\.|:|-)([0-9]{1,2})", scan.replace(" ", ""))
    if not match or int(match[2]) >= int(match[3]):
        raise InputError(f'--scan: found "{scan}"; expected an option and its range, such as degree=1..6.')
    path, choice = located(name, Path())
    table = read_config(path)
    if choice in table.get("sets", {}):
        table = overlay(table, choice)
    if "sets" in table:
        raise InputError(f'{path} has [sets]; --scan needs one of them, as "{path.name}#NAME".')
    sets = {f"{match[1]} {value}": {"model": {match[1]: value}} for value in range(int(match[2]), int(match[3]) + 1)}
    return list(map(quick_fit, jobs_from_table(table | {"sets": sets}, path.parent, str(path))))
