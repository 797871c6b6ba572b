"""500 GMA fits with a 1,000-replicate bootstrap each.

They run serially, with two jobs, and on a local dask cluster.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import FITKIT, FIVE, print_table

# isort: split
import tomli_w
from support import local_cluster

FITS, POINTS = 500, 300


def run(folder: Path, *options: str) -> tuple[float, list[object]]:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        done = subprocess.run(
            [*FITKIT, "run", str(folder), "--json", "--out", out, *options],
            check=True,
            capture_output=True,
        )
        elapsed = time.perf_counter() - began
    results = [json.loads(line) for line in done.stdout.splitlines()]
    return elapsed, [
        {key: value for key, value in result.items() if key not in ("folder", "provenance")}
        for result in results
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(FITS):
            frame = FIVE["gma"].frame(POINTS, 5e-4, seed=number)
            frame.to_csv(folder / f"{number}.csv", index=False)
            tables = {
                "dataset": {"path": f"{number}.csv"},
                "uncertainty": {"methods": ["bootstrap"]},
                "report": {"figures": False},
            }
            (folder / f"{number}.toml").write_text(tomli_w.dumps(FIVE["gma"].config | tables))
        found = {"serially": run(folder), "`--jobs 2`": run(folder, "--jobs", "2")}
        with local_cluster() as cluster:
            found["`--scheduler`, local cluster"] = run(
                folder, "--scheduler", cluster.scheduler_address
            )
    same = {
        how: len(results) == FITS and results == found["serially"][1]
        for how, (_, results) in found.items()
    }
    rows = [
        [how, f"{elapsed:.0f} s", "identical" if same[how] else "DIFFERENT"]
        for how, (elapsed, _) in found.items()
    ]
    print_table([f"{FITS} fits", "time", "results"], rows)
    sys.exit(not all(same.values()))


if __name__ == "__main__":
    main()
