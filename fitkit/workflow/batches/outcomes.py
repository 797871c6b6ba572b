"""Carrying out many jobs."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from fitkit.core.errors import InputError
from fitkit.results.job import Job
from fitkit.results.result import Result
from fitkit.workflow.batches.spreading import Crash, spread
from fitkit.workflow.batches.tasks import BAD_INPUT, DONE, FAILED
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.saving import run_files


@dataclass(frozen=True)
class Outcome:
    """What became of a job: a result with the files of its folder, or else an error."""

    state: str
    result: Result | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    error: str = ""


def work(job: Job) -> Outcome:
    """Fit one job. Bytes go in and bytes come out, so that a worker needs no shared disk."""
    try:
        record = execute(job)
        files = run_files(record)
    except InputError as error:
        return Outcome(BAD_INPUT, error=str(error))
    return Outcome(DONE if record.result.converged else FAILED, record.result, files)


def outcomes(
    jobs: Sequence[Job], processes: int = 1, scheduler: str | None = None
) -> Generator[Outcome, None, None]:
    """An outcome for each job, in their order. The other arguments are those of `spread`."""
    with closing(spread(work, jobs, processes if len(jobs) > 1 else 1, scheduler)) as coming:
        for job, outcome in coming:
            if isinstance(outcome, Crash):
                yield Outcome(FAILED, error=f"{job.label}: {outcome.cause}")
            else:
                yield outcome
