"""Text with italics, subscripts and superscripts, which each format sets in its own way."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# A subscript after its underscore, a capital after a caret, a run of letters, or any other mark.
_SYMBOL_PART = re.compile(r"_([^\W_]+)|\^([A-Z])\b|([^\W\d_]+)|(.)")
# One letter with a subscript, such as λ_int.
_SYMBOL_IN_PROSE = re.compile(r"(\b[^\W\d_]_[^\W_]+\b)")

Style = Literal["plain", "italic", "sub", "sup", "cite", "ref"]


class Span(NamedTuple):
    """A piece of text in one style.

    "cite" and "ref" are the number of a paper and of an equation. LaTeX finds that number itself,
    by the key in `target`.
    """

    text: str
    style: Style = "plain"
    target: str = ""


class Rich(str):
    """Styled text that is also its own plain form, and so fits wherever a table takes a string.

    A bare `str` is never read as markup. Join these with `rich`: `+` and f-strings lose the styles.

    Attributes:
        spans: The text, piece by piece.
        latex: Equations, which LaTeX sets in place of the spans.
    """

    spans: Sequence[Span] = ()
    latex: Sequence[str] = ()


def clean(text: str) -> str:
    """The text on one line, without control characters."""
    composed = unicodedata.normalize("NFC", text)
    visible = "".join(mark if mark.isprintable() else " " for mark in composed)
    return " ".join(visible.split())


def spans_of(text: str) -> Sequence[Span]:
    """The spans of styled text, or the one plain span of any other."""
    if isinstance(text, Rich):
        return text.spans
    return [Span(clean(text))]


def rich(*parts: str | Span, plain: str = "") -> Rich:
    """Put parts in a row, keeping their styles.

    Args:
        parts: Plain text, styled text and single spans.
        plain: Replaces what formats without styles would show.
    """
    spans: list[Span] = []
    for part in parts:
        if isinstance(part, Span):
            spans.append(part)
        elif isinstance(part, Rich):
            spans += part.spans
        elif part:
            between_bars = clean(f"|{part}|")  # the bars keep the spaces at its ends
            spans.append(Span(between_bars[1:-1]))
    text = Rich(plain or "".join(map(_unstyled, spans)))
    text.spans = spans
    return text


def _unstyled(span: Span) -> str:
    if span.style == "sup" and span.text.isalpha():
        return f"^{span.text}"
    if span.style == "sup":
        return span.text.translate(_RAISED)
    if span.style == "sub" and span.text.isdigit():
        return span.text.translate(_LOWERED)
    if span.style == "sub":
        return f"_{span.text}"
    return span.text


def joined(separator: str, parts: Iterable[str]) -> Rich:
    """Like `separator.join(parts)`, but keeping the styles."""
    pieces: list[str] = []
    for part in parts:
        if pieces:
            pieces.append(separator)
        pieces.append(part)
    return rich(*pieces)


def symbol(text: str) -> Rich:
    """A symbol with its letters in italics, `_word` as a subscript and `^E` as a superscript."""
    parts: list[str | Span] = []
    for subscript, superscript, letters, other in _SYMBOL_PART.findall(clean(text)):
        if subscript:
            parts.append(Span(subscript, "sub"))
        elif superscript:
            parts.append(Span(superscript, "sup"))
        elif letters:
            parts.append(Span(letters, "italic"))
        else:
            parts.append(other)
    return rich(*parts)


def prose(text: str) -> Rich:
    """A model's caption or note, with symbols such as λ_int set as symbols."""
    parts: list[str] = []
    for index, part in enumerate(_SYMBOL_IN_PROSE.split(text)):
        is_symbol = index % 2 == 1  # `split` gives words and symbols in turn
        parts.append(symbol(part) if is_symbol else part)
    return rich(*parts)
