"""Text with italics, subscripts and superscripts, which each format sets in its own way."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from fitkit.core.exhibits import Label

_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_UNIT_TOKEN = re.compile(r"(?:\^|\*\*)-?[0-9]+|(?:(?![¹²³⁰-⁹])[^\W\d_]|[%°])+|\S")


class Span(NamedTuple):
    text: str
    style: Literal["plain", "italic", "sub", "sup"] = "plain"


class Rich(str):
    """Styled text that is also its own plain form, and so fits wherever a table takes a string.

    A bare `str` is never read as markup. `latex` holds equations, which LaTeX sets in place of the spans.
    """

    spans: Sequence[Span] = ()
    latex: Sequence[str] = ()


def clean(text: str) -> str:
    """One line, without control characters."""
    return " ".join(
        "".join(
            mark if mark.isprintable() else " " for mark in unicodedata.normalize("NFC", text)
        ).split()
    )


def spans_of(text: str) -> Sequence[Span]:
    return text.spans if isinstance(text, Rich) else [Span(clean(text))]


def _plain(span: Span) -> str:
    if span.style == "sub":
        return span.text.translate(_LOWERED) if span.text.isdigit() else f"_{span.text}"
    return span.text.translate(_RAISED) if span.style == "sup" else span.text


def rich(*parts: str | Span, plain: str = "") -> Rich:
    """The parts in a row. `plain` replaces what formats without styles would show."""
    spans: list[Span] = []
    for part in parts:
        if isinstance(part, Span | Rich):
            spans += [part] if isinstance(part, Span) else part.spans
        elif part:
            spans.append(Span(clean(f"|{part}|")[1:-1]))  # the bars keep the spaces at its ends
    text = Rich(plain or "".join(map(_plain, spans)))
    text.spans = spans
    return text


def joined(separator: str, parts: Iterable[str]) -> Rich:
    return rich(*[piece for part in parts for piece in (separator, part)][1:])


def symbol(text: str) -> Rich:
    """Letters in italics, and `_word` as an upright subscript."""
    found = re.findall(r"_([^\W_]+)|([^\W\d_]+)|(.)", clean(text))
    return rich(
        *(
            Span(low, "sub") if low else Span(word, "italic") if word else other
            for low, word, other in found
        )
    )


def prose(text: str) -> Rich:
    """A model's caption or note, with symbols such as λ_int set as symbols."""
    parts = re.split(r"(\b[^\W\d_]_[^\W_]+\b)", text)
    return rich(*(symbol(part) if index % 2 else part for index, part in enumerate(parts)))


def _powers(tokens: list[str]) -> Counter[str]:
    """Consumes a product up to its closing bracket. Raises ValueError unless it is plainly a product of powers."""
    powers: Counter[str] = Counter()
    divided = False
    while (token := tokens.pop(0)) != ")":
        if token == "/":
            divided, token = True, tokens.pop(0)
        elif divided:
            raise ValueError("W/m K can be read in two ways")
        elif token in "*·":
            continue
        if token == "(":
            factor = _powers(tokens)
        elif token[0].isalpha() or token[0] in "%°" or (token == "1" and tokens[0] == "/"):
            factor = Counter([token] if token != "1" else [])
        else:
            raise ValueError(token)
        power = int(tokens.pop(0).lstrip("^*")) if re.match(r"[\^*].", tokens[0]) else 1
        powers.update({name: own * (-power if divided else power) for name, own in factor.items()})
    return powers


def unit(text: str) -> Rich:
    """ "W/(m K)" as W·m⁻¹·K⁻¹. What is not a product of powers stays as it was written."""
    if text in ("", "1"):
        return rich()
    tokens = [*_UNIT_TOKEN.findall(text[:200]), ")"]
    try:
        powers = _powers(tokens)
    except (ValueError, IndexError):
        return rich(text)
    if tokens or not all(powers.values()):
        return rich(text)
    raised = {
        name: Span(str(power).replace("-", "−"), "sup")
        for name, power in powers.items()
        if power != 1
    }
    return joined("·", (rich(name, raised.get(name, "")) for name in powers))


def name_of(label: Label) -> Rich:
    one_letter = len(label.text) == 1 and label.text.isalpha()
    return symbol(label.text) if label.symbol or one_letter else rich(label.text)


def subscripted(label: Label, word: str) -> Label:
    return Label(rich(name_of(label), Span(word, "sub")), label.unit)


def heading(label: Label) -> Rich:
    """A quantity over its unit, as journals print it: T/K, ρ/(kg·m⁻³), (ε/k)/K."""
    name, below = name_of(label), unit(label.unit)
    if not below:
        return name
    name = rich("(", name, ")") if "/" in name else name
    return rich(name, "/(", below, ")") if re.search(r"[·/ ]", below) else rich(name, "/", below)


def amount(number: str, of: str) -> Rich:
    """A number, or a range of numbers, and its unit."""
    return rich(number, " ", unit(of)) if unit(of) else rich(number)
