"""Time and peak memory of a whole GMA run as the data grow."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import FITKIT, FIVE, print_table

# isort: split
import numpy as np
import tomli_w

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
# A child's peak memory starts at its parent's, so the run is started from a small process.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(folder: Path, variant: dict[str, object]) -> str:
    (folder / "fit.toml").write_text(
        tomli_w.dumps(FIVE["gma"].config | {"dataset": {"path": "data.csv"}} | variant)
    )
    run = [*FITKIT, "run", str(folder / "fit.toml"), "--out", str(folder / "runs")]
    began = time.perf_counter()
    peak = int(
        subprocess.run(
            [sys.executable, "-c", LAUNCHER, *run], check=True, capture_output=True
        ).stdout
    )
    units_per_mib = 2**20 if os.uname().sysname == "Darwin" else 2**10
    return f"{time.perf_counter() - began:.1f} s, {peak / units_per_mib:.0f} MiB"


def main() -> None:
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


if __name__ == "__main__":
    main()
