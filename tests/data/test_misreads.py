"""Each kind of misreading, on synthetic tables near ethanol's density."""

import numpy as np
import pytest
from support import column_needs

from fitkit.core.errors import InputError
from fitkit.core.observations import Needs

HEADER = "T/K,p/MPa,rho/(kg/m3)"
ROWS = ["293,1,790.1", "293,10,797.2", "313,1,773.3", "313,10,781.4"]
OTHER_ROWS = ["323,1,764.5", "323,10,773.1", "333,1,755.6", "333,10,764.8"]
BODY = "\n".join(ROWS)
CLEAN = f"{HEADER}\n{BODY}\n"
BESIDE = f"{HEADER},{HEADER}\n" + "\n".join(map(",".join, zip(ROWS, OTHER_ROWS, strict=True)))
DENSITIES = [790.1, 797.2, 773.3, 781.4]
LIQUID = Needs(dict.fromkeys(("density", "compressibility"), ("temperature", "pressure")))
CURVE = column_needs({"rho": ("T",)})
ISOBAR = ["278,1389.7", "283,1377.2", "288,1364.7", "293,1351.7", "298,1338.3", "303,1325.2"]


@pytest.fixture
def ethanol(read):
    return lambda text, **keys: read(text, LIQUID, "ethanol", **keys)


def with_column(header, cells):
    rows = [f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)]
    return "\n".join([f"{HEADER},{header}", *rows, ""])


def densities(loaded):
    return (loaded.observations[0].measured * 0.04606844).round(6).tolist()


def warnings(loaded):
    return [notice.code for notice in loaded.notices if notice.warning]


@pytest.mark.parametrize(
    "header", ["ρ (this work)/kg m-3", "Density, ρ (kg/m3)", "ρ^a/kg·m-3", "rho/(kg/m3) exp"]
)
def test_harmless_words_in_a_header(ethanol, header):
    loaded = ethanol(CLEAN.replace("rho/(kg/m3)", f'"{header}"'))
    assert (densities(loaded), warnings(loaded)) == (DENSITIES, [])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("rho/(kg/m3) lit", "literature"),
        ("rho [12]/(kg/m3)", '"12" in its header is not understood'),
        ("Density (calc) (kg/m3)", "calculated"),
        ("Ideal gas density (kg/m3)", "ideal gas"),
        ("Massa específica (kg/m3)", "not understood"),
    ],
)
def test_a_header_that_is_not_understood_whole_needs_the_config(ethanol, header, cause):
    text = CLEAN.replace("rho/(kg/m3)", header)
    with pytest.raises(InputError, match=cause):
        ethanol(text)
    assert densities(ethanol(text, columns={"density": 3})) == DENSITIES


def test_units_settle_an_unknown_word_but_not_a_known_one(ethanol):
    unit = {"density": "kg/m3"}
    assert densities(ethanol(CLEAN.replace("rho", "rho (VTD)"), units=unit)) == DENSITIES
    with pytest.raises(InputError, match="literature"):
        ethanol(CLEAN.replace("rho", "rho (lit)"), units=unit)


@pytest.mark.parametrize(
    "header",
    ["p(g)/bar", "Pressure (relative) [bar]", "p (gage) [bar]", "P(G) bar", "p/psig", "p/bar g"],
)
@pytest.mark.parametrize("keys", [{}, {"columns": {"pressure": 2}, "units": {"pressure": "bar"}}])
def test_no_config_makes_a_gauge_pressure_absolute(ethanol, header, keys):
    with pytest.raises(InputError, match="gauge pressures"):
        ethanol(CLEAN.replace("p/MPa", header), **keys)


@pytest.mark.parametrize(
    "text",
    [
        f"T/K,p/bar,rho/(kg/m3)\n,gauge,\n{BODY}",
        "Density at 5 bar gauge\nT/K,rho/(kg/m3)\n293,790\n303,781\n",
        "T/K,rho/(kg/m3)\np = 1 bar (gauge)\n293,790\n303,781\n",
        "Density (kg/m3)\nT/K,1 bar (g),10 bar (g)\n293,790,791\n303,781,782\n",
    ],
)
def test_gauge_pressures_outside_the_header(ethanol, text):
    with pytest.raises(InputError, match="gauge pressures"):
        ethanol(text)


@pytest.mark.parametrize(
    "header", ["κS/GPa-1", "Compressibility (adiabatic)/GPa-1", "beta_S/GPa-1"]
)
def test_no_config_makes_an_isentropic_value_isothermal(ethanol, header):
    text = with_column(header, [0.9] * 4)
    assert [block.quantity for block in ethanol(text).observations] == ["density"]
    with pytest.raises(InputError, match="isentropic"):
        ethanol(text, columns={"compressibility": 4})


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("rho_lit/(kg/m3)", [791, 796, 772, 780]),
        ("second cell/(kg/m3)", [791, 796, 772, 780]),
        ("", [791, 796, 772, 780]),
        ("±", [0.1] * 4),
        ("Δρ/(kg/m3)", [0.1] * 4),
        ("σ", [0.1] * 4),
        ("Error (%)", [0.1] * 4),
        ("Sample", "AABB"),
        ("Type", ["exp", "exp", "calc", "calc"]),
        ("Remarks", ["", "", "", "literature"]),
        ("w", [1, 1, 0.5, 1]),
    ],
)
def test_an_unused_column_that_looks_relevant(ethanol, header, cells):
    loaded = ethanol(with_column(header, cells))
    assert (densities(loaded), warnings(loaded)) == (DENSITIES, ["columns-unused"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("rho_calc/(kg/m3)", [791, 796, 772, 780]),
        ("dev/%", [0.1, -0.1, 0.2, 0.1]),
        ("Run", "AABB"),
        ("Sample", ["S1", "S2", "S3", "S4"]),
        ("T_bath/K", [293.1, 293.1, 313.1, 313.1]),
        ("c/(m/s)", [1160, 1210, 1090, 1150]),
    ],
)
def test_an_unused_column_that_does_not(ethanol, header, cells):
    loaded = ethanol(with_column(header, cells))
    assert (densities(loaded), warnings(loaded)) == (DENSITIES, [])


@pytest.mark.parametrize(
    "header",
    [
        "mea_mass_fraction",
        '"MolaLity of X, mol/kg"',
        "Weight fraction of X",
        "wt% water",
        "w_MEA",
        "m/(mol/kg)",
    ],
)
def test_compositions_are_never_pooled(ethanol, header):
    with pytest.raises(InputError, match="2 compositions"):
        ethanol(with_column(header, [0.1, 0.1, 0.5, 0.5]))


@pytest.mark.parametrize(
    "text",
    [
        with_column("Name", ["ethanol", "ethanol", "1-hexanol", "1-hexanol"]),
        with_column("CAS", ["64-17-5", "64-17-5", "67-56-1", "67-56-1"]),
        f"{HEADER}\nEthanol\n{ROWS[0]}\n{ROWS[1]}\n1-Propanol\n293,1,803\n293,10,809\n",
        f"Density of ethanol\n{HEADER}\n{ROWS[0]}\n{ROWS[1]}\n"
        f"Density of methanol\n{HEADER}\n293,1,791\n",
        f"Ethanol,,,Methanol\n{HEADER},{HEADER}\n{ROWS[0]},293,1,791\n{ROWS[1]},293,10,799\n",
        "Density (kg/m3) at T = 293 K\np/MPa,Methanol,Ethanol\n1,791,790.1\n10,799,797.2\n",
    ],
)
def test_one_compound_out_of_many(ethanol, read, text):
    loaded = ethanol(text)
    assert (densities(loaded), warnings(loaded)) == (DENSITIES[:2], [])
    with pytest.raises(InputError, match="compound = "):
        read(text, LIQUID)


def test_a_curve_of_the_state_does_not_pool_compounds_but_a_formula_may(read):
    rows = ["Ar,100,151,1.3", "Ar,110,151,1.2", "Kr,130,209,2.3", "Kr,140,209,2.2"]
    text = "\n".join(["Fluid,T/K,Tc,rho", *rows])
    with pytest.raises(InputError, match="2 compounds"):
        read(text, CURVE)
    assert not warnings(read(text, column_needs({"rho": ("T", "Tc")})))


def test_files_of_different_compounds_are_not_pooled(read):
    from fitkit.core.files import InputFile

    files = [
        InputFile(f"{name}.csv", with_column("compound name 1", [name] * 4).encode())
        for name in ("salt A", "salt B")
    ]
    with pytest.raises(InputError, match='"salt A", "salt B"'):
        read(files, LIQUID)


def test_other_subheadings_are_reported_and_can_be_sources(ethanol):
    text = f"{HEADER}\nLab A\n{ROWS[0]}\n{ROWS[1]}\nLab B\n{ROWS[2]}\n{ROWS[3]}\n"
    assert warnings(ethanol(text)) == ["rows-skipped"]
    loaded = ethanol(text, columns={"source": "subheading"})
    assert loaded.observations[0].source.tolist() == ["Lab A", "Lab A", "Lab B", "Lab B"]
    assert not warnings(loaded)


@pytest.mark.parametrize(
    "text",
    [
        f"This work,,,Literature\n{BESIDE}",
        with_column("rho/(kg/m3)", [800] * 4).replace("\n", "\n,,exp,lit\n", 1),
    ],
)
def test_a_second_row_of_the_header_marks_the_literature(ethanol, text):
    loaded = ethanol(text)
    assert (densities(loaded), warnings(loaded)) == (DENSITIES, ["columns-unused"])


def test_a_later_block_can_be_chosen(ethanol):
    loaded = ethanol(BESIDE, columns={"temperature": 4, "pressure": 5, "density": 6})
    assert densities(loaded) == [764.5, 773.1, 755.6, 764.8]
    assert warnings(loaded) == ["columns-unused"]


def test_a_subheading_over_one_of_two_blocks_is_refused(ethanol):
    rows = ["T = 293 K,,T = 303 K,", "1,790,1,781", "T = 313 K,,,", "1,773,10,781"]
    with pytest.raises(InputError, match=r"line 4.*block beside it"):
        ethanol("\n".join(["p/MPa,rho/(kg/m3),p/MPa,rho/(kg/m3)", *rows]))


@pytest.mark.parametrize(
    "text",
    [
        "T/K,rho(1 MPa)/(kg/m3),rho(10 MPa)/(kg/m3)\n293,790.1,797.2\n313,773.3,781.4",
        "T (K),Density at 10 bar (kg/m3),Density at 100 bar (kg/m3)\n"
        "293,790.1,797.2\n313,773.3,781.4",
        "Table 1. 10^-3 ρ/(kg m-3)\nT/K,1 MPa,10 MPa\n293,.7901,.7972\n313,.7733,.7814",
        "Density in kg/m3\nT/K,1 MPa,10 MPa\n293,790.1,797.2\nT/K,1 MPa,10 MPa\n313,773.3,781.4",
    ],
)
def test_wide_tables(ethanol, text):
    loaded = ethanol(text)
    assert densities(loaded) == [790.1, 773.3, 797.2, 781.4]
    assert loaded.observations[0].state["pressure"].tolist() == [1e6, 1e6, 1e7, 1e7]


@pytest.mark.parametrize(
    "title", ["Calculated density (kg/m3)", "Density and viscosity", "Density × 1000"]
)
def test_a_title_that_leaves_doubt_names_no_property(ethanol, title):
    with pytest.raises(InputError, match="one column for each"):
        ethanol(f"{title}\np/MPa,293 K,303 K\n1,790,781\n10,797,789\n")


def test_a_footnote_gives_its_unit_only_to_cells_that_it_suits(ethanol):
    with pytest.raises(InputError, match="no unit"):
        ethanol("Density\np/MPa,293 K,303 K\n1,.790,.781\n10,.797,.789\nu(ρ) = 0.5 kg/m3\n")


def test_one_column_of_a_wide_table_can_be_named(read):
    text = "p/MPa,293 K,303 K\n1,790,781\n10,797,789\n"
    assert read(text, column_needs({"303 K": ("p",)})).observations[0].measured.tolist() == [
        781,
        789,
    ]


def test_a_value_that_is_written_once_is_not_taken_from_above_a_comment(ethanol):
    rows = ["293,1,790", ",5,793", ",10,797", "#313,1,773", ",5,777", ",10,781"]
    with pytest.raises(InputError, match=r"line 6.*on line 5"):
        ethanol("\n".join([HEADER, *rows]))


@pytest.mark.parametrize(
    ("footnote", "expected"),
    [
        ("standard uncertainties are u(T) = 0.01 K and U(ρ) = 0.5 kg/m³ (k = 2)", (0.25, "kg/m³")),
        ("The expanded uncertainty is Ur(ρ) = 0.001 (0.95 level of confidence).", (0.05, "%")),
        ("Expanded uncertainties (k=3): U(T) = 30 mK, U(ρ) = 0.003·ρ", (0.1, "%")),
        ("u(p) = 0.01 MPa for p < 10 MPa; u(ρ) = 5×10^-4 g·cm-3", (5e-4, "g·cm-3")),
        ("u(T)/K = 0.02; u(ρ)/ρ = 0.05 %", (0.05, "%")),
        ("u(rho) = 0.1 kg/m3 at 293 K and 0.5 kg/m3 at 313 K", None),
        ("u(rho) = 0.1 kg/m3 and 0.3 kg/m3 for the liquid and the gas", None),
        ("u(rho) = (0.1 to 0.3) kg/m3", None),
        ("u(rho) = 0.1", None),
        ("Standard uncertainty (k = 1): u(T) = 1 K. Expanded: U(ρ) = 0.8 kg/m3", (0.4, "kg/m3")),
        ("Expanded uncertainty U(T) = 0.1 K (k = 2); u(ρ) = 0.4 kg/m3", (0.4, "kg/m3")),
        ("u(T) = 0.01 K and 100·ur(ρ) = 0.05", (0.05, "%")),
        ("10^3 u(ρ) = 0.5 g/cm3", (5e-4, "g/cm3")),
        ("u(ρ) = 0.1 kg/m3. Above 10 MPa the uncertainty is 0.8 kg/m3.", None),
        ("Calibrated with water, for which u(ρ) = 0.01 kg/m3.", None),
        ("The expanded uncertainty (k = 2) in density is 0.1 %.", None),
    ],
)
def test_footnotes(ethanol, footnote, expected):
    loaded = ethanol(f"{CLEAN}{footnote}\n")
    stated = loaded.footnotes["density"]
    assert stated.doubtful == (expected is None)
    if expected:
        assert (pytest.approx(stated.standard), stated.unit) == expected
    assert not loaded.observations[0].uncertainty


def test_a_footnote_gives_the_coverage_of_a_column(ethanol):
    text = with_column("U(rho)", [0.3] * 4) + "U is the expanded uncertainty with k = 3\n"
    found = ethanol(text).observations[0].uncertainty["density"] * 0.04606844
    assert found == pytest.approx([0.1] * 4)


@pytest.mark.parametrize("mark", ["-999", "-9999.9", "0", "-1", "99999"])
def test_marks_for_no_value(read, said, mark):
    loaded = read("\n".join(["T/K,rho", *ISOBAR, f"308,{mark}"]), CURVE)
    assert len(loaded.observations[0]) == 6
    assert "line 8" in said(loaded, "rows-skipped")


@pytest.mark.parametrize(
    "values", ["0,2,4,6,8", "-1,1,3,5,7", "-999,-700,-400,-200,-90", "990,993,996,998,999"]
)
def test_ordinary_values_are_no_marks(read, values):
    rows = [f"{x},{y}" for x, y in enumerate(values.split(","))]
    loaded = read("\n".join(["x,y", *rows]), "xy")
    assert (len(loaded.observations[0]), warnings(loaded)) == (5, [])


def test_thousands_that_spill_into_a_blank_column(read):
    rows = ["278,1,009.7", "283,1,002.2", "288,994.7,", "293,985,", "298,977.3,"]
    with pytest.raises(InputError, match=r"line 2.*cut in two"):
        read("\n".join(["T/K,rho,u", *rows]), CURVE)


def test_a_row_of_means_without_a_label(read, said):
    loaded = read("\n".join(["T/K,rho", *ISOBAR, "290.5,1357.8"]), CURVE)
    assert "exclude = [8]" in said(loaded, "duplicate-rows")


def test_repeated_points_are_common_but_a_repeated_run_is_not(read):
    more = [f"{308 + 5 * step},{1312 - 13.1 * step}" for step in range(10)]
    assert not warnings(read("\n".join(["T/K,rho", *ISOBAR, *more, *ISOBAR[1::2]]), CURVE))
    pasted = read("\n".join(["T/K,rho", *ISOBAR, *more, *ISOBAR[:4]]), CURVE)
    assert warnings(pasted) == ["duplicate-rows"]


@pytest.mark.parametrize(
    ("fluid", "header", "state", "value", "name", "unit"),
    [
        ("argon", "B/(cm3/mol)", "100,0.1", -0.183, "second_virial", "L/mol"),
        ("water", "eta/(Pa s)", "298,0.1", 0.89, "viscosity", "mPa s"),
        ("argon", "eta/(mPa s)", "300,0.1", 22.7, "viscosity", "µPa s"),
        ("water", "kappa/(1/MPa)", "298,1", 0.45, "compressibility", "1/GPa"),
    ],
)
def test_each_property_has_a_plausible_size(read, said, fluid, header, state, value, name, unit):
    text = f"T/K,p/MPa,{header}\n{state},{value}\n"
    for needs in (Needs({name: ("temperature",)}), column_needs({name: ("T",)})):
        assert f'{name} = "{unit}"' in said(read(text, needs, fluid), "impossible-values")
        assert not warnings(read(text, needs, fluid, units={name: unit}))


@pytest.mark.parametrize(
    "fluid", ["argon", "helium", "hydrogen", "water", "methanol", "R134a", "decane"]
)
def test_reference_equations_give_nothing_impossible(read, fluid):
    from fitkit.config.fluid import resolve_fluid
    from fitkit.data.coolprop import valid_range

    coldest, hottest, _ = valid_range(resolve_fluid(fluid))
    grid = {
        "temperature": np.geomspace(1.05 * coldest + 5, 0.99 * hottest, 9).tolist(),
        "pressure": [0.001, 0.1, 3, 20],
    }
    names = (
        "density",
        "viscosity",
        "conductivity",
        "compressibility",
        "second_virial",
        "third_virial",
    )
    loaded = read(
        [], Needs(dict.fromkeys(names, ("temperature", "pressure"))), fluid, coolprop=grid
    )
    assert len(loaded.observations) == len(names)
    assert "impossible-values" not in warnings(loaded)


def test_the_ledger_has_every_row_and_column(ethanol):
    rows = [f"{row},{number}" for number, row in enumerate([*ROWS, *OTHER_ROWS])]
    rows[1] = "293,10,,1"
    text = "\n".join([f"{HEADER},No.", *rows, "#343,1,746,8", "Mean,5,777,4"])
    loaded = ethanol(text, where={"temperature": ["", 325]}, exclude=[4])
    assert {entry.part: entry.fate for entry in loaded.ledger} == {
        "lines 2, 5–7": "used",
        "line 3": "unused",
        "line 4": "set aside",
        "lines 8–9": "set aside",
        "line 10": "unused",
        "line 11": "unused",
        'column 1, "T/K"': "used",
        'column 2, "p/MPa"': "used",
        'column 3, "rho/(kg/m3)"': "used",
        'column 4, "No."': "unused",
    }


@pytest.mark.parametrize(("factor", "expected"), [(1.02, ["columns-unused"]), (1.0001, [])])
def test_an_unknown_column_that_tells_values_at_one_state_apart(ethanol, factor, expected):
    rows = [f"{row},8" for row in ROWS]
    rows += [f"{row[:-6]},{factor * value},10" for row, value in zip(ROWS, DENSITIES, strict=True)]
    assert warnings(ethanol("\n".join([f"{HEADER},Carbon number", *rows]))) == expected


def test_a_footnote_makes_a_bare_kappa_isentropic(ethanol):
    text = with_column("κ/GPa-1", [0.9] * 4) + "κ is the isentropic compressibility.\n"
    assert [block.quantity for block in ethanol(text).observations] == ["density"]


@pytest.mark.parametrize(
    "text",
    [
        "Calibrated at 0.1 MPa\nT/K,rho/(kg/m3)\n293,790\n303,781",
        "Density at 0.1 MPa\nT/K,Pcell/MPa,rho/(kg/m3)\n293,1,790\n303,9,789",
        "Density from 1 to 10 MPa\nT/K,rho/(kg/m3)\n293,790\n303,781",
    ],
)
def test_a_title_sets_no_condition_that_may_not_be_that_of_the_rows(ethanol, text):
    with pytest.raises(InputError, match="pressure"):
        ethanol(text)


def test_the_titles_of_several_tables_set_their_temperatures(ethanol):
    header = "p/MPa,rho/(kg/m3)"
    text = f"Density at 293 K\n{header}\n1,790.1\n10,797.2\nDensity at 313 K\n{header}\n1,773.3"
    loaded = ethanol(text)
    assert loaded.observations[0].state["temperature"].tolist() == [293, 293, 313]
    assert not warnings(loaded)


def test_a_column_of_coverage_factors(ethanol):
    loaded = ethanol(with_column("U(rho),k", ["0.3,3", "0.2,2", "0.3,3", "0.1,1"]))
    assert loaded.observations[0].uncertainty["density"] * 0.04606844 == pytest.approx([0.1] * 4)


def test_the_last_row_of_pasted_blocks_may_be_short(ethanol):
    text = BESIDE.replace(",", " ").removesuffix(" 333 10 764.8")
    assert densities(ethanol(text)) == [*DENSITIES, 764.5, 773.1, 755.6]


def test_an_unknown_column_beside_a_stated_condition_is_reported(ethanol, said):
    text = "Temperature: 22 °C\nPt100 (°C),p/MPa,rho/(kg/m3)\n40,1,773.3\n40,10,781.4\n"
    assert "temperature = 1" in said(ethanol(text), "columns-unused")
    loaded = ethanol(text, columns={"temperature": 1})
    assert loaded.observations[0].state["temperature"].tolist() == [313.15] * 2
    assert not warnings(loaded)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_column("u(rho)", [0.05] * 4) + "Uncertainties are given in percent.", "in percent"),
        (with_column("p unit", ["MPa", "MPa", "bar", "bar"]), "different units"),
        ("Density (kg/m3)\np/MPa\nT/K,1,10\n293,790,797\n313,773,781", "runs across"),
        (
            f"{HEADER}\n293,1,790\n,5,793\n,9,796\n\n303,1,781\n,5,785\n\n,1,773\n,5,777",
            "line 9.*new group",
        ),
    ],
)
def test_doubts_that_the_rest_of_the_table_raises(ethanol, text, cause):
    with pytest.raises(InputError, match=cause):
        ethanol(text)


@pytest.mark.parametrize(
    "text",
    [
        with_column("Pressurizing gas", ["nitrogen"] * 4),
        with_column("Error code", [0, 0, 0, 2]),
        with_column("level", ["min", "low", "high", "max"]),
        '"T/K" "p/MPa" "rho/(kg/m3)"\n'
        + "\n".join(f'"{n}" {row.replace(",", " ")}' for n, row in enumerate(ROWS, 1)),
    ],
)
def test_good_tables_draw_no_warning(ethanol, text):
    loaded = ethanol(text)
    assert (densities(loaded), warnings(loaded)) == (DENSITIES, [])


def test_excluding_a_line_confirms_that_it_is_not_wanted(ethanol):
    text = CLEAN + "323,1,\n#323,10,773.1\n"
    assert warnings(ethanol(text)) == ["rows-skipped"] * 2
    assert not warnings(ethanol(text, exclude=[6, 7]))
