"""Carrying out many jobs: here, in processes, or on a dask cluster."""

import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from fitkit.core.errors import InputError
from fitkit.results.job import Job
from fitkit.results.result import Result
from fitkit.workflow.batches.tasks import BAD_INPUT, DONE, FAILED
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
    """What became of a job: a result with the files of its folder, or else an error."""

    state: str
    result: Result | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    error: str = ""


def work(job: Job) -> Outcome:
    """Fit one job. Bytes go in and bytes come out, so that a worker needs no shared disk."""
    try:
        with _ONE_FIT_AT_A_TIME:
            record = execute(job)
            files = run_files(record)
    except InputError as error:
        return Outcome(BAD_INPUT, error=str(error))
    except Exception as error:
        return _crashed(job, error)
    return Outcome(DONE if record.result.converged else FAILED, record.result, files)


def _crashed(job: Job, error: Exception) -> Outcome:
    cause = f"{type(error).__name__}: {error}"
    return Outcome(FAILED, error=f"{job.label}: the fit stopped on an internal error ({cause}).")


def outcomes(
    jobs: Sequence[Job], processes: int = 1, scheduler: str | None = None
) -> Generator[Outcome, None, None]:
    """Carry out jobs. One job's crash does not stop the rest; closing the generator does.

    Args:
        jobs: The fits.
        processes: How many processes of this machine to use.
        scheduler: The address of a dask cluster to use instead.

    Yields:
        An outcome for each job, in the order of the jobs, however they are spread.
    """
    if scheduler:
        yield from _on_cluster(jobs, scheduler)
    elif processes == 1 or len(jobs) < 2:
        yield from map(work, jobs)
    else:
        with closing(in_processes(work, jobs, processes)) as coming:
            for job, outcome in zip(jobs, coming, strict=True):
                died = f"{job.label}: its process was killed, perhaps for want of memory."
                yield outcome or Outcome(FAILED, error=died)


def _on_cluster(jobs: Sequence[Job], address: str) -> Iterator[Outcome]:
    with _connect(address) as client:
        threads = max(sum(client.nthreads().values()), 1)
        pending: deque[tuple[Job, Any]] = deque()
        for job in jobs:
            # As a partial, the job is opaque to dask, which would take it apart looking for tasks.
            pending.append((job, client.submit(partial(work, job), pure=False)))
            if len(pending) > AHEAD * threads:
                yield _wait_for(*pending.popleft())
        for job, future in pending:
            yield _wait_for(job, future)


def _wait_for(job: Job, future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:
        return _crashed(job, error)
    return outcome


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        hint = "Install it with: pip install distributed"
        raise InputError("--scheduler needs dask.distributed.", hint=hint) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        hint = "Give its address, as tcp://HOST:PORT."
        raise InputError(f'No dask scheduler answers at "{address}".', hint=hint) from None
