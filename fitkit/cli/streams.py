"""Standard output and standard error that outlive a closed pipe or a full disk."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class _Outlet(io.FileIO):
    """After a write has failed, drops all that follows, so that the work can go on."""

    failure = ""

    def write(self, data: Any) -> int:
        if not self.failure:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error.strerror or str(error)
        return len(data)


def _guarded(stream: TextIO | None, line_buffering: bool) -> TextIO:
    if stream is None:  # the shell closed it
        return io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8", "replace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="replace")
        return stream
    stream.reconfigure(encoding="utf-8", errors="replace")
    if stream not in (sys.__stdout__, sys.__stderr__):  # a calling program's own
        return stream
    outlet = _Outlet(stream.fileno(), "w", closefd=False)
    line_buffering = line_buffering or stream.write_through  # as with python -u
    return io.TextIOWrapper(io.BufferedWriter(outlet), "utf-8", "replace", None, line_buffering)


def output_failure() -> str:
    """Why standard output takes no more, such as "Broken pipe"; "" while it does."""
    outlet = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return outlet.failure if isinstance(outlet, _Outlet) else ""


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Within this, printing cannot fail. Output that was lost is reported once, at the end."""
    before = sys.stdout, sys.stderr
    sys.stdout = _guarded(sys.stdout, line_buffering=False)
    sys.stderr = _guarded(sys.stderr, line_buffering=True)
    try:
        yield
    except SystemExit as stop:
        sys.stdout.flush()
        failure = output_failure()
        if failure:
            message = f"Cannot write to standard output: {failure}. Only printed text was lost."
            print(f"error: {message}", file=sys.stderr)
            stop.code = stop.code or 1
        raise
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        sys.stdout, sys.stderr = before
