"""What the benchmarks share: synthetic cases with known answers, and one thread."""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
warnings.simplefilter("ignore")

from model_cases import CASES  # noqa: E402

FIVE = {
    name: CASES[name] for name in ("gma", "lambda-int", "b-lambda", "lennard-jones", "sutherland")
}
FITKIT = [sys.executable, "-m", "fitkit"]
# A child's peak memory starts at its parent's, so a command is started from a small process.
LAUNCHER = """
import resource, subprocess, sys
with open(sys.argv[1], "wb") as output:
    subprocess.run(sys.argv[2:], check=True, stdout=output)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


class Cost(NamedTuple):
    """Seconds on the clock and on the processor, and the peak memory of the largest process."""

    clock: float
    processor: float
    mib: float


def run_timed(command: Sequence[object], folder: Path, output: object = os.devnull) -> Cost:
    launch = [sys.executable, "-c", LAUNCHER, *map(str, [output, *command])]
    began = time.perf_counter()
    done = subprocess.run(launch, check=True, capture_output=True, cwd=folder)
    clock = time.perf_counter() - began
    seconds, peak = done.stdout.split()
    units_per_mib = 2**20 if os.uname().sysname == "Darwin" else 2**10
    return Cost(clock, float(seconds), int(peak) / units_per_mib)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
