"""`fitkit predict`, against the check values of the published sets."""

import csv

import pytest
from pytest import approx
from support import cli, codes, write_config

import fitkit


def test_published_gma_constants():
    found = cli("predict", "gma-r245fa", "temperature=300K", "pressure=100atm", "--json").result
    assert found["density"] == {
        "value": approx(10145.445, abs=1e-3),
        "unit": "mol/m^3",
        "stderr": None,
        "interval": None,
    }
    assert found["expansivity"]["value"] == approx(1.89142e-3, abs=1e-8)
    assert found["compressibility"]["value"] * 101325 == approx(1.9465e-4, abs=1e-8)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    "text, expected",
    [
        ("250K:350K:3", [250, 300, 350]),
        ("250:350K:50K", [250, 300, 350]),
        ("0°C:20°C:10°C", [273.15, 283.15, 293.15]),
        ("250,300 K", [250, 300]),
        ("350K..250K", list(range(350, 249, -10))),
    ],
)
def test_ranges_and_lists(text, expected):
    done = cli("predict", "gma-r245fa", f"T={text}", "p=5MPa,10MPa", "--json")
    states = [
        (found["state"]["temperature"]["value"], found["state"]["pressure"]["value"])
        for found in done.objects
    ]
    assert states == [
        (approx(temperature), pressure) for temperature in expected for pressure in (5e6, 1e7)
    ]


def test_file_of_states_and_the_warning_for_each_row(tmp_path):
    (tmp_path / "states.csv").write_text("t/°C,p/bar\n26.85,101.325\n-50,10\n", "utf-8")
    inside, outside = cli("predict", "gma-r245fa", tmp_path / "states.csv", "--json").objects
    assert inside["density"]["value"] == approx(10145.445, abs=1e-3)
    assert (codes(inside), codes(outside)) == (set(), {"extrapolation"})


def test_table_and_figure_of_a_models_own_function(tmp_path):
    words = [
        "T=245K:355K:12",
        "--only",
        "sigma",
        "--out",
        tmp_path / "sigma.csv",
        "--plot",
        tmp_path / "sigma.png",
    ]
    assert cli("predict", "lennard-jones-r134a", *words).status == 0
    rows = list(csv.reader((tmp_path / "sigma.csv").read_text("utf-8-sig").splitlines()))
    assert [float(rows[row][1]) for row in (1, 12)] == approx([4.918251243, 5.243486791], rel=1e-6)
    assert (tmp_path / "sigma.png").read_bytes().startswith(b"\x89PNG")


def test_blend_of_two_configs(tmp_path):
    pairs = {"a": (3.0, 100), "b": (4.0, 225)}
    a, b = (
        write_config(
            tmp_path,
            {
                "model": {"name": "lennard-jones"},
                "parameters": {"sigma0": sigma, "epsilon0": epsilon},
            },
            f"{name}.toml",
        )
        for name, (sigma, epsilon) in pairs.items()
    )
    found = cli("predict", a, "--blend", b, "T=300K", "mole_fraction=1", "--json").result
    # σ12 = 3.5 Å and ε12/k = 150 K, so T* = 2.
    cross = -0.627625288 * 2 / 3 * 3.141592653589793 * 6.02214076e23 * 3.5e-10**3
    assert approx(cross, rel=1e-8) in [
        entry["value"] for entry in found.values() if "value" in entry
    ]
    assert found["second_virial"]["value"] == approx(
        fitkit.fit(a).predict(T=300)["second_virial"][0]
    )


@pytest.mark.parametrize(
    "words, expected",
    [
        (["temperature=300", "pressure=1MPa"], "needs a unit"),
        (["temprature=300K"], 'Did you mean "temperature"'),
        (["temperature=300kg"], "kg"),
        (["temperature=-5K"], "not a possible state"),
        (["temperature=nanK"], "nan"),
        (["pressure=1MPa"], "needs temperature"),
        (["T=1K:2K:1000000000000"], "limit"),
        (["T=1K:2K:1e-300K"], "limit"),
        (["T=1K:2K:5000", "p=1Pa:2Pa:5000"], "limit"),
        (["T=300K", "T=310K"], "twice"),
        ([], "needs temperature"),
    ],
)
def test_bad_states(words, expected):
    done = cli("predict", "gma-r245fa", *words)
    assert done.status == 2
    assert expected in done.err


def test_no_answer_is_null_with_a_warning(tmp_path):
    config = write_config(
        tmp_path,
        {
            "model": {"name": "expression", "formula": "log(a*x)", "output": "y"},
            "parameters": {"a": 1},
        },
    )
    missing, found = cli("predict", config, "x=-1,1", "--json").objects
    assert (missing["y"]["value"], codes(missing)) == (None, {"not-computed"})
    assert (found["y"]["value"], codes(found)) == (0, set())


def test_gas_state_inside_the_range_of_a_liquid_model_warns():
    # R245fa boils at 1.0 MPa at 363 K.
    gas, liquid = cli("predict", "gma-r245fa", "T=363K", "p=0.5MPa,2MPa", "--json").objects
    assert (codes(gas), codes(liquid)) == ({"outside-regime"}, set())
