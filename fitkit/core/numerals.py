"""Numbers as people write them in tables."""

import math
import re
from collections import Counter
from collections.abc import Iterable

# A table for `str.translate`, from the forms in which East Asian keyboards type ASCII.
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
LONGEST_NUMBER = 400  # characters

# What people write for "no value", in lower case.
NO_ENTRY = ("", "-", "--", "---", "–", "—", "−", "...", "…", "?")
_MISSING_WORDS = ("na", "n/a", "n.a.", "#n/a", "nd", "n.d.", "null", "none", "undefined")
_NOT_FINITE = ("nan", "-nan", "inf", "+inf", "-inf", "infinity", "-infinity", "infinite")
MISSING = frozenset(NO_ENTRY + _MISSING_WORDS + _NOT_FINITE)

_TO_ASCII = FULL_WIDTH | str.maketrans("−–‐‑﹣⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "------+0123456789")
_TEN_BEFORE_SUPERSCRIPT = re.compile("10(?=[⁻⁺⁰¹²³⁴-⁹])")
_SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[\u00a0\u2009\u202f'’](?=\d{3}(?!\d))")
_PLUS_MINUS = re.compile(r"±|\+/-|\+-")
# "(1.5 ± 0.2)×10^-3"
_SHARED_POWER = re.compile(
    r"^\s*\((?P<value>[-+\d.,]+?)\s*(?:±|\+/-)\s*(?P<uncertainty>[\d.,]+)\)(?P<power>.*)"
)
_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)"
_NUMBER = re.compile(
    rf"(?P<digits>[+-]?{_DIGITS})"
    rf"(?:\((?P<uncertainty>{_DIGITS})\))?"
    r"(?:[eEdD](?P<exponent>[+-]?\d+)|\s*[x×*·]\s*10(?:\^|\*\*|(?=-))(?P<decades>[+-]?\d+))?",
    re.ASCII,
)
# The commonest form, which needs no parsing to be known as a finite number.
_ORDINARY = re.compile(r"\s*[+-]?\d{1,99}(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?\s*", re.ASCII)
# For each mark, the whole numbers whose thousands it groups, such as 1,234,567.
_GROUPED_BY = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


def parse_number(text: str, decimal: str = ".") -> tuple[float, float] | None:
    """Read the number in a cell.

    Args:
        text: The cell.
        decimal: The decimal mark, "." or ",".

    Returns:
        A finite value and the uncertainty written with it (NaN if none). None for anything else.

    >>> parse_number("1234.5(6)"), parse_number("−1,5D2 ± 3", decimal=",")
    ((1234.5, 0.6), (-150.0, 3.0))
    """
    if len(text) > LONGEST_NUMBER:
        return None
    if not text.isascii():
        if _has_footnote_mark(text):
            return None
        text = _TEN_BEFORE_SUPERSCRIPT.sub("10^", text).translate(_TO_ASCII)
        text = _SPACE_BETWEEN_THOUSANDS.sub("", text)
    text = _SHARED_POWER.sub(r"\g<value>\g<power>±\g<uncertainty>\g<power>", text)
    parts = _PLUS_MINUS.split(text)
    if len(parts) == 1:
        return _parse_single(text, decimal)
    if len(parts) == 2:
        return _parse_plus_minus(parts[0], parts[1], decimal)
    return None


def _has_footnote_mark(text: str) -> bool:
    """Whether there is a superscript digit, but no power of ten."""
    if not re.search("[⁰¹²³⁴-⁹]", text):
        return False
    return not re.search(r"[x×*·]\s*10[⁻⁺⁰¹²³⁴-⁹]", text)


def _parse_plus_minus(left: str, right: str, decimal: str) -> tuple[float, float] | None:
    """The numbers on the two sides of a ±."""
    first = _parse_single(left, decimal)
    second = _parse_single(right, decimal)
    if first is None or second is None:
        return None
    value, left_bracket = first
    uncertainty, right_bracket = second
    if uncertainty < 0 or not math.isnan(left_bracket) or not math.isnan(right_bracket):
        return None
    if not re.search("[eEdDx×*·]", left) and _may_share_power(left, right):
        return None
    return value, uncertainty


def _may_share_power(left: str, right: str) -> bool:
    """Whether a power of ten after a ± may be meant for both numbers, as in 1.39±0.01E+03."""
    if re.search("[x×*·]", right):
        return True
    written = re.fullmatch(r"\s*(\d*)[.,]?(\d*)[eEdD]([+-]?\d+)\s*", right)
    if not written:
        return False
    whole, decimals, exponent = written.groups()
    decimals_of_value = re.split("[.,]", left.strip())[1:]
    lines_up = list(map(len, decimals_of_value)) == [len(decimals)]
    starts_with_zeros = not whole.strip("0") and decimals.startswith("0")
    return lines_up or starts_with_zeros or int(exponent) > 0


def _parse_single(text: str, decimal: str) -> tuple[float, float] | None:
    """A number without ±, and the uncertainty in its brackets or else NaN."""
    text = text.strip()
    thousands = "," if decimal == "." else "."
    if thousands in text:
        whole, mark, fraction = text.partition(decimal)
        if not mark or not _GROUPED_BY[thousands].fullmatch(whole) or thousands in fraction:
            return None
        text = whole.replace(thousands, "") + mark + fraction
    number = _NUMBER.fullmatch(text.replace(",", "."))
    if not number:
        return None
    digits, bracket, exponent, decades = number.groups()
    power = int(exponent or decades or 0)
    value = float(f"{digits}e{power}")
    uncertainty = math.nan
    if bracket:
        if "." not in bracket:  # 1.234(5) counts in the last decimal place; 12.3(1.5) does not
            power -= len(digits.partition(".")[2])
        uncertainty = float(f"{bracket}e{power}")
    if math.isinf(value) or math.isinf(uncertainty):
        return None
    return value, uncertainty


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    if _ORDINARY.fullmatch(text):
        return True
    if not re.search(r"\d", text):
        return False
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def decimal_mark(cells: Iterable[str], separator: str = "") -> str | None:
    """The mark that most cells prove to be decimal.

    Args:
        cells: Cells from the columns of numbers.
        separator: The mark between them in the file.

    Returns:
        "." or ",", or None where every mark might as well group thousands.
    """
    proven: Counter[str] = Counter()
    doubtful: Counter[str] = Counter()
    for cell in cells:
        last_mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if last_mark not in cell or not is_number(cell):
            continue
        if _GROUPED_BY[last_mark].fullmatch(cell.strip()):
            doubtful[last_mark] += 1
        else:
            proven[last_mark] += 1
    if proven:
        return "," if proven[","] > proven["."] else "."
    if doubtful[","] and not doubtful["."]:
        return None
    # Files with semicolons mostly come from where a point groups thousands.
    return None if doubtful["."] and separator == ";" else "."
