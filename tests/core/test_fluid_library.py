"""Fluids from the `chemicals` library."""

import pytest
from pytest import approx

from fitkit.config.fluid import FluidSpec, fluid_spec, resolve_fluid
from fitkit.config.section import validated
from fitkit.core.errors import InputError
from fitkit.core.fluid_library import completed, library_sets
from fitkit.core.fluids import Fluid

BUTANOL_KEY = "LRHPLDYGYMQRHN-UHFFFAOYSA-N"


@pytest.mark.parametrize(
    "name", ["1-butanol", "Butan-1-ol", "n-butanol", "1-Butanol ", "71-36-3", BUTANOL_KEY]
)
def test_an_own_name_is_taken_as_it_is(name):
    fluid = resolve_fluid(name)
    assert (fluid.name, fluid.cas, fluid.taken_as.warning) == ("1-butanol", "71-36-3", False)
    assert fluid.molar_mass == approx(0.07412, rel=1e-4)
    # Gude and Teja (1995): 563.0 K, 4.414 MPa and 274 cm³/mol.
    critical = fluid.critical_temperature, fluid.critical_pressure, 1 / fluid.critical_density
    assert critical == approx((563.0, 4.414e6, 274e-6))
    assert fluid_spec(resolve_fluid(fluid_spec(fluid))) == fluid_spec(fluid)


@pytest.mark.parametrize(
    ("name", "compound"), [("butanol", "1-butanol"), ("DMSO", "dimethyl sulfoxide")]
)
def test_a_loose_synonym_warns_and_names_the_compound(name, compound):
    notice = resolve_fluid(name).taken_as
    assert (notice.code, notice.warning) == ("fluid-assumed", True)
    assert compound in notice.message


def test_a_synonym_of_a_fluid_of_our_table_gets_our_values():
    assert (
        resolve_fluid("ethyl alcohol").critical_pressure
        == resolve_fluid("ethanol").critical_pressure
    )


@pytest.mark.parametrize(
    "name",
    [
        *("liquid", "1", "PEG", "N-acetyl-N'-methylglycinamide", "xylene", "C4H10"),
        *("oil", "sample", "natural gas", "CCCCO", "CC(=O)O", "cresol", "sulfate", "50-00-1", ""),
    ],
)
def test_what_names_no_one_compound_is_refused(name):
    with pytest.raises(InputError, match="is not known"):
        resolve_fluid(name)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("etanol", "ethanol"), ("benzen", "benzene"), ("1-butanoll", "1-butanol")],
)
def test_a_typing_error_gets_a_suggestion(typed, meant):
    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        resolve_fluid(typed)


def test_only_what_is_asked_for_and_lacking_is_completed():
    given = Fluid("1-butanol", critical_pressure=4e6)
    fluid = completed(given, ["critical_temperature", "critical_pressure"])
    assert (fluid.critical_temperature, fluid.critical_pressure) == (563.0, 4e6)
    assert fluid.molar_mass is fluid.acentric_factor is None


@pytest.mark.parametrize(
    "facts",
    [{"formula": "C3H6O2"}, {"molar_mass": 0.088}, {"inchi": "ZZZZZZZZZZZZZZ-UHFFFAOYSA-N"}],
)
def test_a_match_that_contradicts_the_file_is_none(facts):
    fluid = completed(Fluid("1-butanol", **facts), ["critical_temperature"])
    assert (fluid.critical_temperature, fluid.unknown) == (None, ("critical_temperature",))


@pytest.mark.parametrize(
    "facts",
    [
        {"cas": "71-36-3"},
        {"inchi": BUTANOL_KEY},
        {"inchi": "InChI=1S/C4H10O/c1-2-3-4-5/h5H,2-4H2,1H3"},
    ],
)
def test_an_identifier_comes_before_the_name(facts):
    fluid = completed(Fluid("2-butanol", **facts), ["critical_temperature"])
    assert fluid.critical_temperature == 563.0


def test_a_fluid_of_our_table_gets_its_dipole_by_its_cas_number():
    assert resolve_fluid("water").dipole_moment is None
    assert completed(resolve_fluid("water"), ["dipole_moment"]).dipole_moment == 1.85
    assert completed(resolve_fluid("R410A"), ["dipole_moment"]).unknown == ("dipole_moment",)


@pytest.mark.parametrize("given", [1.85, "1.85", "1.85 D", "1.85 debye"])
def test_a_dipole_is_in_debye(given):
    assert resolve_fluid(FluidSpec(dipole_moment=given)).dipole_moment == 1.85


@pytest.mark.parametrize(
    "table",
    [
        *({"dipole_moment": given} for given in ("1.85 K", "nan", -1, True)),
        {"cas": "butanol"},
        {"inchi": "CCCCO"},
        {"unknown": ["Tc"]},
    ],
)
def test_a_bad_key_is_named(table):
    with pytest.raises(InputError, match=next(iter(table))):
        validated(FluidSpec, table, "fit.toml")


def test_a_critical_density_by_mass_gets_the_molar_mass():
    fluid = resolve_fluid(FluidSpec(name="1-butanol", critical_density="270 kg/m3"))
    assert fluid.critical_density == approx(270 / 0.07412, rel=1e-4)


def test_the_sets_of_argon():
    sets = {each.name: (each.sigma, each.epsilon) for each in library_sets(resolve_fluid("argon"))}
    temperature, atmospheres, volume, omega = 150.687, 4.863e6 / 101325, 74.586, -0.00219
    size = (temperature / atmospheres) ** (1 / 3)
    compressibility = 4.863 * volume / (8.314463 * temperature)
    expected = {
        "Poling 2001": (3.542, 93.3),
        "Magalhães 2013": (3.40744, 123.55),
        "Bird 2006": (2.44 * size, 0.77 * temperature),
        "Tee 1966": ((2.3551 - 0.0874 * omega) * size, (0.7915 + 0.1693 * omega) * temperature),
        "Stiel 1962": (
            0.1866 * volume ** (1 / 3) * compressibility**-1.2,
            65.3 * temperature * compressibility**3.6,
        ),
    }
    assert sets == {name: approx(pair, rel=1e-4) for name, pair in expected.items()}


def test_estimates_take_the_fluids_own_constants():
    (only,) = library_sets(Fluid("my ester", critical_temperature=600, critical_pressure=2.8e6))
    assert (only.epsilon, only.fitted_to) == (approx(462), "critical point")
    assert library_sets(Fluid()) == []
