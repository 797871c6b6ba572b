"""What a document is made of, in whichever format."""

from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.core.exhibits import ReportTable
from fitkit.report.figures.gallery import Picture


@dataclass(frozen=True)
class Formula:
    """A displayed line of LaTeX. One without a `number` is no equation, but says its units."""

    latex: str
    number: int | None

    @property
    def label(self) -> str:
        """The key by which LaTeX refers to it."""
        return f"eq:fitkit-{self.number}"


@dataclass(frozen=True)
class Passage:
    """Paragraphs and formulas. `name` is the stem of their file."""

    name: str
    lines: Sequence[str | Formula]


Part = Passage | ReportTable | Picture


@dataclass(frozen=True)
class Chapter:
    """Parts under a heading."""

    heading: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Document:
    """A text with its tables and figures, whose numbers start with `prefix`."""

    title: str
    chapters: Sequence[Chapter]
    prefix: str = ""
