"""A value that is computed when it is first asked for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Later(Generic[Value]):
    """Calls `compute` once, when `value` is first read or when this is pickled."""

    def __init__(self, compute: Callable[[], Value]) -> None:
        self._compute = compute

    @cached_property
    def value(self) -> Value:
        """The computed value."""
        return self._compute()

    def __reduce__(self) -> tuple[Any, ...]:
        return ready, (self.value,)


def ready(value: Value) -> Later[Value]:
    """A `Later` for a value that is at hand."""
    return Later(lambda: value)
