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
    """Show a bar once the work has taken QUIET_SECONDS. Of nested bars only the outermost is shown.

    Args:
        description: The text beside the bar.
        total: The amount of work, such as a number of fits.

    Yields:
        A function to call with the amount done so far.
    """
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
            token = bar_allowed.set(False)
            stack.callback(bar_allowed.reset, token)

        def update(done: float) -> None:
            bar.update(task, completed=done)
            is_slow = time.monotonic() - began > QUIET_SECONDS
            if is_slow and done < total and not bar.live.is_started:
                stack.enter_context(bar)

        yield update
