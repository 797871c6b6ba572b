"""What a file says of its mixture is read, or else warned of. All data here are synthetic."""

import runpy

import numpy as np
import pandas as pd
import pytest
from mixture_cases import (
    M1,
    M2,
    PAIR,
    A,
    W,
    X,
    config,
    density,
    excess,
    fit,
    fit_text,
    table,
    values,
)
from support import cli, codes

import fitkit

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitWarning")


def volumes(x1=1 - X, header="x1", **labels):
    """Excess volumes, by default against x of water. No density gives their order away."""
    data = pd.DataFrame({header: x1, "VE/(cm3/mol)": excess(X)}).assign(**labels)
    return data.to_csv(index=False)


def messages(run):
    return " ".join(warning["message"] for warning in run.result["warnings"])


@pytest.mark.parametrize(
    "text",
    [
        "Water(1)-Ethanol(2) at 0.1 MPa\n" + volumes(),
        "ethanol (2) / water (1)\n" + volumes(),
        "{x1 water + x2 ethanol}\n" + volumes(),
        "# component 1: water; component 2: ethanol\n" + volumes(),
        volumes(X, system="water (2) + ethanol (1)"),
        volumes(system="water-ethanol"),
        "ethanol + water\n" + volumes(header="x1 (water)"),
        volumes(W, "x1/(g/g)"),
        volumes(100 * (1 - W), "water content (wt%)"),
        "Ethanol + water\n" + volumes(X) + "Calibrated with water and toluene.",
        "Water + ethanol\n" + volumes(X) + "x1 is the mole fraction of ethanol in water.",
        "Mole fraction x1 and mass fraction w1 of ethanol\n" + volumes(X),
        volumes(header="Mole fraction of water, x1"),
        volumes(header="Mole fraction (x1) of water"),
        volumes(X, "Mole fraction of ethanol in water x2"),
        volumes(1 - W, "Water mass fraction, w1"),
        volumes(header="Liquid-phase mole fraction, x2"),
        "Ethanol,Excess volume\n" + volumes(X),
        volumes().replace("/(cm3/mol)", "\n(water),cm3/mol"),
    ],
    ids=range(19),
)
def test_what_is_explicit_is_read_without_a_warning(tmp_path, text):
    run = fit_text(tmp_path, text)
    assert values(run) == pytest.approx(A, rel=1e-5) and not codes(run.result)


def test_the_name_of_a_sheet_is_read(tmp_path):
    data = table().assign(x1=1 - X)
    data.to_excel(tmp_path / "d.xlsx", sheet_name="water (1) + ethanol (2)", index=False)
    run = fitkit.fit(config(dataset={"path": str(tmp_path / "d.xlsx")}))
    assert values(run) == pytest.approx(A, rel=1e-5) and not codes(run.result)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("Table 2. The binary mixture water + ethanol\n" + volumes(), "mole_fraction_2"),
        ("Water + EtOH\n" + volumes(), "mole_fraction_2"),
        (
            "ethanol + water\n" + volumes() + "a x1 is the mole fraction of water.",
            "mole_fraction_2",
        ),
        (volumes(X, "x2", solvent="water", solute="ethanol"), "mole_fraction"),
        ("ethanol (1) + water (2); x1 is the mass fraction\n" + volumes(W), "mass_fraction"),
        ("Water,Excess volume\n" + volumes(), "mole_fraction_2"),
        (volumes().replace("\n", "\n(water),\n", 1), "mole_fraction_2"),
        ("Mass fraction,\n" + volumes(W), "mass_fraction"),
    ],
    ids=range(8),
)
def test_other_text_draws_a_warning_whose_setting_mends_the_fit(tmp_path, text, key):
    run = fit_text(tmp_path, text)
    assert codes(run.result) == {"composition-assumed"}
    assert f": columns = {{ {key} = 1 }}." in messages(run)
    run = fit_text(tmp_path, text, dataset={"columns": {key: 1}})
    assert values(run) == pytest.approx(A, rel=1e-5) and not codes(run.result)


@pytest.mark.parametrize("title", ["Data on methanol + water", "x1 1-propanol + (1 - x1) water"])
def test_a_title_of_another_system(tmp_path, title):
    assert codes(fit_text(tmp_path, f"{title}\n{volumes(X)}").result) == {"fluid-assumed"}


@pytest.mark.parametrize("side_by_side", [False, True])
def test_blocks_of_several_systems(tmp_path, side_by_side):
    other = pd.DataFrame({"x1": X, "VE/(cm3/mol)": excess(X) / 2}).to_csv(index=False)
    blocks = ["water (1) + ethanol (2),\n" + volumes(), "methanol (1) + water (2),\n" + other]
    text = "".join(blocks)
    if side_by_side:
        text = "\n".join(map(",".join, zip(*map(str.splitlines, blocks), strict=True)))
    run = fit_text(tmp_path, text)
    assert values(run) == pytest.approx(A) and not codes(run.result)
    keys = {"dataset": {"path": str(tmp_path / "d.csv")}, "for_each": "components"}
    runs = fitkit.fit_all(config(components=None, **keys))
    assert values(runs["methanol + water"]) == pytest.approx(np.array(A) / 2)


@pytest.mark.parametrize(
    "names",
    [
        ("ethanol (1) + water (2)", "1-propanol (1) + water (2)"),
        ("(1 - x1) water + x1 ethanol", "(1 - x1) water + x1 methanol"),
    ],
)
def test_subheadings_that_start_like_a_number_or_a_share(tmp_path, names):
    header, rows = volumes(X).split("\n", 1)
    text = f"{header}\n{names[0]}\n{rows}{names[1]}\n0.5,-0.1\n"
    run = fit_text(tmp_path, text)
    assert values(run) == pytest.approx(A) and not codes(run.result)


def test_isotherms_side_by_side_with_x1_on_the_row_of_temperatures(tmp_path):
    header = "x1,T = 290 K,,T = 300 K,\n" + ",rho/(kg/m3),VE/(cm3/mol)" * 2 + "\n"
    columns = [X, density(X), excess(X), density(X), 2 * excess(X)]
    run = fit_text(tmp_path, header + pd.DataFrame(columns).T.to_csv(index=False, header=False))
    found = run.predict(mole_fraction=0.3, temperature=[290, 300])["excess_volume"]
    assert list(1e6 * found) == pytest.approx([excess(0.3), 2 * excess(0.3)])
    assert not codes(run.result)


def test_temperatures_that_are_not_read_from_the_upper_row_draw_a_warning(tmp_path):
    header = "x1,T = 290 K,,T = 300 K,,Remarks\n" + ",rho/(kg/m3),VE/(cm3/mol)" * 2 + ",by\n"
    columns = [X, density(X), excess(X), density(X), 2 * excess(X), ["eye"] * len(X)]
    run = fit_text(tmp_path, header + pd.DataFrame(columns).T.to_csv(index=False, header=False))
    assert '"T = 300 K"), whose rows are fitted together' in messages(run)


def test_compositions_as_subheadings_below_a_row_of_temperatures(tmp_path):
    text = "p/MPa,rho/(kg/m3),\n,290 K,300 K\n"
    for x in X:
        text += f"x1 = {x:.1f},,\n0.1,{density(x, 290)},{density(x, 300)}\n"
    run = fit_text(tmp_path, text, options={"temperature_degree": 0})
    assert values(run) == pytest.approx(A, rel=1e-5) and len(run.deviations) == 18


def test_a_header_with_a_name_and_a_number_keeps_its_number():
    data = table().assign(x1=1 - X).rename(columns={"x1": "Mole fraction of water, x2"})
    run = fit(data, "jouyban-acree", components=None)
    assert run.result["fluid"].endswith("water (2)")


def test_init_takes_a_footnotes_uncertainty_of_the_density_for_the_excess_volume(tmp_path):
    (tmp_path / "d.csv").write_text(table().to_csv(index=False) + "U(rho) = 0.5 kg/m3 (k = 2)")
    named = ["--component", "ethanol", "--component", "water", "--model", "redlich-kister"]
    cli("init", tmp_path / "d.csv", *named, "--out", tmp_path / "fit.toml")
    assert '\nuncertainty = { density = "0.25 kg/m3" }' in (tmp_path / "fit.toml").read_text()


@pytest.mark.parametrize("header", ["x_water", "w1"])
def test_a_config_that_contradicts_the_header(tmp_path, header):
    run = fit_text(tmp_path, volumes(X, header), dataset={"columns": {"mole_fraction": header}})
    assert "its header says otherwise" in messages(run)


RHO = "rho/(kg/m3)"
UNKNOWN = [{"name": "A", "molar_mass": M1}, {"name": "B", "molar_mass": M2}]


@pytest.mark.parametrize(
    ("data", "components", "words"),
    [
        (table().assign(x1=1 - X), PAIR, "if the composition of ethanol were that of water"),
        (table().assign(x1=1 - X), [UNKNOWN[0], "water"], "of A were that of water"),
        (table().assign(**{RHO: 1.5 * density(X)}), PAIR, "off those of liquid ethanol"),
        (table().assign(**{RHO: density(X) / 1e3}), UNKNOWN, '{ density = "g/cm3" }'),
        (table().rename(columns={RHO: "rho/(g/cm3)"}), PAIR, '{ density = "kg/m3" }'),
        (pd.DataFrame({"T/K": 298, "x1": X, "eta/(Pa s)": 1 - excess(X)}), PAIR, '"mPa s"'),
        (pd.DataFrame({"x1": X, "VE/(m3/mol)": excess(X)}), UNKNOWN, '"cm3/mol"'),
        (pd.concat([table(), table(x=[1.0]).assign(**{RHO: 795})]), PAIR, "differs by 1.3 %"),
        (table().assign(**{"m(NaCl)/(mol/kg)": 0.5}), PAIR, "third component"),
        (table(), [{"name": "ethanol", "molar_mass": 32.04}, "water"], "it has 46.0684 g/mol"),
    ],
    ids=range(10),
)
def test_values_that_do_not_suit_the_mixture(data, components, words):
    assert words in messages(fit(data, components=components))


def test_a_wrong_unit_without_pressures():
    data = table([280, 290, 300], x=[1.0]).assign(**{RHO: [0.801, 0.792, 0.784]})
    options = {"degree": 1}
    assert codes(fit(data.assign(x1=0.9), "dippr-100", options).result) == {"impossible-values"}
    keys = {"components": None, "fluid": "ethanol"}
    pure = data.drop(columns="x1")
    assert codes(fit(pure, "dippr-100", options, **keys).result) == {"impossible-values"}
    vapour = pure.assign(**{RHO: [0.05, 0.09, 0.16]})
    assert "impossible-values" not in codes(fit(vapour, "dippr-100", options, **keys).result)


def test_a_bare_molality_is_the_solutes():
    data = pd.DataFrame(
        {"T/K": 298, "m/(mol/kg)": [0, 0.5, 1, 2], "u/(m/s)": [1497, 1510, 1525, 1550]}
    )
    run = fit(data, "composition-series", components=PAIR[::-1])
    assert run.deviations["mole_fraction [1]"][2] == pytest.approx(1 / (1 + M2 / 1e3))
    assert "the molality of ethanol" in messages(run)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (table().assign(system="toluene"), 'rows are of "toluene"'),
        (
            pd.concat([table(x=[0, 0.5, 1]), table([310], X[1:])]),
            "too few.*skipped 9 rows.*pure water",
        ),
        (table().assign(**{"m(NaCl)/(mol/kg)": np.resize([0, 1], 11)}), "for two components"),
        (pd.DataFrame({"x1": X, "VE": excess(X)}), r"units = \{ excess_volume"),
        (table().rename(columns={"x1": "Mole fraction of solute, x1"}), '"solute" is neither'),
    ],
    ids=range(5),
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(fitkit.InputError, match=message):
        fit(data, options={"temperature_degree": 0})


def test_a_blank_density_draws_one_warning():
    data = table()
    data.loc[3, RHO] = np.nan
    assert [each["code"] for each in fit(data).result["warnings"]] == ["rows-skipped"]


def test_predict_takes_any_composition_and_compare_names_the_order(tmp_path):
    run = fit(table())
    folder = run.save(tmp_path)
    for state in ("x2=0.7", f"w1={W[3]}", "x_water=70%"):
        found = cli("predict", folder, state, "--json").result["excess_volume"]["value"]
        assert found == pytest.approx(1e-6 * excess(0.3), rel=1e-5)
    assert run.predict(w2=1 - W[3])["mole_fraction"][0] == pytest.approx(0.3)
    assert "neither component" in cli("predict", folder, "x_argon=0.1").err
    other = fit(table().rename(columns={"x1": "x2"}), components=PAIR[::-1]).save(tmp_path)
    assert "in the same order" in cli("compare", folder, other).err


@pytest.mark.parametrize("unit", ["kg/m^3", "mol/L"])
def test_one_composition_gives_its_density_by_mass_too(tmp_path, unit):
    run = fit(table([290, 300, 310, 320], x=[0.3]), "dippr-100", {"unit": unit})
    run.export(tmp_path / "fit.py")
    exported = runpy.run_path(str(tmp_path / "fit.py"))
    by_mass = density(0.3, 300)
    expected = {"mass_density": by_mass, "density": 1e3 * by_mass / (0.3 * M1 + 0.7 * M2)}
    for name, value in expected.items():
        found = [run.predict(temperature=300)[name][0], exported[name](300)]
        assert found == pytest.approx([value] * 2, rel=1e-5)


def test_init_does_not_ask_for_a_property_that_was_given(tmp_path):
    table().drop(columns=RHO).to_csv(tmp_path / "d.csv", index=False)
    named = ["--component", "ethanol", "--component", "water", "--property", "density"]
    done = cli("init", tmp_path / "d.csv", *named, "--out", tmp_path / "fit.toml")
    assert done.status and "--property" not in done.err


def test_a_footnote_is_checked_however_many_columns_have_units_below_them(tmp_path):
    header, rows = volumes(**{f"q{number}": 1 for number in range(60)}).split("\n", 1)
    units = ",cm3/mol" + ",kg" * 60
    text = f"{header}\n{units}\n{rows}x1 is the mole fraction of water."
    assert "composition-assumed" in codes(fit_text(tmp_path, text).result)
