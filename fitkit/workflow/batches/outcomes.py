"""Carrying out many jobs: here, in processes, or on a dask cluster."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from fitkit.core.errors import InputError
from fitkit.results.job import Job
from fitkit.results.result import Result
from fitkit.workflow.batches.workers import AHEAD, in_processes
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.saving import run_files

CONNECT_SECONDS = 15

# A dask worker has several threads, and a fit uses state that belongs to the whole process:
# the warning filters, pint's registry, some of scipy's optimizers, and any user's model file.
# So the fits of one process take turns. They hold Python's global lock most of the time anyway.
_ONE_FIT_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """A result with the files of its folder, or else an error with its exit status."""

    result: Result | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    error: str = ""
    status: int = 0


def work(job: Job) -> Outcome:
    """Bytes in and bytes out, so that a worker needs no shared disk."""
    try:
        with _ONE_FIT_AT_A_TIME:
            record = execute(job)
            files = run_files(record)
        return Outcome(record.result, files, status=0 if record.result["converged"] else 1)
    except InputError as error:
        return Outcome(error=str(error), status=2)


def outcomes(
    jobs: Sequence[Job],
    processes: int = 1,
    scheduler: str | None = None,
) -> Generator[Outcome, None, None]:
    """Carry out jobs. One job's crash does not stop the rest; closing the generator does.

    Args:
        jobs: the fits.
        processes: how many processes of this machine to use.
        scheduler: the address of a dask cluster to use instead.

    Yields:
        An outcome for each job, in the order of the jobs, however they are spread.
    """
    if scheduler:
        yield from _on_cluster(jobs, scheduler)
    elif processes == 1 or len(jobs) < 2:
        yield from map(_guarded_work, jobs)
    else:
        with closing(in_processes(_guarded_work, jobs, processes)) as coming:
            for job, outcome in zip(jobs, coming, strict=True):
                died = f"{job.label}: its process was killed, perhaps for want of memory."
                yield outcome or Outcome(error=died, status=1)


def _guarded_work(job: Job) -> Outcome:
    return _guarded(job, work, job)


def _on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[Outcome]:
    with _cluster(scheduler) as (submit, workers):
        pending: deque[tuple[Job, Any]] = deque()
        for job in jobs:
            pending.append((job, submit(job)))
            if len(pending) > AHEAD * workers:
                done, future = pending.popleft()
                yield _guarded(done, future.result)
        for done, future in pending:
            yield _guarded(done, future.result)


def _guarded(job: Job, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    try:
        return function(*arguments)
    except Exception as error:
        return Outcome(
            error=f"{job.label}: the fit stopped on an internal error ({type(error).__name__}: {error}).",
            status=1,
        )


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Callable[[Job], Any], int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. Install it with: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f'No dask scheduler answers at "{address}". Give its address, as tcp://HOST:PORT.'
        ) from None
    with client:
        # As a partial, the job is opaque to dask, which would otherwise take it apart looking for tasks.
        yield (
            (lambda job: client.submit(partial(work, job), pure=False)),
            max(sum(client.nthreads().values()), 1),
        )
