"""The work of `fitkit run`: preparing, storing and reporting each fit of a batch."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from fitkit.cli.output import complain, print_json, save_file, tell, tell_edits, tell_notices
from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.errors import InputError
from fitkit.core.folders import check_parent, write_folder
from fitkit.core.progress import progress
from fitkit.core.writing import check_output
from fitkit.report.terminal import aligned, comparison_summary, headline, printable, run_summary
from fitkit.results.job import Job
from fitkit.results.reading import is_run, read_run, stored_results, with_edit_warning
from fitkit.results.result import FORMAT, Result
from fitkit.workflow.batches.outcomes import Outcome, outcomes
from fitkit.workflow.jobs import jobs_from_file, resolve_reference
from fitkit.workflow.saving import comparison_files

FULL_SUMMARIES = 6  # a larger batch prints only its table

Stored = tuple[Path, Result]  # a run's folder and its result


@dataclass
class Entry:
    """One line of the summary table."""

    name: str
    config: Path
    job: Job | None = None
    outcome: str = "bad input"
    status: int = 2
    folder: Path | None = None
    result: Result | None = None

    def row(self) -> list[str]:
        codes = (
            dict.fromkeys(item["code"] for item in self.result["warnings"]) if self.result else {}
        )
        return [
            self.name,
            self.outcome,
            headline(self.result) if self.result else "",
            " ".join(codes),
            str(self.folder or ""),
        ]


@dataclass
class _Destination:
    """Where the folders go. A full disk is reported once, and does not stop the batch."""

    out: Path
    errors: set[str] = field(default_factory=set)

    def save(self, files: dict[str, bytes], name: str) -> Path | None:
        try:
            return write_folder(files, self.out, name)
        except InputError as error:
            if str(error) not in self.errors:
                complain(f"{error} Results that cannot be saved are printed.")
            self.errors.add(str(error))
            return None


def run_configs(
    configs: Sequence[Path],
    out: Path,
    as_json: bool,
    processes: int,
    scheduler: str | None,
    skip_done: bool,
    summary: Path | None,
    trust: bool,
) -> int:
    """The exit status: the worst of all fits."""
    entries = list(_entries(configs, trust))
    check_output(summary)
    done = _converged_runs(out) if skip_done else {}
    for entry in entries:
        if entry.job and done:
            _take_stored(entry, done.get(entry.job.fingerprint(), []))
    jobs = [entry.job for entry in entries if entry.job and not entry.result]
    if jobs:
        check_parent(out)
    destination = _Destination(out)
    try:
        with closing(outcomes(jobs, processes, scheduler)) as coming:
            _finish(entries, coming, destination, as_json)
    except KeyboardInterrupt:
        saved = sum(entry.folder is not None for entry in entries)
        tell(f"Stopped, with {saved} of {len(entries)} fits saved. --skip-done goes on from here.")
        raise
    statuses = [*_compare_sets(entries, destination, as_json), *(entry.status for entry in entries)]
    header, rows = (
        ["fit", "outcome", "AAD", "warnings", "folder"],
        [entry.row() for entry in entries],
    )
    if (
        len({(entry.config, entry.job and entry.job.part) for entry in entries}) > 1
        or len(entries) > FULL_SUMMARIES
        or done
    ):
        (tell if as_json else print)(printable(aligned([header, *rows])))
    if summary:
        save_file(csv_bytes(header, [list(map(guard, row)) for row in rows]), summary)
    return 2 if destination.errors else max(statuses)


def _converged_runs(out: Path) -> dict[str, list[Stored]]:
    """By fingerprint, oldest first."""
    runs: dict[str, list[Stored]] = {}
    for folder, result in stored_results(out):
        if result["converged"]:
            runs.setdefault(result["provenance"]["fingerprint"], []).append((folder, result))
    return runs


def _take_stored(entry: Entry, matches: list[Stored]) -> None:
    """Let the newest match stand for the fit, or an edited one if there is no other."""
    for folder, result in reversed(matches):
        entry.folder = folder
        entry.result = with_edit_warning(folder, result)
        entry.outcome = "already done"
        entry.status = 0
        if not entry.result.edit_warnings:
            return


def _finish(
    entries: Sequence[Entry],
    coming: Iterator[Outcome],
    destination: _Destination,
    as_json: bool,
) -> None:
    """Save and report each fit as it comes."""
    with progress("Fits", len(entries)) as advance:
        for number, entry in enumerate(entries, 1):
            if entry.job and not entry.result:
                outcome = next(coming)
                entry.result, entry.status = outcome.result, outcome.status
                entry.outcome = ("done", "failed", "bad input")[outcome.status]
                if outcome.result:
                    entry.folder = destination.save(outcome.files, entry.name)
                    if not entry.folder:
                        entry.outcome, entry.status = "not saved", 2
                else:
                    complain(outcome.error)
            _report(entry, as_json, len(entries))
            advance(number)


def _entries(configs: Sequence[Path], trust: bool) -> Iterator[Entry]:
    for given in configs:
        if is_run(given):
            raise InputError(
                f"{given} is a run. `fitkit verify` refits it; to fit it anew, run {given / 'config.toml'}."
            )
        paths = sorted(given.glob("*.toml")) if given.is_dir() else [given]
        if not paths:
            raise InputError(f"{given} holds no .toml configs.")
        for path in paths:
            try:
                jobs = jobs_from_file(*resolve_reference(str(path), Path()), trust=trust)
                if not jobs[0].config.dataset:
                    raise InputError(
                        f'{path}: there is nothing to fit. Add a [[dataset]] table with path = "data.csv".'
                    )
                yield from (Entry(job.config.name, path, job) for job in jobs)
            except InputError as error:
                complain(str(error))
                yield Entry(path.stem, path)


def _report(entry: Entry, as_json: bool, count: int) -> None:
    if not entry.result:
        if as_json and entry.status == 1:
            print_json({"format": FORMAT, "name": entry.name, "folder": None, "converged": False})
        return
    in_full = count <= FULL_SUMMARIES or not entry.folder
    shown = in_full and not as_json and entry.outcome != "already done"
    if as_json:
        print_json(entry.result.as_dict() | {"folder": str(entry.folder) if entry.folder else None})
    elif shown:
        print(run_summary(entry.result), end="\n\n")
    if entry.outcome != "already done":
        tell_notices(
            entry.result,
            "" if shown or count == 1 else f"{entry.name}: ",
            notes=shown or count == 1,
        )
    else:
        tell_edits(entry.result)
    if shown and entry.folder:
        print(f"Saved in {entry.folder}", end="\n\n" if count > 1 else "\n")


def _compare_sets(
    entries: Sequence[Entry],
    destination: _Destination,
    as_json: bool,
) -> Iterator[int]:
    rivals: dict[tuple[Path, str], list[Entry]] = {}
    for entry in entries:
        if entry.job and entry.job.set_name and entry.status == 0:
            rivals.setdefault((entry.config, entry.job.part), []).append(entry)
    for (config, part), members in rivals.items():
        if len(members) < 2 or all(entry.outcome == "already done" for entry in members):
            continue
        from fitkit.workflow.comparison.compare import compare
        from fitkit.workflow.comparison.lineup import enter, line_up

        entrants = []
        for entry in members:
            if entry.job and entry.folder:
                stored = read_run(entry.folder)
                fit = replace(stored, job=replace(stored.job, set_name=entry.job.set_name, part=""))
                entrants.append(enter(replace(entry.job, part=""), fit))
        lineup = line_up(entrants)
        records = lineup.records
        try:
            comparison = compare(lineup, f"{config.stem} {part}".strip())
        except InputError as error:
            complain(f"{config}: {error}")
            yield 2
            continue
        files = comparison_files(
            comparison, all(record.job.config.report.figures for record in records.values())
        )
        folder = destination.save(files, f"compare {comparison.result['name']}")
        tell_notices(comparison.result)
        heading = f"Comparison saved in {folder}" if folder else "Comparison, not saved"
        (tell if as_json else print)(f"{heading}\n{comparison_summary(comparison.result)}\n")
