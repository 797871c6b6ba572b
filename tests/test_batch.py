"""Many fits in one command."""

import pandas as pd
import pytest
from line import X, formula_config
from pytest import approx
from support import OUTSIDE_DATA, cli, local_cluster, needs_outside_data, run_config, write_config


@pytest.fixture
def folder(tmp_path):
    """One config with a fit for each of three slopes, one that cannot converge, and one with no data file."""
    noise = [0.1, -0.1, 0, 0, -0.1, 0.1]
    pd.concat(pd.DataFrame({"x": X, "y": slope * X + noise, "cell": f"cell {slope}"}) for slope in (1, 2, 3)).to_csv(
        tmp_path / "all.csv", index=False
    )
    dataset, methods = {"path": "all.csv"}, {"methods": ["bootstrap", "mcmc"], "samples": 200}
    write_config(tmp_path, formula_config(dataset={"path": "missing.csv"}), "a-missing.toml")
    write_config(tmp_path, formula_config("sqrt(-x - a^2) + b", dataset=dataset), "b-hopeless.toml")
    write_config(tmp_path, formula_config(dataset=dataset, for_each="cell", uncertainty=methods), "c-cells.toml")
    return tmp_path


def numbers(folder, *options):
    done = cli("run", folder, "--json", "--out", folder / "runs", *options)
    assert done.status == 2
    return [(result["name"], result["converged"], result["parameters"]) for result in done.objects]


def test_failures_do_not_stop_the_rest_and_the_summary_lists_all(folder):
    found = numbers(folder, "--summary", folder / "summary.csv")
    assert [parameters["b"]["value"] for _, converged, parameters in found if converged] == approx([1, 2, 3])
    assert list(pd.read_csv(folder / "summary.csv")["outcome"]) == ["bad input", "failed", "done", "done", "done"]


def test_results_do_not_depend_on_the_number_of_jobs(folder):
    assert numbers(folder, "--jobs", "2") == numbers(folder)


def test_results_are_the_same_on_a_cluster(folder):
    pytest.importorskip("distributed")
    with local_cluster() as cluster:
        assert numbers(folder, "--scheduler", cluster.scheduler_address) == numbers(folder)


def test_rerun_skips_only_what_is_done_and_unchanged(folder):
    def rerun():
        return cli("run", folder / "c-cells.toml", "--skip-done", "--out", folder / "runs").out.count("already done")

    assert (rerun(), rerun()) == (0, 3)
    (folder / "all.csv").write_text((folder / "all.csv").read_text().replace("1.1", "1.2"))
    assert rerun() == 0


@needs_outside_data
def test_one_fit_for_each_compound(tmp_path):
    dataset = {"path": str(OUTSIDE_DATA / "thermoml/j.tca.2011.12.020.xml")}
    done = run_config(tmp_path, {"model": {"name": "gma"}, "dataset": dataset, "for_each": "compound"})
    assert [result["statistics"]["density"]["n"] for result in done.objects] == [120, 154, 154]
    assert len({result["fluid"] for result in done.objects}) == 3
