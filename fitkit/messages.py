"""What fitkit tells its user: errors that stop the work, and notices that go with a result."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

# Warnings that cast doubt on the coefficients themselves, and so follow them wherever they are used.
SERIOUS = (
    "unidentifiable",
    "at-bound",
    "poor-fit",
    "impossible-values",
    "implausible-parameters",
    "rival-minimum",
    "mismatched-values",
    "edited-run",
)


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, what was found and what would work."""


@dataclass(frozen=True)
class Notice:
    """A warning about a result or, where `warning` is false, a note on how it was reached."""

    code: str
    message: str
    warning: bool = True


def as_sections(notices: Iterable[Notice]) -> dict[str, list[dict[str, str]]]:
    """The `warnings` and `notes` of a result."""
    sections: dict[str, list[dict[str, str]]] = {"warnings": [], "notes": []}
    for notice in notices:
        sections["warnings" if notice.warning else "notes"].append({"code": notice.code, "message": notice.message})
    return sections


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
