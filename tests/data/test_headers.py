import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit.core.units import convert
from fitkit.data.tables.headings import parse_header, si_unit


@pytest.mark.parametrize(
    ("text", "quantity", "size"),
    [
        ("T/K", "temperature", 1),
        ("t / °C", "temperature", 274.15),
        ("Temp (F)", "temperature", 460.67 / 1.8),
        ("T_K", "temperature", 1),
        ("T in K", "temperature", 1),
        ("T90, K", "temperature", 1),
        ("Pexp/kPa", "pressure", 1e3),
        ("p [bar]", "pressure", 1e5),
        ("ρ/(kg·m⁻³)", "density", 1),
        ("rho_kg_m3", "density", 1),
        ("rho / kg m^-3", "density", 1),
        ("Density g/cm3", "density", 1e3),
        ("10⁻³ρ/kg m-3", "density", 1e3),
        ("Density (l, mol/l)", "density", 1e3),
        ("v/(m3/kg)", "volume", 1),
        ("Therm. Cond. (W/m*K)", "conductivity", 1),
        ("10^3 lambda/(W m-1 K-1)", "conductivity", 1e-3),
        ("k (mW/m/K)", "conductivity", 1e-3),
        ("η·10^6/Pa s", "viscosity", 1e-6),
        ("B(segundo coef. virial) [cm³/mol]", "second_virial", 1e-6),
        ("B(T)/(cm3/mol)", "second_virial", 1e-6),
        ("second_virial (10^-6 m3/mol)", "second_virial", 1e-6),
        ("U/(kJ/mol)", "internal_energy", 1e3),
        ("10^4 α/(1/K)", "expansivity", 1e-4),
        ("kappa_T/GPa-1", "compressibility", 1e-9),
        ("Z", "compressibility_factor", 1),
    ],
)
def test_quantities(text, quantity, size):
    heading = parse_header(text)
    assert heading.quantity == quantity
    assert convert(1, heading.unit, si_unit(quantity), molar_mass=1) == pytest.approx(
        size, rel=1e-12
    )


@pytest.mark.parametrize(
    "text",
    [
        "t/s",
        "c/(m/s)",
        "Cv (J/mol*K)",
        "Internal Energy (kJ/mol)",
        "rho_calc/(kg/m3)",
        "1/T",
        "(a)-B",
        "T*",
        "Δρ/%",
        "p (gauge)/bar",
        "eta(10^3)/Pa s",
    ],
)
def test_lookalikes_are_no_quantities(text):
    assert parse_header(text).quantity is None


@pytest.mark.parametrize(
    ("text", "of", "unit", "relative", "expanded", "coverage"),
    [
        ("u(ρ)", "ρ", "", False, False, None),
        ("u_rho", "rho", "", False, False, None),
        ("u_second_virial [cm3/mol]", "second_virial", "cm3/mol", False, False, None),
        ("u_c(ρ)/(kg/m3)", "ρ", "kg/m3", False, False, None),
        ("U_r/%", "", "%", True, True, None),
        ("100 u(ρ)/ρ", "ρ", "10^-2", True, False, None),
        ("U(η)/mPa s (k = 3)", "η", "mPa s", False, True, 3),
        ("Uncertainty (%)", "", "%", False, False, None),
        ("rho_unc", "rho", "", False, False, None),
    ],
)
def test_uncertainties(text, of, unit, relative, expanded, coverage):
    heading = parse_header(text)
    assert (heading.uncertainty_of, heading.unit) == (of, unit)
    assert (heading.relative, heading.expanded, heading.coverage) == (relative, expanded, coverage)


@given(
    st.sampled_from(
        [("T", "K"), ("Pressure", "MPa"), ("ρ", "kg/m3"), ("eta", "µPa s"), ("lambda", "W/(m K)")]
    ),
    st.sampled_from(
        [
            "{}/{}",
            "{} / {}",
            "{} ({})",
            "{}[{}]",
            "{}, {}",
            "{}/({})",
            "{} in {}",
            "{}_{}",
            " {}  {} ",
        ]
    ),
)
def test_a_name_and_its_unit_survive_any_style(pair, style):
    heading = parse_header(style.format(*pair))
    assert (heading.name, heading.unit) == pair


@given(
    st.lists(
        st.sampled_from([*"()[]/_,^ %uUT×⁻³", "10", "rho", "kg", "k=2", "exp"]), max_size=14
    ).map("".join)
)
def test_any_header_keeps_its_text(text):
    assert parse_header(text).text == " ".join(text.split())
