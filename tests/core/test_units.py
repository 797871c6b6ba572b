import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit.core.errors import InputError
from fitkit.core.numerals import decimal_mark, parse_number
from fitkit.core.units import convert, parse_amount

# The SI value of 1 of each spelling; psi and Btu as in NIST SP 811.
SPELLINGS = {
    ("kg/m^3", 1): "kg/m3|kg·m⁻³|kg m−3|kg.m-3|kgm-3|kg_m3|kg m^-3|kg/m**3|KG/M3|g/L|kg per m3",
    ("kg/m^3", 1e3): "g/cm3|g/cc|g/ml|g cm-3|Mg/m3",
    ("mol/m^3", 1e3): "mol dm-3|mol/l|kmol/m3|molar",
    ("m^3/mol", 1e-6): "cm3/mol|cm³ mol⁻¹|10^-6 m3/mol|10-6 m3 mol-1",
    ("m^6/mol^2", 1e-12): "cm6/mol2|(cm3/mol)^2",
    ("W/(m K)", 1): "W/m*K|W/mK|W/m K|W/m-K|W/m/K|Wm-1K-1|W_m_K|W/(m·°C)",
    ("W/(m K)", 1e-3): "mW m-1 K-1|mW/mK|MW/(M K)",
    ("W/(m K)", 1.730735): "Btu/(h ft °F)",
    ("J/(mol K)", 1): "J/mol*K",
    ("Pa", 1e6): "Mpa|MPA|mpa|MN/m2|MN m-2",
    ("Pa", 1e3): "KPa|10^3 Pa|10³ Pa|1e3 Pa",
    ("Pa", 1e5): "Bar|bara",
    ("Pa", 6894.757): "psia",
    ("Pa s", 1e-3): "mPas|cp|cP|mPa·s|MPA S|mN s m-2",
    ("Pa s", 1e-6): "µPa s|μPa.s|uPa*s|uPas",
    ("K", 274.15): "℃|C|deg C|°C|ºC|degC|degrees Celsius",
    ("K", 1): "deg K|°K|kelvin",
    ("m", 1e-10): "A|Å|\u212b|angstrom",
    ("J", 1.602176634e-19): "eV",
    ("1", 0.01): "%",
}


@pytest.mark.parametrize(("target", "spellings"), SPELLINGS.items())
def test_spellings(target, spellings):
    unit, size = target
    found = {spelling: float(convert(1, spelling, unit)) for spelling in spellings.split("|")}
    assert found == pytest.approx(dict.fromkeys(found, size), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        (3, "Å", 3),
        ("0.587 nm", "Å", 5.87),
        ("300K", "K", 300),
        ("10MPa", "Pa", 1e7),
        ("−40 F", "K", 233.15),
        ("1200 kg/m3", "mol/L", 30),
        ("1.5 × 10^3 Pa", "kPa", 1.5),
        ("1e-3 nm/K^2", "Å/K^2", 0.01),
        ("2 mW/(m K^3)", "W/(m K^3)", 0.002),
        ("1.01325 L^4 bar/mol^4", "L^4 atm/mol^4", 1),
        ("2 1/MPa", "1/Pa", 2e-6),
        ("4 widgets", "widgets", 4),
        ("2.5", "", 2.5),
    ],
)
def test_amounts(given, unit, expected):
    assert parse_amount(given, unit, molar_mass=0.04) == pytest.approx(expected, rel=1e-12)


def test_a_difference_has_no_offset():
    assert parse_amount("0.05 °C", "K", difference=True) == 0.05
    assert parse_amount("9 °F", "K", difference=True) == pytest.approx(5)


@pytest.mark.parametrize(
    ("given", "unit", "cause"),
    [
        ("1 kg", "K", "wrong dimension"),
        ("1 kg/m-3", "kg/m3", "wrong dimension"),
        ("1 m**9**9**9", "m", "not a unit"),
        ("1 psig", "Pa", "gauge"),
        ("1 kg/m3", "mol/L", "molar mass"),
        ("1 10^3 °C", "K", "not a unit"),
        ("1,5 K", "K", "not a finite number"),
        ("1 000 Pa", "Pa", "not a finite number"),
        (math.nan, "K", "not a finite number"),
        ("1e999 K", "K", "not a finite number"),
        ("1e308 GPa", "Pa", "too large"),
    ],
)
def test_refusals(given, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_amount(given, unit)


@given(
    st.lists(
        st.sampled_from([*"()/*^-._ 0129³⁻°%", "m", "K", "Pa", "kg", "mol", "10", "deg"]),
        max_size=12,
    )
)
def test_any_unit_converts_or_is_refused(parts):
    with suppress(InputError):
        assert math.isfinite(parse_amount("1 " + "".join(parts), "Pa", molar_mass=0.04))


@given(
    st.floats(-1e9, 1e9),
    st.sampled_from([("°F", "K"), ("psi", "bar"), ("g/cm3", "mol/L"), ("cP", "µPa s")]),
)
def test_conversions_reverse(value, units):
    there = convert(value, *units, molar_mass=0.1)
    assert convert(there, *reversed(units), molar_mass=0.1) == pytest.approx(
        value, rel=1e-12, abs=1e-9
    )


@pytest.mark.parametrize(
    ("text", "value", "spread"),
    [
        ("1234.5(6)", 1234.5, 0.6),
        ("1.2345(12)e3", 1234.5, 1.2),
        ("1234.5(1.5)", 1234.5, 1.5),
        ("1234.5 ± 0.6", 1234.5, 0.6),
        ("−1.5D-03", -0.0015, math.nan),
        ("1.5×10⁻³", 0.0015, math.nan),
        ("1,234.5", 1234.5, math.nan),
        ("1\u202f234.5", 1234.5, math.nan),
        (".5", 0.5, math.nan),
    ],
)
def test_numbers(text, value, spread):
    assert parse_number(text) == pytest.approx((value, spread), rel=0, abs=0, nan_ok=True)


@pytest.mark.parametrize(
    "text", ["1_000", "nan", "1e999", "1,234", "1.002,5", "998²", "998.2a", "1 2", "<5", "1±2×10^3"]
)
def test_not_numbers(text):
    assert parse_number(text) is None


@given(
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from(["{!r}", "{:.17E}", "{:+.3f}"]),
)
def test_numbers_are_read_as_float_reads_them(value, form):
    text = form.format(value)
    assert parse_number(text)[0] == float(text)
    assert parse_number(text.replace(".", ",").replace("-", "−").replace("E", "D"), ",")[
        0
    ] == float(text)


def test_decimal_mark():
    assert decimal_mark(["1,234", "0,5"]) == ","
    assert decimal_mark(["1.234", "5"]) == "."
    assert decimal_mark(["1,234", "5"]) is None
