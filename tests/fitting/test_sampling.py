"""The bootstrap and the sampler, against closed forms and quadrature."""

import numpy as np
import pandas as pd
import pytest
from line import T_4, U_B, B, X, fit_formula, interval, message
from model_cases import CASES
from pytest import approx
from support import codes

import fitkit
from fitkit.fitting.uncertainty import bootstrap, mcmc

ALL = ["covariance", "bootstrap", "mcmc", "profile"]


def gma(seed=1, **uncertainty):
    config = CASES["gma"].config | {
        "seed": seed,
        "uncertainty": uncertainty,
        "report": {"figures": False},
    }
    return fitkit.fit(config, CASES["gma"].frame(60, 0.001, seed=1))


def test_four_methods_agree_on_a_nearly_linear_fit():
    for entry in gma(methods=ALL, samples=4000).result["parameters"].values():
        for method in ALL[1:]:
            assert entry["intervals"][method] == approx(
                entry["intervals"]["covariance"], abs=0.25 * entry["stderr"]
            )


def test_the_seed_decides_the_numbers():
    def coefficient(seed):
        return gma(seed, methods=["bootstrap", "mcmc"], samples=200).result["parameters"]["A0"]

    first = coefficient(1)
    assert first == coefficient(1)
    other = coefficient(2)
    for method in ("bootstrap", "mcmc"):
        assert first["intervals"][method] != other["intervals"][method]


def test_block_refits_equal_refits_one_by_one(monkeypatch):
    together = gma(methods=["bootstrap"], samples=100)
    monkeypatch.setattr(bootstrap, "refit_together", lambda *_: np.nan)
    alone = gma(methods=["bootstrap"], samples=100)
    for name, stderr in alone.stderr.items():
        assert interval(together, name, "bootstrap") == approx(
            interval(alone, name, "bootstrap"), abs=0.02 * stderr
        )


def sources(count):
    random = np.random.default_rng(2)
    offsets = np.repeat(random.standard_normal(count), 6)
    x = np.tile(X, count)
    y = 2 * x + offsets + 0.01 * random.standard_normal(6 * count)
    labels = np.repeat([f"lab {n}" for n in range(count)], 6)
    return pd.DataFrame({"x": x, "y": y, "source": labels}), offsets[::6]


@pytest.mark.parametrize(
    ("objective", "samples", "tolerance"), [("squares", 2000, 0.08), ("huber", 100, 0.4)]
)
def test_source_bootstrap_sees_the_spread_between_sources(objective, samples, tolerance):
    data, offsets = sources(20)
    spec = {"methods": ["bootstrap"], "resample": "sources", "samples": samples}
    run = fit_formula(data=data, uncertainty=spec, optimizer={"objective": objective})
    assert np.ptp(interval(run, "a", "bootstrap")) == approx(
        2 * 2.093 * offsets.std(ddof=1) / np.sqrt(20), rel=tolerance
    )
    assert "bootstrap" not in codes(run.result)


def test_bootstrap_over_three_sources_warns():
    run = fit_formula(
        data=sources(3)[0], uncertainty={"methods": ["bootstrap"], "resample": "sources"}
    )
    assert "only 3 sources" in message(run, "bootstrap")


def test_failed_replicates_are_counted():
    # Each source has one x, so the 4 in 4⁴ replicates that draw one source only have no slope.
    data = {
        "x": np.repeat([1, 2, 3, 4], 2),
        "y": [1, 1.1, 2, 2.2, 3.1, 2.9, 4, 4.3],
        "source": list("AABBCCDD"),
    }
    counts = fit_formula(
        data=data, uncertainty={"methods": ["bootstrap"], "resample": "sources", "samples": 6400}
    ).result["bootstrap"]
    assert counts["failed"] == approx(100, abs=30)
    assert counts["failed"] + counts["replicates"] == 6400


def test_inferred_noise_gives_students_t():
    run = fit_formula(uncertainty={"methods": ["mcmc"], "samples": 20000})
    assert run.result["mcmc"]["effective_samples"] >= 20000
    assert interval(run, "b", "mcmc") == approx([B - T_4 * U_B, B + T_4 * U_B], abs=0.2 * U_B)
    # The median of χ² with 4 degrees of freedom is 3.3567.
    assert run.samples["noise (y)"].median() == approx(U_B * np.sqrt(17.5 * 4 / 3.3567), rel=0.03)


@pytest.mark.parametrize(
    "bounds",
    [{"a": (0.5, 6), "b": (0.05, 3)}, {"a": (0.5, 6), "b": (0.9, 3)}],
    ids=["curved", "cut-by-a-bound"],
)
def test_posteriors_that_are_not_gaussian_match_quadrature(bounds):
    x, y, u = np.array([0.3, 0.6, 1.0, 1.5]), np.array([0.45, 0.72, 1.12, 1.38]), 0.08
    parameters = {
        name: {"value": 1, "min": low, "max": high} for name, (low, high) in bounds.items()
    }
    spec = {"methods": ["mcmc"], "scale": "stated", "samples": 5000}
    run = fit_formula("a*(1 - exp(-b*x))", parameters, {"x": x, "y": y, "u_y": u}, uncertainty=spec)
    assert "mcmc-unconverged" not in codes(run.result)
    a, b = (np.linspace(*bounds[name], 1500) for name in "ab")
    density = np.exp(
        -0.5 * np.sum(((a[:, None, None] * (1 - np.exp(-b[:, None] * x)) - y) / u) ** 2, axis=-1)
    )
    for name, grid, marginal in (("a", a, density.sum(axis=1)), ("b", b, density.sum(axis=0))):
        cumulative = np.cumsum(marginal) / marginal.sum()
        assert np.interp(interval(run, name, "mcmc"), grid, cumulative) == approx(
            [0.025, 0.975], abs=0.01
        )
        assert np.interp(run.samples[name].median(), grid, cumulative) == approx(0.5, abs=0.03)


def test_unit_gaussian_has_unit_variance():
    chain = mcmc.sample(lambda z: -0.5 * np.sum(z**2, axis=1), 3, 20000, seed=0)
    assert not chain.fault
    assert chain.steps.var(axis=(0, 1)) == approx([1, 1, 1], abs=0.04)


def test_autocorrelation_time_of_a_known_process_and_a_chain_too_short():
    steps = np.random.default_rng(0).standard_normal((4000, 32, 1))
    for index in range(1, len(steps)):
        steps[index] += 0.8 * steps[index - 1]
    sound = mcmc.check_chain(steps, 1000)
    assert (sound.autocorrelation, sound.fault) == (approx(1.8 / 0.2, rel=0.1), "")
    assert "autocorrelation times" in mcmc.check_chain(steps[:200], 10).fault
    assert "effective samples" in mcmc.check_chain(steps, 100_000).fault


def test_one_stuck_walker_is_caught():
    steps = np.random.default_rng(0).standard_normal((1000, 32, 2))
    steps[:, 7] = 0.1
    assert mcmc.check_chain(steps, 100).fault == "1 of 32 walkers hardly moved"


def test_sampler_that_cannot_converge_warns(monkeypatch):
    monkeypatch.setattr(mcmc, "MAX_STEPS", 500)
    run = fit_formula(
        "V*x/(K + x)",
        {"V": 5, "K": 2},
        {"x": X[:5], "y": [1.1, 1.8, 3.1, 3.7, 4.6]},
        uncertainty={"methods": ["mcmc"]},
    )
    assert "mcmc-unconverged" in codes(run.result)
