import math

import numpy as np
import pytest
from support import column_needs

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import resolve_fluid
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.data.coolprop import density_at
from fitkit.data.extract.datasets import distinct, load_states
from fitkit.data.grid import tabulate

R = 8.314462618
# Round values near water's: two liquid points, steam, and a supercritical point.
WATER = """t/°C,p/bar,rho/(kg/m3),Reference,run
20,1,998,Kell,1
80,100,976,Kell,2
200,1,0.46,Osborne,2
400,500,578,Osborne,3
"""
M = 0.018015268


def lines(loaded):
    return loaded.observations[0].line.tolist()


def test_values_are_molar_si(read):
    (points,) = read(WATER, fluid="water", weight=2, exclude=[3]).observations
    assert points.measured == pytest.approx(np.array([998, 976, 0.46, 578]) / M)
    assert points.state["temperature"] == pytest.approx([293.15, 353.15, 473.15, 673.15])
    assert points.units == {"density": "mol/m^3", "temperature": "K", "pressure": "Pa"}
    assert points.read_by_mass == {"density": True}
    assert points.source.tolist() == ["Kell", "Kell", "Osborne", "Osborne"]
    assert (points.excluded.tolist(), points.weight, points.origin) == (
        [False, True, False, False],
        2,
        "unstated",
    )


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"temperature": ["293.15 K", "400 K"]}, [2, 3]),
        ({"temperature": [80, 200]}, [3, 4]),
        ({"pressure": ["10 MPa", ""]}, [3, 5]),
        ({"density": 998}, [2]),
        ({"phase": "liquid"}, [2, 3]),
        ({"phase": ["vapour", "supercritical"]}, [4, 5]),
        ({"source": "osborne", "run": 2}, [4]),
        ({"run": [1, 3, 7]}, [2, 5]),
    ],
)
def test_where(read, where, expected):
    assert lines(read(WATER, fluid="water", where=where)) == expected


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"where": {"temperature": [500, 600]}}, "No rows.*20 to 400 °C"),
        ({"where": {"temperature": [80, 20]}}, "backwards"),
        ({"where": {"source": ["Kell", "Osborn"]}}, 'Did you mean "Osborne"'),
        ({"where": {"phase": "liqid"}}, "not a phase"),
        ({"where": {"viscosity": [1, 2]}}, "no viscosity"),
        ({"uncertainty": {"densty": "1 %"}}, 'Did you mean "density"'),
        ({"uncertainty": {"density": "-1 %"}}, "negative"),
        ({"uncertainty": {"density": 0}}, "zero"),
        ({"uncertainty": {"density": "1 K"}}, "uncertainty.density.*wrong dimension"),
        ({"columns": {"density": 9}}, "from 1 to 5"),
        ({"exclude": [1]}, "no row of data at line 1"),
        ({"properties": ["viscosity"]}, "not fitted to"),
    ],
)
def test_bad_settings(read, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(WATER, fluid="water", **keys)


def test_uncertainties_from_the_config(read):
    errors = {"density": 0.5, "temperature": "0.05 °C", "pressure": "0.1 %"}
    (points,) = read(
        WATER, fluid="water", uncertainty=errors, systematic={"density": "1 %"}
    ).observations
    assert {name: u[0] for name, u in points.uncertainty.items()} == pytest.approx(
        {"density": 0.5 / M, "temperature": 0.05, "pressure": 100}
    )
    assert points.systematic["density"] == pytest.approx(points.measured / 100)


@pytest.mark.parametrize(
    ("header", "cell", "keys", "expected"),
    [
        ("u(ρ)", "0.02", {}, 20),
        ("u_density/(mol/m3)", "20", {}, 20),
        ("U(ρ)", "0.04", {}, 20),
        ("U(ρ) (k = 4)", "0.08", {}, 20),
        ("U(ρ)", "0.02", {"coverage": 1}, 20),
        ("U_r/%", "0.4", {}, 20),
        ("u_r(ρ)", "0.002", {}, 20),
        ("100 u(ρ)/ρ", "0.2", {}, 20),
        ("u(ρ)", "0.2%", {}, 20),
        ("error", "0.2", {"columns": {"u_density": 4}, "units": {"u_density": "%"}}, 20),
        ("u(ρ)", "0", {"uncertainty": {"density": "none"}}, None),
        ("u(ρ)", "0", {"fit": False}, None),
        ("u/(m/s)", "900", {}, None),
    ],
)
def test_uncertainty_columns(read, header, cell, keys, expected):
    (points,) = read(f"T/K,p/MPa,ρ/(mol/L),{header}\n300,1,10,{cell}\n", **keys).observations
    assert points.uncertainty.get("density", [None])[0] == pytest.approx(expected)


def test_uncertainties_without_effect_are_reported(read, said):
    loaded = read("T/K,p/MPa,ρ/(mol/L),u(dd)\n300,1,10,0.1\n", uncertainty={"viscosity": "1 %"})
    assert "u_density = 4" in said(loaded, "uncertainty-unused")
    assert "uncertainty.viscosity has no effect" in said(loaded, "uncertainty-unused")


def test_uncertainties_within_cells(read):
    (points,) = read(
        "T/K p/MPa ρ/(mol/L)\n300 1 10.00(2)\n310 1 9.00 ± 0.03\n320 1 8\n"
    ).observations
    assert points.uncertainty["density"] == pytest.approx([20, 30, math.nan], nan_ok=True)


def test_zero_uncertainty_says_how_to_override(read):
    text = "T/K,B/(cm3/mol),u(B)\n300,-15,1\n400,-1,0\n"
    with pytest.raises(
        InputError, match=r"line 3.*zero.*uncertainty = \{ second_virial.*exclude = \[3\]"
    ):
        read(text, "pair")
    assert lines(read(text, "pair", exclude=[3])) == [2, 3]


def test_a_column_of_minus_b(read):
    (points,) = read("T/K,−B/(cm3/mol),u(B)\n300,15,1\n", "pair").observations
    assert (points.measured.tolist(), points.uncertainty["second_virial"].tolist()) == (
        [-15e-6],
        [1e-6],
    )


def test_volume_stands_for_density(read):
    (points,) = read("T/K,p/MPa,v/(cm3/mol),u(v)\n300,1,50,0.5\n").observations
    assert (points.measured[0], points.uncertainty["density"][0]) == pytest.approx((20_000, 200))


def test_saturation_table(read):
    text = (
        "T (K)\tP (MPa)\tDensity (l, mol/l)\tDensity (v, mol/l)\n300\t1\t10\t0.5\n310\t2\t9\t0.75\n"
    )
    assert read(text).observations[0].measured.tolist() == [10_000, 9_000, 500, 750]
    assert read(text, where={"phase": "gas"}).observations[0].measured.tolist() == [500, 750]


def test_a_point_whose_density_and_pressure_disagree_has_no_phase(read, said):
    loaded = read(WATER.replace("0.46", "865"), fluid="water", where={"phase": "liquid"})
    assert lines(loaded) == [2, 3]
    assert "line 4" in said(loaded, "rows-skipped")


def test_points_outside_the_regime(read, said):
    assert "1 of 4 density points are gas" in said(read(WATER, "liquid", "water"), "outside-regime")
    dense = read("T/K,p/MPa,eta/(uPa s)\n300,0.1,22.7\n300,10,25.9\n", "pair", "argon")
    assert "1 of 2 viscosity points are denser" in said(dense, "outside-regime")


@pytest.mark.parametrize(
    ("wrong", "right", "fix"),
    [
        ("mol/m3", "kg/m3", 'density = "kg/m3"'),
        ("g/cm3", "kg/m3", 'density = "kg/m3"'),
        ("Pa", "bar", "pressure ="),
    ],
)
def test_impossible_values_suggest_the_unit(read, said, wrong, right, fix):
    assert fix in said(read(WATER.replace(right, wrong), fluid="water"), "impossible-values")
    assert not said(read(WATER, fluid="water"), "impossible-values")


def test_z_from_pressure_and_density(read):
    errors = {"pressure": "0.3 %", "density": "0.4 %"}
    (points,) = read("T/K,p/MPa,rho/(mol/L)\n300,2,1\n", "z", uncertainty=errors).observations
    assert points.measured == pytest.approx([2e6 / (1e3 * R * 300)])
    assert points.uncertainty["compressibility_factor"] == pytest.approx(0.005 * points.measured)
    assert "pressure" not in points.uncertainty


def test_density_from_a_measured_z(read):
    (points,) = read("T/K,p/MPa,Z\n300,2,0.8\n", "z", "argon").observations
    assert points.state["density"] == pytest.approx([2e6 / (0.8 * R * 300)])


def isotherms(noise):
    density = np.array([100, 300, 500, 800, 1000.0])
    rows = [
        (t, rho, 1 + b * rho + 2e-8 * rho**2)
        for t, b in ((300, -3e-4), (350, -2e-4))
        for rho in density.tolist()
    ]
    body = "".join(f"{t},{rho},{z + noise * (-1) ** row}\n" for row, (t, rho, z) in enumerate(rows))
    return f"T/K,rho/(mol/m3),Z\n{body}400,100,0.99\n", np.column_stack([density, density**2])


def test_second_virial_from_isotherms(read, said):
    text, design = isotherms(0)
    loaded = read(text, "pair", uncertainty={"compressibility_factor": 1e-4})
    (points,) = loaded.observations
    assert points.measured == pytest.approx([-3e-4, -2e-4], rel=1e-10)
    assert points.uncertainty["second_virial"] == pytest.approx(
        1e-4 * np.linalg.inv(design.T @ design)[0, 0] ** 0.5
    )
    assert "lines 12: not on an isotherm" in said(loaded, "rows-skipped")
    assert [each.quantity for each in read(text, "z").observations] == ["compressibility_factor"]
    assert len(read(text, "z", properties=["second_virial"]).observations[0]) == 2


def test_second_virial_error_from_scatter(read):
    text, design = isotherms(1e-4)
    squares = np.linalg.lstsq(design, 1e-4 * np.array([1, -1, 1, -1, 1]))[1][0]
    expected = (squares / 3 * np.linalg.inv(design.T @ design)[0, 0]) ** 0.5
    assert read(text, "pair").observations[0].uncertainty["second_virial"] == pytest.approx(
        expected
    )


def test_truncating_the_virial_series_costs_under_one_percent(read):
    grid = {"temperature": [200, 300], "density": {"start": 0.5, "stop": 6.5, "points": 7}}
    table = tabulate(DatasetSpec(coolprop=grid), resolve_fluid("argon"), Needs({"pressure": ()}))
    (derived,) = read([table], "pair", "argon").observations
    (exact,) = read(
        [], "pair", "argon", coolprop={"temperature": [200, 300]}, properties=["second_virial"]
    ).observations
    assert derived.measured == pytest.approx(exact.measured, rel=0.01)


def test_density_from_coolprop(read, said):
    loaded = read("T/K,p/MPa,lambda/(mW/m/K)\n300,0.1,17.8\n", "conductivity", "argon")
    # B = -15.2 cm³/mol
    assert loaded.observations[0].state["density"] == pytest.approx(
        [1 / (R * 300 / 1e5 - 15.2e-6)], rel=1e-5
    )
    assert "CoolProp" in said(loaded, "derived")
    with pytest.raises(InputError, match="no density"):
        density_at(resolve_fluid("argon"), np.array([10.0]), np.array([1e5]))


def test_grid(read):
    """Check values of IAPWS-95, table 7."""
    grid = {
        "temperature": 300,
        "pressure": {"start": "0.0992418352 MPa", "stop": 20.0022515, "points": 2},
    }
    (points,) = read([], fluid="water", coolprop=grid).observations
    assert points.measured * M == pytest.approx([996.556, 1005.308], rel=1e-8)
    assert points.origin == "computed"
    assert points.source[0].startswith("CoolProp")


def test_grid_of_the_dilute_gas(read):
    """Argon at 298.15 K: B = -15.5 cm³/mol and η = 22.57 µPa s."""
    keys = {"coolprop": {"temperature": ["25 °C"]}, "properties": ["second_virial", "viscosity"]}
    virial, viscosity = read([], "pair", "argon", **keys).observations
    assert (virial.measured[0], viscosity.measured[0]) == pytest.approx(
        (-15.5e-6, 22.57e-6), rel=0.01
    )


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        (
            {"temperature": {"start": 300, "stop": 400, "points": 10**12}, "pressure": 1},
            "1 to 100,000",
        ),
        ({"temperature": 5, "pressure": 1}, "outside the range"),
        ({"temperature": 300}, "cannot give density"),
    ],
)
def test_bad_grids(read, grid, cause):
    with pytest.raises(InputError, match=cause):
        read([], fluid="water", coolprop=grid)


def test_plain_columns_keep_their_units_but_for_temperature(read, said):
    needs = column_needs({"rho": ("T",)})
    loaded = read(WATER, needs, uncertainty={"rho": 0.02})
    (points,) = loaded.observations
    assert (points.measured[0], points.state["T"][0], points.uncertainty["rho"][0]) == (
        998,
        293.15,
        0.02,
    )
    assert points.units == {"rho": "kg/m3", "T": "K"}
    assert "°C to K" in said(loaded, "converted")
    assert read(WATER, needs, wanted_units={"rho": "g/cm3"}).observations[0].measured[0] == 0.998


def test_plain_columns_match_case_first(read):
    (points,) = read("X,x,y,u_y\n9,1,2.9,0.1\n9,2,-5.2,0.2\n", "xy").observations
    assert (points.state["x"].tolist(), points.uncertainty["y"].tolist()) == ([1, 2], [0.1, 0.2])
    (points,) = read("x,r,u_r\n1,5,0.1\n", column_needs({"r": ("x",)})).observations
    assert points.uncertainty["r"].tolist() == [0.1]


def test_a_column_of_compounds(read):
    text = "Fluid,T/K,B/(cm3/mol)\nAr,300,-15\nkrypton,300,-50\nkrypton,400,-22\n"
    assert distinct(DatasetSpec(), [InputFile("b.csv", text.encode())], "compound") == [
        "argon",
        "krypton",
    ]
    assert (
        lines(read(text, "pair", "Kr"))
        == lines(read(text, "pair", where={"Fluid": "krypton"}))
        == [3, 4]
    )
    with pytest.raises(InputError, match='compound = "argon"'):
        read(text, "pair")


def test_distinct_values():
    files = [InputFile("water.csv", WATER.encode())]
    assert distinct(DatasetSpec(), files, "run") == [1, 2, 3]
    assert distinct(DatasetSpec(), files, "source") == ["Kell", "Osborne"]


def test_states_for_prediction():
    states, _ = load_states(
        InputFile("at.txt", "t/°C\n0\n100\n".encode()),
        {name: QUANTITIES[name] for name in ("temperature", "pressure")},
        None,
    )
    assert {name: values.tolist() for name, values in states.items()} == {
        "temperature": [273.15, 373.15]
    }


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("T/K,T/°C,p/MPa,rho/(mol/L)\n300,27,1,10\n", {}, "columns"),
        ("T/K,p/MPa,other\n300,1,10\n", {}, "columns"),
        ("T/K,p,rho/(mol/L)\n300,1,10\n", {}, "units"),
        ("T/K,p/kg,rho/(mol/L)\n300,1,10\n", {}, "units"),
        ("T/K,p/MPa,rho/(mol/L)\n-3,1,10\n", {}, "units"),
        ("T/K,p/MPa,rho/(mol/L),u(rho)/K\n300,1,10,1\n", {}, "units"),
        ("T/K,p/MPa,rho/(mol/L),u(rho)\n300,1,10,0\n", {}, "uncertainty"),
        ("T/K,p/MPa,rho/(mol/L),x1\n300,1,10,0\n300,1,11,1\n", {}, "where"),
        ("Fluid,T/K,p/MPa,rho/(mol/L)\nAr,300,1,10\nKr,300,1,10\n", {}, "compound"),
        ("T/K,p/MPa,rho/(mol/L)\n300,1,10\n", {"compound": "argon"}, "fluid"),
    ],
)
def test_an_error_carries_the_key_that_it_advises(read, text, keys, expected):
    with pytest.raises(InputError, match=f"{expected} = ") as caught:
        read(text, **keys)
    assert expected in caught.value.keys
