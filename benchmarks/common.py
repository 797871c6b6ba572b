"""What the benchmarks share: synthetic cases with known answers, and one thread."""

import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
warnings.simplefilter("ignore")

from model_cases import CASES  # noqa: E402

FIVE = {
    name: CASES[name] for name in ("gma", "lambda-int", "b-lambda", "lennard-jones", "sutherland")
}
FITKIT = [sys.executable, "-m", "fitkit"]


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
