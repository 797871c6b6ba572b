"""Third-party files as they were published. The expected fits were computed without fitkit."""

import numpy as np
import pytest
from support import OUTSIDE_DATA, cli, column_needs, needs_outside_data, run_config

from fitkit.config.fluid import resolve_fluid
from fitkit.core.errors import InputError
from fitkit.core.files import gather
from fitkit.data.coolprop import compute

pytestmark = needs_outside_data

NO_HEADER = {
    "columns": {"temperature": 1, "second_virial": 2, "u_second_virial": 3},
    "units": {"temperature": "K", "second_virial": "cm3/mol"},
}
IONIC = "N-butyl-4-methylpyridinium tetrafluoroborate"


def files(pattern):
    return gather(pattern, OUTSIDE_DATA)


@pytest.mark.parametrize(
    ("path", "needs", "fluid", "keys", "points", "first"),
    [
        ("measured/r1234zez-density.csv", "liquid", "R1234ze(Z)", {}, 313, 1340.8 / 0.1140416),
        ("measured/argon-conductivity.csv", "conductivity", "argon", {}, 53, 0.01821),
        ("measured/allArvirialData.txt", "pair", None, NO_HEADER, 269, -82.53e-6),
        (
            "measured/ar_b2_experimental.csv",
            "pair",
            None,
            {"units": {"temperature": "K"}},
            13,
            -275.352e-6,
        ),
        (
            "measured/CF3I.xlsx",
            "density",
            None,
            {"columns": {"pressure": 3, "density": 5}},
            143,
            56.592 / 0.1959066,
        ),
        ("measured/methane_Density.csv", "density", "methane", {}, 1378, 16.04 / 0.0160428),
        ("thermoml/s10765-014-1730-1.xml", "density", None, {}, 411, 1340.8 / 0.1140416),
        ("thermoml/s10765-007-0369-6.xml", "density", None, {}, 103, 12.026 / 0.1520384),
        ("thermoml/s10765-006-0093-7.xml", "conductivity", None, {}, 53, 0.01821),
        ("thermoml/s10765-010-0760-6.xml", "pair", None, {}, 49, 22.263e-6),
        ("thermoml/*.xml", "liquid", "propane", {}, 63, 521.92 / 0.0440956),
        ("exports/hexane_nist.csv", "density", "hexane", {}, 103, 2.6774),
        ("exports/water_vle_nist.csv", "pair", "water", {"where": {"phase": "gas"}}, 38, 8.9986e-6),
        ("exports/prop_swco2_nist_webbook.txt", "conductivity", "CO2", {}, 1662, 0.17812),
        ("exports/propane_REFPROP_eta_T293highP.txt", "pair", "propane", {}, 34, 0.10255e-3),
    ],
)
def test_read(read, path, needs, fluid, keys, points, first):
    (found,) = read(files(path), needs, fluid, **keys).observations
    assert (len(found), found.measured[0]) == (points, pytest.approx(first, rel=2e-5))


@pytest.mark.parametrize(
    ("path", "needs", "keys", "cause"),
    [
        ("measured/allC2H6virialData.txt", "pair", NO_HEADER, "line 89.*11 rows.*Override"),
        ("measured/ar_b2_experimental.csv", "pair", {}, "temperature has no unit"),
        ("measured/CF3I.xlsx", "density", {}, "2 columns could be density"),
        ("measured/1107.csv", "z", {}, "mixtures of 5 compositions"),
        ("thermoml/s10765-008-0472-3.xml", "conductivity", {}, "at 4 compositions"),
        ("thermoml/j.tca.2011.12.020.xml", "liquid", {}, "compound = "),
    ],
)
def test_refused(read, path, needs, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(files(path), needs, **keys)


def test_ionic_liquid_gets_its_molar_mass_from_its_formula(read):
    loaded = read(files("thermoml/j.tca.2011.12.020.xml"), "liquid", compound=IONIC)
    assert (len(loaded.observations[0]), loaded.fluid.molar_mass) == (
        154,
        pytest.approx(0.23705, rel=1e-4),
    )


def test_mislabelled_butane_densities(read, said):
    loaded = read(files("measured/butane_exp_lambda.csv"), "conductivity", "butane")
    assert 'units = { density = "mol/m3" }' in said(loaded, "impossible-values")


def test_nist_reference_datasets_are_read_below_their_preambles(read):
    for file in files("strd/*/*.dat"):
        (points,) = read([file], column_needs({"y": ()})).observations
        expected = [
            float(line.split()[0])
            for line in file.content.decode().splitlines()[60:]
            if line.strip()
        ]
        assert points.measured.tolist() == expected, file.name


@pytest.mark.parametrize(
    ("name", "points", "aad", "rms"),
    [
        ("s10765-008-0535-5.xml", 121, 0.01804, 0.020404),
        ("s10765-006-0088-4.xml", 63, 0.4952, 0.59267),
    ],
)
def test_gma_fits_of_thermoml(tmp_path, name, points, aad, rms):
    dataset = {"path": str(OUTSIDE_DATA / "thermoml" / name)}
    config = {"model": {"name": "gma"}, "dataset": dataset, "optimizer": {"residuals": "relative"}}
    found = run_config(tmp_path, config).result["statistics"]["density"]
    assert (found["n"], found["aad"], found["rms"]) == pytest.approx((points, aad, rms), rel=3e-4)


def test_init_then_run_fits_the_liquid(tmp_path):
    config = tmp_path / "fit.toml"
    assert (
        cli(
            "init",
            OUTSIDE_DATA / "thermoml/s10765-014-1730-1.xml",
            "--model",
            "gma",
            "--out",
            config,
        ).status
        == 0
    )
    found = cli("run", config, "--out", tmp_path, "--json").result["statistics"]["density"]
    assert (found["n"], list(found["sources"])) == (313, ["Fedele 2014"])
    assert found["aad"] == pytest.approx(
        0.03786, rel=0.05
    )  # that value is for relative weights, this for stated ones


def test_argon_virials_and_viscosity_fit_jointly(tmp_path):
    datasets = [
        {"path": str(OUTSIDE_DATA / "measured/allArvirialData.txt"), **NO_HEADER},
        {"path": str(OUTSIDE_DATA / "thermoml/s10765-010-0760-6.xml")},
    ]
    result = run_config(tmp_path, {"model": {"name": "lennard-jones"}, "dataset": datasets}).result
    assert {name: each["n"] for name, each in result["statistics"].items()} == {
        "second_virial": 269,
        "viscosity": 49,
    }
    # The textbook values are 3.405 Å and 119.8 K.
    assert [each["value"] for each in result["parameters"].values()] == pytest.approx(
        [3.405, 119.8], rel=0.03
    )


def test_r236ea_isotherms_give_coolprops_second_virial(read):
    (points,) = read(files("thermoml/s10765-007-0369-6.xml"), "pair").observations
    at = {"temperature": points.state["temperature"], "density": np.full(len(points), 1e-6)}
    expected = compute(resolve_fluid("R236ea"), ["second_virial"], at)["second_virial"]
    assert len(points) == 12
    # The measured Z itself lies up to 1 % above CoolProp's.
    assert points.measured == pytest.approx(expected, rel=0.065)


def test_methanes_table_by_source_exposes_the_bad_rows(tmp_path):
    where = {"phase": "liquid"}
    dataset = {"path": str(OUTSIDE_DATA / "measured/methane_Density.csv"), "where": where}
    result = run_config(
        tmp_path, {"fluid": "methane", "model": {"name": "gma"}, "dataset": dataset}
    ).result
    sources = result["statistics"]["density"]["sources"]
    # By CoolProp's equation, these three sources have rows over 5 % off, and Cheng's has none.
    assert {name for name, each in sources.items() if each["max"] > 5} == sources.keys() - {
        "Cheng-1972"
    }
    assert len(sources) == 4
    assert any("1375" in each["message"] for each in result["warnings"])
