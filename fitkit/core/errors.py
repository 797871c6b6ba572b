"""What fitkit tells its user: errors that stop the work, and notices that go with a result."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, what was found and what would work."""


def suggest(found: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists the names where none is near."""
    by_lower_case = {name.lower(): name for name in known}
    if near := get_close_matches(found.lower()[:100], by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[near[0]]}"?'
    return f"Choose from: {listed(by_lower_case.values(), 20)}." if by_lower_case else ""


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items joined by commas, cut short after `most`."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
