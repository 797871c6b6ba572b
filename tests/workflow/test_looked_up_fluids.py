"""Runs whose fluid has constants from the library. All data here are synthetic."""

import json
import subprocess
import sys
import tomllib

import pytest
from pytest import approx
from support import ROOT, cli, codes, run_config, write_config

DENSITIES = "T/K,p/MPa,density/(kg/m3)\n298,0.1,806\n310,0.1,797\n320,5,793\n330,10,789\n"
VIRIALS = str(ROOT / "datasets" / "argon-virial.csv")
OWN_MODEL = """
from fitkit import Model, Output, Parameter

class Own(Model):
    name = "own"
    fluid_constants = ("dipole_moment",)
    parameters = [Parameter("A", value=1e4)]
    outputs = {"density": Output(("temperature",))}

    def predict(self, output, values, state):
        return values["A"] + (self.fluid.dipole_moment or 0) * state["temperature"]
"""


def liquid(folder, fluid, text=DENSITIES, model=None):
    (folder / "d.csv").write_text(text)
    config = {"model": model or {"name": "peng-robinson"}, "dataset": {"path": "d.csv"}}
    return config | {"fluid": fluid} if fluid else config


def with_compounds(*names):
    header, *rows = DENSITIES.splitlines()
    return "\n".join([f"{header},compound", *(f"{row},{name}" for name in names for row in rows)])


def origins(result):
    return {name: entry["origin"].split()[0] for name, entry in result["fluid_constants"].items()}


def only_run(folder):
    (run,) = (folder / "runs").glob("*-001")
    return run


def assert_verifies_without_library(folder, monkeypatch):
    def refuse(*_):
        pytest.fail("the library was consulted")

    monkeypatch.setattr("fitkit.core.fluid_library.find_compound", refuse)
    monkeypatch.setattr("fitkit.core.fluid_library._best_value", refuse)
    finished = cli("verify", only_run(folder), "--trust")
    assert finished.status == 0, finished.out + finished.err


def test_a_bare_name_gets_every_constant(tmp_path, monkeypatch):
    config = liquid(tmp_path, "1-butanol", with_compounds("2-butanol", "butan-1-ol"))
    result = run_config(tmp_path, config).result
    assert (result["statistics"]["density"]["n"], codes(result)) == (4, set())
    assert any("CAS 71-36-3" in note["message"] for note in result["notes"])
    assert len(result["fluid_constants"]) == 6
    critical = result["fluid_constants"]["critical_temperature"]
    assert (critical["value"], critical["unit"], critical["estimate"]) == (563.0, "K", False)
    assert critical["origin"].endswith("IUPAC")
    assert_verifies_without_library(tmp_path, monkeypatch)


def test_a_column_that_names_another_compound_is_noticed(tmp_path):
    config = liquid(tmp_path, "1-butanol", with_compounds("2-butanol"))
    assert "fluid-assumed" in codes(run_config(tmp_path, config).result)
    config = liquid(tmp_path, "1-butanol", with_compounds("diethyl ether"))
    assert 'has data for "diethyl ether"' in run_config(tmp_path, config).err


@pytest.mark.parametrize("fluid", [{"name": "1-butanol"}, None])
def test_a_table_or_a_column_gets_what_the_run_needs(tmp_path, monkeypatch, fluid):
    result = run_config(tmp_path, liquid(tmp_path, fluid, with_compounds("1-butanol"))).result
    needed = ["molar_mass", "critical_temperature", "critical_pressure", "acentric_factor"]
    assert origins(result) == dict.fromkeys(needed, "chemicals")
    assert result["statistics"]["density"]["aad"] < 5
    assert_verifies_without_library(tmp_path, monkeypatch)


def thermoml(folder, fluid, compound):
    """One density of a compound, which is described by these elements."""
    described = "".join(f"<{tag}>{text}</{tag}>" for tag, text in compound.items())
    state = "".join(
        f"<Constraint><ConstraintID><ConstraintType><{tag}>{name}</{tag}></ConstraintType>"
        f"</ConstraintID><nConstraintValue>{value}</nConstraintValue></Constraint>"
        for tag, name, value in [
            ("eTemperature", "Temperature, K", 298),
            ("ePressure", "Pressure, kPa", 101),
        ]
    )
    (folder / "d.xml").write_text(f"""<?xml version="1.0"?>
<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
<Compound><nCompIndex>1</nCompIndex>{described}</Compound>
<PureOrMixtureData><Component><nCompIndex>1</nCompIndex></Component>
<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><VolumetricProp>
<ePropName>Mass density, kg/m3</ePropName></VolumetricProp></PropertyGroup></Property-MethodID>
<PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID>
<ePresentation>Direct value, X</ePresentation></Property>{state}
<NumValues><PropertyValue><nPropNumber>1</nPropNumber><nPropValue>806</nPropValue></PropertyValue>
</NumValues></PureOrMixtureData></DataReport>""")
    return run_config(folder, liquid(folder, fluid) | {"dataset": {"path": "d.xml"}})


@pytest.mark.parametrize("fluid", [None, "1-butanol"])
@pytest.mark.parametrize(
    "identifier",
    [
        {"RegNum": "<nCASRNum>71363</nCASRNum>"},
        {"sStandardInChIKey": "LRHPLDYGYMQRHN-UHFFFAOYSA-N"},
    ],
)
def test_a_files_identifier_finds_its_compound(tmp_path, monkeypatch, fluid, identifier):
    compound = identifier | {"sCommonName": "alcohol B", "sFormulaMolec": "C4H10O"}
    result = thermoml(tmp_path, fluid, compound).result
    assert codes(result) == set()
    assert result["fluid_constants"]["critical_temperature"]["value"] == 563.0
    assert origins(result)["molar_mass"] == ("chemicals" if fluid else "data")
    assert_verifies_without_library(tmp_path, monkeypatch)


def test_a_file_that_contradicts_the_match_is_refused(tmp_path):
    # Propanoic acid's formula has nearly the mass of butanol.
    other_formula = {"sCommonName": "1-butanol", "sFormulaMolec": "C3H6O2"}
    assert "needs the fluid's critical temperature" in thermoml(tmp_path, None, other_formula).err
    assert "C3H6O2" in thermoml(tmp_path, "1-butanol", other_formula).err
    isomer = {"sCommonName": "2-butanol", "sStandardInChIKey": "BTANRVKWQNVYAZ-UHFFFAOYSA-N"}
    assert 'has data for "2-butanol"' in thermoml(tmp_path, "1-butanol", isomer).err


def test_each_constant_has_its_origin_on_the_page(tmp_path):
    (tmp_path / "own.py").write_text(OWN_MODEL)
    fluid = {"name": "ethanol", "critical_temperature": 514}
    config = liquid(tmp_path, fluid, model={"name": "own", "file": "own.py"})
    found = origins(run_config(tmp_path, config | {"report": {"figures": True}}).result)
    names = ("molar_mass", "critical_temperature", "dipole_moment")
    assert [found[name] for name in names] == ["fitkit's", "config", "chemicals"]
    (page,) = only_run(tmp_path).glob("*.html")
    assert "514 K (config)" in page.read_text("utf-8")


def test_a_constant_that_was_absent_stays_absent(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text(OWN_MODEL)
    fluid = {"name": "my ester", "molar_mass": 130}
    config = liquid(tmp_path, fluid, model={"name": "own", "file": "own.py"})
    assert origins(run_config(tmp_path, config).result) == {"molar_mass": "config"}
    assert_verifies_without_library(tmp_path, monkeypatch)


def test_viscosity_needs_the_molar_mass_and_b_does_not(tmp_path):
    config = {"fluid": {"name": "acetylene"}, "model": {"name": "lennard-jones"}}
    of_b = run_config(tmp_path, config | {"dataset": {"path": VIRIALS}}).result
    assert "fluid_constants" not in of_b
    dataset = {"path": str(ROOT / "datasets" / "argon-dilute.csv"), "properties": ["viscosity"]}
    of_viscosity = run_config(tmp_path, config | {"dataset": dataset}).result
    assert list(of_viscosity["fluid_constants"]) == ["molar_mass"]
    assert of_viscosity["fluid_constants"]["molar_mass"]["value"] == approx(26.04, abs=0.01)


def test_an_estimate_warns_and_follows_the_values(tmp_path):
    result = run_config(
        tmp_path, liquid(tmp_path, {"name": "dibenzo-18-crown-6", "acentric_factor": 0.9})
    ).result
    assert "constant-estimated" in codes(result)
    assert result["fluid_constants"]["critical_temperature"]["estimate"] is True
    assert cli("export", only_run(tmp_path), "--out", tmp_path / "set.toml").status == 0
    notes = tomllib.loads((tmp_path / "set.toml").read_text("utf-8"))["notes"]
    assert any("is an estimate" in note for note in notes)


@pytest.mark.parametrize("own", [{}, {"fluid": "74-86-2"}])
@pytest.mark.parametrize("exported", [True, False])
def test_values_are_held_from_a_set(tmp_path, monkeypatch, own, exported):
    given = tmp_path / "set.toml"
    shared = {"model": {"name": "lennard-jones"}, "dataset": {"path": VIRIALS}}
    if exported:
        first = write_config(tmp_path, shared | {"fluid": "ethyne"}, "first.toml")
        assert cli("run", first, "--out", tmp_path / "first").status == 0
        assert cli("export", *(tmp_path / "first").glob("*-001"), "--out", given).status == 0
    else:
        values = "parameters = { sigma0 = 3.4, epsilon0 = 120 }"
        given.write_text(f'fluid = "ethyne"\nmodel = {{ name = "lennard-jones" }}\n{values}')
    result = run_config(tmp_path, shared | own | {"hold_from": "set.toml"}).result
    assert result["fluid"] == "acetylene"
    assert "other-fluid" not in codes(result)
    assert_verifies_without_library(tmp_path, monkeypatch)


def test_init_takes_any_fluid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_text(DENSITIES)
    finished = cli(
        "init", "d.csv", "--model", "peng-robinson", "--fluid", "butanol", "--out", "a.toml"
    )
    assert "assumed to be 1-butanol" in finished.out + finished.err
    assert tomllib.loads((tmp_path / "a.toml").read_text("utf-8"))["fluid"] == "1-butanol"


def test_a_fit_of_a_fluid_of_our_table_does_not_load_the_library(tmp_path):
    config = write_config(tmp_path, liquid(tmp_path, "ethanol"))
    code = f"import fitkit, sys; fitkit.fit({json.dumps(str(config))}).result; "
    code += "sys.exit('chemicals' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == 0
