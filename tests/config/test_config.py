"""Configs: what they can say, and the message for each mistake."""

import math
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_cases import CASES
from pytest import approx
from support import ROOT, cli, codes, run_config, write_config

import fitkit
from fitkit.core.equation.algebra import evaluate
from fitkit.core.equation.nodes import names_in
from fitkit.fitting.rounding import printed
from fitkit.models.expression import parse_formula

GMA = {"fluid": "R245fa", "model": {"name": "gma"}, "dataset": {"path": "data.csv"}}


@pytest.fixture
def folder(tmp_path):
    CASES["gma"].frame(30, 5e-4, seed=1).to_csv(tmp_path / "data.csv", index=False)
    return tmp_path


def with_dataset(**keys):
    return {"dataset": GMA["dataset"] | keys}


@pytest.mark.parametrize(
    "change, expected",
    [
        (with_dataset(path="dta.csv"), 'Did you mean "data.csv"'),
        ({"model": {"name": "gmaa"}}, 'Did you mean "gma"'),
        ({"fluid": "R245af"}, "R245"),
        (with_dataset(units={"pressure": "kg"}), "kg"),
        (with_dataset(exclude=list(range(2, 28))), "too few points"),
        (with_dataset(wieght=2), 'dataset.wieght: unknown key. Did you mean "weight"'),
        (with_dataset(weight=-1), "dataset.weight: found -1"),
        (with_dataset(uncertainty={"density": "-1 %"}), "density"),
        (with_dataset(systematic={"density": math.inf}), "finite"),
        ({"dataset": []}, "nothing to fit"),
        ({"optimizer": {"method": "neldr"}}, 'Did you mean "nelder"'),
        ({"optimizer": {"method": "none"}}, "no value for A0"),
        ({"uncertainty": {"methods": ["bootstrp"]}}, 'Did you mean "bootstrap"'),
        ({"uncertainty": {"samples": 10**12}}, "1000000"),
        ({"uncertainty": {"level": 95}}, "less than 1"),
        ({"uncertainty": {"scale": "stated"}}, "no stated uncertainty"),
        ({"seed": -1}, "seed"),
        ({"parameters": {"A3": 1}}, "no such parameter"),
        ({"parameters": {"A0": math.nan}}, "finite"),
        ({"parameters": {"A0": "3 K"}}, "parameters.A0"),
        ({"parameters": {"A0": {"min": 2, "max": 1}}}, "must be below"),
        ({"parameters": {"A0": {"value": 5, "max": 1}}}, "outside its bounds"),
        ({"parameters": {"A0": {"vary": False}}}, "no value for A0"),
        ({"parameters": {"A0": {"prior": {"mean": 1, "sd": 0}}}}, "above 0"),
        ({"sets": {"one": {"A9": 1}}}, "A9"),
        ({"start_from": "gma-r245f"}, "Did you mean"),
        ({"hold_from": "fit.toml"}, "from itself"),
        ({"hold_from": "lennard-jones-argon"}, "none of them"),
        (
            {"model": {"name": "polynomial", "input": "T", "output": "rho", "degree": 10**9}},
            "model.degree",
        ),
        ({"model": {"name": "lennard-jones", "sigma_degree": 10**6}}, "model.sigma_degree"),
        ({"model": {"name": "expression", "output": "rho", "formula": "a*T"}}, "a"),
        (
            {
                "dataset": {
                    "coolprop": {
                        "temperature": {"start": 250, "stop": 300, "points": 10**12},
                        "pressure": 5,
                    }
                }
            },
            "100,000",
        ),
        ({"for_each": "colour"}, "colour"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_has_status_2_and_names_the_cause(folder, change, expected):
    done = run_config(folder, GMA | change)
    assert (done.status, done.out) == (2, "")
    assert expected in done.err
    assert "fit.toml" in done.err
    assert not (folder / "runs").exists()


def test_text_in_a_number_column(folder):
    lines = (folder / "data.csv").read_text().splitlines()
    lines[13] = "300,high,10"
    (folder / "data.csv").write_text("\n".join(lines))
    done = run_config(folder, GMA)
    assert done.status == 2
    assert all(part in done.err for part in ("data.csv", "line 14", '"high"'))


def test_all_problems_are_reported_at_once(folder):
    wrong = {
        "sed": 1,
        "fluid": "argonn",
        "model": {"name": "gma", "degre": 2},
        "optimizer": {"method": "x", "objective": "ad"},
    }
    done = run_config(folder, wrong | with_dataset(path="none.csv"))
    assert "has 6 problems" in done.err


@pytest.mark.parametrize(
    "encoding, newline", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_config_saved_by_other_editors(folder, encoding, newline):
    clean = run_config(folder, GMA).result
    path = folder / "fit.toml"
    path.write_bytes(("# at 25 °C\n" + path.read_text()).replace("\n", newline).encode(encoding))
    assert (
        cli("run", path, "--json", "--out", folder / "runs").result["parameters"]
        == clean["parameters"]
    )


def test_refit_from_a_published_set_shows_the_old_aad():
    config = GMA | {
        "dataset": {"path": ROOT / "datasets/r245fa-liquid.csv", "properties": ["density"]},
        "start_from": "gma-r245fa",
    }
    run = fitkit.fit(config)
    # The published constants give about 0.52 % on CoolProp's densities, and a refit about 0.17 %.
    assert run.result["previous"]["statistics"]["density"]["aad"] == approx(0.52, abs=0.03)
    assert run.result["statistics"]["density"]["aad"] == approx(0.17, abs=0.02)
    assert "before the refit" in repr(run)


def test_second_stage_holds_the_first_stages_values_from_a_config_or_a_run(tmp_path):
    for name in ("lambda-int", "b-lambda"):
        CASES[name].frame(30, 1e-3, seed=1).to_csv(tmp_path / f"{name}.csv", index=False)
    path = write_config(
        tmp_path,
        CASES["lambda-int"].config | {"dataset": {"path": "lambda-int.csv"}},
        "dilute.toml",
    )
    first = cli("run", path, "--json", "--out", tmp_path / "runs").result
    dense = {"model": {"name": "b-lambda"}, "dataset": {"path": "b-lambda.csv"}}
    by_config, by_run = (
        run_config(tmp_path, dense | {"hold_from": name}).result
        for name in ("dilute.toml", first["folder"])
    )
    assert by_config["parameters"] == by_run["parameters"]
    assert by_run["parameters"]["a2"]["value"] == first["parameters"]["a2"]["value"]
    assert by_run["parameters"]["b0"]["stderr_with_held"] > by_run["parameters"]["b0"]["stderr"]
    assert "extrapolation" in codes(by_run)
    other = run_config(
        tmp_path,
        dense
        | {
            "hold_from": "dilute.toml",
            "model": {"name": "b-lambda", "collision_integral": "hfd-b"},
        },
    )
    assert 'made with collision_integral = "correlation"' in other.err


def test_coolprop_grid_is_stored_as_a_computed_file(tmp_path):
    grid = {"temperature": {"start": 260, "stop": 340, "points": 5}, "pressure": [5, 10, 20]}
    result = run_config(
        tmp_path, GMA | {"dataset": {"coolprop": grid, "properties": ["density"]}}
    ).result
    (source,) = result["statistics"]["density"]["sources"].values()
    assert (source["n"], source["origin"]) == (15, "computed")
    assert not fitkit.verify(result["folder"])


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.truth])
def test_retyped_coefficients_give_the_printed_aad_and_check_values(name):
    config, data = (
        CASES[name].config | {"report": {"figures": False}},
        CASES[name].frame(40, 1e-3, seed=3),
    )
    result = fitkit.fit(config, data).result
    typed = tomllib.loads(
        "\n".join(f"{key} = {entry['printed']}" for key, entry in result["parameters"].items())
    )
    again = fitkit.fit(config | {"parameters": typed, "optimizer": {"method": "none"}}, data)
    ((quantity, statistics),) = again.result["statistics"].items()
    assert statistics["aad"] == approx(result["printed"]["aad"][quantity], rel=1e-12)
    assert statistics["aad"] == approx(result["statistics"][quantity]["aad"], rel=1e-3)
    factors = {key: entry["shown_factor"] for key, entry in result["quantities"].items()}
    assert len(result["printed"]["check_values"]) == 3
    for check in result["printed"]["check_values"]:
        value = again.predict(
            **{key: value / factors[key] for key, value in check["state"].items()}
        )[quantity][0]
        assert value * factors[quantity] == approx(float(check["value"]), rel=1e-6)
    assert (
        max(
            sum(map(str.isdigit, entry["printed"].split("e")[0].lstrip("-0.")))
            for entry in result["parameters"].values()
        )
        < 10
    )


@given(
    st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300),
    st.integers(1, 17),
)
def test_printed_numbers_are_toml_with_the_asked_digits(value, digits):
    assert tomllib.loads(f"x = {printed(value, digits)}")["x"] == float(f"{value:.{digits - 1}e}")


@given(
    st.lists(
        st.sampled_from(
            [
                "x",
                "2",
                ".5",
                "1e3",
                "pi",
                "exp(",
                "abs(",
                "(",
                ")",
                "+",
                "-",
                "*",
                "/",
                "^",
                "**",
                " ",
                ",",
                "é",
                "²",
            ]
        ),
        max_size=12,
    )
)
def test_any_formula_is_evaluated_or_refused(parts):
    try:
        formula = parse_formula("".join(parts))
    except fitkit.InputError as error:
        assert "formula" in str(error)
        return
    with np.errstate(all="ignore"):
        assert (
            np.asarray(evaluate(formula, dict.fromkeys(names_in(formula), np.float64(1.5)))).dtype
            == float
        )


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from fitkit.cli import main
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_huge_requests_are_refused_under_a_cap_on_memory_and_time(folder):
    formula = {"name": "expression", "output": "rho"}
    huge = [
        {"model": {"name": "polynomial", "input": "T", "output": "rho", "degree": 2**62}},
        {"model": {"name": "lambda-int", "degree": 2**62}},
        {"uncertainty": {"methods": ["mcmc"], "samples": 2**62}},
        {"model": formula | {"formula": "T*" * 10**6 + "T"}},
        {"model": formula | {"formula": "-" * 1900 + "T"}},
        {
            "dataset": {
                "coolprop": {
                    name: {"start": 250, "stop": 300, "points": 10**9}
                    for name in ("temperature", "pressure")
                }
            }
        },
        with_dataset(units={"pressure": "m**9**9**9"}),
    ]
    paths = [
        write_config(folder, GMA | change, f"{number}.toml") for number, change in enumerate(huge)
    ]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "run", *paths, "--out", folder],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2
    assert done.stdout.count("bad input") == done.stderr.count("error: ") == len(huge)


def test_diameter_typed_in_nanometres_is_called_out():
    config = CASES["lambda-int"].config | {"parameters": {"sigma": 0.4674, "epsilon": 334}}
    assert "impossible-values" in codes(
        fitkit.fit(config, CASES["lambda-int"].frame(20, 1e-3, seed=1)).result
    )


def test_name_of_two_isomers_is_not_guessed(folder):
    assert '"R1234ze(E)" or "R1234ze(Z)"' in run_config(folder, GMA | {"fluid": "R1234ze"}).err


def test_init_takes_a_selection_and_an_uncertainty(folder):
    (folder / "runs.csv").write_text("x,y,run\n1,1,1\n2,2.1,1\n3,2.9,1\n1,7,2\n")
    options = [
        "--model",
        "polynomial",
        "--input",
        "x",
        "--output",
        "y",
        "--degree",
        1,
        "--out",
        folder / "init.toml",
    ]
    assert (
        cli(
            "init", folder / "runs.csv", *options, "--where", "run=1", "--uncertainty", "y=1"
        ).status
        == 0
    )
    assert fitkit.fit(folder / "init.toml").stderr["c1"] == approx(0.5**0.5)
