"""Doing many pieces of work: here, in processes, or on a dask cluster."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from fitkit.core.errors import InputError
from fitkit.workflow.batches.workers import AHEAD, Answer, Question, in_processes

CONNECT_SECONDS = 15

# A dask worker has several threads, and a fit uses state that belongs to the whole process:
# the warning filters, pint's registry, some of scipy's optimizers, and any user's model file.
# So the fits of one process take turns. They hold Python's global lock most of the time anyway.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Crash:
    """Work that gave no answer. `cause` is a sentence, but for its capital letter."""

    cause: str

    @classmethod
    def by(cls, error: Exception) -> "Crash":
        """That of an error which nothing expected."""
        return cls(f"the fit stopped on an internal error ({type(error).__name__}: {error}).")


def spread(
    function: Callable[[Question], Answer],
    tasks: Iterable[Question],
    processes: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[Question, Answer | Crash], None, None]:
    """Apply a function to each task. One's crash does not stop the rest; closing this does.

    Args:
        function: At the top level of a module. It should need no disk.
        tasks: They are drawn only a few ahead of the answers.
        processes: How many processes of this machine to use.
        scheduler: The address of a dask cluster to use instead.

    Yields:
        Each task with its answer, in the order of the tasks, however they are spread.
    """
    guarded = partial(_guarded, function)
    if scheduler:
        yield from _on_cluster(guarded, tasks, scheduler)
    elif processes == 1:
        yield from ((task, guarded(task)) for task in tasks)
    else:
        killed = Crash("its process was killed, perhaps for want of memory.")
        with closing(in_processes(guarded, tasks, processes)) as coming:
            for task, answer in coming:
                yield task, killed if answer is None else answer


def _guarded(function: Callable[[Question], Answer], task: Question) -> Answer | Crash:
    try:
        with _ONE_AT_A_TIME:
            return function(task)
    except Exception as error:
        return Crash.by(error)


def _on_cluster(
    function: Callable[[Question], Answer], tasks: Iterable[Question], address: str
) -> Iterator[tuple[Question, Answer | Crash]]:
    with _connect(address) as client:
        threads = max(sum(client.nthreads().values()), 1)
        pending: deque[tuple[Question, Any]] = deque()
        for task in tasks:
            # As a partial, the task is opaque to dask, which would take it apart looking for more.
            pending.append((task, client.submit(partial(function, task), pure=False)))
            if len(pending) > AHEAD * threads:
                yield _wait_for(*pending.popleft())
        for task, future in pending:
            yield _wait_for(task, future)


def _wait_for(task: Question, future: Any) -> tuple[Question, Any]:
    try:
        return task, future.result()
    except Exception as error:
        return task, Crash.by(error)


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
