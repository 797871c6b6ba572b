"""Taking a batch to its end, and printing each fit as it comes."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from fitkit.cli.output import complain, print_json, save_file, tell, tell_edits, tell_notices
from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.errors import InputError
from fitkit.core.folders import check_parent, write_folder
from fitkit.core.progress import progress
from fitkit.core.writing import check_output
from fitkit.report.terminal import aligned, comparison_summary, headline, printable, run_summary
from fitkit.results.result import FORMAT
from fitkit.workflow.batches.outcomes import Outcome, outcomes
from fitkit.workflow.batches.tasks import (
    ALREADY_DONE,
    EXIT_STATUS,
    FAILED,
    NOT_SAVED,
    Task,
    compare_sets,
    rival_sets,
    take_stored_runs,
    tasks_of,
)
from fitkit.workflow.saving import comparison_files

FULL_SUMMARIES = 6  # a larger batch prints only its table
_HEADER = ["fit", "outcome", "AAD", "warnings", "folder"]


@dataclass
class Batch:
    """One `fitkit run`, with that command's options."""

    out: Path
    as_json: bool
    processes: int
    scheduler: str | None
    skip_done: bool
    summary: Path | None
    _tasks: list[Task] = field(default_factory=list)
    _write_errors: set[str] = field(default_factory=set)
    _highest_numbers: dict[str, int] = field(default_factory=dict)

    def run(self, configs: Sequence[Path], trust: bool) -> int:
        """Fit, save and print everything, and give the exit status: the worst of all fits."""
        for task in tasks_of(configs, trust):
            if task.error:
                complain(task.error)
            self._tasks.append(task)
        check_output(self.summary)
        resumed = self.skip_done and take_stored_runs(self._tasks, self.out)
        self._fit_all()
        statuses = [self._compare(rivals) for rivals in rival_sets(self._tasks)]
        statuses += [EXIT_STATUS[task.state] for task in self._tasks]
        self._print_table(resumed)
        return 2 if self._write_errors else max(statuses)

    def _fit_all(self) -> None:
        jobs = [task.job for task in self._tasks if task.job and not task.result]
        if jobs:
            check_parent(self.out)
        try:
            with closing(outcomes(jobs, self.processes, self.scheduler)) as coming:
                self._take_outcomes(coming)
        except KeyboardInterrupt:
            saved = sum(task.folder is not None for task in self._tasks)
            tell(
                f"Stopped, with {saved} of {len(self._tasks)} fits saved. "
                "--skip-done goes on from here."
            )
            raise

    def _take_outcomes(self, coming: Iterator[Outcome]) -> None:
        with progress("Fits", len(self._tasks)) as advance:
            for number, task in enumerate(self._tasks, 1):
                if task.job and not task.result:
                    self._store(task, next(coming))
                self._print_task(task)
                advance(number)

    def _store(self, task: Task, outcome: Outcome) -> None:
        task.state = outcome.state
        task.result = outcome.result
        if outcome.result is None:
            complain(outcome.error)
            return
        task.folder = self._save(outcome.files, task.name)
        if task.folder is None:
            task.state = NOT_SAVED

    def _save(self, files: dict[str, bytes], name: str) -> Path | None:
        """A full disk is reported once, and does not stop the batch."""
        try:
            return write_folder(files, self.out, name, self._highest_numbers)
        except InputError as error:
            if str(error) not in self._write_errors:
                complain(f"{error} Results that cannot be saved are printed.")
            self._write_errors.add(str(error))
            return None

    def _print_task(self, task: Task) -> None:
        result, count = task.result, len(self._tasks)
        if result is None:
            if self.as_json and task.state == FAILED:
                print_json(
                    {"format": FORMAT, "name": task.name, "folder": None, "converged": False}
                )
            return
        if self.as_json:
            print_json(result.as_dict() | {"folder": str(task.folder) if task.folder else None})
        if task.state == ALREADY_DONE:
            tell_edits(result)
        elif not self.as_json and (count <= FULL_SUMMARIES or not task.folder):
            print(run_summary(result), end="\n\n")
            tell_notices(result)
            if task.folder:
                print(f"Saved in {task.folder}", end="\n\n" if count > 1 else "\n")
        elif count == 1:
            tell_notices(result)
        else:
            tell_notices(result, f"{task.name}: ", notes=False)

    def _compare(self, rivals: list[Task]) -> int:
        """Store and print the comparison of one config's sets, and give its exit status."""
        try:
            comparison = compare_sets(rivals)
        except InputError as error:
            complain(f"{rivals[0].config}: {error}")
            return 2
        figures = all(task.job and task.job.config.report.figures for task in rivals)
        ranking = comparison.result
        folder = self._save(comparison_files(comparison, figures), f"compare {ranking.name}")
        tell_notices(ranking)
        heading = f"Comparison saved in {folder}" if folder else "Comparison, not saved"
        self._show(f"{heading}\n{comparison_summary(ranking)}\n")
        return 0

    def _print_table(self, resumed: bool) -> None:
        rows = [_row(task) for task in self._tasks]
        subjects = {(task.config, task.job and task.job.part) for task in self._tasks}
        if len(subjects) > 1 or len(rows) > FULL_SUMMARIES or resumed:
            self._show(printable(aligned([_HEADER, *rows])))
        if self.summary:
            save_file(csv_bytes(_HEADER, [list(map(guard, row)) for row in rows]), self.summary)

    def _show(self, text: str) -> None:
        """With --json, standard output holds nothing else."""
        if self.as_json:
            tell(text)
        else:
            print(text)


def _row(task: Task) -> list[str]:
    aad = warnings = ""
    if task.result:
        aad = headline(task.result)
        warnings = " ".join(task.result.warning_codes)
    return [task.name, task.state, aad, warnings, str(task.folder or "")]
