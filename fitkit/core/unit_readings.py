"""Every way in which the text of a unit can be read. `units` picks the reading that has the right dimension."""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any


@dataclass(frozen=True)
class Unit:
    """SI value = factor × (value + offset). `dimension` holds the powers of kg, m, s, K, mol and A."""

    factor: Fraction = Fraction(1)
    dimension: tuple[int, ...] = (0,) * 6
    offset: float = 0.0

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        dimension = tuple(
            mine + power * its for mine, its in zip(self.dimension, other.dimension, strict=True)
        )
        return Unit(self.factor * other.factor**power, dimension)


_PSI = Fraction("4.4482216152605") / Fraction("0.0254") ** 2
# For each dimension, its symbols with their sizes in SI. Where two differ only in case, the commoner is first.
_SIZES: dict[tuple[int, ...], dict[str, str | Fraction]] = {
    (0, 0, 0, 0, 0, 0): {"% percent pct": "0.01", "ppm": "1e-6"},
    (1, 0, 0, 0, 0, 0): {
        "kg": "1",
        "g gram": "1e-3",
        "mg": "1e-6",
        "Mg": "1e3",
        "lb lbm": "0.45359237",
    },
    (0, 1, 0, 0, 0, 0): {
        **{
            "m": "1",
            "km": "1e3",
            "dm": "0.1",
            "cm": "0.01",
            "mm": "1e-3",
            "μm um": "1e-6",
            "nm": "1e-9",
        },
        **{"Å A angstrom Ang": "1e-10", "pm": "1e-12", "ft": "0.3048"},
    },
    (0, 0, 1, 0, 0, 0): {"s sec": "1", "ms": "1e-3", "min": "60", "h hr": "3600"},
    (0, 0, 0, 1, 0, 0): {"K °K kelvin": "1", "mK": "1e-3", "°R R rankine": Fraction(5, 9)},
    (0, 0, 0, 0, 1, 0): {"mol mole gmol": "1", "kmol": "1e3", "mmol": "1e-3", "lbmol": "453.59237"},
    (0, 3, 0, 0, 0, 0): {"kL": "1", "L l liter litre": "1e-3", "mL ml cc": "1e-6"},
    (1, 1, -2, 0, 0, 0): {"N": "1", "kN": "1e3", "MN": "1e6", "mN": "1e-3"},
    (1, -1, -2, 0, 0, 0): {
        **{
            "Pa pascal": "1",
            "hPa mbar": "100",
            "kPa": "1e3",
            "MPa": "1e6",
            "GPa": "1e9",
            "TPa": "1e12",
        },
        **{
            "mPa": "1e-3",
            "μPa uPa microPa muPa": "1e-6",
            "bar bara": "1e5",
            "kbar": "1e8",
            "Mbar": "1e11",
        },
        **{
            "atm": "101325",
            "Torr": Fraction(101325, 760),
            "mmHg": "133.322387415",
            "psi psia": _PSI,
        },
    },
    (1, -1, -1, 0, 0, 0): {
        "P poise": "0.1",
        "cP centipoise": "1e-3",
        "mP": "1e-4",
        "μP uP micropoise": "1e-7",
    },
    (1, 2, -2, 0, 0, 0): {
        "J": "1",
        "kJ": "1e3",
        "cal": "4.184",
        "kcal": "4184",
        "Btu": "1055.05585262",
    },
    (1, 2, -3, 0, 0, 0): {"W": "1", "mW": "1e-3", "kW": "1e3", "μW uW": "1e-6"},
}
_SYMBOLS = {
    symbol: Unit(Fraction(size), dimension)
    for dimension, sizes in _SIZES.items()
    for symbols, size in sizes.items()
    for symbol in symbols.split()
}
_SYMBOLS |= dict.fromkeys(
    ("°C", "C", "oC", "celsius"), Unit(Fraction(1), _SYMBOLS["K"].dimension, 273.15)
)
_SYMBOLS |= dict.fromkeys(
    ("°F", "F", "oF", "fahrenheit"), Unit(Fraction(5, 9), _SYMBOLS["K"].dimension, 459.67)
)
_ANY_CASE = {symbol.lower(): unit for symbol, unit in reversed(_SYMBOLS.items())}

_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_SIGNS = str.maketrans("−–‐‑·⋅•∙×º˚[]{}⁄∕", "----*****°°()()//")
_TOKEN = re.compile(
    r"(?P<ten>10(?:\^|(?=[+-]))(?P<decade>[+-]?\d{1,2})|1[eE](?P<e>[+-]?\d{1,2}))(?![\d.])"
    r"|(?P<number>10*(?![\d.])|0\.0*1(?!\d))"
    r"|(?P<atom>(?:[^\W\d_]|[°%])+|\))(?:\^?(?P<power>[+-]?\d{1,2})(?![\d]|\.\d))?"
    r"|(?P<mark>[(/])|[\s*._]|-(?=[^\W\d])"
)
Term = tuple[str | Fraction, int]  # a symbol or a number, and its power


def tidy(text: str) -> str:
    """One spelling for signs, powers and degrees."""
    text = re.sub("[⁻⁺⁰¹²³⁴-⁹]+", lambda match: "^" + match[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).replace("**", "^")
    text = re.sub(r"\^\(([+-]?\d+)\)", r"^\1", text).replace("-^", "^-")
    text = re.sub(r"(?i)(?:°|\bdeg(?:rees?)?\.?)[\s_]*(?=celsius|kelvin|fahrenheit)", "", text)
    text = re.sub(r"(?i)(?:°|(?<![a-z])deg(?:rees?)?\.?)[\s_]*([CFKR])(?![a-z])", r"°\1", text)
    return re.sub(r"(?i)(?:^|[\s_])per[\s_]", "/", text).strip()


@lru_cache(maxsize=4096)
def readings(text: str, rare: bool = False) -> tuple[Unit, ...]:
    """The possible meanings, likeliest first. With `rare`, pint is asked about symbols that are unknown here."""
    if len(text) > 80:
        return ()
    text = tidy(text)
    if text.strip("() ").lower() in ("", "-", "dimensionless"):
        return (Unit(),)
    spellings = (
        [text, text.replace("_", "/", 1)] if "_" in text and "/" not in text else [text]
    )  # kg_m3
    found: list[Unit] = []
    for spelling, wide_slash in itertools.product(spellings, (True, False)):
        terms = _terms(spelling, wide_slash)
        if not terms or len(terms) > 8 or any(abs(power) > 30 for _, power in terms):
            continue
        choices = [list(_meanings(symbol, power, rare)) for symbol, power in terms]
        for choice in itertools.islice(itertools.product(*choices), 64):
            unit = choice[0]
            for factor in choice[1:]:
                unit = unit.times(factor)
            scaled_celsius = unit.dimension == _SYMBOLS["K"].dimension and not unit.offset
            if 1e-200 < unit.factor < 1e200 and not (
                scaled_celsius and any(part.offset for part in choice)
            ):
                found.append(unit)
    return tuple(dict.fromkeys(found))


def _terms(text: str, wide_slash: bool) -> list[Term] | None:
    """With `wide_slash`, all that follows a slash divides, as in W/m*K; otherwise only the next term does."""
    groups: list[list[Term]] = [[]]
    signs = [1]
    position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            return None
        position = token.end()
        new: list[Term] = []
        if token["mark"] == "(":
            groups.append([])
            signs.append(1)
        elif token["mark"]:
            signs[-1] = -1
        elif token["atom"] == ")":
            if len(groups) == 1:
                return None
            signs.pop()
            new = [(symbol, power * int(token["power"] or 1)) for symbol, power in groups.pop()]
        elif token["atom"]:
            new = [(token["atom"], int(token["power"] or 1))]
        elif token["ten"]:
            new = [(Fraction(10) ** int(token["decade"] or token["e"]), 1)]
        elif token["number"]:
            new = [(Fraction(token["number"]), 1)]
        groups[-1] += [(symbol, power * signs[-1]) for symbol, power in new]
        if new and not wide_slash:
            signs[-1] = 1
    return groups[0] if len(groups) == 1 and not text.endswith("/") else None


def _meanings(symbol: str | Fraction, power: int, rare: bool) -> Iterator[Unit]:
    if isinstance(symbol, Fraction):
        yield Unit(symbol**power)
        return
    whole = (
        _SYMBOLS.get(symbol)
        or (_from_pint(symbol) if rare else None)
        or _ANY_CASE.get(symbol.lower())
    )
    if whole:
        yield whole if power == 1 else Unit().times(whole, power)
    for cut in range(1, len(symbol)):  # two symbols run together: mK, Pas, kgm-3
        left, right = (
            _SYMBOLS.get(part) or _ANY_CASE.get(part.lower())
            for part in (symbol[:cut], symbol[cut:])
        )
        if (
            left
            and right
            and not left.offset
            and symbol.lower() not in ("psig", "barg", "kpag", "mpag")
        ):
            yield Unit().times(left, power).times(right, power)
            yield left.times(right, power)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(symbol: str) -> Unit | None:
    if not symbol.isalpha() or symbol.lower() in (
        "nan",
        "inf",
        "infinity",
        "deg",
        "degree",
        "degrees",
    ):
        return None
    try:
        zero, one = (_registry().Quantity(value, symbol).to_base_units() for value in (0.0, 1.0))
    except Exception:  # pint has many kinds of error for a word that is no unit
        return None
    powers = dict(one.dimensionality)
    names = ("[mass]", "[length]", "[time]", "[temperature]", "[substance]", "[current]")
    dimension = tuple(int(powers.get(name, 0)) for name in names)
    if (
        zero.magnitude
        or not any(dimension)
        or sum(map(abs, dimension)) != sum(map(abs, powers.values()))
    ):
        return None
    return Unit(Fraction(f"{one.magnitude:.15g}"), dimension)
