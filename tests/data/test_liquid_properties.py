"""Reading vapour pressures and the other properties of the standard correlations."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import cli, codes, values_of

import fitkit

T = np.linspace(290, 350, 7)
# Antoine's constants for water in mmHg and °C.
WATER = {"A": 8.07131, "B": 1730.63, "C": 233.426}
MMHG = 10 ** (WATER["A"] - WATER["B"] / (T - 273.15 + WATER["C"]))
KPA = MMHG * 0.133322387415


def fit(name, columns, options=None, **config):
    config = {"model": {"name": name, **(options or {})}, "report": {"figures": False}} | config
    return fitkit.fit(config, pd.DataFrame(columns))


def thermoml(*blocks):
    """Each block is a property's name, its phase, and points of T, an optional p and the value."""
    text = "<DataReport><Compound><nCompIndex>1</nCompIndex><sCommonName>x</sCommonName>"
    text += "<sFormulaMolec>C10H8</sFormulaMolec></Compound>"
    for name, phase, points in blocks:
        text += "<PureOrMixtureData><Component><nCompIndex>1</nCompIndex></Component>"
        text += f"<Property><nPropNumber>1</nPropNumber><ePropName>{name}</ePropName>"
        text += f"<PropPhaseID><ePropPhase>{phase}</ePropPhase></PropPhaseID></Property>"
        variables = ["Pressure, kPa"] if "Boiling" in name else ["Temperature, K", "Pressure, kPa"]
        for number, variable in enumerate(variables[: points.shape[1] - 1]):
            text += f"<Variable><nVarNumber>{number}</nVarNumber><VariableID><VariableType>"
            text += f"<e>{variable}</e></VariableType></VariableID></Variable>"
        for *state, value in points:
            text += "\n<NumValues>"
            for number, each in enumerate(state):
                text += f"<VariableValue><nVarNumber>{number}</nVarNumber>"
                text += f"<nVarValue>{each}</nVarValue></VariableValue>"
            text += "<PropertyValue><nPropNumber>1</nPropNumber>"
            text += f"<nPropValue>{value}</nPropValue></PropertyValue></NumValues>"
        text += "</PureOrMixtureData>"
    return text + "</DataReport>"


def init_and_run(folder, text, *options):
    (folder / "d.xml").write_text(text, "utf-8")
    done = cli("init", folder / "d.xml", "--out", folder / "fit.toml", "--model", *options)
    assert done.status == 0, done.err
    return fitkit.fit(folder / "fit.toml")


@pytest.mark.parametrize(
    "header",
    ["p/mmHg", "Vapor pressure (mm Hg)", "vapour_pressure [mmHg]", "p_vap/mmHg", "p*/mmHg"],
)
def test_a_table_of_t_and_p_is_a_vapour_pressure(header):
    options = {"unit": "mmHg", "temperature_unit": "°C"}
    run = fit("antoine", {"t/°C": T - 273.15, header: MMHG}, options, fluid="water")
    assert run.values == approx(WATER) and not codes(run.result)


@pytest.mark.parametrize("name", ["pressure", "vapor_pressure", "vapour_pressure"])
def test_the_dataset_may_call_it_by_any_of_its_names(name):
    dataset = {"columns": {name: 2}, "units": {name: "mmHg"}, "uncertainty": {name: "1 %"}}
    run = fit("antoine", {"T/K": T, "y": MMHG}, dataset=dataset)
    assert run.predict(temperature=T[3])["vapour_pressure"][0] == approx(1e3 * KPA[3])
    assert "uncertainty-unused" not in codes(run.result)


def test_a_vapour_pressure_in_the_wrong_unit_is_noticed():
    (warning,) = fit("antoine", {"T/K": T, "p/kPa": MMHG * 4}, fluid="water").result["warnings"]
    assert warning["code"] == "impossible-values"


def test_ice_may_be_far_colder_than_the_triple_point():
    temperature = np.linspace(170, 270, 6)
    ice = {"T/K": temperature, "p/Pa": 611.657 * np.exp(6140 * (1 / 273.16 - 1 / temperature))}
    assert not codes(fit("antoine", ice, fluid="water").result)


def test_points_above_a_held_critical_temperature_are_named():
    fluid = {"critical_temperature": 335}
    table = {"T/K": T, "σ/(mN/m)": 50 * (1 - T / 400) ** 1.2}
    with pytest.raises(fitkit.InputError, match=r"Tc = 335 K, .* no value at lines 7"):
        fit("guggenheim", table, fluid=fluid)
    freed = fit("guggenheim", table, fluid=fluid, parameters={"Tc": {"vary": True}})
    assert freed.values["Tc"] == approx(400)


def test_the_pressures_of_a_compressed_liquid_are_no_vapour_pressures():
    table = {"T/K": np.repeat(T, 2), "p/MPa": np.tile([1, 10], 7), "rho/(kg/m3)": 900.0}
    with pytest.raises(fitkit.InputError, match="It has no vapour pressure"):
        fit("antoine", table)


def test_a_table_of_both_phases_gives_each_vapour_pressure_once():
    table = {"T/K": T, "p/kPa": KPA, "rho_liq/(kg/m3)": 1300 - T, "rho_vap/(kg/m3)": KPA / 150}
    result = fit("antoine", table, fluid="water").result
    assert result["statistics"]["vapour_pressure"]["n"] == 7 and not codes(result)


@pytest.mark.parametrize(
    ("header", "name", "size", "in_si"),
    [
        ("σ/(mN/m)", "surface_tension", 30, 0.03),
        ("Surface tension (dyn/cm)", "surface_tension", 30, 0.03),
        ("u/(m/s)", "speed_of_sound", 1200, 1200),
        ("c [km/s]", "speed_of_sound", 1.2, 1200),
        ("nD", "refractive_index", 1.4, 1.4),
        ("Cp,m/(J K-1 mol-1)", "heat_capacity", 90, 90),
        ("cp/(J/(g K))", "heat_capacity", 2, 2000),
        ("rho/(g/cm3)", "density", 1.2, 1200),
        ("v/(cm3/g)", "density", 0.8, 1250),
        ("eta/(Pa s)", "viscosity", 5e4, 5e4),
        ("V^E/(cm3/mol)", "excess_volume", -0.5, -5e-7),
        ("HE/(kJ/mol)", "excess_enthalpy", 1.5, 1500),
    ],
)
def test_the_property_is_the_one_that_the_data_hold(header, name, size, in_si):
    result = fit("dippr-100", {"T/K": T, "p/MPa": 0.1, header: size}, {"degree": 0}).result
    assert list(result["statistics"]) == [name]
    assert values_of(result) == approx([in_si]) and not codes(result)


def test_beside_a_speed_u_is_its_uncertainty():
    run = fit("dippr-100", {"T/K": T, "w/(m/s)": 1200.0, "u/(m/s)": 7.0}, {"degree": 0})
    assert run.stderr["c0"] == approx(7 / np.sqrt(7))


def test_an_isochoric_heat_capacity_is_not_taken_for_the_isobaric_one():
    with pytest.raises(fitkit.InputError, match="no property"):
        fit("dippr-100", {"T/K": T, "Heat capacity Cv/(J/(mol K))": 70.0})


def test_the_choice_of_property_and_its_unit_stay_with_a_run_and_its_set(tmp_path):
    table = {"T/K": T, "rho/(kg/m3)": 1300 - T, "cp/(kJ/(kg K))": 4 + T / 1000}
    with pytest.raises(fitkit.InputError, match="holds density, heat_capacity"):
        fit("dippr-100", table)
    run = fit("dippr-100", table, {"property": "heat_capacity", "degree": 1}, fluid="water")
    assert run.values == approx({"c0": 4000, "c1": 1})
    assert "heat capacity, is in J/(kg K)" in run.result["equations"][-1]
    folder = run.save(tmp_path)
    assert not fitkit.verify(folder)
    run.export(tmp_path / "set.toml")
    assert tomllib.loads((tmp_path / "set.toml").read_text("utf-8"))["model"]["unit"] == "J/(kg K)"
    for stored in (fitkit.load(folder), fitkit.fit(tmp_path / "set.toml")):
        molar = stored.predict(temperature=300)["heat_capacity"][0]
        assert molar == approx(4300 * 0.018015268, rel=1e-5)


def test_values_by_mass_become_molar_once_a_set_names_the_fluid(tmp_path):
    table = {"T/K": T, "rho/(kg/m3)": 1300 - T}
    first = fit("dippr-100", table, {"degree": 1}, fluid="water")
    again = fit("dippr-100", table, start_from=first)
    assert again.values == approx({"c0": 1300, "c1": -1})


def test_a_form_of_t_alone_warns_of_several_pressures_or_phases():
    viscosity = 0.01 * np.exp(1500 / T)
    isobars = {"T/K": np.tile(T, 2), "p/MPa": np.repeat([0.1, 20], 7)}
    table = isobars | {"eta/cP": np.concatenate([viscosity, 1.1 * viscosity])}
    (warning, *_) = fit("arrhenius", table).result["warnings"]
    assert warning["code"] == "outside-regime"
    where = tomllib.loads(warning["message"].split("part: ")[1].rstrip("."))
    assert fit("arrhenius", table, dataset=where).values["A"] == approx(0.01)
    steam = {"T/K": np.linspace(300, 450, 7), "p/MPa": 0.1, "w/(m/s)": 1000.0}
    assert "outside-regime" in codes(fit("dippr-100", steam, fluid="water").result)


@pytest.mark.parametrize("pressure", [KPA, np.resize([81.5, 101.3], 7)])
def test_saturation_and_the_atmosphere_are_one_curve(pressure):
    table = {"T/K": T, "p/kPa": pressure, "eta/cP": 0.002 * np.exp(1800 / T)}
    assert not codes(fit("arrhenius", table, fluid="water").result)


def test_compositions_are_not_pooled():
    table = {"mole_fraction": np.repeat([0.2, 0.6], 7), "T/K": np.tile(T, 2), "VE/(cm3/mol)": 0.3}
    with pytest.raises(fitkit.InputError, match="mixtures of 2 compositions"):
        fit("dippr-100", table)
    one = fit("dippr-100", table, {"degree": 0}, dataset={"where": {"mole_fraction": 0.2}})
    assert one.result["statistics"]["excess_volume"]["n"] == 7


def test_an_unknown_property_is_not_replaced_by_its_pressure():
    with pytest.raises(fitkit.InputError, match="no property"):
        fit("dippr-100", {"T/K": T, "p/MPa": np.resize([0.1, 5], 7), "permittivity": 30.0})


VAPOUR = "Vapor or sublimation pressure, kPa"


@pytest.mark.parametrize(
    ("blocks", "count"),
    [
        ([(VAPOUR, "Crystal", np.c_[T, KPA])], 7),
        ([("Boiling temperature at pressure P, K", "Liquid", np.c_[KPA, T])], 7),
        ([(VAPOUR, "Crystal", np.c_[T - 70, KPA / 99]), (VAPOUR, "Liquid", np.c_[T, KPA][1:])], 6),
        ([(VAPOUR, "Liquid", np.c_[T, KPA]), ("Viscosity, Pa*s", "Liquid", np.c_[T, T, T])], 7),
    ],
)
def test_init_takes_the_vapour_pressures_of_one_phase_from_thermoml(tmp_path, blocks, count):
    run = init_and_run(tmp_path, thermoml(*blocks), "antoine")
    assert run.result["statistics"]["vapour_pressure"]["n"] == count
    assert run.values["B"] == approx(WATER["B"]) and not codes(run.result)


def test_init_takes_one_isobar_of_the_property_that_it_is_given(tmp_path):
    points = np.c_[np.tile(T, 2), np.repeat([100, 9000], 7), np.repeat([1200, 1300], 7)]
    text = thermoml(("Speed of sound, m/s", "Liquid", points), (VAPOUR, "Liquid", np.c_[T, KPA]))
    run = init_and_run(tmp_path, text, "dippr-100", "--property", "speed_of_sound", "--degree", "0")
    assert run.values == approx({"c0": 1200}) and not codes(run.result)


def test_a_crystal_stays_out_of_the_models_of_a_fluid(tmp_path):
    (tmp_path / "d.xml").write_text(thermoml((VAPOUR, "Crystal", np.c_[T, KPA])), "utf-8")
    model = {"name": "polynomial", "input": "temperature", "output": "pressure", "degree": 1}
    with pytest.raises(fitkit.InputError, match='for the phase "Crystal"'):
        fitkit.fit({"model": model, "dataset": {"path": str(tmp_path / "d.xml")}})
