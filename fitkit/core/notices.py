"""Warnings and notes that go with a result."""

from collections.abc import Iterable
from dataclasses import dataclass

EDITED = "edited-run"

# Warnings that cast doubt on the coefficients themselves, and so follow them wherever they are used.
SERIOUS = (
    "unidentifiable",
    "at-bound",
    "poor-fit",
    "impossible-values",
    "implausible-parameters",
    "rival-minimum",
    "mismatched-values",
    EDITED,
)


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
        sections["warnings" if notice.warning else "notes"].append(
            {"code": notice.code, "message": notice.message}
        )
    return sections
