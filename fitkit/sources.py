"""What the commands accept in place of a run: a run folder, a config, or a published set's name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from fitkit.job import Job
from fitkit.messages import InputError
from fitkit.prepare import jobs_from_file, jobs_from_table, located, only, overlay, read_config
from fitkit.record import Record
from fitkit.runner import execute
from fitkit.store import read_run, require_trust


def records_from(name: str, as_given: bool = False, trust: bool = False) -> list[Record]:
    """A stored run, or every fit of a config; `config.toml#set` picks one."""
    path, choice = located(name, Path())
    if path.is_dir():
        record = read_run(path)
        require_trust(record, trust)
        return [record]
    jobs = jobs_from_file(path, choice, trust=trust)
    return [_numbers(job.changed(optimizer={"method": "none"}) if as_given else job) for job in jobs]


def _numbers(job: Job) -> Record:
    """The fit without its slow extras, but with the config that was asked for."""
    record = execute(job.numbers_only())
    return replace(record, job=record.job.changed(report={"figures": job.config.report.figures}))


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
    return list(map(_numbers, jobs_from_table(table | {"sets": sets}, path.parent, str(path))))


def named(records: Sequence[Record]) -> dict[str, Record]:
    """By the shortest kind of name that tells them apart."""
    kinds: Iterable[list[str]] = (
        [record.job.title for record in records],
        [record.job.title or record.result["name"] for record in records],
        [record.result["name"] for record in records],
        [Path(record.job.label).name for record in records],
        [record.job.label for record in records],
        [f"{record.result['name']} ({number})" for number, record in enumerate(records, 1)],
    )
    names = next(names for names in kinds if all(names) and len(set(names)) == len(names))
    return dict(zip(names, records, strict=True))
