"""Carrying out many jobs: here, in processes, or on a dask cluster."""

import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from fitkit.job import Job
from fitkit.messages import InputError
from fitkit.progress import bar_allowed
from fitkit.run_files import run_files
from fitkit.runner import execute

AHEAD = 4  # jobs in flight for each worker, which bounds the finished folders held in memory
CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Outcome:
    """A result with the files of its folder, or else an error with its exit status."""

    result: dict[str, Any] | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    error: str = ""
    status: int = 0


def work(job: Job) -> Outcome:
    """Bytes in and bytes out, so that a worker needs no shared disk."""
    try:
        record = execute(job)
        return Outcome(record.result, run_files(record), status=0 if record.result["converged"] else 1)
    except InputError as error:
        return Outcome(error=str(error), status=2)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which cancels what is left
    bar_allowed.set(False)


def outcomes(jobs: Sequence[Job], processes: int = 1, scheduler: str | None = None) -> Iterator[Outcome]:
    """In the order of the jobs, however they are spread. One job's crash does not stop the rest."""
    if not scheduler and (processes == 1 or len(jobs) < 2):
        for job in jobs:
            yield _guarded(job, work, job)
        return
    with _cluster(scheduler) if scheduler else _pool(min(processes, len(jobs))) as (submit, workers):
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
            error=f"{job.label}: the fit stopped on an internal error ({type(error).__name__}: {error}).", status=1
        )


@contextmanager
def _pool(processes: int) -> Iterator[tuple[Callable[[Job], Any], int]]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    pools = [ProcessPoolExecutor(processes, initializer=_start_worker)]

    def submit(job: Job) -> Any:
        try:
            return pools[-1].submit(work, job)
        except BrokenExecutor:  # a worker was killed; the jobs in flight are reported as failed
            pools.append(ProcessPoolExecutor(processes, initializer=_start_worker))
            return pools[-1].submit(work, job)

    try:
        yield submit, processes
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Callable[[Job], Any], int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask.distributed. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(f'No dask scheduler answers at "{address}". Give its address, as tcp://HOST:PORT.') from None
    with client:
        # As a partial, the job is opaque to dask, which would otherwise take it apart looking for tasks.
        yield (lambda job: client.submit(partial(work, job), pure=False)), max(sum(client.nthreads().values()), 1)
