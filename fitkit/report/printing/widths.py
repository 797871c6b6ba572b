"""How wide text is, and where it may break.

Widths are in points, of Computer Modern at 8 pt. That is wider than Times and most text fonts.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from fitkit.report.numbers import NumberParts
from fitkit.report.printing.tex_characters import MATH, TEXT
from fitkit.report.text import Rich, Span, rich, spans_of

FONT_SIZE = 8
SCRIPT_SCALE = 0.87  # of a subscript or a superscript
_UPRIGHT = {
    2.4: "!',.:;[]il·’‘",
    2.9: "fj- ",
    3.4: "I()rts",
    3.8: "cez",
    4.3: "$*/0123456789?ago{}–",
    4.8: "JkqvxySbdhnpu",
    6.1: "ZLFEPBCTw",
    6.7: "RAHNUVXYD&+=@KOQG<>−×",
    7.1: "#%m",
    8.7: "MW—",
}
_WIDTHS = {mark: size for size, marks in _UPRIGHT.items() for mark in marks}
_OTHER = 7.0
_CODE_POINT = 42.0  # "[U+5317]", which stands for a character that pdflatex lacks
_TIMES_TEN = 19.5
_DIGITS_IN_EXPONENT = 5  # that the shortest one, with its "× 10", has room for

# Where a word may break, from the best place to the worst.
_AT_SPACES = re.compile(r"(?<= )|(?<=[^\W\d]-)(?=\w)")
_AT_BRACKETS = re.compile(r"(?<=[)\]},/_-])(?=[^\s)\]},])|(?<=\w)(?=[(\[{])")
_ANYWHERE = re.compile(r"(?<=.)(?=\S)")


def width(text: str) -> float:
    """The width of plain or styled text."""
    return sum(map(_span_width, spans_of(text)))


def widest(texts: Iterable[str]) -> float:
    """The greatest `width` among the texts, or 0 if there are none."""
    return max(map(width, texts), default=0)


def _span_width(span: Span) -> float:
    if span.style == "italic":
        return sum(map(italic_width, span.text))
    total = sum(map(_upright_width, span.text))
    if span.style in ("sub", "sup"):
        return SCRIPT_SCALE * total + 0.5
    return total


def _upright_width(mark: str) -> float:
    if mark in _WIDTHS:
        return _WIDTHS[mark]
    if mark.isascii() or mark in MATH or mark in TEXT:
        return _OTHER
    parts = unicodedata.normalize("NFKD", mark)
    if parts == mark or not (parts[0].isascii() or parts[0] in MATH):
        return _CODE_POINT
    return sum(_upright_width(part) for part in parts if not unicodedata.combining(part))


def italic_width(mark: str) -> float:
    """The width of a character in a formula."""
    if mark.isupper():
        return max(7.7, 1.08 * _upright_width(mark))
    if mark.isalpha() and mark.isascii():
        return max(5.2, 1.08 * _upright_width(mark))
    return _upright_width(mark)


def number_widths(numbers: Sequence[NumberParts]) -> tuple[float, float]:
    """The room that a column of numbers needs left and right of the decimal point."""
    sign = width("−") if any(number.whole.startswith("-") for number in numbers) else 0
    left = sign + widest(number.whole.lstrip("-") for number in numbers)
    decimals = reserved_decimals(numbers)
    right = width("." + "0" * decimals) if decimals else 0
    exponents = [number.exponent for number in numbers if number.exponent]
    if exponents:
        sign = width("−") if any(exponent.startswith("-") for exponent in exponents) else 0
        digits = widest(exponent.lstrip("-") for exponent in exponents)
        right += _TIMES_TEN + SCRIPT_SCALE * (sign + digits)
    return left, right


def reserved_decimals(numbers: Sequence[NumberParts]) -> int:
    """How many decimals a column has room for. More can stand where others have an exponent."""
    any_exponent = any(number.exponent for number in numbers)
    counts = [int(any_exponent)]
    for number in numbers:
        borrowed = _DIGITS_IN_EXPONENT if any_exponent and not number.exponent else 0
        counts.append(len(number.fraction[1:]) - borrowed)
    return max(counts)


def words(text: str, room: float) -> list[Rich]:
    """The parts between which a line may break, with their spaces. None is wider than `room`."""
    parts = split(text, _AT_SPACES)
    for places in (_AT_BRACKETS, _ANYWHERE):
        finer = []
        for part in parts:
            finer += split(part, places) if width(part) > room else [part]
        parts = finer
    return parts


def split(text: str, places: re.Pattern[str]) -> list[Rich]:
    """Styled text, cut wherever an empty pattern matches within its plain spans."""
    spans = spans_of(text)
    whole = "".join(span.text for span in spans)
    cuts = {match.start() for match in places.finditer(whole)}
    parts: list[list[Span]] = [[]]
    start = 0
    for span in spans:
        end = start + len(span.text)
        inside = range(start, end) if span.style == "plain" else [start]
        for cut in inside:
            if cut in cuts and span.style in ("plain", "italic"):
                parts[-1].append(span._replace(text=whole[start:cut]))
                parts.append([])
                start = cut
        parts[-1].append(span._replace(text=whole[start:end]))
        start = end
    found = [rich(*(span for span in part if span.text)) for part in parts]
    return [part for part in found if part]


def wrapped(parts: Sequence[str], room: float) -> list[Rich]:
    """The lines that some `words` fill."""
    lines: list[list[str]] = []
    used = room
    for part in parts:
        needed = width(part)
        hanging = _WIDTHS[" "] if part.endswith(" ") else 0
        if not lines or used + needed - hanging > room:
            lines.append([])
            used = 0
        lines[-1].append(part)
        used += needed
    return [_without_last_space(rich(*line)) for line in lines]


def _without_last_space(line: Rich) -> Rich:
    *others, last = line.spans
    return rich(*others, last._replace(text=last.text.rstrip()))


def line_count(text: str, room: float) -> int:
    """How many lines a text takes."""
    if width(text) <= room:
        return 1
    return len(wrapped(words(text, room), room))
