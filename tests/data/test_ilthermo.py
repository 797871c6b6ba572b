"""ILThermo's JSON. The small sets here are synthetic."""

import json

import pytest
from support import CASE_FILES, OUTSIDE_DATA, needs_outside_data

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.data.readers import read_tables

TEMPERATURE = ["Temperature, K", None]
DENSITY = ["Specific density, kg/m<SUP>3</SUP>", "Liquid"]
SET = {
    "dhead": [TEMPERATURE, DENSITY],
    "data": [[["300"], ["1200", "3"]], [["310", "0.1"], ["1190", "6"]]],
    "components": [{"name": "a salt", "mw": "200.00"}],
    "constr": ["Pressure of 1 atm"],
    "phases": ["Liquid"],
    "solvent": None,
    "ref": {"full": "de Lab, A.; Other, B. (2016) J. Made Up 2(1999), 1-2."},
}


def changed(**keys):
    return json.dumps(SET | keys)


def only_table(text):
    (table,) = read_tables(InputFile("set.json", text.encode()), DatasetSpec())
    return table


def test_a_set_of_densities(read, said):
    loaded = read(changed())
    (points,) = loaded.observations
    assert points.measured == pytest.approx([6000, 5950])
    assert points.state["temperature"].tolist() == [300, 310]
    assert points.state["pressure"] == pytest.approx([101325, 101325])
    assert points.uncertainty["density"] == pytest.approx([7.5, 15])
    assert points.line.tolist() == [1, 2]
    assert (points.source[0], points.origin) == ("de Lab 2016", "measured")
    assert (loaded.fluid.name, loaded.fluid.molar_mass) == ("a salt", 0.2)
    assert "k = 2" in said(loaded, "uncertainty-read")
    assert SET["ref"]["full"] in said(loaded, "citation")
    assert only_table(changed()).labelled("phase").texts[0] == "liquid"


def test_another_coverage_factor(read):
    (points,) = read(changed(), coverage=3).observations
    assert points.uncertainty["density"] == pytest.approx([5, 10])


def test_a_set_with_only_the_keys_that_are_needed(read):
    (points,) = read((CASE_FILES / "reading/ilthermo-json/d.json").read_bytes()).observations
    assert len(points) == 12
    assert points.state["pressure"][-1] == 60e6
    assert points.measured[-1] == pytest.approx(1441.2 / 0.42)
    assert points.uncertainty["density"][-1] == pytest.approx(0.6 / 0.42)


def test_html_in_a_unit(read):
    text = changed(dhead=[TEMPERATURE, ["Viscosity, Pa&#8226;s", "Liquid"]])
    (points,) = read(text, "pair").observations
    assert points.measured.tolist() == [1200, 1190]


@pytest.mark.parametrize(("mass", "known"), [("18.02", True), ("20.03", False)])
def test_a_known_fluid_needs_its_mass(mass, known):
    compound = only_table(changed(components=[{"name": "water", "mw": mass}])).compound
    assert (compound.critical_temperature is not None) == known


def test_a_missing_value_is_skipped_and_other_text_refused(read):
    (points,) = read(changed(data=[[["290"], [None]], *SET["data"]])).observations
    assert points.line.tolist() == [2, 3]
    with pytest.raises(InputError, match='"12OO" is not a number'):
        read(changed(data=[[["290"], ["12OO"]], *SET["data"]]))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"components": [{"name": "A"}, {"name": "B"}], "solvent": "B"}, "a mixture (A + B)"),
        ({"solvent": "water"}, "a mixture (a salt + water)"),
        ({"dhead": [["Mole fraction of water", "Liquid"], DENSITY]}, "no pure fluid"),
        ({"dhead": [TEMPERATURE, [DENSITY[0], "Crystal"]]}, 'the phase "Crystal"'),
        ({"constr": ["Saturated with water"]}, '"Saturated with water" is not understood'),
        ({"constr": ["Pressure of 1 K"]}, "not understood"),
        ({"components": []}, "no compound"),
        ({"data": []}, "no points"),
    ],
    ids=range(8),
)
def test_unusable_sets(keys, cause):
    assert cause in only_table(changed(**keys)).problem


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"T": [300]}', "not from ILThermo. The only JSON"),
        ('[{"T": 300}]', "not from ILThermo"),
        (changed()[:-30], "damaged, cut short"),
        ("[" * 100_000, "nested too deeply"),
        (changed(data=[[["300"], 5]]), '"data", item 1, item 2'),
        (changed(data=[[["300"]]]), 'point 1: 1 values, but "dhead" names 2'),
        (changed(data=[[["300"], ["1", "big"]]]), 'point 1.*uncertainty "big"'),
        (changed(components=[{"name": "A", "mw": "-1"}]), "not a molar mass"),
    ],
    ids=range(8),
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@needs_outside_data
def test_downloaded_sets(read):
    paths = sorted((OUTSIDE_DATA / "ilthermo").glob("*.json"))
    assert paths
    for path in paths:
        stored = json.loads(path.read_text())
        if len(stored["components"]) > 1:
            assert only_table(path.read_text()).problem.startswith("a mixture")
            continue
        (points,) = read(path.read_bytes()).observations
        molar_mass = float(stored["components"][0]["mw"]) / 1000
        densities = [float(point[-1][0]) for point in stored["data"]]
        assert points.measured * molar_mass == pytest.approx(densities)
