"""Conversion between units.

A unit's text is read in the way that gives the dimension it must have.
"""

import math
import re
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.numerals import parse_number
from fitkit.core.unit_readings import readings, tidy
from fitkit.core.unit_symbols import VISCOSITY, Unit

_MOLAR_MASS = readings("kg/mol")[0]
_AMOUNT = re.compile(
    r"\s*(?P<number>[+\-−]?(?:\d+\.?\d*|\.\d+)(?:[eE][+\-−]?\d+)?)\s*(?P<unit>.*?)\s*", re.DOTALL
)


class NeedsMolarMass(InputError):
    """A conversion between mass and amount, for a fluid whose molar mass is not known."""


class _Conversion(NamedTuple):
    """Readings of two units that agree once the first is divided by (kg/mol)^`mass_power`.

    `ratio` is that of their sizes, or None if a float cannot hold it.
    """

    source: Unit
    target: Unit
    mass_power: int
    ratio: Fraction | None


def convert(
    values: Any,
    from_unit: str,
    to_unit: str,
    *,
    difference: bool = False,
    molar_mass: float | Array | None = None,
) -> Array:
    """Values in another unit.

    Args:
        values: A number or an array, in `from_unit`.
        from_unit: In any usual spelling, such as "kg m-3".
        to_unit: The unit of the result.
        difference: Whether the values are differences, so that 1 °C is 1 K.
        molar_mass: In kg/mol. It links units of mass with units of amount.

    Raises:
        NeedsMolarMass: If the units differ by a molar mass, and none is given.
        InputError: If a unit is unknown, or the dimensions differ.
    """
    array = np.asarray(values, dtype=float)
    if from_unit == to_unit:
        return array
    conversion = _find_conversion(from_unit, to_unit, rare=False)
    if conversion is None:
        conversion = _find_conversion(from_unit, to_unit, rare=True)
    if conversion is None:
        raise _mismatch(from_unit, to_unit)
    source, target, mass_power, ratio = conversion
    if mass_power and molar_mass is None:
        raise NeedsMolarMass(
            f"To convert {from_unit} to {to_unit}, fitkit needs the molar mass.",
            key=["fluid", "fluid.molar_mass"],
            hint='Name a known fluid (fluid = "R134a"), or give molar_mass in a [fluid] table.',
        )
    if ratio is None:
        raise _mismatch(from_unit, to_unit)
    with np.errstate(over="ignore"):
        if not difference:
            array = array + source.offset
        array = _scale(array, ratio)
        if mass_power and molar_mass is not None:
            array = array / molar_mass**mass_power
    if not difference:
        array = array - target.offset
    return np.asarray(array)


def _scale(values: Array, ratio: Fraction) -> Array:
    if ratio.numerator == 1:
        # Dividing by 1000 rounds once; multiplying by 0.001 rounds twice.
        return values / float(ratio.denominator)
    return values * float(ratio)


def parse_amount(
    value: float | str, unit: str, *, difference: bool = False, molar_mass: float | None = None
) -> float:
    """An amount from a config or the command line, as a finite number in `unit`.

    Args:
        value: A bare number, which is in `unit` already, or text such as "0.587 nm".
        unit: The unit of the result.
        difference: As for `convert`.
        molar_mass: As for `convert`, in kg/mol.
    """
    number, written = split_amount(value)
    if written:
        number = float(convert(number, written, unit, difference=difference, molar_mass=molar_mass))
    if not math.isfinite(number):
        raise InputError(f'"{value}" is too large.')
    return number


def split_amount(value: float | str) -> tuple[float, str]:
    """The finite number and the unit, "" if there is none, of an amount such as "1.5 MPa"."""
    text = str(value)
    bare = parse_number(text)
    if bare is None:
        with_unit = _split_number_and_unit(text)
        if with_unit:
            return with_unit
    else:
        number, uncertainty = bare
        if math.isnan(uncertainty):
            return number, ""
    raise InputError(f'"{text[:60]}" is not a finite number, or one with a unit such as "1.5 MPa".')


def _split_number_and_unit(text: str) -> tuple[float, str] | None:
    if len(text) >= 200:
        return None
    amount = _AMOUNT.fullmatch(text)
    if not amount:
        return None
    parsed = parse_number(amount["number"])
    if parsed is None:
        return None
    unit = amount["unit"]
    if re.match(r"[x×*·]\s*10", unit):  # in "1.5 × 10^3 Pa", the unit is "10^3 Pa"
        unit = unit.lstrip("x×*· ")
    continues_number = re.match(r"[,.]|\d+(?:\s|$)", unit)  # as in "1,5 K" or "1 000 Pa"
    if continues_number and unit != "1":
        return None
    return parsed[0], unit


def fits(unit: str, like: str) -> bool:
    """Whether an everyday unit measures the same thing as `like`, by mass or by amount."""
    return _find_conversion(unit, like, rare=False) is not None


def is_same_unit(one: str, other: str) -> bool:
    """Whether two spellings, such as cP and mPa s, give the same numbers."""
    try:
        return math.isclose(float(convert(1, one, other)), 1, rel_tol=1e-9)
    except InputError:
        return False


def is_by_mass(unit: str, molar_unit: str) -> bool:
    """Whether it takes a molar mass to convert a unit to one by amount."""
    try:
        convert(1, unit, molar_unit)
    except NeedsMolarMass:
        return True
    return False


def is_unit(text: str) -> bool:
    """Whether the text is an everyday unit."""
    return bool(readings(text))


@lru_cache(maxsize=4096)
def _find_conversion(from_unit: str, to_unit: str, rare: bool) -> _Conversion | None:
    """The likeliest readings of both units that agree in dimension. `rare` is as for `readings`."""
    for mass_power in (0, 1, -1, 2, -2):
        for target in readings(to_unit, rare):
            # The molar mass does not turn a plain number into a dimensional one, or back.
            if mass_power and not any(target.dimension):
                continue
            for source in readings(_restore_case(from_unit, target), rare):
                if mass_power and not any(source.dimension):
                    continue
                if source.times(_MOLAR_MASS, -mass_power).dimension == target.dimension:
                    ratio = source.factor / target.factor
                    is_usable = 1e-300 < ratio < 1e300
                    return _Conversion(source, target, mass_power, ratio if is_usable else None)
    return None


def _restore_case(unit: str, target: Unit) -> str:
    """Where case was lost, "mpa" is MPa in a pressure and mPa in a viscosity."""
    if target.dimension == VISCOSITY:
        return re.sub("mpa|MPA|Mpa", "mPa", unit)
    return unit


def _mismatch(from_unit: str, to_unit: str) -> InputError:
    """The error that says why one unit cannot be converted to the other."""
    if re.fullmatch(r"(?i)(psi|bar|[km]pa)\s*\(?g\)?", from_unit):
        hint = "Add the pressure of the atmosphere, and give the absolute unit."
        return InputError(f'"{from_unit}" is a gauge pressure.', hint=hint)
    wanted = "a plain number" if tidy(to_unit) in ("", "1") else f"a unit like {to_unit}"
    if not readings(from_unit, True):
        return InputError(f'"{from_unit[:80]}" is not a unit that fitkit knows; it needs {wanted}.')
    return InputError(f'The unit "{from_unit}" has the wrong dimension; fitkit needs {wanted}.')
