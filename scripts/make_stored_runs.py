"""Writes one small run of each model for a new format number.

Released folders are never rewritten.
"""

import sys
from pathlib import Path

import fitkit
from fitkit.results.result import FORMAT

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.insert(0, str(TESTS))

from model_cases import CASES  # noqa: E402

if __name__ == "__main__":
    folder = TESTS / "stored" / f"format-{FORMAT}"
    for name, case in CASES.items():
        if not (folder / f"{name}-001").exists():
            methods = ["covariance", "bootstrap", "profile"] if name == "gma" else ["covariance"]
            dataset = {"origin": "synthetic", "source": "synthetic, by fitkit's tests"}
            config = case.config | {
                "dataset": dataset,
                "uncertainty": {"methods": methods},
                "report": {"figures": False},
            }
            print(fitkit.fit(config, case.frame(16, 1e-3, seed=1).round(8)).save(folder))
