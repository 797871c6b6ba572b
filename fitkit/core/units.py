"""Conversion between units. A unit's text is read in the way that gives the dimension it must have."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.numerals import parse_number
from fitkit.core.unit_readings import Unit, readings, tidy

_PER_MOLE = readings("kg/mol")[0]
_VISCOSITY = readings("Pa s")[0].dimension
_AMOUNT = re.compile(r"\s*([+\-−]?(?:\d+\.?\d*|\.\d+)(?:[eE][+\-−]?\d+)?)\s*(.*?)\s*", re.DOTALL)


class NeedsMolarMass(InputError):
    """A conversion between mass and amount, for a fluid whose molar mass is not known."""


def convert(
    values: Any,
    from_unit: str,
    to_unit: str,
    *,
    difference: bool = False,
    molar_mass: float | None = None,
) -> Array:
    """Values in another unit. A `difference` of 1 °C is 1 K. `molar_mass`, in kg/mol, links mass and amount."""
    array = np.asarray(values, dtype=float)
    if from_unit == to_unit:
        return array
    if not (match := _match(from_unit, to_unit, False) or _match(from_unit, to_unit, True)):
        raise InputError(_mismatch(from_unit, to_unit))
    source, target, masses = match
    if masses and molar_mass is None:
        raise NeedsMolarMass(
            f"To convert {from_unit} to {to_unit}, fitkit needs the molar mass. "
            'Name a known fluid (fluid = "R134a"), or give molar_mass in a [fluid] table.'
        )
    ratio = source.factor / target.factor
    if not 1e-300 < ratio < 1e300:
        raise InputError(_mismatch(from_unit, to_unit))
    with np.errstate(over="ignore"):
        if not difference:
            array = array + source.offset
        # Dividing by 1000 rounds once; multiplying by 0.001 rounds twice.
        array = array / float(ratio.denominator) if ratio.numerator == 1 else array * float(ratio)
        if masses and molar_mass:
            array = array / molar_mass**masses
    return np.asarray(array if difference else array - target.offset)


def parse_amount(
    value: float | str, unit: str, *, difference: bool = False, molar_mass: float | None = None
) -> float:
    """A number, which is in `unit` already, or text such as "0.587 nm", converted to `unit`."""
    number, written = split_amount(value)
    if written:
        number = float(convert(number, written, unit, difference=difference, molar_mass=molar_mass))
    if not math.isfinite(number):
        raise InputError(f'"{value}" is too large.')
    return number


def split_amount(value: float | str) -> tuple[float, str]:
    """The finite number and the unit, "" if there is none, of an amount."""
    text = str(value)
    if whole := parse_number(text):
        if math.isnan(whole[1]):
            return whole[0], ""
    elif (
        len(text) < 200
        and (match := _AMOUNT.fullmatch(text))
        and (number := parse_number(match[1]))
    ):
        unit = match[2].lstrip("x×*· ") if re.match(r"[x×*·]\s*10", match[2]) else match[2]
        if not re.match(r"[,.]|\d+(?:\s|$)", unit) or unit == "1":  # not "1,5 K" or "1 000 Pa"
            return number[0], unit
    raise InputError(f'"{text[:60]}" is not a finite number, or one with a unit such as "1.5 MPa".')


def fits(unit: str, like: str) -> bool:
    """Whether an everyday unit measures the same thing as `like`, by mass or by amount."""
    return _match(unit, like, False) is not None


def is_unit(text: str) -> bool:
    """Whether the text is an everyday unit."""
    return bool(readings(text))


@lru_cache(maxsize=4096)
def _match(from_unit: str, to_unit: str, rare: bool) -> tuple[Unit, Unit, int] | None:
    """Readings of both units with one dimension, after dividing by some power of the molar mass."""
    for masses in (0, 1, -1, 2, -2):
        for target in readings(to_unit, rare):
            if masses and not any(target.dimension):
                continue
            for source in readings(_cased(from_unit, target), rare):
                if any(source.dimension) >= bool(masses) and (
                    source.times(_PER_MOLE, -masses).dimension == target.dimension
                ):
                    return source, target, masses
    return None


def _cased(unit: str, target: Unit) -> str:
    """Where case was lost, "mpa" is MPa in a pressure and mPa in a viscosity."""
    return re.sub("mpa|MPA|Mpa", "mPa", unit) if target.dimension == _VISCOSITY else unit


def _mismatch(from_unit: str, to_unit: str) -> str:
    wanted = f"a unit like {to_unit}" if tidy(to_unit) not in ("", "1") else "a plain number"
    if re.fullmatch(r"(?i)(psi|bar|[km]pa)\s*\(?g\)?", from_unit):
        return f'"{from_unit}" is a gauge pressure. Add the pressure of the atmosphere, and give the absolute unit.'
    if not readings(from_unit, True):
        return f'"{from_unit[:80]}" is not a unit that fitkit knows; it needs {wanted}.'
    return f'The unit "{from_unit}" has the wrong dimension; fitkit needs {wanted}.'
