"""Binary mixtures, from the file to the export. All data here are synthetic unless they say not."""

import json
import runpy
import tarfile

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
from support import CASE_FILES, OUTSIDE_DATA, cli, codes, needs_outside_data

import fitkit
from fitkit.workflow.comparison.verdict import RESOLUTION

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitWarning")

KETONE = ["diethyl ketone", "2-butanol"]


@pytest.fixture(scope="module")
def ketone_file(tmp_path_factory):
    """Measured by Iloukhani, Habibi and Khanlarzadeh (2013)."""
    name = "j.tca.2013.03.008.xml"
    path = tmp_path_factory.mktemp("thermoml") / name
    with tarfile.open(OUTSIDE_DATA / "archive" / "thermoml-sample.tar.xz") as archive:
        member = next(each for each in archive if each.name.endswith(name))
        path.write_bytes(archive.extractfile(member).read())
    return str(path)


@needs_outside_data
def test_check_values_of_the_excess_volume(ketone_file):
    dataset = {"path": ketone_file, "where": {"temperature": "298.15 K"}}
    keys = {"components": KETONE, "dataset": dataset, "optimizer": {"residuals": "absolute"}}
    run = fitkit.fit(config(options={"property": "excess_volume"}, **keys))
    assert values(run) == pytest.approx([0.235229, -0.004618, 0.157902], abs=1e-6)
    points = run.deviations.set_index("mole_fraction [1]")["measured"]
    expected = [0.049915, 0.059155, 0.053183]
    assert points[[0.2353, 0.4927, 0.7129]].tolist() == pytest.approx(expected, abs=1e-6)


@needs_outside_data
def test_check_values_of_the_viscosity(ketone_file):
    keys = {"components": KETONE, "dataset": {"path": ketone_file}}
    run = fitkit.fit(config("jouyban-acree", {"property": "viscosity"}, **keys))
    expected = [-2.92729, 618.802, -8.38298, 2813.52, -503.906, 187.335, -73.588]
    assert values(run) == pytest.approx(expected, rel=1e-5)
    scores = run.result["statistics"]["viscosity"]
    assert (scores["n"], scores["aad"]) == (42, pytest.approx(1.36487, abs=1e-5))
    with pytest.raises(fitkit.InputError, match=r"has 3 mixtures.*components = \["):
        fitkit.fit(config("jouyban-acree", components=None, dataset={"path": ketone_file}))


@needs_outside_data
def test_init_and_run_fit_every_binary_set_of_ilthermo(tmp_path):
    outcomes = []
    for path in sorted((OUTSIDE_DATA / "ilthermo").glob("*.json")):
        data_set = json.loads(path.read_text("utf-8"))
        if len(data_set["components"]) == 1:
            continue
        out = tmp_path / f"{path.stem}.toml"
        done = cli("init", path, "--out", out)
        outcomes.append(done.status)
        if len(data_set["components"]) == 3:
            assert "a mixture of 3 components" in done.err
        else:
            scores = fitkit.fit(out).result["statistics"]["density"]
            assert scores["n"] == len(data_set["data"]) and scores["aad"] < 0.2, path.name
    assert (outcomes.count(0), len(outcomes)) == (12, 14)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("x1", X),
        ("x₂", 1 - X),
        ("x(water)", 1 - X),
        ("x_ethanol", X),
        ("ethanol mole fraction", X),
        ("mol % water", 100 * (1 - X)),
        ("w1", W),
        ("100 w2", 100 * (1 - W)),
        ("wt% water", 100 * (1 - W)),
        ("Mass fraction of ethanol", W),
    ],
)
def test_every_way_to_give_a_composition_gives_the_same_fit(header, column):
    run = fit(table().assign(x1=column).rename(columns={"x1": header}))
    assert values(run) == pytest.approx(A, rel=1e-5)
    assert run.result["statistics"]["excess_volume"]["n"] == 9
    assert not codes(run.result)


@pytest.mark.parametrize("header", ["m1/(mol/kg)", "Molality of ethanol, mol/kg", "b/(mol kg-1)"])
def test_molality(header):
    data = pd.DataFrame(
        {"T/K": 298.15, header: [0, 0.1, 0.5, 1], "u/(m/s)": [1497, 1499, 1510, 1525]}
    )
    run = fit(data, "composition-series")
    expected = [0, 0.0017983, 0.0089272, 0.0176965]
    assert run.deviations["mole_fraction [1]"].tolist() == pytest.approx(expected, abs=1e-7)


def test_a_bare_symbol_is_component_1_with_a_warning_until_it_is_confirmed():
    data = table().rename(columns={"x1": "x"})
    assert codes(fit(data).result) == {"composition-assumed"}
    other = fit(data.assign(x=1 - X), dataset={"columns": {"mole_fraction_2": "x"}})
    assert values(other) == pytest.approx(A, rel=1e-5) and not codes(other.result)


@pytest.mark.parametrize("model", ["redlich-kister", "jouyban-acree"])
def test_swapping_the_components_gives_the_same_curve(tmp_path, model):
    text = "Density of ethanol (1) + water (2)\n" + table([290, 310]).round(2).to_csv(index=False)
    one = fit_text(tmp_path, text, model, components=None)
    other = fit_text(tmp_path, text, model, components=PAIR[::-1])
    assert one.result["fluid"] == "ethanol (1) + water (2)"
    assert other.result["fluid"].lower() == "water (1) + ethanol (2)"
    (name,) = one.result["statistics"]
    ours = one.predict(temperature=300, mole_fraction=X)
    theirs = other.predict(temperature=300, mole_fraction=1 - X)
    for column in (name, f"{name}_stderr"):
        np.testing.assert_allclose(ours[column], theirs[column], rtol=1e-6, atol=1e-18)
    with pytest.raises(fitkit.InputError, match="same order"):
        fit_text(tmp_path, text, model, components=PAIR[::-1], start_from=one)


def test_compositions_in_subheadings(tmp_path):
    text = "T/K,rho/(kg/m3)\n"
    for w, x in zip(W, X, strict=True):
        text += f"w1 = {w:.10f}\n290,{density(x, 290)}\n310,{density(x, 310)}\n"
    run = fit_text(tmp_path, text, options={"temperature_degree": 0})
    assert values(run) == pytest.approx(A, rel=1e-5) and not codes(run.result)


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({"x2": 0.1}, {}, "three or more components"),
        ({"x1": 100 * X}, {}, r'line 3.*fraction of 10 is impossible.*"%"'),
        ({}, {"components": [*PAIR, "methanol"]}, "two components, and this names 3"),
        ({}, {"components": None}, "molar mass of component 1, component 2"),
        ({}, {"fluid": "water"}, "Leave out one"),
        ({"x1": 0.05 + 0.95 * X}, {}, "no density of pure water at 298.15 K"),
    ],
)
def test_refusals(change, keys, message):
    with pytest.raises(fitkit.InputError, match=f"(?i){message}"):
        fit(table().assign(**change), **keys)


def test_a_pure_value_is_never_borrowed_from_another_source_or_temperature():
    data = pd.concat([table().assign(source="A"), table([298.15, 298.3]).assign(source="B")])
    data = data[(data["x1"] < 1) | (data["source"] == "A") | (data["T/K"] > 298.2)]
    run = fit(data)
    assert run.result["statistics"]["excess_volume"]["n"] == 18
    (warning,) = run.result["warnings"]
    assert "skipped 9 rows" in warning["message"] and "pure ethanol" in warning["message"].lower()


def thermoml(blocks):
    """Each block is its components, and its points as (T, mass fraction of water, density)."""
    text = "<DataReport>"
    for number, name in enumerate(PAIR, 1):
        text += f"<Compound><nCompIndex>{number}</nCompIndex><sCommonName>{name}</sCommonName>"
        text += "</Compound>"
    for components, points in blocks:
        text += "<PureOrMixtureData>"
        text += "".join(f"<Component><nCompIndex>{i}</nCompIndex></Component>" for i in components)
        text += "<Property><nPropNumber>1</nPropNumber><ePropName>Mass density, kg/m3</ePropName>"
        text += "</Property>"
        kinds = ["<eTemperature>Temperature, K</eTemperature></VariableType>"]
        kinds += [
            "<eComponentComposition>Mass fraction</eComponentComposition></VariableType>"
            "<nCompIndex>2</nCompIndex>"
        ] * (len(components) - 1)
        for number, kind in enumerate(kinds):
            text += f"<Variable><nVarNumber>{number}</nVarNumber><VariableID><VariableType>{kind}"
            text += "</VariableID></Variable>"
        for *state, value in points:
            text += "\n<NumValues>"
            for number, given in enumerate(state):
                text += f"<VariableValue><nVarNumber>{number}</nVarNumber>"
                text += f"<nVarValue>{given}</nVarValue></VariableValue>"
            text += "<PropertyValue><nPropNumber>1</nPropNumber>"
            text += f"<nPropValue>{value}</nPropValue></PropertyValue></NumValues>"
        text += "</PureOrMixtureData>"
    return text + "</DataReport>"


def test_pure_blocks_supply_only_the_ends_that_are_lacking(tmp_path):
    mixture = [(298.15, 1 - w, density(x)) for w, x in zip(W[:-1], X[:-1], strict=True)]
    ethanol = [(298.16, density(1.0)), (310, density(1.0, 310))]
    text = thermoml([([1], ethanol), ([2], [(298.15, 990)]), ([1, 2], mixture)])
    keys = {"name": "d.xml", "components": None}
    assert values(fit_text(tmp_path, text, **keys)) == pytest.approx(A, rel=1e-5)
    points = fit_text(tmp_path, text, "jouyban-acree", **keys).deviations
    assert sorted(points["measured"]) == pytest.approx(sorted(density(X)))
    pure = fit_text(tmp_path, text, "dippr-100", {"degree": 1}, fluid="ethanol", **keys)
    assert pure.result["statistics"]["density"]["n"] == 2


def test_viscosity_deviation_and_an_isotherm_without_a_temperature():
    data = pd.DataFrame({"x1": X, "eta/(mPa s)": 1.1 * X + 0.9 * (1 - X) - excess(X)})
    run = fit(data, components=None)
    assert values(run) == pytest.approx(-np.array(A))
    assert run.result["statistics"]["viscosity_deviation"]["unit"] == "mPa s"


def test_given_excess_values_count_without_their_ends():
    run = fit(pd.DataFrame({"x1": X, "HE/(J/mol)": 100 * excess(X)}), components=None)
    assert values(run) == pytest.approx(100 * np.array(A))
    assert (run.result["dof"], codes(run.result)) == (6, set())


def test_partial_molar_volumes_are_derivatives_by_the_amounts():
    found = fit(table()).predict(mole_fraction=[0, 0.3, 0.5, 1])
    first, second, step = found["mole_fraction"], 1 - found["mole_fraction"], 1e-6

    def whole(one, other):
        return (one + other) * excess(one / (one + other)) * 1e-6

    for number, (a, b) in enumerate([(step, 0), (0, step)], 1):
        expected = (whole(first + a, second + b) - whole(first - a, second - b)) / (2 * step)
        np.testing.assert_allclose(found[f"partial_excess_volume_{number}"], expected, atol=1e-10)


@pytest.mark.parametrize("stated", [False, True])
def test_errors_of_the_pure_values_against_dense_matrices(stated):
    temperatures = [290, 300, 310]
    data = table(temperatures)
    data["rho/(kg/m3)"] += np.random.default_rng(1).normal(0, 0.05, len(data))
    dataset = {"uncertainty": {"density": "0.2 kg/m3"}} if stated else None
    methods = ["covariance", "bootstrap", "mcmc", "profile"]
    run = fit(data, options={"degree": 1}, dataset=dataset, uncertainty={"methods": methods})

    temperature, x, rho = data.to_numpy().T
    volume = 1e3 * (M1 * x + M2 * (1 - x)) / rho
    same = temperature[:, None] == temperature
    derive = np.eye(len(x)) - same * (np.outer(x, x == 1) + np.outer(1 - x, x == 0))
    mixed = (x > 0) & (x < 1)
    sizes = 0.2 * volume / rho if stated else np.ones(len(x))
    terms = [x * (1 - x) * (2 * x - 1) ** i * temperature**j for i in (0, 1) for j in (0, 1)]
    design = (np.transpose(terms) / sizes[:, None])[mixed]
    errors = (derive * sizes / sizes[:, None])[mixed]
    targets = (derive @ volume / sizes)[mixed]
    solve = np.linalg.pinv(design)
    leave = np.eye(mixed.sum()) - design @ solve
    level = np.sum((leave @ targets) ** 2) / np.sum((leave @ errors) ** 2)
    level = max(level, 1) if stated else level
    expected = np.sqrt(level * np.sum((solve @ errors) ** 2, axis=1))
    assert values(run) == pytest.approx(solve @ targets, rel=1e-4)
    assert list(run.stderr.values()) == pytest.approx(expected, rel=1e-4)
    assert expected[1] > 1.5 * np.sqrt(level * np.sum(solve[1] ** 2))
    widths = {
        key: np.ptp(ends) for key, ends in run.result["parameters"]["A01"]["intervals"].items()
    }
    assert widths == pytest.approx(dict.fromkeys(methods, widths["covariance"]), rel=0.15)


def test_for_each_groups_jittered_temperatures_and_compositions():
    data = table([290, 300, 310])
    data["T/K"] += np.resize([0, 0.01, -0.02], len(data))
    runs = fitkit.fit_all(config(for_each="temperature"), data)
    assert list(runs) == ["290", "300", "310"]
    assert all(values(run) == pytest.approx(A, rel=1e-5) for run in runs.values())

    data = table([290, 300, 310], x=[0.2, 0.6])
    data["x1"] += np.repeat([0, 1e-4, -1e-4], 2)
    runs = fitkit.fit_all(config("dippr-100", {"degree": 1}, for_each="mole_fraction"), data)
    for x, run in zip([0.2, 0.6], runs.values(), strict=True):
        assert run.result["statistics"]["density"]["n"] == 3
        molar = 1e3 * density(x, 300) / (M1 * x + M2 * (1 - x))
        assert run.predict(temperature=300)["density"][0] == pytest.approx(molar, rel=1e-4)
    with pytest.raises(fitkit.InputError, match=r"at 2 compositions.*for_each"):
        fit(data, "dippr-100")


def test_for_each_system():
    data = pd.concat([table().assign(system=f"{name} + water") for name in ("ethanol", "methanol")])
    runs = fitkit.fit_all(config("jouyban-acree", components=None, for_each="components"), data)
    assert [name.lower() for name in runs] == ["ethanol + water", "methanol + water"]


def test_one_composition_of_thermoml_is_one_fluid(tmp_path):
    path = CASE_FILES / "mixtures" / "thermoml-fixed-composition" / "d.xml"
    out = tmp_path / "fit.toml"
    assert cli("init", path, "--model", "tait", "--molar-mass", 107.9, "--out", out).status == 0
    result = fitkit.fit(out).result
    assert result["statistics"]["density"]["n"] == 12
    assert result["fluid"] == "glycerol (1) + choline chloride (2), x1 = 0.667"


@pytest.mark.parametrize("unit", ["kg/m^3", "mol/L"])
def test_densities_are_given_out_by_amount_and_by_mass(tmp_path, unit):
    run = fit(table(), "jouyban-acree", {"unit": unit, "degree": 6})
    by_mass = density(0.3)
    expected = {"density": 1e3 * by_mass / (0.3 * M1 + 0.7 * M2), "mass_density": by_mass}
    folder = run.save(tmp_path)
    printed = cli("predict", folder, "T=298.15K", "x1=0.3", "--json").result
    assert [printed[name]["unit"] for name in expected] == ["mol/m^3", "kg/m^3"]
    run.export(tmp_path / "fit.py")
    exported = runpy.run_path(str(tmp_path / "fit.py"))
    for name, value in expected.items():
        found = [printed[name]["value"], exported[name](298.15, 0.3)]
        found.append(run.predict(mole_fraction=0.3)[name][0])
        assert found == pytest.approx([value] * 3, rel=2e-4)
    at_row = run.predict(pd.DataFrame({"T/K": [298.15], "w2": 1 - W[3]}))
    assert at_row["density [kg/m3]"][0] == pytest.approx(by_mass, rel=2e-4)
    assert cli("verify", folder).status == 0


def test_init_gives_dilute_solutions_a_series(tmp_path):
    table([290, 300], x=X / 50).to_csv(tmp_path / "d.csv", index=False)
    done = cli("init", tmp_path / "d.csv", "--out", tmp_path / "fit.toml")
    assert "composition-series (degrees 1, 1), with 4 parameters" in done.err
    assert fitkit.fit(tmp_path / "fit.toml").result["statistics"]["density"]["max"] < RESOLUTION
    assert "outside-regime" in codes(fit(table(x=X / 50), "jouyban-acree", {"degree": 0}).result)


def test_tables_and_curves_by_isotherm(tmp_path):
    data = table([290, 300])
    data["rho/(kg/m3)"] += np.random.default_rng(2).normal(0, 0.05, len(data)) * np.tile(
        X * (1 - X) > 0, 2
    )
    runs = fitkit.fit_all(config(for_each="temperature"), data)
    folders = [run.save(tmp_path) for run in runs.values()]
    options = ["--kind", "coefficients", "--by", "isotherm", "--out", tmp_path / "t.csv"]
    assert cli("table", *folders, *options).status == 0
    rows = pd.read_csv(tmp_path / "t.csv").to_numpy()
    for row, (temperature, own) in zip(rows, data.groupby("T/K"), strict=False):
        volume = 1e3 * (M1 * X + M2 * (1 - X)) / own["rho/(kg/m3)"].to_numpy()
        derived = volume - X * volume[-1] - (1 - X) * volume[0]
        design = np.transpose([X * (1 - X) * (2 * X - 1) ** i for i in range(3)])
        expected, (squares,), *_ = np.linalg.lstsq(design, derived, rcond=None)
        assert row[:5].astype(float) == pytest.approx([temperature, 9, *expected], abs=2e-3)
        assert float(row[5]) == pytest.approx(np.sqrt(squares / 6), rel=0.02)

    across = fit(table([290, 300]), report={"figures": True})
    assert "-4.0000" in fitkit.table(across, kind="coefficients", by="isotherm")
    curves = [line for line in across.figure("fit").axes[0].lines if len(line.get_xdata()) > 30]
    assert len(curves) == 2
    for line in curves:
        x = np.asarray(line.get_xdata())
        assert (x[0], x[-1]) == (0, 1)
        np.testing.assert_allclose(line.get_ydata(), excess(x), atol=1e-5)


def test_a_series_for_the_logarithm_finds_its_own_start():
    data = table([280, 320, 360], x=X / 10).drop(columns="rho/(kg/m3)")
    data["eta/(mPa s)"] = np.exp(20 - 0.09 * data["T/K"] + 1e-4 * data["T/K"] ** 2 + 9 * data["x1"])
    run = fit(data, "composition-series", {"logarithm": True, "degree": 1})
    assert values(run) == pytest.approx([20, -0.09, 1e-4, 9, 0, 0], abs=1e-6)
