"""The catalogue of quantities, and that one entry in it is all that a new quantity needs."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from support import cli, codes, column_needs, run_config, values_of

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import resolve_fluid
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES, Quantity, quantities_in_files
from fitkit.core.units import convert, fits
from fitkit.data.extract.datasets import load
from fitkit.data.tables.headings import parse_header

SURFACE_TENSION = Quantity(
    "surface_tension",
    symbol="σ",
    unit="N/m",
    shown_unit="mN/m",
    shown_factor=1e3,
    relative=True,
    header_names=("sigma", "σ", "surf(ace)?tension"),
    symbols_with_unit=("gamma", "γ"),
    thermoml_names=("Surface tension liquid-gas",),
    possible_range=(0, 0.1),
    usual_units=("N/m", "mN/m"),
)
SPEED_OF_SOUND = Quantity(
    "speed_of_sound",
    symbol="w",
    unit="m/s",
    shown_unit="m/s",
    relative=True,
    symbols_with_unit=("w", "c", "u"),
    coolprop_methods=("speed_sound",),
    of_dilute_gas=True,
)
ENTHALPY = Quantity("enthalpy", "H", "J/mol", "J/mol", mass_unit="J/kg")

MODEL = """
from fitkit import Model, Output, Parameter


class PowerLaw(Model):
    name = "power-law"
    parameters = [Parameter("sigma0", "mN/m", value=30), Parameter("n", value=1)]
    outputs = {"surface_tension": Output(inputs=("temperature",))}

    def predict(self, output, values, state):
        return 1e-3 * values["sigma0"] * (1 - state["temperature"] / 370) ** values["n"]
"""
TEMPERATURES = [230.0, 250.0, 270.0, 290.0, 310.0, 330.0]
TENSIONS = [50 * (1 - temperature / 370) ** 1.25 for temperature in TEMPERATURES]  # mN/m
POINTS = list(zip(TEMPERATURES, TENSIONS, strict=True))
THERMOML = """<?xml version="1.0"?>
<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
<Compound><nCompIndex>1</nCompIndex><sCommonName>propane</sCommonName></Compound>
<PureOrMixtureData>
<Component><nCompIndex>1</nCompIndex></Component>
<Property>
  <nPropNumber>1</nPropNumber>
  <Property-MethodID><PropertyGroup><RefractionSurfaceTensionSoundSpeed>
    <ePropName>Surface tension liquid-gas, N/m</ePropName>
  </RefractionSurfaceTensionSoundSpeed></PropertyGroup></Property-MethodID>
  <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID>
</Property>
<Variable>
  <nVarNumber>1</nVarNumber>
  <VariableID><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></VariableID>
</Variable>
{}</PureOrMixtureData>
</DataReport>
"""
THERMOML_POINT = """<NumValues>
  <VariableValue><nVarNumber>1</nVarNumber><nVarValue>{}</nVarValue></VariableValue>
  <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{}</nPropValue></PropertyValue>
</NumValues>
"""


@pytest.fixture
def declare(monkeypatch):
    """Adds a quantity to the catalogue for one test, which starts without the built-in two."""
    for name in (SURFACE_TENSION.name, SPEED_OF_SOUND.name):
        monkeypatch.delitem(QUANTITIES, name)
    parse_header.cache_clear()

    def declare(quantity):
        monkeypatch.setitem(QUANTITIES, quantity.name, quantity)
        parse_header.cache_clear()

    yield declare
    parse_header.cache_clear()


def csv_text(header):
    return f"T/K,{header}\n" + "".join(f"{t},{sigma}\n" for t, sigma in POINTS)


def fit_power_law(folder, text, **config):
    (folder / "model.py").write_text(MODEL, "utf-8")
    (folder / "data.txt").write_text(text, "utf-8")
    config["model"] = {"name": "power-law", "file": "model.py"}
    config["dataset"] = {"path": "data.txt"}
    return run_config(folder, config)


def load_text(text, properties, fluid=None):
    files = [InputFile("data.csv", text.encode())]
    return load(DatasetSpec(), files, Needs(properties), fluid and resolve_fluid(fluid))


@pytest.mark.parametrize("header", ["σ/(mN/m)", "Surface tension (dyn/cm)", "10^3 γ/(N m-1)"])
def test_a_new_quantity_is_fitted_from_csv(declare, tmp_path, header):
    assert parse_header(header).quantity is None
    declare(SURFACE_TENSION)
    result = fit_power_law(tmp_path, csv_text(header)).result
    assert values_of(result) == pytest.approx([50, 1.25])
    assert result["quantities"]["surface_tension"]["shown_unit"] == "mN/m"
    assert "surface_tension" in cli("data", tmp_path / "data.txt").out


def test_a_new_quantity_is_fitted_from_thermoml(declare, tmp_path):
    text = THERMOML.format("".join(THERMOML_POINT.format(t, sigma / 1e3) for t, sigma in POINTS))
    assert fit_power_law(tmp_path, text).status != 0
    declare(SURFACE_TENSION)
    result = fit_power_law(tmp_path, text).result
    assert values_of(result) == pytest.approx([50, 1.25])
    assert "impossible-values" not in codes(result)


def test_a_new_quantity_has_its_values_checked(declare):
    declare(SURFACE_TENSION)
    properties = {"surface_tension": ("temperature",)}
    with pytest.raises(InputError, match="surface tension of -1 mN/m is impossible"):
        load_text("T/K,σ/(mN/m)\n300,-1\n", properties)
    (notice,) = load_text(csv_text("σ/(N/m)"), properties, "propane").notices
    assert 'units = { surface_tension = "mN/m" }' in notice.message


def test_a_new_quantity_is_computed_by_coolprop(declare):
    declare(SPEED_OF_SOUND)
    spec = DatasetSpec(coolprop={"temperature": 300})
    needs = Needs({"speed_of_sound": ("temperature",)})
    (block,) = load(spec, [], needs, resolve_fluid("argon")).observations
    ideal_gas = np.sqrt(5 / 3 * 8.314462618 * 300 / 0.039948)
    assert block.measured == pytest.approx([ideal_gas], rel=1e-4)


def test_the_unit_decides_between_quantities_of_one_symbol(declare):
    declare(SPEED_OF_SOUND)
    assert parse_header("c/(m/s)").quantity == "speed_of_sound"
    assert parse_header("C/(cm6/mol2)").quantity == "third_virial"
    assert parse_header("u/(m/s)").quantity == "speed_of_sound"
    assert parse_header("u/K").uncertainty_of == ""


@pytest.mark.parametrize(("unit", "by_mass"), [("kJ/kg", True), ("kJ/mol", False)])
def test_any_quantity_with_a_mass_unit_is_noted_as_read_by_mass(declare, unit, by_mass):
    declare(ENTHALPY)
    loaded = load_text(f"T/K,enthalpy/({unit})\n300,-5\n", {"enthalpy": ("temperature",)}, "argon")
    assert loaded.observations[0].read_by_mass == {"enthalpy": by_mass}


@pytest.mark.parametrize(
    ("sign", "allowed"), [("any", [-1, 0, 1]), ("non-negative", [0, 1]), ("positive", [1])]
)
def test_the_loader_takes_the_inputs_that_a_quantity_allows(declare, sign, allowed):
    declare(replace(ENTHALPY, input_sign=sign))
    values = np.array([-1, 0, 1])
    assert values[QUANTITIES["enthalpy"].allows(values)].tolist() == allowed
    for value in values:
        text = f"T/K,enthalpy/(J/mol)\n300,{value}\n"
        if value in allowed:
            load_text(text, {"temperature": ("enthalpy",)})
        else:
            with pytest.raises(InputError, match="impossible"):
                load_text(text, {"temperature": ("enthalpy",)})


def test_a_name_is_read_as_a_quantity_unless_the_model_takes_columns():
    assert Needs({}).read_as("density") is QUANTITIES["density"]
    assert Needs({}).read_as("run").is_column
    columns = column_needs({"density": ("x",)})
    assert columns.read_as("density").is_column
    assert columns.read_as("pressure").is_column


@pytest.mark.parametrize("quantity", quantities_in_files().values(), ids=lambda each: each.name)
def test_each_entry_is_consistent(quantity):
    assert {pickle.loads(pickle.dumps(quantity))} == {quantity}
    assert convert(1, quantity.unit, quantity.shown_unit) == pytest.approx(quantity.shown_factor)
    found = parse_header(f"{quantity.name} [{quantity.unit}]").quantity
    assert found == (quantity.found_as or quantity.name)
    for unit in filter(None, [quantity.mass_unit, *quantity.usual_units]):
        assert fits(unit, quantity.unit)
    for symbol in quantity.shared_symbols:
        assert re.fullmatch("|".join(quantity.header_names), symbol)
    for symbol in quantity.symbols_with_unit:
        assert parse_header(f"{symbol} [{quantity.unit}]").quantity == quantity.name
