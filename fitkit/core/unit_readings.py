"""Every way in which the text of a unit can be read.

`units` picks the reading that has the right dimension.
"""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from fitkit.core.unit_symbols import TEMPERATURE, Unit, find_symbol

_UnitTerm = tuple[str | Fraction, int]  # a symbol or a number, and its power

_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_SIGNS = str.maketrans("−–‐‑·⋅•∙×º˚[]{}⁄∕", "----*****°°()()//")
_TOKEN = re.compile(
    # A power of ten: 10^3, 10-6, 1e3.
    r"(?P<ten>10(?:\^|(?=[+-]))(?P<decade>[+-]?\d{1,2})|1[eE](?P<e>[+-]?\d{1,2}))(?![\d.])"
    # One that is written out: 1, 1000, 0.01.
    r"|(?P<number>10*(?![\d.])|0\.0*1(?!\d))"
    # A symbol or a closing bracket, with its power.
    r"|(?P<atom>(?:[^\W\d_]|[°%])+|\))(?:\^?(?P<power>[+-]?\d{1,2})(?![\d]|\.\d))?"
    # An opening bracket, a slash, or a sign for "times".
    r"|(?P<mark>[(/])|[\s*._]|-(?=[^\W\d])"
)
_GAUGE_PRESSURES = ("psig", "barg", "kpag", "mpag")  # not a pressure times a gram

# No real unit comes near these limits, which keep the search short.
_MOST_CHARACTERS = 80
_MOST_TERMS = 8
_HIGHEST_POWER = 30
_MOST_COMBINATIONS = 64


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """The text of a unit with one spelling for signs, powers and degrees.

    >>> tidy("kg·m⁻³"), tidy("J per deg C")
    ('kg*m^-3', 'J/°C')
    """
    text = re.sub("[⁻⁺⁰¹²³⁴-⁹]+", lambda match: "^" + match[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    text = text.replace("**", "^")
    text = re.sub(r"\^\(([+-]?\d+)\)", r"^\1", text)
    text = text.replace("-^", "^-")
    text = re.sub(r"(?i)(?:°|\bdeg(?:rees?)?\.?)[\s_]*(?=celsius|kelvin|fahrenheit)", "", text)
    text = re.sub(r"(?i)(?:°|(?<![a-z])deg(?:rees?)?\.?)[\s_]*([CFKR])(?![a-z])", r"°\1", text)
    text = re.sub(r"(?i)(?<![a-z])mm[\s_.*]*(?:of )?hg(?![a-z])", "mmHg", text)
    text = re.sub(r"(?i)(?:^|[\s_])per[\s_]", "/", text)
    return text.strip()


@lru_cache(maxsize=4096)
def readings(text: str, rare: bool = False) -> tuple[Unit, ...]:
    """The possible meanings of a unit, the likeliest first.

    Args:
        text: The unit in any usual spelling, such as "W/mK".
        rare: Whether pint is asked about symbols that are not everyday ones.
    """
    if len(text) > _MOST_CHARACTERS:
        return ()
    text = tidy(text)
    if text.strip("() ").lower() in ("", "-", "dimensionless"):
        return (Unit(),)
    spellings = [text]
    if "_" in text and "/" not in text:  # kg_m3
        spellings.append(text.replace("_", "/", 1))
    found: list[Unit] = []
    for spelling in spellings:
        for wide_slash in (True, False):
            found += _products(_split_terms(spelling, wide_slash), rare)
    return tuple(dict.fromkeys(found))


def _products(terms: Sequence[_UnitTerm], rare: bool) -> Iterator[Unit]:
    """The product of the terms, for each combination of their meanings."""
    if not 0 < len(terms) <= _MOST_TERMS:
        return
    if any(abs(power) > _HIGHEST_POWER for _, power in terms):
        return
    meanings = [list(_meanings(symbol, power, rare)) for symbol, power in terms]
    for factors in itertools.islice(itertools.product(*meanings), _MOST_COMBINATIONS):
        unit = factors[0]
        for factor in factors[1:]:
            unit = unit.times(factor)
        lost_offset = not unit.offset and any(factor.offset for factor in factors)
        if lost_offset and unit.dimension == TEMPERATURE:  # "10^3 °C" is not 1000 K
            continue
        if 1e-200 < unit.factor < 1e200:
            yield unit


@dataclass
class _OpenBracket:
    """The terms read so far within a bracket, and whether the next one divides."""

    terms: list[_UnitTerm] = field(default_factory=list)
    dividing: bool = False

    def add(self, terms: Sequence[_UnitTerm], wide_slash: bool) -> None:
        sign = -1 if self.dividing else 1
        for symbol, power in terms:
            self.terms.append((symbol, sign * power))
        if terms and not wide_slash:
            self.dividing = False


def _split_terms(text: str, wide_slash: bool) -> list[_UnitTerm]:
    """The terms whose product is the unit, or none if the text is malformed.

    With `wide_slash`, all that follows a slash divides, as in W/m*K; otherwise only the next term.
    """
    brackets = [_OpenBracket()]  # the whole text is the outermost
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token:
            return []
        position = token.end()
        if token["mark"] == "(":
            brackets.append(_OpenBracket())
        elif token["mark"] == "/":
            brackets[-1].dividing = True
        elif token["atom"] == ")":
            if len(brackets) == 1:
                return []
            closed = brackets.pop()
            outer_power = int(token["power"] or 1)
            raised = [(symbol, power * outer_power) for symbol, power in closed.terms]
            brackets[-1].add(raised, wide_slash)
        else:
            brackets[-1].add(_terms_of(token), wide_slash)
    if len(brackets) > 1 or text.endswith("/"):
        return []
    return brackets[0].terms


def _terms_of(token: re.Match[str]) -> list[_UnitTerm]:
    """The one term of a symbol or a number, and none for a sign that means "times"."""
    if token["atom"]:
        return [(token["atom"], int(token["power"] or 1))]
    if token["ten"]:
        return [(Fraction(10) ** int(token["decade"] or token["e"]), 1)]
    if token["number"]:
        return [(Fraction(token["number"]), 1)]
    return []


def _meanings(symbol: str | Fraction, power: int, rare: bool) -> Iterator[Unit]:
    """What one term may stand for, the likeliest first."""
    if isinstance(symbol, Fraction):
        yield Unit(symbol**power)
        return
    whole = find_symbol(symbol, rare)
    if whole and power == 1:
        yield whole  # with its offset
    elif whole:
        yield Unit().times(whole, power)
    if symbol.lower() in _GAUGE_PRESSURES:
        return
    for cut in range(1, len(symbol)):  # two symbols run together: mK, Pas, kgm-3
        left = find_symbol(symbol[:cut])
        right = find_symbol(symbol[cut:])
        if left and right and not left.offset:
            yield Unit().times(left, power).times(right, power)
            yield left.times(right, power)
