"""Worker processes that can be stopped at any moment.

The standard library's pool waits for running tasks, and can hang if a worker is killed while it
sends a result. Here each worker has a pipe of its own, and shares nothing with the others.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from fitkit.core.progress import bar_allowed

AHEAD = 4  # tasks in flight for each worker, which bounds the finished results held in memory

Question = TypeVar("Question")
Answer = TypeVar("Answer")


def in_processes(
    function: Callable[[Question], Answer], tasks: Iterable[Question], count: int
) -> Generator[tuple[Question, Answer | None], None, None]:
    """Apply a function to each task. Closing the generator kills the workers.

    Args:
        function: a function at the top level of a module. It should raise nothing.
        tasks: its arguments, one for each call.
        count: the most processes to use.

    Yields:
        Each task with its result, in their order; with None where a worker died.
    """
    pool = _Pool(function)
    unsent = enumerate(tasks)
    sent: deque[tuple[int, Question]] = deque()
    try:
        while True:
            pool.collect(timeout=0)
            room = min(count - len(pool.busy), AHEAD * count - len(sent))
            for number, task in islice(unsent, room):
                pool.send(number, task)
                sent.append((number, task))
            if not sent:
                return
            if sent[0][0] in pool.results:
                number, task = sent.popleft()
                yield task, pool.results.pop(number)
            else:
                pool.collect(timeout=None)
    finally:
        pool.stop()


class _Pool:
    """Workers, each known by the parent's end of its pipe. Tasks are known by their numbers."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self.processes: list[multiprocessing.Process] = []
        self.idle: list[Connection] = []
        self.busy: dict[Any, int] = {}
        self.results: dict[int, Any] = {}

    def send(self, number: int, task: Any) -> None:
        pipe = self.idle.pop() if self.idle else self._start()
        self.busy[pipe] = number
        with suppress(OSError):  # the worker has died, as `collect` will find
            pipe.send(task)

    def collect(self, timeout: float | None) -> None:
        """Take the results that are ready, waiting up to `timeout` seconds for the first."""
        ready: list[Any] = wait(list(self.busy), timeout)
        for pipe in ready:
            number = self.busy.pop(pipe)
            try:
                self.results[number] = pipe.recv()
                self.idle.append(pipe)
            except (EOFError, OSError):
                self.results[number] = None

    def stop(self) -> None:
        with signals_held():
            for process in self.processes:
                process.kill()
            for process in self.processes:
                process.join()

    def _start(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.Process(target=_serve, args=(self.function, theirs))
        with signals_held():
            process.start()
            self.processes.append(process)
        theirs.close()
        return ours


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM, so that no worker is left half started or half stopped."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which kills us
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    bar_allowed.set(False)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the parent is gone
        while True:
            result = function(pipe.recv())
            _flush_prints()
            pipe.send(result)


def _flush_prints() -> None:
    """A worker ends by being killed, so what a user's model printed must leave it now."""
    print(end="", flush=True)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
