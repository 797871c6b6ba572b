"""Comparing with other models, published sets and a table of sets."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad
from support import OUTSIDE_DATA, ROOT, cli, codes, needs_outside_data, write_config

import fitkit

DILUTE = ROOT / "datasets" / "argon-dilute.csv"
ARGON = {
    "fluid": "argon",
    "model": {"name": "lennard-jones"},
    "dataset": {"path": str(DILUTE), "properties": ["second_virial"]},
}
BOTH = ARGON | {"dataset": {"path": str(DILUTE), "properties": ["second_virial", "viscosity"]}}


def compare(tmp_path, config, sets="", **options):
    if sets:
        options["sets"] = tmp_path / "sets.csv"
        options["sets"].write_text(sets, "utf-8")
    return fitkit.compare(config, **options)


def rows(comparison):
    return {entry["name"]: entry for entry in comparison.result["ranking"]}


def lennard_jones_aad(sigma, epsilon):
    """On the shipped B(T) of argon, by quadrature."""
    data = pd.read_csv(DILUTE, comment="#")

    def virial(temperature):
        def mayer(x):
            return -x * x * np.expm1(-4 * epsilon / temperature * (x**-12 - x**-6))

        integral = 0.5**3 / 3 + quad(mayer, 0.5, 3)[0] + quad(mayer, 3, np.inf)[0]
        return 2 * np.pi * 0.602214076 * sigma**3 * integral

    return np.abs(data["T/K"].map(virial) - data["B/(cm3/mol)"]).mean()


@pytest.mark.parametrize(
    "table",
    [
        "name, sigma/nm, epsilon/(kJ/mol)\nmine, 0.3405, 0.9960726\n",
        "Source;σ (Å);ε/k (K)\nmine;3,405;119,8\n",
        "Set\t10^10 σ/m\t(ε/k_B)/K\tyear\nmine\t3.405(2)\t119.8\t1949\n",
        "name,r_m [pm],eps/cm-1\nmine,382.19833,83.26516\n",
        "name,σ/a0,ε/k,N\nmine,6.434517,119.8,56\n",
        "name,sigma,r_m,epsilon,n,m\nmine,3.405,3.82,119.8,12,6\n",
        "name,sigma,epsilon\nmine,3.405ᵃ,119.8\nC2H4,4.163,224.7\nkrypton,3.6,171\n",
        "Gas,ref,sigma,epsilon\nKr,other,3.6,171\n〃,more,3.7,160\nArgon (Ar),mine,3.405,119.8\n",
        'name,sigma,epsilon,comment\nmine,3.405,119.8,"from Table 9-6"\nO₂,3.467,106.7,\n',
        "Pair,ref,sigma,epsilon\nAr-Ar,mine,3.405,119.8\nAr-Kr,other,3.5,143\n",
        "Table 2. Lennard-Jones (12-6) sets of argon\nname,sigma,epsilon\nmine,3.405,119.8\n",
        "name,σ,ε/k\n,nm,K\nmine,0.3405,119.8\n",
        "name,sigma (pm),epsilon (eV)\nmine,340.5,0.01032357\n",
        "gas,author,sigma/A,eps/k/K\nKr,other,3.6,171\n,more,3.7,160\nAr,mine,3.405,119.8\n",
        "name,sigma,epsilon/(10^-21 J)\nkrypton,,\nother,3.6,2.3\nargon,,\nmine,3.405,1.6540175\n",
    ],
)
def test_one_set_in_many_spellings(tmp_path, table):
    comparison = compare(tmp_path, ARGON, table)
    found = rows(comparison)
    assert set(found) == {"refit", "mine"}
    assert found["mine"]["aad"] == approx(lennard_jones_aad(3.405, 119.8), rel=1e-4)
    assert (found["mine"]["refitted"], found["refit"]["refitted"]) == (False, True)
    assert not comparison.result["warnings"]


def test_each_row_keeps_its_own_potential(tmp_path):
    table = "name,sigma,epsilon,n,core radius/pm,λ\na,3.4,120,-,,\nb,3.3,150,17,,\n"
    table += "c,3.3,150,,19.8,\nd,3.04,97,,,1.68\n"
    found = rows(compare(tmp_path, ARGON | {"model": {"name": "mie"}}, table))
    assert [found[name]["model"] for name in "abcd"] == [
        "lennard-jones",
        "mie",
        "kihara",
        "square-well",
    ]
    assert found["c"]["potential"]["shape"] == approx({"core": 0.12})
    assert found["a"]["aad"] == approx(lennard_jones_aad(3.4, 120))


@pytest.mark.parametrize(
    "table, message",
    [
        ("name,sigma,epsilon,a/Å\nx,3.3,150,0.2\n", '"a/Å" are no parameter'),
        ("name,sigma,epsilon,a*\nx,3.4,120,-\ny,3.3,150,0.125b\n", "are no parameter"),
        ("name,sigma,epsilon,other\nx,3.3,150,alpha = 14\n", '"alpha" is no parameter'),
        ("name,sigma,epsilon\nx,3.3,150\ny,3.4,\n", "line 3: it has no value for epsilon0"),
        ("name,sigma,epsilon\nx,3.3,150\ny,3.4,abc\nz,3,99\n", 'line 3, column "epsilon"'),
        ("name,sigma/K,epsilon\nx,3.3,150\n", "line 2: sigma0.*wrong dimension"),
        ("name,sigma,epsilon,n\nx,3.3,150,5\n", "line 2: n: 5 is outside its bounds"),
        ("name,potential,sigma,epsilon,core\nx,LJ,3.3,150,0.1\n", "no such parameter"),
        ("NAME,SIGMA,EPSILON,N\nx,3.3,150,18\n", "number of points or the exponent"),
        ("potential,sigma,epsilon,n\nMie 9-6,3.3,150,18\n", "n is 18, but the words say 9"),
        ("gas,sigma,epsilon\nKr,3.6,171\n", "for Kr, and the fluid is argon"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, table, message):
    with pytest.raises(fitkit.InputError, match=f"sets.csv.*{message}"):
        compare(tmp_path, ARGON, table)


@pytest.mark.parametrize(
    "table",
    [
        "Potential function,sigma,epsilon\nLJ 18-6,3.28,160\n",
        "name,form,sigma,epsilon\nx,(6-18),3.28,160\n",
        "Source,sigma,epsilon,Other parameters\nx,3.28,160,n = 18\n",
        "Table 9-6. The Lennard-Jones 18-6 potential\nname,sigma,epsilon\nx,3.28,160\n",
        "Force constants for the (18,6) potential\nname,sigma,epsilon\nx,3.28,160\n",
        "Gas,sigma,epsilon\nAr (18-6),3.28,160\n",
        "Potential,Gas,sigma,epsilon\n18-6,Ne,2.7,47\n,Ar,3.28,160\n",
        "name,sigma,epsilon,λr,λa\nx,3.28,160,18,6\n",
    ],
)
def test_a_row_may_say_its_potential_in_words(tmp_path, table):
    (given,) = (row for row in rows(compare(tmp_path, ARGON, table)).values() if not row["free"])
    assert (given["model"], given["potential"]["shape"]) == ("mie", {"n": 18})


@pytest.mark.parametrize(
    "header, row",
    [
        ("", "Square well,3.16,69.4"),
        (",Type", "x,3.44,123.2,exp-6"),
        (",potential", "x,3.3,150,Mie"),
        (",potential", "x,3.3,150,my own"),
        (",potential", "x,3.3,150,LJ 12-6-4"),
        (",potential", "x,3.3,150,LJ with a cut-off"),
        ("", "Vrabec LJTS,3.39,137.9"),
        (",n,m", "x,3.3,150,14,7"),
        (",γ", "x,3.44,123.2,14"),
        ("", "Kihara,,\nx,3.3,147"),
    ],
)
def test_a_row_of_another_potential_is_never_scored_as_lennard_jones(tmp_path, header, row):
    table = f"name,sigma,epsilon{header}\nplain,3.4,120{',' * header.count(',')}\n{row}\n"
    comparison = compare(tmp_path, ARGON, table)
    assert set(rows(comparison)) == {"refit", "plain"}
    assert codes(comparison.result) == {"set-left-out"}


@pytest.mark.parametrize(
    "table",
    [
        "potential,sigma,epsilon\n18-6,3.3,160\n,3.4,120\n",
        "name,sigma,epsilon\na,3.4,120\nb*,3.16,69.4\n* square-well potential\n",
        "name,sigma,epsilon\na,3.5,95\nNote: for the Lennard-Jones 9-6 potential\n",
        "name,sigma,epsilon\nMie 18-6,,\na,3.3,160\nfrom viscosity,,\nb,3.25,165\n",
        "Lennard-Jones parameters of krypton\nname,sigma,epsilon\na,3.6,171\n",
    ],
)
def test_a_row_that_may_be_of_another_potential_or_fluid_warns(tmp_path, table):
    assert "set-assumed" in codes(compare(tmp_path, ARGON, table).result)


def test_a_dipole_on_which_the_library_is_divided_warns():
    data = pd.DataFrame({"T/K": [400, 450, 500, 550], "B/(cm3/mol)": [-650, -480, -370, -290]})
    run = fitkit.fit({"fluid": "1,2-dichloroethane", "model": {"name": "stockmayer"}}, data)
    assert "also has 1.8 D" in str(run.result["warnings"])


def test_a_blank_third_parameter_is_not_the_configs(tmp_path):
    config = ARGON | {"model": {"name": "stockmayer"}, "parameters": {"dipole": 1}}
    found = rows(compare(tmp_path, config, "name,sigma,epsilon,μ/D\na,3.4,120,-\nb,3.4,120,0.5\n"))
    assert found["a"]["aad"] == approx(lennard_jones_aad(3.4, 120))
    assert found["b"]["potential"]["shape"] == {"dipole": 0.5}


def test_a_dataset_that_is_not_fitted_leaves_all_on_the_same_points(tmp_path):
    other = {"path": str(ROOT / "datasets" / "argon-virial.csv"), "fit": False}
    config = ARGON | {"dataset": [ARGON["dataset"], other]}
    comparison = compare(tmp_path, config, "name,sigma,epsilon\na,3.4,120\n")
    assert rows(comparison)["a"]["aad"] == approx(lennard_jones_aad(3.4, 120))
    assert not comparison.result["warnings"]


def test_a_model_that_lacks_a_constant_does_not_stop_the_others(tmp_path):
    dataset = {"path": str(ROOT / "datasets" / "r134a-virial.csv")}
    config = ARGON | {"fluid": {"name": "R134a", "unknown": ["dipole_moment"]}, "dataset": dataset}
    result = compare(tmp_path, config, models="stockmayer,square-well").result
    assert len(result["ranking"]) == 2
    assert any("dipole_moment is not known" in each["message"] for each in result["warnings"])


def test_published_sets_are_cited_and_cost_no_points(tmp_path):
    comparison = compare(tmp_path, ARGON, published=True)
    found = rows(comparison)
    assert found["Poling 2001"]["aad"] == approx(lennard_jones_aad(3.542, 93.3))
    assert all(entry["citation"] for entry in found.values() if not entry["refitted"])
    assert {entry["n"] for entry in found.values()} == {56}
    left_out = [note["message"] for note in comparison.result["notes"]]
    assert any(text.startswith("lennard-jones-argon is left out") for text in left_out)
    assert not comparison.result["warnings"]


def test_where_the_properties_disagree_there_is_no_winner(tmp_path):
    config = BOTH | {"parameters": {"sigma0": 3.405, "epsilon0": 119.8}}
    config |= {"name": "for B", "optimizer": {"method": "none"}}
    result = compare(tmp_path, config, "name,sigma,epsilon\nfor viscosity,3.33,141.5\n").result
    assert result["verdict"].startswith(
        "There is no single winner: the second virial coefficient favours for B, "
        "and the viscosity favours for viscosity."
    )
    assert (result["recommended"], result["distinguishable"]) == (None, False)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rivals")
    table = "name,sigma,epsilon\n=1+1 <b>$x_&,3.405,119.8\n"
    comparison = compare(folder, BOTH, table, models=["mie", "kihara"], quantity="viscosity")
    return comparison, comparison.save(folder)


def test_a_form_without_a_property_has_a_dash_in_every_format(saved):
    comparison, folder = saved
    kihara = comparison.result["ranking"][-1]
    assert (kihara["name"], kihara["aad"], list(kihara["statistics"])) == (
        "kihara",
        None,
        ["second_virial"],
    )
    table = pd.read_csv(io.StringIO(cli("table", folder, "--format", "csv").out))
    assert table["AAD(η)/%"].isna().tolist() == [False, False, False, True]
    assert table.iloc[3]["σ/Å"] == approx(kihara["potential"]["sigma"])
    for format in ("md", "latex"):
        assert f"{kihara['potential']['sigma']:.4f}" in cli("table", folder, "--format", format).out
    assert cli("table", folder, "--out", folder.parent / "table.docx").status == 0
    assert "<b>$x" not in (folder / "report.html").read_text("utf-8")
    figures = {path.stem for path in (folder / "figures").glob("*.pdf")}
    assert figures == {
        "deviations-second-virial",
        "deviations-viscosity",
        "potentials",
        "sigma-epsilon",
    }


def test_the_map_and_the_curves_show_the_right_numbers(saved):
    record = saved[0]._comparison
    plane = record.plane.value
    expected = lennard_jones_aad(plane.sigma[30], plane.epsilon[70])
    assert plane.aads["second_virial"][70, 30] == approx(expected)

    run = fitkit.fit(BOTH)
    offsets = plane.region - np.array(list(run.values.values()))[:, None]
    distances = np.sum(offsets * np.linalg.solve(run.covariance.to_numpy(), offsets), axis=0)
    assert 5.99 < distances.min() == approx(distances.max())  # χ² of 2, widened as F is
    assert distances.max() < 6.5

    for series in record.potentials.series:
        potential = rows(saved[0])[series.label]["potential"]
        assert min(series.y) == approx(-potential["epsilon"], rel=1e-3)
        assert series.x[np.argmax(np.less(series.y, 0))] == approx(potential["sigma"], abs=0.005)


def test_a_comparison_stored_without_the_newer_keys_still_gives_its_table(saved, tmp_path):
    stored = json.loads((saved[1] / "comparison.json").read_text("utf-8"))
    del stored["properties"]
    for entry in stored["ranking"]:
        for key in ("statistics", "potential", "citation", "refitted"):
            del entry[key]
    (tmp_path / "comparison.json").write_text(json.dumps(stored), "utf-8")
    assert "| mie" in cli("table", tmp_path).out


R152A = {"fluid": "R152a", "model": {"name": "lambda-int", "degree": 1}}
LENNARD_JONES_SET = "name,potential,sigma,epsilon\nmine,Lennard-Jones,4.7,300\n"


def by_hand(config):
    model = config["model"] | {"collision_integral": "lennard-jones"}
    return config | {"model": model, "parameters": {"sigma": 4.7, "epsilon": 300}}


def test_a_lennard_jones_set_keeps_its_collision_integral_in_both_stages(tmp_path):
    dilute = R152A | {"dataset": {"path": str(ROOT / "datasets" / "r152a-dilute.csv")}}
    mine = rows(compare(tmp_path, dilute, LENNARD_JONES_SET))["mine"]
    expected = fitkit.fit(by_hand(dilute)).result["statistics"]
    assert (mine["refitted"], mine["free"]) == (False, 2)
    for name, scores in expected.items():
        assert mine["statistics"][name]["aad"] == approx(scores["aad"])

    dense = {"model": {"name": "b-lambda"}}
    dense["dataset"] = {"path": str(ROOT / "datasets" / "r152a-dense.csv")}
    first_stage = {"hold_from": str(write_config(tmp_path, dilute))}
    mine = rows(compare(tmp_path, dense | first_stage, LENNARD_JONES_SET))["mine"]
    first_stage = {"hold_from": str(write_config(tmp_path, by_hand(dilute), "hand.toml"))}
    expected = fitkit.fit(dense | first_stage).result["statistics"]["conductivity"]
    assert (mine["refitted"], mine["aad"]) == (False, approx(expected["aad"]))


def test_without_dilute_data_a_set_gets_the_runs_own_dilute_gas(tmp_path):
    config = {"hold_from": f"{ROOT}/configs/lambda-int-r152a.toml#second"}
    config |= {"model": {"name": "b-lambda"}}
    config |= {"dataset": {"path": str(ROOT / "datasets" / "r152a-dense.csv")}}
    table = "name,potential,sigma,epsilon\nsame,,4.674,334\nother,LJ,4.7,300\n"
    in_two_stages = rows(compare(tmp_path, config, table))
    from_run = rows(compare(tmp_path, fitkit.fit(config), table))
    for name in ("same", "other"):
        assert from_run[name]["aad"] == approx(in_two_stages[name]["aad"], rel=1e-3)
        assert from_run[name]["free"] == 3


def test_what_is_far_below_the_stated_uncertainty_decides_nothing():
    config = ROOT / "configs" / "lambda-int-r152a-viscosity.toml"
    assert "conductivity favours" not in fitkit.compare(config, published=True).result["verdict"]


def test_a_monatomic_gas_gets_no_internal_conductivity(tmp_path):
    grid = {"temperature": {"start": 200, "stop": 600, "points": 9}}
    dataset = {"coolprop": grid, "properties": ["conductivity"]}
    config = {"fluid": "argon", "model": {"name": "lambda-int"}, "dataset": dataset}
    comparison = compare(tmp_path, config, published=True)
    assert comparison.result["recommended"] is None  # its own fit is best, and is not physical
    poling = rows(comparison)["Poling 2001"]
    assert poling["options"]["collision_integral"] == "lennard-jones"
    assert (poling["free"], float(poling["parameters"]["a0"]["printed"])) == (0, 0)
    assert 0.5 < poling["aad"] < 4  # as a set from viscosity should do


def test_sets_and_models_for_a_liquid(tmp_path):
    dataset = {"path": str(ROOT / "datasets" / "r245fa-liquid.csv"), "properties": ["density"]}
    config = {"fluid": "R245fa", "model": {"name": "gma"}, "dataset": dataset}
    table = "name,A0,A1,A2,B0,B1,B2\nmine,0.69793,2.39829,-3.902163e-3,-4.6674e-2,"
    table += "-0.1734614,2.6216e-4\n"
    found = rows(compare(tmp_path, config, table, published=True, models="tait,peng-robinson"))
    assert set(found) == {"gma", "tait", "peng-robinson", "mine", "gma-r245fa"}
    assert found["mine"]["aad"] == approx(found["gma-r245fa"]["aad"])


@pytest.mark.parametrize(
    "options, message",
    [
        (["--models", "mei"], 'Did you mean "mie"'),
        (["--models", "gma"], "gma gives none of: second_virial"),
        (["--models", "polynomial"], "polynomial needs options"),
        (["--models", "lennard-jones"], "nothing to compare"),
        (["--sets", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_options(tmp_path, options, message):
    done = cli("compare", write_config(tmp_path, ARGON), "--out", tmp_path, *options)
    assert (done.status, message in done.err) == (2, True), done.err


@needs_outside_data
def test_measured_argon(tmp_path):
    columns = {"temperature": 1, "second_virial": 2, "u_second_virial": 3}
    units = {"temperature": "K", "second_virial": "cm3/mol", "u_second_virial": "cm3/mol"}
    path = OUTSIDE_DATA / "measured" / "allArvirialData.txt"
    virials = {"path": str(path), "columns": columns, "units": units}
    table = "name,sigma,epsilon\na,3.405,119.8\nb,3.418,124.0\nc,3.3952,116.79\n"
    options = {"published": True, "models": ["mie", "kihara", "square-well"]}
    comparison = compare(tmp_path, ARGON | {"dataset": virials}, table, **options)
    found = rows(comparison)
    assert list(found)[:4] == ["mie", "kihara", "square-well", "lennard-jones"]
    aads = [found[name]["aad"] for name in ("a", "b", "c", "Poling 2001", "Magalhães 2013")]
    assert aads == approx([3.480, 3.156, 6.800, 24.885, 2.887], abs=6e-4)
    verdict = comparison.result["verdict"]
    assert not comparison.result["distinguishable"]
    assert "Nor can they tell it from square-well" in verdict
    assert "do not fix the depth of the well" in verdict
    assert "clearly better than lennard-jones" in verdict
    assert "points-differ" not in codes(comparison.result)

    viscosities = {"path": str(OUTSIDE_DATA / "thermoml" / "s10765-010-0760-6.xml")}
    both = compare(tmp_path, ARGON | {"dataset": [virials, viscosities]}, table, **options).result
    assert {name: entry["n"] for name, entry in both["properties"].items()} == {
        "second_virial": 269,
        "viscosity": 49,
    }
    assert "In the viscosity: " in both["verdict"]


@needs_outside_data
def test_the_map_marks_the_other_minimum_of_acetylene(tmp_path):
    data = np.loadtxt(OUTSIDE_DATA / "measured" / "allC2H2virialData.txt", usecols=(0, 1, 2))
    path = tmp_path / "b.csv"
    np.savetxt(path, data, delimiter=",", header="T/K,B/(cm3/mol),u(B)/(cm3/mol)", comments="")
    config = ARGON | {"fluid": "acetylene", "dataset": {"path": str(path)}}
    plane = compare(tmp_path, config, published=True)._comparison.plane.value
    (rival,) = (point for point in plane.points if point.is_rival)
    assert (rival.sigma, rival.epsilon) == approx((8.098532, 109.9962), rel=1e-5)
