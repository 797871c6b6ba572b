from dataclasses import astuple

import numpy as np
import pytest

from fitkit.config.fluid import FluidSpec, fluid_spec, resolve_fluid
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, formula_mass
from fitkit.data.reshape.phases import vapour_pressure


@pytest.mark.parametrize(
    "name",
    ["R245fa", "R-245fa", "HFC-245fa", "r245FA", "460-73-1", "propane, 1,1,1,3,3-pentafluoro-"],
)
def test_usual_names(name):
    assert resolve_fluid(name).name == "R245fa"


def test_argon_agrees_with_tegeler_span_and_wagner():
    argon = resolve_fluid("Ar")
    assert astuple(argon)[1:5] == pytest.approx(
        (0.039948, 150.687, 4.863e6, 535.6 / 0.039948), rel=1e-5
    )
    assert vapour_pressure(argon, np.array([87.302])) == pytest.approx(101325, rel=2e-3)


def test_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "krypton"'):
        resolve_fluid("kripton")


def test_table_overrides_and_round_trips():
    fluid = resolve_fluid(
        FluidSpec(name="argon", molar_mass=40, critical_density="400 kg/m3", critical_pressure=5)
    )
    assert astuple(fluid)[:5] == pytest.approx(("argon", 0.04, 150.687, 5e6, 1e4))
    assert resolve_fluid(fluid_spec(fluid)) == fluid
    assert resolve_fluid(FluidSpec(name="X", molar_mass="0.1 kg/mol")) == Fluid("X", 0.1)


@pytest.mark.parametrize("mass", [0.04, -1, "40 K"])
def test_impossible_molar_mass(mass):
    with pytest.raises(InputError, match=r"fluid\.molar_mass"):
        resolve_fluid(FluidSpec(molar_mass=mass))


def test_molar_mass_from_a_formula():
    assert formula_mass("CH2F2") == pytest.approx(0.052024, rel=2e-5)
    assert formula_mass("(C2H4)n") is None
