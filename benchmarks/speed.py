"""fitkit beside a plain lmfit script, on one core. Each figure is the best of several tries.

The first table is of five models at 300 points; name some of them to measure only those. The others
are of one whole fit from a DataFrame; `speed.py one-fit` prints only them.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from common import FITKIT, FIVE, print_table

# isort: split
import emcee
import lmfit
import numpy as np
import pandas as pd
import plain_script
import tomli_w
from thermo import TDependentProperty

import fitkit
from fitkit.api import _jobs
from fitkit.fitting.estimate import estimate
from fitkit.fitting.uncertainty.methods import assess
from fitkit.workflow.execution.case import open_case
from fitkit.workflow.execution.execute import _record
from fitkit.workflow.execution.solving import solve_case
from fitkit.workflow.jobs import jobs_from_file

POINTS, NOISE, REPLICATES = 300, 5e-4, 2000
ROWS = {
    "one fit with its covariance, times faster": "≥ 4",
    "bootstrap replicates a second, times more": "≥ 60",
    "effective MCMC samples a second, times more": "≥ 200",
    "whole run without figures, time over the script's": "≤ 1",
    "whole default run, time over a script with two figures": "≤ 2",
    "`fitkit.fit` from a DataFrame, time over lmfit's fit alone": "",
}
ANTOINE = {"A": 6.172892, "B": 1210.38, "C": -46.6325}  # log10(p/kPa), with T in K
FORMULA = {
    "model": {"name": "expression", "formula": "10**(A-B/(T+C))", "output": "p"},
    "parameters": {"A": {}, "B": {}, "C": {}},
    "optimizer": {"residuals": "relative"},
}
STAGES = ("config", "reading", "solving", "errors and checks", "findings")


def seconds(*works: Callable[[], Any], tries: int) -> list[float]:
    """The works take turns, so that a slow spell of the machine falls on all of them."""
    times = np.empty((tries, len(works)))
    for attempt, index in np.ndindex(times.shape):
        began = time.perf_counter()
        works[index]()
        times[attempt, index] = time.perf_counter() - began
    return times.min(axis=0).tolist()


def command(*words: object) -> Callable[[], Any]:
    return lambda: subprocess.run(list(map(str, words)), check=True, capture_output=True)


def agree(what: str, ours: Any, theirs: Any, allowed: Any) -> None:
    if not np.all(np.abs(np.subtract(ours, theirs)) <= allowed):
        sys.exit(f"{what} differ: fitkit has {ours}, and the script {theirs}")


def measure(name: str, folder: Path) -> Iterator[tuple[float, str]]:
    """For each of ROWS, the ratio and the figures behind it."""
    example = FIVE[name]
    frame = example.frame(POINTS, NOISE, seed=1)
    frame.to_csv(folder / "data.csv", index=False)
    for stem, figures in (("bare", False), ("default", True)):
        table = example.config | {"dataset": {"path": "data.csv"}, "report": {"figures": figures}}
        (folder / f"{stem}.toml").write_text(tomli_w.dumps(table))
    case = open_case(jobs_from_file(folder / "bare.toml")[0])
    columns, start = list(frame.to_numpy().T.copy()), lmfit.create_params(**example.truth)

    def ours(
        method: str = "covariance", samples: int = REPLICATES, fit: Any = None
    ) -> tuple[Any, Any]:
        fit = fit or estimate(case.problem(), case.plan)
        spec = case.job.config.uncertainty.model_copy(
            update={"methods": [method], "samples": samples}
        )
        return fit, assess(fit, fit.residuals, case.held, spec)

    def theirs() -> Any:
        return lmfit.minimize(plain_script.RESIDUALS[name](*columns), start)

    (fit, found), result = ours(), theirs()
    stderr = found.covariance.stderr[fit.problem.free]
    agree("The values", fit.x, [item.value for item in result.params.values()], 0.1 * stderr)
    agree("The errors", stderr, [item.stderr for item in result.params.values()], 0.05 * stderr)
    fit_time, script_time = seconds(ours, theirs, tries=100)
    yield script_time / fit_time, f"{1e3 * fit_time:.2f} ms, {1e3 * script_time:.2f} ms"

    def their_bootstrap() -> None:
        random, measured = np.random.default_rng(0), columns[-1]
        size = measured if example.relative_noise else 1
        for _ in range(100):
            redrawn = measured + size * (result.residual - random.choice(result.residual, POINTS))
            refit = lmfit.minimize(
                plain_script.RESIDUALS[name](*columns[:-1], redrawn), result.params
            )
            replicates.append([item.value for item in refit.params.values()])

    replicates: list[list[float]] = []
    ours_time, their_time = seconds(lambda: ours("bootstrap", fit=fit), their_bootstrap, tries=5)
    width = np.ptp(ours("bootstrap", fit=fit)[1].intervals["bootstrap"], axis=1)
    agree("The bootstrap spreads", width / 3.92, np.std(replicates, axis=0), 0.25 * stderr)
    rates = REPLICATES / ours_time, 100 / their_time
    yield rates[0] / rates[1], f"{rates[0]:,.0f}/s, {rates[1]:,.0f}/s"

    details = ours("mcmc", 10_000, fit)[1].details["mcmc"]
    (ours_time,) = seconds(lambda: ours("mcmc", 10_000, fit), tries=5)
    their_rate, their_sd = wrapper_rate(plain_script.RESIDUALS[name](*columns), result)
    agree(
        "The posterior spreads",
        [details["sd"][key] for key in fit.problem.names],
        their_sd,
        0.15 * stderr,
    )
    yield (
        details["effective_samples"] / ours_time / their_rate,
        f"{details['effective_samples'] / ours_time:,.0f}/s, {their_rate:,.0f}/s",
    )

    script = [
        sys.executable,
        Path(plain_script.__file__),
        name,
        folder / "data.csv",
        json.dumps(example.truth),
    ]
    for stem, extra in (("bare", []), ("default", [folder])):
        run = command(*FITKIT, "run", folder / f"{stem}.toml", "--out", folder / "runs")
        ours_time, their_time = seconds(run, command(*script, *extra), tries=5)
        yield ours_time / their_time, f"{ours_time:.2f} s, {their_time:.2f} s"

    (whole,) = seconds(
        lambda: fitkit.fit(example.config | {"report": {"figures": False}}, frame), tries=20
    )
    yield whole / script_time, f"{1e3 * whole:.1f} ms, {1e3 * script_time:.2f} ms"


def wrapper_rate(residual: Any, result: Any) -> tuple[float, Any]:
    """lmfit's emcee wrapper at its best: known noise, and walkers started on the posterior."""
    walkers, steps, noise = 32, 1500, np.sqrt(result.redchi)
    centre = [item.value for item in result.params.values()]
    start = (
        centre
        + np.random.default_rng(0).standard_normal((walkers, len(centre)))
        @ np.linalg.cholesky(result.covar).T
    )
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        sampled = lmfit.minimize(
            lambda p: residual(p) / noise,
            result.params,
            "emcee",
            nwalkers=walkers,
            steps=steps,
            pos=start,
            seed=0,
            progress=False,
        )
    elapsed = time.perf_counter() - began
    time_constant = emcee.autocorr.integrated_time(sampled.chain, tol=0).max()
    return walkers * steps / time_constant / elapsed, sampled.chain.std(axis=(0, 1))


def stage_seconds(config: dict[str, Any], frame: pd.DataFrame) -> list[float]:
    """The time of each of STAGES in `fitkit.fit`."""
    laps = []
    for _ in range(100):
        times = [time.perf_counter()]
        (job,) = _jobs(config, frame)
        times.append(time.perf_counter())
        case = open_case(job)
        times.append(time.perf_counter())
        estimate(case.problem(), case.plan)
        times.append(time.perf_counter())
        solved = solve_case(case)  # which solves once more
        times.append(time.perf_counter())
        _record(solved)
        laps.append(np.diff([*times, time.perf_counter()]))
    best = np.min(laps, axis=0)
    best[3] -= best[2]
    return best.tolist()


def beside_lmfit(
    config: dict[str, Any],
    frame: pd.DataFrame,
    residual: Callable[[Any], Any],
    truth: dict[str, float],
    by_thermo: Callable[[], dict[str, float]] | None = None,
) -> list[str]:
    """The ratio and the times of one row. Only lmfit is given a start: the true values."""
    start = lmfit.create_params(**truth)
    works = [lambda: fitkit.fit(config, frame), lambda: lmfit.minimize(residual, start)]
    found, theirs = works[0]().result["parameters"], works[1]().params
    values, stderr = (np.array([found[name][key] for name in truth]) for key in ("value", "stderr"))
    agree("The values", values, [theirs[name].value for name in truth], 0.1 * stderr)
    agree("The errors", stderr, [theirs[name].stderr for name in truth], 0.05 * stderr)
    if by_thermo:
        agree("The values of thermo", values, [by_thermo()[name] for name in truth], 0.1 * stderr)
        works.append(by_thermo)
    # A work that follows another finds the processor's caches cold, which costs a short one most.
    rounds = [[seconds(work, tries=10)[0] for work in works] for _ in range(10)]
    times = np.min(rounds, axis=0)
    texts = [f"{1e3 * each:.2f} ms" for each in times]
    return [f"{times[0] / times[1]:.1f}", *texts, ""][:4]


def print_one_fit() -> None:
    gma = FIVE["gma"]
    densities = gma.frame(POINTS, NOISE, seed=1)
    of_gma = plain_script.RESIDUALS["gma"](*densities.to_numpy().T.copy())

    temperature = np.linspace(280, 380, 25)
    pressure = 10 ** (ANTOINE["A"] - ANTOINE["B"] / (temperature + ANTOINE["C"]))
    pressure *= 1 + 2e-3 * np.random.default_rng(1).standard_normal(len(pressure))
    pressures = pd.DataFrame({"T/K": temperature, "p/kPa": pressure})

    def of_antoine(p: Any) -> Any:
        return 10 ** (p["A"].value - p["B"].value / (temperature + p["C"].value)) / pressure - 1

    def by_thermo() -> dict[str, float]:
        """From its own starts, with the same weights. It works in Pa, and gives no errors."""
        found = TDependentProperty.fit_data_to_model(
            temperature, 1e3 * pressure, "Antoine", {"base": 10.0}, sigma=1e3 * pressure
        )
        return found | {"A": found["A"] - 3}

    antoine = (pressures, of_antoine, ANTOINE, by_thermo)
    fits = [
        ("`gma`, 300 points", "≤ 2", gma.config, densities, of_gma, gma.truth),
        ("`antoine`, 25 points", "≤ 10", {"model": {"name": "antoine"}}, *antoine),
        ("the same as a formula", "≤ 50", FORMULA, *antoine),
    ]
    print_table(
        ["`fitkit.fit` from a DataFrame", "target", "over lmfit", "fitkit", "lmfit", "thermo"],
        [[label, target, *beside_lmfit(*given)] for label, target, *given in fits],
    )
    rows = []
    for label, _, config, frame, *_ in fits:
        rows.append([label, *(f"{1e3 * each:.2f} ms" for each in stage_seconds(config, frame))])
    print_table(["where its time goes", *STAGES], rows)


def print_five(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        found = [list(measure(name, Path(folder))) for name in names]
    rows = [
        [
            label,
            target,
            *(f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2g}" for ratio, _ in cells),
            cells[0][1],
        ]
        for (label, target), *cells in zip(ROWS.items(), *found, strict=True)
    ]
    ours, numpy = seconds(
        command(*FITKIT, "--help"), command(sys.executable, "-c", "import numpy"), tries=10
    )
    rows.append(
        [
            "`fitkit --help`, time over `import numpy`",
            "< 3",
            f"{ours / numpy:.2g}",
            *[""] * (len(names) - 1),
            f"{ours:.2f} s, {numpy:.2f} s",
        ]
    )
    print_table(["work", "target", *names, f"{names[0]}: fitkit, script"], rows)


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    asked = sys.argv[1:] or [*FIVE, "one-fit"]
    names = [name for name in asked if name != "one-fit"]
    if names:
        print_five(names)
    if "one-fit" in asked:
        print_one_fit()


if __name__ == "__main__":
    main()
