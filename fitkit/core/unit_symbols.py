"""The size and dimension of each symbol in a unit: everyday ones from a table, others from pint."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Unit:
    """One meaning of a unit: SI value = factor × (value + offset).

    Attributes:
        factor: Its size in SI, as an exact fraction.
        dimension: The powers of kg, m, s, K, mol and A.
        offset: Minus the reading at absolute zero, for °C and °F; otherwise 0.
    """

    factor: Fraction = Fraction(1)
    dimension: tuple[int, ...] = (0,) * 6
    offset: float = 0.0

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        """This unit times a power of another. A product has no offset."""
        pairs = zip(self.dimension, other.dimension, strict=True)
        dimension = tuple(mine + power * its for mine, its in pairs)
        return Unit(self.factor * other.factor**power, dimension)


# Dimensions, as powers of kg, m, s, K, mol and A.
_NONE = (0, 0, 0, 0, 0, 0)
_MASS = (1, 0, 0, 0, 0, 0)
_LENGTH = (0, 1, 0, 0, 0, 0)
_TIME = (0, 0, 1, 0, 0, 0)
TEMPERATURE = (0, 0, 0, 1, 0, 0)
_AMOUNT = (0, 0, 0, 0, 1, 0)
_VOLUME = (0, 3, 0, 0, 0, 0)
_FORCE = (1, 1, -2, 0, 0, 0)
_PRESSURE = (1, -1, -2, 0, 0, 0)
VISCOSITY = (1, -1, -1, 0, 0, 0)
_ENERGY = (1, 2, -2, 0, 0, 0)
_POWER = (1, 2, -3, 0, 0, 0)
_PINT_DIMENSIONS = ("[mass]", "[length]", "[time]", "[temperature]", "[substance]", "[current]")

# For each dimension, the spellings of each unit with its size in SI.
# Where two symbols differ only in case, the commoner is first.
_SIZES: dict[tuple[int, ...], dict[str, str | Fraction]] = {
    _NONE: {"% percent pct": "0.01", "ppm": "1e-6"},
    _MASS: {"kg": "1", "g gram": "1e-3", "mg": "1e-6", "Mg": "1e3", "lb lbm": "0.45359237"},
    _LENGTH: {
        "m": "1",
        "km": "1e3",
        "dm": "0.1",
        "cm": "0.01",
        "mm": "1e-3",
        "μm um": "1e-6",
        "nm": "1e-9",
        "Å A angstrom angstroms ångström ångströms Ang": "1e-10",
        "pm": "1e-12",
        "ft": "0.3048",
    },
    _TIME: {"s sec": "1", "ms": "1e-3", "min": "60", "h hr": "3600"},
    TEMPERATURE: {"K °K kelvin": "1", "mK": "1e-3", "°R R rankine": Fraction(5, 9)},
    _AMOUNT: {"mol mole gmol": "1", "kmol": "1e3", "mmol": "1e-3", "lbmol": "453.59237"},
    _VOLUME: {"kL": "1", "L l liter litre": "1e-3", "mL ml cc": "1e-6"},
    _FORCE: {
        "N": "1",
        "kN": "1e3",
        "MN": "1e6",
        "mN": "1e-3",
        "dyn": "1e-5",
        "lbf": "4.4482216152605",
    },
    _PRESSURE: {
        "Pa pascal": "1",
        "hPa mbar": "100",
        "kPa": "1e3",
        "MPa": "1e6",
        "GPa": "1e9",
        "TPa": "1e12",
        "mPa": "1e-3",
        "μPa uPa microPa muPa": "1e-6",
        "bar bara": "1e5",
        "kbar": "1e8",
        "Mbar": "1e11",
        "atm": "101325",
        "Torr": Fraction(101325, 760),
        "mmHg": "133.322387415",
        "psi psia": Fraction("4.4482216152605") / Fraction("0.0254") ** 2,
    },
    VISCOSITY: {
        "P poise": "0.1",
        "cP centipoise": "1e-3",
        "mP": "1e-4",
        "μP uP micropoise": "1e-7",
    },
    _ENERGY: {
        "J": "1",
        "kJ": "1e3",
        "MJ": "1e6",
        "mJ": "1e-3",
        "cal": "4.184",
        "mcal": "4.184e-3",
        "μcal ucal microcal": "4.184e-6",
        "kcal": "4184",
        "erg": "1e-7",
        "Btu": "1055.05585262",
    },
    _POWER: {"W": "1", "mW": "1e-3", "kW": "1e3", "μW uW": "1e-6"},
}
_WITH_OFFSET = {
    "°C C oC celsius": Unit(Fraction(1), TEMPERATURE, 273.15),
    "°F F oF fahrenheit": Unit(Fraction(5, 9), TEMPERATURE, 459.67),
}
# pint reads these as numbers or angles.
_NOT_FOR_PINT = ("nan", "inf", "infinity", "deg", "degree", "degrees")


def _units_by_symbol() -> dict[str, Unit]:
    units = {}
    for dimension, sizes in _SIZES.items():
        for spellings, size in sizes.items():
            for symbol in spellings.split():
                units[symbol] = Unit(Fraction(size), dimension)
    for spellings, unit in _WITH_OFFSET.items():
        for symbol in spellings.split():
            units[symbol] = unit
    return units


_BY_SYMBOL = _units_by_symbol()
_BY_LOWER_CASE = {symbol.lower(): unit for symbol, unit in reversed(_BY_SYMBOL.items())}


def find_symbol(symbol: str, rare: bool = False) -> Unit | None:
    """The unit that one symbol, such as "MPa", stands for. Its exact case is tried first.

    Args:
        symbol: A symbol or a name, without a power.
        rare: Whether to ask pint, which is slow to load, about one that the table lacks.
    """
    unit = _BY_SYMBOL.get(symbol)
    if unit is None and rare:
        unit = _ask_pint(symbol)
    return unit or _BY_LOWER_CASE.get(symbol.lower())


@cache
def _pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _ask_pint(symbol: str) -> Unit | None:
    """The unit, if pint knows it, it has no offset, and its dimension is one that `Unit` holds."""
    if not symbol.isalpha() or symbol.lower() in _NOT_FOR_PINT:
        return None
    try:
        zero = _pint_registry().Quantity(0.0, symbol).to_base_units()
        one = _pint_registry().Quantity(1.0, symbol).to_base_units()
    except Exception:  # pint has many kinds of error for a word that is no unit
        return None
    powers = dict(one.dimensionality)
    dimension = tuple(int(powers.get(name, 0)) for name in _PINT_DIMENSIONS)
    has_other_powers = sum(map(abs, dimension)) != sum(map(abs, powers.values()))
    if zero.magnitude or has_other_powers or dimension == _NONE:
        return None
    return Unit(Fraction(f"{one.magnitude:.15g}"), dimension)
