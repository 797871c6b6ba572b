"""Warnings and notes that go with a result."""

from dataclasses import dataclass

EDITED = "edited-run"
ESTIMATED = "constant-estimated"

# Warnings that cast doubt on the coefficients, and so follow them wherever they are used.
SERIOUS = (
    "unidentifiable",
    "at-bound",
    "poor-fit",
    "impossible-values",
    "implausible-parameters",
    "rival-minimum",
    "mismatched-values",
    ESTIMATED,
    EDITED,
)


@dataclass(frozen=True)
class Notice:
    """A warning about a result, or a note on how it was reached.

    Attributes:
        code: Its kind, such as "rows-skipped", by which programs tell notices apart.
        message: Whole sentences for the user.
        warning: False for a note.
    """

    code: str
    message: str
    warning: bool = True
