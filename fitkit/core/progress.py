"""A progress bar for long work, shown only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

QUIET_SECONDS = 0.5

bar_allowed = ContextVar("bar_allowed", default=True)


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the amount done so far. Of nested bars only the outermost is shown."""
    if not (bar_allowed.get() and sys.stderr.isatty()):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    )
    task = bar.add_task(escape(description), total=total)
    began = time.monotonic()
    with ExitStack() as stack:
        if total > 1:
            stack.callback(bar_allowed.reset, bar_allowed.set(False))

        def update(done: float) -> None:
            bar.update(task, completed=done)
            if (
                not bar.live.is_started
                and done < total
                and time.monotonic() - began > QUIET_SECONDS
            ):
                stack.enter_context(bar)

        yield update
