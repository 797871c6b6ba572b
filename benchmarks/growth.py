"""Time and peak memory of a whole GMA run as the data grow, of many groups, and of many states."""

import sys
import tempfile
from pathlib import Path

from common import FITKIT, FIVE, print_table, run_timed

# isort: split
import numpy as np
import tomli_w
from model_cases import CASES

import fitkit

BARE = {"report": {"figures": False}}
VARIANTS = {
    "no figures": BARE,
    "20 sources with systematic errors": BARE
    | {"dataset": {"path": "data.csv", "systematic": {"density": "0.05 %"}}},
    "500 sources that disagree": BARE | {"dataset": {"path": "sources.csv"}},
    "bootstrap of 200": BARE | {"uncertainty": {"methods": ["bootstrap"], "samples": 200}},
    "bootstrap of 1,000": BARE | {"uncertainty": {"methods": ["bootstrap"], "samples": 1000}},
    "figures and page": {},
}
SIZES = (3_000, 30_000, 300_000)
GROUPS = (30, 300)
ROWS_IN_GROUP = 100
IN_PYTHON = """
import fitkit, numpy, pandas, sys
run, rng = fitkit.load(sys.argv[1]), numpy.random.default_rng(0)
state = {name: rng.uniform(*ends, 10**6) for name, ends in run.result["range"].items()}
units = {name: run.result["quantities"][name]["unit"] for name in state}
if sys.argv[2] == "arrays":
    run.predict(**state)
else:
    run.predict(pandas.DataFrame({f"{name} [{units[name]}]": state[name] for name in state}))
"""
STATES = {
    "antoine": ["T=250K:400K:1000000"],
    "gma": ["T=260K:300K:1000", "p=5MPa:20MPa:1000"],
}


def cost_of(command: list[object], folder: Path) -> str:
    """The time on the processor, and the peak memory."""
    cost = run_timed(command, folder)
    return f"{cost.processor:.1f} s, {cost.mib:.0f} MiB"


def measure(folder: Path, variant: dict[str, object]) -> str:
    (folder / "fit.toml").write_text(
        tomli_w.dumps(FIVE["gma"].config | {"dataset": {"path": "data.csv"}} | variant)
    )
    return cost_of([*FITKIT, "run", "fit.toml"], folder)


def points() -> None:
    columns = []
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            frame = (
                FIVE["gma"]
                .frame(size, 5e-4, seed=1)
                .assign(source=[f"lab {n}" for n in np.arange(size) % 20])
            )
            frame.to_csv(Path(folder) / "data.csv", index=False, float_format="%.8g")
            source = np.arange(size) % 500
            frame["source"] = [f"lab {n}" for n in source]
            frame.iloc[:, -2] *= 1 + 1e-3 * np.random.default_rng(0).standard_normal(500)[source]
            frame.to_csv(Path(folder) / "sources.csv", index=False, float_format="%.8g")
            columns.append([measure(Path(folder), variant) for variant in VARIANTS.values()])
    print_table(
        ["whole run", *(f"{size:,} points" for size in SIZES)],
        list(zip(VARIANTS, *columns, strict=True)),
    )


def groups() -> None:
    cells = []
    for count in GROUPS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            frame = FIVE["gma"].frame(count * ROWS_IN_GROUP, 5e-4, seed=1)
            frame["sample"] = np.random.default_rng(0).permutation(len(frame)) % count
            frame.to_csv(folder / "data.csv", index=False, float_format="%.8g")
            cost = measure(folder, BARE | {"for_each": "sample"})
            files = [path for path in (folder / "runs").rglob("*") if path.is_file()]
            disk = sum(path.stat().st_size for path in files)
            cells.append(f"{cost}, {disk / 2**20:.1f} MiB on disk")
    header = ["for_each", *(f"{count} groups" for count in GROUPS)]
    print_table(header, [[f"{ROWS_IN_GROUP} points each", *cells]])


def states() -> None:
    columns = []
    for model, ranges in STATES.items():
        with tempfile.TemporaryDirectory() as name:
            folder, case = Path(name), CASES[model]
            run = fitkit.fit(case.config | BARE, case.frame(40, 5e-4, seed=1)).save(folder)
            predict = [*FITKIT, "predict", run, *ranges]
            commands = {
                "printed": predict,
                "--json": [*predict, "--json"],
                "--out .csv": [*predict, "--out", "states.csv"],
                "Run.predict, arrays": [sys.executable, "-c", IN_PYTHON, run, "arrays"],
                "Run.predict, DataFrame": [sys.executable, "-c", IN_PYTHON, run, "frame"],
            }
            columns.append([cost_of(command, folder) for command in commands.values()])
    print_table(["a million states", *STATES], list(zip(commands, *columns, strict=True)))


if __name__ == "__main__":
    PARTS = {"points": points, "groups": groups, "states": states}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
