"""Numbers as people write them in tables."""

import math
import re
from collections.abc import Iterable

FULL_WIDTH = {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}  # as East Asian keyboards type ASCII
_MARKS = FULL_WIDTH | str.maketrans("−–‐‑﹣⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "------+0123456789")
_SUPERSCRIPT = re.compile("10(?=[⁻⁺⁰¹²³⁴-⁹])")
_GROUPING = re.compile(r"(?<=\d)[\u00a0\u2009\u202f'’](?=\d{3}(?!\d))")
_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)"
_POWER = r"(?:[eEdD]([+-]?\d+)|\s*[x×*·]\s*10(?:\^|\*\*|(?=-))([+-]?\d+))?"
_NUMBER = re.compile(rf"([+-]?{_DIGITS})(?:\(({_DIGITS})\))?{_POWER}", re.ASCII)
_PLUS_MINUS = re.compile(r"±|\+/-|\+-")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_LONGEST = 400

# What people write for "no value".
MISSING = frozenset(
    {
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        "−",
        "...",
        "…",
        "?",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "nd",
        "n.d.",
        "null",
        "none",
    }
    | {"nan", "-nan", "inf", "+inf", "-inf", "infinity", "-infinity", "infinite", "undefined"}
)


def parse_number(text: str, decimal: str = ".") -> tuple[float, float] | None:
    """A finite value and the uncertainty written with it (NaN if none), or None for anything else.

    >>> parse_number("1234.5(6)"), parse_number("−1,5D2 ± 3", decimal=",")
    ((1234.5, 0.6), (-150.0, 3.0))
    """
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        if re.search("[⁰¹²³⁴-⁹]", text) and not re.search("[x×*·]\\s*10[⁻⁺⁰¹²³⁴-⁹]", text):
            return None  # a footnote mark, not a digit
        text = _GROUPING.sub("", _SUPERSCRIPT.sub("10^", text).translate(_MARKS))
    first, *others = (_plain(part.strip(), decimal) for part in _PLUS_MINUS.split(text))
    if not others or first is None:
        return first
    second = others[0]
    if (
        len(others) > 1
        or second is None
        or second[0] < 0
        or not (math.isnan(first[1]) and math.isnan(second[1]))
    ):
        return None
    before, after = (bool(re.search("[eEdDx×*·]", part)) for part in _PLUS_MINUS.split(text))
    # In "1.5 ± 0.2e-3" the power of ten may be meant for both numbers.
    return None if after and not before and re.search("[x×*·]", text) else (first[0], second[0])


def _plain(text: str, decimal: str) -> tuple[float, float] | None:
    other = "," if decimal == "." else "."
    if other in text:
        whole, mark, rest = text.partition(decimal)
        if not (mark and _GROUPED[other].fullmatch(whole)) or other in rest:
            return None
        text = whole.replace(other, "") + mark + rest
    if not (match := _NUMBER.fullmatch(text.replace(",", "."))):
        return None
    digits, bracket, power = match[1], match[2], int(match[3] or match[4] or 0)
    value, spread = float(f"{digits}e{power}"), math.nan
    if bracket:
        places = 0 if "." in bracket else len(digits.partition(".")[2])
        spread = float(f"{bracket}e{power - places}")
    return None if math.isinf(value) or math.isinf(spread) else (value, spread)


_ORDINARY = re.compile(r"\s*[+-]?\d{1,99}(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?\s*", re.ASCII).fullmatch


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return bool(
        _ORDINARY(text)
        or (re.search(r"\d", text) and (parse_number(text) or parse_number(text, ",")))
    )


def decimal_mark(cells: Iterable[str], separator: str = "") -> str | None:
    """The mark that most cells prove to be decimal, or None where every comma might as well group thousands."""
    proof, doubt = {".": 0, ",": 0}, {".": 0, ",": 0}
    for cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in cell and is_number(cell):
            (doubt if _GROUPED[mark].fullmatch(cell.strip()) else proof)[mark] += 1
    if proof[","] or proof["."]:
        return "," if proof[","] > proof["."] else "."
    if doubt[","] and not doubt["."]:
        return "," if separator == ";" else None
    return "."
